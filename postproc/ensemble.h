/* Means and covariances over trials at each of several times, with standard errors. */
#ifndef LF_POSTPROC_ENSEMBLE_H
#define LF_POSTPROC_ENSEMBLE_H

#include "postproc/estimate.h"
#include "support/sum.h"

/* The first `dim` columns have covariances with each other, and are finite. The rest have variances only, and leave out
   the values that are not finite. */
typedef struct {
  int times, dim, columns;
  double centre[LF_MAX_VARIABLES]; /* powers are taken about this, which saves digits */
  struct LfPowers *powers;
} LfEnsemble;

/* Refuses so many times that the sums would crowd the memory. */
PetscErrorCode LfEnsembleCreate(MPI_Comm comm, int times, int dim, int columns, const double *centre, LfArena *arena,
                                LfEnsemble *ensemble);
/* Column c of trial i is values[c * stride + i], and is overwritten. The stride is a multiple of LF_LANES. */
void LfEnsembleAdd(LfEnsemble *ensemble, int time, int count, int stride, double *values);
/* Collective. The result depends on the calls of LfEnsembleAdd, but not on their order or their ranks. */
PetscErrorCode LfEnsembleReduce(MPI_Comm comm, LfEnsemble *ensemble);

LfEstimate LfEnsembleMean(const LfEnsemble *ensemble, int time, int column);
LfEstimate LfEnsembleCovariance(const LfEnsemble *ensemble, int time, int a, int b);

#endif
