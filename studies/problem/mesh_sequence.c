/* Chooses meshes. */
#include "solvers/discretisation/scheme.h"
#include "solvers/linear/elimination/dissection.h"
#include "solvers/linear/ksp.h"
#include "studies/problem/problem.h"

/* Cells along an axis, by dimension: the first mesh, and the default of -max_grid. */
static const int FIRST_CELLS[] = {0, 256, 64, 16}, MAX_CELLS[] = {0, 1 << 18, 2048, 128};

/* Bytes for each cell beside the factors: rates, right-hand sides, fields and the DMDA. */
static const double CELL_BYTES = 280;

/* What the iteration takes in their place, for each cell and for each of its links. */
static const double ITERATION_CELL_BYTES = 200, ITERATION_LINK_BYTES = 24;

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

static int LongestAxis(const LfGrid *grid)
{
  return PetscMax(grid->cells[0], PetscMax(grid->cells[1], grid->cells[2]));
}

PetscErrorCode LfProblemCheckMemory(const LfProblem *problem, const LfGrid *grid, LfMessage *obstacle)
{
  LfStencil stencil;
  bool iterates;

  PetscCall(LfEstimateStencil(&problem->dynamics, grid, &stencil, obstacle));
  if (obstacle->text[0]) return PETSC_SUCCESS;
  PetscCall(LfLinearIterates(problem->model->comm, grid, &iterates));
  const double solver = iterates ? (ITERATION_CELL_BYTES + ITERATION_LINK_BYTES * stencil.links) * LfGridSize(grid)
                                 : (1 + problem->keeps_factors) * LfDissectionMemory(grid, &stencil);
  const double bytes = solver + CELL_BYTES * LfGridSize(grid);
  problem->study->starved |= bytes > problem->memory;
  if (bytes > problem->memory)
    LfAppend(obstacle, "a mesh of %s cells needs about %.3g GB of memory, and there are %.3g GB",
             LfFormatGrid(grid).text, bytes / 1e9, problem->memory / 1e9);
  return PETSC_SUCCESS;
}

static PetscErrorCode StartingGrid(const LfProblem *problem, int cells, LfGrid *grid)
{
  LfMessage obstacle = {0};
  LfStencil stencil;
  int ranks;

  *grid = problem->box;
  for (int d = 0; d < grid->dim; d++) grid->cells[d] = cells;
  PetscCall(LfSuitCells(&problem->dynamics, grid));
  PetscCall(LfEstimateStencil(&problem->dynamics, grid, &stencil, &obstacle));
  LfRequire(!obstacle.text[0], problem->model->comm, "%s", obstacle.text);
  PetscCallMPI(MPI_Comm_size(problem->model->comm, &ranks));
  while (!LfMeshFits(ranks, grid, stencil.reach))
    for (int d = 0; d < grid->dim; d++) grid->cells[d] *= 2;
  return PETSC_SUCCESS;
}

PetscErrorCode LfProblemCoarseGrid(const LfProblem *problem, LfGrid *grid)
{
  return StartingGrid(problem, FIRST_CELLS[problem->box.dim], grid);
}

PetscErrorCode LfProblemFirstGrid(const LfProblem *problem, LfGrid *grid)
{
  LfMessage obstacle = LfDynamicsFindPole(&problem->dynamics, problem->box.lo, problem->box.hi);

  PetscCall(LfFailTogether(problem->model->comm, PETSC_ERR_USER_INPUT, obstacle.text));
  *grid = problem->box;
  memcpy(grid->cells, problem->study->grid, sizeof grid->cells);
  /* An error bar takes three meshes, so a low -max_grid lowers the first. */
  if (!grid->cells[0])
    PetscCall(StartingGrid(problem, PetscClipInterval(MostCells(problem) / 4, 2, FIRST_CELLS[grid->dim]), grid));
  PetscCall(LfProblemCheckMemory(problem, grid, &obstacle));
  LfRequire(!obstacle.text[0], problem->model->comm, "%s", obstacle.text);
  return PETSC_SUCCESS;
}

PetscErrorCode LfProblemRefine(const LfProblem *problem, double most_cells, LfGrid *grid, LfMessage *obstacle)
{
  const int dim = grid->dim, most = MostCells(problem);
  const double most_now = fmin(pow(most / 2.0, dim), most_cells > 0 ? ldexp(most_cells, -dim) : INFINITY);
  LfGrid finer = *grid;

  /* The default limits the number of cells, whatever their shape; the user's limits each axis. */
  if (problem->study->max_grid ? LongestAxis(grid) > most / 2 : LfGridSize(grid) > most_now) {
    LfAppend(obstacle, "a finer mesh needs -max_grid %.0f", 2.0 * LongestAxis(grid));
    return PETSC_SUCCESS;
  }
  for (int d = 0; d < dim; d++) finer.cells[d] *= 2;
  PetscCall(LfProblemCheckMemory(problem, &finer, obstacle));
  if (!obstacle->text[0]) *grid = finer;
  return PETSC_SUCCESS;
}
