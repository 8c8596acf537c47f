#include "solvers/instanton/crossing.h"

enum { SAMPLES = 5, PHASES = 64 };

/* This share of its diagonal makes the spread regular where the noise leaves a direction out. */
static const double REGULARISATION = 1e-4;
/* The added noise takes more, since its inverse weighs the equations, and rounding must not swamp the others. */
static const double ADDED_REGULARISATION = 0.01;
/* Of the flow's rate: a marginal point is never reached at an exponential rate. */
static const double SLOWEST = 1e-7;
/* Of that rate: that of a mode which the first steps of a path leave far behind. */
static const double STIFF = 20;
/* Of the terms that add up to the noise across a saddle: less is rounding. */
static const double NO_NOISE = 1e-12;

void LfEndAt(const LfPathEnd *end, int dim, double phase, double *x, double *velocity)
{
  double origin[LF_MAX_VARIABLES];

  if (!end->cycle) {
    memcpy(x, end->x, sizeof(double) * dim);
    if (velocity) memset(velocity, 0, sizeof(double) * dim);
    return;
  }
  LfCycleAt(end->cycle, 0, origin, NULL);
  LfCycleAt(end->cycle, phase, x, velocity);
  for (int d = 0; d < dim; d++) x[d] += end->x[d] - origin[d];
  for (int d = 0; d < dim && velocity; d++) velocity[d] *= end->cycle->period.value;
}

double LfCrossingSquare(const LfCrossing *crossing, const double *a, const double *b)
{
  double gap[LF_MAX_VARIABLES] = {0};

  for (int d = 0; d < crossing->dim; d++) gap[d] = a[d] - b[d];
  return LfQuadraticForm(crossing->dim, crossing->metric, gap);
}

double LfEndPhase(const LfCrossing *crossing, const LfPathEnd *end, const double *x, double phase)
{
  const int dim = crossing->dim;

  for (int steps = 0; end->cycle && steps < 20; steps++) {
    double at[LF_MAX_VARIABLES], velocity[LF_MAX_VARIABLES], dual[LF_MAX_VARIABLES] = {0};
    LfEndAt(end, dim, phase, at, velocity);
    for (int d = 0; d < dim; d++) dual[d] = velocity[d] / PetscSqr(end->cycle->size[d]);
    const double step = (LfDot(dim, dual, x) - LfDot(dim, dual, at)) / LfDot(dim, dual, velocity);
    phase += PetscClipInterval(step, -0.05, 0.05);
    if (fabs(step) < 1e-10) break;
  }
  return phase;
}

/* By the metric that the crossing has so far. */
static void FindNearestPhases(LfCrossing *crossing)
{
  const LfPathEnd *end = crossing->end;
  double least = INFINITY, from[LF_MAX_VARIABLES], to[LF_MAX_VARIABLES];

  for (int i = 0; i < (end[0].cycle ? PHASES : 1); i++)
    for (int j = 0; j < (end[1].cycle ? PHASES : 1); j++) {
      const double phase[2] = {remainder((double)i / PHASES, 1), remainder((double)j / PHASES, 1)};
      LfEndAt(&end[0], crossing->dim, phase[0], from, NULL);
      LfEndAt(&end[1], crossing->dim, phase[1], to, NULL);
      const double square = LfCrossingSquare(crossing, from, to);
      if (square >= least) continue;
      least = square;
      memcpy(crossing->phase, phase, sizeof phase);
    }
}

double LfEndSlowestRate(const LfCrossing *crossing, const LfPathEnd *end)
{
  const double *real = end->cycle ? end->cycle->floquet.real : end->fixed->real;
  const int count = end->cycle ? end->cycle->floquet.count : end->fixed->eigenvalues;
  double slowest = count ? INFINITY : crossing->rate;

  for (int i = 0; i < count; i++) slowest = fmin(slowest, fabs(real[i]));
  return fmax(slowest, SLOWEST * crossing->rate);
}

