#include "app/app.h"

const Command STEADY_COMMAND = {
    .name = "steady",
    .question = "Where does the system stay, and how deep is each attractor?",
    .summary = "the steady probability density P, its landscape U = -ln P, the barriers between its basins, the "
               "probability flux and the entropy production; for a neuron with a reset, its firing rate",
    .example = {"steady -model wong-wang -model_c 0.2 -plot landscape.png"},
    .foremost = "-model,-model_NAME,-noise,-box,-refractory,-tol,-probe,-approximate,-sensitivity,-sweep_NAME,-json,-o,"
                "-csv,-plot",
    .usage = "-model NAME|FILE.ode [options]",
    .options = {MODEL_OPTIONS, "-refractory", MESH_OPTIONS, "-plain_rates", "-probe", "-approximate", "-project",
                "-sensitivity", SWEEP_OPTIONS, OUTPUT_OPTIONS, PICTURE_OPTIONS},
    .study = LfStudySteady,
};
