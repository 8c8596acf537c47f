/* Extrapolates every number, and holds it against the tolerance. */
#include "studies/steady/findings.h"

/* Mirror images differ by no more than this in U. */
static const double ROUNDING = 1e-10;

/* An entropy production below this share of the activity is zero: the currents are a thousandth of the drift. */
static const double NO_ENTROPY = 1e-6;

/* A net flow below this share of the flows both ways, through one face of the mesh, is zero. */
static const double NO_WINDING = 1e-6;

typedef struct {
  const LfProblem *problem;
  const LfSurvey *const *surveys;
  LfAccuracy *accuracy;
  LfFindings *findings;
} Judge;

static LfEstimate Difference(const LfFindings *findings, const double *above, const double *below)
{
  double values[LF_LEVELS];

  for (int level = 0; level < LF_LEVELS; level++) values[level] = above[level] - below[level];
  return LfExtrapolateOfOrder(findings->order, values);
}

/* The lowest basin after extrapolation, of those that have a bottom; of mirror images, the first. May be NULL. */
static const LfFeature *LowestBasin(const LfFindings *findings)
{
  const LfFeature *lowest = NULL;

  for (const LfFeature *basin = findings->basin; basin < findings->basin + findings->basins; basin++)
    if (!basin->bottomless && (!lowest || Difference(findings, basin->height, lowest->height).value < -ROUNDING))
      lowest = basin;
  return lowest;
}

static bool HasBottomlessBasin(const LfFindings *findings)
{
  for (int b = 0; b < findings->basins; b++)
    if (findings->basin[b].bottomless) return true;
  return false;
}

static void AssessFeature(const Judge *judge, const double *floor, LfFeature *feature)
{
  const LfGrid *box = &judge->problem->box;

  feature->U = Difference(judge->findings, feature->height, floor);
  if (!feature->bottomless) LfAssess(judge->accuracy, &feature->U, 1, "U at ", feature->name.text);
  if (feature->U.value < 0 && !HasBottomlessBasin(judge->findings)) feature->U.value = 0;
  if (feature->height == floor && !judge->problem->study->grid[0]) feature->U.error = 0; /* by definition */
  for (int d = 0; d < box->dim && !feature->valley; d++) {
    LfAssess(judge->accuracy, &feature->x[d], box->hi[d] - box->lo[d], "the position of ", feature->name.text);
    if (!box->periodic[d]) feature->x[d].value = fmin(fmax(feature->x[d].value, box->lo[d]), box->hi[d]);
  }
}

static void AssessBasins(const Judge *judge, const double *floor)
{
  LfFindings *findings = judge->findings;
  double ln_total = -INFINITY;

  for (int b = 0; b < findings->basins; b++) ln_total = LfLnSum(ln_total, findings->basin[b].ln_weight.value);
  for (LfFeature *basin = findings->basin; basin < findings->basin + findings->basins; basin++) {
    AssessFeature(judge, floor, basin);
    /* Extrapolated one by one, the weights miss a sum of 1 by a little. */
    basin->ln_weight = (LfEstimate){basin->ln_weight.value - ln_total, basin->ln_weight.error + fabs(ln_total)};
    LfAssess(judge->accuracy, &basin->ln_weight, 1, "the weight of ", basin->name.text);
    /* A floor is level only as far as the cells can show it. */
    LfEstimate level = {0, findings->landscape.minimum[basin->index[LF_FINEST]].roughness};
    if (basin->valley && !basin->bottomless) LfAssess(judge->accuracy, &level, 1, "the floor of ", basin->name.text);
  }
}

static void AssessSaddles(const Judge *judge, const double *floor)
{
  LfFindings *findings = judge->findings;

  for (LfFeature *saddle = findings->saddle; saddle < findings->saddle + findings->saddles; saddle++) {
    AssessFeature(judge, floor, saddle);
    for (int s = 0; s < 2; s++) {
      saddle->barrier[s] = Difference(findings, saddle->height, findings->basin[saddle->side[s]].height);
      if (findings->basin[saddle->side[s]].bottomless) continue;
      LfAssess(judge->accuracy, &saddle->barrier[s], 1, "a barrier over ", saddle->name.text);
    }
  }
}

static void AssessProbes(const Judge *judge, const double *floor)
{
  LfStudy study = judge->problem->study;

  for (int i = 0; i < study->probes; i++) {
    double heights[LF_LEVELS];
    for (int level = 0; level < LF_LEVELS; level++)
      heights[level] = judge->surveys[level] ? judge->surveys[level]->probe[i].value : NAN;
    judge->findings->probe[i] = Difference(judge->findings, heights, floor);
    LfAssess(judge->accuracy, &judge->findings->probe[i], 1, "U at the probe ",
             LfFormatPoint(study->model->dim, study->probe[i].x).text);
  }
}

/* Extrapolates the number that `finest` points to in the finest survey. */
static LfEstimate Statistic(const Judge *judge, int order, const double *finest)
{
  const ptrdiff_t offset = (const char *)finest - (const char *)judge->surveys[LF_FINEST];
  double values[LF_LEVELS] = {NAN, NAN, NAN};

  for (int level = 0; level < LF_LEVELS; level++)
    if (judge->surveys[level]) memcpy(&values[level], (const char *)judge->surveys[level] + offset, sizeof(double));
  return LfExtrapolateOfOrder(order, values);
}

