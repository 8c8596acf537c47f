/* Trials against closed forms, and against the PDE. Seeds are fixed, and bars are four standard errors. */
#include "tests/harness/harness.h"

#include "postproc/samples/psychometric.h"

#define BOUNDS "-target_up x>1 -target_down x<-1"

static void CheckNear(LfResult result, const char *path, const char *index, double truth, double largest_error)
{
  const double value = Number(result, "%s%s", path, index), error = Number(result, "%s_error%s", path, index);

  ck_assert_msg(error <= largest_error && fabs(value - truth) <= 4 * error, "%s%s is %.6g +- %.2g, not %.6g", path,
                index, value, error, truth);
}

/* Without the bridge the time would be 8% too long. */
START_TEST(a_coarse_step_gives_the_mean_time_to_one_percent)
{
  LfResult result = Compute(LfStudyTrials, "drift-diffusion", BOUNDS " -dt 0.01 -trials 200000");

  ck_assert_double_eq_tol(Number(result, "mean_time") / tanh(1), 1, 0.01);
  CheckNear(result, "mean_time", "", tanh(1), 0.002);
  CheckNear(result, "sd_time", "", sqrt(tanh(1) - 1 / PetscSqr(cosh(1))), 0.003);
  CheckNear(result, "targets/up/probability", "", 1 / (1 + exp(-2)), 0.001);
  ck_assert_double_eq(Number(result, "undecided"), 0);
}
END_TEST

static double Wald(double t)
{
  return (erfc((1 - t) / sqrt(2 * t)) + exp(2) * erfc((1 + t) / sqrt(2 * t))) / 2;
}

/* With one flat target and a constant drift, the bridge is exact at any step. */
START_TEST(times_have_walds_distribution)
{
  LfResult result = Compute(LfStudyTrials, "x'=1", "-noise 0.5 -target_up x>1 -dt 0.5 -until 4 -times 9 -trials 20000");

  CheckNear(result, "targets/up/cumulative", "/1", Wald(0.5), 0.004);
  CheckNear(result, "targets/up/density", "/2", (Wald(1.25) - Wald(0.75)) / 0.5, 0.01);
  CheckNear(result, "undecided", "", 1 - Wald(4), 0.002);
  ck_assert(Warns(result, "undecided"));
  for (int q = 0; q < 5; q++) {
    const double time = Number(result, "targets/up/quantiles/%d", q), level = (0.1 + 0.2 * q) * Wald(4);
    const double bar = 4 * Number(result, "targets/up/quantiles_error/%d", q);
    ck_assert(Wald(time - bar) < level && level < Wald(time + bar) && bar < 0.05 * time);
  }
}
END_TEST

static const struct {
  const char *model, *options;
  double time;
} PASSAGES[] = {
    {"x'=0", "-noise 0.5 -box 0,1 -from 0 -target_a x>1", 1},                            /* a target on a wall */
    {"x'=0\ny'=0", "-noise 0.5 -from 0,0 -target_a x^2+y^2>1", 0.5},                     /* a curved one */
    {"x'=0", "-noise 0.5 -box 0,3 -periodic x -from 2 -target_a x<1", 1},                /* across a seam */
    {"wiener w\nx'=x+x*w", "-from 1 -target_a x>2", 2 * M_LN2},                          /* Ito */
    {"wiener w\nx'=x+x*w", "-from 1 -target_a x>2 -stratonovich", M_LN2},                /* Stratonovich */
    {"wiener u,v,w\nx'=1+0.2*u+0.3*v+0.9*w", "-target_a x>1-t -until 20 -dt 0.02", 0.5}, /* a bound that falls */
};

START_TEST(mean_times_are_the_exact_ones)
{
  LfResult result = Compute(LfStudyTrials, PASSAGES[_i].model, "%s -trials 10000", PASSAGES[_i].options);
  CheckNear(result, "mean_time", "", PASSAGES[_i].time, 0.02 * PASSAGES[_i].time);
}
END_TEST

