#include "app/app.h"

const Command SPECTRUM_COMMAND = {
    .name = "spectrum",
    .summary = "the slowest rates of relaxation or escape, power spectra, and the response to a parameter",
    .usage = "-model NAME|FILE.ode [-count 6] [-observe_NAME FORMULA] [options]",
    .options = {MODEL_OPTIONS, "-refractory", "-count", "-observe_NAME", "-frequencies", "-modulate", "-until",
                "-times", TARGET_OPTIONS, MESH_OPTIONS, "-plain_rates", SWEEP_OPTIONS, OUTPUT_OPTIONS, "-plot"},
    .study = LfStudySpectrum,
};
