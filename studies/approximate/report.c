/* The result of `steady -approximate`, in the shape of that of `steady`. */
#include "studies/approximate/mixture.h"
#include "studies/document.h"
#include "studies/problem/targets.h"

static LfValue *AddPoint(const LfMixture *mixture, const LfFixedPoint *point, LfEstimate U, LfEstimate ln_weight,
                         LfValue *points)
{
  LfValue *record = LfValueAddRow(points, "name", LfNetworkName(mixture->network, point));
  LfEstimate x[LF_MAX_VARIABLES];

  for (int d = 0; d < mixture->model->dim; d++) x[d] = (LfEstimate){point->x[d], point->error[d]};
  LfValueAddText(record, "kind", point->stability == LF_STABLE ? "minimum" : "saddle");
  LfValueAddEstimates(record, "x", mixture->model->dim, x);
  LfValueAddEstimate(record, "U", U);
  LfValueAddEstimate(record, "weight", LfEstimateExp(ln_weight));
  LfValueAsDetail(LfValueAddEstimate(record, "ln_weight", ln_weight));
  return record;
}

static void AddWell(const LfMixture *mixture, const LfGaussianWell *well, LfValue *points)
{
  const int dim = mixture->model->dim;
  LfValue *record = AddPoint(mixture, well->attractor.point, well->U, well->ln_weight, points);
  const double *own = well->part->covariance;
  LfEstimate C[LF_MAX_VARIABLES * LF_MAX_VARIABLES];

  for (int i = 0; i < dim * dim; i++) C[i] = (LfEstimate){own[i], LfCovarianceError(dim, own, i / dim, i % dim)};
  LfValueAsDetail(LfValueAddMatrix(record, "covariance", dim, dim, C));
}

static void AddCycle(const LfGaussianWell *well, LfValue *cycles)
{
  const LfEstimate period = well->attractor.cycle->period;
  const LfEstimate ln_frequency = {-log(period.value), period.error / period.value};
  LfValue *record = LfValueAddRow(cycles, "name", well->attractor.cycle->name);

  LfValueAddEstimate(record, "period", period);
  LfValueAddEstimate(record, "U", well->U);
  LfValueAddEstimate(record, "weight", LfEstimateExp(well->ln_weight));
  LfValueAsDetail(LfValueAddEstimate(record, "ln_weight", well->ln_weight));
  LfValueAddEstimate(record, "flux", LfEstimateExp(LfEstimateSum(well->ln_weight, ln_frequency)));
}

static void AddBarrier(const LfWellNetwork *network, const LfGate *gate, LfValue *barriers)
{
  LfValue *record = LfValueAddRow(barriers, "from", LfWellName(network, gate->from));

  LfValueAddText(record, "over", LfNetworkName(network, gate->saddle));
  LfValueAddText(record, "to", LfWellName(network, gate->to));
  LfValueAddEstimate(record, "height", LfGateAction(gate));
  LfValueAddEstimate(record, "rate", LfEstimateExp(LfGateLnRate(gate)));
  LfValueAsDetail(LfValueAddEstimate(record, "ln_rate", LfGateLnRate(gate)));
}

/* Half of the density at a saddle comes from each side. `gates` are the two ways over it. */
static void AddSaddle(const LfMixture *mixture, const LfGate *gates, LfValue *points, LfValue *barriers)
{
  LfEstimate side[2];

  for (int k = 0; k < 2; k++) {
    side[k] = LfEstimateSum(mixture->well[gates[k].from].U, LfGateAction(&gates[k]));
    AddBarrier(mixture->network, &gates[k], barriers);
  }
  const LfEstimate U = {M_LN2 - LfLnSum(-side[0].value, -side[1].value), fmax(side[0].error, side[1].error)};
  AddPoint(mixture, gates->saddle, isnan(side[0].value + side[1].value) ? LF_UNKNOWN : U, LF_UNKNOWN, points);
}

PetscErrorCode LfMixtureReport(const LfMixture *mixture, LfResult result)
{
  const LfWellNetwork *network = mixture->network;
  const LfFixedPoints *fixed = network->space->fixed;
  const int dim = mixture->model->dim;
  LfValue *document = result->document, *points = LfValueAdd(document, "points", LF_VALUE_LIST);
  LfMessage *names;
  int *order;

  LfValueAdd(document, "valleys", LF_VALUE_LIST);
  LfValue *cycles = LfValueAdd(document, "cycles", LF_VALUE_LIST),
          *barriers = LfValueAdd(document, "barriers", LF_VALUE_LIST);
  PetscCall(LfNameFixedPoints(mixture->model, fixed, network->arena, &names, &order));
  for (int k = 0; k < fixed->count; k++) {
    const int w = LfNetworkWell(network, (LfWell){&fixed->point[order[k]], NULL});
    if (w != LF_NO_WELL) AddWell(mixture, &mixture->well[w], points);
  }
  for (int c = 0; fixed->cycles && c < fixed->cycles->count; c++) {
    const int w = LfNetworkWell(network, (LfWell){NULL, &fixed->cycles->cycle[c]});
    if (w != LF_NO_WELL) AddCycle(&mixture->well[w], cycles);
  }
  for (const LfGate *gate = network->gate; gate + 1 < network->gate + network->gates; gate++)
    if (gate->saddle == gate[1].saddle) AddSaddle(mixture, gate, points, barriers);
  LfValueAddEstimates(document, "mean", dim, mixture->mean);
  LfValue *covariance = LfValueAddMatrix(document, "covariance", dim, dim, mixture->covariance);
  if (dim > LF_MAX_DIM + 1) LfValueAsDetail(covariance);
  LfValueAsDetail(LfDocumentAddBox(result, dim, fixed->lo, fixed->hi));
  return PETSC_SUCCESS;
}