START_TEST(moments_and_their_errors_follow_a_schedule)
{
  LfResult result = Compute(LfStudyTrials, "par a=0\nwiener w\nx'=a-x+w\ny'=-y-2*w",
                            "-schedule_a 0.33:1 -until 1 -times 3 -dt 0.05 -trials 20000 -observe_square y^2");
  const double variance = -expm1(-2) / 2;

  CheckNear(result, "final_mean", "/0", -expm1(-0.67), 0.005);
  CheckNear(result, "covariance", "/2/0/1", -2 * variance, 0.01);
  CheckNear(result, "observables/square/mean", "/2", 4 * variance, 0.02);
  ck_assert_double_eq_tol(Number(result, "final_mean_error/0") / sqrt(variance / 20000), 1, 0.03);
  ck_assert_double_eq_tol(Number(result, "covariance_error/2/0/0") / (variance * sqrt(2.0 / 20000)), 1, 0.06);
}
END_TEST

START_TEST(a_periodic_mean_is_a_direction)
{
  LfResult result =
      Compute(LfStudyTrials, "x'=1", "-noise 0.1 -box 0,4 -periodic x -from 3.1 -until 1 -dt 0.01 -trials 999");
  CheckNear(result, "final_mean", "/0", 0.1, 0.02);
}
END_TEST

/* Brownian motion: the mean of the integral of its square, of its variance over time, and of its time above zero. */
START_TEST(measures_are_those_of_brownian_motion)
{
  LfResult result =
      Compute(LfStudyTrials,
              "x'=0\n#landflux measure energy=integral x^2 during 0.25:1\n#landflux measure v=variance x\n"
              "#landflux measure above=mean x>0\n#landflux measure last=final x^2 during 0:0.5",
              "-noise 0.5 -until 1 -dt 0.005 -trials 3000");

  CheckNear(result, "measures/energy/value", "", 15.0 / 32, 0.012);
  CheckNear(result, "measures/v/value", "", 1.0 / 6, 0.004);
  CheckNear(result, "measures/above/sd", "", sqrt(0.125), 0.003);
  CheckNear(result, "measures/last/value", "", 0.5, 0.015);
}
END_TEST

/* Free diffusion from one bound has changed k times once it has made k passages over the gap, which by reflection is as
   likely as one over k gaps. */
START_TEST(changes_of_mind_are_counted)
{
  LfResult result = Compute(
      LfStudyTrials, "x'=0",
      "-noise 0.5 -from 0.2 -target_a x>0.2 -target_b x<-0.2 -until 1 -dt 0.002 -trials 10000 -changes_of_mind");
  double mean = 0, odd = 0;

  for (int k = 1; k < 30; k++) mean += erfc(0.4 * k / M_SQRT2), odd += (k % 2 ? 1 : -1) * erfc(0.4 * k / M_SQRT2);
  CheckNear(result, "changes_of_mind", "", erfc(0.4 / M_SQRT2), 0.005);
  CheckNear(result, "mean_changes", "", mean, 0.016);
  CheckNear(result, "targets/a/reversed", "", odd, 0.005);
  CheckNear(result, "targets/b/final_probability", "", odd, 0.005);
}
END_TEST

/* x' = x^2 blows up at t = 1 / x(0). */
START_TEST(trials_that_diverge_are_counted)
{
  LfResult result = Compute(LfStudyTrials, "wiener w\nx'=if(t<1)then(w)else(x^2)", "-until 2 -dt 0.002 -trials 1000");

  CheckNear(result, "diverged", "", erfc(M_SQRT1_2) / 2, 0.013);
  ck_assert(Warns(result, "diverged") && isfinite(Number(result, "final_mean/0")));
}
END_TEST

START_TEST(a_step_that_is_too_large_gets_a_warning)
{
  static const char *const stiffens = "par k=1\nx'=-k*x", *const options =
                                                              "-noise 1 -schedule_k 0.5:500 -until 1 -trials 8";

  ck_assert(Warns(Compute(LfStudyTrials, stiffens, "%s -dt 0.001", options), "fastest time scale, 0.002"));
  LfResult chosen = Compute(LfStudyTrials, stiffens, "%s", options);
  ck_assert_int_eq(Count(chosen, "warnings"), 0);
  ck_assert_double_le(Number(chosen, "dt"), 1e-4);
}
END_TEST

