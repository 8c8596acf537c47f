/* Optical flow, on pictures whose motion is known. */
#include "spiking/eye.h"
#include "tests/harness/harness.h"

enum { ACROSS = 8, DOWN = 6, SPACING = 20 };

static LfEye eye;

/* Dots that are far apart, at all positions within a pixel. The first row and column straddle the edges. */
static void DrawDots(LfFrame *frame, double u, double v)
{
  unsigned long long state = 1;

  memset(frame, 0, sizeof *frame);
  for (int j = 0; j < DOWN; j++)
    for (int i = 0; i < ACROSS; i++) {
      const double x = SPACING * i + Uniform(&state, -1, 1), y = SPACING * j + Uniform(&state, -1, 1);
      LfFrameAddDot(frame, x + u, y + v);
    }
}

static int Track(double u, double v, double camera, double allowed_for)
{
  DrawDots(&eye.before, 0, 0), DrawDots(&eye.frame, u + camera, v);
  return LfTrackFeatures(&eye.before, &eye.frame, allowed_for, eye.flow);
}

static const struct {
  double u, v, camera, coherence;
} SHIFTS[] = {{1, 0, 0, 1},        {-1, 0, 0, -1},    {0.6, -0.8, 0, 0},
              {-0.37, 1.42, 0, 0}, {1, 0.1, -7.3, 1}, {0, 1, 171.5, 0}};

START_TEST(a_known_shift_is_recovered)
{
  const int flows = Track(SHIFTS[_i].u, SHIFTS[_i].v, SHIFTS[_i].camera, SHIFTS[_i].camera);

  ck_assert_int_eq(flows, (intmax_t)ACROSS * DOWN);
  for (int i = 0; i < flows; i++) {
    ck_assert_double_eq_tol(eye.flow[i].u, SHIFTS[_i].u, 0.02);
    ck_assert_double_eq_tol(eye.flow[i].v, SHIFTS[_i].v, 0.02);
  }
  ck_assert_double_eq(LfFlowCoherence(flows, eye.flow), SHIFTS[_i].coherence);
}
END_TEST

START_TEST(still_dots_move_only_for_a_camera_that_forgets_its_own_turn)
{
  ck_assert_int_eq(Track(0, 0, -1, -1), 0);
  ck_assert_double_eq(LfFlowCoherence(0, eye.flow), 0);
  ck_assert_double_eq(LfFlowCoherence(Track(0, 0, -1, 0), eye.flow), -1);
}
END_TEST

START_TEST(the_gaze_relaxes_exponentially)
{
  LfEyeStart(&eye, 1, 1, 0);
  for (int frame = 0; frame < 4; frame++) LfEyeTurn(&eye, 0.2, 0.1);
  ck_assert_double_eq_tol(eye.gaze, 0.2 * (1 - exp(-1)), 1e-14);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_loop_test(quick, a_known_shift_is_recovered, 0, LfLength(SHIFTS));
  tcase_add_test(quick, still_dots_move_only_for_a_camera_that_forgets_its_own_turn);
  tcase_add_test(quick, the_gaze_relaxes_exponentially);
}
