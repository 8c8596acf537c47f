#include "app/app.h"

const Command SPECTRUM_COMMAND = {
    .name = "spectrum",
    .question = "How fast does the system forget, and which rhythms does it have?",
    .summary = "the slowest rates of relaxation or escape, power spectra, autocorrelations, and the linear response to "
               "a parameter",
    .example = {"spectrum -model limit-cycle -observe_x x -plot spectrum.png"},
    .foremost = "-model,-model_NAME,-noise,-count,-observe_NAME,-frequencies,-modulate,-target_NAME,-tol,-sweep_NAME,-"
                "json,-o,-csv,-plot",
    .usage = "-model NAME|FILE.ode [-count 6] [-observe_NAME FORMULA] [options]",
    .options = {MODEL_OPTIONS, "-refractory", "-count", "-observe_NAME", "-frequencies", "-modulate", "-until",
                "-times", TARGET_OPTIONS, MESH_OPTIONS, "-plain_rates", SWEEP_OPTIONS, OUTPUT_OPTIONS, PLOT_OPTIONS},
    .study = LfStudySpectrum,
};
