#include "studies/passage/over_time.h"

#include "studies/document.h"
#include "studies/evolve/question.h"
#include "studies/protocol.h"

/* The output times of a survey, which only seeks the end; and of the run that is integrated. */
enum { SURVEY_TIMES = 33, TIMES = 1025, MAX_SURVEYS = 40 };
static const double SURVEY_TOLERANCE = 0.1;

/* Shares of the tolerance: what may survive at the end, and what the run is held to. */
static const double LEFT_OVER = 2e-4, SHARE_OF_RUN = 0.02;

/* A probability under this is held to the tolerance as if it were this large, and its mean time not at all. */
static const double SMALL_PROBABILITY = 1e-2;

static bool UseTime(int dim, const LfEquations *equations)
{
  bool use = LfGraphUsesInput(&equations->graph, dim, equations->drift, equations->time_input);

  for (int i = 0; i < dim; i++)
    use |= LfGraphUsesInput(&equations->graph, dim, equations->diffusion[i], equations->time_input);
  return use;
}

PetscErrorCode LfPassageNeedsTime(LfStudy study, bool *needs)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(LfEquationsRelease) LfEquations equations = {0};

  *needs = study->from && (!strcasecmp(study->from, "uniform") || LfStartIsFile(study->from));
  if (*needs || !(study->targets || study->to)) return PETSC_SUCCESS;
  PetscCall(LfEquationsBuildAtRest(study->model, LF_PARAMETERS_AS_CONSTANTS, &equations));
  *needs = UseTime(study->model->dim, &equations);
  for (int t = 0; t <= study->targets && !*needs; t++) {
    const char *text = t < study->targets ? study->target[t].text : study->to;
    LfSyntax *condition;
    LfNode level;
    if (!text || !strpbrk(text, "<>=&|") || !strpbrk(text, "tT")) continue;
    const LfMessage option = t < study->targets ? LfFormat("-target_%s", study->target[t].name) : LfFormat("-to");
    PetscCall(LfParseFormula(study->model->comm, option.text, text, &arena, &condition));
    PetscCall(LfBindLevel(study->model, &equations, condition, &level));
    *needs = LfGraphUsesInput(&equations.graph, 1, &level, equations.time_input);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Follow(LfStudy settings, LfEvolveRun *run, LfAnswer *answer)
{
  run->plan.passages_only = true;
  PetscCall(LfEvolvePlanCreate(settings, &run->plan));
  return LfEvolveConverge(run, answer);
}

static double StartMass(const LfEvolvePlan *plan)
{
  return plan->start.kind == LF_START_SAVED ? plan->start.mass : 1;
}

static double Surviving(const LfEvolveRun *run, int k)
{
  return run->solution.readings[k * LfReadingColumns(&run->plan) + LF_READ_MASS] / StartMass(&run->plan);
}

static PetscErrorCode FindBeginning(LfStudy study, double *begin)
{
  LfScoped(LfResultDestroy) LfResult saved = NULL;
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfInitialDensity start = {0};

  if (LfStartIsFile(study->from)) PetscCall(LfResultLoad(study->model->comm, study->from, &saved));
  if (saved) PetscCall(LfStartRead(study->model, study->from, saved, &arena, &start));
  *begin = start.time;
  return PETSC_SUCCESS;
}

/* Gives the settings an end by which all but a little has arrived, and which is not far later than that. */
static PetscErrorCode FindEnd(LfStudy settings)
{
  const double left_over = LEFT_OVER * fmin(settings->tolerance, 0.01);
  struct _n_LfStudy rough = *settings;
  double begin = 0, span = 1, surviving = 1;

  PetscCall(FindBeginning(settings, &begin));
  rough.tolerance = fmin(SURVEY_TOLERANCE, 10 * settings->tolerance);
  rough.times = SURVEY_TIMES;
  for (int survey = 0; survey < MAX_SURVEYS && span < 1e30; survey++) {
    LfScoped(LfEvolveRunRelease) LfEvolveRun run = {0};
    const double before = surviving;
    LfAnswer answer;
    int k = 0;
    rough.until = settings->until = begin + span;
    PetscCall(Follow(&rough, &run, &answer));
    while (k < SURVEY_TIMES && Surviving(&run, k) > left_over) k++;
    surviving = Surviving(&run, SURVEY_TIMES - 1);
    if (k == SURVEY_TIMES) {
      span *= surviving > 0.9 * before ? 30 : PetscClipInterval(1.2 * log(left_over) / log(surviving), 2, 8);
      continue;
    }
    if (k) settings->until = begin + (span *= (double)k / (SURVEY_TIMES - 1));
    if (!k || k > 3) return PETSC_SUCCESS;
  }
  LfRefuse(settings->model->comm,
           "a probability of %.2g seems never to reach a target, so there is no mean time; 'evolve' follows it",
           surviving);
}

/* Simpson's rule at a stride, for the integral of n t^(n - 1) times what a target has yet to absorb. Its error is that
   of the probabilities. */
static LfEstimate Integrate(const LfEvolveRun *run, int target, int n, int stride)
{
  const LfEvolvePlan *plan = &run->plan;
  const LfEstimate *chance = run->course.estimate + LfProbabilityColumn(target);
  const LfEstimate last = chance[(TIMES - 1) * LfReadingColumns(plan)];
  const double step = LfTimelineSpan(&plan->timed.timeline) / (TIMES - 1);
  LfEstimate sum = {0, 0};

  for (int k = 0; k < TIMES; k += stride) {
    const double simpson = !k || k == TIMES - 1 ? 1 : k / stride % 2 ? 4 : 2;
    const double weight = simpson * stride * step / 3 * n * pow(k * step, n - 1) / StartMass(plan);
    const LfEstimate now = chance[k * LfReadingColumns(plan)];
    sum.value += weight * (last.value - now.value);
    sum.error += weight * fmin(last.error + now.error, fabs(last.value - now.value) + fabs(last.error - now.error));
    if (isnan(last.error)) sum.error = NAN;
  }
  return sum;
}

/* The mean of t^n over the arrivals at a target, times their probability. What survives may arrive twice as late. */
static LfEstimate Moment(const LfEvolveRun *run, int target, int n, double chance)
{
  LfEstimate moment = Integrate(run, target, n, 1);

  moment.error += fabs(moment.value - Integrate(run, target, n, 2).value) +
                  fmin(fabs(Surviving(run, TIMES - 1)), chance) * pow(2 * LfTimelineSpan(&run->plan.timed.timeline), n);
  return moment;
}

/* Adds a number, and notes if it misses the tolerance at this scale. */
static void Add(LfValue *parent, const char *key, LfEstimate estimate, double allowed, LfMessage *missed)
{
  LfValueAddEstimate(parent, key, estimate);
  if (estimate.error > allowed && !strstr(missed->text, key)) LfAppendItem(missed, "%s", key);
}

static void Report(const LfEvolveRun *run, double tolerance, LfValue *document, LfMessage *missed)
{
  const LfEvolvePlan *plan = &run->plan;
  const LfEstimate *last = run->course.estimate + (TIMES - 1) * LfReadingColumns(plan);
  LfEstimate chance[LF_MAX_TARGETS], first[LF_MAX_TARGETS], mean = {0, 0}, square = {0, 0};

  for (int t = 0; t < plan->targets.count; t++) {
    const LfEstimate reached = last[LfProbabilityColumn(t)];
    chance[t] = (LfEstimate){fmax(reached.value - plan->start.carried[t].value, 0) / StartMass(plan),
                             reached.error / StartMass(plan)};
    first[t] = Moment(run, t, 1, chance[t].value);
    const LfEstimate second = Moment(run, t, 2, chance[t].value);
    chance[t].error += fabs(Surviving(run, TIMES - 1));
    mean = (LfEstimate){mean.value + first[t].value, mean.error + first[t].error};
    square = (LfEstimate){square.value + second.value, square.error + second.error};
  }
  const double spread = sqrt(fmax(square.value - mean.value * mean.value, 0));
  const double of_variance = square.error + 2 * mean.value * mean.error;
  if (plan->start.kind == LF_START_POINT)
    LfValueAddNumbers(document, "start", plan->timed.dim, plan->start.point.x);
  else
    LfValueAddText(document, "from", plan->problem.study->from);
  Add(document, "mean_time", mean, tolerance * mean.value, missed);
  Add(document, "sd_time", (LfEstimate){spread, sqrt(spread * spread + 2 * of_variance) - spread}, tolerance * spread,
      missed);
  LfValue *targets = LfValueAdd(document, "targets", LF_VALUE_LIST);
  for (int t = 0; t < plan->targets.count; t++) {
    LfValue *target = LfValueAddRow(targets, "name", plan->targets.name[t]);
    const double time = first[t].value / chance[t].value;
    const LfEstimate given = {time, (first[t].error + time * chance[t].error) / chance[t].value};
    Add(target, "probability", chance[t], tolerance * fmax(chance[t].value, SMALL_PROBABILITY), missed);
    Add(target, "mean_time", given.error > time / 2 ? LF_UNKNOWN : given,
        chance[t].value > SMALL_PROBABILITY ? tolerance * time : INFINITY, missed);
    LfValueAddNumber(target, "radius", plan->targets.radius[t] > 0 ? plan->targets.radius[t] : NAN);
  }
}

/* For the picture: each target's density and probability, at some of the times. */
static void KeepArrivals(const LfEvolveRun *run, LfValue *arrivals)
{
  enum { STRIDE = 2 };
  const LfEvolvePlan *plan = &run->plan;
  LfValue *times = LfValueAdd(arrivals, "times", LF_VALUE_LIST);
  LfValue *targets = LfValueAdd(arrivals, "targets", LF_VALUE_LIST);

  for (int k = 0; k < TIMES; k += STRIDE) LfValueAddNumber(times, NULL, LfOutputTime(plan, k));
  for (int t = 0; t < plan->targets.count; t++) {
    LfValue *target = LfValueAddRow(targets, "name", plan->targets.name[t]);
    LfValue *chances = LfValueAdd(target, "probability", LF_VALUE_LIST);
    LfValue *densities = LfValueAdd(target, "density", LF_VALUE_LIST);
    for (int k = 0; k < TIMES; k += STRIDE) {
      const LfEstimate *chance = run->course.estimate + k * LfReadingColumns(plan) + LfProbabilityColumn(t);
      LfValueAddNumber(chances, NULL, (chance[0].value - plan->start.carried[t].value) / StartMass(plan));
      LfValueAddNumber(densities, NULL, chance[1].value / StartMass(plan));
    }
  }
}

PetscErrorCode LfPassageOverTime(LfStudy study, LfResult *result)
{
  LfScoped(LfEvolveRunRelease) LfEvolveRun run = {0};
  LfProblem *problem = &run.plan.problem;
  struct _n_LfStudy settings = *study;
  const double began = MPI_Wtime();
  LfMessage from = {0}, missed = {0};
  LfAnswer answer;

  LfRequire(study->targets || study->to, study->model->comm, "-from needs a target: give -to STATE, or -target_NAME");
  LfRequire(!study->energy_cost, study->model->comm, "-energy_cost needs a start at a point, and targets that stay");
  if (!study->from) PetscCall(LfFormatInitialState(study->model, &from));
  settings.from = study->from ? study->from : from.text;
  settings.probes = settings.schedules = 0;
  settings.snapshot_file = NULL;
  PetscCall(FindEnd(&settings));
  settings.times = TIMES;
  settings.tolerance *= SHARE_OF_RUN;
  PetscCall(Follow(&settings, &run, &answer));
  settings.tolerance = study->tolerance;
  PetscCall(LfDocumentBegin(study->model->comm, "passage", study->model, result));
  LfDocumentAddTimeUnits(*result);
  Report(&run, study->tolerance, (*result)->document, &missed);
  if (missed.text[0] && !answer.obstacle.text[0]) {
    LfWarn(&problem->warnings, "the tolerance %g was not reached by the integrals over time: %s", study->tolerance,
           missed.text);
    answer.obstacle = missed;
  }
  LfDocumentAddMesh(*result, problem, &answer);
  KeepArrivals(&run, LfValueAdd((*result)->inputs, "arrivals", LF_VALUE_RECORD));
  PetscCall(LfDocumentAddProtocol(&settings, run.plan.timed.timeline.begin, run.plan.timed.timeline.end, *result));
  return LfDocumentFinish(*result, &problem->warnings, began);
}
