#include "studies/problem/attractors.h"

static bool HoldsPoint(const LfProblem *problem, const LfFixedPoint *point)
{
  return LfIsAttractor(&problem->region, point) && LfLimitsPassed(&problem->limits, point->x) < 0;
}

int LfCountAttractors(const LfProblem *problem)
{
  const LfFixedPoints *fixed = &problem->fixed;
  int count = 0;

  for (int i = 0; i < fixed->count; i++) count += HoldsPoint(problem, &fixed->point[i]);
  for (int c = 0; fixed->cycles && c < fixed->cycles->count; c++)
    count += LfProblemHoldsCycle(problem, &fixed->cycles->cycle[c]);
  return count;
}

PetscErrorCode LfListAttractors(LfProblem *problem, int *count, LfPlace **places)
{
  const LfFixedPoints *fixed = &problem->fixed;
  LfMessage *names;
  int *order;

  PetscCall(LfProblemFindCycles(problem));
  PetscCall(LfNameFixedPoints(problem->model, fixed, &problem->arena, &names, &order));
  PetscCall(LfAllocate(&problem->arena, LfCountAttractors(problem), places));
  *count = 0;
  for (int k = 0; k < fixed->count; k++)
    if (HoldsPoint(problem, &fixed->point[order[k]]))
      PetscCall(LfResolvePlace(problem->model, fixed, "-from", names[order[k]].text, &(*places)[(*count)++]));
  for (int c = 0; fixed->cycles && c < fixed->cycles->count; c++)
    if (LfProblemHoldsCycle(problem, &fixed->cycles->cycle[c]))
      PetscCall(LfResolvePlace(problem->model, fixed, "-from", fixed->cycles->cycle[c].name, &(*places)[(*count)++]));
  return PETSC_SUCCESS;
}
