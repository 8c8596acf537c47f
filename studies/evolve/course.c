#include "studies/evolve/course.h"

/* A probability under this is held to the tolerance as if it were this large. */
static const double SMALL_PROBABILITY = 1e-3;

/* Just after a start some rates have no bound, and no mesh can follow them. In this first share of the run they do not
   drive the refinement, and are left out where their relative error is over the second number. */
static const double SETTLING = 0.099, LARGEST_EARLY_ERROR = 0.3;

static const LfEstimate UNDEFINED = {NAN, NAN};

static LfEstimate *At(const LfExperiment *experiment, const LfCourse *course, int k, int column)
{
  return course->estimate + k * LfReadingColumns(experiment) + column;
}

static bool IsProbe(const LfExperiment *experiment, int column)
{
  return column >= LfProbeColumn(experiment, 0);
}

static bool IsTargetDensity(const LfExperiment *experiment, int column)
{
  return column >= LF_READ_TARGETS && !IsProbe(experiment, column) && (column - LF_READ_TARGETS) % 2;
}

LfMessage LfColumnName(const LfExperiment *experiment, int column)
{
  LfModel model = experiment->problem.model;
  const int entry = column - LF_READ_COVARIANCE;
  LfMessage name = {0};

  if (column < LF_READ_MEAN)
    LfAppend(&name, column == LF_READ_MASS ? "mass" : "entropy_production");
  else if (column < LF_READ_COVARIANCE)
    LfAppend(&name, "mean.%s", LfModelVariable(model, column - LF_READ_MEAN)->name);
  else if (column < LF_READ_TARGETS)
    LfAppend(&name, "covariance.%s.%s", LfModelVariable(model, entry / LF_MAX_DIM)->name,
             LfModelVariable(model, entry % LF_MAX_DIM)->name);
  else if (IsProbe(experiment, column))
    LfAppend(&name, "U.%d", column - LfProbeColumn(experiment, 0));
  else
    LfAppend(&name, "%s.%s", IsTargetDensity(experiment, column) ? "density" : "probability",
             experiment->targets.name[(column - LF_READ_TARGETS) / 2]);
  return name;
}

/* A density that starts on a target's surface is absorbed at a rate like 1 / sqrt(t). */
static bool MustSettle(const LfExperiment *experiment, int column)
{
  return column == LF_READ_ENTROPY || (IsTargetDensity(experiment, column) && experiment->start.kind != LF_START_POINT);
}

/* The first output that is held to the tolerance. For U it is the last: a probe first sees the far tail of the density,
   which no affordable mesh resolves. */
static int FirstJudged(const LfExperiment *experiment, int column)
{
  const int last = experiment->times - 1;

  if (IsProbe(experiment, column)) return last;
  return MustSettle(experiment, column) ? (int)ceil(SETTLING * last) : 1;
}

static double Largest(const LfExperiment *experiment, const LfCourse *course, int column)
{
  double largest = 0;

  for (int k = MustSettle(experiment, column) ? FirstJudged(experiment, column) : 0; k < experiment->times; k++)
    largest = fmax(largest, fabs(At(experiment, course, k, column)->value));
  return largest;
}

/* What a column's errors are relative to: the largest value of its course, unless that is zero for a good reason. */
static double Scale(const LfExperiment *experiment, const LfCourse *course, int column)
{
  const double largest = Largest(experiment, course, column);
  const int d = column - LF_READ_MEAN, a = (column - LF_READ_COVARIANCE) / LF_MAX_DIM,
            b = (column - LF_READ_COVARIANCE) % LF_MAX_DIM;

  if (IsProbe(experiment, column)) return 1;
  if (IsTargetDensity(experiment, column))
    return fmax(largest, SMALL_PROBABILITY / (experiment->timeline.end - experiment->timeline.begin));
  if (column == LF_READ_MASS || column >= LF_READ_TARGETS) return fmax(largest, SMALL_PROBABILITY);
  if (column == LF_READ_ENTROPY) return fmax(largest, 1e-3 * Largest(experiment, course, LF_READ_ACTIVITY));
  if (column < LF_READ_COVARIANCE) return fmax(largest, sqrt(Largest(experiment, course, LfCovarianceColumn(d, d))));
  return sqrt(Largest(experiment, course, LfCovarianceColumn(a, a)) *
              Largest(experiment, course, LfCovarianceColumn(b, b)));
}

