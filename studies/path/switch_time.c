#include "studies/path/switch_time.h"

/* In more variables the links between saddles cost too much to be tried without a sign that they matter. */
enum { FEW_VARIABLES = 3 };

static int WellOf(const LfWellNetwork *network, const LfRouteGraphNode *node)
{
  return LfNetworkWell(network, (LfWell){node->place.fixed, node->place.cycle});
}

PetscErrorCode LfTimeSwitch(LfWellNetwork *network, const LfRouteGraphNode *to, LfRouteGraphNode *from,
                            LfSwitchTime *time)
{
  double chain_bound = 0;

  *time = (LfSwitchTime){WellOf(network, from), WellOf(network, to), LF_UNKNOWN, .reason = network->obstacle};
  if (time->reason.text[0]) return PETSC_SUCCESS;
  if (time->from == LF_NO_WELL || time->to == LF_NO_WELL) {
    time->reason = LfFormat("no saddles were found that join %s to %s", from->place.name.text, to->place.name.text);
    if (LfNetworkBlameRim(network, 0, LF_NO_WELL).text[0])
      LfAppend(&time->reason, ", and a switch over an unstable limit cycle has no limiting prefactor");
    return PETSC_SUCCESS;
  }
  PetscCall(LfNetworkLnTime(network, time->from, time->to, &time->ln_time, &time->reason));
  if (network->hamiltonian->dim > FEW_VARIABLES)
    PetscCall(LfNetworkLeastAction(network, time->from, time->to, &chain_bound));
  from->least_action = fmax(LfNetworkLeastExit(network, time->from), chain_bound);
  from->bounded_to = to;
  return PETSC_SUCCESS;
}

PetscErrorCode LfCheckSwitch(const LfWellNetwork *network, const LfRoute *route, const char *title, LfSwitchTime *time,
                             LfWarnings *warnings)
{
  double least = 0;

  if (isfinite(time->ln_time.value)) PetscCall(LfNetworkLeastAction(network, time->from, time->to, &least));
  if (route->action.value + route->action.error < (1 - 1e-3) * least) {
    time->ln_time = LF_UNKNOWN;
    time->reason = LfFormat("the best path does not go from attractor to attractor over single saddles");
  }
  if (isnan(time->ln_time.value)) {
    LfWarn(warnings, "there is no prefactor or mean time for %s: %s", title, time->reason.text);
    return PETSC_SUCCESS;
  }
  if (time->ln_time.error > log1p(network->tolerance))
    LfWarn(warnings, "the mean time of %s is not within the tolerance, at -max_points %d", title, network->max_steps);
  if (isnan(LfEstimateExp(time->ln_time).value))
    LfWarn(warnings, "a mean time is beyond the range of a double; ln_mean_time has its logarithm");
  return LfNetworkWarn(network, time->from, time->to, &time->caution, warnings);
}

void LfReportSwitch(const LfSwitchTime *time, const LfRoute *route, LfValue *record)
{
  const bool known = isfinite(time->ln_time.value);
  LfEstimate ln_prefactor = {time->ln_time.value - route->action.value, time->ln_time.error};

  for (int k = 0; k < route->legs; k++) ln_prefactor.error += route->leg[k].path->action.error;
  LfValue *prefactor = LfValueAddEstimate(record, "prefactor", LfEstimateExp(ln_prefactor));
  LfValue *mean = LfValueAddEstimate(record, "mean_time", LfEstimateExp(time->ln_time));
  LfValue *logarithm = LfValueAddEstimate(record, "ln_mean_time", time->ln_time);
  if (!known) LfValueAsDetail(LfValueAddText(record, "no_mean_time", time->reason.text));
  if (time->caution.text[0]) LfValueAddText(record, "mean_time_caution", time->caution.text);
  if (!known) LfValueAsDetail(prefactor);
  if (!mean || isnan(mean->number)) LfValueAsDetail(mean);
  if (!known || !mean || !isnan(mean->number)) LfValueAsDetail(logarithm);
}
