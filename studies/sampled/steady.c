/* Lengthens the trials, or shortens their step, until the moments meet the tolerance. */
#include "models/state_names.h"
#include "studies/document.h"
#include "studies/sampled/histogram.h"
#include "studies/sampled/sampled.h"

enum { TRIALS = LF_BLOCK, COARSE_STRIDE = 4, MAX_ROUNDS = 12 };

/* The first trials last so many of the slowest time scale, but take no more than the second number of steps. */
static const double FIRST_SPAN = 20, MAX_FIRST_STEPS = 5e4;

/* The first step, over that which `trials` would take. Here its bias need only meet the tolerance. */
static const double FIRST_STEP = 4;

/* Of the drift between the window's halves, this share may be left in the whole. */
static const double LEFT_OF_DRIFT = 0.25;

/* Errors that are more times too large than this are no answer. */
static const double USELESS = 30;

/* A variance that is this small, beside the mean's square, is that of a constant. */
static const double ROUNDING = 1e-20;

bool LfMaySampleSteady(const LfProblem *problem)
{
  return LfMaySample(problem) && !problem->study->probes && problem->attractors + (problem->region.restless > 0) == 1;
}

typedef struct {
  const LfProblem *problem;
  LfPoint start; /* on the attractor */
  LfArena arena;
  struct _n_LfStudy settings;
  LfMessage from;
  LfTrialPlan plan;
  LfVisitCounts visits; /* from the second round on */
  LfEstimate moment[LF_AVERAGES];
  double excess;
  double of_scatter, of_drift, of_step; /* the largest of its parts */
} Run;

static void ReleaseRun(Run *run)
{
  LfArenaRelease(&run->arena);
}

/* By the eigenvalues of the fixed point that is nearest to the attractor. */
static double SlowestTime(const LfFixedPoints *fixed, const LfPoint *start)
{
  double slowest = 0, least = INFINITY;

  for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++) {
    const double distance = LfScaledDistance(LF_MAX_DIM, fixed->lo, fixed->hi, point->x, start->x);
    if (point->marginal || distance >= least) continue;
    least = distance;
    slowest = 0;
    for (int k = 0; k < point->eigenvalues; k++) slowest = fmax(slowest, 1 / fabs(point->real[k]));
  }
  return slowest > 0 ? slowest : 1;
}

/* The end falls on a step of every stride. */
static void SetPace(Run *run, double step, double until)
{
  LfTimetable *table = &run->plan.protocol.table;

  table->interval[LF_BEAT_STEP] = step;
  table->end = table->interval[LF_BEAT_OUTPUT] = COARSE_STRIDE * step * ceil(until / step / COARSE_STRIDE);
}

/* A stiff model may be too slow to follow with explicit steps. */
static PetscErrorCode Plan(Run *run, double span, bool *affordable)
{
  run->settings = LfSettingsForTrials(run->problem, run->start.x, &run->from);
  run->settings.targets = 0;
  run->settings.to = NULL;
  run->settings.notices = NULL; /* this is not the length that will be run */
  run->settings.trials.count = TRIALS;
  run->settings.until = span;
  PetscCall(LfTrialPlanCreate(&run->settings, &run->arena, &run->plan));
  run->settings.notices = run->problem->study->notices;
  const double step =
      (run->plan.system.resets.count ? 1 : FIRST_STEP) * run->plan.protocol.table.interval[LF_BEAT_STEP];
  SetPace(run, step, fmin(run->settings.until, MAX_FIRST_STEPS * step));
  *affordable = TRIALS * run->settings.until / step < LF_MAX_SAMPLED_STEPS;
  return PETSC_SUCCESS;
}

/* As on a mesh: a mean's error counts beside it or its deviation, and a covariance's beside the two deviations. */
static double ScaleOf(const double *value, int moment)
{
  if (moment >= LF_MOMENTS) return fmax(value[moment == LF_AVERAGE_CV ? moment : LF_AVERAGE_RATE], DBL_MIN);
  const int b = moment % LF_MAX_DIM, a = moment < LF_MAX_DIM ? b : moment / LF_MAX_DIM - 1;
  const double *covariance = value + LF_MAX_DIM;
  const double product = sqrt(fmax(covariance[a * LF_MAX_DIM + a], ROUNDING * value[a] * value[a]) *
                              fmax(covariance[b * LF_MAX_DIM + b], ROUNDING * value[b] * value[b]));

  return fmax(moment < LF_MAX_DIM ? fmax(fabs(value[a]), sqrt(product)) : product, DBL_MIN);
}

