#include "app/app.h"

const Command FIXED_COMMAND = {
    .name = "fixed",
    .summary = "the fixed points and limit cycles of the drift, their stability, and their bifurcations along a sweep",
    .usage = "-model NAME|FILE.ode [options]",
    .options = {MODEL_OPTIONS, SWEEP_OPTIONS, OUTPUT_OPTIONS, PLOT_OPTIONS},
    .study = LfStudyFixed,
};
