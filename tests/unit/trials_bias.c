/* What could bias trials in silence: the step, borders, blow-ups, heavy tails and walls. Seeds are fixed, and bars are
   four standard errors. */
#include "tests/harness/harness.h"

#define NOISY "wiener w,u\n"
/* Feller's condition fails by a factor of 6. The mean stays 0.04. */
#define SQUARE_ROOT NOISY "x'=0.5*(0.04-x)+0.5*sqrt(x)*w\ninit x=0.04"
#define WRIGHT_FISHER NOISY "x'=sqrt(x-x^2)*w\ninit x=0.2"
#define EXPONENTIAL_CELL NOISY "v'=(-55-v+exp(v+50))/10+4/sqrt(10)*w\ninit v=-65"
#define GEOMETRIC NOISY "x'=x*w\ninit x=1"

/* From the double integral for the mean passage time in one variable, by quadrature. */
static const double SPIKE_TIME = 285.01;

static void CheckNear(LfResult result, const char *path, const char *index, double truth, double largest_error)
{
  const double value = Number(result, "%s%s", path, index), error = Number(result, "%s_error%s", path, index);

  ck_assert_msg(error <= largest_error && fabs(value - truth) <= 4 * error, "%s%s is %.6g +- %.2g, not %.6g", path,
                index, value, error, truth);
}

static void CheckQuiet(LfResult result)
{
  ck_assert_msg(!Count(result, "warnings"), "%s", Text(result, "warnings/0"));
}

/* The same process, shifted, mirrored and scaled: x = shift + scale * root. */
static const struct {
  const char *model, *options;
  double shift, scale;
} ROOTS[] = {
    {SQUARE_ROOT, "-until 2", 0, 1},
    {SQUARE_ROOT, "-until 2 -box 0,5", 0, 1},
    {NOISY "x'=0.5*(6.96-x)+0.5*sqrt(7-x)*w\ninit x=6.96", "-until 2", 7, -1},
    {NOISY "x'=500*(4e-8-x)+sqrt(2.5e-4*abs(x))*w\ninit x=4e-8", "-until 0.002", 0, 1e-6},
    {NOISY "x'=0.5*(0.04-x)-1/16+0.5*sqrt(x)*w\ninit x=0.04", "-until 2 -stratonovich", 0, 1},
};

START_TEST(square_root_noise_stays_in_its_domain)
{
  const double shift = ROOTS[_i].shift, scale = ROOTS[_i].scale, variance = -0.01 * expm1(-2);
  LfResult result = Compute(LfStudyTrials, ROOTS[_i].model, "%s -times 2", ROOTS[_i].options);

  CheckNear(result, "final_mean", "/0", shift + 0.04 * scale, 0.0011 * fabs(scale));
  CheckNear(result, "covariance", "/1/0/0", variance * scale * scale, 0.0007 * scale * scale);
  CheckQuiet(result);
}
END_TEST

/* Closed forms. The square of a Bessel process x' = c / x + w has the mean x0^2 + (2 c + 1) t, and x^(1 - 2 c) is a
   martingale; the sign in x |x| would show a trial on the wrong side. */
static const struct {
  const char *model, *options, *path;
  double truth, error;
  const char *warning;
} EXACT[] = {
    {NOISY "x'=1/x+w", "-until 1 -observe_a x", "observables/a/final_mean", 1.595769, 0.008, NULL},
    {NOISY "x'=0.5/(x+3)+w\ninit x=-3.1", "-until 1 -observe_a (x+3)*abs(x+3)", "observables/a/final_mean", -2.01,
     0.025, NULL},
    {NOISY "x'=0.25/x+w\ninit x=0.5", "-until 1 -observe_a x*abs(x)", "observables/a/final_mean", 1.75, 0.025,
     "x = 0, where the equations have a pole"},
    {NOISY "x'=0.25/x+w\ninit x=0.25", "-target_a x>1 -target_b x<0", "targets/a/probability", 0.5, 0.008, NULL},
    /* The time to fall in is 1 / (2 G), with G ~ Gamma(3/2). */
    {NOISY "x'=-1/x+w\ninit x=1", "-until 1", "diverged", 0.801252, 0.005, "diverged"},
    {NOISY "x'=0.5/(x-y)+w\ny'=0.5/(y-x)+u\ninit x=0.1", "-until 1 -observe_a (x-y)*abs(x-y)",
     "observables/a/final_mean", 4.01, 0.05, NULL},
    /* The density is cos(x) / 2. */
    {NOISY "x'=-0.5*tan(x)+w", "-until 8 -observe_a x^2", "observables/a/final_mean", M_PI * M_PI / 4 - 2, 0.007, NULL},
    /* Kimura and Ohta: -2 (p ln p + q ln q). */
    {WRIGHT_FISHER, "-target_a x>=1 -target_b x<=0", "mean_time", 1.000805, 0.015, NULL},
    {WRIGHT_FISHER, "-target_a x>=1 -target_b x<=0", "targets/a/probability", 0.2, 0.006, NULL},
    /* Feller's branching process is extinct with the chance exp(-2 r x0 / (1 - exp(-r t))). */
    {NOISY "x'=0.5*x+sqrt(x)*w\ninit x=0.5", "-until 2 -observe_a x<=0", "observables/a/final_mean", 0.453397, 0.006,
     NULL},
    /* Feller's condition holds, if only just. */
    {NOISY "x'=0.55+sqrt(x)*w\ninit x=0.1", "-until 1 -target_a x<=0", "targets/a/probability", 0, 0, "undecided"},
    {NOISY "x'=0.1*t-x+sqrt(x)*w", "-until 2 -trials 3000 -observe_a x", "observables/a/final_mean", 0.113534, 0.004,
     NULL},
    /* Ito's formula gives (r^2)' = 2 - 4 r^2 on average. */
    {NOISY "x'=-x+sqrt(1-x^2-y^2)*w\ny'=-y+sqrt(1-x^2-y^2)*u", "-until 4 -observe_a x^2+y^2",
     "observables/a/final_mean", 0.5, 0.004, "noise is not defined"},
    /* Reflected at 0, the density is 2 exp(-2 x). */
    {NOISY "x'=-1+w+1e-9*sqrt(x)\ninit x=0.5", "-until 6 -trials 3000 -observe_a x", "observables/a/final_mean", 0.5,
     0.012, "x = 0, beyond which"},
};

