#include "solvers/evolve/propagator.h"

#include "support/dense.h"
#include "support/simd.h"

/* Of a step's space. The coordinates have one more in front, which stays 1, for the state at the start. */
enum { VECTORS = 32, COORDINATES = VECTORS + 1 };

/* The residual is looked at this often while the time doubles. */
enum { LOOKS = 8 };

/* What decides the length of a step. */
typedef struct {
  double residual;              /* the 2-norm of that of the last vector */
  double norm, mass;            /* of the cells at the start */
  double absorbed[COORDINATES]; /* by all targets from all ranks, in each vector */
} Space;

PetscErrorCode LfPropagatorCreate(LfPropagator *propagator)
{
  const size_t size = (size_t)LfOdeSize(propagator->ode), room = propagator->whole ? size : COORDINATES;

  propagator->coordinates = LfArenaTake(&propagator->arena, room, sizeof(double));
  propagator->work = LfArenaTake(&propagator->arena, room, sizeof(double));
  if (!propagator->whole) propagator->basis = LfArenaTake(&propagator->arena, (COORDINATES + 1) * size, sizeof(double));
  PetscCall(LfArenaCheckAll(propagator->ode->comm, &propagator->arena));
  return LfExponentialCreate((int)room, &propagator->exponential);
}

void LfPropagatorRelease(LfPropagator *propagator)
{
  LfExponentialRelease(&propagator->exponential);
  LfArenaRelease(&propagator->arena);
}

static PetscErrorCode TakeWholeSpace(LfPropagator *propagator, double moment, const double *state)
{
  const LfLinearOde *ode = propagator->ode;
  const ptrdiff_t size = propagator->exponential.size = LfOdeSize(ode);
  double *unit = memset(propagator->work, 0, sizeof(double) * size);

  for (int j = 0; j < ode->cells; unit[j++] = 0) {
    unit[j] = 1;
    PetscCall(ode->multiply(ode->context, moment, unit, propagator->exponential.generator + j * size));
  }
  memcpy(propagator->coordinates, state, sizeof(double) * size);
  return PETSC_SUCCESS;
}

/* The products of w with a, with b and with itself. */
LF_VECTORISED static void Products(int cells, const double *w, const double *a, const double *b, double *sums)
{
  double with_a = 0, with_b = 0, square = 0;

#pragma omp simd reduction(+ : with_a, with_b, square) simdlen(16)
  for (int i = 0; i < cells; i++) {
    with_a += w[i] * a[i];
    with_b += w[i] * b[i];
    square += w[i] * w[i];
  }
  sums[0] = with_a;
  sums[1] = with_b;
  sums[2] = square;
}

LF_VECTORISED static void Subtract(int size, const double *share, const double *a, const double *b, double scale,
                                   double *restrict w)
{
  const double of_a = share[0], of_b = share[1];

#pragma omp simd
  for (int i = 0; i < size; i++) w[i] = scale * (w[i] - of_a * a[i] - of_b * b[i]);
}

/* Makes vector j + 1 from A times vector j, and fills the three entries that this gives column j, from row j - 1 on.
   The new norm follows from Pythagoras, which spares a pass. Where that cancels the norm is only roughly 1, which does
   no harm. */
static PetscErrorCode Extend(const LfPropagator *propagator, double moment, int j, double *column)
{
  static const double least_rest = 1e-12;
  const LfLinearOde *ode = propagator->ode;
  const ptrdiff_t size = LfOdeSize(ode);
  double *last = propagator->basis + j * size, *next = last + size;
  const double *before = j ? last - size : last;

  PetscCall(ode->multiply(ode->context, moment, last, next));
  Products(ode->cells, next, before, last, column);
  PetscCall(LfReduce(ode->comm, MPI_SUM, 3, column));
  for (int k = 0; k < 2 - j; k++) column[k] = 0; /* the start is no vector of the space */
  column[2] = sqrt(fmax(column[2] - PetscSqr(column[0]) - PetscSqr(column[1]), least_rest * column[2]));
  Subtract((int)size, column, before, last, column[2] > 0 ? 1 / column[2] : 0, next);
  return PETSC_SUCCESS;
}

