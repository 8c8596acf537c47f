#include "postproc/samples/ensemble.h"

#include "models/periodic.h"

/* In radians. With a larger error of their mean direction, the trials may as well point all ways. */
static const double MAX_ANGLE_ERROR = 0.25;
/* Of the raw second moments: rounding swamps the fourth moment of a narrower sample, which is taken to be normal. */
static const double NARROW = 1e-12;

static const double MAX_BYTES = 5e8;

/* The sums for a pair of columns, x and y. Those before XY are kept for a column with itself only. */
enum { COUNT, X, XY, XXY, XYY, XXYY, POWERS };
/* What a periodic variable keeps in their place. */
enum { COSINE = X, SINE, DOUBLE_COSINE, DOUBLE_SINE };

typedef struct LfPowers {
  LfSum sum[POWERS];
} Powers;

static int Pairs(const LfEnsemble *ensemble)
{
  return ensemble->columns + ensemble->dim * (ensemble->dim - 1) / 2;
}

/* For a <= b. */
static Powers *Pair(const LfEnsemble *ensemble, int time, int a, int b)
{
  return ensemble->powers + (ptrdiff_t)time * Pairs(ensemble) + (a == b ? a : ensemble->columns + b * (b - 1) / 2 + a);
}

static double Bytes(const LfEnsemble *ensemble)
{
  return (double)ensemble->times * Pairs(ensemble) * sizeof(Powers);
}

PetscErrorCode LfEnsembleCreate(LfModel model, int times, int columns, const double *centre, LfArena *arena,
                                LfEnsemble *ensemble)
{
  *ensemble = (LfEnsemble){.model = model, .times = times, .dim = model->dim, .columns = columns};
  memcpy(ensemble->centre, centre, sizeof(double) * model->dim);
  LfRequire(Bytes(ensemble) <= MAX_BYTES, model->comm, "-times %d is too many for the covariances of %d variables",
            times, model->dim);
  return LfAllocate(arena, times * Pairs(ensemble), &ensemble->powers);
}

LF_VECTORISED static void AddPowers(int count, const double *x, const double *y, Powers *powers)
{
  double sx = 0, xy = 0, xxy = 0, xyy = 0, xxyy = 0;

#pragma omp simd reduction(+ : sx, xy, xxy, xyy, xxyy)
  for (int i = 0; i < count; i++) {
    const double product = x[i] * y[i];
    sx += x[i];
    xy += product;
    xxy += x[i] * product;
    xyy += product * y[i];
    xxyy += product * product;
  }
  const double sums[POWERS] = {count, sx, xy, xxy, xyy, xxyy};
  for (int k = x == y ? COUNT : XY; k < POWERS; k++) LfSumAdd(&powers->sum[k], sums[k]);
}

/* Zero for a column that is not periodic. */
static double Radians(const LfEnsemble *ensemble, int column)
{
  LfModel model = ensemble->model;
  return column < model->dim && model->periodic[column] ? 2 * M_PI / (model->hi[column] - model->lo[column]) : 0;
}

static void AddDirections(int count, const double *x, double radians, Powers *powers)
{
  double sums[POWERS] = {count};

  for (int i = 0; i < count; i++) {
    const double cosine = cos(radians * x[i]), sine = sin(radians * x[i]);
    sums[COSINE] += cosine;
    sums[SINE] += sine;
    sums[DOUBLE_COSINE] += 1 - 2 * sine * sine;
    sums[DOUBLE_SINE] += 2 * sine * cosine;
  }
  for (int k = 0; k < POWERS; k++) LfSumAdd(&powers->sum[k], sums[k]);
}

void LfEnsembleAdd(LfEnsemble *ensemble, int time, int count, int stride, double *values)
{
  for (int b = 0; b < ensemble->columns; b++) {
    double *y = values + (ptrdiff_t)b * stride;
    int kept = b < ensemble->dim ? count : 0;
    for (int i = 0; i < kept; i++) y[i] -= ensemble->centre[b];
    for (int i = kept; i < count; i++)
      if (isfinite(y[i])) y[kept++] = y[i];
    if (Radians(ensemble, b) > 0) AddDirections(count, y, Radians(ensemble, b), Pair(ensemble, time, b, b));
    for (int a = b < ensemble->dim ? 0 : b; a <= b && Radians(ensemble, b) == 0; a++)
      AddPowers(kept, values + (ptrdiff_t)a * stride, y, Pair(ensemble, time, a, b));
  }
}

