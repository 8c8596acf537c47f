/* Pairs the data's basins with the model's minima, and compares them and the ways between them. */
#include "studies/crosscheck/crosscheck.h"

#include "models/state_names.h"

#include <landflux/passage.h>

/* Data may well lack a minimum with less weight, or with a lower barrier, than these. */
static const double NOTABLE_WEIGHT = 0.05, NOTABLE_BARRIER = 0.5;

enum { MAX_MINIMA = 64, FEW_SWITCHES = 10 };

typedef struct {
  LfCrosscheck *crosscheck;
  const LfAnalysis *data;
  int dim, minima;
  const LfValue *minimum[MAX_MINIMA];
  LfPoint place[MAX_MINIMA];
  int nearest_basin[MAX_MINIMA];   /* to whose weight it adds; -1 once it has a row of its own */
  int partner[LF_MAX_DATA_BASINS]; /* each basin's minimum, or -1 */
} Pairing;

static LfEstimate EstimateAt(const LfValue *record, const char *key, int index)
{
  const LfValue *value = LfValueFind(record, key), *error = LfValueErrorOf(value);

  if (index >= 0) {
    value = LfValueItem(value, index);
    error = LfValueItem(error, index);
  }
  return (LfEstimate){LfValueNumber(value, ""), LfValueNumber(error, "")};
}

static double Apart(const Pairing *pairing, int w, int m)
{
  const LfGrid *box = &pairing->data->histogram.grid;
  return LfScaledDistance(box->dim, box->lo, box->hi, pairing->data->visits.core[w].centre, pairing->place[m].x);
}

/* A basin and a minimum pair up if the basin is the minimum's nearest, and no other such minimum is nearer. */
static void Pair(Pairing *pairing)
{
  const int basins = pairing->data->landscape.basins;

  for (int w = 0; w < basins; w++) pairing->partner[w] = -1;
  LfForEachChild (point, LfValueFind(pairing->crosscheck->steady->document, "points")) {
    if (strcmp(LfValueText(point, "kind"), "minimum") != 0 || pairing->minima == MAX_MINIMA) continue;
    const int m = pairing->minima++;
    int w = 0;
    pairing->minimum[m] = point;
    for (int d = 0; d < pairing->dim; d++) pairing->place[m].x[d] = EstimateAt(point, "x", d).value;
    for (int other = 1; other < basins; other++)
      if (Apart(pairing, other, m) < Apart(pairing, w, m)) w = other;
    pairing->nearest_basin[m] = w;
    if (pairing->partner[w] < 0 || Apart(pairing, w, m) < Apart(pairing, w, pairing->partner[w]))
      pairing->partner[w] = m;
  }
}

static int MinimumNamed(const Pairing *pairing, const char *name)
{
  for (int m = 0; m < pairing->minima; m++)
    if (!strcmp(LfValueText(pairing->minimum[m], "name"), name)) return m;
  return -1;
}

/* The rise from one minimum to the highest saddle on the lowest way to another. */
static LfEstimate ModelBarrier(const Pairing *pairing, int from, int to)
{
  LfEstimate rise[MAX_MINIMA];
  const double floor = LfValueNumber(pairing->minimum[from], "U");

  for (int m = 0; m < pairing->minima; m++) rise[m] = (LfEstimate){m == from ? 0 : INFINITY, 0};
  for (int round = 0; round < pairing->minima; round++)
    LfForEachChild (barrier, LfValueFind(pairing->crosscheck->steady->document, "barriers")) {
      const int a = MinimumNamed(pairing, LfValueText(barrier, "from")),
                b = MinimumNamed(pairing, LfValueText(barrier, "to"));
      if (a < 0 || b < 0) continue;
      LfEstimate over = EstimateAt(barrier, "height", -1);
      over.value += LfValueNumber(pairing->minimum[a], "U") - floor;
      if (over.value < rise[a].value) over = rise[a];
      if (over.value < rise[b].value) rise[b] = over;
    }
  return rise[to];
}

