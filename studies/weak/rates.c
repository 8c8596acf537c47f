/* What the chain of wells gives, and how far each gate's error moves it. */
#include "solvers/switching/small_chain.h"
#include "studies/weak/network.h"

/* A gate without a prefactor is taken to have the saddle's own rate, but may be faster by this factor. One without an
   action is taken to be shut, but may have no barrier at all. */
static const double UNKNOWN_FACTOR = 1e3, SHUT = -1e6;
/* Of the tolerance: such a gate may move an answer this much. */
static const double HARMLESS = 0.1;
/* A gate matters if doubling its rate moves the logarithm of an answer by more than this. */
static const double MATTERS = 0.02;
/* The terms that the limit leaves out are of the order of 1 / S, and near a caustic of 1 / (S stiffness^2). */
static const double LOW_BARRIER = 6, NEAR_CAUSTIC = 0.05, SMALL_CHANGE = 0.2;
/* With the actions multiplied by this, the prefactors no longer count. */
static const double VERY_WEAK = 1e9;

LfEstimate LfGateAction(const LfGate *gate)
{
  LfEstimate least = LF_UNKNOWN;

  for (const LfInstanton *way = gate->ways.first; way; way = way->next) {
    if (way->jumps) return LF_UNKNOWN;
    if (!(least.value - least.error < way->action.value - way->action.error)) least = way->action;
  }
  return least;
}

static bool HasPrefactor(const LfInstanton *way)
{
  return way->ln_prefactor.error < log(UNKNOWN_FACTOR) && isfinite(way->ln_prefactor.value);
}

/* A way without a prefactor counts with the saddle's own rate, which may be wrong by the factor `guess`. */
static LfEstimate AddWays(const LfGate *gate, double guess)
{
  double ln_rate = -INFINITY, ln_most = -INFINITY;

  for (const LfInstanton *way = gate->ways.first; way; way = way->next) {
    const bool known = HasPrefactor(way) && !gate->ways.countless;
    const LfEstimate own =
        known ? way->ln_prefactor : (LfEstimate){log(gate->saddle->real[0] / (2 * M_PI)), log(guess)};
    ln_rate = LfLnSum(ln_rate, own.value - way->action.value);
    ln_most = LfLnSum(ln_most, own.value - way->action.value + own.error + way->action.error);
  }
  return (LfEstimate){ln_rate, ln_most - ln_rate};
}

/* Why a gate has no rate; NULL if it has one. */
static const char *Trouble(const LfGate *gate)
{
  if (!gate->ways.first) return "was not found: the noise may not reach it, or the model may not be smooth";
  if (gate->ways.countless) return "is only one of very many";
  for (const LfInstanton *way = gate->ways.first; way; way = way->next) {
    if (HasPrefactor(way)) continue;
    if (!way->rated) return "passes through another fixed point";
    if (way->corners) return "meets a jump or a corner of the model's formulas";
    if (LfInstantonIsCaustic(way)) return "lies at a caustic, where the fluctuations round it are not Gaussian";
    return "has fluctuations that did not converge, as near a caustic";
  }
  return NULL;
}

LfEstimate LfGateLnRate(const LfGate *gate)
{
  return Trouble(gate) ? LF_UNKNOWN : AddWays(gate, 1);
}

/* The error reaches up to the most that it may be. */
static LfEstimate AssumedLnRate(const LfGate *gate)
{
  return isnan(LfGateAction(gate).value) ? (LfEstimate){SHUT, log(gate->saddle->real[0]) - SHUT}
                                         : AddWays(gate, UNKNOWN_FACTOR);
}

/* The time from one well to another, or for `to` = LF_NO_WELL the weights. */
typedef struct {
  LfArena arena;
  const LfWellNetwork *network;
  int from, to, answers;
  double *ln_rate; /* of each gate */
  double *matrix;
  double answer[LF_MAX_WELLS];
} Question;

static void ReleaseQuestion(Question *question)
{
  LfArenaRelease(&question->arena);
}

/* The chain's state 0 is the target. */
static int StateOf(const Question *question, int well)
{
  if (question->to == LF_NO_WELL) return well;
  return well == question->to || well == LF_NO_WELL ? 0 : well ? well : question->to;
}

/* A target that sends each arrival back to the start in one unit of time makes the other wells' weights, over its own,
   the times spent in them. A gate that leads to no well counts only if it is `open`, and then as an arrival. */
static bool Weigh(const Question *question, int open, double *ln_weight)
{
  const LfWellNetwork *network = question->network;
  const int wells = network->wells;
  const bool timed = question->to != LF_NO_WELL;

  for (int i = 0; i < wells * wells; i++) question->matrix[i] = -INFINITY;
  for (int g = 0; g < network->gates; g++) {
    const LfGate *gate = &network->gate[g];
    if (gate->from == question->to || (gate->to == LF_NO_WELL && !(timed && g == open))) continue;
    double *entry = &question->matrix[StateOf(question, gate->from) * wells + StateOf(question, gate->to)];
    *entry = LfLnSum(*entry, question->ln_rate[g]);
  }
  if (timed) question->matrix[StateOf(question, question->from)] = 0;
  return LfSmallChainWeigh(wells, question->matrix, ln_weight);
}

