#include "solvers/trials/tile.h"

/* A cell is drawn by inverting the cumulative distribution. Its random number follows those for the place in it. */
static double DrawWeight(const LfOrigin *origin, LfRandom random)
{
  double uniform[LF_MAX_DIM + 1];

  LfRandomUniforms(&random, origin->grid.dim + 1, uniform);
  return nextafter(uniform[origin->grid.dim] * origin->weight, 0);
}

/* The weight before each of this rank's cells, and after the last. Each rank goes on from the sum of those before it,
   so that the bits are those of one rank. */
static PetscErrorCode Accumulate(const LfCellMeans *density, double *before, double *total)
{
  const int cells = LfBlockSize(&density->block);

  *total = 0;
  for (int rank = 0; rank < LfRanks(density->comm); rank++) {
    if (rank == LfRank(density->comm)) {
      before[0] = *total;
      for (int i = 0; i < cells; i++) before[i + 1] = before[i] + fmax(density->values[i], 0);
      *total = before[cells];
    }
    PetscCallMPI(MPI_Bcast(total, 1, MPI_DOUBLE, rank, density->comm));
  }
  return PETSC_SUCCESS;
}

static void MarkIfOwn(const LfOrigin *origin, LfRandom random, int cells, const double *before, bool *drawn)
{
  const double weight = DrawWeight(origin, random);
  if (weight >= before[0] && weight < before[cells]) drawn[LfCountUpTo(cells, before, weight) - 1] = true;
}

/* Gives every rank the cells that any has marked. */
static PetscErrorCode ShareDrawn(const LfCellMeans *density, double *before, const bool *drawn, LfArena *arena,
                                 LfOrigin *origin)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const int cells = LfBlockSize(&density->block), last = density->grid.dim - 1;
  const int64_t first = (int64_t)(LfGridSize(&density->grid) / density->grid.cells[last]) * density->block.lo[last];
  int64_t *number;
  int count = 0;

  PetscCall(LfAllocateAll(density->comm, &scratch, cells, &number));
  for (int i = 0; i < cells; i++) {
    number[count] = first + i;
    before[count] = before[i];
    count += drawn[i];
  }
  PetscCall(LfGatherAll(density->comm, arena, sizeof *number, count, number, &origin->cells, (void **)&origin->cell));
  return LfGatherAll(density->comm, arena, sizeof *before, count, before, &origin->cells, (void **)&origin->before);
}

PetscErrorCode LfOriginFromDensity(const LfCellMeans *density, uint64_t seed, int trials, LfArena *arena,
                                   LfOrigin *origin, double *mass)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfGrid *grid = &density->grid;
  const int cells = LfBlockSize(&density->block);
  double *before;
  bool *drawn;

  *origin = (LfOrigin){.spread = true, .grid = *grid};
  PetscCall(LfAllocateAll(density->comm, &scratch, cells + 1, &before));
  PetscCall(LfAllocateAll(density->comm, &scratch, cells, &drawn));
  PetscCall(Accumulate(density, before, &origin->weight));
  *mass = origin->weight;
  for (int d = 0; d < grid->dim; d++) {
    origin->x[d] = grid->lo[d];
    origin->width[d] = LfGridWidth(grid, d);
    *mass *= origin->width[d];
  }
  MarkIfOwn(origin, (LfRandom){.stream = LF_STREAM_START}, cells, before, drawn);
  for (int trial = 0; trial < trials; trial++)
    MarkIfOwn(origin, (LfRandom){seed, LF_STREAM_START, (uint32_t)trial, 0}, cells, before, drawn);
  return ShareDrawn(density, before, drawn, arena, origin);
}

void LfOriginDraw(const LfOrigin *origin, int dim, LfRandom random, double *x)
{
  double uniform[LF_MAX_VARIABLES];

  memcpy(x, origin->x, sizeof(double) * dim);
  if (!origin->spread) return;
  int64_t cell =
      origin->cells ? origin->cell[LfCountUpTo(origin->cells, origin->before, DrawWeight(origin, random)) - 1] : 0;
  LfRandomUniforms(&random, dim, uniform);
  for (int d = 0; d < dim; d++) {
    const int cells = origin->cells ? origin->grid.cells[d] : 1;
    x[d] += ((double)(cell % cells) + uniform[d]) * origin->width[d];
    cell /= cells;
  }
}
