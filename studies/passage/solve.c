#include "studies/passage/solve.h"

#include "solvers/passage/occupation.h"

static const LfEstimate UNKNOWN = {NAN, NAN}, EXACTLY_ZERO = {-INFINITY, 0}, EXACTLY_ONE = {0, 0};

void LfPassageSolutionRelease(LfPassageSolution *solution)
{
  LfBackwardRelease(&solution->backward);
  LfSurfacesRelease(&solution->surfaces);
  LfGeneratorRelease(&solution->generator);
}

/* A wall that is a target's surface does not reflect, so the cells beside a surface are left out. */
static PetscErrorCode NoteOccupation(LfPassageSolution *solution, const int *start, LfProfile *profile)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = &solution->generator.mesh;
  double *rise = LfArenaTake(&arena, (size_t)LfBlockSize(&mesh->owned), sizeof(double)), deepest;

  PetscCall(LfArenaCheckAll(mesh->comm, &arena));
  PetscCall(LfMeasureOccupation(&solution->backward, &solution->surfaces, start, rise, &deepest));
  LfForEachCell (cell, mesh, &mesh->owned)
    if (*LfChainAbsorption(&solution->generator.chain, cell.index) == 0)
      LfProfileNote(profile, cell.at, rise[cell.ordinal]);
  LfProfileNoteRoute(profile, deepest);
  return PETSC_SUCCESS;
}

/* Towards a wall where the noise vanishes the solutions go as a power of the distance, which no polynomial follows. */
static bool IsBesideNoiselessWall(const LfGenerator *generator, const double *x)
{
  enum { NEAR_CELLS = 12 };
  const LfGrid *grid = &generator->mesh.grid;

  for (int wall = 0; wall < 2 * grid->dim; wall++)
    if (generator->scheme.vanishes[wall] &&
        fabs(x[wall / 2] - LfWallPlace(grid, wall)) < NEAR_CELLS * LfGridWidth(grid, wall / 2))
      return true;
  return false;
}

static PetscErrorCode FindTrouble(const LfProblem *problem, const LfFirstPassage *passage,
                                  const LfPassageSolution *solution, LfMessage *trouble)
{
  int unresolved;

  PetscCall(LfTargetsJudge(problem->model, &passage->targets, &solution->surfaces, &unresolved));
  if (unresolved != LF_NO_TARGET)
    LfAppend(trouble, "the target '%s', or a piece of it, is empty or smaller than a cell",
             passage->targets.name[unresolved]);
  for (const LfPassageStart *start = passage->start; start < passage->start + passage->starts && !trouble->text[0];
       start++)
    if (start->inside == LF_NO_TARGET && !LfMeshResolvesStart(solution, &passage->targets, &start->place))
      LfAppend(trouble, "the gap between the targets at %s is narrower than two cells", start->place.name.text);
  return PETSC_SUCCESS;
}

/* Where a direction has no noise, a time out of range is more likely one without end. */
static PetscErrorCode RefuseRange(const LfGenerator *generator)
{
  const int wall = LfGeneratorAbsorbingWall(generator);

  LfRequire(wall < 0, generator->mesh.comm,
            "the mean time is infinite: the system can end at the wall %s, which neither noise nor drift leads away "
            "from; make that a target too, or use 'evolve'",
            LfGeneratorWallName(generator, wall).text);
  LfRequire(!generator->scheme.singular, generator->mesh.comm,
            "from part of the box the mean time is infinite, or above 1e270: a direction has no noise, and the drift "
            "may never carry the system to a target");
  SETERRQ(generator->mesh.comm, PETSC_ERR_NOT_CONVERGED,
          "a passage time is out of range: from part of the box it is above 1e270; "
          "raise the noise, or use 'steady' for the barrier or 'path' for the action");
}

