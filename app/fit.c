#include "app/app.h"

#define TABLE_OPTIONS "-data", "-rt", "-rt_unit", "-response", "-responses", "-missing", "-decimal", "-where"
#define LIKELIHOOD_OPTIONS "-set_NAME", "-nondecision", "-lapse", "-lapse_until", "-deadline", "-sd_NAME", "-width_NAME"
#define ESTIMATE_OPTIONS "-free", "-range_NAME", "-split_NAME", "-by", "-starts", "-seed", "-tao_NAME"

const Command FIT_COMMAND = {
    .name = "fit",
    .summary = "maximum likelihood for a table of choices and reaction times",
    .usage = "-model NAME|FILE.ode -data FILE -target_NAME \"x>b\" ... [-free NAME,...] [options]",
    .options = {MODEL_OPTIONS, "-from", "-schedule_NAME", "-ramp_NAME", "-target_NAME", "-radius", TABLE_OPTIONS,
                LIKELIHOOD_OPTIONS, ESTIMATE_OPTIONS, "-tol", "-max_grid", SWEEP_OPTIONS, OUTPUT_OPTIONS, PLOT_OPTIONS},
    .study = LfStudyFit,
};
