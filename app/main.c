#include "app/app.h"

/* PETSc must not see this either: it would print its own. */
static bool WantsVersion(int argc, char **argv)
{
  bool version = !strcmp(argv[1], "version") || (argc == 2 && LfListHas("-v,-V", argv[1]));

  for (int i = 1; i < argc; i++) version |= LfListHas("-version,--version", argv[i]);
  return version;
}

static PetscErrorCode ReadCommandLine(const Command *command, int argc, char **argv, LfArena *arena,
                                      Invocation *invocation)
{
  LfArguments typed;

  PetscCall(SpellOptions(command, argc - 2, argv + 2, arena, &typed));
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
  if (WantsHelp(argc, argv))
    return CatchErrors() || PrintHelp(argc, argv) ? ReportError(PETSC_ERR_USER_INPUT, &(Invocation){0}) : EXIT_DONE;
  if (!WantsVersion(argc, argv)) return RunCommandLine(argc, argv);
  if (!LfRank(MPI_COMM_WORLD)) puts("landflux " LANDFLUX_VERSION);
  return EXIT_DONE;
}

int main(int argc, char **argv)
{
  PrepareEnvironment();
  if (MPI_Init(&argc, &argv) != MPI_SUCCESS) return EXIT_FAILED;
  const ExitCode status = Run(argc, argv);
  (void)MPI_Finalize();
  return (int)status;
}
