/* The derivatives of `steady -approximate`. Those of the rates and the weights come from studies/weak/nudges.h. The
   Gaussians are then found again for each nudged model, with weights whose errors are those of their changes. */
#include "models/periodic.h"
#include "studies/approximate/mixture.h"
#include "studies/weak/nudges.h"

/* Wells whose U differ by less are equally low. */
static const double SAME_HEIGHT = 1e-9;

/* Each array has the derivatives of one number by all knobs, then those of the next. Starts as {mixture}. */
typedef struct {
  const LfMixture *mixture;
  LfWeakNudges nudges;
  LfChainSlopes chain;
  LfEstimate *ln_weight, *U, *own_covariance; /* of each well */
  LfEstimate *mean, *covariance;
} Slopes;

static void ReleaseSlopes(Slopes *slopes)
{
  LfWeakNudgesRelease(&slopes->nudges);
}

static LfEstimate *Of(const Slopes *slopes, LfEstimate *array, ptrdiff_t number)
{
  return array + number * slopes->nudges.count;
}

/* The weights add up to 1, so the others give the derivatives of the largest, and keep their digits. */
static void CompleteHeaviest(const Slopes *slopes)
{
  const LfGaussianWell *well = slopes->mixture->well;
  const int wells = slopes->mixture->network->wells;
  int heaviest = 0;

  for (int w = 0; w < wells; w++)
    if (well[w].ln_weight.value > well[heaviest].ln_weight.value) heaviest = w;
  for (int k = 0; k < slopes->nudges.count; k++) {
    LfEstimate rest = {0, 0}, *own = &Of(slopes, slopes->ln_weight, heaviest)[k];
    for (int w = 0; w < wells; w++) {
      const double ratio = w == heaviest ? 0 : exp(well[w].ln_weight.value - well[heaviest].ln_weight.value);
      const LfEstimate factor = {-ratio, ratio * expm1(well[w].ln_weight.error + well[heaviest].ln_weight.error)};
      rest = LfEstimateSum(rest, LfEstimateProduct(Of(slopes, slopes->ln_weight, w)[k], factor));
    }
    if (rest.error <= own->error) *own = rest;
  }
}

static LfEstimate Differ(const LfWeakNudge *nudge, double change, double error, double scale, double doubt)
{
  return LfDoubtSlope(nudge, (LfEstimate){change / nudge->step, error / nudge->step}, scale, doubt);
}

static void CompareMixtures(const Slopes *slopes, int k, const LfMixture *moved, double doubt)
{
  const LfWeakNudge *nudge = &slopes->nudges.nudge[k];
  const LfMixture *usual = slopes->mixture;
  const int dim = usual->model->dim;

  for (int w = 0; w < usual->network->wells; w++) {
    const double *before = usual->well[w].part->covariance, *after = moved->well[w].part->covariance;
    Of(slopes, slopes->U, w)[k] =
        Differ(nudge, moved->well[w].U.value - usual->well[w].U.value, moved->well[w].U.error, 1, 0);
    for (int i = 0; i < dim * dim; i++)
      Of(slopes, slopes->own_covariance, w * dim * dim + i)[k] =
          Differ(nudge, after[i] - before[i], LfCovarianceError(dim, before, i / dim, i % dim), 0, 0);
  }
  for (int a = 0; a < dim; a++) {
    const double variance = usual->covariance[a * dim + a].value;
    const double move = LfModelOffset(usual->model, a, usual->mean[a].value, moved->mean[a].value);
    Of(slopes, slopes->mean, a)[k] = Differ(nudge, move, moved->mean[a].error, sqrt(variance), doubt);
    for (int b = 0, i = a * dim; b < dim; b++, i++)
      Of(slopes, slopes->covariance, i)[k] =
          Differ(nudge, moved->covariance[i].value - usual->covariance[i].value, moved->covariance[i].error,
                 sqrt(variance * usual->covariance[b * dim + b].value), doubt);
  }
}

