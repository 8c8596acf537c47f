/* A step is C <- M C M^T + Q, with Cayley's transform of J as M. That has the true steady covariance wherever J is
   constant, however stiff. */
#include "solvers/cycles/spread.h"

#include "solvers/cycles/field.h"
#include "support/matrices.h"

enum { MOST_DOUBLINGS = 50 };

/* In units of the cycle's sizes: a map that has forgotten its start. */
static const double FORGOTTEN = 1e-8;

typedef struct {
  double M[LF_MAX_ENTRIES], Q[LF_MAX_ENTRIES];
} Step;

static double Place(const LfCycle *cycle, int count, double k)
{
  const double rounds = floor(k / count);

  return rounds + LfLoopPlace(&cycle->loop, (k / count - rounds) * (LfLoopNodes(&cycle->loop) - 1));
}

static void Locate(const LfCycle *cycle, int count, int k, LfCycleSection *section)
{
  section->share = (Place(cycle, count, k + 1) - Place(cycle, count, k - 1)) / 2;
  LfCycleAt(cycle, Place(cycle, count, k) - cycle->origin, section->x, section->velocity);
}

/* C <- M C M^T */
static void Transform(int dim, const double *M, double *C)
{
  double half[LF_MAX_ENTRIES];

  LfMultiply(dim, M, C, half);
  LfMultiplyRightTransposed(dim, half, M, C);
}

static void Advance(int dim, const Step *step, double *C)
{
  Transform(dim, step->M, C);
  LfAddMultiple(dim * dim, 1, step->Q, C);
}

/* Makes `first` the two steps in a row. They may be the same. */
static void Append(int dim, const Step *second, Step *first)
{
  const Step later = *second;
  double product[LF_MAX_ENTRIES];

  Advance(dim, &later, first->Q);
  LfMultiply(dim, later.M, first->M, product);
  memcpy(first->M, product, sizeof(double) * dim * dim);
}

/* Takes the part along the flow out of each column, at right angles in units of the cycle's sizes. */
static void DropAlong(const LfCycle *cycle, const double *velocity, double *matrix)
{
  const int dim = cycle->loop.dim;
  double normal[LF_MAX_VARIABLES] = {0}, along[LF_MAX_VARIABLES] = {0};

  for (int d = 0; d < dim; d++) normal[d] = velocity[d] / PetscSqr(cycle->size[d]);
  for (ptrdiff_t d = 0; d < dim; d++) LfAddMultiple(dim, normal[d], matrix + d * dim, along);
  for (ptrdiff_t d = 0; d < dim; d++)
    LfAddMultiple(dim, -velocity[d] / LfDot(dim, normal, velocity), along, matrix + d * dim);
}

/* From section k to the next. */
static bool MakeStep(const LfDynamics *dynamics, const LfCycle *cycle, int count, int k, const LfCycleSection *next,
                     Step *step)
{
  const int dim = dynamics->dim;
  const double begins = Place(cycle, count, k), ends = Place(cycle, count, k + 1);
  const double h = (ends - begins) * cycle->period.value;
  double x[LF_MAX_VARIABLES], F[LF_MAX_VARIABLES], J[LF_MAX_ENTRIES], implicit[LF_MAX_ENTRIES];

  LfLoopAt(&cycle->loop, (begins + ends) / 2, x, NULL);
  LfWrapState(dynamics->model, x, x);
  if (!LfDynamicsLinearise(dynamics, x, F, J) || LfDynamicsDiffusion(dynamics, 1, x, step->Q) >= 0) return false;
  for (int i = 0; i < dim * dim; i++) {
    implicit[i] = (i / dim == i % dim) - h * J[i] / 2;
    J[i] = (i / dim == i % dim) + h * J[i] / 2;
    step->Q[i] *= 2 * h;
  }
  if (!LfInvert(dim, implicit)) return false;
  DropAlong(cycle, next->velocity, implicit);
  LfMultiply(dim, implicit, J, step->M);
  Transform(dim, implicit, step->Q);
  return true;
}

/* Doubles the rounds until their Q is the steady covariance. */
static bool Repeat(const LfCycle *cycle, Step *rounds)
{
  const int dim = cycle->loop.dim;

  for (int doublings = 0; doublings < MOST_DOUBLINGS; doublings++) {
    double memory = 0;
    for (int i = 0; i < dim * dim; i++) memory += fabs(rounds->M[i]) * cycle->size[i % dim] / cycle->size[i / dim];
    if (memory < FORGOTTEN) return true;
    Append(dim, rounds, rounds);
  }
  return false;
}

PetscErrorCode LfCycleSpread(const LfDynamics *dynamics, const LfCycle *cycle, int count, LfArena *arena,
                             LfCycleSection **sections)
{
  const int dim = dynamics->dim;
  Step round = {0}, step;
  LfCycleSection *section;

  *sections = NULL;
  PetscCall(LfAllocate(arena, count, &section));
  for (int k = 0; k < count; k++) Locate(cycle, count, k, &section[k]);
  for (int d = 0; d < dim; d++) round.M[d * dim + d] = 1;
  for (int k = 0; k < count; k++) {
    if (!MakeStep(dynamics, cycle, count, k, &section[(k + 1) % count], &step)) return PETSC_SUCCESS;
    Append(dim, &step, &round);
  }
  if (!Repeat(cycle, &round)) return PETSC_SUCCESS;
  for (int k = 0; k < count; k++) {
    PetscCall(LfAllocateCopy(arena, dim * dim, round.Q, &section[k].covariance));
    (void)MakeStep(dynamics, cycle, count, k, &section[(k + 1) % count], &step);
    Advance(dim, &step, round.Q);
  }
  *sections = section;
  return PETSC_SUCCESS;
}
