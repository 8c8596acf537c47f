#include "app/app.h"

#include "support/files.h"

static PetscErrorCode CheckOwnFile(const char *option)
{
  static const char *const other_files[] = {"-o", "-csv", "-plot", "-model", "-from", "-save_csv"};
  MPI_Comm comm = PETSC_COMM_WORLD;
  const char *table, *file;

  PetscCall(LfOptionText(comm, option, &table));
  for (int i = 0; table && i < LfLength(other_files); i++) {
    PetscCall(LfOptionText(comm, other_files[i], &file));
    LfRequire(!file || !strcmp(option, other_files[i]) || !LfSameFile(file, table), comm,
              "%s and %s name the same file, '%s'", other_files[i], option, table);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckSaving(void)
{
  MPI_Comm comm = PETSC_COMM_WORLD;
  const char *table, *file, *every, *trials;

  PetscCall(LfOptionText(comm, "-save_csv", &table));
  PetscCall(LfOptionText(comm, "-o", &file));
  PetscCall(LfOptionText(comm, "-save_every", &every));
  PetscCall(LfOptionText(comm, "-save_trials", &trials));
  LfRequire(table || file || !(every || trials), comm, "%s needs -o FILE.h5 or -save_csv FILE",
            every ? "-save_every" : "-save_trials");
  LfRequire(!table || !Sweeping(), comm, "-save_csv is for one run; a sweep saves trajectories with -o and -save_runs");
  LfRequire(!LfOptionIsGiven("-nondecision") || LfOptionIsGiven("-save_choices"), comm,
            "-nondecision is added to the times of -save_choices FILE, and to no others");
  PetscCall(CheckOwnFile("-save_csv"));
  return CheckOwnFile("-save_choices");
}

static PetscErrorCode Run(Invocation *invocation)
{
  PetscCall(CheckSaving());
  return RunStudy(LfStudyTrials, invocation);
}

const Command TRIALS_COMMAND = {
    .name = "trials",
    .question = "What do single simulated trials do?",
    .summary = "simulated trials of any model, also one with delays or many variables: choices, reaction times, "
               "averages over time and trajectories",
    .example = {"trials -model drift-diffusion -target_up \"x>1\" -target_down \"x<-1\" -plot trials.png"},
    .foremost = "-model,-model_NAME,-noise,-trials,-seed,-from,-until,-schedule_NAME,-target_NAME,-observe_NAME,-save_"
                "choices,-sweep_NAME,-json,-o,-csv,-plot",
    .usage = "-model NAME|FILE.ode [-until TIME] [-target_NAME \"x>1\" ...] [options]",
    .options = {MODEL_OPTIONS,      "-refractory",   "-trials",        "-seed",         "-dt",          "-from",
                "-until",           "-times",        "-schedule_NAME", "-ramp_NAME",    "-limit",       TARGET_OPTIONS,
                "-changes_of_mind", "-observe_NAME", "-measure_NAME",  "-bold",         SWEEP_OPTIONS,  OUTPUT_OPTIONS,
                "-save_csv",        "-save_every",   "-save_trials",   "-save_choices", "-nondecision", PLOT_OPTIONS},
    .run = Run,
};
