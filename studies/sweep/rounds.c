/* Has the groups compute the runs. There is one round, unless some runs want the memory of larger groups. */
#include "studies/document.h"
#include "studies/sweep/fixed_branches.h"
#include "studies/sweep/harvest.h"
#include "studies/sweep/queue.h"
#include "support/catch_error.h"

typedef struct {
  LfSweep sweep;
  LfQueue queue;
  LfHarvest harvest;
  double start;
} Round;

static void ReleaseRound(Round *round)
{
  LfHarvestRelease(&round->harvest);
  LfQueueRelease(&round->queue);
}

/* A task has the number of its run, and the fixed points and cycles that are known there. */
static int RunOf(const LfValue *task)
{
  return (int)LfValueNumber(task, "run");
}

static PetscErrorCode PostTasks(Round *round, const LfSweepBranches *branches)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfSweep sweep = round->sweep;
  LfValue *tasks = LfValueAdd(LfValueCreateRoot(&arena), "tasks", LF_VALUE_LIST);

  for (int run = 0; run < sweep->runs && sweep->rank == 0; run++) {
    if (sweep->run[run]) continue;
    LfValue *task = LfValueAdd(tasks, NULL, LF_VALUE_RECORD);
    LfValueAddNumber(task, "run", run);
    LfSweepListPoints(branches, run, task);
    LfSweepListCycles(branches, run, task);
  }
  PetscCall(LfArenaCheckAll(sweep->comm, &arena));
  return LfQueueCreate(sweep->comm, tasks, &round->queue);
}

static PetscErrorCode Compute(LfSweep sweep, const LfValue *task, const char *file, LfResult *result)
{
  LfScoped(LfRunPointsRelease) LfRunPoints points = {0};

  PetscCall(LfSweepApply(sweep, RunOf(task)));
  PetscCall(LfSweepLendPoints(sweep, task, &points));
  if (sweep->study) sweep->study->model->cache = &sweep->cache;
  const PetscErrorCode code = sweep->job.compute(sweep->job.context, file, result);
  if (sweep->study) sweep->study->model->cache = NULL;
  LfCacheEvict(&sweep->cache);
  return code;
}

static PetscErrorCode ComputeOrRecord(LfSweep sweep, const LfValue *task, const char *file, LfResult *result)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  const double start = MPI_Wtime();

  PetscCall(LfErrorCatcherBegin(sweep->group, &catcher));
  const PetscErrorCode code = Compute(sweep, task, file, result);
  LfErrorCatcherEnd(&catcher);
  if (!code || catcher.escaped) return code;
  PetscCall(LfResultDestroy(result));
  PetscCall(LfDocumentBegin(sweep->group, sweep->command, sweep->study ? sweep->study->model : NULL, result));
  LfValueAddText((*result)->document, "error", catcher.error.text[0] ? catcher.error.text : "the job gave no reason");
  LfValueAddFlag((*result)->document, "refused", code == PETSC_ERR_USER_INPUT);
  LfValueAddFlag((*result)->document, "converged", false);
  return LfDocumentFinish(*result, NULL, start);
}

/* Those that are not the model's, such as the noise. */
static void AddSweptValues(LfSweep sweep, int run, LfValue *document)
{
  LfValue *parameters = (LfValue *)LfValueFind(document, "parameters");

  if (!parameters) parameters = LfValueAdd(document, "parameters", LF_VALUE_RECORD);
  for (const LfAxis *axis = sweep->axis; axis < sweep->axis + sweep->axes; axis++)
    if (!LfValueFind(parameters, axis->name)) LfValueAddNumber(parameters, axis->name, LfAxisValue(axis, run));
}

static bool WantsLargerGroup(LfSweep sweep, const LfValue *document)
{
  return sweep->study && sweep->study->starved && LfMissesTolerance(document) && !sweep->groups &&
         LfRanks(sweep->group) < sweep->ranks;
}

static PetscErrorCode Perform(Round *round, const LfValue *task)
{
  LfSweep sweep = round->sweep;
  LfScoped(LfResultDestroy) LfResult result = NULL;
  const int run = RunOf(task);
  const LfPath own_file = sweep->save_runs ? LfJournalRunFile(sweep, run) : (LfPath){0};

  if (sweep->study) sweep->study->starved = false;
  PetscCall(ComputeOrRecord(sweep, task, sweep->save_runs ? own_file.text : NULL, &result));
  if (WantsLargerGroup(sweep, result->document)) return PETSC_SUCCESS;
  const bool failed = LfRunHasFailed(result->document);
  AddSweptValues(sweep, run, result->document);
  if (sweep->save_runs && !failed) PetscCall(LfResultSave(result, own_file.text));
  if (sweep->file && !failed) PetscCall(LfJournalWrite(sweep, run, result->document));
  return LfHarvestAdd(&round->harvest, sweep->group, run, result->document);
}

