#include "studies/evolve/time_courses.h"

/* An entropy production under this share of the activity is held to the tolerance as if it were this large. */
static const double SMALL_ENTROPY = 1e-3;

/* A probability under this is held to the tolerance as if it were this large. */
static const double SMALL_PROBABILITY = 1e-3;

/* Before they have settled, rates are left out where their relative error is over this. */
static const double LARGEST_EARLY_ERROR = 0.3;

static LfEstimate *At(const LfEvolvePlan *plan, const LfCourse *course, int k, int column)
{
  return course->estimate + k * LfReadingColumns(plan) + column;
}

static bool IsProbe(const LfEvolvePlan *plan, int column)
{
  return column >= LfProbeColumn(plan, 0);
}

static bool IsTargetDensity(const LfEvolvePlan *plan, int column)
{
  return column >= LF_READ_TARGETS && !IsProbe(plan, column) && (column - LF_READ_TARGETS) % 2;
}

LfMessage LfColumnName(const LfEvolvePlan *plan, int column)
{
  LfModel model = plan->problem.model;
  const int entry = column - LF_READ_COVARIANCE;

  if (column < LF_READ_MEAN) return LfFormat(column == LF_READ_MASS ? "mass" : "entropy_production");
  if (column < LF_READ_COVARIANCE) return LfFormat("mean.%s", LfModelVariable(model, column - LF_READ_MEAN)->name);
  if (column < LF_READ_TARGETS)
    return LfFormat("covariance.%s.%s", LfModelVariable(model, entry / LF_MAX_DIM)->name,
                    LfModelVariable(model, entry % LF_MAX_DIM)->name);
  if (IsProbe(plan, column)) return LfFormat("U.%d", column - LfProbeColumn(plan, 0));
  return LfFormat("%s.%s", IsTargetDensity(plan, column) ? "density" : "probability",
                  plan->targets.name[(column - LF_READ_TARGETS) / 2]);
}

/* Of those that are reported, and that the model's dimension has. Only the lower triangle of the covariance counts. */
static bool IsInUse(const LfEvolvePlan *plan, int column)
{
  const int dim = plan->problem.box.dim, entry = column - LF_READ_COVARIANCE;

  if (plan->passages_only) return column >= LF_READ_TARGETS;
  if (column < LF_READ_MEAN || column >= LF_READ_TARGETS) return column >= LF_READ_MASS;
  return entry < 0 ? column - LF_READ_MEAN < dim : entry / LF_MAX_DIM < dim && entry % LF_MAX_DIM <= entry / LF_MAX_DIM;
}

/* From a point, a variable that no noise reaches has no spread. All that a mesh shows of one is its own error. */
static bool IsZero(const LfEvolvePlan *plan, int column)
{
  const int entry = column - LF_READ_COVARIANCE;

  return plan->start.kind == LF_START_POINT && entry >= 0 && column < LF_READ_TARGETS &&
         (plan->unreached[entry / LF_MAX_DIM] || plan->unreached[entry % LF_MAX_DIM]);
}

PetscErrorCode LfCourseCreate(LfEvolvePlan *plan, LfCourse *course)
{
  LfArena *arena = &plan->problem.arena;
  const size_t columns = (size_t)LfReadingColumns(plan), times = (size_t)plan->times;

  *course = (LfCourse){.estimate = LfArenaTake(arena, times * columns, sizeof(LfEstimate)),
                       .doubt = LfArenaTake(arena, times * columns, sizeof(double)),
                       .column_name = LfArenaTake(arena, columns, sizeof(char *)),
                       .time_name = LfArenaTake(arena, times, sizeof(char *))};
  PetscCall(LfArenaCheckAll(plan->problem.model->comm, arena));
  for (int column = 0; column < (int)columns; column++)
    if (IsInUse(plan, column)) course->column_name[column] = LfArenaText(arena, LfColumnName(plan, column).text);
  for (int k = 0; k < plan->times; k++)
    course->time_name[k] = LfArenaText(arena, LfFormat(" at t = %g", LfOutputTime(plan, k)).text);
  return LfArenaCheckAll(plan->problem.model->comm, arena);
}

/* A density that starts on a target's surface is absorbed at a rate like 1 / sqrt(t). */
static bool MustSettle(const LfEvolvePlan *plan, int column)
{
  return column == LF_READ_ENTROPY || (IsTargetDensity(plan, column) && plan->start.kind != LF_START_POINT);
}

