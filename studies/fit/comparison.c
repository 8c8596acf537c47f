/* What a picture of a fit needs. A density counts all trials of its group, so that the targets' areas are their shares.
   What is fitted includes the lapses, and ends at the longest time, as the trials do. */
#include "studies/fit/fit.h"
#include "studies/fit/groups.h"

static const double LEVELS[] = {0.1, 0.3, 0.5, 0.7, 0.9};

/* The histograms end this far beyond the time that this share of the trials keep. */
static const double SHOWN_SHARE = 0.995, MARGIN = 1.15;

enum {
  POINTS = 161,
  FEWEST_FOR_QUANTILES = 5,
  MOST_CONDITIONS = 400 /* of a group that are averaged; of more, an evenly spaced sample */
};

typedef struct {
  LfLikelihood *likelihood;
  const LfDesign *design;
  LfArena arena;
  LfTrialGroups groups;
  int bins, fine;
  double end;
  double shown[POINTS], *all; /* the times of the curves that are shown, and of those that are integrated */
  double *values, *mean, *sample;
} Comparison;

static void ReleaseComparison(Comparison *comparison)
{
  LfArenaRelease(&comparison->arena);
}

/* Fills comparison->mean. */
static void Predict(Comparison *comparison, int group, int outcome, int count, const double *times)
{
  const LfDesign *design = comparison->design;
  int members = 0, met = 0;
  double trials = 0;

  memset(comparison->mean, 0, sizeof(double) * count);
  for (int c = 0; c < design->conditions; c++) members += comparison->groups.of_condition[c] == group;
  const int stride = 1 + members / MOST_CONDITIONS;
  for (int c = 0; c < design->conditions; c++) {
    if (comparison->groups.of_condition[c] != group || met++ % stride != stride / 2) continue;
    const int weight = design->condition[c].end - design->condition[c].first;
    LfLikelihoodPredict(comparison->likelihood, c, outcome, count, times, comparison->values);
    for (int k = 0; k < count; k++) comparison->mean[k] += weight * comparison->values[k];
    trials += weight;
  }
  for (int k = 0; k < count; k++) comparison->mean[k] /= trials;
}

/* Leaves their times in comparison->sample, in rising order. */
static int Collect(Comparison *comparison, int group, int outcome)
{
  const LfObservations *observations = &comparison->design->observations;
  bool sorted = true;
  int count = 0;

  for (const LfObservation *trial = observations->trial; trial < observations->trial + observations->count; trial++) {
    if (trial->outcome != outcome || comparison->groups.of_condition[trial->condition] != group) continue;
    sorted &= !count || comparison->sample[count - 1] <= trial->time;
    comparison->sample[count++] = trial->time;
  }
  if (!sorted) qsort(comparison->sample, (size_t)count, sizeof(double), LfCompareLeading);
  return count;
}

static double Quantile(int count, const double *sorted, double level)
{
  if (count < FEWEST_FOR_QUANTILES) return NAN;
  const double place = level * (count - 1);
  const int below = (int)place;
  return sorted[below] + (place - below) * (sorted[below + 1] - sorted[below]);
}

static void AddObserved(Comparison *comparison, int group, int outcome, LfValue *record)
{
  const int count = Collect(comparison, group, outcome), trials = comparison->groups.group[group].trials;
  const double *time = comparison->sample, width = comparison->end / comparison->bins, share = (double)count / trials;
  double *histogram = memset(comparison->values, 0, sizeof(double) * comparison->bins);
  double quantiles[LfLength(LEVELS)], mean = 0, squares = 0;

  for (int i = 0; i < count; i++) mean += time[i] / count;
  for (int i = 0; i < count; i++) squares += PetscSqr(time[i] - mean);
  for (int i = 0; i < count && time[i] / width < comparison->bins; i++)
    histogram[(int)(time[i] / width)] += 1 / (width * trials);
  for (int q = 0; q < LfLength(LEVELS); q++) quantiles[q] = Quantile(count, time, LEVELS[q]);
  LfValueAddNumber(record, "trials", count);
  LfValueAddEstimate(record, "share", (LfEstimate){share, sqrt(share * (1 - share) / trials)});
  LfValueAddEstimate(record, "mean_time",
                     (LfEstimate){count ? mean : NAN, count > 1 ? sqrt(squares / count / (count - 1)) : NAN});
  LfValueAddNumbers(record, "quantiles", LfLength(LEVELS), quantiles);
  LfValueAddNumbers(record, "histogram", comparison->bins, histogram);
}

