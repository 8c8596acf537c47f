#include "studies/passage/order.h"

#include "studies/problem/box.h"

/* How far the logarithms are settled: for raw values; and otherwise as shares of the tolerance, by dimension. The
   second will do where the iteration is slow, as it is on a mesh whose own error is large. */
static const double FOR_RAW = 1e-10, OF_TOLERANCE[] = {0, 3e-3, 3e-3, 1e-2}, OF_TOLERANCE_IF_SLOW = 0.1;

/* By dimension: a mesh on which the solutions do not settle is passed over, unless it has more cells than this. Plain
   rates on finer meshes then do better. */
static const double MAX_PASSED_OVER[] = {0, 1e3, 3e4, 1.2e5};

/* The next mesh has cells this many times as fine; and the limit on meshes must leave this factor. */
static const double AFTER_PASSING_OVER = 1.4, ROOM_FOR_THREE_MORE = 2.4;

/* In units of the tolerance; see MeasureGrazing. */
static const double MOST_GRAZING = 2;

/* A small ball seems to have some on a coarse mesh. */
static bool HasCorners(const LfFirstPassage *passage, const LfSurfaces *surfaces)
{
  for (int t = 0; t < surfaces->targets; t++)
    if (surfaces->counts[t].corners > 0 && !(passage->targets.radius[t] > 0)) return true;
  return false;
}

/* Whether only variables that no noise reaches lead to the targets. The time then has no spread, to the last digit. */
static PetscErrorCode IsTimedByClock(const LfPassageSolution *solution, bool *timed)
{
  const LfGenerator *generator = &solution->generator;
  const LfSurfaces *surfaces = &solution->surfaces;
  double noisy = 0;

  for (const LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings; crossing++)
    noisy += crossing->link >= 2 * generator->mesh.grid.dim ||
             !generator->scheme.dynamics->noise.unreached[crossing->link / 2];
  PetscCall(LfReduce(generator->mesh.comm, MPI_SUM, 1, &noisy));
  *timed = noisy == 0;
  return PETSC_SUCCESS;
}

static bool StartsInThinLayer(const LfFirstPassage *passage, const LfPassageSolution *solution)
{
  for (int s = 0; s < passage->starts; s++)
    if (passage->start[s].inside == LF_NO_TARGET && LfIsInUnresolvedLayer(&solution->start_stencil[s])) return true;
  return false;
}

PetscErrorCode LfPrefersPlainRates(const LfFirstPassage *passage, const LfPassageSolution *solution, bool *prefers)
{
  const LfScheme *scheme = &solution->generator.scheme;
  const bool affordable = !scheme->singular && scheme->grid.dim < 3;

  PetscCall(IsTimedByClock(solution, prefers));
  *prefers |= scheme->flat || scheme->vanishes_inside || memchr(scheme->vanishes, true, sizeof scheme->vanishes) ||
              solution->surfaces.windows;
  *prefers |= affordable && (scheme->dynamics->kinked || HasCorners(passage, &solution->surfaces) ||
                             StartsInThinLayer(passage, solution));
  return PETSC_SUCCESS;
}

/* The cells at a wall keep their plain rates, so the error is of second order if the system spends time there. */
static PetscErrorCode LeansOnOwnWall(const LfProblem *problem, const LfPassageSolution *solution, const double *rise,
                                     bool *leans)
{
  const LfMesh *mesh = &solution->generator.mesh;
  double least = INFINITY;

  for (int wall = 0; wall < 2 * mesh->grid.dim; wall++) {
    const LfBlock layer = LfMeshWallLayer(mesh, wall);
    if (LfKindOfWall(problem, wall) == LF_WALL_ARTIFICIAL) continue;
    LfForEachCell (cell, mesh, &layer)
      if (*LfChainAbsorption(&solution->generator.chain, cell.index) == 0)
        least = fmin(least, rise[LfBlockOrdinal(&mesh->owned, cell.at)]);
  }
  PetscCall(LfReduce(mesh->comm, MPI_MIN, 1, &least));
  *leans = exp(-least) > problem->study->tolerance;
  return PETSC_SUCCESS;
}

