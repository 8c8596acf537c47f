#include "studies/problem/problem.h"

#include "models/state_names.h"
#include "studies/problem/box.h"
#include "support/machine.h"

enum { MAX_ATTRACTORS = 2 * LF_MAX_FIXED_POINTS };

PetscErrorCode LfProblemBegin(LfStudy study, LfProblem *problem)
{
  LfModel model = study->model;
  const LfGrid empty = LfGridEmpty(PetscMin(model->dim, LF_MAX_DIM));

  *problem = (LfProblem){
      .study = study, .model = model, .box = empty, .held = empty, .asked = empty, .warnings = model->warnings};
  PetscCall(LfRequireMeshable(model));
  PetscCall(LfMachineMemory(model->comm, &problem->memory));
  if (study->memory > 0) problem->memory = study->memory;
  return LfAllocate(&problem->arena, MAX_ATTRACTORS, &problem->attractor);
}

PetscErrorCode LfProblemCreate(LfStudy study, LfProblem *problem)
{
  PetscCall(LfProblemBegin(study, problem));
  PetscCall(LfDynamicsCompile(study->model, &problem->dynamics));
  PetscCall(LfDynamicsCheckNoise(&problem->dynamics));
  PetscCall(LfFindFixedPoints(&problem->dynamics, &problem->arena, &problem->fixed));
  PetscCall(LfProblemSettle(problem, NULL));
  return study->model->box_origin ? LfGuessFinish(problem) : PETSC_SUCCESS;
}

PetscErrorCode LfProblemSettle(LfProblem *problem, const double *start)
{
  LfModel model = problem->model;
  const LfFixedPoints *fixed = &problem->fixed;
  const LfLimits *limits = &problem->region.limits;

  if (model->box_origin != LF_BOX_FROM_USER)
    PetscCall(LfModelAgree(model, LfFindAttractorRegion(&problem->dynamics, fixed, start, &problem->region)));
  const int wall = start && !model->box_origin ? LfLimitsPassed(limits, start) : -1;
  LfRequire(wall < 0, model->comm,
            "the start %s lies beyond %s = %g, where the model ends; if it does not, give a -box",
            LfFormatPoint(model->dim, start).text, LfModelVariable(model, wall / 2)->name, limits->at[wall]);
  LfSetLimits(problem, &problem->region.ends);
  problem->attractors = 0;
  for (int i = 0; i < fixed->count; i++)
    if (LfIsAttractor(&problem->region, &fixed->point[i]))
      memcpy(problem->attractor[problem->attractors++].x, fixed->point[i].x, sizeof(double) * problem->box.dim);
  return PETSC_SUCCESS;
}

void LfProblemAddAttractor(LfProblem *problem, const LfPoint *point)
{
  const LfGrid *box = &problem->box;

  for (int i = 0; i < problem->attractors; i++)
    if (LfScaledDistance(box->dim, box->lo, box->hi, problem->attractor[i].x, point->x) < 0.05) return;
  if (problem->attractors < MAX_ATTRACTORS) problem->attractor[problem->attractors++] = *point;
}

void LfProblemResetAttractors(LfProblem *problem)
{
  const LfFixedPoints *fixed = &problem->fixed;

  problem->attractors = 0;
  for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++)
    if (LfIsAttractor(&problem->region, point) &&
        (problem->model->box_origin || LfGridContains(&problem->box, point->x)))
      memcpy(problem->attractor[problem->attractors++].x, point->x, sizeof(double) * problem->box.dim);
}

void LfProblemRelease(LfProblem *problem)
{
  LfDynamicsRelease(&problem->dynamics);
  LfArenaRelease(&problem->arena);
}