/* The model's mean time from a point to a core that is moved onto one of its minima; NaN from within that core. */
static PetscErrorCode ModelTime(const Pairing *pairing, const double *start, int to, LfEstimate *time)
{
  LfScoped(LfResultDestroy) LfResult passage = NULL;
  const double *radius = pairing->data->visits.core[0].radius, *centre = pairing->place[to].x;
  struct _n_LfStudy study = *pairing->crosscheck->study;
  const LfGrid *box = &pairing->crosscheck->steady->grid;
  LfMessage from = {0}, core = {0};

  *time = LF_UNKNOWN;
  if (LfScaledDistance(pairing->dim, (double[LF_MAX_DIM]){0}, radius, start, centre) <= 1) return PETSC_SUCCESS;
  for (int d = 0; d < pairing->dim; d++) {
    LfAppend(&from, "%s%.17g", d ? "," : "", PetscClipInterval(start[d], box->lo[d], box->hi[d]));
    LfAppend(&core, "%s((%s%+.17g)/%.17g)^2", d ? "+" : "", LfModelVariable(study.model, d)->name, -centre[d],
             radius[d]);
  }
  LfAppend(&core, "<1");
  study.from = from.text;
  study.to = NULL;
  study.targets = 1;
  study.radius = 0;
  study.probes = 0;
  study.target[0].name = "core";
  study.target[0].text = core.text;
  PetscCall(LfStudyPassage(&study, &passage));
  LfCrosscheckHeed(pairing->crosscheck, passage);
  *time = EstimateAt(passage->document, "mean_time", -1);
  return PETSC_SUCCESS;
}

/* The time that the trajectories have spent in a state, waiting to leave it. */
static double TimeIn(const Pairing *pairing, int w)
{
  return LfSeriesDuration(&pairing->data->series) * pairing->data->landscape.basin[w].weight.value;
}

/* A minimum that the data lack is a difference only if it is deep, and the data had ample time to find it. */
static PetscErrorCode CheckUnseen(Pairing *pairing, int m)
{
  const int w = pairing->nearest_basin[m], partner = pairing->partner[w];
  LfCheck check = {.data = {NAN, NAN}, .model = EstimateAt(pairing->minimum[m], "weight", -1)};
  LfEstimate time;

  if (!(check.model.value > NOTABLE_WEIGHT) || ModelBarrier(pairing, m, partner).value < NOTABLE_BARRIER)
    return PETSC_SUCCESS;
  PetscCall(ModelTime(pairing, pairing->place[partner].x, m, &time));
  const double score = TimeIn(pairing, w) / (FEW_SWITCHES * time.value);
  pairing->crosscheck->mixed &= score > 1;
  pairing->nearest_basin[m] = -1;
  LfAppend(&check.name, "weight of the model's %s", LfValueText(pairing->minimum[m], "name"));
  LfCrosscheckRecord(pairing->crosscheck, &check, score > 1 ? -score : NAN, score > 1 ? LF_DIFFERS : LF_UNDETERMINED);
  return PETSC_SUCCESS;
}

static void CheckBasin(const Pairing *pairing, int w)
{
  const LfAnalysis *data = pairing->data;
  const LfDataLandscapePoint *basin = &data->landscape.basin[w];
  LfCheck weight = {.data = basin->weight, .margin = 0.03, .coarsest = 0.4};

  for (int d = 0; d < pairing->dim && pairing->partner[w] >= 0; d++) {
    const double side = data->histogram.grid.hi[d] - data->histogram.grid.lo[d];
    LfCheck position = {{""},
                        basin->x[d],
                        EstimateAt(pairing->minimum[pairing->partner[w]], "x", d),
                        .margin = 0.02 * side,
                        .coarsest = 0.25 * side};
    LfAppend(&position.name, "%s of %s", data->series.name[d], data->basin_name[w]);
    LfCrosscheckCompare(pairing->crosscheck, position);
  }
  if (data->landscape.basins == 1 || pairing->partner[w] < 0) return;
  for (int m = 0; m < pairing->minima; m++) {
    const LfEstimate part = EstimateAt(pairing->minimum[m], "weight", -1);
    if (pairing->nearest_basin[m] == w && part.value > 0) weight.model = LfEstimateSum(weight.model, part);
  }
  if (!pairing->crosscheck->mixed) weight.data.error = NAN; /* the bootstrap cannot know it */
  LfAppend(&weight.name, "weight of %s", data->basin_name[w]);
  LfCrosscheckCompare(pairing->crosscheck, weight);
}

