#include "spiking/eye.h"

#include "spiking/random_counts.h"
#include "support/base.h"

static const double PIXELS_PER_RADIAN = 200;

void LfEyeStart(LfEye *eye, int dots, uint64_t seed, uint64_t trial)
{
  LfInputStream noise;

  LfNoiseSeed(&noise, seed, trial, LF_NOISE_DOTS);
  eye->dots = dots;
  eye->gaze = 0;
  eye->flows = 0;
  for (LfMovingDot *dot = eye->dot; dot < eye->dot + dots; dot++) {
    const double direction = 2 * PETSC_PI * LfNoiseUniform(&noise);
    dot->u = cos(direction);
    dot->v = sin(direction);
    dot->x = LF_FRAME_WIDTH * LfNoiseUniform(&noise);
    dot->y = LF_FRAME_HEIGHT * LfNoiseUniform(&noise);
  }
}

void LfEyeSee(LfEye *eye)
{
  memset(&eye->frame, 0, sizeof eye->frame);
  for (const LfMovingDot *dot = eye->dot; dot < eye->dot + eye->dots; dot++)
    LfFrameAddDot(&eye->frame, dot->x - PIXELS_PER_RADIAN * eye->gaze, dot->y);
  eye->gaze_at_frame = eye->gaze;
}

double LfEyeWatch(LfEye *eye, double coherence, bool compensate)
{
  const double shift = -PIXELS_PER_RADIAN * (eye->gaze - eye->gaze_at_frame);
  const long coherent = lround(eye->dots * fabs(coherence));

  for (int i = 0; i < eye->dots; i++) {
    LfMovingDot *dot = &eye->dot[i];
    dot->x += i < coherent ? copysign(1, coherence) : dot->u;
    dot->y += i < coherent ? 0 : dot->v;
  }
  eye->before = eye->frame;
  LfEyeSee(eye);
  eye->flows = LfTrackFeatures(&eye->before, &eye->frame, compensate ? shift : 0, eye->flow);
  return LfFlowCoherence(eye->flows, eye->flow);
}

void LfEyeTurn(LfEye *eye, double angle, double time_constant)
{
  eye->gaze -= (angle - eye->gaze) * expm1(-LF_FRAME_TIME / time_constant);
}
