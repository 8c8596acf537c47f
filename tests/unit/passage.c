/* First passage against closed forms, quadrature and reference values. */
#include "tests/harness/harness.h"

static const char BOUNDS[] = "-target_up x>1 -target_down x<-1";

/* From two independent discretisations, each extrapolated in the mesh size; good to 0.1%. */
static const struct {
  double c, time, correct, time_if_correct, time_if_wrong;
} DECISIONS[] = {{0.128, 0.5448, 0.8893, 0.5226, 0.7234},
                 {0, 0.6423, 0.5, 0.6423, 0.6423},
                 {0.064, 0.6137, 0.7295, 0.5861, 0.6882},
                 {0.256, 0.4049, 0.9928, 0.4023, 0.7665}};

static void CheckRelative(LfResult result, const char *path, double truth, double uncertainty)
{
  CheckEstimate(result, path, truth, uncertainty * truth, 0.0101 * truth);
}

START_TEST(wong_wang_decides_as_the_reference)
{
  LfResult result = Compute(LfStudyPassage, "wong-wang",
                            "-model_c %g -from 0.1,0.1 -target_correct r1>15 -target_wrong r2>15", DECISIONS[_i].c);

  ck_assert_int_eq(Count(result, "warnings"), 0);
  CheckRelative(result, "mean_time", DECISIONS[_i].time, 1e-3);
  CheckRelative(result, "targets/correct/probability", DECISIONS[_i].correct, 1e-3);
  CheckRelative(result, "targets/correct/mean_time", DECISIONS[_i].time_if_correct, 1e-3);
  CheckRelative(result, "targets/wrong/mean_time", DECISIONS[_i].time_if_wrong, 1e-3);
  ck_assert_double_eq_tol(Number(result, "targets/0/probability") + Number(result, "targets/1/probability"), 1, 1e-12);
}
END_TEST

/* The same source; the logarithms are taken as good to 0.001, their last digit. */
START_TEST(wong_wang_switches_as_the_reference)
{
  static const char *const options[] = {"-model_mu 0", "-model_mu 0 -model_D 1.6e-4", "", "-model_c 0.2"};
  static const double ln_time[] = {7.8436, 15.2082, 42.724, 24.269};

  CheckRelative(Compute(LfStudyPassage, "wong-wang", "%s -from 0.05,0.6 -target_other s1-s2>0.4", options[_i]),
                "mean_time", exp(ln_time[_i]), 1e-3);
}
END_TEST

/* The targets lie inside the model's box, on its walls, between cells' centres, and in a box that is found. */
START_TEST(drift_diffusion)
{
  static const char *const boxes[] = {"", "-box -1,1", "-box -1.2345,1.618", "-noise 0.5"};
  LfResult result = Compute(LfStudyPassage, _i < 3 ? "drift-diffusion" : "x'=1", "%s %s -tol 1e-5", BOUNDS, boxes[_i]);

  CheckEstimate(result, "targets/up/probability", 1 / (1 + exp(-2)), 0, 1e-5);
  CheckEstimate(result, "mean_time", tanh(1), 0, 1e-5);
  CheckEstimate(result, "targets/down/mean_time", tanh(1), 0, 1e-5);
  CheckEstimate(result, "sd_time", sqrt(tanh(1) - 1 / pow(cosh(1), 2)), 0, 1e-5);
}
END_TEST

START_TEST(a_rare_outcome_keeps_its_digits)
{
  LfResult result = Compute(LfStudyPassage, "drift-diffusion", "%s -model_D 0.002", BOUNDS);

  CheckRelative(result, "targets/down/probability", exp(-500), 0);
  CheckRelative(result, "targets/down/mean_time", 1, 0);
  result = Compute(LfStudyPassage, "drift-diffusion", "%s -model_D 0.001", BOUNDS);
  ck_assert(isnan(Number(result, "targets/down/probability")) && Warns(result, "too small for a double"));
}
END_TEST

START_TEST(a_start_next_to_a_target)
{
  const double x = 0.9993, up = expm1(-2 * (x + 1)) / expm1(-4);
  LfResult result = Compute(LfStudyPassage, "drift-diffusion", "%s -from %g", BOUNDS, x);

  CheckRelative(result, "targets/down/probability", 1 - up, 0);
  CheckRelative(result, "mean_time", 2 * up - 1 - x, 0);
}
END_TEST

