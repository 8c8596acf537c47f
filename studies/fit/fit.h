/* A fit, from its options to its document. */
#ifndef LF_STUDIES_FIT_FIT_H
#define LF_STUDIES_FIT_FIT_H

#include "postproc/result/result.h"
#include "studies/fit/search.h"

/* All that is known before the first solve. Starts as {0}, and must not be copied. */
typedef struct {
  LfStudy study;
  LfArena arena;
  LfWarnings warnings;
  LfFitSettings settings;
  LfTrialTable table;
  LfFitParameters parameters;
  LfObservations observations;
  LfDesign design;
} LfFitState;

/* Collective. Refuses bad input, and takes the trials at one level of -by, or for NaN all. Leaves the design empty. */
PetscErrorCode LfFitRead(LfStudy study, double level, LfFitState *fit);
void LfFitRelease(LfFitState *fit);

/* report.c. Adds the estimates and all else but the comparison, and adds to the fit's warnings. */
void LfFitReport(LfFitState *fit, const LfFitSearch *search, LfResult result);

/* comparison.c. Adds "comparison": the trials beside what the likelihood, as it was last evaluated, predicts. */
PetscErrorCode LfFitCompare(LfStudy study, LfLikelihood *likelihood, LfValue *document);

#endif