START_TEST(borders_give_the_exact_laws)
{
  LfResult result = Compute(LfStudyTrials, EXACT[_i].model, "%s", EXACT[_i].options);

  CheckNear(result, EXACT[_i].path, "", EXACT[_i].truth, EXACT[_i].error);
  if (EXACT[_i].warning)
    ck_assert(Warns(result, EXACT[_i].warning));
  else
    CheckQuiet(result);
}
END_TEST

/* By quadrature of the scale and speed densities. Euler's steps outside the exact ones would leave it 1.3% short. */
START_TEST(the_time_to_reach_a_root_converges)
{
  LfResult result =
      Compute(LfStudyTrials, NOISY "x'=0.35-x+sqrt(x)*w\ninit x=0.5", "-target_a x<0 -dt 0.0025 -trials 100000");
  ck_assert_double_eq_tol(Number(result, "mean_time"), 3.709, 0.035);
}
END_TEST

START_TEST(a_sum_that_shares_square_root_noise_is_conserved)
{
  LfResult result = Compute(LfStudyTrials, NOISY "g=0.1-0.2*x+sqrt(x*(1-x))*w\nx'=g\ny'=-g\ninit x=0.5,y=0.5",
                            "-until 3 -trials 500 -observe_sum x+y");

  ck_assert_double_lt(Number(result, "observables/sum/variance/100"), 1e-18);
  CheckQuiet(result);
}
END_TEST

/* The first step, 0.5, is 4% off. */
START_TEST(the_default_step_shrinks_until_its_bias_is_small)
{
  LfResult result = Compute(LfStudyTrials, EXPONENTIAL_CELL, "-target_spike v>%d -trials 20000", _i ? 0 : -30);

  CheckNear(result, "mean_time", "", SPIKE_TIME, 2.5);
  ck_assert_double_eq(Number(result, "targets/spike/probability"), 1);
  CheckQuiet(result);
}
END_TEST

START_TEST(a_given_step_is_kept_and_its_bias_is_in_the_error)
{
  LfResult result = Compute(LfStudyTrials, EXPONENTIAL_CELL, "-target_spike v>0 -dt 0.5");

  ck_assert(Number(result, "dt") == 0.5 && Warns(result, "biases the mean time to spike"));
  CheckNear(result, "mean_time", "", SPIKE_TIME, 30); /* twice the true bias */
  ck_assert_double_eq(Number(result, "diverged"), 0);
}
END_TEST

/* The variance is 2.3% short, or 7 sampling errors. The second run has an output after every step. */
START_TEST(the_bias_is_measured_whatever_the_outputs)
{
  LfResult result =
      Compute(LfStudyTrials, "x'=-x", "-noise 1 -until 10 -dt 0.25 -times %d -trials 200000", _i ? 41 : 2);

  CheckNear(result, "covariance", _i ? "/40/0/0" : "/1/0/0", 1, 0.05);
  ck_assert(Warns(result, "biases the variance of x"));
}
END_TEST

START_TEST(weak_noise_does_not_hide_the_bias_of_a_transient)
{
  LfResult result = Compute(LfStudyTrials, "x'=-x\ninit x=1", "-noise 1e-8 -until 10 -trials 1000");

  CheckNear(result, "mean", "/10/0", exp(-1), 2e-4);
  CheckQuiet(result);
}
END_TEST

