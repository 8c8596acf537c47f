/* Sets a sweep up, and deals its runs to the groups in rounds. */
#include "studies/document.h"
#include "studies/sweep/fixed_branches.h"
#include "support/catch_error.h"

/* With more runs than this for each group, the few that are left over are not worth a round of their own. */
enum { FEW_DEALS = 4 };

static PetscErrorCode CheckValues(LfSweep sweep)
{
  PetscCheck(sweep->job.set || sweep->study, sweep->comm, PETSC_ERR_ARG_WRONG, "the job has no parameters to set");
  for (const LfAxis *axis = sweep->axis; axis < sweep->axis + sweep->axes; axis++)
    for (int i = 0; i < axis->count; i++) PetscCall(LfSweepApply(sweep, i * axis->stride));
  return PETSC_SUCCESS;
}

PetscErrorCode LfSweepSetUp(LfSweep sweep, const char *command, const LfJob *job)
{
  PetscCheck(!sweep->command, sweep->comm, PETSC_ERR_ORDER, "the sweep is set up already");
  LfRequire(sweep->axes, sweep->comm, "a sweep needs a parameter");
  if (sweep->file) PetscCall(LfCheckOutputPath(sweep->comm, LF_OUTPUT_HDF5, sweep->file));
  sweep->job = *job;
  sweep->command = LfArenaText(&sweep->arena, command);
  PetscCall(LfArenaCheckAll(sweep->comm, &sweep->arena));
  PetscCall(LfMachineMemory(sweep->comm, &sweep->memory));
  PetscCall(LfSweepDivide(sweep, 1));
  PetscCall(LfDocumentBegin(sweep->comm, command, sweep->study ? sweep->study->model : NULL, &sweep->result));
  PetscCall(LfIdentify(sweep));
  PetscCall(CheckValues(sweep));
  if (sweep->file) PetscCall(LfJournalLocate(sweep));
  PetscCall(LfAllocate(&sweep->arena, sweep->runs, &sweep->run));
  const PetscErrorCode code = sweep->resume ? LfSweepRestore(sweep) : PETSC_SUCCESS;
  if (code) sweep->run = NULL; /* to run it now would overwrite what could not be resumed */
  return code;
}

/* One pass over some of the runs that are still to do. */
typedef struct {
  LfSweep sweep;
  const LfSweepBranches *branches;
  LfValue *message; /* of the group's runs, on its first rank */
  int done, count;  /* before this round, and in it */
  bool starved;     /* a run is left to a larger group, which has more memory */
} Round;

static PetscErrorCode Compute(const Round *round, int run, const char *file, LfResult *result)
{
  LfSweep sweep = round->sweep;
  LfScoped(LfRunPointsRelease) LfRunPoints points = {0};

  PetscCall(LfSweepApply(sweep, run));
  PetscCall(LfSweepLendPoints(round->branches, run, &points));
  if (sweep->study) sweep->study->model->cache = &sweep->cache;
  const PetscErrorCode code = sweep->job.compute(sweep->job.context, file, result);
  if (sweep->study) sweep->study->model->cache = NULL;
  LfCacheEvict(&sweep->cache);
  return code;
}

static PetscErrorCode ComputeOrRecord(const Round *round, int run, const char *file, LfResult *result)
{
  LfSweep sweep = round->sweep;
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  const double start = MPI_Wtime();

  PetscCall(LfErrorCatcherBegin(sweep->group, &catcher));
  const PetscErrorCode code = Compute(round, run, file, result);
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

static PetscErrorCode Perform(Round *round, int run)
{
  LfSweep sweep = round->sweep;
  LfScoped(LfResultDestroy) LfResult result = NULL;
  const LfPath own_file = sweep->save_runs ? LfJournalRunFile(sweep, run) : (LfPath){0};

  if (sweep->study) sweep->study->starved = false;
  PetscCall(ComputeOrRecord(round, run, sweep->save_runs ? own_file.text : NULL, &result));
  const bool failed = LfRunHasFailed(result->document);
  if (sweep->study && sweep->study->starved && sweep->divided > 1 && !sweep->groups &&
      LfMissesTolerance(result->document)) {
    round->starved = true;
    return PETSC_SUCCESS;
  }
  AddSweptValues(sweep, run, result->document);
  if (sweep->save_runs && !failed) PetscCall(LfResultSave(result, own_file.text));
  if (sweep->file && !failed) PetscCall(LfJournalWrite(sweep, run, result->document));
  if (result->rank == 0) LfValueAddCopy(round->message, LfRunKey(run).text, result->document);
  return PETSC_SUCCESS;
}

static void ShowStage(LfStudy study, const char *stage)
{
  if (!study) return;
  study->stage = stage;
  LfStudyShowProgress(study, "");
}

static PetscErrorCode PerformOwnRuns(Round *round)
{
  LfSweep sweep = round->sweep;
  const double start = MPI_Wtime();

  for (int run = 0, k = 0; k < round->count; run++) {
    if (sweep->run[run] || !LfSweepHasTurn(sweep, k++)) continue;
    const LfMessage stage =
        LfFormat("run %d of %d, %s: ", round->done + k, sweep->runs, LfSweepDescribeRun(sweep, run).text);
    ShowStage(sweep->study, stage.text);
    const PetscErrorCode code = Perform(round, run);
    ShowStage(sweep->study, NULL);
    PetscCall(code);
    if (sweep->study && sweep->rank == 0 && MPI_Wtime() > start + 1)
      LfStudyForecast(sweep->study, LfFormat("the %d runs of the sweep", sweep->runs).text,
                      (MPI_Wtime() - start) * (round->count - k) / (k - 1 + sweep->divided));
  }
  return PETSC_SUCCESS;
}

/* A group that cannot go on, as on a full disk, waits for the others, whose runs then are safe. */
static PetscErrorCode Play(Round *round)
{
  LfSweep sweep = round->sweep;
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};

  round->message = LfValueCreateRoot(&arena);
  PetscCall(LfErrorCatcherBegin(sweep->group, &catcher));
  const PetscErrorCode code = PerformOwnRuns(round);
  LfErrorCatcherEnd(&catcher);
  if (catcher.escaped) return code;
  PetscCall(LfFailTogether(sweep->comm, PETSC_ERR_FILE_WRITE, code ? catcher.error.text : ""));
  PetscCall(LfArenaCheckAll(sweep->comm, &arena));
  double starved = round->starved;
  PetscCall(LfReduce(sweep->comm, MPI_MAX, 1, &starved));
  round->starved = starved;
  return LfSweepShare(sweep, round->message, &sweep->result->arena, sweep->run);
}

