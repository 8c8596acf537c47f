/* Each component of grad U is a quadratic B-spline, which needs no cells beyond the ghost layer. Its coefficients are
   central differences of U - (sum of all second differences) / 8 - (the axis's own) / 6. The first term undoes the
   spline's smoothing and the second that of the difference, so the error is of third order, and below the mesh's own.
 */
#include "postproc/landscape/steepest_descent.h"

/* Fills the ghost layer of a field: from its owners, and by a parabola beyond the walls. */
static PetscErrorCode Extend(const LfMesh *mesh, double *field)
{
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, field));
  for (int wall = 0; wall < 2 * mesh->grid.dim; wall++) {
    const int d = wall / 2;
    const ptrdiff_t in = wall % 2 ? -mesh->stride[d] : mesh->stride[d];
    LfBlock beyond = mesh->padded;
    beyond.lo[d] = wall % 2 ? mesh->all.hi[d] : -1;
    beyond.hi[d] = beyond.lo[d] + !mesh->grid.periodic[d];
    beyond = LfBlockOverlap(beyond, &mesh->padded);
    LfForEachCell (cell, mesh, &beyond) {
      double *f = field + cell.index;
      *f = mesh->all.hi[d] > 2 ? 3 * (f[in] - f[2 * in]) + f[3 * in] : 2 * f[in] - f[2 * in];
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode FitComponent(const LfMesh *mesh, const double *U, int axis, double *sharpened, double *spline)
{
  const int length = LfBlockExtent(&mesh->owned, 0), along = mesh->stride[axis];

  memcpy(sharpened, U, sizeof(double) * mesh->field_size);
  for (int d = 0; d < mesh->grid.dim; d++) {
    const double share = d == axis ? 1.0 / 8 + 1.0 / 6 : 1.0 / 8;
    const int stride = mesh->stride[d];
    LfForEachRow (row, mesh, &mesh->owned)
      for (int i = row.index; i < row.index + length; i++)
        sharpened[i] -= share * (U[i + stride] + U[i - stride] - 2 * U[i]);
  }
  PetscCall(Extend(mesh, sharpened));
  LfForEachRow (row, mesh, &mesh->owned)
    for (int i = row.index; i < row.index + length; i++) spline[i] = (sharpened[i + along] - sharpened[i - along]) / 2;
  return Extend(mesh, spline);
}

/* The total variation of the density along each axis, which is inverse to its width there. */
static PetscErrorCode MeasureVariation(const LfBasinField *field, double *variation)
{
  const LfMesh *mesh = field->mesh;

  LfForEachCell (cell, mesh, &mesh->owned) {
    const double density = exp(-field->U[cell.index]);
    for (int d = 0; d < mesh->grid.dim; d++)
      if (cell.at[d] + 1 < mesh->open.hi[d])
        variation[d] += fabs(exp(-field->U[cell.index + mesh->stride[d]]) - density);
  }
  return LfReduce(mesh->comm, MPI_SUM, LF_MAX_DIM, variation);
}

/* Mass must run along an axis without noise too: there it takes the strongest noise, in units of the density's width,
   which depends neither on the variables' units nor on the box. */
static PetscErrorCode FindMetric(const LfBasinField *field, const LfStencil *stencil, LfTensor *metric)
{
  const int dim = field->mesh->grid.dim;
  double variation[LF_MAX_DIM] = {0}, strongest = 0;
  bool noiseless = false;

  for (int link = 0; link < stencil->links; link += 2)
    for (int a = 0; a < dim; a++)
      for (int b = 0; b < dim; b++)
        metric->entry[a][b] += stencil->weight[link / 2] * stencil->step[link][a] * stencil->step[link][b];
  for (int d = 0; d < dim; d++) noiseless |= metric->entry[d][d] == 0;
  if (!noiseless) return PETSC_SUCCESS;
  PetscCall(MeasureVariation(field, variation));
  for (int d = 0; d < dim; d++) strongest = fmax(strongest, metric->entry[d][d] * PetscSqr(variation[d]));
  for (int d = 0; d < dim; d++)
    if (metric->entry[d][d] == 0)
      metric->entry[d][d] = strongest > 0 && variation[d] > 0 ? strongest / PetscSqr(variation[d]) : 1;
  return PETSC_SUCCESS;
}

PetscErrorCode LfSlopeCreate(const LfBasinField *field, const LfStencil *stencil, LfArena *arena, LfSlope *slope)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfMesh *mesh = field->mesh;
  const size_t size = (size_t)mesh->field_size;
  double *U = LfArenaTake(&scratch, size, sizeof(double)), *sharpened = LfArenaTake(&scratch, size, sizeof(double));

  *slope = (LfSlope){.mesh = mesh};
  for (int d = 0; d < mesh->grid.dim; d++) slope->spline[d] = LfArenaTake(arena, size, sizeof(double));
  scratch.exhausted |= arena->exhausted;
  PetscCall(LfArenaCheckAll(mesh->comm, &scratch));
  memcpy(U, field->U, sizeof(double) * size);
  PetscCall(Extend(mesh, U));
  for (int d = 0; d < mesh->grid.dim; d++) PetscCall(FitComponent(mesh, U, d, sharpened, slope->spline[d]));
  return FindMetric(field, stencil, &slope->metric);
}

/* A value, and its derivatives along the axes. */
typedef struct {
  double value, rise[LF_MAX_DIM];
} Jet;

/* The spline along one axis through three jets, at t from the middle one. */
static inline Jet Blend(Jet below, Jet middle, Jet above, int axis, double t)
{
  const double low = PetscSqr(0.5 - t) / 2, high = PetscSqr(0.5 + t) / 2, mid = 1 - low - high;
  Jet jet = {.value = low * below.value + mid * middle.value + high * above.value};

  for (int d = 0; d < axis; d++) jet.rise[d] = low * below.rise[d] + mid * middle.rise[d] + high * above.rise[d];
  jet.rise[axis] = (0.5 - t) * (middle.value - below.value) + (0.5 + t) * (above.value - middle.value);
  return jet;
}

static inline Jet OnLine(const double *c, const double *t)
{
  return Blend((Jet){.value = c[-1]}, (Jet){.value = c[0]}, (Jet){.value = c[1]}, 0, t[0]);
}

static inline Jet OnPlane(const double *c, int stride, const double *t)
{
  return Blend(OnLine(c - stride, t), OnLine(c, t), OnLine(c + stride, t), 1, t[1]);
}

static Jet Evaluate(const LfMesh *mesh, const double *c, const double *t)
{
  const int row = mesh->stride[1], plane = mesh->stride[2];

  if (mesh->grid.dim == 1) return OnLine(c, t);
  if (mesh->grid.dim == 2) return OnPlane(c, row, t);
  return Blend(OnPlane(c - plane, row, t), OnPlane(c, row, t), OnPlane(c + plane, row, t), 2, t[2]);
}

/* A wall pushes back along D times its normal, so that what slides along it still goes downhill. */
static void Slide(const LfTensor *metric, int axis, LfDescentField *flow)
{
  const LfDescentField free = *flow;

  flow->held[axis] = true;
  for (int a = 0; a < LF_MAX_DIM; a++) {
    const double push = metric->entry[a][axis] / metric->entry[axis][axis];
    flow->velocity[a] -= push * free.velocity[axis];
    for (int b = 0; b < LF_MAX_DIM; b++) flow->jacobian.entry[a][b] -= push * free.jacobian.entry[axis][b];
  }
}

LfDescentField LfSlopeFlow(const LfSlope *slope, const int *at, const double *x)
{
  const LfMesh *mesh = slope->mesh;
  const double t[] = {x[0] - at[0], x[1] - at[1], x[2] - at[2]};
  const int index = LfMeshIndex(mesh, at);
  LfDescentField flow = {0};

  for (int d = 0; d < mesh->grid.dim; d++) {
    const Jet gradient = Evaluate(mesh, slope->spline[d] + index, t);
    for (int a = 0; a < LF_MAX_DIM; a++) {
      flow.velocity[a] -= slope->metric.entry[a][d] * gradient.value;
      for (int b = 0; b < LF_MAX_DIM; b++) flow.jacobian.entry[a][b] -= slope->metric.entry[a][d] * gradient.rise[b];
    }
  }
  for (int d = 0; d < mesh->grid.dim; d++) {
    const bool leans = flow.velocity[d] < 0 ? x[d] <= -0.5 : x[d] >= mesh->all.hi[d] - 0.5;
    if (leans && !mesh->grid.periodic[d]) Slide(&slope->metric, d, &flow);
  }
  return flow;
}
