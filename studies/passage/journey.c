#include "studies/passage/journey.h"

#include "studies/hints.h"

/* Cells from which a start's values are interpolated. */
typedef struct {
  LfBlock cells;
  bool centred;
} Patch;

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

static bool IsClear(const LfMesh *mesh, const LfTargets *targets, const LfBlock *cells)
{
  for (int ordinal = 0; ordinal < LfBlockSize(cells); ordinal++) {
    double x[LF_MAX_DIM];
    int at[LF_MAX_DIM];
    LfBlockCell(cells, ordinal, at);
    for (int d = 0; d < mesh->grid.dim; d++) x[d] = LfMeshCentre(mesh, d, at[d]);
    for (int t = 0; t < targets->count; t++)
      if (LfRegionLevel(targets->region[t], x) <= 0) return false;
  }
  return true;
}

/* The solution has a kink at a target's surface, so the patch must keep off the targets: it moves aside by as little
   as it can, at most until the point lies a cell beyond it, and shrinks if it has to. */
static bool FindPatch(const LfMesh *mesh, const LfTargets *targets, const double *x, Patch *patch)
{
  for (int nodes = LF_PATCH_NODES; nodes >= 2; nodes -= 2) {
    const int most = nodes / 2 + 1, choices = 2 * most + 1;
    for (int distance = 0; distance <= most * mesh->grid.dim; distance++)
      for (int code = 0; code < (int)pow(choices, mesh->grid.dim); code++) {
        int shift[LF_MAX_DIM] = {0}, length = 0;
        for (int d = 0, digits = code; d < mesh->grid.dim; d++, digits /= choices)
          shift[d] = digits % choices - most, length += PetscAbs(shift[d]);
        if (length != distance) continue;
        *patch = (Patch){LfMeshPatch(mesh, x, nodes, shift), distance == 0};
        if (IsClear(mesh, targets, &patch->cells)) return true;
      }
  }
  return false;
}

static void Record(LfTracked *tracked, double ln, bool follows)
{
  for (int level = 0; level < LF_FINEST; level++) tracked->ln[level] = follows ? tracked->ln[level + 1] : NAN;
  tracked->ln[LF_FINEST] = ln;
}

/* Away from the targets the logarithm is the smooth thing; next to one, the value itself, which falls to zero there. */
static PetscErrorCode ReadLogarithm(const LfMesh *mesh, const Patch *patch, const double *x, const double *values,
                                    double *ln)
{
  const LfBlock mine = LfBlockOverlap(patch->cells, &mesh->owned);

  *ln = 0;
  LfForEachCell (cell, mesh, &mine) {
    const double value = values[LfBlockOrdinal(&mesh->owned, cell.at)];
    *ln += LfMeshPatchWeight(mesh, &patch->cells, x, cell.at) * (patch->centred ? log(value) : value);
  }
  PetscCall(LfReduce(mesh->comm, MPI_SUM, 1, ln));
  if (!patch->centred) *ln = log(*ln);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadTarget(LfProblem *problem, const LfJourney *journey, const LfPassageSolution *solution,
                                 const Patch *patch, const LfStart *start, int t, double *ln_chance, double *ln_time)
{
  const LfMesh *mesh = &solution->generator.mesh;
  bool reaches;

  PetscCall(ReadLogarithm(mesh, patch, start->place.x, solution->passage.probability[t], ln_chance));
  PetscCall(ReadLogarithm(mesh, patch, start->place.x, solution->passage.weighted_time[t], ln_time));
  *ln_time -= *ln_chance;
  if (*ln_chance > log(solution->passage.least_probability)) return PETSC_SUCCESS;
  *ln_chance = *ln_time = NAN;
  PetscCall(LfPassageCanReach(&solution->generator.chain, &solution->surfaces, patch->cells.lo, t, &reaches));
  LfRequire(reaches, problem->model->comm, "the target '%s' cannot be reached from %s: %s", journey->targets.name[t],
            start->place.name.text,
            solution->generator.scheme.gaps ? "the noise vanishes on the way there, or other targets are in the way"
                                            : "other targets are in the way");
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadStart(LfProblem *problem, LfJourney *journey, LfPassageSolution *solution, const Patch *patch,
                                LfStart *start)
{
  const LfMesh *mesh = &solution->generator.mesh;
  double ln_time, ln_square, depth, clearance[2 * LF_MAX_DIM];

  PetscCall(ReadLogarithm(mesh, patch, start->place.x, solution->passage.time, &ln_time));
  PetscCall(ReadLogarithm(mesh, patch, start->place.x, solution->passage.square_time, &ln_square));
  Record(&start->time, ln_time, journey->follows);
  Record(&start->spread, ln_time + log(expm1(ln_square + log(solution->passage.longest_time) - 2 * ln_time)) / 2,
         journey->follows);
  for (int t = 0; t < journey->targets.count; t++) {
    double ln_chance, ln_given;
    PetscCall(ReadTarget(problem, journey, solution, patch, start, t, &ln_chance, &ln_given));
    Record(&start->probability[t], ln_chance, journey->follows);
    Record(&start->time_given[t], ln_given, journey->follows);
  }
  if (problem->model->box_origin == LF_BOX_FROM_USER) return PETSC_SUCCESS;
  int middle[LF_MAX_DIM];
  for (int d = 0; d < LF_MAX_DIM; d++) middle[d] = (patch->cells.lo[d] + patch->cells.hi[d]) / 2;
  PetscCall(LfPassageWallClearance(&solution->passage, &solution->surfaces, middle, clearance, &depth));
  /* The way to a target may swing far out, but never climbs above its end. A box that is free to grow clears that. */
  const double climb = problem->model->box_origin ? 0 : fmax(depth - LfNegligibleRise(problem), 0);
  for (int wall = 0; wall < 2 * mesh->grid.dim; wall++)
    journey->clearance[wall] = fmin(journey->clearance[wall], fmax(clearance[wall] - climb, 0));
  return PETSC_SUCCESS;
}

static PetscErrorCode FindTrouble(const LfProblem *problem, const LfJourney *journey, const LfPassageSolution *solution,
                                  LfMessage *trouble)
{
  int unresolved;
  Patch patch;

  PetscCall(LfTargetsJudge(problem->model, &journey->targets, &solution->surfaces, &unresolved));
  if (unresolved != LF_NO_TARGET)
    LfAppend(trouble, "the target '%s', or a piece of it, is empty or smaller than a cell",
             journey->targets.name[unresolved]);
  for (const LfStart *start = journey->start; start < journey->start + journey->starts && !trouble->text[0]; start++)
    if (start->inside == LF_NO_TARGET &&
        !FindPatch(&solution->generator.mesh, &journey->targets, start->place.x, &patch))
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
  for (LfStart *start = journey->start; start < journey->start + journey->starts; start++) {
    Patch patch;
    if (start->inside == LF_NO_TARGET &&
        FindPatch(&solution->generator.mesh, &journey->targets, start->place.x, &patch))
      PetscCall(ReadStart(problem, journey, solution, &patch, start));
  }
  journey->follows = true, journey->order = solution->generator.scheme.order;
  return PETSC_SUCCESS;
}
