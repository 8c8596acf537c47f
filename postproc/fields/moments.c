/* The mean and the covariance of a density, by the midpoint rule: the sums of x P and of (x - m)(x - m)^T P over the
   cells, times their volume. Along a periodic axis m is the circular mean, the argument of the mean of exp(i angle). */
#include "postproc/fields/flux.h"

/* A mean resultant below this favours no direction. */
static const double LEAST_RESULTANT = 1e-3;

/* The means of a distance and of its square over a cell. */
typedef struct {
  double power[3];
} Offset;

/* The one cell that lies opposite the centre is reached both ways round, each for its share. Taking it whole would
   make the error of first order. */
static Offset OffsetOf(const LfMesh *mesh, const LfStretch *stretch, int axis, int index, double centre)
{
  const double x =
      LfGridDifference(&mesh->grid, axis, LfStretchToModel(&stretch[axis], LfMeshCentre(mesh, axis, index)), centre);
  const double period = mesh->grid.hi[axis] - mesh->grid.lo[axis], width = mesh->width[axis];
  const double beyond = mesh->grid.periodic[axis] ? fmax(fabs(x) + (width - period) / 2, 0) : 0;

  return (Offset){{1, x - copysign(period * beyond / width, x), x * x - period * beyond * beyond / width}};
}

/* The sums of P times the products of 1, x - centre, y - centre and z - centre. `along` has room for a row. */
static PetscErrorCode SumProducts(const LfMesh *mesh, const LfStretch *stretch, const double *P, const double *centre,
                                  Offset *along, double sums[LF_MAX_DIM + 1][LF_MAX_DIM + 1])
{
  const int dim = mesh->grid.dim, length = LfBlockExtent(&mesh->owned, 0);

  memset(sums, 0, sizeof(double[LF_MAX_DIM + 1][LF_MAX_DIM + 1]));
  for (int i = 0; i < length; i++) along[i] = OffsetOf(mesh, stretch, 0, mesh->owned.lo[0] + i, centre[0]);
  LfForEachRow (row, mesh, &mesh->owned) {
    Offset factor[LF_MAX_DIM] = {0};
    for (int i = 0; i < length; i++)
      for (int n = 0; n < 3; n++) factor[0].power[n] += P[row.index + i] * along[i].power[n];
    for (int d = 1; d < dim; d++) factor[d] = OffsetOf(mesh, stretch, d, row.at[d], centre[d]);
    for (int a = 0; a <= dim; a++)
      for (int b = 0; b <= dim; b++) {
        double product = mesh->volume;
        for (int d = 0; d < dim; d++) product *= factor[d].power[(a == d + 1) + (b == d + 1)];
        sums[a][b] += product;
      }
  }
  return LfReduce(mesh->comm, MPI_SUM, (LF_MAX_DIM + 1) * (LF_MAX_DIM + 1), *sums);
}

static PetscErrorCode MeanDirection(const LfMesh *mesh, const double *P, int axis, double *mean)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfGrid *grid = &mesh->grid;
  double *marginal, resultant[2] = {0};

  PetscCall(LfAllocate(&arena, grid->cells[axis], &marginal));
  LfForEachCell (cell, mesh, &mesh->owned) marginal[cell.at[axis]] += P[cell.index] * mesh->volume;
  for (int k = mesh->owned.lo[axis]; k < mesh->owned.hi[axis]; k++) {
    const double angle = 2 * M_PI * (k + 0.5) / grid->cells[axis];
    resultant[0] += marginal[k] * cos(angle);
    resultant[1] += marginal[k] * sin(angle);
  }
  PetscCall(LfReduce(mesh->comm, MPI_SUM, 2, resultant));
  const double turns =
      hypot(resultant[0], resultant[1]) < LEAST_RESULTANT ? NAN : atan2(resultant[1], resultant[0]) / (2 * M_PI);
  *mean = LfGridWrapCoordinate(grid, axis, grid->lo[axis] + turns * (grid->hi[axis] - grid->lo[axis]));
  return PETSC_SUCCESS;
}

PetscErrorCode LfMeasureStretchedMoments(const LfMesh *mesh, const LfStretch *stretch, const double *P,
                                         LfStatistics *statistics)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfGrid *grid = &mesh->grid;
  double sums[LF_MAX_DIM + 1][LF_MAX_DIM + 1], *centre = statistics->centre.x;
  Offset *along;

  PetscCall(LfAllocate(&arena, LfBlockExtent(&mesh->owned, 0), &along));
  PetscCall(SumProducts(mesh, stretch, P, grid->lo, along, sums));
  for (int d = 0; d < grid->dim; d++) {
    statistics->mean[d] = grid->lo[d] + sums[0][d + 1];
    if (grid->periodic[d]) PetscCall(MeanDirection(mesh, P, d, &statistics->mean[d]));
    centre[d] = isnan(statistics->mean[d]) ? (grid->lo[d] + grid->hi[d]) / 2 : statistics->mean[d];
  }
  PetscCall(SumProducts(mesh, stretch, P, centre, along, sums));
  for (int a = 0; a < grid->dim; a++)
    for (int b = 0; b < grid->dim; b++) statistics->covariance[a][b] = sums[a + 1][b + 1];
  return PETSC_SUCCESS;
}

PetscErrorCode LfMeasureMoments(const LfMesh *mesh, const double *P, LfStatistics *statistics)
{
  return LfMeasureStretchedMoments(mesh, (LfStretch[LF_MAX_DIM]){}, P, statistics);
}

PetscErrorCode LfMeasureDeviation(const LfMesh *mesh, const double *P, const LfPoint *centre, double *deviation)
{
  memset(deviation, 0, sizeof(double) * mesh->grid.dim);
  LfForEachCell (cell, mesh, &mesh->owned)
    for (int d = 0; d < mesh->grid.dim; d++)
      deviation[d] += P[cell.index] * mesh->volume * fabs(LfMeshCentre(mesh, d, cell.at[d]) - centre->x[d]);
  return LfReduce(mesh->comm, MPI_SUM, mesh->grid.dim, deviation);
}
