/* A camera's picture, which wraps round at its edges. */
#ifndef LF_SPIKING_IMAGE_H
#define LF_SPIKING_IMAGE_H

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

#endif
