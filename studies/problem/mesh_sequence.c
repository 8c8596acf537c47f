/* Chooses meshes. */
#include "solvers/discretisation/scheme.h"
#include "solvers/linear/elimination/dissection.h"
#include "solvers/linear/ksp.h"
#include "studies/problem/problem.h"

/* Cells along an axis, by dimension: the first mesh, and the default of -max_grid. */
static const int FIRST_CELLS[] = {0, 256, 64, 16}, MAX_CELLS[] = {0, 1 << 18, 2048, 128};

/* For a scheme of high order, by dimension: the first mesh, and the least factor from each to the next. A last step to
   the limit may be as short as the third number. */
static const int FIRST_GENTLE_CELLS[] = {0, 256, 32, 16};
static const double GENTLE_STEP[] = {0, 2, 1.4, 1.3}, SHORTEST_STEP = 1.2, LONGEST_STEP = 2.5;

/* A solution that this many cells do not resolve may have a layer that none will, so the mesh must count. */
static const double MAX_SKIPPED_CELLS = 30000;

/* Bytes for each cell beside the factors: rates, right-hand sides and fields. */
static const double CELL_BYTES = 280;

/* What the iteration takes in their place, for each cell and for each of its links. */
static const double ITERATION_CELL_BYTES = 200, ITERATION_LINK_BYTES = 24;

/* What the flux of high order and its acceleration add. */
static const double FLUX_CELL_BYTES = 300, FLUX_LINK_BYTES = 8;

LfMessage LfFormatGrid(const LfGrid *grid)
{
  LfMessage text = {0};
  for (int d = 0; d < grid->dim; d++) LfAppend(&text, "%s%d", d ? " x " : "", grid->cells[d]);
  return text;
}

static int MostCells(const LfProblem *problem)
{
  return problem->study->max_grid ? problem->study->max_grid : MAX_CELLS[problem->box.dim];
}

/* A kink's error depends on its place in a cell, and only fine meshes keep that small. */
static bool StartsSmall(const LfProblem *problem)
{
  return problem->high_order && !problem->dynamics.kinked;
}

/* The dimension whose gentle ladder suits the problem. */
static int LadderOf(const LfProblem *problem)
{
  return problem->box.dim == 1 && problem->costly_line ? 2 : problem->box.dim;
}

static int FirstCells(const LfProblem *problem)
{
  return StartsSmall(problem) ? FIRST_GENTLE_CELLS[LadderOf(problem)] : FIRST_CELLS[problem->box.dim];
}

static int LongestAxis(const LfGrid *grid)
{
  return PetscMax(grid->cells[0], PetscMax(grid->cells[1], grid->cells[2]));
}

/* What the ranks must have together, so that the part of the memory in which the first of them works is enough. */
static double BytesNeeded(const LfProblem *problem, const LfGrid *grid, const LfStencil *stencil, bool iterates)
{
  const int ranks = LfRanks(problem->model->comm), sides = 1 + problem->keeps_factors;
  const double pools = problem->memory.pools, used = LfMeshRanksUsed(ranks, grid, stencil->reach);
  const LfDissectionBytes factors = iterates ? (LfDissectionBytes){0} : LfDissectionMemory(grid, stencil);
  const double iteration = iterates ? ITERATION_CELL_BYTES + ITERATION_LINK_BYTES * stencil->links : 0;
  const double flux = problem->high_order ? FLUX_CELL_BYTES + FLUX_LINK_BYTES * stencil->links : 0;
  const double shared = (CELL_BYTES + iteration + flux) * LfGridSize(grid) + sides * (factors.total - factors.unshared);

  return shared * fmin(ranks / used, pools) + sides * factors.unshared * pools;
}

PetscErrorCode LfProblemCheckMemory(const LfProblem *problem, const LfGrid *grid, LfMessage *obstacle)
{
  LfStencil stencil;
  bool iterates;

  PetscCall(LfEstimateStencil(&problem->dynamics, grid, &stencil, obstacle));
  if (obstacle->text[0]) return PETSC_SUCCESS;
  PetscCall(LfLinearIterates(problem->model->comm, grid, &iterates));
  const double bytes = BytesNeeded(problem, grid, &stencil, iterates);
  if (bytes <= problem->memory.bytes) return PETSC_SUCCESS;
  problem->study->starved = true;
  LfAppend(obstacle, "a mesh of %s cells needs about %.3g GB of memory, and there are %.3g GB", LfFormatGrid(grid).text,
           bytes / 1e9, problem->memory.bytes / 1e9);
  return PETSC_SUCCESS;
}

