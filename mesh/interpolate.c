#include "mesh/interpolate.h"

enum { NODES = 6, ORDERS = 3 };

/* The Lagrange polynomials on the nodes 0 to nodes - 1, and their first two derivatives, at t. */
static void Lagrange(int nodes, double t, double basis[ORDERS][NODES])
{
  for (int i = 0; i < nodes; i++) {
    double value = 1, slope = 0, curvature = 0;
    for (int j = 0; j < nodes; j++) {
      if (j == i) continue;
      curvature = (curvature * (t - j) + 2 * slope) / (i - j);
      slope = (slope * (t - j) + value) / (i - j);
      value = value * (t - j) / (i - j);
    }
    basis[0][i] = value;
    basis[1][i] = slope;
    basis[2][i] = curvature;
  }
}

typedef struct {
  LfBlock cells;
  double basis[LF_MAX_DIM][ORDERS][NODES];
} Patch;

/* A coordinate in units of cells, with their centres at whole numbers. */
static double InCells(const LfMesh *mesh, const double *x, int d)
{
  return d < mesh->grid.dim ? (x[d] - mesh->grid.lo[d]) / mesh->width[d] - 0.5 : 0;
}

/* Through the nearest cells, kept in the box unless the axis is periodic. */
static Patch Fit(const LfMesh *mesh, const double *x)
{
  Patch patch = {0};

  for (int d = 0; d < LF_MAX_DIM; d++) {
    const bool periodic = d < mesh->grid.dim && mesh->grid.periodic[d];
    const int count = periodic ? NODES : PetscMin(NODES, mesh->all.hi[d]);
    const double first = floor(InCells(mesh, x, d)) + 1 - NODES / 2.0;
    patch.cells.lo[d] = (int)(periodic ? first : fmin(fmax(first, 0), mesh->all.hi[d] - count));
    patch.cells.hi[d] = patch.cells.lo[d] + count;
    Lagrange(count, InCells(mesh, x, d) - patch.cells.lo[d], patch.basis[d]);
  }
  return patch;
}

/* A cell's weight in the derivative along axes a and b; -1 is no axis. */
static double Weight(const Patch *patch, const int *at, int a, int b)
{
  double weight = 1;
  for (int d = 0; d < LF_MAX_DIM; d++) weight *= patch->basis[d][(d == a) + (d == b)][at[d] - patch->cells.lo[d]];
  return weight;
}

/* The fit is linear in the field, so each rank can add what its own cells contribute. */
static LfSample OwnShare(const LfMesh *mesh, const double *field, const double *x)
{
  const Patch patch = Fit(mesh, x);
  LfSample sample = {0};

  LfForEachCell (cell, mesh, &patch.cells) {
    int original[LF_MAX_DIM];
    LfMeshWrap(mesh, cell.at, original);
    if (!LfBlockContains(&mesh->owned, original)) continue;
    const double value = field[LfMeshIndex(mesh, original)];
    sample.value += Weight(&patch, cell.at, -1, -1) * value;
    for (int a = 0; a < mesh->grid.dim; a++) {
      sample.gradient[a] += Weight(&patch, cell.at, a, -1) * value;
      for (int b = 0; b < mesh->grid.dim; b++) sample.hessian[a][b] += Weight(&patch, cell.at, a, b) * value;
    }
  }
  return sample;
}

PetscErrorCode LfMeshSample(const LfMesh *mesh, const double *field, int count, const LfPoint *points,
                            LfSample *samples)
{
  for (int i = 0; i < count; i++) {
    LfPoint point = points[i];
    LfGridWrap(&mesh->grid, point.x);
    samples[i] = OwnShare(mesh, field, point.x);
  }
  return LfReduce(mesh->comm, MPI_SUM, count * (int)(sizeof(LfSample) / sizeof(double)), (double *)samples);
}

double LfLagrangeWeight(int count, const double *place, int node, double x)
{
  double weight = 1;

  for (int other = 0; other < count; other++)
    if (other != node) weight *= (place[other] - x) / (place[other] - place[node]);
  return weight;
}
