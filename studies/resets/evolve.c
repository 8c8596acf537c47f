/* `evolve` for a model with resets. */
#include "postproc/store/snapshots.h"
#include "studies/document.h"
#include "studies/evolve/plan.h"
#include "studies/protocol.h"
#include "studies/resets/course.h"
#include "studies/resets/fields.h"
#include "studies/resets/resets.h"

enum { TABLE_INTERVALS = 10 };

/* Of the peak: below this the time steps' error may be all that a density has. */
static const double LEAST_KNOWN = 1e-6;

static PetscErrorCode ReadSaved(LfStudy study, LfArena *arena, LfCourseRun *run)
{
  LfScoped(LfResultDestroy) LfResult saved = NULL;
  MPI_Comm comm = study->model->comm;
  LfInitialDensity start = {0};

  PetscCall(LfResultLoad(comm, study->from, &saved));
  PetscCall(LfStartRead(study->model, study->from, saved, arena, &start));
  run->begin = start.time;
  run->saved_grid = saved->grid;
  return LfGatherWhole(comm, &saved->grid, &saved->owned, 1, start.density.values, arena, &run->saved);
}

static PetscErrorCode ReadOrders(LfStudy study, LfArena *arena, LfCourseRun *run)
{
  MPI_Comm comm = study->model->comm;

  LfRequire(study->until > 0, comm, "give the end time with -until");
  LfRequire(!study->probes, comm, "evolve takes no -probe for a model with a reset ('global')");
  if (!strcasecmp(study->from, "steady")) run->start = LF_FROM_STEADY;
  if (!strcasecmp(study->from, "uniform")) run->start = LF_FROM_UNIFORM;
  if (LfStartIsFile(study->from)) run->start = LF_FROM_FILE;
  if (run->start == LF_FROM_FILE) PetscCall(ReadSaved(study, arena, run));
  run->end = study->until;
  run->times = study->times ? study->times : (int)LfOptionOf("evolve", "-times").fallback;
  LfRequire(run->end > run->begin * (1 + 1e-9), comm,
            "-until %g must be later than the time %g at which '%s' ends: the clock carries on", run->end, run->begin,
            study->from);
  return LfAllocate(arena, run->times * LF_COURSE_COLUMNS, &run->estimate);
}

static PetscErrorCode ResolvePoint(LfCourseRun *run)
{
  LfResetSetup *setup = &run->setup;
  LfFixedPoints fixed = {0};
  LfPlace place;

  if (isalpha((unsigned char)*setup->study.from))
    PetscCall(LfFindFixedPoints(&setup->straight.dynamics, &setup->straight.arena, &fixed));
  PetscCall(LfResolvePlace(&setup->model, &fixed, "-from", setup->study.from, &place));
  const int line = LfResetsPassed(&setup->resets, place.x);
  if (line >= 0) {
    LfWarn(&setup->problem.warnings, "the start %s lies on or beyond a threshold, so it is reset at once",
           LfFormatPoint(setup->model.dim, place.x).text);
    LfResetsProject(&setup->resets, line, NULL, place.x);
    if (LfResetsFire(&setup->resets, line, place.x) == LF_NEVER_LANDS) return LfRefuseTrappedReset(&setup->model, line);
  }
  memcpy(run->point.x, place.x, sizeof(double) * setup->model.dim);
  run->point = LfPlaceInMesh(&setup->domain, run->point);
  return PETSC_SUCCESS;
}

/* The scouts go on from the middle of the steady state. */
static PetscErrorCode ScoutFromSteady(LfCourseRun *run)
{
  LfResetSetup *setup = &run->setup;
  struct _n_LfStudy settings = setup->study;
  LfScouts before;

  PetscCall(LfScoutSteadyState(&setup->study, &setup->domain, &before));
  run->point = before.median;
  const LfMessage from = LfFormatStart(setup->model.dim, LfPlaceInModel(&setup->domain, before.median).x);
  settings.from = from.text;
  PetscCall(LfScoutCourse(&settings, &setup->domain, &setup->scouts));
  LfGridEnclose(&setup->scouts.range, before.range.lo);
  LfGridEnclose(&setup->scouts.range, before.range.hi);
  return PETSC_SUCCESS;
}

