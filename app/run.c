/* One run of a command, whose options are in PETSc's database. */
#include "app/app.h"

#include "support/files.h"
#include "support/output_lock.h"

#include <fcntl.h>
#include <unistd.h>

static const char *const OUTPUTS[OUTPUT_SLOTS] = {"-o", "-csv", "-plot", "-save_csv", "-fit"};

typedef struct {
  LfOutputLock on[LfLength(OUTPUTS)];
} Locks;

static void ReleaseLocks(Locks *locks)
{
  for (int i = 0; i < LfLength(OUTPUTS); i++) LfOutputLockRelease(&locks->on[i]);
}

/* Two options that name one file get a refusal of their own later. */
static PetscErrorCode LockOutputs(Locks *locks)
{
  const char *path[LfLength(OUTPUTS)];

  for (int i = 0; i < LfLength(OUTPUTS); i++) {
    double repeated = 0;
    PetscCall(LfOptionText(PETSC_COMM_WORLD, OUTPUTS[i], &path[i]));
    WatchDrafts(i, path[i]);
    for (int k = 0; k < i && path[i]; k++) repeated += path[k] && LfSameFile(path[k], path[i]);
    PetscCall(LfReduce(PETSC_COMM_WORLD, MPI_MAX, 1, &repeated));
    if (path[i] && !repeated) PetscCall(LfOutputLockTake(PETSC_COMM_WORLD, path[i], &locks->on[i]));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode RunCommand(const Command *command, Invocation *invocation)
{
  LfScoped(ReleaseLocks) Locks locks = {0};

  invocation->command = command->name;
  PetscCall(CheckOptions(COMMANDS, command, invocation));
  PetscCall(LockOutputs(&locks));
  return command->study ? RunStudy(command->study, invocation) : command->run(invocation);
}

static void GoBack(const int *folder)
{
  if (*folder < 0) return;
  if (fchdir(*folder)) Tell("warning: cannot go back to the working folder: %s", strerror(errno));
  (void)close(*folder);
}

/* One run of a figure, with the options that `reproduce` has put in the database. */
static PetscErrorCode RunInFolder(const char *name, const char *folder, LfResult *result)
{
  LfScoped(GoBack) const int origin = open(".", O_RDONLY | O_CLOEXEC);
  const Command *command;
  LfMessage problem = {0};

  PetscCall(RequireCommand(name, &command));
  if (origin < 0 || chdir(folder)) LfAppend(&problem, "cannot work in '%s': %s", folder, strerror(errno));
  PetscCall(LfFailTogether(PETSC_COMM_WORLD, PETSC_ERR_FILE_OPEN, problem.text));
  return RunCommand(command, &(Invocation){.kept = result});
}

PetscErrorCode Invoke(const Command *command, Invocation *invocation)
{
  invocation->runner = RunInFolder;
  CatchInterruptions();
  EnterPhase(READING_OPTIONS);
  const PetscErrorCode code = RunCommand(command, invocation);
  StopAdvising();
  return code;
}
