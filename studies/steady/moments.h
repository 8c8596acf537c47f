#ifndef LF_STUDIES_STEADY_MOMENTS_H
#define LF_STUDIES_STEADY_MOMENTS_H

#include "mesh/frame.h"
#include "postproc/fields/flux.h"

/* Collective. The mean and the covariance in the model's variables, given the statistics in the mesh's. */
PetscErrorCode LfMeasureModelMoments(const LfMeshFrame *frame, const LfMesh *mesh, const double *P,
                                     const LfStatistics *statistics, LfStatistics *moments);

#endif
