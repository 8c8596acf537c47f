#include "studies/approximate/mixture.h"

#include "models/periodic.h"
#include "solvers/deterministic/attractors.h"

/* The parts of a cycle. Half as many give the errors. */
enum { FEWEST_PARTS = 512, MOST_PARTS = 2048 };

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

void LfSmearPart(const LfGaussianWell *well, int k, double share, double *covariance)
{
  const LfCycle *cycle = well->attractor.cycle;
  const LfCycleSection *part = &well->part[k];
  const int dim = cycle ? cycle->loop.dim : well->attractor.point->eigenvalues;
  const double time = cycle ? share * cycle->period.value : 0;

  for (int i = 0; i < dim * dim; i++)
    covariance[i] = part->covariance[i] + time * time * part->velocity[i / dim] * part->velocity[i % dim];
}

/* A Gaussian in time that is as high as the even density along a cycle has the width of the period over sqrt(2 pi). */
static double LeastLnWidth(int dim, const LfGaussianWell *well)
{
  double covariance[LF_MAX_ENTRIES], least = INFINITY;

  for (int k = 0; k < well->parts && !isnan(least); k++) {
    LfSmearPart(well, k, 1 / sqrt(2 * M_PI), covariance);
    const double own = LnWidth(dim, covariance);
    if (!(own > least)) least = own;
  }
  return least;
}

