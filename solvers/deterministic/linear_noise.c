/* How far the noise carries the system from a fixed point. In the linear noise approximation (van Kampen, Stochastic
   Processes in Physics and Chemistry) the density there is Gaussian, and its covariance C solves Lyapunov's equation

       A C + C A^T + 2 D = 0,   A = dF/dx.

   U = x . C^-1 x / 2 has then risen by `rise` at the distance sqrt(2 rise C_dd) along the axis d. */
#include "solvers/deterministic/attractors.h"
#include "support/matrices.h"

enum { ENTRIES = LF_MAX_DIM * LF_MAX_DIM };

/* The scale of the answer is unknown, so each step of the midpoint rule is this share of the distance so far. */
static const double GROWTH = 0.1;

bool LfSolveLyapunov(const LfDynamics *dynamics, const double *x, double *covariance)
{
  const int dim = dynamics->dim;
  double drift[LF_MAX_VARIABLES], A[LF_MAX_ENTRIES], rate = 0;

  if (!LfDynamicsLinearise(dynamics, x, drift, A) || LfDynamicsDiffusion(dynamics, 1, x, covariance) >= 0) return false;
  for (int d = 0; d < dim; d++) rate -= A[d * dim + d] / dim;
  for (int i = 0; i < dim * dim; i++) covariance[i] *= 2;
  return rate > 0 && LfSolveStableLyapunov(dim, A, rate, covariance);
}

typedef struct {
  const LfDynamics *dynamics;
  const LfLimits *limits;
  const double *origin;
  int axis;
  double slope[LF_MAX_DIM]; /* 1 or -1 along the axis */
} Ray;

static void Move(const Ray *ray, double distance, double *x)
{
  for (int d = 0; d < ray->dynamics->dim; d++)
    x[d] = LfLimitsClip(ray->limits, d, ray->origin[d] + distance * ray->slope[d]);
}

/* How far a ray runs, between two distances, until the integral of -F / D along its axis has reached `rise`. Where the
   other variables follow their regression on this one, that is U for a linear model. */
static double Climb(const Ray *ray, double rise, double nearest, double furthest)
{
  const int dim = ray->dynamics->dim, d = ray->axis;
  double distance = nearest;

  while (rise > 0 && distance < furthest) {
    double x[LF_MAX_DIM], drift[LF_MAX_DIM], diffusion[ENTRIES];
    Move(ray, (1 + GROWTH / 2) * distance, x);
    if (LfDynamicsDrift(ray->dynamics, 1, x, drift) >= 0 || LfDynamicsDiffusion(ray->dynamics, 1, x, diffusion) >= 0)
      break;
    rise -= GROWTH * distance * fmax(-ray->slope[d] * drift[d] / diffusion[d * dim + d], 0);
    distance *= 1 + GROWTH;
  }
  return fmin(distance, furthest);
}

static void EncloseRay(const Ray *ray, double distance, LfGrid *box)
{
  double x[LF_MAX_DIM];

  Move(ray, distance, x);
  LfGridEnclose(box, x);
}

/* A point that is not stable has no covariance. Only an axis along which the drift points back gives a distance. */
static void EncloseAlongAxes(Ray ray, double rise, LfGrid *box)
{
  for (int wall = 0; wall < 2 * box->dim; wall++) {
    const double size = fmax(fabs(ray.origin[wall / 2]), 1), furthest = 1e9 * size;
    ray.axis = wall / 2;
    for (int d = 0; d < box->dim; d++) ray.slope[d] = (d == ray.axis) * LfOutwards(wall);
    const double distance = Climb(&ray, rise, 1e-12 * size, furthest);
    if (distance < furthest) EncloseRay(&ray, distance, box);
  }
}

/* Near a bifurcation the linear model spreads much too far, so it is only an upper bound. A variable without noise
   falls as far short of it as those that drive it. */
void LfEncloseSpread(const LfDynamics *dynamics, const LfLimits *limits, const LfFixedPoint *point, double rise,
                     LfGrid *box)
{
  const int dim = dynamics->dim;
  Ray ray = {dynamics, limits, point->x, 0, {0}};
  double covariance[ENTRIES], share = 1;

  if (point->stability != LF_STABLE || !LfSolveLyapunov(dynamics, point->x, covariance)) {
    EncloseAlongAxes(ray, rise, box);
    return;
  }
  for (int noiseless = 0; noiseless <= 1; noiseless++)
    for (int wall = 0; wall < 2 * dim; wall++) {
      const int d = ray.axis = wall / 2;
      const double variance = covariance[d * dim + d], linear = sqrt(2 * rise * variance);
      if (dynamics->noise.noiseless[d] != noiseless || !(variance > 0)) continue;
      for (int k = 0; k < dim; k++) ray.slope[k] = LfOutwards(wall) * covariance[d * dim + k] / variance;
      const double distance = noiseless ? share * linear : Climb(&ray, rise, 1e-30 * linear, linear);
      if (!noiseless && !limits->kind[wall]) share = fmin(share, distance / linear);
      EncloseRay(&ray, distance, box);
    }
}