PetscErrorCode LfFirstPassageSolve(LfProblem *problem, const LfFirstPassage *passage, LfSolve *solve,
                                   LfPassageSolution *solution, LfPassageValues *values)
{
  const LfTargets *targets = &passage->targets;
  LfGenerator *generator = &solution->generator;

  PetscCall(LfGeneratorCreate(&problem->dynamics, &solve->grid, generator));
  PetscCall(LfSurfacesFind(&generator->mesh, &generator->chain.stencil, targets->count, targets->region,
                           &solution->surfaces));
  PetscCall(FindTrouble(problem, passage, solution, &solve->trouble));
  if (solve->trouble.text[0]) return PETSC_SUCCESS;
  solve->scatter = fmax(solve->scatter, LfSurfacesScatter(&solution->surfaces, solve->grid.dim));
  PetscCall(LfAbsorb(generator, &solution->surfaces));
  PetscCall(LfBackwardSolve(&generator->chain, &solution->surfaces, LfProblemHints(problem), &solution->backward));
  if (!solution->backward.in_range) return RefuseRange(generator);
  for (int s = 0; s < passage->starts; s++) {
    if (passage->start[s].inside != LF_NO_TARGET) continue;
    PetscCall(LfReadPassageValues(solution, targets, &passage->start[s].place, &values[s]));
    if (IsBesideNoiselessWall(generator, passage->start[s].place.x)) solve->scatter = 1;
    if (solve->profile.rise[0]) PetscCall(NoteOccupation(solution, values[s].cell, &solve->profile));
  }
  return PETSC_SUCCESS;
}

/* A probability that is out of range would be so on any mesh, and a spread of zero has no logarithm. */
void LfFirstPassageRead(const LfTargets *targets, const LfPassageValues *values, const LfPassageValues *reference,
                        int order, LfPassageStart *start, LfReadings *readings)
{
  const char *from = start->place.name.text;

  if (start->inside != LF_NO_TARGET) return;
  LfRead(readings, (LfReading){"the mean time from ", from, &start->time, values->ln_time, 1, .order = order});
  if (reference->ln_spread != -INFINITY)
    LfRead(readings, (LfReading){"the standard deviation from ", from, &start->spread, values->ln_spread, 1,
                                 .order = order, .flags = LF_MAY_DIVERGE});
  for (int t = 0; t < targets->count; t++) {
    if (isnan(reference->ln_probability[t])) continue;
    LfRead(readings, (LfReading){"the probability of ", targets->name[t], &start->probability[t],
                                 values->ln_probability[t], 1, .order = order});
    LfRead(readings, (LfReading){"the mean time to ", targets->name[t], &start->time_given[t], values->ln_time_given[t],
                                 1, .order = order});
  }
}

static void SettleAtOnce(const LfTargets *targets, LfPassageStart *start)
{
  start->time = start->spread = EXACTLY_ZERO;
  for (int t = 0; t < targets->count; t++) {
    start->probability[t] = t == start->inside ? EXACTLY_ONE : EXACTLY_ZERO;
    start->time_given[t] = t == start->inside ? EXACTLY_ZERO : UNKNOWN;
  }
}

void LfFirstPassageAmend(const LfTargets *targets, const LfPassageValues *values, LfPassageStart *start)
{
  double ln_total = -INFINITY;

  if (start->inside != LF_NO_TARGET) {
    SettleAtOnce(targets, start);
    return;
  }
  if (values->ln_spread == -INFINITY) start->spread = EXACTLY_ZERO;
  for (int t = 0; t < targets->count; t++)
    if (isnan(values->ln_probability[t]))
      start->probability[t] = start->time_given[t] = UNKNOWN;
    else
      ln_total = LfLnSum(ln_total, start->probability[t].value);
  /* Extrapolated one by one, the probabilities miss a sum of 1 by a little. */
  for (LfEstimate *ln = start->probability; ln < start->probability + targets->count; ln++)
    *ln = (LfEstimate){ln->value - ln_total, ln->error + fabs(ln_total)};
}