/* The first output that is held to the tolerance. For U it is the last: a probe first sees the far tail of the density,
   which no affordable mesh resolves. */
static int FirstJudged(const LfEvolvePlan *plan, int column)
{
  const int last = plan->times - 1;

  if (IsProbe(plan, column)) return last;
  return MustSettle(plan, column) ? LfFirstSettledOutput(plan) : 1;
}

/* At the start a point's moments are known without a mesh. Otherwise the mesh has not yet smoothed what a start does at
   walls, surfaces and in the tails, on which the rates of absorption and of entropy production depend. */
static int FirstRead(const LfEvolvePlan *plan, int column)
{
  return plan->start.kind == LF_START_POINT || column == LF_READ_ENTROPY || IsTargetDensity(plan, column);
}

static double Largest(const LfEvolvePlan *plan, const LfCourseRecord *record, int column)
{
  const int first =
      MustSettle(plan, column) ? FirstJudged(plan, column) : FirstRead(plan, column) && column >= LF_READ_COVARIANCE;
  double largest = 0;

  for (int k = first; k < plan->times; k++)
    largest = fmax(largest, fabs(record->readings[k * LfReadingColumns(plan) + column]));
  return largest;
}

/* What a column's errors are relative to: the largest value of its course, unless that is zero for a good reason. */
static double Scale(const LfEvolvePlan *plan, const LfCourseRecord *record, int column)
{
  const double largest = Largest(plan, record, column);
  const int d = column - LF_READ_MEAN, a = (column - LF_READ_COVARIANCE) / LF_MAX_DIM,
            b = (column - LF_READ_COVARIANCE) % LF_MAX_DIM;

  if (IsProbe(plan, column)) return 1;
  if (IsTargetDensity(plan, column)) return fmax(largest, SMALL_PROBABILITY / LfTimelineSpan(&plan->timed.timeline));
  if (column == LF_READ_MASS || column >= LF_READ_TARGETS) return fmax(largest, SMALL_PROBABILITY);
  if (column == LF_READ_ENTROPY) return fmax(largest, SMALL_ENTROPY * Largest(plan, record, LF_READ_ACTIVITY));
  if (column < LF_READ_COVARIANCE) return fmax(largest, sqrt(Largest(plan, record, LfCovarianceColumn(d, d))));
  return sqrt(Largest(plan, record, LfCovarianceColumn(a, a)) * Largest(plan, record, LfCovarianceColumn(b, b)));
}

static void SettleStart(const LfEvolvePlan *plan, const LfCourse *course, double exact)
{
  const LfInitialDensity *start = &plan->start;
  const bool absorbed = start->target != LF_NO_TARGET;
  LfEstimate *row = course->estimate;

  row[LF_READ_ENTROPY] = LF_UNKNOWN;
  for (int t = 0; t < plan->targets.count; t++) row[LfProbabilityColumn(t) + 1] = LF_UNKNOWN;
  if (start->kind != LF_START_POINT) return;
  for (int column = LF_READ_MEAN; column < LF_READ_TARGETS; column++) row[column] = LF_UNKNOWN;
  row[LF_READ_MASS] = (LfEstimate){!absorbed, exact};
  for (int a = 0; a < plan->problem.box.dim && !absorbed; a++) {
    row[LF_READ_MEAN + a] = (LfEstimate){start->point.x[a], exact};
    for (int b = 0; b < plan->problem.box.dim; b++) row[LfCovarianceColumn(a, b)] = (LfEstimate){0, exact};
  }
  for (int t = 0; t < plan->targets.count; t++) {
    row[LfProbabilityColumn(t)] = (LfEstimate){t == start->target, exact};
    if (t != start->target) row[LfProbabilityColumn(t) + 1] = (LfEstimate){0, exact};
  }
  for (int i = 0; i < plan->problem.study->probes; i++) row[LfProbeColumn(plan, i)] = LF_UNKNOWN;
}

/* An estimate of an error passes through zero at some time by chance, where the error itself need not. Such a dip
   may be one row wide, or last for a share of the time so far. */
