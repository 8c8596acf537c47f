/* The numerical error of a log-likelihood. Each source is refined by one level, and the trials' changes d give it the
   error |sum d| + sqrt(sum d^2): the second part stays when the first happens to cancel, and gives the shift of the
   estimates, in standard errors. The value that is reported is the refined one, on which no optimiser has climbed. */
#ifndef LF_STUDIES_FIT_ACCURACY_H
#define LF_STUDIES_FIT_ACCURACY_H

#include "studies/fit/likelihood.h"

typedef struct {
  LfEstimate log_likelihood;
  double part[LF_SOURCES];  /* of the error; infinite if it could not be measured */
  bool finest[LF_SOURCES];  /* no further level can be checked */
  LfMessage obstacle;       /* why a solve for the check has failed, if one has */
  double scatter;           /* the sum of the second parts */
  int impossible;           /* trials without a likelihood */
  int64_t first_impossible; /* the row of one of them */
} LfFitAccuracy;

/* Collective. At a point where `base` does not fail. Leaves the likelihood on the next mesh in `finer`. */
PetscErrorCode LfFitAccuracyMeasure(LfLikelihood *base, const double *x, LfLikelihood *finer, LfFitAccuracy *accuracy);

/* Raises the levels of the sources that matter. Returns false if the tolerance is met, or no level would help. */
bool LfFitRefine(const LfFitSolver *solver, const LfFitAccuracy *accuracy, double tolerance, LfResolution *resolution);

#endif
