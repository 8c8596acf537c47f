/* Valleys: basins whose floor is level. The cells show their shape, as a ring or a band, but only to within their own
   differences. The floor itself lies between them, and is found by Newton's method across the valley. */
#include "postproc/landscape/basin_field.h"

#include "support/dense.h"

enum { MAX_POINTS = 64, NEWTON_STEPS = 5 };

/* Of a minimum's roughness: about the error of U between the cells, if it is of high order. */
static const double BETWEEN_CELLS = 0.02;

/* A cell's share of the Euler characteristic of the cells below a level: one for itself, less one for each pair that
   it starts, plus one for each square, less one for the cube. */
static int EulerShare(const LfBasinField *field, int index, double level)
{
  const int corners = 1 << field->mesh->grid.dim;
  bool filled[1 << LF_MAX_DIM];
  int share = 0;

  for (int corner = 0; corner < corners; corner++) {
    const int step[] = {corner & 1, corner >> 1 & 1, corner >> 2};
    filled[corner] = field->U[index + LfMeshOffset(field->mesh, step)] < level;
    for (int d = 0; d < LF_MAX_DIM; d++) filled[corner] &= filled[corner & ~(1 << d)];
    if (filled[corner]) share += (step[0] + step[1] + step[2]) % 2 ? -1 : 1;
  }
  return share;
}

static double FloorLevel(const LfMinimum *minimum, double rise)
{
  return minimum->U + rise + minimum->roughness;
}

static PetscErrorCode MarkByShape(const LfBasinField *field, double rise, LfLandscape *landscape)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  double highest = -INFINITY, (*tally)[2]; /* cells, and their Euler characteristic */

  PetscCall(LfAllocate(&arena, landscape->minima, &tally));
  for (int m = 0; m < landscape->minima; m++)
    if (LfLandscapeKeeps(landscape, m)) highest = fmax(highest, FloorLevel(&landscape->minimum[m], rise));
  LfForEachCell (cell, field->mesh, &field->mesh->owned) {
    if (!(field->U[cell.index] < highest)) continue;
    const int m = LfLandscapeOwner(landscape, field->basin[cell.index]);
    const double level = FloorLevel(&landscape->minimum[m], rise);
    if (field->U[cell.index] < level) {
      tally[m][0]++;
      tally[m][1] += EulerShare(field, cell.index, level);
    }
  }
  PetscCall(LfReduce(field->mesh->comm, MPI_SUM, 2 * landscape->minima, *tally));

  for (int m = 0; m < landscape->minima; m++) {
    LfMinimum *minimum = &landscape->minimum[m];
    /* Under a level that is above a pass, the cells run on into the next basin and have no shape of their own. */
    if (!LfLandscapeKeeps(landscape, m) || LfLandscapeDepth(landscape, m) <= rise + minimum->roughness) continue;
    minimum->valley = tally[m][0] > 0 && tally[m][1] <= 0;
    for (int wall = 0; wall < 2 * landscape->grid.dim; wall += 2)
      minimum->valley |= fmax(minimum->wall[wall], minimum->wall[wall + 1]) < FloorLevel(minimum, rise);
  }
  return PETSC_SUCCESS;
}

/* Whether no neighbour is lower along all axes but one. Rounding must not decide that. */
static bool IsOnFloor(const LfBasinField *field, int index)
{
  static const double tie = 1e-9;
  const double *U = field->U + index;
  int lowest_along = 0;

  for (int d = 0; d < field->mesh->grid.dim; d++)
    lowest_along += fmin(U[field->mesh->stride[d]], U[-field->mesh->stride[d]]) > *U - tie;
  return lowest_along >= field->mesh->grid.dim - 1;
}

