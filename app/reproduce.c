#include "app/app.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static const Option REPRODUCE_OPTIONS[] = {
    {"-paper", "NAME|all", "the paper to recompute, or a FILE.paper; without it, the papers and figures are listed"},
    {"-figure", "2,D1", "only these of its figures"},
    {"-o", "DIR", "the folder for the pictures, data, options and index.html; by default 'reproduction'"},
    {"-quick", "", "fewer trials and coarser tolerances"},
    {"-resume", "", "also use the runs that another build of landflux has left in the folder"},
    {"-model_NAME", "0.25", "change a constant of the paper's model, wherever a figure does not set it"},
    {"-seed", "1", "of all simulated trials"},
    {"-json", "", "print one JSON document instead of the table"},
    {0},
};

static void GoBack(const int *folder)
{
  if (*folder < 0) return;
  if (fchdir(*folder)) Tell("warning: cannot go back to the working folder: %s", strerror(errno));
  (void)close(*folder);
}

static PetscErrorCode RunCommand(const char *name, const char *folder, LfResult *result)
{
  LfScoped(GoBack) const int origin = open(".", O_RDONLY | O_CLOEXEC);
  const Command *command = FindCommand(name);
  LfMessage problem = {0};

  if (!command) return RefuseCommand(name);
  if (origin < 0 || chdir(folder)) LfAppend(&problem, "cannot work in '%s': %s", folder, strerror(errno));
  PetscCall(LfFailTogether(PETSC_COMM_WORLD, PETSC_ERR_FILE_OPEN, problem.text));
  PetscCall(CheckOptions(command));
  return command->run(&(Invocation){.command = command->name, .kept = result});
}

static PetscErrorCode Run(Invocation *invocation)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  Outputs outputs = {0};
  PetscReal in_range;

  PetscCall(ReadFlag("-json", &outputs.json));
  EnterPhase(WORKING);
  PetscCall(LfReproduce(PETSC_COMM_WORLD, RunCommand, isatty(STDERR_FILENO) ? stderr : NULL, &result));
  PetscCall(LfResultGetReal(result, "in_range", &in_range));
  if (in_range == 0) invocation->status = EXIT_FAILED;
  return Deliver(result, &outputs);
}

const Command REPRODUCE_COMMAND = {
    .name = "reproduce",
    .summary = "the papers' figures, with a table of what agrees",
    .usage = "[-paper NAME|all [-figure N] [-o DIR] [-quick]]",
    .options = {REPRODUCE_OPTIONS},
    .run = Run,
};
