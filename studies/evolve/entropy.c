/* The entropy production is the mean of v . D^-1 v, with the velocity v = F - div D - D grad ln P.

   The rates of high order leave ripples in the tails, where ln P then means nothing. So the sum runs over the cells
   that stand clear of the ripples, and the tails' share is taken to be what it is for the velocity of the Gaussian
   with the same moments. The share falls to zero with the ripples, and its square goes into the error bar. */
#include "studies/evolve/observables.h"
#include "support/dense.h"
#include "support/simd.h"

/* In units of the deepest ripple: a density is trusted from the first on, and fully from the second. */
static const double DOUBTED = 1, TRUSTED = 4;

/* Of the peak: the least ripple that is assumed, and a density that adds nothing to any sum. */
static const double LEAST_RIPPLE = 1e-7, NEGLIGIBLE = 1e-7;

/* In cells: the step of the differences that give div D. */
static const double NUDGE = 1e-4;

/* Of the correlation matrix: below this determinant some direction has no noise. */
static const double SINGULAR = 1e-10;

enum { OWN, GAUSSIAN, GAUSSIAN_IN_ALL, ACTIVITY, SUMS };

typedef double Matrix[LF_MAX_DIM][LF_MAX_DIM];

typedef struct {
  const LfTimedModel *model;
  const LfPose *pose;
  const LfMesh *mesh;
  const double *density, *mean;
  double ripple, negligible;
  Matrix precision;         /* the inverse of the covariance */
  Matrix noise, resistance; /* D and its inverse, at the latest cell */
  bool singular, noise_known;
  double sums[SUMS];

  /* The cells that wait to be added. */
  int count, index[LF_BLOCK];
  double x[LF_MAX_DIM][LF_BLOCK];
} Summer;

/* Axes past the dimension must have the identity. Returns false if the matrix is not positive definite. */
static bool Invert(const Matrix a, Matrix inverse)
{
  double determinant = 0;

  for (int i = 0; i < LF_MAX_DIM; i++)
    for (int j = 0; j < LF_MAX_DIM; j++)
      inverse[i][j] = a[(i + 1) % 3][(j + 1) % 3] * a[(i + 2) % 3][(j + 2) % 3] -
                      a[(i + 1) % 3][(j + 2) % 3] * a[(i + 2) % 3][(j + 1) % 3];
  for (int j = 0; j < LF_MAX_DIM; j++) determinant += a[0][j] * inverse[0][j];
  const bool definite = a[0][0] > 0 && inverse[2][2] > 0 && determinant > SINGULAR * a[0][0] * a[1][1] * a[2][2];
  for (int i = 0; i < LF_MAX_DIM * LF_MAX_DIM; i++) inverse[i / 3][i % 3] *= definite ? 1 / determinant : 0;
  return definite;
}

LF_INLINE double Square(const Matrix a, const double *v)
{
  double sum = 0;
  for (int i = 0; i < LF_MAX_DIM; i++) sum += v[i] * LfDot(LF_MAX_DIM, a[i], v);
  return sum;
}

LF_INLINE double Trust(const Summer *summer, double density)
{
  return PetscClipInterval((density / summer->ripple - DOUBTED) * (1 / (TRUSTED - DOUBTED)), 0, 1);
}

/* Returns how far the gradient of ln P at a cell can be trusted. It is of fourth order where that can be. */
static double Differentiate(const Summer *summer, int index, double *gradient)
{
  const LfMesh *mesh = summer->mesh;
  const double *P = summer->density + index;
  double least = *P;

  for (int d = 0; d < mesh->grid.dim; d++) least = PetscMin(least, PetscMin(P[mesh->stride[d]], P[-mesh->stride[d]]));
  const double trust = Trust(summer, least);
  for (int d = 0; d < mesh->grid.dim && trust > 0; d++) {
    const ptrdiff_t step = mesh->stride[d];
    const double near = log(P[step] / P[-step]) / 2, further = Trust(summer, PetscMin(P[2 * step], P[-2 * step]) / 10);
    const double correction = further > 0 ? further * (near - log(P[2 * step] / P[-2 * step]) / 4) / 3 : 0;
    gradient[d] = (near + correction) / mesh->width[d];
  }
  return trust;
}

static void AddCell(Summer *summer, int i, const double *force)
{
  const double P = summer->density[summer->index[i]];
  double offset[LF_MAX_DIM] = {0}, gradient[LF_MAX_DIM] = {0}, pull[LF_MAX_DIM], own[LF_MAX_DIM], gaussian[LF_MAX_DIM];
  const double trust = Differentiate(summer, summer->index[i], gradient);

  for (int d = 0; d < summer->mesh->grid.dim; d++)
    offset[d] = LfGridDifference(&summer->mesh->grid, d, summer->x[d][i], summer->mean[d]);
  for (int d = 0; d < LF_MAX_DIM; d++) pull[d] = LfDot(LF_MAX_DIM, summer->precision[d], offset);
  for (int d = 0; d < LF_MAX_DIM; d++) {
    own[d] = force[d] - LfDot(LF_MAX_DIM, summer->noise[d], gradient);
    gaussian[d] = force[d] + LfDot(LF_MAX_DIM, summer->noise[d], pull);
  }
  const double guide = P * Square(summer->resistance, gaussian);
  summer->sums[OWN] += trust * P * Square(summer->resistance, own);
  summer->sums[GAUSSIAN] += trust * guide;
  summer->sums[GAUSSIAN_IN_ALL] += guide;
  summer->sums[ACTIVITY] += P * Square(summer->resistance, force);
}

