#include "studies/passage/journey.h"

#include "solvers/occupation.h"
#include "studies/hints.h"

void LfPassageSolutionRelease(LfPassageSolution *solution)
{
  LfPassageRelease(&solution->passage);
  LfSurfacesRelease(&solution->surfaces);
  LfGeneratorRelease(&solution->generator);
}

PetscErrorCode LfJourneyPrepare(const LfProblem *problem, const LfJourney *journey, const LfGrid *grid,
                                LfPassageSolution *solution)
{
  LfGenerator *generator = &solution->generator;

  LfPassageSolutionRelease(solution);
  PetscCall(LfGeneratorCreate(&problem->dynamics, grid, generator));
  return LfSurfacesFind(&generator->mesh, &generator->chain.stencil, journey->targets.count, journey->targets.region,
                        &solution->surfaces);
}

static void Record(LfTracked *tracked, double ln, bool follows)
{
  for (int level = 0; level < LF_FINEST; level++) tracked->ln[level] = follows ? tracked->ln[level + 1] : NAN;
  tracked->ln[LF_FINEST] = ln;
}

static PetscErrorCode ReadStart(LfProblem *problem, LfJourney *journey, LfPassageSolution *solution, LfStart *start)
{
  LfPassageValues values;
  double depth, clearance[2 * LF_MAX_DIM];

  PetscCall(LfReadPassageValues(solution, &journey->targets, &start->place, &values));
  Record(&start->time, values.ln_time, journey->follows);
  Record(&start->spread, values.ln_spread, journey->follows);
  for (int t = 0; t < journey->targets.count; t++) {
    Record(&start->probability[t], values.ln_probability[t], journey->follows);
    Record(&start->time_given[t], values.ln_time_given[t], journey->follows);
  }
  if (problem->model->box_origin == LF_BOX_FROM_USER) return PETSC_SUCCESS;
  PetscCall(LfPassageWallClearance(&solution->passage, &solution->surfaces, values.cell, clearance, &depth));
  /* The way to a target may swing far out, but never climbs above its end. A box that is free to grow clears that. */
  const double climb = problem->model->box_origin ? 0 : fmax(depth - LfNegligibleRise(problem), 0);
  for (int wall = 0; wall < 2 * problem->box.dim; wall++)
    journey->clearance[wall] = fmin(journey->clearance[wall], fmax(clearance[wall] - climb, 0));
  return PETSC_SUCCESS;
}

static PetscErrorCode FindTrouble(const LfProblem *problem, const LfJourney *journey, const LfPassageSolution *solution,
                                  LfMessage *trouble)
{
  int unresolved;

  PetscCall(LfTargetsJudge(problem->model, &journey->targets, &solution->surfaces, &unresolved));
  if (unresolved != LF_NO_TARGET)
    LfAppend(trouble, "the target '%s', or a piece of it, is empty or smaller than a cell",
             journey->targets.name[unresolved]);
  for (const LfStart *start = journey->start; start < journey->start + journey->starts && !trouble->text[0]; start++)
    if (start->inside == LF_NO_TARGET && !LfMeshResolvesStart(solution, &journey->targets, &start->place))
      LfAppend(trouble, "the gap between the targets at %s is narrower than two cells", start->place.name.text);
  return PETSC_SUCCESS;
}

PetscErrorCode LfJourneySolve(LfProblem *problem, LfJourney *journey, LfPassageSolution *solution, LfMessage *trouble)
{
  PetscCall(FindTrouble(problem, journey, solution, trouble));
  if (trouble->text[0]) {
    journey->follows = false;
    return PETSC_SUCCESS;
  }
  PetscCall(LfAbsorb(&solution->generator, &solution->surfaces));
  PetscCall(
      LfPassageSolve(&solution->generator.chain, &solution->surfaces, LfProblemHints(problem), &solution->passage));
  if (!solution->passage.in_range) return PETSC_SUCCESS;
  for (int wall = 0; wall < LfLength(journey->clearance); wall++) journey->clearance[wall] = INFINITY;
  for (LfStart *start = journey->start; start < journey->start + journey->starts; start++)
    if (start->inside == LF_NO_TARGET) PetscCall(ReadStart(problem, journey, solution, start));
  journey->follows = true, journey->order = solution->generator.scheme.order;
  return PETSC_SUCCESS;
}
