#include "mesh/transfer.h"

enum { NODES = 6 };

static int CellsAlong(const LfGrid *grid, int axis)
{
  return axis < grid->dim ? grid->cells[axis] : 1;
}

static double *RowOf(const LfWholeField *whole, int j, int k)
{
  return whole->values + whole->grid.cells[0] * (j + (ptrdiff_t)CellsAlong(&whole->grid, 1) * k);
}

PetscErrorCode LfWholeFieldGather(MPI_Comm comm, const LfGrid *grid, const LfBlock *block, const double *values,
                                  LfArena *arena, LfWholeField *whole)
{
  LfRequire(LfGridSize(grid) <= INT_MAX, comm, "a density of %g cells is too large to transfer", LfGridSize(grid));
  *whole = (LfWholeField){*grid, LfArenaTake(arena, (size_t)LfGridSize(grid), sizeof(double))};
  PetscCall(LfArenaCheckAll(comm, arena));
  for (int k = block->lo[2]; k < block->hi[2]; k++)
    for (int j = block->lo[1]; j < block->hi[1]; j++)
      for (int i = block->lo[0]; i < block->hi[0]; i++) RowOf(whole, j, k)[i] = *values++;
  return LfReduce(comm, MPI_SUM, (int)LfGridSize(grid), whole->values);
}

/* The share of a cell's mass that counts as lying below a position, both measured in cells: the cumulative mass is
   interpolated through the nearest faces. */
static double ShareBelow(int cells, int cell, double position)
{
  const int nodes = PetscMin(NODES, cells + 1);
  double share = 0;

  position = fmin(fmax(position, 0), cells);
  if (fabs(position - round(position)) < 1e-9) return cell < round(position);
  const int first = PetscClipInterval((int)position + 1 - NODES / 2, 0, cells + 1 - nodes);
  if (cell < first) return 1;
  for (int n = cell - first + 1; n < nodes; n++) {
    double lagrange = 1;
    for (int m = 0; m < nodes; m++) lagrange *= m == n ? 1 : (position - first - m) / (n - m);
    share += lagrange;
  }
  return share;
}

/* What a cell takes from the source's cells along one axis. */
typedef struct {
  int first, count;
  double *weight;
} Reach;

static PetscErrorCode FindReach(const LfGrid *source, const LfGrid *grid, int axis, int cell, LfArena *arena,
                                Reach *reach)
{
  const int cells = CellsAlong(source, axis);
  const double span = axis < grid->dim ? LfGridWidth(grid, axis) / LfGridWidth(source, axis) : 1;
  const double lo =
      axis < grid->dim ? (grid->lo[axis] - source->lo[axis]) / LfGridWidth(source, axis) + cell * span : 0;
  const int first = (int)fmin(fmax(lo - NODES, 0), cells), end = (int)fmax(fmin(lo + span + NODES, cells), first);

  *reach = (Reach){.first = first};
  PetscCall(LfAllocate(arena, end - first, &reach->weight));
  for (int i = first; i < end; i++) {
    const double weight = (ShareBelow(cells, i, lo + span) - ShareBelow(cells, i, lo)) / span;
    if (weight == 0 && reach->first == i) reach->first++;
    if (weight != 0) reach->weight[i - reach->first] = weight, reach->count = i - reach->first + 1;
  }
  return PETSC_SUCCESS;
}

static double Collect(const LfWholeField *whole, const Reach *x, const Reach *y, const Reach *z)
{
  double sum = 0;

  for (int k = 0; k < z->count; k++)
    for (int j = 0; j < y->count; j++) {
      const double *row = RowOf(whole, y->first + j, z->first + k) + x->first;
      for (int i = 0; i < x->count; i++) sum += z->weight[k] * y->weight[j] * x->weight[i] * row[i];
    }
  return sum;
}

PetscErrorCode LfWholeFieldAddTo(const LfWholeField *whole, double scale, const LfGrid *grid, const LfBlock *block,
                                 double *values)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Reach *reach[LF_MAX_DIM];

  for (int d = 0; d < LF_MAX_DIM; d++) {
    PetscCall(LfAllocate(&arena, LfBlockExtent(block, d), &reach[d]));
    for (int i = 0; i < LfBlockExtent(block, d); i++)
      PetscCall(FindReach(&whole->grid, grid, d, block->lo[d] + i, &arena, &reach[d][i]));
  }
  for (int k = 0; k < LfBlockExtent(block, 2); k++)
    for (int j = 0; j < LfBlockExtent(block, 1); j++)
      for (int i = 0; i < LfBlockExtent(block, 0); i++)
        *values++ += scale * Collect(whole, &reach[0][i], &reach[1][j], &reach[2][k]);
  return PETSC_SUCCESS;
}

static double CubicSpline(double distance)
{
  const double far = fmax(2 - fabs(distance), 0), near = fmax(1 - fabs(distance), 0);
  return (far * far * far - 4 * near * near * near) / 6;
}

void LfMeshSpreadPoint(const LfMesh *mesh, const double *x, double *field)
{
  int at[LF_MAX_DIM] = {0};

  LfMeshLocate(mesh, x, at);
  const LfBlock near = LfBlockOverlap(LfBlockGrown(LfBlockOfCell(at), (int[]){2, 2, 2}), &mesh->owned);
  LfForEachCell (cell, mesh, &near) {
    double density = 1 / mesh->volume;
    for (int d = 0; d < mesh->grid.dim; d++) {
      const double point = (x[d] - mesh->grid.lo[d]) / mesh->width[d], centre = cell.at[d] + 0.5;
      density *= CubicSpline(centre - point) + CubicSpline(centre + point) +
                 CubicSpline(2.0 * mesh->grid.cells[d] - centre - point);
    }
    field[cell.index] += density;
  }
}