static PetscErrorCode BuildSpace(LfPropagator *propagator, double moment, const double *state, Space *space)
{
  const LfLinearOde *ode = propagator->ode;
  const ptrdiff_t size = LfOdeSize(ode);
  double *generator = memset(propagator->exponential.generator, 0, sizeof(double[COORDINATES][COORDINATES]));
  double sums[2] = {0}, column[3];

  *space = (Space){0};
  memcpy(propagator->basis, state, sizeof(double) * size);
  for (int j = 0; j < COORDINATES; j++) {
    PetscCall(Extend(propagator, moment, j, column));
    for (int i = PetscMax(j - 1, 0); i <= PetscMin(j + 1, VECTORS); i++)
      generator[j * COORDINATES + i] = column[i - j + 1];
    for (int t = 0; t < ode->targets && j; t++) space->absorbed[j] += propagator->basis[j * size + ode->cells + t];
    propagator->coordinates[j] = !j;
  }
  propagator->exponential.size = COORDINATES;
#pragma omp simd reduction(+ : sums[ : 2])
  for (int i = 0; i < ode->cells; i++) {
    sums[0] += state[i] * state[i];
    sums[1] += state[i];
  }
  PetscCall(LfReduce(ode->comm, MPI_SUM, 2, sums));
  space->residual = column[2];
  space->norm = sqrt(sums[0]);
  space->mass = sums[1];
  return LfReduce(ode->comm, MPI_SUM, COORDINATES, space->absorbed);
}

/* The error is at most the integral of the residual. What is allowed falls with the mass that survives. */
static PetscErrorCode FindLength(LfPropagator *propagator, const Space *space, double longest, double *length)
{
  const double faint = LF_FAINT_MASS / propagator->ode->unit, mass = fmax(space->mass, faint);
  const double norm = fmax(space->norm, faint / sqrt(propagator->ode->all_cells));
  double c[COORDINATES] = {1}, step = 64 * propagator->exponential.step, error = 0;

  for (*length = 0; *length < longest; *length += step) {
    if (*length >= 2 * LOOKS * step) step *= 2;
    PetscCall(LfExponentialAdvance(&propagator->exponential, step, c));
    error += step * space->residual * fabs(c[VECTORS]);
    const double left = fmin(fmax(space->mass - LfDot(COORDINATES, space->absorbed, c), faint) / mass, 1);
    if (!(error <= propagator->tolerance * norm * left)) break;
  }
  *length = fmax(*length, propagator->exponential.step);
  return LfReduce(propagator->ode->comm, MPI_MIN, 1, length);
}

PetscErrorCode LfPropagatorStep(LfPropagator *propagator, double moment, const double *state, double begin, double end,
                                double *reached)
{
  double length = INFINITY;
  Space space;

  propagator->time = begin;
  PetscCall(propagator->whole ? TakeWholeSpace(propagator, moment, state)
                              : BuildSpace(propagator, moment, state, &space));
  LfExponentialPrepare(&propagator->exponential, propagator->usual_step);
  if (!propagator->whole) PetscCall(FindLength(propagator, &space, end - begin, &length));
  *reached = fmin(begin + length, end);
  return PETSC_SUCCESS;
}

PetscErrorCode LfPropagatorLook(LfPropagator *propagator, double time, double *absorbed, double *flow, double *state)
{
  const LfLinearOde *ode = propagator->ode;
  const LfExponential *exponential = &propagator->exponential;
  const int size = LfOdeSize(ode), count = exponential->size;
  double *c = propagator->coordinates;

  PetscCall(LfExponentialAdvance(&propagator->exponential, time - propagator->time, c));
  propagator->time = fmax(time, propagator->time);
  if (propagator->whole) {
    memcpy(absorbed, c + ode->cells, sizeof(double) * ode->targets);
    LfMatrixTimes(ode->targets, count, exponential->generator + ode->cells, count, c, 0, flow);
    if (state) memcpy(state, c, sizeof(double) * size);
    return PETSC_SUCCESS;
  }
  LfMatrixTimes(count, count, exponential->generator, count, c, 0, propagator->work);
  LfMatrixTimes(ode->targets, count, propagator->basis + ode->cells, size, c, 0, absorbed);
  LfMatrixTimes(ode->targets, count, propagator->basis + ode->cells, size, propagator->work, 0, flow);
  if (state) LfMatrixTimes(size, count, propagator->basis, size, c, 0, state);
  return PETSC_SUCCESS;
}