/* ln of the integral from -1 to 0.7 of exp(V(y) / D) / D times the integral from -2 to y of exp(-V / D). */
static double LnEscapeTime(double D)
{
  enum { STEPS = 540000 };
  const double h = 2.7 / STEPS;
  double inner = 0, outer = 0;

  for (int i = 0; i < STEPS; i++) {
    const double y = -2 + (i + 0.5) * h, V = pow(y * y - 1, 2) / 4, mass = h * exp(-V / D);
    if (y > -1) outer += h * exp((V - 0.25) / D) * (inner + mass / 2);
    inner += mass;
  }
  return log(outer / D) + 0.25 / D;
}

/* The times are about 50, 1e22 and 1e218. */
START_TEST(escape_at_any_barrier)
{
  static const double D[] = {0.1, 0.005, 0.0005};
  LfResult result = Compute(LfStudyPassage, "x'=x-x^3", "-noise %g -box -2,2 -from -1 -target_out x>0.7", D[_i]);
  const double time = exp(LnEscapeTime(D[_i]));

  CheckRelative(result, "mean_time", time, 1e-9);
  if (_i > 0) CheckRelative(result, "sd_time", time, 1e-9); /* a rare escape is a Poisson event */
}
END_TEST

START_TEST(a_time_out_of_range_is_an_error)
{
  CheckFailure(TryCompute(PETSC_COMM_WORLD, LfStudyPassage, "x'=x-x^3",
                          "-noise 2e-4 -box -2,2 -from -1 -target_out x>0.7", NULL),
               PETSC_ERR_NOT_CONVERGED, "out of range");
}
END_TEST

static const char RING[] = "-noise 1 -box -1.1,1.2,-1.15,1.1 -from 0.3,0.4 -target_rim x^2+y^2>1 -target_hub 0,0";

/* Free diffusion in a ring of radii a and 1: the hub comes first with probability ln r / ln a, and the mean time is
   (1 - r^2 - (1 - a^2) ln r / ln a) / 4. The second hub is smaller than the first mesh's cells. */
START_TEST(curved_surfaces)
{
  const double a = _i ? 0.012 : 0.2, hub = log(0.5) / log(a);
  LfResult result = Compute(LfStudyPassage, "x'=0\ny'=0", "%s -radius %g", RING, a);

  CheckRelative(result, "targets/hub/probability", hub, 0);
  CheckRelative(result, "mean_time", (0.75 - (1 - a * a) * hub) / 4, 0);
}
END_TEST

/* Free diffusion with D = [[1, 1/2], [1/2, 1/2]] leaves the ellipse x . D^-1 x < 1 in the mean time (1 - x . D^-1 x)
   / 4. Shortley and Weller's scheme is exact for a quadratic, and the start is a cell's centre. */
START_TEST(cut_diagonal_links)
{
  const double x = 0.23125, y = 0.28625;
  LfResult result = Compute(LfStudyPassage, "wiener u,v\nx'=u+v\ny'=u",
                            "-box -1.3,1.2,-1,1.1 -from %g,%g -target_out 2*x^2-4*x*y+4*y^2>1 -grid 40", x, y);

  ck_assert_double_eq_tol(Number(result, "mean_time"), (1 - 2 * x * x + 4 * x * y - 4 * y * y) / 4, 1e-10);
}
END_TEST

/* From the centre of a square each side is as likely. The mean time is a known series, 0.29468541 a^2 / D. */
START_TEST(four_targets)
{
  LfResult result =
      Compute(LfStudyPassage, "x'=0\ny'=0",
              "-noise 1 -box -1,1,-1,1 -max_grid 64 -target_e x>1 -target_w x<-1 -target_n y>1 -target_s y<-1");

  CheckRelative(result, "targets/n/probability", 0.25, 0);
  CheckRelative(result, "mean_time", 0.29468541, 1e-7);
}
END_TEST

/* Each pair of targets are mirror images about the start. A corner must not be taken for a piece that the mesh misses.
 */
START_TEST(targets_with_corners)
{
  static const char *const targets[] = {
      "-target_a x>0.3&y>0.3 -target_b x<-0.3&y<-0.3",
      "-target_a abs(x-0.51)<0.2&abs(y-0.1)<0.3 -target_b abs(x+0.51)<0.2&abs(y+0.1)<0.3",
      "-target_a x>0.2+3*abs(y-0.07) -target_b x<-0.2-3*abs(y+0.07)"};
  LfResult result = Compute(LfStudyPassage, "x'=0\ny'=0", "-noise 1 -box -1,1,-1,1 -max_grid 128 %s", targets[_i]);

  ck_assert_double_eq_tol(Number(result, "targets/a/probability"), 0.5, 1e-8);
}
END_TEST