static PetscErrorCode ChooseBox(LfCourseRun *run)
{
  LfResetSetup *setup = &run->setup;

  LfRequire(!setup->obstacle, setup->model.comm, "no mesh holds %s, since %s; 'trials' can follow it",
            setup->model.ode.source.name, setup->obstacle);
  if (run->start == LF_FROM_POINT) PetscCall(ResolvePoint(run));
  PetscCall(run->start == LF_FROM_STEADY ? ScoutFromSteady(run)
                                         : LfScoutCourse(&setup->study, &setup->domain, &setup->scouts));
  if (run->start == LF_FROM_POINT) LfGridEnclose(&setup->problem.held, run->point.x);
  if (run->start == LF_FROM_FILE)
    LfWarn(&setup->problem.warnings,
           "the density in '%s' is taken as exact: the error of its mesh is not in the error bars", setup->study.from);
  setup->problem.costly_line = true;
  return LfResetSetupChooseBox(setup);
}

static LfEstimate At(const LfCourseRun *run, int k, int column)
{
  return run->estimate[k * LF_COURSE_COLUMNS + column];
}

static LfEstimate NotNegative(LfEstimate estimate)
{
  return (LfEstimate){estimate.value < 0 ? 0 : estimate.value, estimate.error};
}

static LfEstimate MomentAt(const void *context, int k, int a, int b)
{
  const LfCourseRun *run = context;
  const LfEstimate moment =
      At(run, k, a == LF_MEAN ? LF_COURSE_MEAN + b : LF_COURSE_COVARIANCE + a * run->setup.model.dim + b);
  return a == b ? NotNegative(moment) : moment;
}

static void AddSchedules(LfStudy study, LfResult result)
{
  LfValue *list = LfValueAsDetail(LfValueAdd(result->document, "schedules", LF_VALUE_LIST));

  for (const LfSchedule *s = study->schedule; s < study->schedule + study->schedules; s++) {
    LfValue *record = LfValueAddRow(list, "name", LfModelParameter(study->model, s->parameter)->name);
    LfValueAddText(record, "kind", s->ramp ? "ramp" : "steps");
    LfValueAddNumbers(record, "times", s->knots, s->time);
    LfValueAddNumbers(record, "values", s->knots, s->value);
  }
}

static PetscErrorCode AddCourses(LfCourseRun *run, LfResult result)
{
  LfModel model = &run->setup.model;
  LfEstimate *column;

  PetscCall(LfAllocate(&run->setup.problem.arena, run->times, &column));
  for (int k = 0; k < run->times; k++) LfResultAddTime(result, LfCourseTime(run, k));
  for (int k = 0; k < run->times; k++) column[k] = NotNegative(At(run, k, LF_COURSE_RATE));
  LfResultAddCourse(result, result->document, "event_rate", "event_rate", run->times, column);
  LfDocumentAddRateUnit(result, "event_rate");
  for (int k = 0; k < run->times; k++) column[k] = (LfEstimate){1, 0};
  LfResultAddCourse(result, result->document, "mass", "mass", run->times, column);
  LfResultAddMoments(result, run->times, model->dim, MomentAt, run);
  for (int a = LF_MEAN; a < model->dim; a++)
    for (int b = PetscMax(a, 0); b < model->dim; b++) {
      const char *name = LfModelVariable(model, b)->name;
      const LfMessage heading = a == LF_MEAN ? LfFormat("mean.%s", name)
                                             : LfFormat("covariance.%s.%s", LfModelVariable(model, a)->name, name);
      for (int k = 0; k < run->times; k++) column[k] = MomentAt(run, k, a, b);
      LfResultAddCourse(result, NULL, "", heading.text, run->times, column);
    }
  LfValueAsDetail(LfValueAdd(result->document, "targets", LF_VALUE_LIST));
  LfValueAsDetail(LfValueAdd(result->document, "probes", LF_VALUE_LIST));
  return LfDocumentAddProtocol(&run->setup.study, LfCourseTime(run, 0), LfCourseTime(run, run->times - 1), result);
}