/* By the midpoint rule. */
static void AddFitted(Comparison *comparison, int group, int outcome, LfValue *record)
{
  const double step = comparison->design->observations.longest / comparison->fine, *density = comparison->mean;
  double quantiles[LfLength(LEVELS)], share = 0, moment = 0, below = 0;

  Predict(comparison, group, outcome, comparison->fine, comparison->all);
  for (int k = 0; k < comparison->fine; k++) {
    share += step * density[k];
    moment += step * density[k] * comparison->all[k];
  }
  for (int q = 0, k = 0; q < LfLength(LEVELS); q++) {
    for (; k + 1 < comparison->fine && below + step * density[k] < LEVELS[q] * share; k++) below += step * density[k];
    quantiles[q] = k * step + (LEVELS[q] * share - below) / density[k];
  }
  LfValueAddNumber(record, "fitted_share", share);
  LfValueAddNumber(record, "fitted_mean_time", moment / share);
  LfValueAddNumbers(record, "fitted_quantiles", LfLength(LEVELS), quantiles);
  Predict(comparison, group, outcome, POINTS, comparison->shown);
  LfValueAddNumbers(record, "fitted_density", POINTS, density);
}

static PetscErrorCode ChooseTimes(Comparison *comparison)
{
  enum { FEWEST_BINS = 12, MOST_BINS = 60, FEWEST_FINE = 400 };
  const LfObservations *observations = &comparison->design->observations;
  const double bins = 1.6 * sqrt((double)observations->count / comparison->groups.count);

  PetscCall(LfObservationsQuantile(observations, SHOWN_SHARE, &comparison->end));
  comparison->end = fmin(MARGIN * comparison->end, observations->longest);
  comparison->bins = (int)PetscClipInterval(bins, FEWEST_BINS, MOST_BINS);
  comparison->fine = PetscMax(comparison->likelihood->densities.times, FEWEST_FINE);
  PetscCall(LfAllocate(&comparison->arena, comparison->fine, &comparison->all));
  PetscCall(LfAllocate(&comparison->arena, comparison->fine, &comparison->values));
  PetscCall(LfAllocate(&comparison->arena, comparison->fine, &comparison->mean));
  for (int k = 0; k < comparison->fine; k++) comparison->all[k] = (k + 0.5) * observations->longest / comparison->fine;
  for (int k = 0; k < POINTS; k++) comparison->shown[k] = comparison->end * (k / (POINTS - 1.0));
  return LfAllocate(&comparison->arena, observations->count, &comparison->sample);
}

PetscErrorCode LfFitCompare(LfStudy study, LfLikelihood *likelihood, LfValue *document)
{
  LfScoped(ReleaseComparison) Comparison comparison = {likelihood, .design = likelihood->densities.solver->design};
  LfValue *record = LfValueAsDetail(LfValueAdd(document, "comparison", LF_VALUE_RECORD));

  PetscCall(LfTrialGroupsCreate(comparison.design, &comparison.arena, &comparison.groups));
  PetscCall(ChooseTimes(&comparison));
  const LfTableColumn *stimulus = comparison.groups.stimulus;
  LfValueAddText(record, "stimulus", stimulus ? stimulus->name : NULL);
  LfValueAddText(record, "stimulus_unit", stimulus && *stimulus->unit ? stimulus->unit : NULL);
  LfValueAddNumbers(record, "quantile_levels", LfLength(LEVELS), LEVELS);
  LfValueAddNumbers(record, "times", POINTS, comparison.shown);
  LfValue *edges = LfValueAdd(record, "bin_edges", LF_VALUE_LIST),
          *list = LfValueAdd(record, "conditions", LF_VALUE_LIST);
  for (int b = 0; b <= comparison.bins; b++) LfValueAddNumber(edges, NULL, b * comparison.end / comparison.bins);
  for (int g = 0; g < comparison.groups.count; g++) {
    const LfTrialGroup *group = &comparison.groups.group[g];
    LfValue *condition = LfValueAddRow(list, "name", group->label.text[0] ? group->label.text : "all trials");
    LfValueAddNumber(condition, "stimulus", group->stimulus);
    LfValueAddText(condition, "series", group->series.text);
    LfValueAddNumber(condition, "trials", group->trials);
    LfValue *targets = LfValueAdd(condition, "targets", LF_VALUE_LIST);
    for (int t = 0; t < study->targets; t++) {
      LfValue *target = LfValueAddRow(targets, "name", study->target[t].name);
      AddObserved(&comparison, g, t, target);
      AddFitted(&comparison, g, t, target);
    }
  }
  return PETSC_SUCCESS;
}
