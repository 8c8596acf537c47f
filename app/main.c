#include "app/app.h"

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

static PetscErrorCode RunCommand(const Command *command, Invocation *invocation)
{
  invocation->command = command->name;
  PetscCall(CheckOptions(COMMANDS, command));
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

static PetscErrorCode Run(int argc, char **argv, Invocation *invocation)
{
  const Command *command;

  EnterPhase(READING_OPTIONS);
  PetscCall(RequireCommand(argv[1], &command));
  if (command->takes_operand && argc > 2 && argv[2][0] != '-') invocation->operand = argv[2];
  const int first_option = invocation->operand ? 3 : 2;
  PetscCall(CheckArguments(command, argc - first_option, argv + first_option));
  PetscCall(RunCommand(command, invocation));
  return WarnOfUnreadOptions();
}

static ExitCode RunWithPetsc(int argc, char **argv)
{
  Invocation invocation = {.runner = RunInFolder, .status = EXIT_DONE};

  if (CatchErrors() || PetscInitialize(&argc, &argv, NULL, NULL)) return ReportError(PETSC_ERR_USER_INPUT);
  (void)PetscPopSignalHandler(); /* or a closed pipe or a scheduler's SIGTERM would print a traceback */
  const PetscErrorCode code = Run(argc, argv, &invocation);
  if (code) invocation.status = ReportError(code);
  const PetscErrorCode closing = PetscFinalize();
  return closing && !code ? ReportError(closing) : invocation.status;
}

int main(int argc, char **argv)
{
  PrepareEnvironment();
  if (MPI_Init(&argc, &argv) != MPI_SUCCESS) return EXIT_FAILED;
  const ExitCode status = AnswerAtOnce(argc, argv) ? EXIT_DONE : RunWithPetsc(argc, argv);
  (void)MPI_Finalize();
  return (int)status;
}