static void Answer(const Question *question, int open, double *answer)
{
  const bool timed = question->to != LF_NO_WELL;
  double ln_total = Weigh(question, open, answer) ? -INFINITY : NAN;

  for (int w = timed; w < question->network->wells && !isnan(ln_total); w++) ln_total = LfLnSum(ln_total, answer[w]);
  for (int k = 0; k < question->answers; k++) answer[k] = timed ? ln_total : answer[k] - ln_total;
}

static PetscErrorCode Ask(const LfWellNetwork *network, int from, int to, Question *question)
{
  LfArenaRelease(&question->arena);
  *question = (Question){.network = network, from, to, to == LF_NO_WELL ? network->wells : 1};
  PetscCall(LfAllocate(&question->arena, network->gates + 1, &question->ln_rate));
  PetscCall(LfAllocate(&question->arena, network->wells * network->wells, &question->matrix));
  for (int g = 0; g < network->gates; g++) question->ln_rate[g] = AssumedLnRate(&network->gate[g]).value;
  Answer(question, -1, question->answer);
  return PETSC_SUCCESS;
}

/* The most by which a change of one gate's ln(rate) moves an answer. Each one's move is added to `errors`, unless that
   is NULL. */
static double Influence(const Question *question, int gate, double change, LfEstimate *errors)
{
  const double kept = question->ln_rate[gate];
  double moved[LF_MAX_WELLS], most = 0;

  question->ln_rate[gate] += change;
  Answer(question, gate, moved);
  question->ln_rate[gate] = kept;
  for (int k = 0; k < question->answers; k++) {
    most = fmax(most, fabs(moved[k] - question->answer[k]));
    if (errors) errors[k].error += fabs(moved[k] - question->answer[k]);
  }
  return most;
}