static PetscErrorCode NudgeMixture(const Slopes *slopes, int k)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfWeakNudge *nudge = &slopes->nudges.nudge[k];
  LfWellNetwork network = *slopes->mixture->network;
  LfStateSpace space = *network.space;
  LfEstimate ln_weight[LF_MAX_WELLS];
  LfFixedPoint *point;
  LfMixture moved;
  double doubt = 0;

  PetscCall(LfAllocate(&arena, network.wells, &point));
  space.dynamics = &nudge->dynamics;
  network.space = &space;
  network.arena = &arena;
  for (int w = 0; w < network.wells; w++) {
    const LfEstimate usual = slopes->mixture->well[w].ln_weight, by = Of(slopes, slopes->ln_weight, w)[k];
    const double change = nudge->step * by.value;
    point[w] = LfNudgeFixedPoint(nudge, network.well[w].point);
    network.well[w].point = &point[w];
    ln_weight[w] =
        (LfEstimate){usual.value + change, nudge->step * by.error + fabs(change) * (usual.error + fabs(change))};
    doubt += exp(usual.value) * usual.error;
  }
  if (nudge->declined) return PETSC_SUCCESS;
  PetscCall(LfMixtureCreate(&network, ln_weight, &moved));
  CompareMixtures(slopes, k, &moved, doubt);
  return PETSC_SUCCESS;
}

/* U is measured from the lowest well. If another is as low and a knob parts them, that has a corner. */
static void MarkCorner(const Slopes *slopes, int k)
{
  const LfMixture *mixture = slopes->mixture;
  bool parts = false;

  for (int w = 0; w < mixture->network->wells; w++) {
    const LfEstimate U = mixture->well[w].U, by = Of(slopes, slopes->U, w)[k];
    parts |= U.value <= fmax(U.error, SAME_HEIGHT) && fabs(by.value) > by.error;
  }
  for (int w = 0; w < mixture->network->wells && parts; w++) Of(slopes, slopes->U, w)[k] = LF_UNKNOWN;
  if (parts) LfWarnOfCorner(slopes->nudges.knobs, &slopes->nudges.knobs->knob[k], "U, since two minima are as low");
}

static void WriteMatrix(const Slopes *slopes, const LfValue *record, LfEstimate *by)
{
  const int dim = slopes->mixture->model->dim;

  for (int i = 0; i < dim * dim; i++)
    LfSetWeakDerivatives(&slopes->nudges, record, LfFormat("covariance/%d/%d", i / dim, i % dim).text,
                         Of(slopes, by, i), LF_ONE);
}

static void WriteWells(const Slopes *slopes, const LfValue *document)
{
  const LfWellNetwork *network = slopes->mixture->network;
  const int dim = slopes->mixture->model->dim;

  for (int w = 0; w < network->wells; w++) {
    const LfValue *point = LfValueFind(LfValueFind(document, "points"), LfWellName(network, w));
    const LfEstimate *ln_weight = Of(slopes, slopes->ln_weight, w);
    LfSetWeakDerivatives(&slopes->nudges, point, "U", Of(slopes, slopes->U, w), LF_ONE);
    LfSetWeakDerivatives(&slopes->nudges, point, "ln_weight", ln_weight, LF_ONE);
    LfSetWeakDerivatives(&slopes->nudges, point, "weight", ln_weight, LfValueEstimate(point, "weight"));
    WriteMatrix(slopes, point, Of(slopes, slopes->own_covariance, (ptrdiff_t)w * dim * dim));
  }
  for (int d = 0; d < dim; d++)
    LfSetWeakDerivatives(&slopes->nudges, document, LfFormat("mean/%d", d).text, Of(slopes, slopes->mean, d), LF_ONE);
  WriteMatrix(slopes, document, slopes->covariance);
}

/* For the two gates over a saddle, the first of which has the given barrier. Each side counts in the saddle's U by its
   share of the density there. */
