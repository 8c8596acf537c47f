#include "studies/passage/solve.h"

#include "solvers/passage/occupation.h"
#include "studies/passage/exit_place.h"
#include "studies/passage/order.h"

static const LfEstimate UNKNOWN = {NAN, NAN}, EXACTLY_ZERO = {-INFINITY, 0}, EXACTLY_ONE = {0, 0};

void LfPassageSolutionRelease(LfPassageSolution *solution)
{
  LfBackwardRelease(&solution->backward);
  LfSurfacesRelease(&solution->surfaces);
  LfGeneratorRelease(&solution->generator);
}

/* Gives each owned cell the least of its rises from the starts. A wall that is a target's surface does not reflect, so
   the cells beside a surface are left out of the profile. */
static PetscErrorCode NoteOccupation(LfPassageSolution *solution, const LfPassageGoal *goal, double *least,
                                     LfProfile *profile)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = &solution->generator.mesh;
  const int *first = solution->crop.kept.lo;
  double *rise, deepest;

  PetscCall(LfAllocateAll(mesh->comm, &arena, LfBlockSize(&mesh->owned), &rise));
  for (int s = 0; s < goal->starts; s++) {
    PetscCall(LfMeasureOccupation(&solution->backward, &solution->surfaces, goal->start[s], rise, &deepest));
    LfForEachCell (cell, mesh, &mesh->owned) {
      least[cell.ordinal] = fmin(s ? least[cell.ordinal] : INFINITY, rise[cell.ordinal]);
      if (*LfChainAbsorption(&solution->generator.chain, cell.index) == 0)
        LfProfileNote(profile, (int[]){cell.at[0] + first[0], cell.at[1] + first[1], cell.at[2] + first[2]},
                      rise[cell.ordinal]);
    }
    LfProfileNoteRoute(profile, deepest);
  }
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
    if (start->inside == LF_NO_TARGET && !LfMeshResolvesStart(&solution->start_stencil[start - passage->start]))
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

static PetscErrorCode ListStartCells(const LfFirstPassage *passage, const LfPassageSolution *solution, LfArena *arena,
                                     LfPassageGoal *goal)
{
  int (*cell)[LF_MAX_DIM];

  PetscCall(LfAllocate(arena, passage->starts, &cell));
  for (int s = 0; s < passage->starts; s++)
    if (passage->start[s].inside == LF_NO_TARGET)
      memcpy(cell[goal->starts++], solution->start_stencil[s].cell[0], sizeof *cell);
  goal->start = cell;
  return PETSC_SUCCESS;
}

static PetscErrorCode SolveBackward(LfProblem *problem, const LfFirstPassage *passage, LfSolve *solve,
                                    LfPassageSolution *solution)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfChain *chain = &solution->generator.chain;
  LfPassageGoal goal = {.memory = solution->memory};
  double *rise;

  PetscCall(LfAllocateAll(chain->mesh->comm, &arena, LfBlockSize(&chain->mesh->owned), &rise));
  PetscCall(ListStartCells(passage, solution, &arena, &goal));
  PetscCall(LfBackwardCreate(chain, passage->targets.count, LfProblemHints(problem), &solution->backward));
  if (!problem->high_order) {
    PetscCall(LfBackwardSolve(&solution->surfaces, &solution->backward));
    if (!solution->backward.in_range) return RefuseRange(&solution->generator);
  }
  if (problem->high_order || solve->profile.rise[0]) PetscCall(NoteOccupation(solution, &goal, rise, &solve->profile));
  goal.rise = rise;
  if (solve->purpose != LF_TO_SCOUT) PetscCall(LfExitPlaceMeasure(problem, passage, solution, &solution->exit));
  if (!problem->high_order || solve->purpose == LF_TO_SCOUT) return PETSC_SUCCESS;
  return LfSolveToHighOrder(problem, goal, solve, solution);
}