/* By inverse iteration. */
bool LfLeadingEigenvector(const LfDynamics *dynamics, const LfFixedPoint *point, bool left, double *vector)
{
  const int dim = dynamics->dim;
  double J[LF_MAX_ENTRIES], shifted[LF_MAX_ENTRIES];

  if (!LfDynamicsLinearise(dynamics, point->x, vector, J)) return false;
  for (int i = 0; i < dim; i++) {
    for (int j = 0; j < dim; j++) shifted[i * dim + j] = J[left ? j * dim + i : i * dim + j];
    shifted[i * dim + i] -= (1 + 1e-7) * point->real[0];
    vector[i] = sin(1 + i * i);
  }
  for (int steps = 0; steps < 4; steps++) {
    if (!LfDenseSolve(dim, shifted, vector)) return false;
    const double length = sqrt(LfDot(dim, vector, vector));
    for (int d = 0; d < dim; d++) vector[d] /= length;
  }
  return true;
}

/* The coordinate u = l . x of a saddle, for its left eigenvector l, is an Ornstein-Uhlenbeck process by itself. */
void LfCrossingFindCrest(LfCrossing *crossing)
{
  const LfFixedPoint *saddle = crossing->end[1].fixed;
  const LfDynamics *dynamics = crossing->hamiltonian->dynamics;
  const int dim = crossing->dim;
  double l[LF_MAX_VARIABLES], D[LF_MAX_ENTRIES];

  memset(crossing->crest, 0, sizeof crossing->crest);
  if (!saddle || !LfIsPass(saddle) || !LfLeadingEigenvector(dynamics, saddle, true, l)) return;
  if (LfDynamicsDiffusion(dynamics, 1, saddle->x, D) >= 0) return;
  const double variance = LfQuadraticForm(dim, D, l) / saddle->real[0];
  /* Noise may also reach u by way of the nonlinear terms alone, or fade at the saddle. */
  if (variance > NO_NOISE * LfQuadraticForm(dim, crossing->spread, l))
    LfAddMultiple(dim, 1 / sqrt(variance), l, crossing->crest);
}

static double ScaledLength(int dim, const double *extent, const double *vector)
{
  double square = 0;
  for (int d = 0; d < dim; d++) square += PetscSqr(vector[d] / extent[d]);
  return sqrt(square);
}

/* |chord| / |J^-1 chord| at the ends, which stiff directions do not sway; at a pass, its own rate. */
static double MeasureRate(const LfCrossing *crossing, const double *extent, const double *chord)
{
  const int dim = crossing->dim;
  const double length = ScaledLength(dim, extent, chord);
  double rate = 1;

  for (const LfPathEnd *end = crossing->end; end < crossing->end + 2; end++) {
    double F[LF_MAX_VARIABLES], J[LF_MAX_ENTRIES], slow[LF_MAX_VARIABLES];
    if (!LfDynamicsLinearise(crossing->hamiltonian->dynamics, end->x, F, J)) return NAN;
    memcpy(slow, chord, sizeof slow);
    double own = LfDenseSolve(dim, J, slow) ? length / ScaledLength(dim, extent, slow) : 0;
    if (end->fixed && LfIsPass(end->fixed)) own = end->fixed->real[0];
    if (end->cycle) own = end->cycle->floquet.count ? fabs(end->cycle->floquet.real[0]) : 1 / end->cycle->period.value;
    if (!(own > 0)) own = fmax(ScaledLength(dim, extent, F), ScaledLength(dim, extent, J)) / length;
    rate *= sqrt(own > 0 ? own : 1);
  }
  return rate;
}

/* The covariance at a point, with a discount that outweighs any growth; and that of the drift which it causes. */
static void AddSpread(LfCrossing *crossing, const double *x)
{
  const LfDynamics *dynamics = crossing->hamiltonian->dynamics;
  const int dim = crossing->dim;
  double F[LF_MAX_VARIABLES], real[LF_MAX_VARIABLES], imaginary[LF_MAX_VARIABLES];
  double J[LF_MAX_ENTRIES], C[LF_MAX_ENTRIES], half[LF_MAX_ENTRIES];

  if (!LfDynamicsLinearise(dynamics, x, F, J) || LfDynamicsDiffusion(dynamics, 1, x, C) >= 0) return;
  if (!LfDenseEigenvalues(dim, J, real, imaginary)) return;
  for (int d = 0; d < dim; d++) crossing->stiff |= hypot(real[d], imaginary[d]) > STIFF * crossing->rate;
  const double discount = crossing->rate + fmax(real[0], 0);
  for (int d = 0; d < dim; d++) J[d * dim + d] -= discount;
  if (!LfSolveStableLyapunov(dim, J, discount, C)) return;
  LfAddMultiple(dim * dim, 2.0 / SAMPLES, C, crossing->spread);
  LfMultiply(dim, J, C, half);
  LfMultiplyRightTransposed(dim, half, J, C);
  LfAddMultiple(dim * dim, 2 / (SAMPLES * crossing->rate), C, crossing->added_noise);
}

