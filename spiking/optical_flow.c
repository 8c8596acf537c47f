#include "spiking/optical_flow.h"

#include <math.h>

enum { REACH = 3, WINDOW = 2 * REACH + 1, PATCH = WINDOW + 2, ITERATIONS = 5 };

static const float FAINTEST_FEATURE = 0.5F, SMALLEST_EIGENVALUE = 0.1F, SLOWEST = 0.25F, FASTEST = 3;
static const float TAN_10_DEGREES = 0.17632698F;

typedef float Patch[PATCH][PATCH];

static void Cut(const LfFrame *frame, int left, int top, Patch patch)
{
  int column[PATCH];

  for (int i = 0; i < PATCH; i++) column[i] = LfWrapPixel(left + i, LF_FRAME_WIDTH);
  for (int j = 0; j < PATCH; j++) {
    const float *row = frame->pixel[LfWrapPixel(top + j, LF_FRAME_HEIGHT)];
    for (int i = 0; i < PATCH; i++) patch[j][i] = row[column[i]];
  }
}

static bool IsFeature(const LfFrame *frame, int x, int y)
{
  const float centre = frame->pixel[y][x];

  if (centre <= FAINTEST_FEATURE) return false;
  for (int j = -1; j <= 1; j++)
    for (int i = -1; i <= 1; i++)
      if ((i || j) && frame->pixel[LfWrapPixel(y + j, LF_FRAME_HEIGHT)][LfWrapPixel(x + i, LF_FRAME_WIDTH)] >= centre)
        return false;
  return true;
}

/* The window round a feature, its gradient, and the sum of the gradient's outer products. */
typedef struct {
  float value[WINDOW][WINDOW], dx[WINDOW][WINDOW], dy[WINDOW][WINDOW];
  float xx, xy, yy;
} Template;

static Template MakeTemplate(const LfFrame *frame, int x, int y)
{
  Template window = {0};
  Patch patch;

  Cut(frame, x - REACH - 1, y - REACH - 1, patch);
  for (int j = 0; j < WINDOW; j++)
    for (int i = 0; i < WINDOW; i++) {
      const float dx = (patch[j + 1][i + 2] - patch[j + 1][i]) / 2, dy = (patch[j + 2][i + 1] - patch[j][i + 1]) / 2;
      window.value[j][i] = patch[j + 1][i + 1];
      window.dx[j][i] = dx;
      window.dy[j][i] = dy;
      window.xx += dx * dx;
      window.xy += dx * dy;
      window.yy += dy * dy;
    }
  return window;
}

static void Refine(const Template *window, const LfFrame *after, LfFlow *flow)
{
  const float left = floorf(flow->u), top = floorf(flow->v), across = flow->u - left, down = flow->v - top;
  const float determinant = window->xx * window->yy - window->xy * window->xy;
  float x = 0, y = 0;
  Patch patch;

  Cut(after, flow->x - REACH + (int)left, flow->y - REACH + (int)top, patch);
  for (int j = 0; j < WINDOW; j++)
    for (int i = 0; i < WINDOW; i++) {
      const float upper = patch[j][i] + across * (patch[j][i + 1] - patch[j][i]);
      const float lower = patch[j + 1][i] + across * (patch[j + 1][i + 1] - patch[j + 1][i]);
      const float mismatch = window->value[j][i] - (upper + down * (lower - upper));
      x += window->dx[j][i] * mismatch;
      y += window->dy[j][i] * mismatch;
    }
  flow->u += (window->yy * x - window->xy * y) / determinant;
  flow->v += (window->xx * y - window->xy * x) / determinant;
}

static bool Track(const LfFrame *before, const LfFrame *after, float shift, LfFlow *flow)
{
  const Template window = MakeTemplate(before, flow->x, flow->y);

  if ((window.xx + window.yy) / 2 - hypotf((window.xx - window.yy) / 2, window.xy) < SMALLEST_EIGENVALUE) return false;
  flow->u = shift;
  flow->v = 0;
  for (int i = 0; i < ITERATIONS; i++) Refine(&window, after, flow);
  flow->u -= shift;
  const float speed = hypotf(flow->u, flow->v);
  return speed >= SLOWEST && speed <= FASTEST;
}

int LfTrackFeatures(const LfFrame *before, const LfFrame *after, double shift, LfFlow flows[LF_MAX_FLOWS])
{
  int count = 0;

  for (int y = 0; y < LF_FRAME_HEIGHT; y++)
    for (int x = 0; x < LF_FRAME_WIDTH; x++) {
      LfFlow flow = {.x = x, .y = y};
      if (IsFeature(before, x, y) && Track(before, after, (float)fmod(shift, LF_FRAME_WIDTH), &flow))
        flows[count++] = flow;
    }
  return count;
}

double LfFlowCoherence(int count, const LfFlow *flows)
{
  int balance = 0;

  for (const LfFlow *flow = flows; flow < flows + count; flow++)
    if (fabsf(flow->v) <= TAN_10_DEGREES * fabsf(flow->u)) balance += flow->u > 0 ? 1 : -1;
  return count ? (double)balance / count : 0;
}
