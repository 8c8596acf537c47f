/* The numbers of `passage`. */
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
    LfAddSemiAxes(&passage->targets, t, dim, target);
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
      LfAddSemiAxes(&passages[to].targets, 0, LfValueFind(document, "variables")->count, pair);
    }
}
