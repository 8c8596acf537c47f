/* The numbers and the fields of `passage`. */
#include "studies/passage/solve.h"

LfEstimate LfExponentiate(LfEstimate ln)
{
  const double value = exp(ln.value);
  return (LfEstimate){value, value * expm1(ln.error)};
}

void LfFirstPassageReport(const LfFirstPassage *passage, int dim, LfValue *document)
{
  const LfPassageStart *start = passage->start;

  LfValueAddNumbers(document, "start", dim, start->place.x);
  LfValueAddEstimate(document, "mean_time", LfExponentiate(start->time));
  LfValueAddEstimate(document, "sd_time", LfExponentiate(start->spread));
  LfValue *targets = LfValueAdd(document, "targets", LF_VALUE_LIST);
  for (int t = 0; t < passage->targets.count; t++) {
    LfValue *target = LfValueAdd(targets, NULL, LF_VALUE_RECORD);
    LfValueAddText(target, "name", passage->targets.name[t]);
    LfValueAddEstimate(target, "probability", LfExponentiate(start->probability[t]));
    LfValueAddEstimate(target, "mean_time", LfExponentiate(start->time_given[t]));
    LfValueAddNumber(target, "radius", passage->targets.radius[t] > 0 ? passage->targets.radius[t] : NAN);
  }
}

void LfPairsReport(int count, const LfFirstPassage *passages, LfValue *document)
{
  LfValueAsDetail(LfValueAddEstimate(document, "mean_time", LF_UNKNOWN));
  LfValueAsDetail(LfValueAddEstimate(document, "sd_time", LF_UNKNOWN));
  LfValueAdd(document, "targets", LF_VALUE_LIST);
  LfValue *pairs = LfValueAdd(document, "pairs", LF_VALUE_LIST);
  for (int from = 0; from < count; from++)
    for (int to = 0; to < count; to++) {
      if (from == to) continue;
      const LfPassageStart *start = &passages[to].start[from - (from > to)];
      LfValue *pair = LfValueAdd(pairs, NULL, LF_VALUE_RECORD);
      LfValueAddText(pair, "from", start->place.name.text);
      LfValueAddText(pair, "to", passages[to].targets.name[0]);
      LfValueAddEstimate(pair, "mean_time", LfExponentiate(start->time));
      LfValueAddEstimate(pair, "sd_time", LfExponentiate(start->spread));
      LfValueAddNumber(pair, "radius", passages[to].targets.radius[0]);
    }
}

static PetscErrorCode AddField(LfResult result, const char *stem, const char *name, bool time, double **data)
{
  const char *unit = LfResultUnit(result, "t");

  return LfResultAddField(result, LfFormat("%s%s", stem, name).text, !time ? "1" : *unit ? unit : "[t]", false, data);
}

static PetscErrorCode AddTargetFields(const LfPassageSolution *solution, int t, const char *name, LfResult result)
{
  const LfBackward *backward = &solution->backward;
  double *probability, *time;

  PetscCall(AddField(result, "probability_", name, false, &probability));
  PetscCall(AddField(result, "mean_time_", name, true, &time));
  for (int i = 0; i < LfBlockSize(&result->owned); i++) {
    const int inside = solution->surfaces.inside[i];
    const double chance = backward->probability[t][i];
    const bool known = chance > backward->least_probability;
    probability[i] = inside == t ? 1 : known ? fmin(chance, 1) : 0;
    time[i] = inside == t ? 0 : known ? backward->weighted_time[t][i] / chance : NAN;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfFirstPassageAddFields(const LfFirstPassage *passage, const LfPassageSolution *solution, bool alone,
                                       LfResult result)
{
  const LfBackward *backward = &solution->backward;
  double *time, *spread;

  result->grid = solution->generator.mesh.grid;
  result->owned = solution->generator.mesh.owned;
  PetscCall(AddField(result, alone ? "mean_time" : "mean_time_", alone ? "" : passage->targets.name[0], true, &time));
  memcpy(time, backward->time, sizeof(double) * LfBlockSize(&result->owned));
  if (!alone) return PETSC_SUCCESS;
  PetscCall(AddField(result, "sd_time", "", true, &spread));
  for (int i = 0; i < LfBlockSize(&result->owned); i++)
    spread[i] = sqrt(fmax(backward->variance[i], 0)) * sqrt(backward->longest_time);
  for (int t = 0; t < passage->targets.count; t++)
    PetscCall(AddTargetFields(solution, t, passage->targets.name[t], result));
  return PETSC_SUCCESS;
}
