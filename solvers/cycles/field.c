#include "solvers/cycles/field.h"

#include "models/periodic.h"
#include "support/matrices.h"

enum { MOST_REACHES = 16, BALANCING_SWEEPS = 30, MOST_GROWTHS = 45, MOST_WIDENINGS = 4 };

static const double GROWTH = 4;

/* The least size of a variable: beside the largest swing, both in units of their scales; and beside its own value. */
static const double LEAST_SWING = 1e-3, LEAST_OF_VALUE = 1e-8;

bool LfIsInRanges(LfModel model, const double *x)
{
  for (int d = 0; d < model->dim; d++)
    if (!model->periodic[d] && LfModelHasRange(model, d) && !(x[d] >= model->lo[d] && x[d] <= model->hi[d]))
      return false;
  return true;
}

void LfWrapState(LfModel model, const double *x, double *wrapped)
{
  for (int d = 0; d < model->dim; d++) wrapped[d] = LfModelWrap(model, d, x[d]);
}

static bool LineariseUnfolded(const LfVectorField *field, const double *x, double parameter, LfFieldSlopes *slopes)
{
  const int dim = field->model->dim;
  double wrapped[LF_MAX_VARIABLES], offset[LF_MAX_VARIABLES] = {0};

  LfWrapState(field->model, x, wrapped);
  if (!LfDynamicsLinearise(field->context, wrapped, slopes->drift, slopes->jacobian)) return false;
  memset(slopes->by_parameter, 0, sizeof slopes->by_parameter);
  if (!field->centre) return true;
  for (int d = 0; d < dim; d++) offset[d] = x[d] - field->centre[d];
  LfApply(dim, field->projector, offset, slopes->by_parameter);
  LfAddMultiple(dim, parameter, slopes->by_parameter, slopes->drift);
  LfAddMultiple(dim * dim, parameter, field->projector, slopes->jacobian);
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

/* A box round a fixed point. */
typedef struct {
  const LfVectorField *field;
  const double *x;
  double parameter;
  LfFieldSlopes here;
  double side[LF_MAX_VARIABLES];
  double rate[LF_MAX_VARIABLES]; /* the size of each row of the balanced Jacobian */
} Box;

enum { ALL_LINEAR = -1, NOT_FINITE = -2 };

static double RowSize(const Box *box, ptrdiff_t d)
{
  const int dim = box->field->model->dim;
  double size = 0;

  for (int k = 0; k < dim; k++) size += fabs(box->here.jacobian[d * dim + k]) * box->side[k];
  return size;
}

/* The first row of the Jacobian that has changed by half, at two points on opposite sides. */
static int FindBentRow(const Box *box)
{
  const int dim = box->field->model->dim;
  double beside[LF_MAX_VARIABLES];
  LfFieldSlopes there;

  for (int sign = -1; sign <= 1; sign += 2) {
    for (int d = 0; d < dim; d++) beside[d] = box->x[d] + sign * box->side[d] * cos(d + 0.5);
    if (!box->field->linearise(box->field, beside, box->parameter, &there)) return NOT_FINITE;
    for (int d = 0; d < dim; d++) {
      double change = 0;
      for (int k = 0; k < dim; k++)
        change += fabs(there.jacobian[d * dim + k] - box->here.jacobian[d * dim + k]) * box->side[k];
      if (box->rate[d] > 0 && change > RowSize(box, d) / 2) return d;
    }
  }
  return ALL_LINEAR;
}

/* The first row that the others outweigh, or else the first that is bent. */
static int FindCrampedRow(const Box *box)
{
  for (int d = 0; d < box->field->model->dim; d++)
    if (RowSize(box, d) > 2 * box->rate[d] * box->side[d]) return d;
  return FindBentRow(box);
}

/* The balance leaves open how far a variable reaches that follows the others and does not act back. So it gets the room
   that it needs; within a feedback loop that never ends. If the box cannot grow, it stays as it is. */
static bool Grow(Box *box)
{
  const int dim = box->field->model->dim;
  int widenings[LF_MAX_VARIABLES] = {0};
  Box grown = *box;

  for (int d = 0; d < dim; d++) grown.side[d] *= GROWTH;
  for (int d; (d = FindCrampedRow(&grown)) != ALL_LINEAR; grown.side[d] *= 2)
    if (d == NOT_FINITE || ++widenings[d] > MOST_WIDENINGS) return false;
  *box = grown;
  return true;
}

/* A drift that is linear everywhere, or has a kink at the point itself, gives no length. */
void LfLinearReach(const LfVectorField *field, const double *x, double parameter, double *reach)
{
  const int dim = field->model->dim;
  Box box = {field, x, .parameter = parameter};
  int growths = 0;

  memcpy(reach, field->scale, sizeof(double) * dim);
  if (!field->linearise(field, x, parameter, &box.here)) return;
  Balance(dim, box.here.jacobian, reach);
  for (int d = 0; d < dim; d++) box.side[d] = reach[d] * pow(GROWTH, -(MOST_GROWTHS + 2) / 2.0);
  for (int d = 0; d < dim; d++) box.rate[d] = RowSize(&box, d) / box.side[d];
  while (growths < MOST_GROWTHS && Grow(&box)) growths++;
  for (int d = 0; d < dim; d++) {
    if (growths && growths < MOST_GROWTHS) reach[d] = box.side[d] * sqrt(GROWTH);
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
