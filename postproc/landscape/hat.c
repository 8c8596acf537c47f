#include "postproc/landscape/hat.h"

#include "support/dense.h"

enum { NEWTON_STEPS = 8 };

/* A curvature below this share of the other is that of a ridge, along which no step is long. */
static const double RIDGE = 0.05;

int LfWindingNumber(int corners, const LfPoint *corner, LfPoint point)
{
  int winding = 0;

  for (int k = 0; k < corners; k++) {
    const double *a = corner[k].x, *b = corner[(k + 1) % corners].x, *x = point.x;
    if ((a[1] > x[1]) != (b[1] > x[1]) && a[0] + (x[1] - a[1]) / (b[1] - a[1]) * (b[0] - a[0]) > x[0])
      winding += b[1] > a[1] ? 1 : -1;
  }
  return winding;
}

/* Rounding must not decide it. */
static bool IsMaximum(const LfBasinField *field, int index)
{
  const double *U = field->U + index;
  const int row = field->mesh->stride[1];

  return isfinite(*U) && fmax(fmax(U[1], U[-1]), fmax(U[row], U[-row])) < *U + 1e-9;
}

/* By at most a cell along each eigenvector of the Hessian. */
static void Climb(const LfMesh *mesh, const LfSample *sample, LfPoint *point)
{
  const double hessian[] = {sample->hessian[0][0], sample->hessian[0][1], sample->hessian[1][0], sample->hessian[1][1]};
  double curvature[2], vectors[4];

  if (!LfDenseEigensystem(2, hessian, curvature, vectors)) return;
  for (ptrdiff_t k = 0; k < 2; k++) {
    const double slope = LfDot(2, sample->gradient, vectors + 2 * k);
    const double length = slope == 0 ? 0 : slope / fmax(fmax(-curvature[k], -RIDGE * curvature[0]), fabs(slope));
    for (int d = 0; d < 2; d++) point->x[d] += length * vectors[2 * k + d] * mesh->width[d];
  }
}

PetscErrorCode LfFindTopOfHat(const LfBasinField *field, int corners, const LfPoint *corner, double *top)
{
  const LfMesh *mesh = field->mesh;
  double own = -INFINITY, number = INFINITY;
  int at[LF_MAX_DIM];
  LfSample sample;

  LfForEachCell (cell, mesh, &mesh->owned) {
    if (!(field->U[cell.index] > own) || !IsMaximum(field, cell.index) ||
        !LfWindingNumber(corners, corner, LfGridCentre(&mesh->grid, cell.at)))
      continue;
    own = field->U[cell.index];
    number = (double)LfMeshNumber(mesh, cell.at);
  }
  *top = own;
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, top));
  if (own < *top) number = INFINITY;
  PetscCall(LfReduce(mesh->comm, MPI_MIN, 1, &number));
  if (number == INFINITY) {
    *top = NAN;
    return PETSC_SUCCESS;
  }
  LfMeshCellOfNumber(mesh, (int64_t)number, at);
  LfPoint point = LfGridCentre(&mesh->grid, at);
  for (int step = 0; step < NEWTON_STEPS; step++) {
    PetscCall(LfMeshSample(mesh, field->U, 1, &point, &sample));
    if (!isfinite(sample.value)) break;
    *top = fmax(*top, sample.value);
    Climb(mesh, &sample, &point);
  }
  return PETSC_SUCCESS;
}
