#include "app/app.h"

#define TABLE_OPTIONS                                                                                                  \
  "-data", "-dataset", "-rt", "-rt_unit", "-response", "-responses", "-missing", "-decimal", "-where"
#define LIKELIHOOD_OPTIONS "-set_NAME", "-nondecision", "-lapse", "-lapse_until", "-deadline", "-sd_NAME", "-width_NAME"
#define ESTIMATE_OPTIONS "-free", "-range_NAME", "-split_NAME", "-by", "-starts", "-seed", "-tao_NAME"

const Command FIT_COMMAND = {
    .name = "fit",
    .question = "Which parameters explain my choices and reaction times?",
    .summary = "the maximum-likelihood estimates for a table of trials, their standard errors, and AIC and BIC to "
               "compare models",
    .example = {"trials -model drift-diffusion -target_up \"x>1\" -target_down \"x<-1\" -trials 500 -nondecision 0.3 "
                "-save_choices choices.csv",
                "fit -model drift-diffusion -target_up \"x>1\" -target_down \"x<-1\" -data choices.csv -free "
                "v,nondecision -plot fit.png"},
    .foremost = "-model,-model_NAME,-noise,-target_NAME,-data,-rt,-response,-responses,-set_NAME,-free,-by,-json,-plot",
    .usage = "-model NAME|FILE.ode -data FILE -target_NAME \"x>b\" ... [-free NAME,...] [options]",
    .options = {MODEL_OPTIONS, "-from", "-schedule_NAME", "-ramp_NAME", "-target_NAME", "-radius", TABLE_OPTIONS,
                LIKELIHOOD_OPTIONS, ESTIMATE_OPTIONS, "-tol", "-max_grid", SWEEP_OPTIONS, OUTPUT_OPTIONS, PLOT_OPTIONS},
    .study = LfStudyFit,
};