PetscErrorCode LfFirstPassageCreateChain(const LfDynamics *dynamics, const LfFirstPassage *passage,
                                         LfPassageSolution *solution)
{
  const LfGrid grid = LfCroppedGrid(&solution->crop);
  LfGenerator *generator = &solution->generator;

  PetscCall(LfGeneratorCreate(dynamics, &grid, generator));
  PetscCall(LfAllocate(&generator->arena, passage->starts, &solution->start_stencil));
  for (int s = 0; s < passage->starts; s++)
    if (passage->start[s].inside == LF_NO_TARGET)
      LfStartStencilFind(generator, passage->targets.count, passage->targets.region, passage->start[s].place.x,
                         &solution->start_stencil[s]);
  return PETSC_SUCCESS;
}

PetscErrorCode LfFirstPassageDiscretise(const LfProblem *problem, const LfDynamics *dynamics,
                                        const LfFirstPassage *passage, const LfGrid *whole, LfPassageSolution *solution)
{
  const LfTargets *targets = &passage->targets;
  const LfGenerator *generator = &solution->generator;

  solution->crop = (LfCrop){*whole, LfGridBlock(whole)};
  if (problem->high_order && !passage->paired)
    PetscCall(LfCropToTargets(problem->model->comm, targets, &solution->crop));
  PetscCall(LfFirstPassageCreateChain(dynamics, passage, solution));
  return LfSurfacesFind(&generator->mesh, &generator->chain.stencil, targets->count, targets->region,
                        &solution->surfaces);
}

static PetscErrorCode ReadStart(const LfFirstPassage *passage, const LfPassageSolution *solution, int s,
                                LfPassageValues *values)
{
  const LfStartReader reader = {solution, .stencil = &solution->start_stencil[s]};
  return LfReadPassageValues(&reader, &passage->targets, &passage->start[s].place, &values[s]);
}

PetscErrorCode LfFirstPassageSolve(LfProblem *problem, const LfFirstPassage *passage, LfSolve *solve,
                                   LfPassageSolution *solution, LfPassageValues *values)
{
  LfGenerator *generator = &solution->generator;

  PetscCall(LfFirstPassageDiscretise(problem, &problem->dynamics, passage, &solve->grid, solution));
  PetscCall(FindTrouble(problem, passage, solution, &solve->trouble));
  if (solve->trouble.text[0]) return PETSC_SUCCESS;
  if (problem->high_order) PetscCall(LfPrefersPlainRates(passage, solution, &solve->wants_plain));
  solve->unfit = solve->wants_plain;
  if (solve->unfit) return PETSC_SUCCESS;
  solve->scatter =
      fmax(solve->scatter, LfSurfacesScatter(&solution->surfaces, !problem->high_order && solve->grid.dim == 3));
  PetscCall(LfAbsorb(generator, &solution->surfaces));
  PetscCall(SolveBackward(problem, passage, solve, solution));
  for (int s = 0; s < passage->starts && solution->backward.in_range && !solve->unfit; s++) {
    if (passage->start[s].inside != LF_NO_TARGET) continue;
    PetscCall(ReadStart(passage, solution, s, values));
    if (IsBesideNoiselessWall(generator, passage->start[s].place.x)) solve->scatter = 1;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfFirstPassageSolvePlainly(const LfProblem *problem, const LfFirstPassage *passage,
                                          LfPassageSolution *solution, LfPassageValues *values)
{
  PetscCall(LfBackwardCreate(&solution->generator.chain, passage->targets.count, LfProblemHints(problem),
                             &solution->backward));
  PetscCall(LfBackwardSolve(&solution->surfaces, &solution->backward));
  if (!solution->backward.in_range) return RefuseRange(&solution->generator);
  for (int s = 0; s < passage->starts; s++) PetscCall(ReadStart(passage, solution, s, values));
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
    if (targets->count > 1)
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
  if (targets->count == 1) start->probability[0] = EXACTLY_ONE;
  if (values->ln_spread == -INFINITY) start->spread = EXACTLY_ZERO;
  for (int t = 0; t < targets->count; t++)
    if (isnan(values->ln_probability[t]))
      start->probability[t] = start->time_given[t] = UNKNOWN;
    else
      ln_total = LfLnSum(ln_total, start->probability[t].value);
  /* Extrapolated one by one, the probabilities miss a sum of 1 by a little. */
  for (int t = 0; t < targets->count; t++) {
    start->probability[t].value -= ln_total;
    start->probability[t].error += fabs(ln_total) + values->seam_error[t];
  }
}
