#include "solvers/trials/tile.h"

PetscErrorCode LfOriginFromDensity(const LfCellMeans *density, LfArena *arena, LfOrigin *origin, double *mass)
{
  const LfGrid *grid = &density->grid;
  const LfBlock *block = &density->block;
  const int cells = (int)LfGridSize(grid);
  const double *own = density->values;
  double *weight = LfArenaTake(arena, (size_t)cells, sizeof *weight);

  PetscCall(LfArenaCheckAll(density->comm, arena));
  for (int k = block->lo[2]; k < block->hi[2]; k++)
    for (int j = block->lo[1]; j < block->hi[1]; j++)
      for (int i = block->lo[0]; i < block->hi[0]; i++)
        weight[i + grid->cells[0] * (j + grid->cells[1] * k)] = fmax(*own++, 0);
  PetscCall(LfReduce(density->comm, MPI_SUM, cells, weight));
  for (int i = 1; i < cells; i++) weight[i] += weight[i - 1];
  *origin = (LfOrigin){.spread = true, .grid = *grid, .cumulative = weight};
  *mass = weight[cells - 1];
  for (int d = 0; d < grid->dim; d++) {
    origin->x[d] = grid->lo[d];
    origin->width[d] = LfGridWidth(grid, d);
    *mass *= origin->width[d];
  }
  return PETSC_SUCCESS;
}

/* By inversion of the cumulative distribution. */
static int DrawCell(const LfOrigin *origin, double uniform)
{
  const int cells = (int)LfGridSize(&origin->grid);
  return LfCountUpTo(cells, origin->cumulative, nextafter(uniform * origin->cumulative[cells - 1], 0));
}

void LfOriginDraw(const LfOrigin *origin, int dim, LfRandom random, double *x)
{
  double uniform[LF_MAX_VARIABLES + 1];

  memcpy(x, origin->x, sizeof(double) * dim);
  if (!origin->spread) return;
  LfRandomUniforms(&random, dim + 1, uniform);
  int cell = origin->cumulative ? DrawCell(origin, uniform[dim]) : 0;
  for (int d = 0; d < dim; d++) {
    const int cells = origin->cumulative ? origin->grid.cells[d] : 1, place = cell % cells;
    x[d] += (place + uniform[d]) * origin->width[d];
    cell /= cells;
  }
}
