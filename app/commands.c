/* The table of commands. */
#include "app/app.h"

extern const Command MODELS_COMMAND, FIXED_COMMAND, STEADY_COMMAND, PASSAGE_COMMAND, EVOLVE_COMMAND, PATH_COMMAND,
    SPECTRUM_COMMAND, TRIALS_COMMAND, FIT_COMMAND, SPIKE_COMMAND, TASK_COMMAND, ESTIMATE_COMMAND, CROSSCHECK_COMMAND,
    BOLD_COMMAND, REPRODUCE_COMMAND, PLOT_COMMAND;

const Command *const COMMANDS[] = {&MODELS_COMMAND,
                                   &FIXED_COMMAND,
                                   &STEADY_COMMAND,
                                   &PASSAGE_COMMAND,
                                   &EVOLVE_COMMAND,
                                   &SPECTRUM_COMMAND,
                                   &PATH_COMMAND,
                                   &TRIALS_COMMAND,
                                   &FIT_COMMAND,
                                   &SPIKE_COMMAND,
                                   &TASK_COMMAND,
                                   &ESTIMATE_COMMAND,
                                   &CROSSCHECK_COMMAND,
                                   &BOLD_COMMAND,
                                   &REPRODUCE_COMMAND,
                                   &PLOT_COMMAND,
                                   NULL};

const Command *FindCommand(const char *name)
{
  for (int i = 0; COMMANDS[i]; i++)
    if (!strcasecmp(name, COMMANDS[i]->name)) return COMMANDS[i];
  return NULL;
}

PetscErrorCode RequireCommand(const char *name, const Command **command)
{
  *command = FindCommand(name);
  if (*command) return PETSC_SUCCESS;
  LfRequire(name[0] != '-', MPI_COMM_WORLD, "the command comes before '%s', as in: landflux steady -model wong-wang",
            name);
  LfRefuse(MPI_COMM_WORLD, "unknown command '%s'%s", name, AdviseOnCommand(COMMANDS, name).text);
}
