#include "studies/approximate/mixture.h"

#include "models/periodic.h"
#include "solvers/deterministic/attractors.h"

/* A direction with a smaller share of the variance for its own has only what rounding has left. */
static const double LEAST_INDEPENDENCE = 1e-11;
/* A shorter mean resultant has no direction, as on a mesh. */
static const double SHORTEST_RESULTANT = 1e-3;

static double LnWidth(int dim, const double *covariance)
{
  double root[LF_MAX_VARIABLES][LF_MAX_VARIABLES], ln_width = 0;

  for (ptrdiff_t d = 0; d < dim; d++) memcpy(root[d], covariance + d * dim, sizeof(double) * dim);
  if (LfCholesky(dim, root, LEAST_INDEPENDENCE) >= 0) return NAN;
  for (int d = 0; d < dim; d++) ln_width += log(root[d][d]);
  return ln_width;
}

static void FindDepths(const LfMixture *mixture)
{
  const int wells = mixture->network->wells;
  const LfGaussianWell *lowest = mixture->well;

  for (LfGaussianWell *well = mixture->well; well < mixture->well + wells; well++) {
    well->U =
        (LfEstimate){LnWidth(mixture->model->dim, well->covariance) - well->ln_weight.value, well->ln_weight.error};
    if (isnan(well->U.value) || well->U.value < lowest->U.value) lowest = well;
  }
  const LfEstimate floor = lowest->U;
  for (LfGaussianWell *well = mixture->well; well < mixture->well + wells; well++) {
    well->U = (LfEstimate){well->U.value - floor.value, well == lowest ? 0 : well->U.error + floor.error};
    if (isnan(well->U.value)) well->U = wells > 1 ? LF_UNKNOWN : (LfEstimate){0, 0};
  }
}

static LfEstimate Weight(const LfGaussianWell *well)
{
  const double weight = exp(well->ln_weight.value);
  return (LfEstimate){weight, weight * expm1(well->ln_weight.error)};
}

/* Along a periodic variable it is the direction of the mean resultant. */
static LfEstimate Mean(const LfMixture *mixture, int d)
{
  LfModel model = mixture->model;
  const LfGaussianWell *end = mixture->well + mixture->network->wells;
  const double frequency = 2 * M_PI / (model->hi[d] - model->lo[d]);
  double mean = 0, error = 0, sine = 0, cosine = 0, length = 1;

  for (const LfGaussianWell *well = mixture->well; well < end; well++) {
    const double weight = Weight(well).value, x = well->point->x[d];
    mean += weight * x;
    if (!model->periodic[d]) continue;
    const double resultant = weight * exp(-PetscSqr(frequency) * well->covariance[d * model->dim + d] / 2);
    sine += resultant * sin(frequency * x);
    cosine += resultant * cos(frequency * x);
  }
  if (model->periodic[d]) {
    length = hypot(sine, cosine);
    mean = length < SHORTEST_RESULTANT ? NAN : LfModelWrap(model, d, atan2(sine, cosine) / frequency);
  }
  for (const LfGaussianWell *well = mixture->well; well < end; well++)
    error += Weight(well).error * fabs(LfModelOffset(model, d, mean, well->point->x[d])) +
             Weight(well).value * well->point->error[d];
  return (LfEstimate){mean, error / length};
}

static LfEstimate Covariance(const LfMixture *mixture, int a, int b)
{
  LfModel model = mixture->model;
  LfEstimate sum = {0};

  for (const LfGaussianWell *well = mixture->well; well < mixture->well + mixture->network->wells; well++) {
    const double u = LfModelOffset(model, a, mixture->centre[a], well->point->x[a]);
    const double v = LfModelOffset(model, b, mixture->centre[b], well->point->x[b]);
    const double own = well->covariance[a * model->dim + b] + u * v;
    /* The covariance is stationary about a mean, but not about a mean direction. */
    const double shifted = (model->periodic[a] ? fabs(v) * fmax(mixture->mean[a].error, 0) : 0) +
                           (model->periodic[b] ? fabs(u) * fmax(mixture->mean[b].error, 0) : 0);
    sum.value += Weight(well).value * own;
    sum.error += Weight(well).error * fabs(own) +
                 Weight(well).value * (shifted + LfCovarianceError(model->dim, well->covariance, a, b));
  }
  return sum;
}

PetscErrorCode LfMixtureCreate(const LfWellNetwork *network, const LfEstimate *ln_weight, LfMixture *mixture)
{
  const LfDynamics *dynamics = network->space->dynamics;
  LfModel model = dynamics->model;
  const int dim = model->dim;

  *mixture = (LfMixture){model, .network = network};
  PetscCall(LfAllocate(network->arena, network->wells, &mixture->well));
  for (int w = 0; w < network->wells; w++) {
    LfGaussianWell *well = &mixture->well[w];
    well->point = network->well[w];
    well->ln_weight = ln_weight[w];
    LfRequire(LfSolveLyapunov(dynamics, well->point->x, well->covariance), model->comm,
              "-approximate: the noise is negative or not finite at %s", LfNetworkName(network, well->point));
  }
  FindDepths(mixture);
  for (int d = 0; d < dim; d++) {
    mixture->mean[d] = Mean(mixture, d);
    mixture->centre[d] = isnan(mixture->mean[d].value) ? (model->lo[d] + model->hi[d]) / 2 : mixture->mean[d].value;
  }
  for (int i = 0; i < dim * dim; i++) mixture->covariance[i] = Covariance(mixture, i / dim, i % dim);
  return PETSC_SUCCESS;
}