/* Out of a basin that the model lacks, its barrier is zero. */
static void CheckBarrier(const Pairing *pairing, const LfDataLandscapePoint *saddle, int side)
{
  const int a = saddle->side[side], b = saddle->side[!side], from = pairing->partner[a], to = pairing->partner[b];
  LfCheck check = {.data = saddle->barrier[side], .coarsest = 1.5};

  if (from >= 0 && to < 0) return;
  if (from >= 0) check.model = ModelBarrier(pairing, from, to);
  check.margin = 0.1 + 0.05 * check.data.value;
  LfAppend(&check.name, "barrier %s to %s", pairing->data->basin_name[a], pairing->data->basin_name[b]);
  LfCrosscheckCompare(pairing->crosscheck, check);
}

static LfCheck TimeCheck(LfEstimate data, double count, LfEstimate model)
{
  /* The bootstrap knows little of the scatter of a few waits, which are nearly exponential. */
  if (count < FEW_SWITCHES) data.error = fmax(data.error, data.value / sqrt(count));
  return (LfCheck){{""}, data, model, .margin = 0.15, .coarsest = log(3), .logarithmic = true};
}

/* The model's waits begin where the data's do on average: at the end of the mean path that leads back. */
static PetscErrorCode CheckTime(const Pairing *pairing, const LfTransition *way, const LfTransition *back,
                                LfEstimate *model)
{
  const LfCore *from = &pairing->data->visits.core[way->from];
  LfPoint start = pairing->place[pairing->partner[way->from]];

  for (int d = 0; d < pairing->dim && back->count > 0; d++)
    start.x[d] += back->path[(LF_PATH_POINTS - 1) * pairing->dim + d].value - from->centre[d];
  PetscCall(ModelTime(pairing, start.x, pairing->partner[way->to], model));
  LfCheck check = TimeCheck(way->mean_time, way->count, *model);
  const double expected = TimeIn(pairing, way->from) / model->value;
  LfAppend(&check.name, "time %s to %s", from->name, pairing->data->visits.core[way->to].name);
  check.optional = true; /* the weights and the round trip say the same with less noise */
  if (!way->count && expected > FEW_SWITCHES)
    LfCrosscheckRecord(pairing->crosscheck, &check, expected / FEW_SWITCHES, LF_DIFFERS);
  else
    LfCrosscheckCompare(pairing->crosscheck, check);
  return PETSC_SUCCESS;
}

/* The round trip uses the switches of both ways, and so tells a wrong pace from less data. */
static PetscErrorCode CheckTimes(const Pairing *pairing, const LfTransition *way, const LfTransition *back)
{
  LfEstimate there, home;

  if (pairing->partner[way->from] < 0 || pairing->partner[way->to] < 0) return PETSC_SUCCESS;
  PetscCall(CheckTime(pairing, way, back, &there));
  PetscCall(CheckTime(pairing, back, way, &home));
  LfCheck check = TimeCheck(way->round_trip, fmin(way->count, back->count),
                            (LfEstimate){there.value + home.value, there.error + home.error});
  LfAppend(&check.name, "round trip %s, %s", pairing->data->basin_name[way->from], pairing->data->basin_name[way->to]);
  LfCrosscheckCompare(pairing->crosscheck, check);
  return PETSC_SUCCESS;
}

PetscErrorCode LfCrosscheckBasins(LfCrosscheck *crosscheck)
{
  const LfAnalysis *data = crosscheck->data;
  const LfVisits *visits = &data->visits;
  Pairing pairing = {crosscheck, data, .dim = data->series.dim};

  Pair(&pairing);
  crosscheck->mixed = !data->moments.transient;
  for (int c = 0; c < visits->cores && visits->cores > 1; c++)
    crosscheck->mixed &= visits->core[c].exits >= FEW_SWITCHES;
  for (int m = 0; m < pairing.minima; m++)
    if (pairing.partner[pairing.nearest_basin[m]] != m) PetscCall(CheckUnseen(&pairing, m));
  for (int w = 0; w < data->landscape.basins; w++) CheckBasin(&pairing, w);
  for (int k = 0; k < 2 * data->landscape.saddles; k++) CheckBarrier(&pairing, &data->landscape.saddle[k / 2], k % 2);
  for (int k = 0; k < visits->transitions; k += 2)
    PetscCall(CheckTimes(&pairing, &visits->transition[k], &visits->transition[k + 1]));
  return PETSC_SUCCESS;
}
