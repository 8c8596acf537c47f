#include "app/app.h"

const Command EVOLVE_COMMAND = {
    .name = "evolve",
    .question = "How do the density and the choices develop over time?",
    .summary = "the probability density over time, its mean and covariance, and with targets the distributions of "
               "reaction times",
    .example = {"evolve -model drift-diffusion -until 3 -target_up \"x>1\" -target_down \"x<-1\" -plot times.png"},
    .foremost = "-model,-model_NAME,-noise,-from,-until,-times,-schedule_NAME,-target_NAME,-tol,-sweep_NAME,-json,-o,-"
                "csv,-plot",
    .usage = "-model NAME|FILE.ode [-from START] -until TIME [options]",
    .options = {MODEL_OPTIONS, "-refractory", "-from", "-until", "-times", "-schedule_NAME", "-ramp_NAME", "-probe",
                TARGET_OPTIONS, MESH_OPTIONS, "-plain_rates", SWEEP_OPTIONS, OUTPUT_OPTIONS, PLOT_OPTIONS},
    .study = LfStudyEvolve,
};
