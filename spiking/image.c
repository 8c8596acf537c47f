#include "spiking/optical_flow.h"

#include <math.h>

enum { PATCH = 12 };

static const double DOT_WIDTH = 1.5; /* its standard deviation, in pixels */

static void Profile(double centre, int size, int pixel[PATCH], float brightness[PATCH])
{
  const double inside = fmod(centre, size);
  const int first = (int)floor(inside) - (PATCH / 2 - 1);

  for (int i = 0; i < PATCH; i++) {
    const double distance = (first + i - inside) / DOT_WIDTH;
    pixel[i] = LfWrapPixel(first + i, size);
    brightness[i] = expf((float)(-distance * distance / 2));
  }
}

void LfFrameAddDot(LfFrame *frame, double x, double y)
{
  int column[PATCH], row[PATCH];
  float across[PATCH], down[PATCH];

  Profile(x, LF_FRAME_WIDTH, column, across);
  Profile(y, LF_FRAME_HEIGHT, row, down);
  for (int j = 0; j < PATCH; j++)
    for (int i = 0; i < PATCH; i++) frame->pixel[row[j]][column[i]] += down[j] * across[i];
}
