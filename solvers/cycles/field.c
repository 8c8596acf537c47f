#include "solvers/cycles/field.h"

#include "models/periodic.h"

enum { MOST_REACHES = 16, BALANCING_SWEEPS = 30, DOUBLINGS = 45 };

/* The least size of a variable: beside the largest swing, both in units of their scales; and beside its own value. */
static const double LEAST_SWING = 1e-3, LEAST_OF_VALUE = 1e-8;

void LfWrapState(LfModel model, const double *x, double *wrapped)
{
  for (int d = 0; d < model->dim; d++) wrapped[d] = LfModelWrap(model, d, x[d]);
}

static bool LineariseUnfolded(const LfVectorField *field, const double *x, double parameter, LfFieldSlopes *slopes)
{
  const int dim = field->model->dim;
  double wrapped[LF_MAX_VARIABLES];

  LfWrapState(field->model, x, wrapped);
  if (!LfDynamicsLinearise(field->context, wrapped, slopes->drift, slopes->jacobian)) return false;
  for (int d = 0; d < dim; d++) {
    slopes->by_parameter[d] = field->centre ? x[d] - field->centre[d] : 0;
    slopes->drift[d] += parameter * slopes->by_parameter[d];
    slopes->jacobian[d * dim + d] += parameter;
  }
  return true;
}

/* Osborne's iteration. The diagonal counts, so that a coupling in one direction only is not scaled away. */
static void Balance(int dim, const double *jacobian, double *unit)
{
  for (int sweep = 0, changes = 1; sweep < BALANCING_SWEEPS && changes; sweep++) {
    changes = 0;
    for (int d = 0; d < dim; d++) {
      double row = 0, column = 0;
      for (int k = 0; k < dim; k++) {
        row += fabs(jacobian[d * dim + k]) * unit[k] / unit[d];
        column += fabs(jacobian[k * dim + d]) * unit[d] / unit[k];
      }
      if (!(row > 0 && column > 0) || (row < 2 * column && column < 2 * row)) continue;
      unit[d] *= sqrt(row / column);
      changes++;
    }
  }
}

/* Whether no row of the Jacobian has changed by half, at two points a length away. */
static bool IsLinearUpTo(const LfVectorField *field, const double *x, double parameter, const double *jacobian,
                         const double *unit, double length)
{
  const int dim = field->model->dim;
  double beside[LF_MAX_VARIABLES];
  LfFieldSlopes there;

  for (int side = -1; side <= 1; side += 2) {
    for (int d = 0; d < dim; d++) beside[d] = x[d] + side * length * unit[d] * cos(d + 0.5);
    if (!field->linearise(field, beside, parameter, &there)) return false;
    for (int d = 0; d < dim; d++) {
      double row = 0, change = 0;
      for (int k = 0; k < dim; k++) {
        row += fabs(jacobian[d * dim + k]) * unit[k];
        change += fabs(there.jacobian[d * dim + k] - jacobian[d * dim + k]) * unit[k];
      }
      if (row > 0 && change > row / 2) return false;
    }
  }
  return true;
}

/* A drift that is linear everywhere, or has a kink at the point itself, gives no length. */
void LfLinearReach(const LfVectorField *field, const double *x, double parameter, double *reach)
{
  const int dim = field->model->dim;
  LfFieldSlopes here;
  int power = -DOUBLINGS;

  memcpy(reach, field->scale, sizeof(double) * dim);
  if (!field->linearise(field, x, parameter, &here)) return;
  Balance(dim, here.jacobian, reach);
  while (power < DOUBLINGS && IsLinearUpTo(field, x, parameter, here.jacobian, reach, ldexp(1, power))) power += 2;
  for (int d = 0; d < dim; d++) {
    if (abs(power) < DOUBLINGS) reach[d] = ldexp(reach[d], power - 1);
    if (LfModelHasRange(field->model, d)) reach[d] = fmin(reach[d], field->model->hi[d] - field->model->lo[d]);
  }
}

LfVectorField LfVectorFieldOf(const LfDynamics *dynamics, const LfFixedPoints *fixed)
{
  LfVectorField field = {dynamics->model, dynamics, .linearise = LineariseUnfolded};
  double widest[LF_MAX_VARIABLES] = {0}, reach[LF_MAX_VARIABLES];

  for (int d = 0; d < dynamics->dim; d++) field.scale[d] = fixed->hi[d] - fixed->lo[d];
  for (const LfFixedPoint *point = fixed->point; point < fixed->point + PetscMin(fixed->count, MOST_REACHES); point++) {
    if (point->marginal) continue;
    LfLinearReach(&field, point->x, 0, reach);
    for (int d = 0; d < dynamics->dim; d++)
      widest[d] = fmax(widest[d], fmax(reach[d], fabs(point->x[d] - fixed->point->x[d])));
  }
  for (int d = 0; d < dynamics->dim; d++)
    if (widest[d] > 0 && !LfModelHasRange(dynamics->model, d)) field.scale[d] = widest[d];
  return field;
}

void LfSwings(const LfVectorField *field, const double *lo, const double *hi, double *size)
{
  LfModel model = field->model;
  double largest = DBL_EPSILON;

  for (int d = 0; d < model->dim; d++) {
    size[d] = fmin(hi[d] - lo[d], model->periodic[d] ? model->hi[d] - model->lo[d] : INFINITY);
    largest = fmax(largest, size[d] / field->scale[d]);
  }
  for (int d = 0; d < model->dim; d++)
    size[d] = fmax(size[d], fmax(LEAST_SWING * fmin(largest, 1) * field->scale[d], LEAST_OF_VALUE * fabs(hi[d])));
}

void LfLoopSizes(const LfVectorField *field, const LfLoop *loop, double *size)
{
  double lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES];

  LfLoopBounds(loop, lo, hi);
  LfSwings(field, lo, hi, size);
}

void LfSizesToCompare(const LfVectorField *field, const LfLoop *loop, double *size)
{
  double largest = 0;

  LfLoopSizes(field, loop, size);
  for (int d = 0; d < loop->dim; d++) largest = fmax(largest, size[d] / field->scale[d]);
  for (int d = 0; d < loop->dim; d++) size[d] = fmax(size[d], LEAST_SWING * largest * field->scale[d]);
}

double LfSeparation(LfModel model, const double *size, const double *a, const double *b)
{
  double largest = 0;

  for (int d = 0; d < model->dim; d++) largest = fmax(largest, fabs(LfModelOffset(model, d, a[d], b[d])) / size[d]);
  return largest;
}
