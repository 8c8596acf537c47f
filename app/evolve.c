#include "app/app.h"

static const Option EVOLVE_OPTIONS[] = {
    {"-from", "0.1,0.1", "the start: coordinates, a state, 'uniform', or a FILE.h5 of steady or evolve"},
    {"-until", "2", "the end time; a saved run's clock carries on"},
    {"-times", "101", "the number of evenly spaced output times, both ends included"},
    {"-schedule_NAME", "0:0,0.5:30", "a parameter that steps, as time:value"},
    {"-ramp_NAME", "0:0,0.5:30", "a parameter that moves linearly between these values"},
    {"-probe", "x,y,x,y,...", "report U at these points over time"},
    {0},
};

static const Option EVOLVE_OUTPUT_OPTIONS[] = {
    {"-json", "", "print one JSON document instead of the table"},
    {"-o", "FILE.h5", "save the result and the density at each time; ParaView plays FILE.xdmf"},
    {"-csv", "FILE", "save the time courses, with a row for each time"},
    {"-plot", "FILE.png", "draw snapshots and time courses (also .svg, .pdf); the script goes to FILE.png.gp"},
    {0},
};

static PetscErrorCode Run(Invocation *invocation)
{
  return RunStudy(LfStudyEvolve, invocation);
}

const Command EVOLVE_COMMAND = {
    .name = "evolve",
    .summary = "the density over time, its moments, and the distributions of passage times",
    .usage = "-model NAME|FILE.ode -from START -until TIME [options]",
    .options = {MODEL_OPTIONS, EVOLVE_OPTIONS, TARGET_OPTIONS, MESH_OPTIONS, SWEEP_OPTIONS, EVOLVE_OUTPUT_OPTIONS},
    .run = Run,
};