/* A third of the change with steps four times as long bounds a bias of first order. */
static void Judge(const LfTimeAverages *fine, const LfTimeAverages *coarse, Run *run)
{
  run->excess = run->of_scatter = run->of_drift = run->of_step = 0;
  for (int m = 0; m < LF_AVERAGES; m++) {
    const double allowed = run->problem->study->tolerance * ScaleOf(fine->value, m);
    const double of_scatter = LF_STANDARD_ERRORS * fine->scatter[m], of_drift = LEFT_OF_DRIFT * fabs(fine->drift[m]);
    const double of_step = fabs(coarse->value[m] - fine->value[m]) / (COARSE_STRIDE - 1);
    run->moment[m] = (LfEstimate){fine->value[m], of_scatter + of_drift + of_step};
    run->excess = fmax(run->excess, run->moment[m].error / allowed);
    run->of_scatter = fmax(run->of_scatter, of_scatter / allowed);
    run->of_drift = fmax(run->of_drift, of_drift / allowed);
    run->of_step = fmax(run->of_step, (of_step - fine->scatter[m] - of_drift) / allowed);
  }
  if (isnan(fine->value[LF_AVERAGE_CV] + coarse->value[LF_AVERAGE_CV]))
    run->excess = run->of_scatter = USELESS; /* too short */
  if (fine->diverged || coarse->diverged) run->excess = run->of_step = INFINITY;
}

static PetscErrorCode Simulate(Run *run)
{
  LfTimetable *table = &run->plan.protocol.table;
  LfTimeAverages fine, coarse;

  LfStudyShowProgress(&run->settings, LfFormat("no mesh resolves it; simulating to t = %g", table->end).text);
  if (run->visits.count) memset(run->visits.count, 0, sizeof(double) * (size_t)LfGridSize(&run->visits.grid));
  table->stride = 1;
  PetscCall(LfAverageOverTime(&run->plan, run->visits.count ? &run->visits : NULL, &fine));
  table->stride = COARSE_STRIDE;
  PetscCall(LfAverageOverTime(&run->plan, NULL, &coarse));
  LfStudyShowProgress(&run->settings, "");
  Judge(&fine, &coarse, run);
  if (!run->visits.count) run->visits.grid = LfHistogramGrid(&fine.visited);
  return PetscInfo(NULL, "to t = %g in steps of %g, the errors are %g of what is allowed: %g, %g and %g\n", table->end,
                   table->interval[LF_BEAT_STEP], run->excess, run->of_scatter, run->of_drift, run->of_step);
}

/* The scatter falls as the root of the time, and the drift at least as its square. Returns false if more would take too
   long. */
static bool PlanMore(Run *run)
{
  const LfTimetable *table = &run->plan.protocol.table;
  const bool biased = run->of_step > fmax(0.4, run->of_scatter / 2);
  const double step = table->interval[LF_BEAT_STEP] / (biased ? run->of_step > 2 ? 4 : 2 : 1);
  const double needed = fmax(2 * PetscSqr(run->of_scatter), 1.5 * sqrt(run->of_drift));
  const double wanted = run->excess == INFINITY ? 1 : PetscClipInterval(needed, biased ? 1 : 1.5, 16);
  const double affordable = LF_MAX_SAMPLED_STEPS / TRIALS * step / table->end;

  if (affordable < (biased ? 1 : 1.5)) return false;
  SetPace(run, step, table->end * fmin(wanted, affordable));
  return true;
}

/* Visits are counted once there is a box for them, so there are two rounds at least. */
static PetscErrorCode Converge(Run *run)
{
  bool counted = false;

  for (int round = 0; round < MAX_ROUNDS; round++) {
    counted = run->visits.count;
    PetscCall(Simulate(run));
    if ((counted && run->excess <= 1) || round == MAX_ROUNDS - 1 || !PlanMore(run)) break;
    if (!counted && run->excess < INFINITY)
      PetscCall(
          LfAllocateAll(run->problem->model->comm, &run->arena, LfGridSize(&run->visits.grid), &run->visits.count));
  }
  if (!counted) run->excess = INFINITY;
  return PETSC_SUCCESS;
}

/* As the only attractor it has all the weight. The rest would take a mesh. */
static void AddCycle(const LfCycles *cycles, LfValue *document)
{
  static const char *const unknown[] = {"hat_height", "flux", "loop_integral"};
  LfValue *list = LfValueAdd(document, "cycles", LF_VALUE_LIST);

  if (!cycles || !cycles->count || !cycles->cycle->stable || cycles->doubt.text[0]) return;
  LfValue *record = LfValueAddRow(list, "name", cycles->cycle->name);
  LfValueAddEstimate(record, "period", cycles->cycle->period);
  LfValueAddEstimate(record, "weight", (LfEstimate){1, 0});
  LfValueAsDetail(LfValueAddEstimate(record, "ln_weight", (LfEstimate){0, 0}));
  for (int k = 0; k < LfLength(unknown); k++) LfValueAddEstimate(record, unknown[k], LF_UNKNOWN);
}

