#include "app/app.h"

const Command PASSAGE_COMMAND = {
    .name = "passage",
    .summary = "the mean first passage time, and which target is reached first",
    .usage = "-model NAME|FILE.ode [-from X -target_NAME \"x>1\" ...] [options]",
    .options = {MODEL_OPTIONS, TARGET_OPTIONS, "-from", "-energy_cost", "-reactive", PLOT_OPTIONS, MESH_OPTIONS,
                "-plain_rates", "-sensitivity", SWEEP_OPTIONS, OUTPUT_OPTIONS},
    .study = LfStudyPassage,
};
