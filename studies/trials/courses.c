/* The part of the report that depends on time. Its keys are those of `evolve`. */
#include "studies/trials/simulate.h"

typedef struct {
  const LfSimulation *simulation;
  LfResult result;
  int times;
  LfEstimate *column; /* one for each time */
} Courses;

/* Adds the column to a record, if one is given, and to the series. */
static void AddColumn(const Courses *courses, LfValue *record, const char *key, const char *prefix, const char *name)
{
  const LfMessage heading = LfFormat(*name ? "%s.%s" : "%s%s", prefix, name);
  LfResultAddCourse(courses->result, record, key, heading.text, courses->times, courses->column);
}

/* The shares that have reached one of the targets from `first` to before `end`, or that have not. */
static void FillArrived(const Courses *courses, int first, int end, bool not_arrived)
{
  const double trials = courses->simulation->plan->trials;
  double arrived = 0;

  for (int half = 0; half < 2 * courses->times - 1; half++) {
    for (int t = first; t < end; t++) arrived += LfSimulationArrivals(courses->simulation, t)[half];
    if (half % 2 == 0) courses->column[half / 2] = LfShare(not_arrived ? trials - arrived : arrived, trials);
  }
}

/* The mean density within half an interval of each time. */
static void FillDensity(const Courses *courses, int target)
{
  const LfTrialPlan *plan = courses->simulation->plan;
  const double *arrivals = LfSimulationArrivals(courses->simulation, target);

  for (ptrdiff_t k = 0; k < courses->times; k++) {
    const LfEstimate share = LfShare((k ? arrivals[2 * k] : 0) + arrivals[2 * k + 1], plan->trials);
    const double width = plan->protocol.table.interval[LF_BEAT_OUTPUT] / (k && k < courses->times - 1 ? 1 : 2);
    courses->column[k] = (LfEstimate){share.value / width, share.error / width};
  }
}

static LfEstimate MomentAt(const void *ensemble, int k, int a, int b)
{
  return a == LF_MEAN ? LfEnsembleMean(ensemble, k, b) : LfEnsembleCovariance(ensemble, k, a, b);
}

static void AddColumns(const Courses *courses)
{
  const LfTrialPlan *plan = courses->simulation->plan;
  const LfEnsemble *ensemble = &courses->simulation->ensemble;
  LfValue *observables = LfValueAsDetail(LfValueAdd(courses->result->document, "observables", LF_VALUE_LIST));

  for (int c = 0; c < ensemble->columns; c++) {
    const char *name = LfPlanColumnName(plan, c);
    LfValue *record = c < ensemble->dim ? NULL : LfValueAddRow(observables, "name", name);
    for (int k = 0; k < courses->times; k++) courses->column[k] = LfEnsembleMean(ensemble, k, c);
    LfValueAddEstimate(record, "final_mean", courses->column[courses->times - 1]);
    AddColumn(courses, record, "mean", "mean", name);
    for (int k = 0; k < courses->times; k++) courses->column[k] = LfEnsembleCovariance(ensemble, k, c, c);
    AddColumn(courses, record, "variance", "variance", name);
  }
}

PetscErrorCode LfSimulationReportCourses(const LfSimulation *simulation, LfValue *targets, LfResult result)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfTrialPlan *plan = simulation->plan;
  const LfTimetable *table = &plan->protocol.table;
  Courses courses = {simulation, result, plan->times, NULL};
  int t = 0;

  PetscCall(LfAllocate(&arena, plan->times, &courses.column));
  for (int k = 0, last = plan->times - 1; k <= last; k++)
    LfResultAddTime(result, k == last ? table->end : table->begin + (table->end - table->begin) * k / last);
  FillArrived(&courses, 0, plan->targets.count, true);
  AddColumn(&courses, result->document, "mass", "mass", "");
  for (int k = 0; k < plan->times && simulation->events; k++)
    courses.column[k] = LfEventTallyRateAt(simulation->events, k);
  if (simulation->events) AddColumn(&courses, result->document, "event_rate_course", "event_rate", "");
  LfResultAddMoments(result, plan->times, plan->model->dim, MomentAt, &simulation->ensemble);
  AddColumns(&courses);
  for (LfValue *target = targets ? targets->first : NULL; target; target = target->next, t++) {
    FillArrived(&courses, t, t + 1, false);
    AddColumn(&courses, target, "cumulative", "probability", plan->targets.name[t]);
    FillDensity(&courses, t);
    AddColumn(&courses, target, "density", "density", plan->targets.name[t]);
  }
  return PETSC_SUCCESS;
}
