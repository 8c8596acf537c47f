/* Means and covariances over trials at each of several times, with standard errors.
   From n trials the mean has the squared error s^2 / n, and the covariance c_xy has (m_xxyy - c_xy^2) / (n - 1), with
   the central fourth moment m_xxyy. */
#ifndef LF_POSTPROC_SAMPLES_ENSEMBLE_H
#define LF_POSTPROC_SAMPLES_ENSEMBLE_H

#include "models/model.h"
#include "support/estimate.h"
#include "support/exact_sum.h"

/* The first columns are the model's variables, which are finite and have covariances with each other; but one that is
   periodic has only its mean direction. The other columns have variances, and leave out values that are not finite. */
typedef struct {
  LfModel model;
  int times, dim, columns;
  double centre[LF_MAX_VARIABLES]; /* powers are taken about this, which saves digits */
  const double *near; /* [time][variable]; if set, mean directions are on the turn nearest to these, not wrapped */
  struct LfPowers *powers;
} LfEnsemble;

/* Refuses so many times that the sums would crowd the memory. */
PetscErrorCode LfEnsembleCreate(LfModel model, int times, int columns, const double *centre, LfArena *arena,
                                LfEnsemble *ensemble);
/* Column c of trial i is values[c * stride + i], and is overwritten. */
void LfEnsembleAdd(LfEnsemble *ensemble, int time, int count, int stride, double *values);
/* Collective. The result depends on the calls of LfEnsembleAdd, but not on their order or their ranks. */
PetscErrorCode LfEnsembleReduce(MPI_Comm comm, LfEnsemble *ensemble);

double LfEnsembleCount(const LfEnsemble *ensemble, int time, int column);
/* NaN if the column is periodic, or has no spread. */
double LfEnsembleKurtosis(const LfEnsemble *ensemble, int time, int column);
LfEstimate LfEnsembleMean(const LfEnsemble *ensemble, int time, int column);
LfEstimate LfEnsembleCovariance(const LfEnsemble *ensemble, int time, int a, int b);

#endif
