/* The groups of ranks that take different runs. */
#include "studies/sweep/sweep.h"
#include "support/catch_error.h"

void LfSweepDisband(LfSweep sweep)
{
  if (sweep->group == MPI_COMM_NULL) return;
  LfCacheRelease(&sweep->cache);
  sweep->job.release(sweep->job.context);
  (void)MPI_Comm_free(&sweep->group);
  sweep->study = NULL;
  sweep->division = (LfDivision){0};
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

static int OwnGroup(LfSweep sweep, LfDivision division)
{
  const int64_t place = sweep->rank - division.first, ranks = sweep->ranks - division.first;
  const int64_t group = place * division.groups / ranks,
                start = (group * ranks + division.groups - 1) / division.groups;

  return place >= 0 && place - start < division.largest ? (int)group : LF_NO_GROUP;
}

/* The groups work side by side, so each may plan with its ranks' share of the memory only, and one alone may speak. */
static void Confine(LfSweep sweep)
{
  if (!sweep->study) return;
  sweep->study->memory = sweep->memory.bytes * LfRanks(sweep->group) / sweep->ranks;
  if (sweep->rank > 0) sweep->study->terminal = sweep->study->notices = NULL;
}

PetscErrorCode LfSweepDivide(LfSweep sweep, LfDivision division)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};

  division.largest = PetscMin(division.largest, (sweep->ranks - division.first - 1) / division.groups + 1);
  if (!memcmp(&division, &sweep->division, sizeof division)) return PETSC_SUCCESS;
  LfSweepDisband(sweep);
  sweep->division = division;
  sweep->own_group = OwnGroup(sweep, division);
  const int colour = sweep->own_group == LF_NO_GROUP ? division.groups + sweep->rank : sweep->own_group;
  PetscCallMPI(MPI_Comm_split(sweep->comm, colour, sweep->rank, &sweep->group));
  if (sweep->identity) {
    PetscCall(LfErrorCatcherBegin(sweep->group, &catcher));
    (void)PrepareAgain(sweep);
    LfErrorCatcherEnd(&catcher);
    PetscCall(LfFailTogether(sweep->comm, PETSC_ERR_USER_INPUT, catcher.error.text));
  } else {
    PetscCall(sweep->job.prepare(sweep->job.context, sweep->group, &sweep->study));
  }
  Confine(sweep);
  return PETSC_SUCCESS;
}

/* One rank factors each front between the ranks' blocks. In two variables 16 ranks then gain 7 times, and more gain
   next to nothing. In one variable a solve takes less time than its messages. */
int LfSweepRanksThatHelp(LfSweep sweep)
{
  static const int factoring[] = {0, 1, 16};
  const int dim = sweep->study ? sweep->study->model->dim : LF_MAX_DIM;

  if (LfListHas("fixed,path,estimate", sweep->command)) return 1;
  return LfListHas("steady,passage", sweep->command) && dim < LfLength(factoring) ? factoring[dim] : sweep->ranks;
}

static PetscErrorCode SetModelParameter(LfModel model, const char *name, double value)
{
  int index;

  if (LfModelParameterIndex(model, name) < 0) {
    if (!strcmp(name, "noise")) return LfModelSetNoise(model, 1, &value);
    if (!strcmp(name, "refractory")) return LfModelSetRefractory(model, value);
  }
  PetscCall(LfModelFindParameter(model, "-sweep_", name, &index));
  return LfModelSetParameter(model, name, value);
}

PetscErrorCode LfSweepApply(LfSweep sweep, int run)
{
  for (const LfAxis *axis = sweep->axis; axis < sweep->axis + sweep->axes; axis++)
    if (axis->label)
      sweep->study->level = LfAxisValue(axis, run);
    else
      PetscCall(sweep->job.set ? sweep->job.set(sweep->job.context, axis->name, LfAxisValue(axis, run))
                               : SetModelParameter(sweep->study->model, axis->name, LfAxisValue(axis, run)));
  return PETSC_SUCCESS;
}
