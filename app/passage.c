#include "app/app.h"

static const Option PASSAGE_OPTIONS[] = {
    {"-from", "x,y|STATE", "the start; by default the model's initial state"},
    {"-energy_cost", "", "also the steady entropy production times the mean time"},
    {"-plot", "FILE.png", "draw the times and probabilities by start (also .svg, .pdf)"},
    {0},
};

static PetscErrorCode Run(Invocation *invocation)
{
  return RunStudy(LfStudyPassage, invocation);
}

const Command PASSAGE_COMMAND = {
    .name = "passage",
    .summary = "the mean first passage time, and which target is reached first",
    .usage = "-model NAME|FILE.ode [-from X -target_NAME \"x>1\" ...] [options]",
    .options = {MODEL_OPTIONS, TARGET_OPTIONS, PASSAGE_OPTIONS, MESH_OPTIONS, SWEEP_OPTIONS, OUTPUT_OPTIONS},
    .run = Run,
};