/* At the waiting cells, moved along one axis. */
static void Evaluate(const Summer *summer, int axis, double shift, double *values)
{
  double x[LF_MAX_DIM * LF_BLOCK];

  x[0] = 0; /* for the compiler, which cannot know that a batch is never empty */
  for (int d = 0; d < summer->model->dim; d++)
    for (int i = 0; i < summer->count; i++) x[d * summer->count + i] = summer->x[d][i] + (d == axis ? shift : 0);
  LfCoefficientsInPose(summer->model, summer->pose, summer->count, x, values);
}

static void SubtractDivergence(const Summer *summer, double *force)
{
  const int dim = summer->model->dim, count = summer->count;
  double values[LF_MAX_COEFFICIENTS * LF_BLOCK];

  for (int axis = 0; axis < dim; axis++)
    for (int side = -1; side <= 1; side += 2) {
      const double shift = side * NUDGE * summer->mesh->width[axis];
      Evaluate(summer, axis, shift, values);
      for (int d = 0; d < dim; d++)
        for (int i = 0; i < count; i++)
          force[d * count + i] -= values[(dim + d * dim + axis) * count + i] / (2 * shift);
    }
}

static void AddWaiting(Summer *summer)
{
  const int dim = summer->model->dim, count = summer->count;
  double values[LF_MAX_COEFFICIENTS * LF_BLOCK];

  Evaluate(summer, 0, 0, values);
  if (summer->model->noise_varies) SubtractDivergence(summer, values);
  for (int i = 0; i < count && !summer->singular; i++) {
    double force[LF_MAX_DIM] = {0};
    for (int d = 0; d < dim; d++) force[d] = values[d * count + i];
    if (!summer->noise_known) {
      for (int k = 0; k < dim * dim; k++) summer->noise[k / dim][k % dim] = values[(dim + k) * count + i];
      summer->singular = !Invert(summer->noise, summer->resistance);
      summer->noise_known = !summer->model->noise_varies;
    }
    AddCell(summer, i, force);
  }
  summer->count = 0;
}

static void SumCells(Summer *summer)
{
  const LfMesh *mesh = summer->mesh;

  LfForEachRow (row, mesh, &mesh->owned)
    for (int i = 0; i < LfBlockExtent(&mesh->owned, 0) && !summer->singular; i++) {
      if (fabs(summer->density[row.index + i]) < summer->negligible) continue;
      for (int d = 0; d < LF_MAX_DIM; d++) summer->x[d][summer->count] = LfMeshCentre(mesh, d, row.at[d] + (d ? 0 : i));
      summer->index[summer->count++] = row.index + i;
      if (summer->count == LF_BLOCK) AddWaiting(summer);
    }
  AddWaiting(summer);
  if (summer->singular) summer->sums[OWN] = NAN;
}

LF_VECTORISED void LfFieldExtremes(const LfMesh *mesh, const double *field, double extremes[2])
{
  double deepest = 0, highest = 0;

#pragma omp simd reduction(max : deepest, highest)
  for (int i = 0; i < mesh->field_size; i++) {
    deepest = -field[i] > deepest ? -field[i] : deepest;
    highest = field[i] > highest ? field[i] : highest;
  }
  extremes[0] = deepest;
  extremes[1] = highest;
}

PetscErrorCode LfReadEntropyProduction(const LfHighOrderRates *rates, const LfStatistics *moments, double *density,
                                       double *row)
{
  const LfTimedModel *model = rates->model;
  const LfMesh *mesh = rates->mesh;
  Summer summer = {model, rates->pose, mesh, density, moments->centre.x, .noise = {{1}, {0, 1}, {0, 0, 1}}};
  Matrix covariance = {{1}, {0, 1}, {0, 0, 1}};
  double extremes[2], *sums = summer.sums;

  for (int a = 0; a < model->dim; a++) memcpy(covariance[a], moments->covariance[a], sizeof(double) * model->dim);
  (void)Invert(covariance, summer.precision);
  LfFieldExtremes(mesh, density, extremes);
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 2, extremes));
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, density));
  summer.ripple = fmax(extremes[0], LEAST_RIPPLE * extremes[1]);
  summer.negligible = NEGLIGIBLE * extremes[1];
  SumCells(&summer);
  PetscCall(LfReduce(mesh->comm, MPI_SUM, SUMS, sums));
  const double seen = sums[GAUSSIAN_IN_ALL] > sums[GAUSSIAN] ? sums[GAUSSIAN] / sums[GAUSSIAN_IN_ALL] : 1;
  const double production =
      fmax(sums[GAUSSIAN_IN_ALL], sums[GAUSSIAN]) + (sums[OWN] - sums[GAUSSIAN]) / fmax(seen, 0.5);
  row[LF_READ_ENTROPY] = production * mesh->volume;
  row[LF_READ_UNSEEN] = PetscSqr(1 - seen) * fabs(row[LF_READ_ENTROPY]);
  row[LF_READ_ACTIVITY] = fabs(sums[ACTIVITY]) * mesh->volume;
  return PETSC_SUCCESS;
}
