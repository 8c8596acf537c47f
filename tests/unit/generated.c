/* Seeded problems with exact answers. Each is written in variables p and q, and given to landflux in x and y, which are
   shifted, scaled and perhaps mirrored, with another unit of time and without a box. The answers must follow.
   LANDFLUX_TEST_SEED in the environment draws other problems. */
#include "tests/harness/harness.h"

#include <stdlib.h>

enum { CASES = 8, NODES = 20001 };

static const double TOLERANCE = 0.01;

/* x = shift + scale p, and likewise y; the model runs `pace` times as fast. */
typedef struct {
  unsigned long long state;
  double shift[2], scale[2], pace;
} Frame;

static double Draw(Frame *frame, double lo, double hi)
{
  return exp(Uniform(&frame->state, log(lo), log(hi)));
}

static double Sign(Frame *frame)
{
  return Uniform(&frame->state, -1, 1) < 0 ? -1 : 1;
}

/* The first case of each family stays as it is written. */
static Frame DrawFrame(int family, int index)
{
  const char *seed = getenv("LANDFLUX_TEST_SEED");
  Frame frame = {(seed ? strtoull(seed, NULL, 10) : 1) * 1000003ULL + 1009ULL * family + index, {0, 0}, {1, 1}, 1};

  for (int warm = 0; warm < 4; warm++) (void)Sign(&frame);
  for (int d = 0; d < 2 && index; d++) {
    frame.scale[d] = Sign(&frame) * Draw(&frame, 1e-4, 1e4);
    frame.shift[d] = Sign(&frame) * Draw(&frame, 0.1, 100) * frame.scale[d];
  }
  if (index) frame.pace = Draw(&frame, 1e-3, 1e3);
  return frame;
}

static double Place(const Frame *frame, int d, double p)
{
  return frame->shift[d] + frame->scale[d] * p;
}

/* Adds p' = drift + amplitude w, which starts at `start`. */
static void AddEquation(LfMessage *model, const Frame *frame, int d, const char *drift, const char *amplitude,
                        double start)
{
  const char x = "xy"[d];

  LfAppend(model, "wiener w%c\n%c'=(%.17g)*(%s)+(%.17g)*(%s)*w%c\ninit %c=%.17g\n", x, x, frame->scale[d] * frame->pace,
           drift, frame->scale[d] * sqrt(frame->pace), amplitude, x, x, Place(frame, d, start));
}

static LfMessage BeginModel(const Frame *frame, int dim, double a, double b, double s)
{
  LfMessage model = {0};

  LfAppend(&model, "par a=%.17g, b=%.17g, s=%.17g\n", a, b, s);
  for (int d = 0; d < dim; d++)
    LfAppend(&model, "%c=(%c-(%.17g))/(%.17g)\n", "pq"[d], "xy"[d], frame->shift[d], frame->scale[d]);
  return model;
}

/* The truths are good to 1e-8 of their scale. */
static void Check(LfResult result, const char *path, double truth, double scale)
{
  ck_assert(Number(result, "converged") == 1);
  CheckEstimate(result, path, truth, 1e-8 * fabs(scale), 1.05 * TOLERANCE * fabs(scale));
}

static void CheckMoments(LfResult result, const Frame *frame, const char *when, double mean, double variance)
{
  const double place = Place(frame, 0, mean), spread = PetscSqr(frame->scale[0]) * variance;
  LfMessage mean_path = {0}, variance_path = {0};

  LfAppend(&mean_path, "mean/%s0", when);
  LfAppend(&variance_path, "covariance/%s0/0", when);
  Check(result, mean_path.text, place, fabs(place) + sqrt(spread));
  Check(result, variance_path.text, spread, spread);
  ck_assert(!Warns(result, "wall"));
}

/* U = (p^4 / 4 - p^2 / 2 - a p) / D. Its moments are by the trapezoidal rule, which is exact here but for rounding. */
START_TEST(a_tilted_double_well)
{
  Frame frame = DrawFrame(0, _i);
  const double tilt = Uniform(&frame.state, -0.2, 0.2), D = Draw(&frame, 0.01, 1);
  LfMessage model = BeginModel(&frame, 1, tilt, 0, sqrt(2 * D));
  double sums[3] = {0};

  AddEquation(&model, &frame, 0, "a+p-p^3", "s", 0.5);
  for (int i = 0; i < NODES; i++) {
    const double p = -6 + 12.0 * i / (NODES - 1), density = exp(-(pow(p, 4) / 4 - p * p / 2 - tilt * p) / D);
    for (int n = 0; n < 3; n++) sums[n] += pow(p, n) * density;
  }
  LfResult result = Compute(LfStudySteady, model.text, " ");
  CheckMoments(result, &frame, "", sums[1] / sums[0], sums[2] / sums[0] - PetscSqr(sums[1] / sums[0]));
  ck_assert_int_eq(Count(result, "points"), 3);
}
END_TEST

