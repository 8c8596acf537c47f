#include "app/app.h"

static bool AsksForHelp(const char *word)
{
  return !strcmp(word, "-h") || !strcmp(word, "-help") || !strcmp(word, "--help");
}

/* Answers a request for help or for the version, which PETSc must not see: it would add pages of its own. */
static bool AnswerAtOnce(int argc, char **argv)
{
  const bool help_command = argc > 1 && !strcmp(argv[1], "help");
  bool help = argc < 2 || help_command, version = false;

  for (int i = 1; i < argc; i++) {
    help |= AsksForHelp(argv[i]);
    version |= !strcmp(argv[i], "-version") || !strcmp(argv[i], "--version");
  }
  if (help && IsFirstRank())
    PrintHelp(argc > 1 + help_command ? FindCommand(argv[1 + help_command]) : NULL);
  else if (version && IsFirstRank())
    printf("landflux %s\n", LANDFLUX_VERSION);
  return help || version;
}

static PetscErrorCode Run(int argc, char **argv, Invocation *invocation)
{
  const Command *command = FindCommand(argv[1]);

  EnterPhase(READING_OPTIONS);
  if (!command) return RefuseCommand(argv[1]);
  invocation->command = command->name;
  if (command->takes_operand && argc > 2 && argv[2][0] != '-') invocation->operand = argv[2];
  const int first_option = invocation->operand ? 3 : 2;
  PetscCall(CheckArguments(command, argc - first_option, argv + first_option));
  PetscCall(CheckOptions(command));
  PetscCall(command->run(invocation));
  return WarnOfUnreadOptions();
}

static ExitCode RunWithPetsc(int argc, char **argv)
{
  Invocation invocation = {.status = EXIT_DONE};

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
