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

/* The fields in the order in which they are saved: these two, and then two for each target. */
enum { MEAN_TIME, SD_TIME, PROBABILITY, TIME_GIVEN, FIELDS_OF_TARGET = 2 };

static PetscErrorCode AddField(LfResult result, const char *stem, const char *name, bool time, double **data)
{
  const char *unit = LfResultUnit(result, "t");

  return LfResultAddField(result, LfFormat("%s%s", stem, name).text, !time ? "1" : *unit ? unit : "[t]", false, data);
}

/* Writes entry `to` of the fields, from the cell `from` of the mesh or, if that is in a target, from the target. */
static void FillCell(const LfBackward *backward, int targets, int inside, int from, int to, double **field)
{
  const bool outside = inside == LF_NO_TARGET;

  field[MEAN_TIME][to] = outside ? backward->time[from] : 0;
  if (!field[SD_TIME]) return;
  field[SD_TIME][to] = outside ? sqrt(fmax(backward->variance[from], 0)) * sqrt(backward->longest_time) : 0;
  for (int t = 0; t < targets; t++, field += FIELDS_OF_TARGET) {
    const double chance = outside ? backward->probability[t][from] : 0;
    const bool known = chance > backward->least_probability;
    field[PROBABILITY][to] = inside == t ? 1 : known ? fmin(chance, 1) : 0;
    field[TIME_GIVEN][to] = inside == t ? 0 : known ? backward->weighted_time[t][from] / chance : NAN;
  }
}

static void FillFields(const LfTargets *targets, const LfPassageSolution *solution, const LfBlock *owned,
                       double **field)
{
  const LfBlock *solved = &solution->generator.mesh.owned;
  const int *first = solution->crop.kept.lo;

  LfForEachInBlock (to, at, owned) {
    const int on_mesh[] = {at[0] - first[0], at[1] - first[1], at[2] - first[2]};
    const int from = LfBlockContains(solved, on_mesh) ? LfBlockOrdinal(solved, on_mesh) : -1;
    const int inside = from < 0 ? LfTargetOfCell(targets, &solution->crop.whole, at) : solution->surfaces.inside[from];
    FillCell(&solution->backward, targets->count, inside, from, to, field);
  }
}

PetscErrorCode LfFirstPassageAddFields(const LfFirstPassage *passage, const LfPassageSolution *solution,
                                       LfResult result)
{
  const LfTargets *targets = &passage->targets;
  const bool alone = !passage->paired;
  double *field[PROBABILITY + FIELDS_OF_TARGET * LF_MAX_TARGETS] = {0}, **of_target = field;

  result->grid = solution->crop.whole;
  result->owned = LfUncroppedBlock(&solution->crop, &solution->generator.mesh);
  PetscCall(
      AddField(result, alone ? "mean_time" : "mean_time_", alone ? "" : targets->name[0], true, &field[MEAN_TIME]));
  if (alone) PetscCall(AddField(result, "sd_time", "", true, &field[SD_TIME]));
  for (int t = 0; t < targets->count && alone; t++, of_target += FIELDS_OF_TARGET) {
    PetscCall(AddField(result, "probability_", targets->name[t], false, &of_target[PROBABILITY]));
    PetscCall(AddField(result, "mean_time_", targets->name[t], true, &of_target[TIME_GIVEN]));
  }
  FillFields(targets, solution, &result->owned, field);
  return PETSC_SUCCESS;
}
