#include "app/app.h"

static PetscErrorCode Compute(LfStudy study, LfResult *result)
{
  const char *action;
  bool saves_runs = false;

  PetscCall(LfOptionText(PETSC_COMM_WORLD, "-action", &action));
  LfRequire(!LfOptionIsGiven("-until") || (action && LfEndsWith(action, "om")), PETSC_COMM_WORLD,
            "-until needs -action om: the Freidlin-Wentzell action is minimised over all durations");
  PetscCall(LfOptionFlag("-save_runs", &saves_runs));
  const bool shown = Sweeping() ? saves_runs : LfOptionIsGiven("-plot") || LfOptionIsGiven("-o");
  PetscCall(LfStudySetPathLandscape(study, shown ? PETSC_TRUE : PETSC_FALSE));
  return LfStudyPath(study, result);
}

const Command PATH_COMMAND = {
    .name = "path",
    .question = "By which route does a rare switch most likely happen?",
    .summary =
        "the path of least action between two states, the way back, and the mean time of the switch under weak noise",
    .example = {"path -model wong-wang -model_mu 0 -from choice1 -to choice2 -plot path.png"},
    .foremost =
        "-model,-model_NAME,-noise,-from,-to,-via,-versus,-action,-tol,-sensitivity,-sweep_NAME,-json,-o,-csv,-plot",
    .usage = "-model NAME|FILE.ode -from STATE -to STATE [options]",
    .options = {MODEL_OPTIONS, "-from", "-to", "-via", "-versus", "-action", "-duration", "-until", "-energy", "-tol",
                "-max_points", "-sensitivity", "-grid", "-tao_NAME", PLOT_OPTIONS, SWEEP_OPTIONS, OUTPUT_OPTIONS},
    .study = Compute,
};
