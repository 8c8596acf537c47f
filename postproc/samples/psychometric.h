/* Accuracy and reaction time against the strength of a stimulus, from a sweep of any command that runs trials. */
#ifndef LF_POSTPROC_SAMPLES_PSYCHOMETRIC_H
#define LF_POSTPROC_SAMPLES_PSYCHOMETRIC_H

#include "postproc/result/value.h"

typedef struct {
  double strength, trials, accuracy;
} LfChoices;

/* accuracy = 1 - (1 - chance) exp(-(strength / threshold)^slope) */
typedef struct {
  LfEstimate threshold, slope; /* NaN if the choices do not determine them */
  double chance, deviance;
  bool poor; /* it misses a point by 0.05 and four standard errors */
} LfWeibull;

/* By maximum likelihood. Runs that share a seed are correlated, so the errors are those of the worst correlation. */
LfWeibull LfFitWeibull(int count, const LfChoices *choices, double chance);

/* Adds "psychometric" to a sweep's document, with a curve for each value of the other parameters. The stimulus is the
   parameter c; or else the last that is swept, if Weibull's function fits. Does nothing unless the runs have `trials`
   and two targets or more. */
PetscErrorCode LfAddPsychometric(LfValue *document, LfWarnings *warnings);

#endif
