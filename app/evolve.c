#include "app/app.h"

const Command EVOLVE_COMMAND = {
    .name = "evolve",
    .summary = "the density over time, its moments, and the distributions of passage times",
    .usage = "-model NAME|FILE.ode [-from START] -until TIME [options]",
    .options = {MODEL_OPTIONS, "-refractory", "-from", "-until", "-times", "-schedule_NAME", "-ramp_NAME", "-probe",
                TARGET_OPTIONS, MESH_OPTIONS, "-plain_rates", SWEEP_OPTIONS, OUTPUT_OPTIONS, PLOT_OPTIONS},
    .study = LfStudyEvolve,
};
