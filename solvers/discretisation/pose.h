/* Variables u that move with a density: x = centre + axes u. At one moment that is a *pose*. */
#ifndef LF_SOLVERS_DISCRETISATION_POSE_H
#define LF_SOLVERS_DISCRETISATION_POSE_H

#include "mesh/frame.h"
#include "models/compiled/timed_model.h"

/* Past the model's dimension, `axes` and `inverse` are the identity, and all else is zero. */
typedef struct {
  LfPoint centre;
  LfLinearMap axes, inverse;
  LfPoint velocity; /* a point that keeps its u moves at velocity + turning u, measured along u */
  LfLinearMap turning;
} LfPose;

LfPoint LfPoseToModel(const LfPose *pose, LfPoint u);
LfPoint LfPoseToMesh(const LfPose *pose, LfPoint x);

/* The standard deviation, along one of the model's axes, of a section through the standard normal density in u. */
static inline double LfPoseSection(const LfPose *pose, int axis)
{
  return 1 / hypot(pose->inverse.entry[0][axis], hypot(pose->inverse.entry[1][axis], pose->inverse.entry[2][axis]));
}

/* F and then D by rows, as LfProgramRun lays them out, at no more than LF_BLOCK points. With a pose, the points and
   the components are along u; F is still the model's own drift, whatever the pose's motion. */
void LfCoefficientsInPose(const LfTimedModel *model, const LfPose *pose, int count, const double *u, double *values);

#endif
