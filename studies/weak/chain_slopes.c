/* The derivatives of the gates' rates, and of what the chain of wells makes of them. */
#include "studies/weak/nudges.h"

/* A gate whose ln(rate) moves no answer by this share of itself is passed over. A way with less of its gate's rate
   needs no derivative of its prefactor. */
static const double NEGLIGIBLE = 1e-6;

/* Times what a knob does to the equations: the most that it is taken to do to a ln(prefactor) that has no derivative.
 */
static const double UNKNOWN_SLOPE = 30;

/* The chain's derivatives are central differences, over this change of ln(rate). They keep this share of it. */
static const double SHIFT = 1e-3, OF_DIFFERENCE = 1e-6;

static const LfInstanton *Cheapest(const LfGate *gate)
{
  const LfInstanton *cheapest = gate->ways.first;

  for (const LfInstanton *way = cheapest; way; way = way->next)
    if (way->action.value < cheapest->action.value) cheapest = way;
  return cheapest;
}

PetscErrorCode LfGateActionBy(LfWeakNudges *nudges, const LfGate *gate, LfEstimate **by)
{
  const LfInstanton *cheapest = Cheapest(gate);

  *by = NULL;
  if (!cheapest) return PETSC_SUCCESS;
  PetscCall(LfInstantonActionBy(nudges, cheapest, by));
  for (const LfInstanton *way = gate->ways.first; way; way = way->next) {
    LfEstimate *rival_by;
    if (way == cheapest || way->action.value - way->action.error > cheapest->action.value + cheapest->action.error)
      continue;
    PetscCall(LfInstantonActionBy(nudges, way, &rival_by));
    LfMergeTie(nudges, cheapest->action.value, way->action.value, rival_by, *by);
  }
  return PETSC_SUCCESS;
}

/* Where the prefactor is not known, the way is taken to have a typical one. */
static double LnRateOfWay(const LfInstanton *way)
{
  return (isfinite(way->ln_prefactor.value) ? way->ln_prefactor.value : log(way->crossing->rate)) - way->action.value;
}

static PetscErrorCode DeriveWay(LfWeakNudges *nudges, const LfInstanton *way, bool matters, LfEstimate **by)
{
  LfEstimate *prefactor_by = NULL;

  PetscCall(LfInstantonActionBy(nudges, way, by));
  if (matters && isfinite(way->ln_prefactor.value))
    PetscCall(LfInstantonLnPrefactorBy(nudges, way, *by, &prefactor_by));
  for (int k = 0; k < nudges->count; k++) {
    const LfEstimate prefactor =
        prefactor_by ? prefactor_by[k] : (LfEstimate){0, UNKNOWN_SLOPE * nudges->nudge[k].rate};
    (*by)[k] = (LfEstimate){prefactor.value - (*by)[k].value, prefactor.error + (*by)[k].error};
  }
  return PETSC_SUCCESS;
}

/* The rates of the ways add up, so each counts by its share. The errors of those shares matter as far as the ways'
   derivatives differ from the cheapest one's. */
