/* The rates that limit a step: the eigenvalues of dF/dx, by finite differences; (dg/dx)^2, at which the noise g
   changes; and g^2 / length^2, at which it fills a ball or the box. */
#include "solvers/trials/sample_paths.h"

#include "support/dense.h"

enum { SAMPLES = 40 };

typedef struct {
  double decay;  /* or turning */
  double growth; /* which has no bound in a trial that blows up */
  double noise;
} Rates;

/* Beside a border the steps are exact for its leading power, so the rates that this power explains need no steps. */
typedef struct {
  int poles;
  double pole[LF_MAX_BORDERS];     /* the eigenvalue -f / y of a drift f = c / y */
  double fading[LF_MAX_VARIABLES]; /* the rate at which the noise of each variable changes, if it goes as y^(p/2) */
} Explained;

static Explained Explain(const LfProtocol *protocol, double time, const double *x)
{
  /* A pole with c above this many times the variance keeps trials too far away for those steps. */
  static const double STRONGEST_POLE = 10;
  const LfSystem *system = protocol->system;
  Explained explained = {0};

  if (protocol->borders.count) LfSystemEvaluateAt(system, time, x, x);
  for (const LfBorder *b = protocol->borders.item; b < protocol->borders.item + protocol->borders.count; b++) {
    const double y = LfPlaneHeight(&b->plane, system->dim, x);
    double drift = 0;
    for (int d = 0; d < system->dim; d++) {
      const double rate = *system->variance[d] * PetscSqr(b->fading * b->plane.normal[d] / (2 * y));
      drift += b->plane.normal[d] * *system->drift[d];
      if (b->fading <= 1) explained.fading[d] = fmax(explained.fading[d], rate);
    }
    if (b->pole && fabs(drift * y) <= STRONGEST_POLE * LfBorderVariance(b, system))
      explained.pole[explained.poles++] = -drift / y;
  }
  return explained;
}

static bool IsOfPole(const Explained *explained, double eigenvalue)
{
  for (int k = 0; k < explained->poles; k++)
    if (fabs(eigenvalue / explained->pole[k] - 1) < 0.5) return true;
  return false;
}

/* The delayed values move with the present ones (delay_sign 1) or against them (-1): they may be in any phase. The
   differences are taken beside x, which may lie on a step of the equations. */
static Rates Linearise(const LfProtocol *protocol, double time, const double *x, int delay_sign)
{
  const LfSystem *system = protocol->system;
  const int dim = system->dim;
  double jacobian[LF_MAX_VARIABLES * LF_MAX_VARIABLES] = {0}, real[LF_MAX_VARIABLES], imaginary[LF_MAX_VARIABLES];
  double beside[LF_MAX_VARIABLES] = {0};
  Rates rates = {0};

  for (int d = 0; d < dim; d++) beside[d] = x[d] + 4e-6 * sqrt(d + 1) * (fabs(x[d]) + 1e-3);
  const Explained explained = Explain(protocol, time, beside);
  for (int j = 0; j < dim; j++) {
    const double h = 1e-6 * (fabs(x[j]) + 1e-3);
    double present[LF_MAX_VARIABLES], delayed[LF_MAX_VARIABLES], slope = 0;
    for (int d = 0; d < dim; d++) present[d] = delayed[d] = beside[d];
    for (int side = -1; side <= 1; side += 2, present[j] += h, delayed[j] += delay_sign * h) {
      LfSystemEvaluateAt(system, time, present, delayed);
      for (int d = 0; d < dim; d++) jacobian[d * dim + j] += side * *system->drift[d] / h;
      slope += side * sqrt(*system->variance[j]) / h;
    }
    if (slope * slope > 1.5 * explained.fading[j]) rates.noise = fmax(rates.noise, slope * slope);
  }
  if (!LfDenseEigenvalues(dim, jacobian, real, imaginary)) return rates;
  for (int d = 0; d < dim; d++) {
    if (imaginary[d] == 0 && IsOfPole(&explained, real[d])) continue;
    rates.decay = fmax(rates.decay, hypot(fmin(real[d], 0), imaginary[d]));
    rates.growth = fmax(rates.growth, real[d]);
  }
  return rates;
}

