/* Pseudo-arclength continuation (Keller 1977). With u = (x, p), Newton's method corrects a prediction u0 by

       F(u) = 0,   n . (u - u0) = 0,

   whose bordered Jacobian B = [dF/du; n] stays regular at a fold. The tangent solves B t = (0, ..., 0, 1). */
#include "solvers/continuation/arclength.h"

enum { ENTRIES = LF_MAX_VARIABLES * LF_MAX_VARIABLES, MAX_ITERATIONS = 12 };

/* Of the largest eigenvalue. A real part below this is rounding. */
static const double NEUTRAL = 1e-13;

/* In radians, between a chord and the tangents at its ends. */
static const double LARGEST_BEND = 0.06;

void LfArcUnscale(const LfArcSpace *space, const double *u, double *point)
{
  for (int i = 0; i < space->size; i++) point[i] = u[i] * space->scale[i];
}

/* The scaled derivatives of the drift, with `border` as the last row; and the drift, with a zero last. */
static bool Bordered(const LfArcSpace *space, const double *u, const double *border, double *matrix, double *drift)
{
  const int n = space->size;
  double point[LF_MAX_VARIABLES];

  LfArcUnscale(space, u, point);
  if (!LfFamilyLinearise(space->family, point, drift, matrix)) return false;
  for (int i = 0; i < n - 1; i++) {
    drift[i] /= space->scale[i];
    for (int j = 0; j < n; j++) matrix[i * n + j] *= space->scale[j] / space->scale[i];
  }
  memcpy(matrix + (ptrdiff_t)(n - 1) * n, border, sizeof(double) * n);
  drift[n - 1] = 0;
  return true;
}

/* Where branches cross, the matrix is nearly singular, and rounding stops the steps from shrinking sooner. */
bool LfArcCorrect(const LfArcSpace *space, const double *normal, double reach, double *u)
{
  double matrix[ENTRIES], step[LF_MAX_VARIABLES], start[LF_MAX_VARIABLES], before = INFINITY;
  const double rounding = 1e-15 * (1 + sqrt(LfDot(space->size, u, u)));

  memcpy(start, u, sizeof(double) * space->size);
  for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    if (!Bordered(space, u, normal, matrix, step) || !LfDenseSolve(space->size, matrix, step)) return false;
    const double length = sqrt(LfDot(space->size, step, step));
    if (!(length < before / 2)) return length < 1e6 * rounding;
    for (int i = 0; i < space->size; i++) u[i] -= step[i];
    if (LfDistance(space->size, u, start) > reach) return false;
    if (length < 100 * rounding) return true;
    before = length;
  }
  return false;
}

bool LfArcClassify(const LfArcSpace *space, LfArcPoint *point)
{
  const LfRoots *spectrum = &point->spectrum;
  double unscaled[LF_MAX_VARIABLES], neutral = 0;
  int stable = 0;

  LfArcUnscale(space, point->u, unscaled);
  if (!LfFamilySpectrum(space->family, unscaled, &point->spectrum)) return false;
  for (int i = 0; i < spectrum->count; i++)
    neutral = fmax(neutral, NEUTRAL * hypot(spectrum->real[i], spectrum->imaginary[i]));
  point->unstable = 0;
  point->gap = INFINITY;
  for (int i = 0; i < spectrum->count; i++) {
    point->unstable += spectrum->real[i] > neutral;
    stable += spectrum->real[i] < -neutral;
    point->gap = fmin(point->gap, fmax(fabs(spectrum->real[i]) - neutral, 0));
  }
  point->stability = stable == spectrum->count ? LF_STABLE : stable ? LF_SADDLE : LF_UNSTABLE;
  return true;
}

bool LfArcTangent(const LfArcSpace *space, const double *u, const double *normal, double *tangent)
{
  double matrix[ENTRIES];

  if (!Bordered(space, u, normal, matrix, tangent)) return false;
  for (int i = 0; i < space->size; i++) tangent[i] = i == space->size - 1;
  if (!LfDenseSolve(space->size, matrix, tangent)) return false;
  const double length = sqrt(LfDot(space->size, tangent, tangent));
  for (int i = 0; i < space->size; i++) tangent[i] /= length;
  return isfinite(length);
}

bool LfArcSettle(const LfArcSpace *space, const double *normal, double reach, LfArcPoint *point)
{
  return LfArcCorrect(space, normal, reach, point->u) && LfArcTangent(space, point->u, normal, point->tangent) &&
         LfArcClassify(space, point);
}

void LfArcInterpolate(const LfArcSpace *space, const LfArcPoint *a, const LfArcPoint *b, double fraction, double *u)
{
  const double length = LfDistance(space->size, a->u, b->u), s = fraction, r = 1 - s;

  for (int i = 0; i < space->size; i++)
    u[i] =
        a->u[i] + s * s * (3 - 2 * s) * (b->u[i] - a->u[i]) + length * s * r * (r * a->tangent[i] - s * b->tangent[i]);
}

bool LfArcIsSmooth(const LfArcSpace *space, const LfArcPoint *a, const LfArcPoint *b)
{
  const double length = LfDistance(space->size, a->u, b->u);
  double chord[LF_MAX_VARIABLES];

  for (int i = 0; i < space->size; i++) chord[i] = (b->u[i] - a->u[i]) / length;
  return LfDistance(space->size, chord, a->tangent) < LARGEST_BEND &&
         LfDistance(space->size, chord, b->tangent) < LARGEST_BEND;
}

/* The right singular vector of B with the least singular value, from B^T B. It is only a first guess, so the digits
   that the square loses do not matter. */
bool LfArcSideways(const LfArcSpace *space, const double *u, const double *tangent, double *direction)
{
  const int n = space->size;
  double matrix[ENTRIES], square[ENTRIES] = {0}, vectors[ENTRIES], values[LF_MAX_VARIABLES], size = 0;

  if (!Bordered(space, u, tangent, matrix, values)) return false;
  for (int i = 0; i < (n - 1) * n; i++) size = fmax(size, fabs(matrix[i]));
  for (int j = 0; j < n; j++) matrix[(n - 1) * n + j] *= 1 + size;
  for (int i = 0; i < n * n; i++)
    for (int k = 0; k < n; k++) square[i] += matrix[k * n + i / n] * matrix[k * n + i % n];
  if (!LfDenseEigensystem(n, square, values, vectors)) return false;
  memcpy(direction, vectors, sizeof(double) * n);
  return true;
}