static const struct {
  const char *model, *options;
  double until;
} DECISIONS[] = {
    {"wong-wang", "-model_c 0.128 -from 0.1,0.1 -target_a r1>15 -target_b r2>15", 1.5},
    {"selective-inhibition", "-from 0.1,0.1 -target_a choice1 -target_b choice2", 2},
};

static void CheckAgreement(LfResult trials, const char *ours, LfResult mesh, const char *theirs, const char *index)
{
  const double difference = Number(trials, "%s%s", ours, index) - Number(mesh, "%s%s", theirs, index);
  /* A share of none or all has no scatter of its own. */
  const double sampling = PetscMax(Number(trials, "%s_error%s", ours, index), 1 / Number(trials, "trials"));

  ck_assert_msg(fabs(difference) <= 4 * sampling + Number(mesh, "%s_error%s", theirs, index),
                "%s%s is off by %.3g, at %.2g", ours, index, difference, sampling);
}

START_TEST(trials_agree_with_passage)
{
  static const char *const paths[] = {"mean_time", "sd_time", "targets/a/probability", "targets/a/mean_time",
                                      "targets/b/mean_time"};
  LfResult trials = Compute(LfStudyTrials, DECISIONS[_i].model, "%s -trials 30000", DECISIONS[_i].options);
  LfResult mesh = Compute(LfStudyPassage, DECISIONS[_i].model, "%s -tol 0.003", DECISIONS[_i].options);

  for (int p = 0; p < LfLength(paths); p++) CheckAgreement(trials, paths[p], mesh, paths[p], "");
  ck_assert_int_eq(Count(trials, "warnings"), 0);
}
END_TEST

START_TEST(reaction_times_agree_with_evolve)
{
  LfMessage options = {0};

  LfAppend(&options, "%s -until %g -times 11", DECISIONS[_i].options, DECISIONS[_i].until);
  LfResult trials = Compute(LfStudyTrials, DECISIONS[_i].model, "%s -trials 30000", options.text);
  LfResult mesh = Compute(LfStudyEvolve, DECISIONS[_i].model, "%s -tol 0.02", options.text);
  for (int k = 1; k <= 10; k++) {
    LfMessage index = {0};
    LfAppend(&index, "/%d", k);
    ck_assert_double_lt(Number(mesh, "targets/a/probability_error/%d", k), 0.01);
    CheckAgreement(trials, "targets/a/cumulative", mesh, "targets/a/probability", index.text);
    CheckAgreement(trials, "targets/b/cumulative", mesh, "targets/b/probability", index.text);
  }
}
END_TEST

START_TEST(weibulls_function_is_recovered)
{
  LfChoices choices[6];

  for (int k = 0; k < LfLength(choices); k++)
    choices[k] = (LfChoices){0.05 * k, 1000, 1 - 0.5 * exp(-pow(0.05 * k / 0.092, 1.4))};
  const LfWeibull fit = LfFitWeibull(LfLength(choices), choices, 0.5);
  ck_assert_double_eq_tol(fit.threshold.value, 0.092, 1e-7);
  ck_assert_double_eq_tol(fit.slope.value, 1.4, 1e-6);
  ck_assert(!fit.poor);
  for (int k = 1; k < LfLength(choices); k++) choices[k].accuracy = 1;
  ck_assert(isnan(LfFitWeibull(LfLength(choices), choices, 0.5).threshold.value));
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_test(quick, times_have_walds_distribution);
  tcase_add_test(quick, moments_and_their_errors_follow_a_schedule);
  tcase_add_test(quick, a_periodic_mean_is_a_direction);
  tcase_add_test(quick, measures_are_those_of_brownian_motion);
  tcase_add_test(quick, trials_that_diverge_are_counted);
  tcase_add_test(quick, a_step_that_is_too_large_gets_a_warning);
  tcase_add_test(quick, weibulls_function_is_recovered);
  tcase_add_test(slow, a_coarse_step_gives_the_mean_time_to_one_percent);
  tcase_add_test(slow, changes_of_mind_are_counted);
  tcase_add_loop_test(slow, mean_times_are_the_exact_ones, 0, LfLength(PASSAGES));
  tcase_add_loop_test(slow, trials_agree_with_passage, 0, LfLength(DECISIONS));
  tcase_add_loop_test(slow, reaction_times_agree_with_evolve, 0, LfLength(DECISIONS));
}