static LfEstimate Extrapolate(const LfExperiment *experiment, const LfCourse *course, int k, int column)
{
  double values[LF_LEVELS];

  for (int level = 0; level < LF_LEVELS; level++)
    values[level] = course->readings[level] ? course->readings[level][k * LfReadingColumns(experiment) + column] : NAN;
  const int axis = LfMeanAxis(experiment, column);
  const LfEstimate estimate = axis < 0 ? LfExtrapolateOfOrder(course->order, values)
                                       : LfExtrapolateCoordinate(&experiment->problem.box, axis, course->order, values);
  return course->meshes > 1 && isnan(estimate.error) ? UNDEFINED : estimate;
}

/* At a point the moments are known without a mesh. Otherwise the mesh has not yet smoothed what a start does at walls,
   surfaces and in the tails, on which the rates of absorption and of entropy production depend. */
static void SettleStart(const LfExperiment *experiment, const LfCourse *course)
{
  const LfStart *start = &experiment->start;
  const double exact = course->meshes > 1 ? 0 : NAN;
  const bool absorbed = start->target != LF_NO_TARGET;
  LfEstimate *row = course->estimate;

  row[LF_READ_ENTROPY] = UNDEFINED;
  for (int t = 0; t < experiment->targets.count; t++) row[LfProbabilityColumn(t) + 1] = UNDEFINED;
  if (start->kind != LF_START_POINT) return;
  row[LF_READ_MASS] = (LfEstimate){!absorbed, exact};
  for (int a = 0; a < experiment->problem.box.dim && !absorbed; a++) {
    row[LF_READ_MEAN + a] = (LfEstimate){start->point.x[a], exact};
    for (int b = 0; b < experiment->problem.box.dim; b++) row[LfCovarianceColumn(a, b)] = (LfEstimate){0, exact};
  }
  for (int t = 0; t < experiment->targets.count; t++) {
    row[LfProbabilityColumn(t)] = (LfEstimate){t == start->target, exact};
    if (t != start->target) row[LfProbabilityColumn(t) + 1] = (LfEstimate){0, exact};
  }
  for (int i = 0; i < experiment->problem.study->probes; i++) row[LfProbeColumn(experiment, i)] = UNDEFINED;
}

/* An estimate of an error passes through zero at some time by chance, where the error itself need not. */
static void FillDips(const LfExperiment *experiment, const LfCourse *course, int column)
{
  double before = 0;

  for (int k = 1; k < experiment->times; k++) {
    LfEstimate *here = At(experiment, course, k, column);
    const double own = here->error;
    const double after = k + 1 < experiment->times ? At(experiment, course, k + 1, column)->error : before / 4;
    if (own < before && own < after) here->error = fmin(before, after);
    before = own;
  }
}

/* The error that no finer mesh would remove. */
static double Doubt(const LfExperiment *experiment, const LfCourse *course, int k, int column, double scale)
{
  const LfStepAccuracy accuracy = experiment->accuracy;
  const double value = At(experiment, course, k, column)->value;
  double doubt = 0;

  if (column == LF_READ_MASS && !experiment->targets.count) return 1e-10; /* rounding alone */
  for (int near = PetscMax(k - 1, k > 0); near <= PetscMin(k + 1, experiment->times - 1); near++)
    doubt = fmax(doubt, course->doubt[near * LfReadingColumns(experiment) + column] / (near == k ? 1 : 2));
  if (IsProbe(experiment, column)) return doubt + 10 * accuracy.relative * (1 + accuracy.depth * exp(value));
  if (column >= LF_READ_TARGETS && !IsTargetDensity(experiment, column))
    doubt += experiment->start.carried[(column - LF_READ_TARGETS) / 2].error;
  return doubt + 3 * accuracy.relative * scale;
}

