#include "app/app.h"

const Command STEADY_COMMAND = {
    .name = "steady",
    .summary = "the steady density, its landscape U = -ln P, barriers, flux and entropy production",
    .usage = "-model NAME|FILE.ode [options]",
    .options = {MODEL_OPTIONS, "-refractory", MESH_OPTIONS, "-plain_rates", "-probe", "-approximate", "-project",
                "-sensitivity", SWEEP_OPTIONS, OUTPUT_OPTIONS, PICTURE_OPTIONS},
    .study = LfStudySteady,
};