/* The maximum of a Brownian motion is missed by 0.58 sqrt(dt), here 10 sampling errors. */
START_TEST(an_extreme_has_the_bias_of_its_order)
{
  LfResult result =
      Compute(LfStudyTrials, "x'=0\n#landflux measure top=max x", "-noise 0.5 -until 1 -dt 0.01 -times 2");

  CheckNear(result, "measures/top/value", "", sqrt(2 / M_PI), 0.08);
  ck_assert(Warns(result, "biases the measure top"));
}
END_TEST

START_TEST(a_conserved_radius_is_within_its_error)
{
  LfResult result =
      Compute(LfStudyTrials, NOISY "x'=-y*w\ny'=x*w\ninit x=1", "-stratonovich -until 20 -observe_r x^2+y^2");

  CheckNear(result, "observables/r/variance", "/100", 0, 0.1);
  ck_assert(Warns(result, "biases the variance of r"));
}
END_TEST

START_TEST(a_mean_on_the_seam_of_a_period_has_no_bias)
{
  LfResult result =
      Compute(LfStudyTrials, "x'=0", "-noise 0.01 -box 0,1 -periodic x -from 0 -until 1 -dt 0.01 -trials 500");

  for (int k = 1; k <= 100; k++) ck_assert_double_lt(Number(result, "mean_error/%d/0", k), 0.01);
}
END_TEST

/* x = tan t. */
START_TEST(a_target_beyond_the_limit_is_reached_by_a_blow_up)
{
  LfResult blows = Compute(LfStudyTrials, "x'=-1-x^2", "-noise 1e-6 -target_a x<-1e12 -trials 100");
  LfResult grows = Compute(LfStudyTrials, "x'=x\ninit x=1", "-noise 1e-6 -target_a x>1e12 -until 20 -trials 100");

  CheckNear(blows, "mean_time", "", M_PI / 2, 0.02);
  ck_assert(Number(blows, "diverged") == 0 && Number(grows, "diverged") == 1);
}
END_TEST

START_TEST(a_heavy_tail_gets_a_warning)
{
  LfResult light = Compute(LfStudyTrials, GEOMETRIC, "-until 0.5 -observe_far x>3");

  ck_assert(Warns(Compute(LfStudyTrials, GEOMETRIC, "-until 30"), "carry the mean of x"));
  CheckNear(light, "final_mean", "/0", 1, 0.01);
  CheckQuiet(light);
}
END_TEST

START_TEST(only_a_wall_that_nobody_asked_for_gets_a_warning)
{
  static const char *const free = "x'=0\n#landflux box x=-1:9\n#landflux noise 0.5";

  ck_assert(Warns(Compute(LfStudyTrials, free, "-target_a x>1 -trials 500"), "at x = -1"));
  ck_assert(Warns(Compute(LfStudyTrials, "x'=1\n#landflux box x=-1:1", "-until 2"), "at x = 1"));
  CheckQuiet(Compute(LfStudyTrials, free, "-until 0.04 -trials 500"));
  CheckQuiet(Compute(LfStudyTrials, free, "-target_a x>1 -target_b x<-1 -trials 500"));
  CheckQuiet(Compute(LfStudyTrials, free, "-until 2 -trials 500 -box -1,9"));
  CheckQuiet(
      Compute(LfStudyTrials, "x'=0\n#landflux box x=-1:9\n#landflux walls x", "-noise 0.5 -until 2 -trials 500"));
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(slow, square_root_noise_stays_in_its_domain, 0, LfLength(ROOTS));
  tcase_add_loop_test(quick, borders_give_the_exact_laws, 0, 1);
  tcase_add_loop_test(slow, borders_give_the_exact_laws, 1, LfLength(EXACT));
  tcase_add_test(slow, the_time_to_reach_a_root_converges);
  tcase_add_test(quick, a_sum_that_shares_square_root_noise_is_conserved);
  tcase_add_loop_test(slow, the_default_step_shrinks_until_its_bias_is_small, 0, 2);
  tcase_add_test(slow, a_given_step_is_kept_and_its_bias_is_in_the_error);
  tcase_add_loop_test(slow, the_bias_is_measured_whatever_the_outputs, 0, 2);
  tcase_add_test(quick, weak_noise_does_not_hide_the_bias_of_a_transient);
  tcase_add_test(quick, an_extreme_has_the_bias_of_its_order);
  tcase_add_test(slow, a_conserved_radius_is_within_its_error);
  tcase_add_test(quick, a_mean_on_the_seam_of_a_period_has_no_bias);
  tcase_add_test(quick, a_target_beyond_the_limit_is_reached_by_a_blow_up);
  tcase_add_test(slow, a_heavy_tail_gets_a_warning);
  tcase_add_test(quick, only_a_wall_that_nobody_asked_for_gets_a_warning);
}