/* A start that reaches into a target is cut by whole cells, an error of first order until the density has moved. */
static double CutError(const LfExperiment *experiment, const LfCourse *course, int column)
{
  const LfGrid *box = &experiment->problem.box;
  const double rim = course->readings[LF_LEVELS - 1][LF_READ_RIM];
  const int entry = column - LF_READ_COVARIANCE, a = entry / LF_MAX_DIM, b = entry % LF_MAX_DIM;

  if (column >= LF_READ_MEAN && column < LF_READ_COVARIANCE)
    return rim * (box->hi[column - LF_READ_MEAN] - box->lo[column - LF_READ_MEAN]);
  if (entry >= 0 && column < LF_READ_TARGETS) return rim * (box->hi[a] - box->lo[a]) * (box->hi[b] - box->lo[b]);
  return rim;
}

static void AddDoubtsAndJudge(const LfExperiment *experiment, LfCourse *course, int column)
{
  const double scale = Scale(experiment, course, column), allowed = experiment->problem.study->tolerance * scale;

  for (int k = experiment->start.kind == LF_START_POINT; k < experiment->times; k++) {
    LfEstimate *estimate = At(experiment, course, k, column);
    if (isnan(estimate->value)) continue;
    const double of_mesh = estimate->error, doubt = Doubt(experiment, course, k, column, scale);
    estimate->error += doubt + (k ? 0 : CutError(experiment, course, column));
    if (k < FirstJudged(experiment, column)) {
      if (MustSettle(experiment, column) && estimate->error > fmax(LARGEST_EARLY_ERROR * estimate->value, allowed))
        *estimate = UNDEFINED;
      continue;
    }
    course->refinable |= of_mesh > (doubt < 0.9 * allowed ? allowed - doubt : fmax(allowed, doubt));
    if (!(estimate->error > course->excess * allowed)) continue;
    course->excess = estimate->error / allowed, course->worst = LfColumnName(experiment, column);
    LfAppend(&course->worst, " at t = %g", LfOutputTime(experiment, k));
  }
}

/* Extrapolation can overshoot a bound, by less than the error. The probabilities' sum stays as it is. */
static void ClipToBounds(const LfExperiment *experiment, LfEstimate *row)
{
  const int targets = experiment->targets.count;
  double *largest = &row[LF_READ_MASS].value, added = 0;

  for (int t = 0; t <= targets; t++) {
    double *probability = &row[t < targets ? LfProbabilityColumn(t) : LF_READ_MASS].value;
    if (*probability < 0) added -= *probability, *probability = 0;
    if (*probability > *largest) largest = probability;
  }
  *largest -= added;
  if (targets && *largest > 1 && *largest < 1 + 1e-10) *largest = 1; /* by rounding */
  for (int column = LF_READ_ENTROPY; column < LfReadingColumns(experiment); column++) {
    const bool may_be_negative = IsProbe(experiment, column) && row[LF_READ_BOTTOMLESS].value > 0;
    if ((column == LF_READ_ENTROPY || column >= LF_READ_TARGETS) && row[column].value < 0 && !may_be_negative)
      row[column].value = 0;
  }
}

void LfCourseEstimate(const LfExperiment *experiment, LfCourse *course)
{
  const int columns = (int)LfReadingColumns(experiment);

  for (int k = 0; k < experiment->times; k++)
    for (int column = 0; column < columns; column++)
      *At(experiment, course, k, column) = Extrapolate(experiment, course, k, column);
  SettleStart(experiment, course);
  course->excess = 0, course->refinable = false;
  for (int column = LF_READ_MASS; column < columns && course->meshes > 1; column++) {
    if (Largest(experiment, course, column) == 0 && column < LF_READ_TARGETS && column >= LF_READ_MEAN) continue;
    FillDips(experiment, course, column);
    AddDoubtsAndJudge(experiment, course, column);
  }
  for (int k = 0; k < experiment->times; k++) ClipToBounds(experiment, At(experiment, course, k, 0));
}
