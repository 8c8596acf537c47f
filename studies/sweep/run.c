/* A sweep from its setting up to its result. */
#include "postproc/samples/choices.h"
#include "studies/document.h"
#include "studies/sweep/fixed_branches.h"
#include "support/catch_error.h"

static PetscErrorCode CheckValues(LfSweep sweep)
{
  PetscCheck(sweep->job.set || sweep->study, sweep->comm, PETSC_ERR_ARG_WRONG, "the job has no parameters to set");
  for (const LfAxis *axis = sweep->axis; axis < sweep->axis + sweep->axes; axis++)
    for (int i = 0; i < axis->count; i++) PetscCall(LfSweepApply(sweep, i * axis->stride));
  return PETSC_SUCCESS;
}

static PetscErrorCode ListRuns(void *context)
{
  LfSweep sweep = context;

  PetscCall(LfAllocate(&sweep->arena, sweep->runs, &sweep->run));
  if (sweep->resume) PetscCall(LfSweepRestore(sweep));
  return sweep->file ? LfSweepTellOfLeftovers(sweep) : PETSC_SUCCESS;
}

PetscErrorCode LfSweepSetUp(LfSweep sweep, const char *command, const LfJob *job)
{
  PetscCheck(!sweep->command, sweep->comm, PETSC_ERR_ORDER, "the sweep is set up already");
  LfRequire(sweep->axes || sweep->by, sweep->comm, "a sweep needs a parameter");
  if (sweep->file) PetscCall(LfCheckOutputPath(sweep->comm, LF_OUTPUT_HDF5, sweep->file));
  sweep->job = *job;
  sweep->command = LfArenaText(&sweep->arena, command);
  PetscCall(LfArenaCheckAll(sweep->comm, &sweep->arena));
  PetscCall(LfMachineMemory(sweep->comm, &sweep->memory));
  PetscCall(LfSweepDivide(sweep, (LfDivision){1, 0, sweep->ranks}));
  if (sweep->by) PetscCall(LfSweepAddLevels(sweep));
  PetscCall(LfDocumentBegin(PETSC_COMM_SELF, command, sweep->study ? sweep->study->model : NULL, &sweep->result));
  PetscCall(LfIdentify(sweep));
  PetscCall(CheckValues(sweep));
  if (sweep->file) PetscCall(LfJournalLocate(sweep));
  PetscCall(LfOnFirstRank(sweep->comm, ListRuns, sweep));
  sweep->ready = true; /* to run it after a failure would overwrite what could not be resumed */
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
  if (sweep->file) LfJournalRemove(sweep);
  if (!alike) LfAppend(&message, "every run failed; at %s: ", LfSweepDescribeRun(sweep, 0).text);
  LfAppend(&message, "%s", error);
  return LfFailTogether(PETSC_COMM_SELF, refused ? PETSC_ERR_USER_INPUT : PETSC_ERR_NOT_CONVERGED, message.text);
}

typedef struct {
  LfSweepBranches branches;
  double start;
} Course;

static PetscErrorCode Conclude(void *context)
{
  const Course *course = context;
  LfSweep sweep = course->branches.sweep;

  PetscCall(FailIfAllHave(sweep));
  PetscCall(LfSweepReport(sweep, &course->branches));
  PetscCall(LfDocumentFinish(sweep->result, &sweep->warnings, course->start));
  if (sweep->study && sweep->study->trials.save_choices)
    PetscCall(LfSaveChoices(sweep->result, sweep->study->trials.save_choices));
  if (!sweep->file) return PETSC_SUCCESS;
  if (sweep->save_runs) PetscCall(LfJournalPublishRuns(sweep));
  PetscCall(LfResultSave(sweep->result, sweep->file));
  LfJournalRemove(sweep);
  return PETSC_SUCCESS;
}

PetscErrorCode LfSweepRunToFirstRank(LfSweep sweep, LfResult *result)
{
  Course course = {.start = MPI_Wtime()};

  PetscCheck(sweep->ready, sweep->comm, PETSC_ERR_ORDER, "a sweep is set up, and then run once");
  sweep->ready = false;
  if (sweep->file) PetscCall(LfJournalBegin(sweep));
  PetscCall(LfSweepBranchesCreate(sweep, &course.branches));
  PetscCall(LfSweepPlay(sweep, &course.branches));
  PetscCall(LfOnFirstRank(sweep->comm, Conclude, &course));
  LfSweepDisband(sweep);
  *result = NULL;
  if (sweep->rank == 0) LfMove(result, sweep->result);
  return PETSC_SUCCESS;
}

/* Gives every rank a copy of rank 0's tree, in a result's arena. */
static PetscErrorCode Broadcast(const LfValue *tree, LfResult result, LfValue **copy)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  LfBytes packed = {0};
  void *bytes;
  int size;

  if (tree) PetscCall(LfValuePack(tree, &scratch, &packed));
  PetscCall(
      LfFailTogether(result->comm, PETSC_ERR_MEM,
                     packed.size < INT_MAX ? "" : "the runs' results take more than 2 GB; use LfSweepRunToFirstRank"));
  PetscCall(LfGatherAll(result->comm, &scratch, 1, (int)packed.size, packed.data, &size, &bytes));
  *copy = LfValueUnpack(&(LfBytes){bytes, (size_t)size}, &result->arena);
  return LfArenaCheckAll(result->comm, &result->arena);
}

PetscErrorCode LfSweepRun(LfSweep sweep, LfResult *result)
{
  LfScoped(LfResultDestroy) LfResult first = NULL, shared = NULL;

  PetscCall(LfSweepRunToFirstRank(sweep, &first));
  PetscCall(LfResultCreate(sweep->comm, &shared));
  PetscCall(Broadcast(first ? first->document : NULL, shared, &shared->document));
  PetscCall(Broadcast(first ? first->inputs : NULL, shared, &shared->inputs));
  PetscCall(Broadcast(first ? first->summary : NULL, shared, &shared->summary));
  LfMove(result, shared);
  return PETSC_SUCCESS;
}
