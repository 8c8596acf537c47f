#include "app/app.h"

const Command FIXED_COMMAND = {
    .name = "fixed",
    .question = "Where does the model settle or oscillate without noise?",
    .summary = "the fixed points and limit cycles of the drift, their stability, and their bifurcations along a sweep",
    .example = {"fixed -model wong-wang -sweep_mu 0:70:71 -plot bifurcations.png"},
    .foremost = "-model,-model_NAME,-box,-periodic,-freeze,-sweep_NAME,-json,-o,-csv,-plot",
    .usage = "-model NAME|FILE.ode [options]",
    .options = {MODEL_OPTIONS, SWEEP_OPTIONS, OUTPUT_OPTIONS, PLOT_OPTIONS},
    .study = LfStudyFixed,
};
