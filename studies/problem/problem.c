#include "studies/problem/problem.h"

#include "models/periodic.h"
#include "models/state_names.h"
#include "studies/problem/targets.h"
#include "support/dense.h"
#include "support/phase.h"

/* Of the box. Attractors nearer than this would share a pin. */
static const double SAME_ATTRACTOR = 0.05;

enum { MAX_ATTRACTORS = 2 * LF_MAX_FIXED_POINTS };

/* OpenBLAS maps over 100 MB when it first factors a matrix, and a limit on the address space counts that. */
static PetscErrorCode MeasureMemory(LfProblem *problem)
{
  (void)LfDenseInvert(2, (double[]){2, 1, 1, 2}, (double[4]){0});
  PetscCall(LfMachineMemory(problem->model->comm, &problem->memory));
  if (problem->study->memory > 0) problem->memory.bytes = problem->study->memory;
  return PETSC_SUCCESS;
}

PetscErrorCode LfProblemBegin(LfStudy study, LfProblem *problem)
{
  LfModel model = study->model;
  const LfGrid empty = LfGridEmpty(PetscMin(model->dim, LF_MAX_DIM));

  *problem = (LfProblem){
      .study = study, .model = model, .box = empty, .held = empty, .asked = empty, .warnings = model->warnings};
  PetscCall(LfRequireMeshable(model));
  for (int d = 0; d < model->dim && model->box_origin; d++) {
    problem->box.lo[d] = model->lo[d];
    problem->box.hi[d] = model->hi[d];
    problem->box.periodic[d] = model->periodic[d];
  }
  PetscCall(MeasureMemory(problem));
  return LfAllocate(&problem->arena, MAX_ATTRACTORS, &problem->attractor);
}

PetscErrorCode LfProblemCreate(LfStudy study, LfProblem *problem)
{
  LfDuring(LF_PHASE_ATTRACTORS);

  PetscCall(LfProblemBegin(study, problem));
  PetscCall(LfDynamicsCompile(study->model, &problem->dynamics));
  PetscCall(LfDynamicsCheckNoise(&problem->dynamics));
  PetscCall(LfFindStates(study, &problem->dynamics, &problem->arena, &problem->fixed));
  return LfProblemSettle(problem, NULL);
}

/* A file's range overrules a limit inside it, and may end at one. */
void LfSetLimits(LfProblem *problem, const LfLimits *ends)
{
  LfModel model = problem->model;
  LfLimits *limits = &problem->limits;

  *limits = *ends;
  for (int wall = 0; wall < 2 * model->dim; wall++) {
    const int d = wall / 2;
    if (!LfModelHasRange(model, d)) continue;
    if (model->box_origin == LF_BOX_FROM_USER || model->periodic[d] || LfModelVariable(model, d)->walled)
      LfPlaceLimit(limits, wall, LF_LIMIT_GIVEN, LfRangeEnd(model, wall));
    else if (LfOutwards(wall) * (limits->at[wall] - LfRangeEnd(model, wall)) < 0)
      limits->kind[wall] = LF_NO_LIMIT;
  }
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
  LfProblemResetAttractors(problem);
  return PETSC_SUCCESS;
}

/* Without a box, the flow has been followed already. */
PetscErrorCode LfProblemFindCycles(LfProblem *problem)
{
  LfDuring(LF_PHASE_ATTRACTORS);
  const LfKnownPoints *known = LfModelKnownPoints(problem->model);
  const bool expected = problem->region.restless || (known && known->cycles && known->cycles->count);

  if (!problem->model->box_origin && !expected) return PETSC_SUCCESS;
  return LfFindNamedCycles(&problem->dynamics, expected ? LF_ALL_CYCLES : LF_CYCLES_IF_ANY_ATTRACTS, &problem->arena,
                           &problem->fixed);
}

bool LfProblemHoldsCycle(const LfProblem *problem, const LfCycle *cycle)
{
  LfModel model = problem->model;
  bool holds = cycle->stable;

  for (int wall = 0; wall < 2 * model->dim; wall++) {
    const int d = wall / 2;
    const double extreme = (wall % 2 ? cycle->highest : cycle->lowest)[d].value;
    const double end = LfModelHasRange(model, d) ? LfRangeEnd(model, wall) : problem->limits.at[wall];
    if (!model->periodic[d] && (LfModelHasRange(model, d) || problem->limits.kind[wall]))
      holds &= LfOutwards(wall) * (extreme - end) <= cycle->x[d].error;
  }
  return holds;
}

void LfProblemAddAttractor(LfProblem *problem, const LfPoint *point)
{
  const LfGrid *box = &problem->box;

  for (int i = 0; i < problem->attractors; i++)
    if (LfScaledDistance(box->dim, box->lo, box->hi, problem->attractor[i].x, point->x) < SAME_ATTRACTOR) return;
  if (problem->attractors < MAX_ATTRACTORS) problem->attractor[problem->attractors++] = *point;
}

void LfProblemResetAttractors(LfProblem *problem)
{
  const LfFixedPoints *fixed = &problem->fixed;

  problem->attractors = 0;
  for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++)
    if (LfIsAttractor(&problem->region, point) && LfLimitsPassed(&problem->limits, point->x) < 0)
      memcpy(problem->attractor[problem->attractors++].x, point->x, sizeof(double) * problem->box.dim);
}

PetscErrorCode LfProblemUpdate(LfProblem *problem)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfModel model = problem->model;
  const LfFixedPoints *fixed = &problem->fixed;
  const LfKnownPoints *outer = model->known_points;
  double *x;

  PetscCall(LfAllocate(&arena, fixed->count * model->dim, &x));
  for (int i = 0; i < fixed->count * model->dim; i++) x[i] = fixed->point[i / model->dim].x[i % model->dim];
  const LfKnownPoints known = {model->values, !fixed->incomplete, fixed->count, .x = x};
  LfDynamicsRelease(&problem->dynamics);
  LfArenaRelease(&problem->updated);
  PetscCall(LfDynamicsCompile(model, &problem->dynamics));
  PetscCall(LfDynamicsCheckNoise(&problem->dynamics));
  model->known_points = &known;
  const PetscErrorCode code = LfFindFixedPoints(&problem->dynamics, &problem->updated, &problem->fixed);
  model->known_points = outer;
  LfProblemResetAttractors(problem);
  return code;
}

void LfProblemRelease(LfProblem *problem)
{
  LfDynamicsRelease(&problem->dynamics);
  LfCacheRelease(&problem->cache);
  LfArenaRelease(&problem->replayed);
  LfArenaRelease(&problem->updated);
  LfArenaRelease(&problem->arena);
}
