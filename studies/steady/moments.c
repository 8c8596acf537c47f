#include "studies/steady/moments.h"

PetscErrorCode LfMeasureModelMoments(const LfMeshFrame *frame, const LfMesh *mesh, const double *P,
                                     const LfStatistics *statistics, LfStatistics *moments)
{
  LfLinearMap covariance;
  LfPoint mean;

  *moments = *statistics;
  if (LfFrameStretches(frame)) return LfMeasureStretchedMoments(mesh, frame->stretch, P, moments);
  memcpy(mean.x, moments->mean, sizeof mean.x);
  memcpy(covariance.entry, moments->covariance, sizeof covariance.entry);
  memcpy(moments->mean, LfMapPoint(&frame->to_model, mean).x, sizeof mean.x);
  memcpy(moments->covariance, LfMapTensor(&frame->to_model, &covariance).entry, sizeof covariance.entry);
  return PETSC_SUCCESS;
}