static int CompareNumbers(const void *a, const void *b)
{
  return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

/* Spreads points over the cells of a minimum's floor; the same on any number of ranks. */
static PetscErrorCode ChoosePoints(const LfBasinField *field, const LfLandscape *landscape, int m, double level,
                                   int *count, LfPoint *points)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = field->mesh;
  int64_t *mine, *all;
  int found = 0, total;

  PetscCall(LfAllocateAll(mesh->comm, &arena, LfBlockSize(&mesh->owned), &mine));
  LfForEachCell (cell, mesh, &mesh->owned)
    if (field->U[cell.index] < level && LfLandscapeOwner(landscape, field->basin[cell.index]) == m &&
        IsOnFloor(field, cell.index))
      mine[found++] = LfMeshNumber(mesh, cell.at);
  PetscCall(LfGatherAll(mesh->comm, &arena, sizeof *mine, found, mine, &total, (void **)&all));
  qsort(all, (size_t)total, sizeof *all, CompareNumbers);
  *count = PetscMin(total, MAX_POINTS);
  for (int p = 0; p < *count; p++) {
    int at[LF_MAX_DIM];
    LfMeshCellOfNumber(mesh, all[(int64_t)p * total / *count], at);
    for (int d = 0; d < mesh->grid.dim; d++) points[p].x[d] = LfMeshCentre(mesh, d, at[d]);
  }
  return PETSC_SUCCESS;
}

/* Along all eigenvectors of the Hessian but the softest, by at most a cell each. */
static void StepAcross(const LfMesh *mesh, const LfSample *sample, LfPoint *point)
{
  const int dim = mesh->grid.dim;
  double hessian[LF_MAX_DIM * LF_MAX_DIM], curvature[LF_MAX_DIM], vectors[LF_MAX_DIM * LF_MAX_DIM];

  for (int i = 0; i < dim * dim; i++) hessian[i] = sample->hessian[i / dim][i % dim];
  if (!isfinite(sample->value) || !LfDenseEigensystem(dim, hessian, curvature, vectors)) return;
  for (int k = 1; k < dim; k++) {
    const double slope = LfDot(dim, sample->gradient, vectors + (ptrdiff_t)k * dim);
    const double length = slope == 0 ? 0 : slope / fmax(curvature[k], fabs(slope));
    for (int d = 0; d < dim; d++) point->x[d] -= length * vectors[k * dim + d] * mesh->width[d];
  }
  for (int d = 0; d < dim; d++)
    if (!mesh->grid.periodic[d]) point->x[d] = PetscClipInterval(point->x[d], mesh->grid.lo[d], mesh->grid.hi[d]);
}

/* How far the floor rises above the minimum, as far as the cells under `level` show it. */
static PetscErrorCode MeasureFloor(const LfBasinField *field, const LfLandscape *landscape, int m, double level,
                                   double *unevenness)
{
  LfPoint points[MAX_POINTS] = {};
  LfSample samples[MAX_POINTS];
  int count = 0;

  PetscCall(ChoosePoints(field, landscape, m, level, &count, points));
  for (int step = 0; step <= NEWTON_STEPS; step++) {
    PetscCall(LfMeshSample(field->mesh, field->U, count, points, samples));
    for (int p = 0; p < count; p++) StepAcross(field->mesh, &samples[p], &points[p]);
  }
  *unevenness = 0;
  for (int p = 0; p < count; p++) *unevenness = fmax(*unevenness, samples[p].value - landscape->minimum[m].U);
  return PETSC_SUCCESS;
}

PetscErrorCode LfMarkValleys(const LfBasinField *field, double rise, bool high_order, LfLandscape *landscape)
{
  PetscCall(MarkByShape(field, rise, landscape));
  for (int m = 0; m < landscape->minima; m++) {
    LfMinimum *minimum = &landscape->minimum[m];
    minimum->unevenness = minimum->roughness;
    if (!LfLandscapeKeeps(landscape, m) || !minimum->valley || !high_order) continue;
    PetscCall(MeasureFloor(field, landscape, m, FloorLevel(minimum, rise), &minimum->unevenness));
    minimum->valley = minimum->unevenness < rise + BETWEEN_CELLS * minimum->roughness;
  }
  return PETSC_SUCCESS;
}
