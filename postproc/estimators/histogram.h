/* The bins that suit a series, and its samples counted in them. Bins are numbered with x fastest. */
#ifndef LF_POSTPROC_ESTIMATORS_HISTOGRAM_H
#define LF_POSTPROC_ESTIMATORS_HISTOGRAM_H

#include "mesh/mesh.h"
#include "postproc/estimators/bootstrap.h"

/* Zeros leave the choice open. */
typedef struct {
  double count[LF_MAX_DIM], width[LF_MAX_DIM], lo[LF_MAX_DIM], hi[LF_MAX_DIM];
} LfBinRequest;

typedef struct {
  LfGrid grid;
  LfBlock all;
  int bins;
  double width[LF_MAX_DIM], volume; /* of a bin */
  LfBlockSums block_sums;           /* a column for each bin, and a last one for the samples outside the box */
  double *count;                    /* its totals */
} LfHistogram;

/* Refuses, on all ranks of comm, a variable that is constant and bins that are too few or too many. */
PetscErrorCode LfHistogramCreate(MPI_Comm comm, const LfSeries *series, const LfBinRequest *request, LfArena *arena,
                                 LfWarnings *warnings, LfHistogram *histogram);

/* A coordinate in bins, in which bin i runs from i to i + 1; and its inverse. */
static inline double LfInBins(const LfHistogram *histogram, int axis, double x)
{
  return (x - histogram->grid.lo[axis]) / histogram->width[axis];
}

static inline double LfFromBins(const LfHistogram *histogram, int axis, double u)
{
  return histogram->grid.lo[axis] + u * histogram->width[axis];
}

/* histogram->bins for a point outside the box. */
static inline int LfBinOf(const LfHistogram *histogram, const double *x)
{
  int bin = 0;

  for (int d = histogram->grid.dim - 1; d >= 0; d--) {
    const double u = LfInBins(histogram, d, x[d]);
    if (!(u >= 0 && u < histogram->grid.cells[d])) return histogram->bins;
    bin = bin * histogram->grid.cells[d] + (int)u;
  }
  return bin;
}

void LfBinCentre(const LfHistogram *histogram, int bin, double *x);

/* The bins that are at most `reach` away along each axis, the bin itself among them. */
LfBlock LfBinsAround(const LfHistogram *histogram, int bin, int reach);

/* The number of the k-th bin of such a block. */
int LfBinInBlock(const LfHistogram *histogram, const LfBlock *block, int k);

/* Visits a bin and those that touch it. */
#define LfForEachNearBin(near, histogram, bin)                                                                         \
  for (LfBlock around_ = LfBinsAround(histogram, bin, 1), *once_ = &around_; once_; once_ = NULL)                      \
    for (int k_ = 0, near; k_ < LfBlockSize(once_) && ((near) = LfBinInBlock(histogram, once_, k_), true); k_++)

/* convergence.c. Ye & Li's measure of convergence: how far the histogram moves when the recording grows by one step.
   With P_n the shares of the bins after n steps, sigma_n = sqrt(sum of (P_n+1 - P_n)^2). */
typedef struct {
  int count;
  double step;     /* in time */
  double *sigma;   /* sigma[k] compares the first k + 1 steps with the first k + 2 */
  LfEstimate last; /* its error is the scatter if another step had come last */
} LfConvergence;

/* `step` is in samples. The series must have at least two steps. */
PetscErrorCode LfMeasureConvergence(const LfSeries *series, const LfHistogram *histogram, int64_t step, LfArena *arena,
                                    LfConvergence *convergence);

/* currents.c. What a series shows of broken detailed balance. The entropy production is the mean of v . D^-1 v, for the
   mean velocity v = J / P, which is projected on polynomials: stochastic force inference (Frishman and Ronceray 2020,
   Phys. Rev. X 10, 021009). */

/* The flux, from the net crossings of the bins' faces by straight steps between the samples: a table of block sums
   whose totals are each bin's mean over its two faces on an axis, for each time and area, with a bin's components
   together. */
PetscErrorCode LfCountCrossings(const LfSeries *series, const LfHistogram *histogram, LfArena *arena,
                                LfBlockSums *flux);

typedef struct {
  LfEstimate rotation;           /* the area that the first two variables sweep anticlockwise, for each time */
  LfEstimate entropy_production; /* of the part of the mean velocity that is a cubic polynomial, so a lower bound */
} LfCurrents;

PetscErrorCode LfMeasureCurrents(const LfSeries *series, const LfHistogram *histogram, int blocks,
                                 LfCurrents *currents);

#endif
