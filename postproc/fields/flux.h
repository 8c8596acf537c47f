/* What follows from a density on a chain. The functions are collective. */
#ifndef LF_POSTPROC_FIELDS_FLUX_H
#define LF_POSTPROC_FIELDS_FLUX_H

#include "mesh/chain.h"
#include "mesh/interpolate.h"
#include "support/stretch.h"

typedef struct {
  double mean[LF_MAX_DIM], covariance[LF_MAX_DIM][LF_MAX_DIM];
  LfPoint centre; /* of the covariance: the mean, where there is one */
  double entropy_production;
  double activity;    /* the mean of F . D^-1 F: the scale against which an entropy production is zero */
  double mixing_rate; /* the noise over the variance, along the first axis */
} LfStatistics;

/* Shifts the field U so that its lowest cell is at 0, and fills the field P with the density exp(-U) / Z.
   Returns ln of the sum of exp(-U) over the cells. */
PetscErrorCode LfNormalise(const LfMesh *mesh, double *U, double *P, double *ln_total);

PetscErrorCode LfMeasureStatistics(const LfChain *chain, const double *P, LfStatistics *statistics);
/* The mean and the covariance alone. Along a periodic axis the mean is that of the direction, and distances from it go
   the short way round. A density that favours no direction has a mean of NaN, and distances from the box's middle. */
PetscErrorCode LfMeasureMoments(const LfMesh *mesh, const double *P, LfStatistics *statistics);
/* Those of the model's variables, for a mesh whose axes are stretched. */
PetscErrorCode LfMeasureStretchedMoments(const LfMesh *mesh, const LfStretch *stretch, const double *P,
                                         LfStatistics *statistics);

/* The mean distance from a point, along each axis. */
PetscErrorCode LfMeasureDeviation(const LfMesh *mesh, const double *P, const LfPoint *centre, double *deviation);

/* The flow round a periodic axis, in turns per unit of time. */
typedef struct {
  double net, gross; /* forwards less backwards, and their sum on the mesh, where that is least */
} LfWinding;

/* For a steady density. Fills one entry for each periodic axis. */
PetscErrorCode LfMeasureWinding(const LfChain *chain, const double *P, LfWinding *winding);

/* Not collective. The flux at the centres of the owned cells, with the components of a cell together. */
void LfMeasureFlux(const LfChain *chain, const double *P, double *flux);

#endif
