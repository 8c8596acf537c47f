#include "solvers/path/descent.h"

enum { MAX_DIRECTIONS = 3 };

int LfCountArcs(int dim)
{
  return 1 + 2 * PetscMin(dim - 1, MAX_DIRECTIONS);
}

/* A unit vector at right angles to the chord and to the normals before it. */
static void Normal(int dim, const double *chord, int which, double *normal)
{
  double basis[MAX_DIRECTIONS + 1][LF_MAX_VARIABLES];

  for (int k = 0; k <= which + 1; k++) {
    for (int d = 0; d < dim; d++) basis[k][d] = k ? sin(k * (d + 1) * (d + M_SQRT2)) : chord[d];
    for (int j = 0; j < k; j++) {
      const double overlap = LfDot(dim, basis[k], basis[j]);
      for (int d = 0; d < dim; d++) basis[k][d] -= overlap * basis[j][d];
    }
    const double length = sqrt(LfDot(dim, basis[k], basis[k]));
    for (int d = 0; d < dim; d++) normal[d] = basis[k][d] = length > 0 ? basis[k][d] / length : 0;
  }
}

void LfGuessArc(const double *from, const double *to, int arc, double bow, LfCurve *curve)
{
  const int dim = curve->dim;
  const double height = (arc % 2 ? bow : -bow) * LfDistance(dim, from, to);
  double chord[LF_MAX_VARIABLES], normal[LF_MAX_VARIABLES] = {0};

  for (int d = 0; d < dim; d++) chord[d] = to[d] - from[d];
  if (arc) Normal(dim, chord, (arc - 1) / 2, normal);
  for (int i = 0; i <= curve->steps; i++) {
    const double u = (double)i / curve->steps;
    for (int d = 0; d < dim; d++)
      LfCurvePoint(curve, i)[d] = (1 - u) * from[d] + u * to[d] + 4 * u * (1 - u) * height * normal[d];
  }
}

void LfGuessDetour(const double *from, const double *via, const double *to, LfCurve *curve)
{
  const int half = curve->steps / 2;

  LfGuessArc(from, via, 0, 0, &(LfCurve){curve->dim, half, curve->z});
  LfGuessArc(via, to, 0, 0, &(LfCurve){curve->dim, curve->steps - half, LfCurvePoint(curve, half)});
}

/* A linearly implicit step, which is stable for any time. It stays put where the flow is undefined. */
static void Flow(const LfJet *jet, double time, double *z)
{
  const int dim = jet->dim;
  double outputs[LF_MAX_JET], *matrix = &outputs[LfJetSlope(jet, 0, 0)];

  if (!LfJetAt(jet, z, outputs)) return;
  for (int i = 0; i < dim * dim; i++) matrix[i] = (i / dim == i % dim) / time - matrix[i] / 2;
  if (!LfDenseSolve(dim, matrix, outputs)) return;
  for (int d = 0; d < dim; d++) z[d] += outputs[d];
}

void LfGuessRide(const LfJet *jet, const double *from, const double *to, double duration, LfCurve *curve)
{
  double z[LF_MAX_VARIABLES];

  memcpy(z, from, sizeof(double) * curve->dim);
  for (int i = 0; i <= curve->steps; i++) {
    const double share = pow((double)i / curve->steps, 3);
    for (int d = 0; d < curve->dim; d++) LfCurvePoint(curve, i)[d] = (1 - share) * z[d] + share * to[d];
    Flow(jet, duration / curve->steps, z);
  }
}

/* The times of the steps when the energy is `excess` above the least that the shape allows. */
static double TimeSteps(const LfCurve *shape, const double *heights, double excess, double *times)
{
  double total = 0;

  for (int i = 0; i < shape->steps; i++) total += times[i] = LfCurveStep(shape, i) / (2 * sqrt(heights[i] + excess));
  return total;
}

PetscErrorCode LfGuessPace(const LfAction *action, const LfCurve *shape, LfCurve *curve)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  double *heights, lowest = INFINITY, lo = -200, hi = 200; /* the logarithm of the excess */
  LfActionSum sum;

  PetscCall(LfActionSumCreate(action, shape->steps, &arena, &sum));
  PetscCall(LfAllocate(&arena, shape->steps, &heights));
  if (!isfinite(LfActionEvaluate(&sum, shape))) return LfCurveTime(shape, NULL, curve);
  for (int i = 0; i < shape->steps; i++) lowest = fmin(lowest, heights[i] = sum.potentials[i]);
  for (int i = 0; i < shape->steps; i++) heights[i] -= lowest;
  while (hi - lo > 1e-3) {
    const double middle = (lo + hi) / 2;
    *(TimeSteps(shape, heights, exp(middle), sum.times) > action->duration ? &lo : &hi) = middle;
  }
  return LfCurveTime(shape, sum.times, curve);
}

LfFlowScales LfMeasureFlowScales(const LfJet *jet, const double *from, const double *to)
{
  enum { SAMPLES = 17 };
  const int dim = jet->dim;
  LfFlowScales scales = {0};
  double speed = 0;

  for (int i = 0; i < SAMPLES; i++) {
    double z[LF_MAX_VARIABLES], outputs[LF_MAX_JET], real[LF_MAX_VARIABLES], imaginary[LF_MAX_VARIABLES];
    for (int d = 0; d < dim; d++) z[d] = from[d] + (to[d] - from[d]) * i / (SAMPLES - 1);
    if (!LfJetAt(jet, z, outputs)) continue;
    speed += sqrt(LfDot(dim, outputs, outputs)) / SAMPLES;
    if (!LfDenseEigenvalues(dim, &outputs[LfJetSlope(jet, 0, 0)], real, imaginary)) continue;
    for (int d = 0; d < dim; d++) {
      scales.rate = fmax(scales.rate, hypot(real[d], imaginary[d]));
      scales.turns |= fabs(imaginary[d]) > 0.1 * fabs(real[d]);
    }
  }
  scales.crossing = LfDistance(dim, from, to) / speed;
  return scales;
}