START_TEST(the_table_of_pairs)
{
  LfResult result = Compute(LfStudyPassage, "x'=x-x^3", "-noise 0.05 -box -2,2 -radius 0.3");

  ck_assert_int_eq(Count(result, "pairs"), 2);
  ck_assert_str_eq(Text(result, "pairs/0/to"), "state2");
  CheckRelative(result, "pairs/0/mean_time", exp(LnEscapeTime(0.05)), 1e-9);
  CheckRelative(result, "pairs/1/mean_time", exp(LnEscapeTime(0.05)), 1e-9);
}
END_TEST

/* 1.4303 / s is the reference entropy production; the time is checked above. */
START_TEST(the_energy_cost)
{
  LfResult result = Compute(LfStudyPassage, "wong-wang",
                            "-model_c 0.2 -from 0.05,0.6 -target_other s1-s2>0.4 -energy_cost -tol 0.03");
  const double truth = 1.4303 * exp(24.269);
  CheckEstimate(result, "energy_cost", truth, 2e-3 * truth, 0.03 * truth);
}
END_TEST

START_TEST(a_start_inside_a_target_takes_no_time)
{
  LfResult result = Compute(LfStudyPassage, "drift-diffusion", "%s -from 1.5", BOUNDS);

  CheckEstimate(result, "mean_time", 0, 0, 0);
  CheckEstimate(result, "targets/up/probability", 1, 0, 0);
  CheckEstimate(result, "targets/down/probability", 0, 0, 0);
}
END_TEST

static const struct {
  const char *model, *options, *message;
} MISTAKES[] = {
    {"drift-diffusion", "-from 3 -target_a x>1", "outside the box"},
    {"drift-diffusion", "-target_a x>5", "'a' is empty"},
    {"drift-diffusion", "-target_a x>1&x<0.5", "'a' is empty"},
    {"drift-diffusion", "-target_a x>1 -target_b x>1.5", "'b' overlaps"},
    {"drift-diffusion", "-target_a x>1 -target_b x>=1", "shares its surface"},
    {"drift-diffusion", "-target_a x>-1 -target_b x<1", "overlap"},
    {"drift-diffusion", "-target_a x>0.5&x<0.7 -target_b x>1", "'b' cannot be reached"},
    {"drift-diffusion", "-target_a x>1|abs(x-0.4321)<1e-9 -max_grid 2048", "smaller than a cell"},
    {"drift-diffusion", "-target_a 0.4321 -radius 1e-3 -grid 64", "smaller than a cell"},
    {"double-well", "-target_a abs(x-0.37*y)<0.005 -grid 64", "smaller than a cell"},
    {"drift-diffusion", "-target_a y>1", "-target_a:1:1: unknown name 'y'"},
    {"drift-diffusion", "-target_a 0<x<1", "a<x & x<b"},
    {"drift-diffusion", "-target_a x==1", "must be inequalities"},
    {"drift-diffusion", "-target_a x>t -energy_cost", "targets that stay"},
    {"drift-diffusion", "", "give a target"},
    {"wong-wang", "-from rest -to choice1", "those that do are choice1, choice2, saddle1"},
    {"wong-wang", "-target_a choice1 -target_b choice2 -radius 0.5", "overlap"},
    {"x'=-1", "-noise 0.1 -target_a x>1", "drifts away"},
};

START_TEST(mistakes_are_named)
{
  REFUSED(TryCompute(PETSC_COMM_WORLD, LfStudyPassage, MISTAKES[_i].model, MISTAKES[_i].options, NULL),
          MISTAKES[_i].message);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(slow, wong_wang_decides_as_the_reference, 0, LfLength(DECISIONS));
  tcase_add_loop_test(slow, wong_wang_switches_as_the_reference, 0, 4);
  tcase_add_loop_test(quick, drift_diffusion, 0, 4);
  tcase_add_test(quick, a_rare_outcome_keeps_its_digits);
  tcase_add_test(quick, a_start_next_to_a_target);
  tcase_add_loop_test(quick, escape_at_any_barrier, 0, 3);
  tcase_add_test(quick, a_time_out_of_range_is_an_error);
  tcase_add_loop_test(slow, curved_surfaces, 0, 2);
  tcase_add_test(quick, cut_diagonal_links);
  tcase_add_test(quick, four_targets);
  tcase_add_loop_test(quick, targets_with_corners, 0, 3);
  tcase_add_test(quick, the_table_of_pairs);
  tcase_add_test(slow, the_energy_cost);
  tcase_add_test(quick, a_start_inside_a_target_takes_no_time);
  tcase_add_loop_test(quick, mistakes_are_named, 0, LfLength(MISTAKES));
}
