/* Optical flow at the bright spots of a frame (Lucas and Kanade 1981).
   The shift u solves (sum grad I grad I^T) u = sum grad I (I_before - I_after) over a window, and is iterated. */
#ifndef LF_SPIKING_OPTICAL_FLOW_H
#define LF_SPIKING_OPTICAL_FLOW_H

/* image.c. A camera's picture, which wraps round at its edges. */
enum { LF_FRAME_WIDTH = 160, LF_FRAME_HEIGHT = 120 };

typedef struct {
  float pixel[LF_FRAME_HEIGHT][LF_FRAME_WIDTH];
} LfFrame;

static inline int LfWrapPixel(int index, int size)
{
  return index >= 0 && index < size ? index : (index % size + size) % size;
}

/* Adds a Gaussian dot of brightness 1. */
void LfFrameAddDot(LfFrame *frame, double x, double y);

/* optical_flow.c */

/* No two features are neighbours. */
enum { LF_MAX_FLOWS = LF_FRAME_WIDTH * LF_FRAME_HEIGHT / 4 };

/* The feature at (x, y) has moved by (u, v) pixels. */
typedef struct {
  int x, y;
  float u, v;
} LfFlow;

/* Tracks the features of `before`, and returns the number of plausible flows. The camera's own motion has moved the
   whole picture `shift` pixels to the right; the flows leave that out. */
int LfTrackFeatures(const LfFrame *before, const LfFrame *after, double shift, LfFlow flows[LF_MAX_FLOWS]);

/* The share of flows that go right, less the share that go left. */
double LfFlowCoherence(int count, const LfFlow *flows);

#endif