/* Where no noise crosses a target's surface, the mean time jumps to zero on the part that the flow leaves, and is
   singular where the flow grazes it. This gives the largest such jump, weighed by how often the system comes there,
   over the mean time from a start. The error of high order is erratic if that is large. */
static PetscErrorCode MeasureGrazing(const LfPassageSolution *solution, const LfPassageGoal *goal, double *grazing)
{
  const LfSurfaces *surfaces = &solution->surfaces;
  const LfMesh *mesh = &solution->generator.mesh;
  const double *time = solution->backward.time;
  enum { JUMP, VISITS, START };
  double ln[] = {[JUMP] = -INFINITY, [VISITS] = -DBL_MAX, [START] = -DBL_MAX};

  for (const LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings;
       crossing++) {
    const int i = crossing->cell.ordinal;
    ln[VISITS] = fmax(ln[VISITS], -goal->rise[i]);
    if (*LfChainAbsorption(&solution->generator.chain, crossing->cell.index) == 0)
      ln[JUMP] = fmax(ln[JUMP], log(time[i]) - goal->rise[i]);
  }
  for (int s = 0; s < goal->starts; s++)
    if (LfBlockContains(&mesh->owned, goal->start[s]))
      ln[START] = fmax(ln[START], log(time[LfBlockOrdinal(&mesh->owned, goal->start[s])]));
  PetscCall(LfReduce(mesh->comm, MPI_MAX, LfLength(ln), ln));
  *grazing = exp(ln[JUMP] - ln[VISITS] - ln[START]);
  return PETSC_SUCCESS;
}

/* Once a coarser mesh has settled, it is not for want of cells that this one does not. */
static bool MayPassOver(const LfProblem *problem, const LfSolve *solve, const LfMesh *mesh)
{
  return !solve->meshes && !problem->study->grid[0] && LfGridSize(&mesh->grid) <= MAX_PASSED_OVER[mesh->grid.dim] &&
         LfProblemRoomToGrow(problem, 0, &solve->grid) >= ROOM_FOR_THREE_MORE;
}

static void Report(bool may_pass_over, double unsettled, LfSolve *solve, LfPassageSolution *solution)
{
  const bool resolved = unsettled <= LF_MOST_UNSETTLED;

  for (int d = 0; d < solve->grid.dim; d++)
    solve->coarseness[d] = fmax(solve->coarseness[d], resolved ? 1 : AFTER_PASSING_OVER);
  solve->unfit = resolved ? !solution->backward.in_range : !may_pass_over || unsettled == INFINITY;
  if (!resolved && !solve->unfit) LfAppend(&solve->trouble, "the solutions do not settle");
  solve->unsettled = fmax(solve->unsettled, unsettled);
  solution->generator.scheme.order = LF_BACKWARD_OPERATOR_ORDER;
}

PetscErrorCode LfSolveToHighOrder(const LfProblem *problem, LfPassageGoal goal, LfSolve *solve,
                                  LfPassageSolution *solution)
{
  const LfScheme *scheme = &solution->generator.scheme;
  const bool raw = problem->study->grid[0] && solve->purpose == LF_TO_REFINE;
  const bool may_pass_over = MayPassOver(problem, solve, &solution->generator.mesh);
  bool leans = false;
  double unsettled, grazing = 0;

  if (scheme->grid.dim < 3 && !scheme->singular) PetscCall(LeansOnOwnWall(problem, solution, goal.rise, &leans));
  solve->unfit = leans;
  if (solve->unfit) return PETSC_SUCCESS;
  goal.tolerance = raw ? FOR_RAW : OF_TOLERANCE[solve->grid.dim] * problem->study->tolerance;
  goal.if_slow = raw ? FOR_RAW : OF_TOLERANCE_IF_SLOW * problem->study->tolerance;
  goal.may_give_up = may_pass_over && solve->may_skip;
  PetscCall(LfBackwardSolveToHighOrder(&solution->surfaces, &goal, &solution->backward, &unsettled));
  Report(may_pass_over, unsettled, solve, solution);
  if (scheme->singular && solution->backward.in_range) PetscCall(MeasureGrazing(solution, &goal, &grazing));
  solve->unfit |= grazing > MOST_GRAZING * problem->study->tolerance;
  return PETSC_SUCCESS;
}
