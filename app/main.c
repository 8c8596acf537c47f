#include "app/app.h"

#include "support/files.h"
#include "support/output_lock.h"

#include <fcntl.h>
#include <unistd.h>

/* Answers a request for help or for the version, which PETSc must not see: it would add pages of its own. */
static bool AnswerAtOnce(int argc, char **argv)
{
  const bool help_command = argc > 1 && !strcmp(argv[1], "help");
  bool help = argc < 2 || help_command, version = false;

  for (int i = 1; i < argc; i++) {
    help |= !strcmp(argv[i], "-h") || !strcmp(argv[i], "-help") || !strcmp(argv[i], "--help");
    version |= !strcmp(argv[i], "-version") || !strcmp(argv[i], "--version");
  }
  if (LfRank(MPI_COMM_WORLD) > 0) return help || version;
  if (help) PrintHelp(argc > 1 + help_command ? FindCommand(argv[1 + help_command]) : NULL);
  if (version && !help) printf("landflux %s\n", LANDFLUX_VERSION);
  return help || version;
}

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

/* We warn of unused options ourselves. Newer releases of PETSc would list them unasked, on standard output. */
static PetscErrorCode FinishPetsc(void)
{
  if (!LfOptionIsGiven("-options_left")) PetscCall(PetscOptionsSetValue(NULL, "-options_left", "no"));
  return PetscFinalize();
}

static ExitCode RunWithPetsc(int argc, char **argv)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Invocation invocation = {.runner = RunInFolder, .status = EXIT_DONE};
  const Command *command;

  if (CatchErrors() || RequireCommand(argv[1], &command) || StartPetsc(command, argc, argv, &arena, &invocation))
    return ReportError(PETSC_ERR_USER_INPUT, &invocation);
  (void)PetscPopSignalHandler(); /* or a closed pipe or a scheduler's SIGTERM would print a traceback */
  CatchInterruptions();
  EnterPhase(READING_OPTIONS);
  const PetscErrorCode code = RunCommand(command, &invocation);
  StopAdvising();
  if (code) invocation.status = ReportError(code, &invocation);
  const PetscErrorCode closing = FinishPetsc();
  return closing && !code ? ReportError(closing, &invocation) : invocation.status;
}

int main(int argc, char **argv)
{
  PrepareEnvironment();
  if (MPI_Init(&argc, &argv) != MPI_SUCCESS) return EXIT_FAILED;
  const ExitCode status = AnswerAtOnce(argc, argv) ? EXIT_DONE : RunWithPetsc(argc, argv);
  (void)MPI_Finalize();
  return (int)status;
}