/* A variable that no noise reaches borrows the spread of the others, in units of the extents. */
static bool Regularise(const double *extent, LfCrossing *crossing)
{
  const int dim = crossing->dim;
  double widest = 0;

  for (int d = 0; d < dim; d++) widest = fmax(widest, crossing->spread[d * dim + d] / PetscSqr(extent[d]));
  for (int d = 0; d < dim; d++) {
    const double borrowed = widest * PetscSqr(extent[d]);
    double *variance = &crossing->spread[d * dim + d];
    *variance = *variance > 1e-24 * borrowed ? (1 + REGULARISATION) * *variance : borrowed;
  }
  LfAddMultiple(dim * dim, crossing->rate, crossing->spread, crossing->added_noise);
  memcpy(crossing->metric, crossing->spread, sizeof crossing->metric);
  return LfInvertPositive(dim, crossing->metric, NULL);
}

static void RegulariseAddedNoise(LfCrossing *crossing, const double *x)
{
  const int dim = crossing->dim;
  double F[LF_MAX_VARIABLES], J[LF_MAX_ENTRIES], square[LF_MAX_ENTRIES];

  if (!LfDynamicsLinearise(crossing->hamiltonian->dynamics, x, F, J)) return;
  for (int d = 0; d < dim; d++) J[d * dim + d] -= crossing->rate;
  for (int i = 0; i < dim * dim; i++) J[i] *= sqrt(crossing->spread[(ptrdiff_t)(i % dim) * (dim + 1)]);
  LfMultiplyRightTransposed(dim, J, J, square);
  LfAddMultiple(dim * dim, ADDED_REGULARISATION / crossing->rate, square, crossing->added_noise);
}

/* Between the ends at the crossing's phases. */
static bool Measure(const double *extent, LfCrossing *crossing)
{
  const int dim = crossing->dim;
  double from[LF_MAX_VARIABLES], to[LF_MAX_VARIABLES], x[LF_MAX_VARIABLES] = {0}, *chord = crossing->chord;

  LfEndAt(&crossing->end[0], dim, crossing->phase[0], from, NULL);
  LfEndAt(&crossing->end[1], dim, crossing->phase[1], to, NULL);
  for (int d = 0; d < dim; d++) chord[d] = to[d] - from[d];
  crossing->rate = MeasureRate(crossing, extent, chord);
  if (!isfinite(crossing->rate)) return false;
  memset(crossing->spread, 0, sizeof crossing->spread);
  memset(crossing->added_noise, 0, sizeof crossing->added_noise);
  for (int k = 0; k < SAMPLES; k++) {
    for (int d = 0; d < dim; d++) x[d] = from[d] + chord[d] * k / (SAMPLES - 1);
    AddSpread(crossing, x);
  }
  if (!Regularise(extent, crossing)) return false;
  RegulariseAddedNoise(crossing, from);
  RegulariseAddedNoise(crossing, to);
  crossing->scale = LfCrossingSquare(crossing, from, to);
  LfCrossingFindCrest(crossing);
  return crossing->scale > 0;
}

bool LfCrossingMeasure(const double *extent, LfCrossing *crossing)
{
  const int dim = crossing->dim = crossing->hamiltonian->dim;

  if (!crossing->end[0].cycle && !crossing->end[1].cycle) return Measure(extent, crossing);
  for (int i = 0; i < dim * dim; i++) crossing->metric[i] = (i / dim == i % dim) / PetscSqr(extent[i % dim]);
  FindNearestPhases(crossing);
  if (!Measure(extent, crossing)) return false;
  FindNearestPhases(crossing);
  return Measure(extent, crossing);
}
