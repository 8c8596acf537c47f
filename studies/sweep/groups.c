/* The groups of ranks that take different runs, and what they tell each other. */
#include "studies/sweep/sweep.h"
#include "support/catch_error.h"

void LfSweepDisband(LfSweep sweep)
{
  if (sweep->group == MPI_COMM_NULL) return;
  LfCacheRelease(&sweep->cache);
  sweep->job.release(sweep->job.context);
  (void)MPI_Comm_free(&sweep->group);
  sweep->study = NULL;
  sweep->divided = 0;
}

/* The file is read anew each time, and may have been edited during hours of work. */
static PetscErrorCode PrepareAgain(LfSweep sweep)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};

  PetscCall(sweep->job.prepare(sweep->job.context, sweep->group, &sweep->study));
  if (!sweep->study) return PETSC_SUCCESS;
  const LfValue *text = LfValueAddText(LfValueCreateRoot(&arena), "text", sweep->study->model->ode.source.text);
  LfRequire(!strcmp(LfValueText(text, ""), LfValueText(sweep->identity, "model text")), sweep->group,
            "%s has changed since the sweep began", sweep->study->model->ode.source.name);
  return PETSC_SUCCESS;
}

PetscErrorCode LfSweepDivide(LfSweep sweep, int groups)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};

  if (groups == sweep->divided) return PETSC_SUCCESS;
  LfSweepDisband(sweep);
  sweep->divided = groups;
  sweep->own_group = (int)((int64_t)sweep->rank * groups / sweep->ranks);
  PetscCallMPI(MPI_Comm_split(sweep->comm, sweep->own_group, sweep->rank, &sweep->group));
  if (!sweep->identity) return sweep->job.prepare(sweep->job.context, sweep->group, &sweep->study);

  PetscCall(LfErrorCatcherBegin(sweep->group, &catcher));
  (void)PrepareAgain(sweep);
  LfErrorCatcherEnd(&catcher);
  PetscCall(LfFailTogether(sweep->comm, PETSC_ERR_USER_INPUT, catcher.error.text));
  if (sweep->study && groups > 1) sweep->study->memory = sweep->memory.bytes * catcher.ranks / sweep->ranks;
  if (sweep->study && sweep->rank > 0) sweep->study->terminal = NULL;
  return PETSC_SUCCESS;
}

/* Neighbouring values cost alike, so they are dealt round. Each deal starts one group further on, or in a product one
   group could get a whole column of hard values. */
bool LfSweepHasTurn(LfSweep sweep, int k)
{
  return (k + k / sweep->divided) % sweep->divided == sweep->own_group;
}

static PetscErrorCode SetModelParameter(LfModel model, const char *name, double value)
{
  int index;

  if (!strcmp(name, "noise") && LfModelParameterIndex(model, name) < 0) return LfModelSetNoise(model, 1, &value);
  PetscCall(LfModelFindParameter(model, "-sweep_", name, &index));
  return LfModelSetParameter(model, name, value);
}

PetscErrorCode LfSweepApply(LfSweep sweep, int run)
{
  for (const LfAxis *axis = sweep->axis; axis < sweep->axis + sweep->axes; axis++)
    PetscCall(sweep->job.set ? sweep->job.set(sweep->job.context, axis->name, LfAxisValue(axis, run))
                             : SetModelParameter(sweep->study->model, axis->name, LfAxisValue(axis, run)));
  return PETSC_SUCCESS;
}

LfMessage LfRunKey(int run)
{
  return LfFormat("%d", run);
}

static void Distribute(const LfValue *message, LfValue **slots)
{
  for (LfValue *member = message->first, *next; member; member = next) {
    slots[strtol(member->key, NULL, 10)] = member;
    next = member->next;
    member->key = NULL;
    member->next = NULL;
  }
}

PetscErrorCode LfSweepShare(LfSweep sweep, const LfValue *message, LfArena *arena, LfValue **slots)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  LfBytes mine = {0};
  void *gathered;
  int total;

  if (message) PetscCall(LfValuePack(message, &scratch, &mine));
  double size = (double)mine.size;
  PetscCall(LfReduce(sweep->comm, MPI_SUM, 1, &size));
  PetscCheck(size < INT_MAX, sweep->comm, PETSC_ERR_MEM, "the runs' results take more than 2 GB; split the sweep");
  PetscCall(LfGatherAll(sweep->comm, &scratch, 1, (int)mine.size, mine.data, &total, &gathered));
  for (LfBytes all = {gathered, (size_t)total}; all.size;) {
    const LfValue *unpacked = LfValueUnpack(&all, arena);
    PetscCheck(unpacked, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
    Distribute(unpacked, slots);
  }
  return PETSC_SUCCESS;
}