/* A gamma density, on a half line that the frame moves and turns. */
START_TEST(square_root_noise)
{
  Frame frame = DrawFrame(1, _i);
  const double mean = Draw(&frame, 1, 5), s = Draw(&frame, 0.2, 1);
  LfMessage model = BeginModel(&frame, 1, mean, 0, s);

  AddEquation(&model, &frame, 0, "a-p", "s*sqrt(p)", 1);
  CheckMoments(Compute(LfStudySteady, model.text, " "), &frame, "", mean, mean * s * s / 2);
}
END_TEST

/* Student's density, whose tails fall as p^-(a + 2). */
START_TEST(a_long_tail)
{
  Frame frame = DrawFrame(2, _i);
  const double pull = Draw(&frame, 2.5, 8);
  LfMessage model = BeginModel(&frame, 1, pull, 0, sqrt(2));

  AddEquation(&model, &frame, 0, "-a*p", "s*sqrt(1+p^2)", 0.3);
  CheckMoments(Compute(LfStudySteady, model.text, " "), &frame, "", 0, 1 / (pull - 1));
}
END_TEST

/* U = (p^2 + b q^2) / s^2, with a flux round its level lines. */
START_TEST(a_rotating_well)
{
  Frame frame = DrawFrame(3, _i);
  const double spin = Draw(&frame, 0.1, 2), b = Draw(&frame, 0.3, 3), s = Draw(&frame, 0.1, 2);
  const double production = frame.pace * spin * spin * (1 + b);
  LfMessage model = BeginModel(&frame, 2, spin, b, s);

  AddEquation(&model, &frame, 0, "-p-a*b*q", "s", 0.2);
  AddEquation(&model, &frame, 1, "-b*q+a*p", "s", 0.7);
  LfResult result = Compute(LfStudySteady, model.text, " ");
  CheckMoments(result, &frame, "", 0, s * s / 2);
  Check(result, "entropy_production", production, production);
}
END_TEST

/* The time to one threshold has Wald's distribution. In every other case a second variable does not matter. */
START_TEST(drift_to_a_threshold)
{
  Frame frame = DrawFrame(4, _i);
  const double drift = Draw(&frame, 0.2, 5), s = Draw(&frame, 0.5, 2), start = Uniform(&frame.state, -1, 0.9);
  const double time = (1 - start) / drift, spread = sqrt(time) * s / drift;
  LfMessage model = BeginModel(&frame, 1 + _i % 2, drift, 0, s);

  AddEquation(&model, &frame, 0, "a", "s", start);
  if (_i % 2) AddEquation(&model, &frame, 1, "-q", "1", 0.3);
  LfResult result = Compute(LfStudyPassage, model.text, "-target_up p>1");
  Check(result, "mean_time", time / frame.pace, time / frame.pace);
  Check(result, "sd_time", spread / frame.pace, spread / frame.pace);
}
END_TEST

START_TEST(a_choice_between_two_bounds)
{
  Frame frame = DrawFrame(5, _i);
  const double drift = Sign(&frame) * Draw(&frame, 0.2, 8), start = Uniform(&frame.state, 0.02, 0.98);
  const double up = expm1(-2 * drift * start) / expm1(-2 * drift), time = (up - start) / drift / frame.pace;
  LfMessage model = BeginModel(&frame, 1, drift, 0, 1);

  AddEquation(&model, &frame, 0, "a", "s", start);
  LfResult result = Compute(LfStudyPassage, model.text, "-target_up p>1 -target_down p<0");
  Check(result, "targets/up/probability", up, up);
  Check(result, "targets/down/probability", 1 - up, 1 - up);
  Check(result, "mean_time", time, time);
}
END_TEST

/* p' = a - b p for a unit of time, with a leak of either sign. */
START_TEST(a_linear_course)
{
  Frame frame = DrawFrame(6, _i);
  const double a = Uniform(&frame.state, -2, 2), b = Uniform(&frame.state, -1.5, 3), s = Draw(&frame, 0.5, 2);
  const double start = Uniform(&frame.state, 0.05, 0.95);
  LfMessage model = BeginModel(&frame, 1, a, b, s);

  AddEquation(&model, &frame, 0, "a-b*p", "s", start);
  LfResult result =
      Compute(LfStudyEvolve, model.text, "-from %.17g -until %.17g -times 3", Place(&frame, 0, start), 1 / frame.pace);
  CheckMoments(result, &frame, "2/", start * exp(-b) - a * expm1(-b) / b, -s * s * expm1(-2 * b) / (2 * b));
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(quick, a_tilted_double_well, 0, CASES);
  tcase_add_loop_test(quick, square_root_noise, 0, CASES);
  tcase_add_loop_test(slow, a_long_tail, 0, CASES);
  tcase_add_loop_test(slow, a_rotating_well, 0, CASES);
  tcase_add_loop_test(slow, drift_to_a_threshold, 0, CASES);
  tcase_add_loop_test(quick, a_choice_between_two_bounds, 0, CASES);
  tcase_add_loop_test(slow, a_linear_course, 0, CASES);
}