PetscErrorCode LfEnsembleReduce(MPI_Comm comm, LfEnsemble *ensemble)
{
  return LfSumReduce(comm, (size_t)Bytes(ensemble), ensemble->powers);
}

double LfEnsembleCount(const LfEnsemble *ensemble, int time, int column)
{
  return (double)LfSumValue(&Pair(ensemble, time, column, column)->sum[COUNT]);
}

static double Moment(const LfEnsemble *ensemble, int time, int a, int b, int power)
{
  return (double)LfSumValue(&Pair(ensemble, time, a, b)->sum[power]) / LfEnsembleCount(ensemble, time, a);
}

/* What is within the rounding of the products is zero. */
static double Central(const LfEnsemble *ensemble, int time, int a, int b)
{
  const double product = Moment(ensemble, time, a, a, X) * Moment(ensemble, time, b, b, X);
  const double central = Moment(ensemble, time, a, b, XY) - product;
  return fabs(central) <= 32 * DBL_EPSILON * fabs(product) ? 0 : central;
}

static LfEstimate MeanDirection(const LfEnsemble *ensemble, int time, int d)
{
  const double x = Moment(ensemble, time, d, d, COSINE), y = Moment(ensemble, time, d, d, SINE), angle = atan2(y, x);
  const double across = 1 - Moment(ensemble, time, d, d, DOUBLE_COSINE) * cos(2 * angle) -
                        Moment(ensemble, time, d, d, DOUBLE_SINE) * sin(2 * angle);
  const double n = LfEnsembleCount(ensemble, time, d),
               error = n > 1 ? sqrt(fabs(across) / (2 * (n - 1))) / hypot(x, y) : NAN;

  if (n > 1 && error > MAX_ANGLE_ERROR) return LF_UNKNOWN;
  const double radians = Radians(ensemble, d),
               mean = LfModelWrap(ensemble->model, d, ensemble->centre[d] + angle / radians);
  const double near = ensemble->near ? ensemble->near[time * ensemble->dim + d] : mean;
  return (LfEstimate){near + remainder(mean - near, 2 * M_PI / radians), error / radians};
}

LfEstimate LfEnsembleMean(const LfEnsemble *ensemble, int time, int column)
{
  if (Radians(ensemble, column) > 0) return MeanDirection(ensemble, time, column);
  const double mean = Moment(ensemble, time, column, column, X), n = LfEnsembleCount(ensemble, time, column);

  return (LfEstimate){column < ensemble->dim ? ensemble->centre[column] + mean : mean,
                      n > 1 ? sqrt(Central(ensemble, time, column, column) / (n - 1)) : NAN};
}

LfEstimate LfEnsembleCovariance(const LfEnsemble *ensemble, int time, int a, int b)
{
  if (Radians(ensemble, a) > 0 || Radians(ensemble, b) > 0) return LF_UNKNOWN;
  if (a > b) return LfEnsembleCovariance(ensemble, time, b, a);
  const double n = LfEnsembleCount(ensemble, time, a), central = Central(ensemble, time, a, b);
  const double x = Moment(ensemble, time, a, a, X), y = Moment(ensemble, time, b, b, X);
  const double xx = Moment(ensemble, time, a, a, XY), yy = Moment(ensemble, time, b, b, XY);
  const double variances = Central(ensemble, time, a, a) * Central(ensemble, time, b, b);
  const double fourth = Moment(ensemble, time, a, b, XXYY) - 2 * y * Moment(ensemble, time, a, b, XXY) -
                        2 * x * Moment(ensemble, time, a, b, XYY) + 4 * x * y * Moment(ensemble, time, a, b, XY) +
                        y * y * xx + x * x * yy - 3 * x * x * y * y;
  const double spread = variances > NARROW * xx * yy ? fabs(fourth - central * central) : variances + central * central;

  return n > 1 ? (LfEstimate){central * n / (n - 1), sqrt(spread / (n - 1))} : LF_UNKNOWN;
}

/* The variance's squared error is (fourth moment - variance^2) / (n - 1). */
double LfEnsembleKurtosis(const LfEnsemble *ensemble, int time, int column)
{
  const double n = LfEnsembleCount(ensemble, time, column);
  const double error = LfEnsembleCovariance(ensemble, time, column, column).error;

  return 1 + (n - 1) * PetscSqr(error / Central(ensemble, time, column, column));
}