/* The place is the flow's own, and so has no error bar. */
static void AddAttractor(const LfProblem *problem, const LfPoint *place, LfValue *document)
{
  LfValue *points = LfValueAdd(document, "points", LF_VALUE_LIST),
          *valleys = LfValueAdd(document, "valleys", LF_VALUE_LIST);
  const bool cycle = problem->region.restless;
  LfValue *record = LfValueAddRow(cycle ? valleys : points, "name",
                                  LfNextName(problem->model, cycle ? "valley" : "state", &(int){0}).text);
  LfEstimate x[LF_MAX_DIM];

  for (int d = 0; d < LF_MAX_DIM; d++) x[d] = (LfEstimate){place->x[d], NAN};
  LfValueAddText(record, "kind", cycle ? "valley" : "minimum");
  LfValueAddEstimates(record, "x", LF_MAX_DIM, x);
  LfValueAddEstimate(record, "U", (LfEstimate){0, 0});
  LfValueAddEstimate(record, "weight", (LfEstimate){1, 0});
  LfValueAsDetail(LfValueAddEstimate(record, "ln_weight", (LfEstimate){0, 0}));
  LfValueAdd(document, "barriers", LF_VALUE_LIST);
  AddCycle(problem->fixed.cycles, document);
  LfValueAdd(document, "probes", LF_VALUE_LIST);
}

static void AddEvents(const Run *run, LfResult result)
{
  static const char *const empty[] = {"points", "valleys", "barriers", "cycles", "probes"};
  const LfEstimate *average = run->moment;

  LfDocumentAddEvents(result, run->problem->model, average[LF_AVERAGE_RATE], average[LF_AVERAGE_CV],
                      average + LF_AVERAGE_LINES);
  for (int i = 0; i < LfLength(empty); i++) LfValueAdd(result->document, empty[i], LF_VALUE_LIST);
}

static void AddMoments(const Run *run, LfValue *document)
{
  const int dim = run->problem->model->dim;
  LfEstimate covariance[LF_MAX_DIM * LF_MAX_DIM];

  for (int i = 0; i < dim * dim; i++) covariance[i] = run->moment[LF_MAX_DIM * (1 + i / dim) + i % dim];
  LfValueAddEstimate(document, "entropy_production", LF_UNKNOWN);
  LfValueAsDetail(LfValueAddNumber(document, "detailed_balance", NAN));
  LfValueAddEstimates(document, "mean", dim, run->moment);
  LfValueAddMatrix(document, "covariance", dim, dim, covariance);
}

static PetscErrorCode SampleFrom(const LfProblem *problem, LfPoint start, double span, double began, LfResult *finished)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  LfScoped(ReleaseRun) Run run = {.problem = problem, .start = start};
  const LfTimetable *table = &run.plan.protocol.table;
  bool affordable = false;

  PetscCall(Plan(&run, span, &affordable));
  if (!affordable) return PETSC_SUCCESS;
  PetscCall(Converge(&run));
  if (!(run.excess < USELESS)) return PETSC_SUCCESS;
  PetscCall(LfDocumentBegin(problem->model->comm, "steady", problem->model, &result));
  if (problem->model->ode.resets)
    AddEvents(&run, result);
  else
    AddAttractor(problem, &run.start, result->document);
  AddMoments(&run, result->document);
  PetscCall(LfAddHistogramFields(&problem->dynamics, &run.visits, result));
  const LfSampling sampling = {TRIALS, table->interval[LF_BEAT_STEP], table->end, run.excess};
  const LfMessage blind = LfFormat("what happens less than once in a time of %.1g, and the fields are a histogram",
                                   TRIALS * table->end / 2);
  PetscCall(LfFinishSampled(problem, &sampling, blind.text, began, result));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}

PetscErrorCode LfSampleSteady(const LfProblem *problem, double began, LfResult *result)
{
  LfPoint start = *problem->attractor;
  bool lone = true;

  if (problem->region.restless) PetscCall(LfFindCycleToSample(problem, &lone, &start));
  return lone ? SampleFrom(problem, start, FIRST_SPAN * SlowestTime(&problem->fixed, &start), began, result)
              : PETSC_SUCCESS;
}

PetscErrorCode LfSampleFiring(const LfProblem *problem, LfPoint start, double span, double began, LfResult *result)
{
  return SampleFrom(problem, start, span, began, result);
}
