#include "solvers/evolve/exponential.h"

#include "support/simd.h"

#include <petscblaslapack.h>

/* Taylor's series of this degree is exact to rounding for a matrix of this norm. */
enum { DEGREE = 6 };
static const double SMALL_NORM = 1.0 / 64;

/* Times that differ by less than this share are one. */
static const double SAME_TIME = 1e-11;

PetscErrorCode LfExponentialCreate(int room, LfExponential *exponential)
{
  exponential->room = room;
  PetscCall(LfAllocate(&exponential->arena, room * room, &exponential->generator));
  return LfAllocate(&exponential->arena, room * (room + 2), &exponential->work);
}

void LfExponentialRelease(LfExponential *exponential)
{
  LfArenaRelease(&exponential->arena);
}

/* Inlined for each count, the sums stay in registers. */
LF_INLINE void AddQuads(const int quads, int columns, const double *a, ptrdiff_t stride, const double *x, double keep,
                        double *y)
{
  LfQuad sum[4] = {0}, *out = (LfQuad *)y;

  for (int j = 0; j < columns; j++)
    for (int q = 0; q < quads; q++) sum[q] += ((const LfQuad *)(a + j * stride))[q] * x[j];
  for (int q = 0; q < quads && keep != 0; q++) sum[q] += keep * out[q];
  for (int q = 0; q < quads; q++) out[q] = sum[q];
}

/* For a few dozen rows, a call of BLAS costs more than the arithmetic. */
LF_VECTORISED void LfMatrixTimes(int rows, int columns, const double *a, ptrdiff_t stride, const double *x, double keep,
                                 double *y)
{
  enum { MANY_ROWS = 256 };
  const PetscBLASInt m = rows, n = columns, ld = (PetscBLASInt)stride, next = 1;
  int i = 0;

  if (rows > MANY_ROWS) {
    BLASgemv_("N", &m, &n, &(double){1}, a, &ld, x, &next, &keep, y, &next);
    return;
  }
  for (; i + 16 <= rows; i += 16) AddQuads(4, columns, a + i, stride, x, keep, y + i);
  for (; i + 4 <= rows; i += 4) AddQuads(1, columns, a + i, stride, x, keep, y + i);
  for (; i < rows; i++) {
    double even = 0, odd = columns % 2 ? a[(columns - 1) * stride + i] * x[columns - 1] : 0;
    for (int j = 0; j + 1 < columns; j += 2) {
      even += a[j * stride + i] * x[j];
      odd += a[(j + 1) * stride + i] * x[j + 1];
    }
    y[i] = even + odd + (keep != 0 ? keep * y[i] : 0);
  }
}

/* c = keep c + scale a b */
static void Multiply(int size, double scale, const double *a, const double *b, double keep, double *c)
{
  const PetscBLASInt n = size;

  if (size) BLASgemm_("N", "N", &n, &n, &n, &scale, a, &n, b, &n, &keep, c, &n);
}

void LfExponentialPrepare(LfExponential *exponential, double usual_step)
{
  const ptrdiff_t size = exponential->size;
  double norm = 0;

  for (int j = 0; j < size; j++) {
    double sum = 0;
    for (int i = 0; i < size; i++) sum += fabs(exponential->generator[j * size + i]);
    norm = fmax(norm, sum);
  }
  exponential->rungs = 0;
  exponential->step = usual_step;
  for (int k = 0; k < LF_MAX_RUNGS / 2 && exponential->step * norm > SMALL_NORM; k++) exponential->step /= 2;
}

/* By Horner's rule: X <- (h G / n) (I + X). */
static void SumSeries(const LfExponential *exponential, double *sum)
{
  const int size = exponential->size;

  for (int i = 0; i < size * size; i++) sum[i] = exponential->step / DEGREE * exponential->generator[i];
  for (int n = DEGREE - 1; n > 0; n--) {
    memcpy(exponential->work, sum, sizeof(double) * size * size);
    for (int i = 0; i < size; i++) exponential->work[i * size + i] += 1;
    Multiply(size, exponential->step / n, exponential->generator, exponential->work, 0, sum);
  }
}

static PetscErrorCode AddRung(LfExponential *exponential)
{
  const int k = exponential->rungs++, size = exponential->size;
  double **rung = &exponential->rung[k];

  if (!*rung) PetscCall(LfAllocate(&exponential->arena, exponential->room * exponential->room, rung));
  if (!k) {
    SumSeries(exponential, *rung);
    return PETSC_SUCCESS;
  }
  memcpy(*rung, rung[-1], sizeof(double) * size * size);
  Multiply(size, 1, rung[-1], rung[-1], 2, *rung);
  return PETSC_SUCCESS;
}

/* For less than the lowest rung's step. */
static void AdvanceBySeries(const LfExponential *exponential, double time, double *c)
{
  const int size = exponential->size;
  double *term = exponential->work, *product = term + size;

  memcpy(term, c, sizeof(double) * size);
  for (int n = 1; n <= DEGREE; n++) {
    LfMatrixTimes(size, size, exponential->generator, size, term, 0, product);
    for (int i = 0; i < size; i++) c[i] += term[i] = product[i] * time / n;
  }
}

PetscErrorCode LfExponentialAdvance(LfExponential *exponential, double time, double *c)
{
  const int size = exponential->size;
  double steps = time / exponential->step;
  const double rounding = SAME_TIME * steps;

  while (steps + rounding >= 1) {
    const int k = PetscMin(ilogb(steps + rounding), LF_MAX_RUNGS - 1);
    while (exponential->rungs <= k) PetscCall(AddRung(exponential));
    memcpy(exponential->work, c, sizeof(double) * size);
    LfMatrixTimes(size, size, exponential->rung[k], size, exponential->work, 1, c);
    steps -= ldexp(1, k);
    if (fabs(steps) <= rounding) return PETSC_SUCCESS;
  }
  if (steps > 0) AdvanceBySeries(exponential, steps * exponential->step, c);
  return PETSC_SUCCESS;
}