/* For people: about every tenth of the run. */
static void AddSummary(LfCourseRun *run, LfResult result)
{
  const int last = run->times - 1, stride = (last + TABLE_INTERVALS - 1) / TABLE_INTERVALS;
  LfValue *rows = LfValueAdd(result->summary, "course", LF_VALUE_LIST);

  for (int i = 0; i < last + stride; i += stride) {
    const int k = PetscMin(i, last);
    LfValue *row = LfValueAdd(rows, NULL, LF_VALUE_RECORD);
    LfValueAddNumber(row, "t", LfCourseTime(run, k));
    LfValueAddEstimate(row, "event rate", NotNegative(At(run, k, LF_COURSE_RATE)));
    for (int d = 0; d < run->setup.model.dim; d++)
      LfValueAddEstimate(row, LfFormat("mean %s", LfModelVariable(&run->setup.model, d)->name).text,
                         MomentAt(run, k, LF_MEAN, d));
  }
}

/* On the whole grid; only the first rank's is right. */
static void FindDensity(const LfCourseRun *run, LfResult result, int k, double *whole)
{
  if (result->rank) return;
  memset(whole, 0, sizeof(double) * (size_t)LfGridSize(&result->grid));
  LfAddCellMeans(&run->circuit, run->density[k], &result->grid, 1, whole);
  (void)LfClipDensity(&result->grid, whole);
}

static PetscErrorCode AddSnapshots(const LfCourseRun *run, double *whole, LfResult result)
{
  LfScoped(LfSnapshotsDiscard) LfSnapshots snapshots = {0};
  const LfBlock all = LfGridBlock(&result->grid);
  const int first = LfBlockSize(&result->owned) ? LfBlockOrdinal(&all, result->owned.lo) : 0;

  PetscCall(LfSnapshotsBegin(result->comm, run->setup.study.snapshot_file, &result->grid, run->times, &snapshots));
  for (int k = 0; k < run->times; k++) {
    FindDensity(run, result, k, whole);
    PetscCallMPI(MPI_Bcast(whole, LfBlockSize(&all), MPI_DOUBLE, 0, result->comm));
    PetscCall(LfSnapshotsAdd(&snapshots, &result->owned, whole + first));
  }
  PetscCall(LfSnapshotsEnd(&snapshots));
  return LfSnapshotsAttach(&snapshots, result);
}

static PetscErrorCode AddFields(LfCourseRun *run, const LfGrid *mesh, LfResult result)
{
  const LfGrid grid = LfResetFieldGrid(&run->setup, mesh);
  double *whole;

  LfResetResultSetGrid(result, &grid);
  PetscCall(LfAllocateAll(result->comm, &run->kept, LfGridSize(&grid), &whole));
  if (run->setup.study.snapshot_file) PetscCall(AddSnapshots(run, whole, result));
  FindDensity(run, result, run->times - 1, whole);
  PetscCall(LfAddWholeField(result, "P", LfDensityUnit(&run->setup.model, false).text, false, whole));
  return LfAddLandscapeOfDensity(result, LEAST_KNOWN);
}

PetscErrorCode LfEvolveWithResets(LfStudy study, LfResult *result)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(LfCourseRunRelease) LfCourseRun run = {0};
  const double began = MPI_Wtime();
  LfAnswer answer;

  PetscCall(ReadOrders(study, &arena, &run));
  PetscCall(LfResetSetupCreate(study, run.begin, run.end, &run.setup));
  PetscCall(ChooseBox(&run));
  const LfQuestion question = LfResetCourseQuestion(&run);
  PetscCall(LfConverge(&run.setup.problem, &question, &answer));
  PetscCall(LfDocumentBegin(study->model->comm, "evolve", study->model, result));
  LfDocumentAddMesh(*result, &run.setup.problem, &answer);
  LfValueAsDetail(LfValueAddText((*result)->document, "from", study->from));
  LfValueAsDetail(LfValueAddNumber((*result)->document, "steps", run.steps));
  AddSchedules(study, *result);
  PetscCall(AddCourses(&run, *result));
  AddSummary(&run, *result);
  PetscCall(AddFields(&run, &answer.solve[LF_FINEST].grid, *result));
  return LfDocumentFinish(*result, &run.setup.problem.warnings, began);
}