static int Pending(LfSweep sweep)
{
  int pending = 0;

  for (int run = 0; run < sweep->runs; run++) pending += !sweep->run[run];
  return pending;
}

/* Runs side by side need no communication, so they beat a shared solve for as long as every group has one, and has the
   memory for it. */
static PetscErrorCode PlayAll(LfSweep sweep, const LfSweepBranches *branches)
{
  int most = sweep->groups ? sweep->groups : sweep->ranks;

  for (int pending; (pending = Pending(sweep));) {
    const int groups = PetscMin(most, pending);
    Round round = {.sweep = sweep, .branches = branches, .done = sweep->runs - pending, .count = pending};
    if (!sweep->groups && pending / groups < FEW_DEALS) round.count -= pending % groups;
    PetscCall(LfSweepDivide(sweep, groups));
    PetscCall(Play(&round));
    if (round.starved) most = groups / 2;
  }
  return PETSC_SUCCESS;
}

/* Then the cause is most likely in the options, and is reported as a single run's would be. */
static PetscErrorCode FailIfAllHave(LfSweep sweep)
{
  const char *error = LfValueText(sweep->run[0], "error");
  bool alike = true, refused = true;
  LfMessage message = {0};

  for (int run = 0; run < sweep->runs; run++) {
    if (!LfRunHasFailed(sweep->run[run])) return PETSC_SUCCESS;
    alike &= !strcmp(error, LfValueText(sweep->run[run], "error"));
    refused &= LfValueNumber(sweep->run[run], "refused") == 1;
  }
  if (sweep->file && sweep->rank == 0) LfJournalRemove(sweep);
  if (!alike) LfAppend(&message, "every run failed; at %s: ", LfSweepDescribeRun(sweep, 0).text);
  LfAppend(&message, "%s", error);
  return LfFailTogether(sweep->comm, refused ? PETSC_ERR_USER_INPUT : PETSC_ERR_NOT_CONVERGED, message.text);
}

static PetscErrorCode Publish(LfSweep sweep)
{
  const LfMessage problem = sweep->save_runs && sweep->rank == 0 ? LfJournalPublishRuns(sweep) : (LfMessage){0};

  PetscCall(LfFailTogether(sweep->comm, PETSC_ERR_FILE_WRITE, problem.text));
  PetscCall(LfResultSave(sweep->result, sweep->file));
  if (sweep->rank == 0) LfJournalRemove(sweep);
  return PETSC_SUCCESS;
}

PetscErrorCode LfSweepRun(LfSweep sweep, LfResult *result)
{
  LfSweepBranches branches;
  const double start = MPI_Wtime();

  PetscCheck(sweep->run && sweep->result, sweep->comm, PETSC_ERR_ORDER, "a sweep is set up, and then run once");
  if (sweep->file) PetscCall(LfJournalBegin(sweep));
  PetscCall(LfSweepDivide(sweep, PetscMin(sweep->groups ? sweep->groups : sweep->ranks, sweep->runs)));
  PetscCall(LfSweepBranchesCreate(sweep, &branches));
  PetscCall(PlayAll(sweep, &branches));
  PetscCall(FailIfAllHave(sweep));
  PetscCall(LfSweepReport(sweep, &branches));
  PetscCall(LfDocumentFinish(sweep->result, &sweep->warnings, start));
  if (sweep->file) PetscCall(Publish(sweep));
  LfSweepDisband(sweep);
  LfMove(result, sweep->result);
  return PETSC_SUCCESS;
}