static void FillDips(const LfEvolvePlan *plan, const LfCourse *course, int column)
{
  double before = 0;

  for (int k = 1; k < plan->times; k++) {
    LfEstimate *here = At(plan, course, k, column);
    const double own = here->error;
    const double after = k + 1 < plan->times ? At(plan, course, k + 1, column)->error : before / 4;
    const double earlier = At(plan, course, k - k / 5, column)->error;
    const double later = At(plan, course, PetscMin(k + k / 4, plan->times - 1), column)->error;
    if (own < before && own < after) here->error = fmin(before, after);
    if (here->error < earlier && here->error < later) here->error = fmin(earlier, later);
    before = own;
  }
}

/* The error that no finer mesh would remove. */
static double Doubt(const LfEvolvePlan *plan, const LfCourse *course, int k, int column, double value, double scale)
{
  const LfStepAccuracy accuracy = plan->accuracy;
  double doubt = 0;

  if (column == LF_READ_MASS && !plan->targets.count) return 0; /* it is conserved */
  for (int near = PetscMax(k - 1, k > 0); near <= PetscMin(k + 1, plan->times - 1); near++)
    doubt = fmax(doubt, course->doubt[near * LfReadingColumns(plan) + column] / (near == k ? 1 : 2));
  if (IsProbe(plan, column)) return doubt + 10 * accuracy.relative * (1 + accuracy.depth * exp(value));
  if (column >= LF_READ_TARGETS && !IsTargetDensity(plan, column))
    doubt += plan->start.carried[(column - LF_READ_TARGETS) / 2].error;
  return doubt + 3 * accuracy.relative * scale;
}

/* A start that reaches into a target is cut by whole cells, an error of first order until the density has moved. */
static double CutError(const LfEvolvePlan *plan, const LfCourseRecord *record, int column)
{
  const LfGrid *box = &plan->problem.box;
  const double rim = record->readings[LF_READ_RIM];
  const int entry = column - LF_READ_COVARIANCE, a = entry / LF_MAX_DIM, b = entry % LF_MAX_DIM;

  if (column >= LF_READ_MEAN && column < LF_READ_COVARIANCE)
    return rim * (box->hi[column - LF_READ_MEAN] - box->lo[column - LF_READ_MEAN]);
  if (entry >= 0 && column < LF_READ_TARGETS) return rim * (box->hi[a] - box->lo[a]) * (box->hi[b] - box->lo[b]);
  return rim;
}

/* An entropy production that leans on its tails changes with their ripples, and so says nothing of the walls. */
static double ValueOf(const LfCourseRecord *record, ptrdiff_t first, int column)
{
  static const double leans = 1e-7;
  const double *row = record->readings + first;

  return column == LF_READ_ENTROPY && record->widened && row[LF_READ_UNSEEN] > leans * row[column] ? NAN : row[column];
}

void LfCourseRead(const LfEvolvePlan *plan, const LfCourse *course, const LfCourseRecord *record,
                  const LfCourseRecord *reference, LfReadings *readings)
{
  const ptrdiff_t columns = LfReadingColumns(plan);

  for (int column = 0; column < columns; column++) {
    if (!IsInUse(plan, column) || IsZero(plan, column)) continue;
    const double scale = Scale(plan, reference, column);
    for (int k = FirstRead(plan, column); k < plan->times; k++) {
      const double doubt = Doubt(plan, course, k, column, reference->readings[k * columns + column], scale);
      const bool judged = k >= FirstJudged(plan, column) && scale > 0;
      LfRead(readings, (LfReading){course->column_name[column], course->time_name[k], At(plan, course, k, column),
                                   ValueOf(record, k * columns, column), scale,
                                   doubt + (k ? 0 : CutError(plan, reference, column)), reference->order,
                                   1 + LfMeanAxis(plan, column),
                                   .flags = LF_IN_SERIES | LF_OPTIONAL | (judged ? 0 : LF_UNJUDGED)});
    }
  }
}

/* The largest error of a variance, over its scale. It shows how much the cells smear the density. */
static double Smear(const LfEvolvePlan *plan, const LfCourse *course, const LfCourseRecord *finest)
{
  double smear = 0;

  for (int d = 0; d < plan->problem.box.dim; d++) {
    const int column = LF_READ_COVARIANCE + d * (LF_MAX_DIM + 1);
    const double scale = Scale(plan, finest, column);
    for (int k = FirstJudged(plan, column); k < plan->times && scale > 0; k++)
      smear = fmax(smear, At(plan, course, k, column)->error / scale);
  }
  return smear;
}

