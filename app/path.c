#include "app/app.h"

#include "support/options.h"

static const Option ROUTE_OPTIONS[] = {
    {"-from", "STATE|x,y", "where the path starts: coordinates, or a name that 'fixed' prints"},
    {"-to", "STATE|x,y", "where it ends"},
    {"-via", "STATE,STATE", "places that it must visit on the way, in order"},
    {"-versus", "STATE,STATE", "a rival route from the same start, for the ratio of the weights exp(-S)"},
    {"-action", "fw|om", "Freidlin-Wentzell over all durations (the default), or Onsager-Machlup"},
    {"-duration", "2", "for om: the time from each place to the next"},
    {"-until", "2", "the same as -duration"},
    {"-energy", "10", "for om: the path's energy, instead of its duration"},
    {"-tol", "0.01", "refine until the relative error of the action is below this"},
    {"-max_points", "8192", "stop refining at this many steps in a leg"},
    {"-grid", "256,128", "the mesh of the landscape that -plot draws and -o saves"},
    {"-tao_NAME", "", "an option of PETSc's optimiser, such as -tao_monitor"},
    {"-plot", "FILE.png", "draw the way out and the way back on the landscape (also .svg, .pdf)"},
    {0},
};

static PetscErrorCode Compute(LfStudy study, LfResult *result)
{
  const char *picture, *file, *until, *action;
  bool saves_runs;

  PetscCall(LfOptionText(PETSC_COMM_WORLD, "-until", &until));
  PetscCall(LfOptionText(PETSC_COMM_WORLD, "-action", &action));
  LfRequire(!until || (action && LfEndsWith(action, "om")), PETSC_COMM_WORLD,
            "-until needs -action om: the Freidlin-Wentzell action is minimised over all durations");
  PetscCall(LfOptionText(PETSC_COMM_WORLD, "-plot", &picture));
  PetscCall(LfOptionText(PETSC_COMM_WORLD, "-o", &file));
  PetscCall(ReadFlag("-save_runs", &saves_runs));
  PetscCall(LfStudySetPathLandscape(study, (Sweeping() ? saves_runs : picture || file) ? PETSC_TRUE : PETSC_FALSE));
  return LfStudyPath(study, result);
}

static PetscErrorCode Run(Invocation *invocation)
{
  return RunStudy(Compute, invocation);
}

const Command PATH_COMMAND = {
    .name = "path",
    .summary = "the least-action path between two states, the way back, and ratios of path weights",
    .usage = "-model NAME|FILE.ode -from STATE -to STATE [options]",
    .options = {MODEL_OPTIONS, ROUTE_OPTIONS, SWEEP_OPTIONS, OUTPUT_OPTIONS},
    .run = Run,
};