/* Finer steps do not mend a corner, nor a caustic that is plain. */
static PetscErrorCode RefineGate(LfWellNetwork *network, LfGate *gate, bool *refined)
{
  for (LfInstanton *way = gate->ways.first; way && gate->to != LF_NO_WELL && !gate->ways.countless; way = way->next) {
    const bool plain = LfInstantonIsCaustic(way) && way->stiffness.error < 1e-4;
    if (way->corners || plain || !way->rated || !LfInstantonCanRefine(way)) continue;
    PetscCall(LfInstantonRefine(network->arena, way));
    *refined = true;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfNetworkRefineAll(LfWellNetwork *network)
{
  for (LfGate *gate = network->gate; gate < network->gate + network->gates; gate++)
    for (bool refined = true; refined && LfGateLnRate(gate).error > log1p(network->tolerance);) {
      refined = false;
      PetscCall(RefineGate(network, gate, &refined));
    }
  return PETSC_SUCCESS;
}

static LfMessage Blame(const LfWellNetwork *network, const LfGate *gate)
{
  const char *from = LfWellName(network, gate->from), *saddle = LfNetworkName(network, gate->saddle);

  if (gate->to == LF_NO_WELL)
    return LfFormat("%s may be left over %s, beyond which the flow %s", from, saddle,
                    gate->fall.restless ? "does not come to rest" : "runs away or leaves the box");
  return LfFormat("the path from %s to %s %s", from, saddle, Trouble(gate));
}

/* One round: the answers with their errors, and finer steps for the gates that cause the most of those. */
static PetscErrorCode Assess(LfWellNetwork *network, const Question *question, LfEstimate *answers, LfMessage *obstacle,
                             bool *refined)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  double *influence, largest = 0, error = 0, worst = HARMLESS * network->tolerance;

  *obstacle = (LfMessage){0};
  PetscCall(LfAllocate(&arena, network->gates + 1, &influence));
  for (int k = 0; k < question->answers; k++) answers[k] = (LfEstimate){question->answer[k], 1e-14};
  for (int g = 0; g < network->gates; g++) {
    const LfGate *gate = &network->gate[g];
    influence[g] = Influence(question, g, AssumedLnRate(gate).error, answers);
    largest = fmax(largest, influence[g]);
    if ((gate->to != LF_NO_WELL && !Trouble(gate)) || influence[g] <= worst) continue;
    worst = influence[g];
    *obstacle = Blame(network, gate);
  }
  for (int k = 0; k < question->answers; k++) error = fmax(error, answers[k].error);
  *refined = false;
  for (int g = 0; g < network->gates && (error > log1p(network->tolerance) || obstacle->text[0]); g++)
    if (influence[g] >= largest / 4) PetscCall(RefineGate(network, &network->gate[g], refined));
  return PETSC_SUCCESS;
}

static PetscErrorCode Converge(LfWellNetwork *network, int from, int to, LfEstimate *answers, LfMessage *obstacle)
{
  LfScoped(ReleaseQuestion) Question question = {0};

  *obstacle = LfNetworkBlameRim(network, from, to);
  for (bool refined = !obstacle->text[0]; refined;) {
    PetscCall(Ask(network, from, to, &question));
    PetscCall(Assess(network, &question, answers, obstacle, &refined));
  }
  for (int k = 0; k < (to == LF_NO_WELL ? network->wells : 1) && obstacle->text[0]; k++) answers[k] = LF_UNKNOWN;
  return PETSC_SUCCESS;
}

PetscErrorCode LfNetworkLnTime(LfWellNetwork *network, int from, int to, LfEstimate *ln_time, LfMessage *obstacle)
{
  return Converge(network, from, to, ln_time, obstacle);
}

PetscErrorCode LfNetworkLnWeights(LfWellNetwork *network, LfEstimate *ln_weight, LfMessage *obstacle)
{
  return Converge(network, 0, LF_NO_WELL, ln_weight, obstacle);
}

PetscErrorCode LfNetworkShiftRates(const LfWellNetwork *network, int from, int to, const double *shift, double *answers)
{
  LfScoped(ReleaseQuestion) Question question = {0};

  PetscCall(Ask(network, from, to, &question));
  LfAddMultiple(network->gates, 1, shift, question.ln_rate);
  Answer(&question, -1, answers);
  return PETSC_SUCCESS;
}

/* The bottom of a gate's bar, or zero. */
static double LeastAction(const LfGate *gate)
{
  const LfEstimate action = LfGateAction(gate);
  return fmax(action.value - action.error, 0);
}

double LfNetworkLeastExit(const LfWellNetwork *network, int from)
{
  double least = INFINITY;

  for (const LfGate *gate = network->gate; gate < network->gate + network->gates; gate++)
    if (gate->from == from) least = fmin(least, LeastAction(gate));
  return isfinite(least) && !network->rim[from] ? least : 0;
}

PetscErrorCode LfNetworkLeastAction(const LfWellNetwork *network, int from, int to, double *action)
{
  LfScoped(ReleaseQuestion) Question question = {0};
  double ln_time[LF_MAX_WELLS];

  *action = 0;
  if (LfNetworkBlameRim(network, from, to).text[0]) return PETSC_SUCCESS;
  PetscCall(Ask(network, from, to, &question));
  for (int g = 0; g < network->gates; g++) {
    const LfGate *gate = &network->gate[g];
    if (gate->to == LF_NO_WELL || isnan(LfGateAction(gate).value)) return PETSC_SUCCESS;
    /* Slower returns to the start shorten the time spent there. */
    question.ln_rate[g] =
        -VERY_WEAK * (gate->to == from ? 2 * LfGateAction(gate).value - LeastAction(gate) : LeastAction(gate));
  }
  if (Weigh(&question, -1, ln_time)) *action = ln_time[StateOf(&question, from)] / VERY_WEAK;
  return PETSC_SUCCESS;
}

static double LeastStiffness(const LfGate *gate)
{
  double least = 1;

  for (const LfInstanton *way = gate->ways.first; way; way = way->next)
    if (way->action.value < LfGateAction(gate).value + 3) least = fmin(least, way->level[LF_FINEST].relaxed.stiffness);
  return least;
}

/* The barrier that the limit needs at a gate, and why. Fluctuations that change ln(rate) by L bend the path, which
   changes it again by about L^2 / 4S. */
static double NeededBarrier(const LfGate *gate, const char **reason)
{
  const double change = LfGateLnRate(gate).value + LfGateAction(gate).value - log(gate->saddle->real[0] / (2 * M_PI));
  const double for_size = change * change / (4 * SMALL_CHANGE);
  const double for_softness = NEAR_CAUSTIC / PetscSqr(LeastStiffness(gate));
  const double needed = fmax(LOW_BARRIER, fmax(for_size, for_softness));

  *reason = needed == for_size       ? ", since the fluctuations round its path change the rate so much"
            : needed == for_softness ? ", since its path bends so easily, as near a caustic"
                                     : "";
  return needed;
}

PetscErrorCode LfNetworkWarn(const LfWellNetwork *network, int from, int to, LfMessage *caution, LfWarnings *warnings)
{
  LfScoped(ReleaseQuestion) Question question = {0};
  const LfGate *worst = NULL;
  const char *reason;
  double least = 1;

  PetscCall(Ask(network, from, to, &question));
  for (int g = 0; g < network->gates; g++) {
    const double share = LfGateAction(&network->gate[g]).value / NeededBarrier(&network->gate[g], &reason);
    if (!(share < least) || Influence(&question, g, M_LN2, NULL) < MATTERS) continue;
    worst = &network->gate[g];
    least = share;
  }
  if (!worst) return PETSC_SUCCESS;
  const double needed = NeededBarrier(worst, &reason);
  const bool mild = least >= 0.4;
  const LfMessage text = LfFormat(
      "the barrier from %s over %s is %.3g, which is too low for the limit of weak noise: that needs %.0f or more%s; "
      "the rate may be off by %s",
      LfWellName(network, worst->from), LfNetworkName(network, worst->saddle), LfGateAction(worst).value, needed,
      reason, mild ? "tens of per cent" : "a large factor");
  if (mild && caution)
    *caution = text;
  else
    LfWarn(warnings, "%s", text.text);
  return PETSC_SUCCESS;
}
