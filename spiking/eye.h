/* An eye that watches moving dots, estimates their coherence, and turns with the network's rates. */
#ifndef LF_SPIKING_EYE_H
#define LF_SPIKING_EYE_H

#include "spiking/optical_flow.h"

#include <stdint.h>

enum { LF_MAX_DOTS = 1000 };

#define LF_FRAME_TIME 0.025 /* s */

typedef struct {
  double x, y;
  double u, v; /* its own motion, which it follows unless it is one of the coherent dots */
} LfMovingDot;

typedef struct {
  int dots;
  LfMovingDot dot[LF_MAX_DOTS];
  double gaze, gaze_at_frame; /* rad; positive is right */
  LfFrame before, frame;
  int flows; /* from the one to the other */
  LfFlow flow[LF_MAX_FLOWS];
} LfEye;

/* Scatters the dots, and looks straight ahead. */
void LfEyeStart(LfEye *eye, int dots, uint64_t seed, uint64_t trial);

/* Takes a frame. */
void LfEyeSee(LfEye *eye);

/* Moves the dots, takes the next frame, and returns the coherence that the optical flow shows. An eye that compensates
   allows for its own turning. */
double LfEyeWatch(LfEye *eye, double coherence, bool compensate);

/* The gaze relaxes towards an angle for the time of one frame. */
void LfEyeTurn(LfEye *eye, double angle, double time_constant);

#endif
