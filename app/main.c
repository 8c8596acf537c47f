#include "app/app.h"

/* Answers a request for help or for the version, which PETSc must not see: it would add pages of its own. */
static bool AnswerAtOnce(int argc, char **argv)
{
  const bool help_command = argc > 1 && !strcmp(argv[1], "help");
  bool help = argc < 2 || help_command, version = argc > 1 && !strcmp(argv[1], "version");

  for (int i = 1; i < argc; i++) {
    help |= !strcmp(argv[i], "-h") || !strcmp(argv[i], "-help") || !strcmp(argv[i], "--help");
    version |= !strcmp(argv[i], "-version") || !strcmp(argv[i], "--version");
  }
  if (LfRank(MPI_COMM_WORLD) > 0) return help || version;
  if (help) PrintHelp(argc > 1 + help_command ? FindCommand(argv[1 + help_command]) : NULL);
  if (version && !help) printf("landflux %s\n", LANDFLUX_VERSION);
  return help || version;
}

static PetscErrorCode ReadCommandLine(const Command *command, int argc, char **argv, LfArena *arena,
                                      Invocation *invocation)
{
  LfArguments typed;

  if (command->takes_operand && argc > 2 && argv[2][0] != '-') invocation->operand = argv[2];
  const int first = invocation->operand ? 3 : 2;
  PetscCall(SpellOptions(command, argc - first, argv + first, arena, &typed));
  PetscCall(SettleOptions(command, &typed, arena, invocation));
  return StartPetsc(&invocation->given, argv[0], arena);
}

static ExitCode RunCommandLine(int argc, char **argv)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Invocation invocation = {.status = EXIT_DONE};
  const Command *command;

  if (CatchErrors() || RequireCommand(argv[1], &command) || ReadCommandLine(command, argc, argv, &arena, &invocation))
    return ReportError(PETSC_ERR_USER_INPUT, &invocation);
  const PetscErrorCode code = Invoke(command, &invocation);
  if (code) invocation.status = ReportError(code, &invocation);
  const PetscErrorCode closing = FinishPetsc();
  return closing && !code ? ReportError(closing, &invocation) : invocation.status;
}

static ExitCode Run(int argc, char **argv)
{
  if (argc == 4 && !strcmp(argv[1], "--worker")) return ServeRequests(argv[0], argv[2], argv[3]);
  return AnswerAtOnce(argc, argv) ? EXIT_DONE : RunCommandLine(argc, argv);
}

int main(int argc, char **argv)
{
  PrepareEnvironment();
  if (MPI_Init(&argc, &argv) != MPI_SUCCESS) return EXIT_FAILED;
  const ExitCode status = Run(argc, argv);
  (void)MPI_Finalize();
  return (int)status;
}