/* A density that is spread evenly round a circle has no mean. */
static void AssessMean(const Judge *judge, int axis)
{
  const LfStatistics *finest = &judge->surveys[LF_FINEST]->statistics;
  LfEstimate *mean = &judge->findings->mean[axis];
  double values[LF_LEVELS] = {[LF_FINEST] = finest->mean[axis]};

  for (int level = 0; level < LF_FINEST; level++)
    values[level] = judge->surveys[level] ? judge->surveys[level]->statistics.mean[axis] : NAN;
  *mean = LfExtrapolateCoordinate(&judge->problem->box, axis, judge->findings->order, values);
  if (isnan(finest->mean[axis])) return;
  LfAssess(judge->accuracy, mean, fmax(fabs(finest->mean[axis]), sqrt(finest->covariance[axis][axis])), "the mean of ",
           LfModelVariable(judge->problem->model, axis)->name);
}

/* A mean or a covariance can be zero by symmetry, so their errors are relative to the spread too. */
static void AssessMoments(const Judge *judge)
{
  const LfStatistics *finest = &judge->surveys[LF_FINEST]->statistics;
  LfFindings *findings = judge->findings;
  const int dim = judge->problem->box.dim;

  for (int a = 0; a < dim; a++) {
    const char *name = LfModelVariable(judge->problem->model, a)->name;
    AssessMean(judge, a);
    for (int b = 0; b < dim; b++) {
      LfEstimate *covariance = &findings->covariance[a * dim + b];
      *covariance = Statistic(judge, findings->order, &finest->covariance[a][b]);
      LfAssess(judge->accuracy, covariance, sqrt(finest->covariance[a][a] * finest->covariance[b][b]),
               "a covariance of ", name);
      if (a == b) covariance->value = fmax(covariance->value, 0);
    }
  }
}

/* Across a direction without noise every step is irreversible, and the entropy production has no finite value. */
static void AssessEntropy(const Judge *judge)
{
  const LfStatistics *finest = &judge->surveys[LF_FINEST]->statistics;
  const double zero = NO_ENTROPY * finest->activity + 1e-20 * finest->mixing_rate;
  LfFindings *findings = judge->findings;

  findings->entropy_production = (LfEstimate){NAN, NAN};
  if (findings->order == 1) return;
  findings->entropy_production = Statistic(judge, 2, &finest->entropy_production); /* even with corrected rates */
  LfAssess(judge->accuracy, &findings->entropy_production, fmax(finest->entropy_production, zero),
           "the entropy production", "");
  findings->entropy_production.value = fmax(findings->entropy_production.value, 0);
  findings->detailed_balance = findings->entropy_production.value < zero;
}

/* A net flow can be zero by symmetry, so its error is relative to a small share of the flows both ways too. */
static void AssessWinding(const Judge *judge)
{
  const LfWinding *finest = judge->surveys[LF_FINEST]->winding;

  for (int d = 0; d < judge->problem->box.dim; d++) {
    LfEstimate *rate = &judge->findings->winding_rate[d];
    *rate = (LfEstimate){NAN, NAN};
    if (!judge->problem->box.periodic[d] || !(finest[d].gross > 0)) continue;
    *rate = Statistic(judge, judge->findings->order, &finest[d].net);
    LfAssess(judge->accuracy, rate, fmax(fabs(rate->value), NO_WINDING * finest[d].gross), "the winding rate of ",
             LfModelVariable(judge->problem->model, d)->name);
  }
}

PetscErrorCode LfFindingsCollect(const LfProblem *problem, const LfSurvey *const *surveys, const LfTerrain *terrain,
                                 LfArena *arena, LfAccuracy *accuracy, LfFindings *findings)
{
  const Judge judge = {problem, surveys, accuracy, findings};

  *findings = (LfFindings){.order = surveys[LF_FINEST]->order};
  PetscCall(LfAllocate(arena, problem->study->probes, &findings->probe));
  PetscCall(LfFindingsTrackFeatures(problem, surveys, terrain, arena, findings));
  double at_mean[LF_LEVELS];
  for (int level = 0; level < LF_LEVELS; level++)
    at_mean[level] = surveys[level] ? surveys[level]->at_centre.value : NAN;
  const double *floor = LowestBasin(findings) ? LowestBasin(findings)->height : at_mean;
  findings->floor = floor[LF_FINEST];
  AssessBasins(&judge, floor);
  AssessSaddles(&judge, floor);
  AssessProbes(&judge, floor);
  AssessMoments(&judge);
  AssessEntropy(&judge);
  AssessWinding(&judge);
  return PETSC_SUCCESS;
}

void LfFindingsWarn(const LfFindings *findings, LfWarnings *warnings)
{
  const LfFeature *lowest = LowestBasin(findings);
  LfMessage names = {0};

  for (const LfFeature *basin = findings->basin; basin < findings->basin + findings->basins; basin++)
    if (basin->bottomless) LfAppendItem(&names, "%s", basin->name.text);
  if (names.text[0])
    LfWarn(warnings,
           "the density has no bound on the wall at %s, so U there is given as null, and elsewhere is "
           "measured from %s",
           names.text, lowest ? lowest->name.text : "its value at the mean");
  if (findings->order == 1)
    LfWarn(warnings, "the entropy production is given as null: it is infinite where a flux meets no noise");
}