/* For the writer, while every group has a run under way. */
static void ReportProgress(const Round *round)
{
  LfSweep sweep = round->sweep;
  const int count = round->queue.count, done = PetscMax(LfQueueTaken(&round->queue) - sweep->division.groups, 0);
  const double left = LfSecondsLeft(round->start, (double)done / count);

  if (!sweep->study) return;
  if (MPI_Wtime() > round->start + 1 && done)
    LfStudyForecast(sweep->study, LfFormat("the %d runs of the sweep", sweep->runs).text, left);
  LfStudyReportProgress(sweep->study, LfFormat("%d of %d runs are done", sweep->runs - count + done, sweep->runs).text,
                        left);
  sweep->study->stage_end = MPI_Wtime() + left;
}

static PetscErrorCode PerformOnStage(Round *round, const LfValue *task)
{
  LfSweep sweep = round->sweep;
  const LfMessage stage =
      LfFormat("run %d of %d, %s: ", RunOf(task) + 1, sweep->runs, LfSweepDescribeRun(sweep, RunOf(task)).text);

  if (sweep->rank == 0) ReportProgress(round);
  if (sweep->study) sweep->study->stage = stage.text;
  const PetscErrorCode code = Perform(round, task);
  if (sweep->study) sweep->study->stage = NULL;
  return code;
}

/* With a group for each task, none need come back for more. */
static bool HasGroupForEach(const Round *round)
{
  return round->queue.count <= round->sweep->division.groups;
}

/* A group that cannot go on, as on a full disk, still empties the queue. The others then end with the runs that they
   have begun, and those are safe. */
static PetscErrorCode Work(Round *round, LfErrorCatcher *catcher)
{
  PetscErrorCode failure = PETSC_SUCCESS;

  for (bool more = round->sweep->own_group != LF_NO_GROUP; more && !catcher->escaped;) {
    LfScoped(LfArenaRelease) LfArena arena = {0};
    const LfValue *task;
    PetscCall(LfQueueTake(&round->queue, round->sweep->group, &arena, &task));
    if (task && !failure) failure = PerformOnStage(round, task);
    more = task && !HasGroupForEach(round);
  }
  return failure;
}

/* Answers every call of the groups that the writer is not in. */
static PetscErrorCode Serve(const Round *round)
{
  const LfDivision *division = &round->sweep->division;
  const int calls = division->first ? round->queue.count + division->groups : division->groups - 1;

  for (int call = 0; call < calls; call++) {
    PetscCall(LfQueueServe(&round->queue));
    ReportProgress(round);
  }
  return PETSC_SUCCESS;
}

/* The writer takes runs too, unless other groups would have to wait for it to hand out theirs. */
static PetscErrorCode Divide(const Round *round, int most_groups, int largest)
{
  LfSweep sweep = round->sweep;
  const int groups = PetscMin(most_groups, round->queue.count), beside_writer = PetscMin(groups, sweep->ranks - 1);

  if (round->queue.shared || groups == round->queue.count)
    return LfSweepDivide(sweep, (LfDivision){groups, 0, largest});
  return LfSweepDivide(sweep,
                       beside_writer > 1 ? (LfDivision){beside_writer, 1, largest} : (LfDivision){1, 0, largest});
}

static PetscErrorCode Play(LfSweep sweep, const LfSweepBranches *branches, int most_groups, int largest)
{
  LfScoped(ReleaseRound) Round round = {sweep, .harvest = {.comm = sweep->comm, &sweep->result->arena, sweep->run}};
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};

  PetscCall(PostTasks(&round, branches));
  PetscCall(Divide(&round, most_groups, largest));
  round.start = MPI_Wtime();
  if (sweep->rank == 0 && !round.queue.shared) PetscCall(Serve(&round));
  PetscCall(LfErrorCatcherBegin(sweep->group, &catcher));
  const PetscErrorCode code = Work(&round, &catcher);
  LfErrorCatcherEnd(&catcher);
  if (sweep->study) LfStudyShowProgress(sweep->study, "");
  if (catcher.escaped) return code;
  PetscCall(LfFailTogether(sweep->comm, PETSC_ERR_FILE_WRITE, code ? catcher.error.text : ""));
  return LfHarvestGather(&round.harvest);
}

/* Runs side by side need no communication, so they beat a shared solve for as long as every group has one, and has the
   memory for it. */
PetscErrorCode LfSweepPlay(LfSweep sweep, const LfSweepBranches *branches)
{
  int most_groups = sweep->groups ? sweep->groups : sweep->ranks;
  int largest = sweep->groups ? sweep->ranks : LfSweepRanksThatHelp(sweep);

  for (;;) {
    double pending = 0;
    for (int run = 0; run < sweep->runs && sweep->rank == 0; run++) pending += !sweep->run[run];
    PetscCall(LfReduce(sweep->comm, MPI_MAX, 1, &pending));
    if (!pending) return PETSC_SUCCESS;
    PetscCall(Play(sweep, branches, most_groups, largest));
    most_groups = PetscMax(sweep->division.groups / 2, 1);
    largest = sweep->ranks;
  }
}