static Rates RatesAt(const LfProtocol *protocol, double time, const double *x)
{
  const Rates with = Linearise(protocol, time, x, 1),
              against = protocol->system->lags ? Linearise(protocol, time, x, -1) : with;
  return (Rates){fmax(with.decay, against.decay), fmax(with.growth, against.growth), with.noise};
}

/* Crossings are drawn as if each surface were flat, and alone. */
static double FillingRate(const LfSystem *system, const double *x)
{
  double rate = 0;

  LfSystemEvaluateAt(system, system->begin, x, x);
  for (int d = 0; d < system->dim; d++) {
    double length = (system->hi[d] - system->lo[d]) / 2;
    for (const LfSystemTarget *target = system->target; target < system->target + system->targets; target++)
      if (!target->condition) length = fmin(length, target->semi_axes[d]);
    rate = fmax(rate, *system->variance[d] / (length * length));
  }
  return rate;
}

/* The rate at which drift and noise cover the way from each reset back to its threshold, near x. */
static double RefiringRate(const LfSystem *system, const double *x)
{
  const LfResets *resets = &system->resets;
  double rate = 0;

  for (int k = 0; k < resets->count; k++) {
    double landing[LF_MAX_VARIABLES], gradient[LF_MAX_VARIABLES], speed = 0;
    memcpy(landing, x, sizeof(double) * system->dim);
    LfResetsProject(resets, k, NULL, landing);
    if (LfResetsFire(resets, k, landing) == LF_NEVER_LANDS) continue;
    const double level = LfResetsLevel(resets, k, landing, gradient);
    LfSystemEvaluateAt(system, system->begin, landing, landing);
    for (int d = 0; d < system->dim; d++) speed += gradient[d] * *system->drift[d];
    rate = fmax(rate, fmax(fabs(speed) / level, 1 / PetscSqr(*system->gap[k])));
  }
  return rate;
}

static double Median(int count, double *values)
{
  (void)PetscSortReal(count, values);
  return count ? values[count / 2] : 0;
}

/* Noise may change without bound at places that a path only touches, so its median counts. */
static double RateAlong(const LfProtocol *protocol, const LfSamplePaths *sample_paths, int trial)
{
  const int points = sample_paths->path[trial].points, samples = PetscMin(points, SAMPLES);
  double rate = 0, noise[SAMPLES];

  for (int k = 0; k < samples; k++) {
    const double *point = LfSamplePathsPoint(sample_paths, trial, k * points / samples);
    const Rates rates = RatesAt(protocol, point[0], point + 1);
    rate = fmax(rate, rates.decay);
    noise[k] = rates.noise;
  }
  return fmax(rate, Median(samples, noise));
}

double LfFastestRate(const LfProtocol *protocol, const LfSamplePaths *sample_paths)
{
  const LfSystem *system = protocol->system;
  double x[LF_MAX_VARIABLES], along[LF_SAMPLE_PATHS];
  int paths = 0;

  LfOriginDraw(&protocol->origin, system->dim, (LfRandom){protocol->seed, LF_STREAM_START, 0, 0}, x);
  LfResetStart(system, x);
  const Rates first = RatesAt(protocol, system->begin, x);
  for (; sample_paths && paths < LF_SAMPLE_PATHS && sample_paths->path[paths].points; paths++)
    along[paths] = RateAlong(protocol, sample_paths, paths);
  const double rate = fmax(fmax(first.decay, first.growth), fmax(FillingRate(system, x), Median(paths, along)));
  return fmin(fmax(rate, RefiringRate(system, x)), 1e100);
}
