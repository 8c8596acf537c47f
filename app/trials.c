#include "app/app.h"

#include "support/files.h"
#include "support/options.h"

static const Option TRIAL_OPTIONS[] = {
    {"-trials", "10000", "how many to simulate"},
    {"-seed", "1", "one seed gives one result, on any number of ranks"},
    {"-dt", "0.001", "the time step; by default it follows from the model's fastest time scale"},
    {"-from", "0.1,0.1", "the start: coordinates, a state, 'uniform' or a FILE.h5; by default the model's"},
    {"-until", "2", "the end time; by default the model's, or late enough for all to reach a target"},
    {"-times", "101", "the number of evenly spaced output times, both ends included"},
    {"-schedule_NAME", "0:0,0.5:30", "a parameter that steps, as time:value"},
    {"-ramp_NAME", "0:0,0.5:30", "a parameter that moves linearly between these values"},
    {"-limit", "1e6", "a trial has diverged once a variable is larger than this"},
    {0},
};

static const Option READOUT_OPTIONS[] = {
    {"-changes_of_mind", "", "carry on past the first target, and count the moves to others"},
    {"-observe_NAME", "\"r1+r2\"", "follow a formula over time"},
    {"-measure_NAME", "\"max r1\"", "a number from each trial: final, min, max, mean, variance, integral or switches"},
    {"-bold", "\"r1+r2\"", "the BOLD signal that this formula drives"},
    {0},
};

static const Option TRIAL_OUTPUT_OPTIONS[] = {
    {"-json", "", "print one JSON document instead of the table"},
    {"-o", "FILE.h5", "save the result, the trajectories and each trial's outcome"},
    {"-csv", "FILE", "save the averages over time, with a row for each time"},
    {"-save_csv", "FILE", "save the trajectories as a table"},
    {"-save_every", "0.01", "the time between saved states; by default each step, up to 1e7 rows in all"},
    {"-save_trials", "100", "save the trajectories of only the first so many trials"},
    {"-plot", "FILE.png", "draw trajectories and reaction times, or a sweep's psychometric curves"},
    {0},
};

static PetscErrorCode CheckSaving(void)
{
  static const char *const other_files[] = {"-o", "-csv", "-plot", "-model", "-from"};
  MPI_Comm comm = PETSC_COMM_WORLD;
  const char *table, *file, *every, *trials;

  PetscCall(LfOptionText(comm, "-save_csv", &table));
  PetscCall(LfOptionText(comm, "-o", &file));
  PetscCall(LfOptionText(comm, "-save_every", &every));
  PetscCall(LfOptionText(comm, "-save_trials", &trials));
  LfRequire(table || file || !(every || trials), comm, "%s needs -o FILE.h5 or -save_csv FILE",
            every ? "-save_every" : "-save_trials");
  LfRequire(!table || !Sweeping(), comm, "-save_csv is for one run; a sweep saves trajectories with -o and -save_runs");
  for (int i = 0; table && i < LfLength(other_files); i++) {
    PetscCall(LfOptionText(comm, other_files[i], &file));
    LfRequire(!file || !LfSameFile(file, table), comm, "%s and -save_csv name the same file, '%s'", other_files[i],
              table);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Run(Invocation *invocation)
{
  PetscCall(CheckSaving());
  return RunStudy(LfStudyTrials, invocation);
}

const Command TRIALS_COMMAND = {
    .name = "trials",
    .summary = "simulated trials of a model, also one with delays",
    .usage = "-model NAME|FILE.ode [-until TIME] [-target_NAME \"x>1\" ...] [options]",
    .options = {MODEL_OPTIONS, TRIAL_OPTIONS, TARGET_OPTIONS, READOUT_OPTIONS, SWEEP_OPTIONS, TRIAL_OUTPUT_OPTIONS},
    .run = Run,
};
