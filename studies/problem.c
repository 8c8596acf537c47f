#include "studies/problem.h"

#include "models/names.h"
#include "studies/box.h"
#include "support/machine.h"

enum { MOST_ATTRACTORS = 2 * LF_MAX_FIXED_POINTS };

PetscErrorCode LfProblemCheckProbes(const LfProblem *problem)
{
  const LfGrid *box = &problem->box;

  for (const LfPoint *probe = problem->study->probe; probe < problem->study->probe + problem->study->probes; probe++)
    LfRequire(LfGridContains(box, probe->x), problem->model->comm,
              "the probe %s is outside the box, which runs from %s to %s", LfFormatPoint(box->dim, probe->x).text,
              LfFormatPoint(box->dim, box->lo).text, LfFormatPoint(box->dim, box->hi).text);
  return PETSC_SUCCESS;
}

PetscErrorCode LfProblemCreate(LfStudy study, LfProblem *problem)
{
  LfModel model = study->model;

  *problem = (LfProblem){.study = study, .model = model, .box.dim = model->dim, .warnings = model->warnings};
  PetscCall(LfRequireMeshable(model));
  PetscCall(LfDynamicsCompile(model, &problem->dynamics));
  PetscCall(LfDynamicsCheckNoise(&problem->dynamics));
  PetscCall(LfMachineMemory(model->comm, &problem->memory));
  if (study->memory > 0) problem->memory = study->memory;
  PetscCall(LfFindFixedPoints(&problem->dynamics, &problem->arena, &problem->fixed));
  PetscCall(LfAllocate(&problem->arena, MOST_ATTRACTORS, &problem->attractor));
  PetscCall(LfProblemSettle(problem, NULL));
  return LfProblemCheckProbes(problem);
}

PetscErrorCode LfProblemSettle(LfProblem *problem, const double *start)
{
  const LfFixedPoints *fixed = &problem->fixed;

  PetscCall(LfProblemFindTerritory(problem, start));
  if (!problem->model->box_origin) LfGuessBox(problem);
  LfConfineBox(problem);
  problem->attractors = 0;
  for (int i = 0; i < fixed->count; i++)
    if (LfIsAttractor(&problem->territory, &fixed->point[i]))
      memcpy(problem->attractor[problem->attractors++].x, fixed->point[i].x, sizeof(double) * problem->box.dim);
  return PETSC_SUCCESS;
}

PetscErrorCode LfProblemFindTerritory(LfProblem *problem, const double *start)
{
  LfModel model = problem->model;
  const LfLimits *limits = &problem->territory.limits;

  if (model->box_origin) return PETSC_SUCCESS;
  PetscCall(LfModelAgree(model, LfFindTerritory(&problem->dynamics, &problem->fixed, start, &problem->territory)));
  const int wall = start ? LfLimitsPassed(limits, start) : -1;
  LfRequire(wall < 0, model->comm,
            "the start %s lies beyond %s = %g, where the model ends; if it does not, give a -box",
            LfFormatPoint(model->dim, start).text, LfModelVariable(model, wall / 2)->name, limits->at[wall]);
  return PETSC_SUCCESS;
}

void LfProblemAddAttractor(LfProblem *problem, const LfPoint *point)
{
  const LfGrid *box = &problem->box;

  for (int i = 0; i < problem->attractors; i++)
    if (LfScaledDistance(box->dim, box->lo, box->hi, problem->attractor[i].x, point->x) < 0.05) return;
  if (problem->attractors < MOST_ATTRACTORS) problem->attractor[problem->attractors++] = *point;
}

void LfProblemRelease(LfProblem *problem)
{
  LfDynamicsRelease(&problem->dynamics);
  LfArenaRelease(&problem->arena);
}