static PetscErrorCode WriteSaddle(Slopes *slopes, int first, const LfValue *barrier, const LfValue *document)
{
  const LfWellNetwork *network = slopes->mixture->network;
  const LfGate *gate = &network->gate[first];
  LfWeakNudges *nudges = &slopes->nudges;
  LfEstimate side[2], *action_by[2], *U_by;

  for (int s = 0; s < 2; s++, barrier = barrier->next) {
    const LfEstimate *rate_by;
    PetscCall(LfGateActionBy(nudges, &gate[s], &action_by[s]));
    PetscCall(LfGateLnRateBy(&slopes->chain, first + s, &rate_by));
    LfSetWeakDerivatives(nudges, barrier, "height", action_by[s], LF_ONE);
    LfSetWeakDerivatives(nudges, barrier, "ln_rate", rate_by, LF_ONE);
    LfSetWeakDerivatives(nudges, barrier, "rate", rate_by, LfValueEstimate(barrier, "rate"));
    side[s] = LfEstimateSum(slopes->mixture->well[gate[s].from].U, LfGateAction(&gate[s]));
  }
  PetscCall(LfAllocate(&nudges->arena, nudges->count, &U_by));
  const double share = 1 / (1 + exp(side[0].value - side[1].value)), doubt = (side[0].error + side[1].error) / 4;
  for (int k = 0; k < nudges->count && action_by[0] && action_by[1]; k++) {
    const LfEstimate a = LfEstimateSum(Of(slopes, slopes->U, gate[0].from)[k], action_by[0][k]);
    const LfEstimate b = LfEstimateSum(Of(slopes, slopes->U, gate[1].from)[k], action_by[1][k]);
    U_by[k] = (LfEstimate){share * a.value + (1 - share) * b.value,
                           share * a.error + (1 - share) * b.error + doubt * fabs(a.value - b.value)};
  }
  LfSetWeakDerivatives(nudges, LfValueFind(LfValueFind(document, "points"), LfNetworkName(network, gate->saddle)), "U",
                       U_by, LF_ONE);
  return PETSC_SUCCESS;
}

/* A knob that is declined must be so before anything is written. */
static PetscErrorCode Derive(Slopes *slopes)
{
  const LfWellNetwork *network = slopes->mixture->network;
  const size_t knobs = slopes->nudges.count, dim = slopes->mixture->model->dim;
  LfArena *arena = &slopes->nudges.arena;
  const LfEstimate *rate_by;

  for (int g = 0; g < network->gates; g++)
    if (network->gate[g].to != LF_NO_WELL) PetscCall(LfGateLnRateBy(&slopes->chain, g, &rate_by));
  PetscCall(LfChainAnswersBy(&slopes->chain, 0, LF_NO_WELL, &slopes->ln_weight));
  CompleteHeaviest(slopes);
  PetscCall(LfAllocate(arena, network->wells * knobs, &slopes->U));
  PetscCall(LfAllocate(arena, network->wells * dim * dim * knobs, &slopes->own_covariance));
  PetscCall(LfAllocate(arena, dim * knobs, &slopes->mean));
  PetscCall(LfAllocate(arena, dim * dim * knobs, &slopes->covariance));
  for (int k = 0; k < slopes->nudges.count; k++) {
    if (!slopes->nudges.nudge[k].declined) PetscCall(NudgeMixture(slopes, k));
    if (!slopes->nudges.nudge[k].declined) MarkCorner(slopes, k);
  }
  return PETSC_SUCCESS;
}

/* The spread round a cycle is not followed, so separate runs serve a model that has one. */
PetscErrorCode LfMixtureAddDerivatives(const LfMixture *mixture, struct LfKnobs *knobs, const LfValue *document)
{
  const LfWellNetwork *network = mixture->network;
  LfScoped(ReleaseSlopes) Slopes slopes = {.mixture = mixture};
  const LfValue *barrier = LfValueFind(document, "barriers/0");

  if (!knobs || LfValueFind(document, "cycles/0")) return PETSC_SUCCESS;
  PetscCall(LfKnobsSurveyResult(knobs, document));
  PetscCall(LfWeakNudgesCreate(knobs, network, &slopes.nudges));
  slopes.chain = (LfChainSlopes){&slopes.nudges, .network = network};
  PetscCall(Derive(&slopes));
  WriteWells(&slopes, document);
  for (int g = 0; g + 1 < network->gates && barrier; g++) {
    if (network->gate[g].saddle != network->gate[g + 1].saddle) continue;
    PetscCall(WriteSaddle(&slopes, g, barrier, document));
    barrier = barrier->next->next;
  }
  return PETSC_SUCCESS;
}
