/* The table of commands, and the help that it gives. */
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
    if (!strcmp(name, COMMANDS[i]->name)) return COMMANDS[i];
  return NULL;
}

PetscErrorCode RequireCommand(const char *name, const Command **command)
{
  LfSuggestion suggestion = {.typed = name};

  *command = FindCommand(name);
  if (*command) return PETSC_SUCCESS;
  LfRequire(name[0] != '-', MPI_COMM_WORLD, "the command comes before '%s', as in: landflux steady -model wong-wang",
            name);
  for (int i = 0; COMMANDS[i]; i++) LfSuggestionConsider(&suggestion, COMMANDS[i]->name);
  LfRefuse(MPI_COMM_WORLD, "unknown command '%s'%s", name, LfSuggestionText(&suggestion, "").text);
}

enum { OPTION_COLUMNS = 25 }; /* for a name and its example, so that most lines fit a wide terminal */

static void PrintOverview(void)
{
  puts("landflux: landscapes, flux and entropy production of stochastic models\n\n"
       "usage: [mpirun -n RANKS] landflux COMMAND -model NAME|FILE.ode [options]\n");
  for (int i = 0; COMMANDS[i]; i++) printf("  %-10s %s\n", COMMANDS[i]->name, COMMANDS[i]->summary);
  puts("\nexample: landflux steady -model wong-wang -model_c 0.2 -plot run.png\n"
       "'landflux COMMAND -h' lists a command's options.");
}

void PrintHelp(const Command *command)
{
  if (!command) {
    PrintOverview();
    return;
  }
  printf("landflux %s: %s\n\nusage: landflux %s %s\n\n", command->name, command->summary, command->name,
         command->usage);
  for (const char *const *name = command->options; *name; name++) {
    const LfOption option = LfOptionOf(command->name, *name);
    printf("  %s %-*s %s\n", *name, OPTION_COLUMNS - (int)strlen(*name), option.example, option.help);
  }
  puts("\nPETSc's own options work too: -options_file, -ksp_*, -pc_*, -log_view.\n"
       "exit codes: 0 done, 1 failed, 2 bad input, 3 done but not to the tolerance");
}
