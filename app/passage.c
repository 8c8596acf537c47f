#include "app/app.h"

const Command PASSAGE_COMMAND = {
    .name = "passage",
    .question = "How long does a decision or escape take, and where does it end?",
    .summary = "the mean first passage time to one or more targets, and the probability of reaching each one first",
    .example = {"passage -model drift-diffusion -from 0 -target_up \"x>1\" -target_down \"x<-1\""},
    .foremost =
        "-model,-model_NAME,-noise,-target_NAME,-to,-from,-reactive,-tol,-sensitivity,-sweep_NAME,-json,-o,-csv,-plot",
    .usage = "-model NAME|FILE.ode [-from X -target_NAME \"x>1\" ...] [options]",
    .options = {MODEL_OPTIONS, TARGET_OPTIONS, "-from", "-energy_cost", "-reactive", PLOT_OPTIONS, MESH_OPTIONS,
                "-plain_rates", "-sensitivity", SWEEP_OPTIONS, OUTPUT_OPTIONS},
    .study = LfStudyPassage,
};