static PetscErrorCode StartingGrid(const LfProblem *problem, int cells, LfGrid *grid)
{
  LfMessage obstacle = {0};
  LfStencil stencil;

  *grid = problem->box;
  for (int d = 0; d < grid->dim; d++) grid->cells[d] = cells;
  if (!problem->high_order) PetscCall(LfFavourNoiselessAxes(&problem->dynamics, grid));
  PetscCall(LfSuitCells(&problem->dynamics, grid));
  PetscCall(LfEstimateStencil(&problem->dynamics, grid, &stencil, &obstacle));
  LfRequire(!obstacle.text[0], problem->model->comm, "%s", obstacle.text);
  while (!LfMeshFits(grid, stencil.reach))
    for (int d = 0; d < grid->dim; d++) grid->cells[d] *= 2;
  return PETSC_SUCCESS;
}

PetscErrorCode LfProblemCoarseGrid(const LfProblem *problem, LfGrid *grid)
{
  return StartingGrid(problem, FirstCells(problem), grid);
}

PetscErrorCode LfProblemFirstGrid(const LfProblem *problem, LfGrid *grid)
{
  LfMessage obstacle = LfDynamicsFindPole(&problem->dynamics, problem->box.lo, problem->box.hi);

  PetscCall(LfFailTogether(problem->model->comm, PETSC_ERR_USER_INPUT, obstacle.text));
  *grid = problem->box;
  memcpy(grid->cells, problem->study->grid, sizeof grid->cells);
  /* An error bar takes three meshes, so a low -max_grid lowers the first. */
  if (!grid->cells[0])
    PetscCall(StartingGrid(problem, PetscClipInterval(MostCells(problem) / 4, 2, FirstCells(problem)), grid));
  PetscCall(LfProblemCheckMemory(problem, grid, &obstacle));
  LfRequire(!obstacle.text[0], problem->model->comm, "%s", obstacle.text);
  return PETSC_SUCCESS;
}

/* The default limits the number of cells, whatever their shape; the
   user's limit is on each axis. */
double LfProblemRoomToGrow(const LfProblem *problem, double most_cells, const LfGrid *grid)
{
  const double most = fmin(pow(MostCells(problem), grid->dim), most_cells > 0 ? most_cells : INFINITY);

  if (problem->study->max_grid) return (double)MostCells(problem) / LongestAxis(grid);
  return pow(most / LfGridSize(grid), 1.0 / grid->dim) * (1 + 1e-12);
}

bool LfProblemHasRoomForThree(const LfProblem *problem, const LfGrid *grid)
{
  return LfProblemRoomToGrow(problem, 0, grid) >= 2 * SHORTEST_STEP;
}

bool LfProblemMaySkip(const LfProblem *problem, const LfGrid *grid)
{
  return StartsSmall(problem) && LfGridSize(grid) < MAX_SKIPPED_CELLS &&
         LfProblemRoomToGrow(problem, 0, grid) >= LONGEST_STEP * 2 * SHORTEST_STEP;
}

/* Every axis must grow, or its error would not show. Those that do not resolve the solution yet grow faster. */
static PetscErrorCode GrowGently(const LfProblem *problem, const double *coarseness, double room, LfGrid *grid)
{
  for (int d = 0; d < grid->dim; d++) {
    const double factor = PetscClipInterval(coarseness[d], GENTLE_STEP[LadderOf(problem)], LONGEST_STEP);
    grid->cells[d] = (int)fmin(round(factor * grid->cells[d]), floor(room * grid->cells[d] + 1e-9));
  }
  LfGrid suited = *grid;
  PetscCall(LfSuitCells(&problem->dynamics, &suited));
  if (!problem->study->max_grid || LongestAxis(&suited) <= MostCells(problem)) *grid = suited;
  return PETSC_SUCCESS;
}

static bool IsGentle(const double *coarseness)
{
  return coarseness && coarseness[0] > 0;
}

bool LfProblemMayRefine(const LfProblem *problem, const double *coarseness, double most_cells, const LfGrid *grid)
{
  return LfProblemRoomToGrow(problem, most_cells, grid) >= (IsGentle(coarseness) ? SHORTEST_STEP : 2);
}

PetscErrorCode LfProblemRefine(const LfProblem *problem, const double *coarseness, double most_cells, LfGrid *grid,
                               LfMessage *obstacle)
{
  const bool gentle = IsGentle(coarseness);
  LfGrid finer = *grid;

  if (!LfProblemMayRefine(problem, coarseness, most_cells, grid)) {
    LfAppend(obstacle, "a finer mesh needs -max_grid %.0f", 2.0 * LongestAxis(grid));
    return PETSC_SUCCESS;
  }
  if (gentle) PetscCall(GrowGently(problem, coarseness, LfProblemRoomToGrow(problem, most_cells, grid), &finer));
  for (int d = 0; d < grid->dim && !gentle; d++) finer.cells[d] *= 2;
  PetscCall(LfProblemCheckMemory(problem, &finer, obstacle));
  if (!obstacle->text[0]) *grid = finer;
  return PETSC_SUCCESS;
}
