/* De Boor's equidistribution (1974). The highest derivative of the polynomials is constant on each interval, so its
   jumps give the next one, and with that the error of collocation,

       C h^(m+1) |x^(m+1)|,   m the degree.

   The new mesh gives every interval the same share of the integral of |x^(m+1)|^(1/(m+1)). */
#include "solvers/cycles/loop.h"

enum { DEGREE = LF_LOOP_DEGREE, FEWEST_INTERVALS = 10 };

static const double ERROR_CONSTANT = 3e-5;

/* By how much the wanted width may grow over a distance: neighbours then differ by a factor of about 1.6 at most. */
static const double GRADING = 0.5;

static double Width(const LfLoop *loop, int j)
{
  return loop->mesh[j + 1] - loop->mesh[j];
}

static double HighestDerivative(const LfLoop *loop, int j, int d)
{
  const double *x = LfLoopNode(loop, j * DEGREE) + d;
  const ptrdiff_t n = loop->dim;

  return ((x[4 * n] - x[0]) - 4 * (x[3 * n] - x[0]) + 6 * (x[2 * n] - x[0]) - 4 * (x[n] - x[0])) /
         __builtin_powi(Width(loop, j) / DEGREE, DEGREE);
}

/* At the beginning of an interval. */
static double NextDerivative(const LfLoop *loop, const double *size, int j)
{
  const int before = (j + loop->intervals - 1) % loop->intervals;
  double largest = 0;

  for (int d = 0; d < loop->dim; d++)
    largest = fmax(largest, fabs(HighestDerivative(loop, j, d) - HighestDerivative(loop, before, d)) / size[d]);
  return largest / ((Width(loop, j) + Width(loop, before)) / 2);
}

static double IntervalError(const LfLoop *loop, const double *size, int j)
{
  const double derivative = (NextDerivative(loop, size, j) + NextDerivative(loop, size, (j + 1) % loop->intervals)) / 2;
  return ERROR_CONSTANT * derivative * __builtin_powi(Width(loop, j), DEGREE + 1);
}

double LfLoopError(const LfLoop *loop, const double *size)
{
  double largest = 0;

  for (int j = 0; j < loop->intervals; j++) largest = fmax(largest, IntervalError(loop, size, j));
  return largest;
}

/* Twice round in each direction, since the mesh is a ring. */
static void Grade(const LfLoop *loop, double *wanted)
{
  const int n = loop->intervals;

  for (int k = 0; k < 4 * n; k++) {
    const int j = k < 2 * n ? k % n : n - 1 - k % n, before = (j + (k < 2 * n ? n - 1 : 1)) % n;
    wanted[j] = fmin(wanted[j], wanted[before] + GRADING * (Width(loop, j) + Width(loop, before)) / 2);
  }
}

bool LfLoopAdapt(const LfLoop *loop, const double *size, double tolerance, int most, LfLoop *adapted)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(LfLoopRelease) LfLoop fresh = {0};
  double *wanted = LfArenaTake(&arena, (size_t)loop->intervals, sizeof(double)), total = 0, passed = 0;

  if (!wanted) return false;
  for (int j = 0; j < loop->intervals; j++)
    wanted[j] = fmin(Width(loop, j) * pow(tolerance / IntervalError(loop, size, j), 1.0 / (DEGREE + 1)),
                     1.0 / FEWEST_INTERVALS);
  Grade(loop, wanted);
  for (int j = 0; j < loop->intervals; j++) total += Width(loop, j) / wanted[j];
  if (!isfinite(total) || !LfLoopCreate(loop->dim, (int)fmin(ceil(total), most), &fresh)) return false;
  for (int k = 1, j = 0; k < fresh.intervals; k++) {
    const double goal = total * k / fresh.intervals;
    for (; j < loop->intervals - 1 && passed + Width(loop, j) / wanted[j] < goal; j++)
      passed += Width(loop, j) / wanted[j];
    fresh.mesh[k] = loop->mesh[j] + (goal - passed) * wanted[j];
  }
  fresh.mesh[fresh.intervals] = 1;
  return LfLoopResample(loop, &fresh, adapted);
}
