/* The minima and the saddles of a histogram's landscape, with their errors. */
#ifndef LF_POSTPROC_ESTIMATORS_LOCAL_LIKELIHOOD_H
#define LF_POSTPROC_ESTIMATORS_LOCAL_LIKELIHOOD_H

#include "mesh/interpolate.h"
#include "postproc/estimators/histogram.h"

enum { LF_MAX_DATA_BASINS = 16 };

typedef struct {
  int bin;
  LfEstimate x[LF_MAX_DIM], U;
  LfEstimate weight;     /* of a basin */
  int side[2];           /* of a saddle: its basins */
  LfEstimate barrier[2]; /* from each of them */
} LfDataLandscapePoint;

typedef struct {
  int basins, saddles; /* the basins come in the order of their bins along x */
  LfDataLandscapePoint basin[LF_MAX_DATA_BASINS], saddle[LF_MAX_DATA_BASINS];
  int *basin_of; /* each bin's basin, or -1 */
  double peak;   /* ln of the count for each bin at the lowest point, from which U is measured */
  bool narrow;   /* a basin is too narrow for the bins */
  int doubtful;  /* the bin of a sizeable basin that was dropped for want of evidence, or -1 */
} LfDataLandscape;

/* data_basins.c. Floods the smoothed histogram, and keeps the basins that sampling noise cannot explain, with the
   lowest saddles that join them. Sets their bins and sides, and the basins. `smoothing` is a standard deviation in
   bins.
 */
PetscErrorCode LfDataLandscapeFindBasins(const LfHistogram *histogram, double smoothing, LfArena *arena,
                                         LfDataLandscape *landscape);

/* local_likelihood.c. Measures those points, and U at the probes. */
PetscErrorCode LfDataLandscapeMeasure(const LfHistogram *histogram, double smoothing, int blocks, int probes,
                                      const LfPoint *probe, LfDataLandscape *landscape, LfEstimate *probe_U);

#endif