static void FindDepths(const LfMixture *mixture)
{
  const int wells = mixture->network->wells;
  const LfGaussianWell *lowest = mixture->well;

  for (LfGaussianWell *well = mixture->well; well < mixture->well + wells; well++) {
    well->U = (LfEstimate){LeastLnWidth(mixture->model->dim, well) - well->ln_weight.value, well->ln_weight.error};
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

static double PlaceError(const LfGaussianWell *well, int d)
{
  return well->attractor.point ? well->attractor.point->error[d] : well->attractor.cycle->x[d].error;
}

/* Along a periodic variable it is the direction of the mean resultant. */
static LfEstimate Mean(const LfMixture *mixture, int d)
{
  LfModel model = mixture->model;
  const LfGaussianWell *end = mixture->well + mixture->network->wells;
  const double frequency = 2 * M_PI / (model->hi[d] - model->lo[d]);
  double mean = 0, error = 0, sine = 0, cosine = 0, length = 1;

  for (const LfGaussianWell *well = mixture->well; well < end; well++)
    for (const LfCycleSection *part = well->part; part < well->part + well->parts; part++) {
      const double weight = Weight(well).value * part->share, x = part->x[d];
      mean += weight * x;
      if (!model->periodic[d]) continue;
      const double resultant = weight * exp(-PetscSqr(frequency) * part->covariance[d * model->dim + d] / 2);
      sine += resultant * sin(frequency * x);
      cosine += resultant * cos(frequency * x);
    }
  if (model->periodic[d]) {
    length = hypot(sine, cosine);
    mean = length < SHORTEST_RESULTANT ? NAN : LfModelWrap(model, d, atan2(sine, cosine) / frequency);
  }
  for (const LfGaussianWell *well = mixture->well; well < end; well++)
    for (const LfCycleSection *part = well->part; part < well->part + well->parts; part++)
      error += part->share * (Weight(well).error * fabs(LfModelOffset(model, d, mean, part->x[d])) +
                              Weight(well).value * PlaceError(well, d));
  return (LfEstimate){mean, error / length};
}

static LfEstimate Covariance(const LfMixture *mixture, int a, int b)
{
  LfModel model = mixture->model;
  LfEstimate sum = {0};

  for (const LfGaussianWell *well = mixture->well; well < mixture->well + mixture->network->wells; well++) {
    const LfEstimate weight = Weight(well);
    for (const LfCycleSection *part = well->part; part < well->part + well->parts; part++) {
      const double u = LfModelOffset(model, a, mixture->centre[a], part->x[a]);
      const double v = LfModelOffset(model, b, mixture->centre[b], part->x[b]);
      const double own = part->covariance[a * model->dim + b] + u * v;
      /* The covariance is stationary about a mean, but not about a mean direction. */
      const double shifted = fabs(v) * (model->periodic[a] ? fmax(mixture->mean[a].error, 0) : PlaceError(well, a)) +
                             fabs(u) * (model->periodic[b] ? fmax(mixture->mean[b].error, 0) : PlaceError(well, b));
      sum.value += part->share * weight.value * own;
      sum.error += part->share * (weight.error * fabs(own) +
                                  weight.value * (shifted + LfCovarianceError(model->dim, part->covariance, a, b)));
    }
  }
  return sum;
}

static PetscErrorCode FindParts(const LfWellNetwork *network, int w, int coarsening, LfGaussianWell *well)
{
  const LfDynamics *dynamics = network->space->dynamics;
  const LfCycle *cycle = well->attractor.cycle;

  if (cycle) {
    well->parts = PetscClipInterval(LfLoopNodes(&cycle->loop), FEWEST_PARTS, MOST_PARTS) / coarsening;
    PetscCall(LfCycleSpread(dynamics, cycle, well->parts, network->arena, &well->part));
    LfRequire(well->part, dynamics->model->comm,
              "-approximate: the spread round %s cannot be computed; the noise must be finite and not negative on it",
              cycle->name);
    return PETSC_SUCCESS;
  }
  PetscCall(LfAllocate(network->arena, well->parts = 1, &well->part));
  PetscCall(LfAllocate(network->arena, dynamics->dim * dynamics->dim, &well->part->covariance));
  well->part->share = 1;
  memcpy(well->part->x, well->attractor.point->x, sizeof well->part->x);
  LfRequire(LfSolveLyapunov(dynamics, well->part->x, well->part->covariance), dynamics->model->comm,
            "-approximate: the noise is negative or not finite at %s", LfWellName(network, w));
  return PETSC_SUCCESS;
}

static PetscErrorCode Mix(const LfWellNetwork *network, const LfEstimate *ln_weight, int coarsening, LfMixture *mixture)
{
  LfModel model = network->space->dynamics->model;
  const int dim = model->dim;

  *mixture = (LfMixture){model, .network = network};
  PetscCall(LfAllocate(network->arena, network->wells, &mixture->well));
  for (int w = 0; w < network->wells; w++) {
    mixture->well[w] = (LfGaussianWell){network->well[w], .ln_weight = ln_weight[w]};
    PetscCall(FindParts(network, w, coarsening, &mixture->well[w]));
  }
  FindDepths(mixture);
  for (int d = 0; d < dim; d++) {
    mixture->mean[d] = Mean(mixture, d);
    mixture->centre[d] = isnan(mixture->mean[d].value) ? (model->lo[d] + model->hi[d]) / 2 : mixture->mean[d].value;
  }
  for (int i = 0; i < dim * dim; i++) mixture->covariance[i] = Covariance(mixture, i / dim, i % dim);
  return PETSC_SUCCESS;
}

static void AddChange(LfEstimate coarse, LfEstimate *fine)
{
  fine->error += fabs(fine->value - coarse.value);
}

PetscErrorCode LfMixtureCreate(const LfWellNetwork *network, const LfEstimate *ln_weight, LfMixture *mixture)
{
  const int dim = network->space->dynamics->dim;
  LfMixture coarse;

  PetscCall(Mix(network, ln_weight, 1, mixture));
  if (!network->space->fixed->cycles) return PETSC_SUCCESS;
  PetscCall(Mix(network, ln_weight, 2, &coarse));
  for (int w = 0; w < network->wells; w++) AddChange(coarse.well[w].U, &mixture->well[w].U);
  for (int d = 0; d < dim; d++) AddChange(coarse.mean[d], &mixture->mean[d]);
  for (int i = 0; i < dim * dim; i++) AddChange(coarse.covariance[i], &mixture->covariance[i]);
  return PETSC_SUCCESS;
}