/* Extrapolation takes out a smear, and leaves terms of about its square in every number. */
static void AllowForSmear(const LfEvolvePlan *plan, const LfCourse *course, const LfCourseRecord *finest)
{
  const double smear = fmin(Smear(plan, course, finest), 1);

  for (int column = 0; column < LfReadingColumns(plan) && smear > plan->problem.study->tolerance; column++) {
    if (!IsInUse(plan, column) || IsZero(plan, column) || (column == LF_READ_MASS && !plan->targets.count)) continue;
    const double least = smear * smear / 4 * Scale(plan, finest, column);
    for (int k = 1; k < plan->times; k++)
      if (At(plan, course, k, column)->error < least) At(plan, course, k, column)->error = least;
  }
}

void LfCourseAmend(const LfEvolvePlan *plan, const LfCourse *course, const LfCourseRecord *finest, int meshes)
{
  const double exact = meshes > 1 ? 0 : NAN;

  for (int column = 0; column < LfReadingColumns(plan); column++) {
    if (!IsInUse(plan, column)) continue;
    for (int k = FirstRead(plan, column); k < plan->times; k++) {
      LfEstimate *estimate = At(plan, course, k, column);
      const bool known = !isnan(finest->readings[k * LfReadingColumns(plan) + column]);
      if (IsZero(plan, column)) *estimate = known ? (LfEstimate){0, exact} : LF_UNKNOWN;
      if (column == LF_READ_ENTROPY)
        estimate->error += fmax(finest->readings[k * LfReadingColumns(plan) + LF_READ_UNSEEN], 0);
      if (meshes > 1 && isnan(estimate->error)) *estimate = LF_UNKNOWN;
    }
    FillDips(plan, course, column);
  }
  if (meshes >= LF_LEVELS && !plan->passages_only) AllowForSmear(plan, course, finest);
  SettleStart(plan, course, exact);
}

static void DropEarlyRates(const LfEvolvePlan *plan, const LfCourse *course, const LfCourseRecord *finest, int column)
{
  const double allowed = plan->problem.study->tolerance * Scale(plan, finest, column);

  for (int k = 0; k < FirstJudged(plan, column); k++) {
    LfEstimate *estimate = At(plan, course, k, column);
    if (estimate->error > fmax(LARGEST_EARLY_ERROR * estimate->value, allowed)) *estimate = LF_UNKNOWN;
  }
}

/* Extrapolation can overshoot a bound, by less than the error. The probabilities' sum stays as it is. */
static void ClipToBounds(const LfEvolvePlan *plan, bool bottomless, LfEstimate *row)
{
  const int targets = plan->targets.count;
  double *largest = &row[LF_READ_MASS].value, added = 0;

  for (int t = 0; t <= targets; t++) {
    double *probability = &row[t < targets ? LfProbabilityColumn(t) : LF_READ_MASS].value;
    if (*probability < 0) {
      added -= *probability;
      *probability = 0;
    }
    if (*probability > *largest) largest = probability;
  }
  *largest -= added;
  if (targets && *largest > 1 && *largest < 1 + 1e-10) *largest = 1; /* by rounding */
  for (int column = LF_READ_ENTROPY; column < LfReadingColumns(plan); column++) {
    const bool may_be_negative = IsProbe(plan, column) && bottomless;
    if ((column == LF_READ_ENTROPY || column >= LF_READ_TARGETS) && row[column].value < 0 && !may_be_negative)
      row[column].value = 0;
  }
}

void LfCourseSettle(const LfEvolvePlan *plan, const LfCourse *course, const LfCourseRecord *finest)
{
  const ptrdiff_t columns = LfReadingColumns(plan);

  for (int column = 0; column < columns; column++)
    if (MustSettle(plan, column)) DropEarlyRates(plan, course, finest, column);
  for (int k = 0; k < plan->times; k++) {
    LfEstimate *row = At(plan, course, k, 0);
    ClipToBounds(plan, finest->readings[k * columns + LF_READ_BOTTOMLESS] > 0, row);
    for (int a = 0; a < plan->problem.box.dim; a++)
      for (int b = 0; b < a; b++) row[LfCovarianceColumn(b, a)] = row[LfCovarianceColumn(a, b)];
  }
}