static PetscErrorCode DeriveGate(LfWeakNudges *nudges, const LfGate *gate, LfEstimate **by)
{
  const LfInstanton *cheapest = Cheapest(gate);
  double ln_rate = -INFINITY;
  LfEstimate *usual, *own;

  PetscCall(LfAllocate(&nudges->arena, nudges->count, by));
  if (!cheapest) return PETSC_SUCCESS;
  PetscCall(DeriveWay(nudges, cheapest, true, &usual));
  for (const LfInstanton *way = gate->ways.first; way; way = way->next) ln_rate = LfLnSum(ln_rate, LnRateOfWay(way));
  for (const LfInstanton *way = gate->ways.first; way; way = way->next) {
    const double share = exp(LnRateOfWay(way) - ln_rate);
    const double doubt = way->action.error + cheapest->action.error + fmin(way->ln_prefactor.error, 1) +
                         fmin(cheapest->ln_prefactor.error, 1);
    own = usual;
    if (way != cheapest) PetscCall(DeriveWay(nudges, way, share > NEGLIGIBLE, &own));
    for (int k = 0; k < nudges->count; k++) {
      (*by)[k].value += share * own[k].value;
      (*by)[k].error += share * (own[k].error + doubt * fabs(own[k].value - usual[k].value));
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfGateLnRateBy(LfChainSlopes *slopes, int gate, const LfEstimate **by)
{
  if (!slopes->ln_rate_by) PetscCall(LfAllocate(&slopes->nudges->arena, slopes->network->gates, &slopes->ln_rate_by));
  if (!slopes->ln_rate_by[gate])
    PetscCall(DeriveGate(slopes->nudges, &slopes->network->gate[gate], &slopes->ln_rate_by[gate]));
  *by = slopes->ln_rate_by[gate];
  return PETSC_SUCCESS;
}

/* Vectors are over the gates. */
typedef struct {
  const LfWellNetwork *network;
  int from, to, answers;
  double *shift, *direction;
  bool *matters;
} Question;

/* The answers' derivatives along the question's direction, with one gate's ln(rate) offset. */
static PetscErrorCode Differ(const Question *question, int gate, double offset, double *slope)
{
  const int gates = question->network->gates;
  double largest = DBL_MIN, behind[LF_MAX_WELLS];

  for (int g = 0; g < gates; g++) largest = fmax(largest, fabs(question->direction[g]));
  for (int side = -1; side <= 1; side += 2) {
    for (int g = 0; g < gates; g++)
      question->shift[g] = side * SHIFT * question->direction[g] / largest + (g == gate ? offset : 0);
    PetscCall(LfNetworkShiftRates(question->network, question->from, question->to, question->shift,
                                  side < 0 ? behind : slope));
  }
  for (int a = 0; a < question->answers; a++) slope[a] = (slope[a] - behind[a]) * largest / (2 * SHIFT);
  return PETSC_SUCCESS;
}

/* Adds a gate's part to the derivatives, by the chain rule. */
static PetscErrorCode AddGate(LfChainSlopes *slopes, const Question *question, int gate, LfEstimate *by)
{
  const LfWeakNudges *nudges = slopes->nudges;
  double influence[LF_MAX_WELLS];
  const LfEstimate *rate_by;

  for (int g = 0; g < question->network->gates; g++) question->direction[g] = g == gate;
  PetscCall(Differ(question, gate, 0, influence));
  for (int a = 0; a < question->answers; a++) question->matters[gate] |= fabs(influence[a]) > NEGLIGIBLE;
  if (!question->matters[gate]) return PETSC_SUCCESS;
  PetscCall(LfGateLnRateBy(slopes, gate, &rate_by));
  for (int a = 0; a < question->answers; a++)
    for (int k = 0; k < nudges->count; k++) {
      const LfEstimate term = LfEstimateProduct((LfEstimate){influence[a], OF_DIFFERENCE}, rate_by[k]);
      by[a * nudges->count + k] = LfEstimateSum(by[a * nudges->count + k], term);
    }
  return PETSC_SUCCESS;
}

/* The gates' influences are only as good as their rates. */
static PetscErrorCode DoubtInfluences(const LfChainSlopes *slopes, const Question *question, int k, LfEstimate *by)
{
  const LfWellNetwork *network = question->network;
  double usual[LF_MAX_WELLS], moved[LF_MAX_WELLS];

  for (int g = 0; g < network->gates; g++)
    question->direction[g] = question->matters[g] ? slopes->ln_rate_by[g][k].value : 0;
  PetscCall(Differ(question, -1, 0, usual));
  for (int g = 0; g < network->gates; g++) {
    if (!question->matters[g]) continue;
    PetscCall(Differ(question, g, fmin(LfGateLnRate(&network->gate[g]).error, log(1e3)), moved));
    for (int a = 0; a < question->answers; a++) by[a * slopes->nudges->count + k].error += fabs(moved[a] - usual[a]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfChainAnswersBy(LfChainSlopes *slopes, int from, int to, LfEstimate **by)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfWellNetwork *network = slopes->network;
  LfWeakNudges *nudges = slopes->nudges;
  Question question = {network, from, to, .answers = to == LF_NO_WELL ? network->wells : 1};

  PetscCall(LfAllocate(&arena, network->gates + 1, &question.shift));
  PetscCall(LfAllocate(&arena, network->gates + 1, &question.direction));
  PetscCall(LfAllocate(&arena, network->gates + 1, &question.matters));
  PetscCall(LfAllocate(&nudges->arena, question.answers * nudges->count, by));
  for (int g = 0; g < network->gates; g++) PetscCall(AddGate(slopes, &question, g, *by));
  for (int k = 0; k < nudges->count; k++)
    if (!nudges->nudge[k].declined) PetscCall(DoubtInfluences(slopes, &question, k, *by));
  return PETSC_SUCCESS;
}
