/* Models with delays. The references for `delay` come from an independent method of steps of eighth order, and with
   noise from 40,000 trials by Euler and Maruyama's rule at 1 ms. */
#include "tests/harness/harness.h"

static void CheckClose(LfResult result, const char *path, double truth, double tolerance)
{
  const double value = Number(result, "%s", path);
  ck_assert_msg(fabs(value - truth) <= tolerance, "%s is %.9g, not %.9g", path, value, truth);
}

static const struct {
  double tau, sigma, final[3], certainty, switches, rate_variance, bold_variance;
} FIGURE_3[] = {
    {1.4, 0.3, {0.504604, 0.473520, 0.214628}, 0.131511, 0, 0.0157424, 3.2066e-5},
    {1.7, 0.3, {0.636250, 0.460412, 0.166713}, 0.150606, 2, 0.0258434, 5.35146e-5},
    {1.7, 1.0, {38.06294, 38.11218, 0.625323}, 0.397119, 0, 318.322, 5.47647e-4},
};

START_TEST(the_noiseless_references_hold)
{
  LfResult result = Compute(LfStudyTrials, "delay", "-model_tau %g -model_sigma %g -bold drive", FIGURE_3[_i].tau,
                            FIGURE_3[_i].sigma);

  for (int d = 0; d < 3; d++)
    ck_assert_double_eq_tol(Number(result, "final_mean/%d", d), FIGURE_3[_i].final[d],
                            1e-5 * fmax(FIGURE_3[_i].final[d], 1));
  CheckClose(result, "measures/certainty/value", FIGURE_3[_i].certainty, 1e-5);
  CheckClose(result, "measures/switches/value", FIGURE_3[_i].switches, 0);
  CheckClose(result, "measures/decided/value", 0, 0);
  CheckClose(result, "observables/p1/final_mean", 1 / (1 + exp(-FIGURE_3[_i].final[2])), 1e-5);
  CheckClose(result, "measures/rate_variance/value", FIGURE_3[_i].rate_variance, 1e-5 * FIGURE_3[_i].rate_variance);
  CheckClose(result, "measures/bold_variance/value", FIGURE_3[_i].bold_variance, 2e-5 * FIGURE_3[_i].bold_variance);
  ck_assert_int_eq(Count(result, "warnings"), 0);
}
END_TEST

START_TEST(a_strong_pulse_gives_more_variance_below_the_critical_delay_too)
{
  LfResult result = Compute(LfStudyTrials, "delay", "-model_sigma 1 -bold drive");

  CheckClose(result, "measures/rate_variance/value", 0.290918, 1e-5);
  CheckClose(result, "measures/bold_variance/value", 1.95479e-4, 2e-9);
}
END_TEST

START_TEST(the_pulse_can_hold_the_rates)
{
  static const double final[] = {0.84925376, 0.52852467, 0.42058807};
  LfResult result = Compute(LfStudyTrials, "delay", "-model_tau 1.7 -model_clamp 1 -dt 0.01");

  for (int d = 0; d < 3; d++) ck_assert_double_eq_tol(Number(result, "final_mean/%d", d), final[d], 1e-6);
}
END_TEST

static double Switches(const char *options)
{
  return Number(Compute(LfStudyTrials, "delay", "-dt 0.01 %s", options), "measures/switches/value");
}

START_TEST(switches_come_where_they_should)
{
  LfResult result = Compute(LfStudyTrials, "delay", "-model_tau 1.7");

  CheckClose(result, "measures/switches/times/0", 5.3874, 2e-4);
  CheckClose(result, "measures/switches/times/1", 6.9761, 2e-4);
  CheckEstimate(result, "measures/success/value", (0.3874 + 0.0239) / 2, 5e-5, 3e-3);
  ck_assert(Switches("-model_tau 1.7 -model_duration 1.630") > 0 &&
            Switches("-model_tau 1.7 -model_duration 1.632") == 0);
  ck_assert(Switches("-model_tau 1.7 -model_sigma 0.908") > 0 && Switches("-model_tau 1.7 -model_sigma 0.909") == 0);
  ck_assert(Switches("-model_tau 1.527") > 0 && Switches("-model_tau 1.525") == 0);
  CheckClose(Compute(LfStudyTrials, "delay", "-model_tau 1.7 -model_sigma 0 -dt 0.01"), "measures/certainty/value", 0,
             0);
}
END_TEST

START_TEST(certainty_rises_with_the_stimulus)
{
  static const double sigma[] = {0.1, 0.5, 2, 4, 8}, certainty[] = {0.051916, 0.239293, 0.541768, 0.746537, 0.941271};

  CheckClose(Compute(LfStudyTrials, "delay", "-model_tau 1.7 -model_sigma %g -dt 0.004", sigma[_i]),
             "measures/certainty/value", certainty[_i], 1e-5);
}
END_TEST

static void CheckSampled(LfResult result, const char *name, double truth, double error)
{
  const double value = Number(result, "measures/%s/value", name);
  const double combined = hypot(error, Number(result, "measures/%s/value_error", name));

  ck_assert_msg(fabs(value - truth) <= 4 * combined, "%s is %.5g, not %.5g +- %.2g", name, value, truth, combined);
}

/* How often a rate dips below zero depends on how often one looks, so the step is that of the references. */
START_TEST(success_falls_with_the_noise)
{
  static const double rows[][7] = {{0.01, 0.8993, 0.0015, 0, 0, 0, 0},
                                   {0.02, 0.7708, 0.0021, 0, 0, 0, 0},
                                   {0.05, 0.6268, 0.0024, 0.0037, 0.0003, 0, 0},
                                   {0.1, 0.5721, 0.0025, 0.294, 0.002, 0.0202, 0.0007},
                                   {1, 0.5222, 0.0025, 0.849, 0.002, 0.756, 0.002}};
  const double *row = rows[_i];
  LfResult result = Compute(LfStudyTrials, "delay", "-model_b %g -trials 4000", row[0]);

  CheckSampled(result, "success", row[1], row[2]);
  CheckSampled(result, "negative", row[3], row[4]);
  CheckSampled(result, "runaway", row[5], row[6]);
  CheckClose(result, "diverged", 0, 0);
}
END_TEST

START_TEST(the_noisy_variances_hold)
{
  static const double rows[][6] = {{0, 0.00342, 0.00007, 5.3e-6, 0.1e-6, 0},
                                   {0.3, 0.0296, 0.0003, 5.66e-5, 0.05e-5, 0},
                                   {1, 415, 10, 5.30e-4, 0.01e-4, 0.17}};
  const double *row = rows[_i];
  LfResult result = Compute(LfStudyTrials, "delay",
                            "-model_b 0.02 -model_tau 1.7 -model_sigma %g -bold drive -dt 0.01 -trials 500", row[0]);

  CheckSampled(result, "rate_variance", row[1], row[2]);
  CheckSampled(result, "bold_variance", row[3], row[4]);
  CheckClose(result, "measures/bold_variance/missing", row[5],
             4 * sqrt(row[5] * (1 - row[5]) * (1.0 / 500 + 1.0 / 2000)));
  ck_assert(Warns(result, "blood flow") == (row[5] > 0));
}
END_TEST

START_TEST(the_bold_response_to_a_pulse_holds)
{
  const double second = _i ? 1000 : 1;
  LfResult result = Compute(LfStudyTrials, _i ? "x'=0\n#landflux unit t=ms" : "x'=0",
                            "-bold t<%g -until %g -times 13 -dt %g", second, 12 * second, 0.004 * second);

  CheckClose(result, "measures/bold_peak/value", 0.0252346, 1e-7);
  CheckClose(result, "measures/bold_peak/time", 3.376 * second, 0.003 * second);
  CheckClose(result, "observables/bold/mean/5", 0.0189157, 1e-7);
  CheckClose(result, "measures/bold_trough/value", -0.0056197, 1e-7);
  CheckClose(result, "measures/bold_trough/time", 9.580 * second, 0.003 * second);
}
END_TEST

/* x' = -x(t - tau) after x = 1, by the method of steps. */
static double Decay(double tau, double t)
{
  double sum = 1;

  for (int k = 1; t > (k - 1) * tau; k++) sum += pow((k - 1) * tau - t, k) / tgamma(k + 1);
  return sum;
}

/* The noise on y only selects the rule for noisy models, whose error in x is that of its means. The error's
   factor depends on where in a step the delay ends, so that is held. */
START_TEST(the_order_holds_when_the_delay_is_no_multiple_of_the_step)
{
  const double tau = M_SQRT1_2, order = _i ? 2 : 4, steps[] = {7.37, 30.37, 120.37}; /* in a delay */
  double error[3] = {0};

  for (int k = 0; k < LfLength(error); k++) {
    LfResult result =
        Compute(LfStudyTrials, "par tau=1, b=0\nwiener w\nx'=-delay(x,tau)\ny'=b*w\nx(0)=1\n@ delay=2",
                "-model_tau %.17g -model_b %d -until 8 -times 9 -trials 1 -dt %g", tau, _i, tau / steps[k]);
    for (int t = 1; t <= 8; t++) error[k] = Worse(error[k], fabs(Number(result, "mean/%d/0", t) - Decay(tau, t)));
    if (!_i) CheckEstimate(result, "final_mean/0", Decay(tau, 8), 1e-14, 1e-4);
  }
  for (int k = 1; k < LfLength(error); k++)
    ck_assert_double_eq_tol(log(error[k - 1] / error[k]) / log(steps[k] / steps[k - 1]), order, 0.3);
}
END_TEST

/* Kuchler and Mensch's steady variance of x' = -x(t - tau) + noise. */
START_TEST(noise_with_a_delay_has_the_exact_variance)
{
  LfResult result =
      Compute(LfStudyTrials, "wiener w\nx'=-delay(x,0.777)+w\n@ delay=1", "-until 12 -times 2 -dt 0.05 -trials 50000");

  CheckClose(result, "covariance/1/0/0", (1 + sin(0.777)) / (2 * cos(0.777)),
             4 * Number(result, "covariance_error/1/0/0"));
}
END_TEST

START_TEST(critical_delays_follow_from_the_characteristic_equation)
{
  LfResult result = Compute(LfStudyFixed, "delay", "%s", "");

  CheckClose(result, "points/rest/x/0", 0.4114655208, 1e-10);
  CheckClose(result, "points/1/x/1", 1.1827404, 1e-7);
  CheckEstimate(result, "critical_delays/0/delay", 1.447646, 5e-7, 1e-7);
  CheckEstimate(result, "critical_delays/0/frequency", 0.990679, 5e-7, 1e-7);
  CheckClose(result, "critical_delays/0/phases/1", 0, 1e-5);
  CheckEstimate(result, "critical_delays/1/delay", 1.599286, 5e-7, 1e-7);
  CheckEstimate(result, "critical_delays/1/frequency", 0.999612, 5e-7, 1e-7);
  CheckClose(result, "critical_delays/1/phases/1", M_PI, 1e-5);
  ck_assert_str_eq(Text(Compute(LfStudyFixed, "delay", "-model_tau 1.447"), "points/0/kind"), "stable");
  ck_assert_str_ne(Text(Compute(LfStudyFixed, "delay", "-model_tau 1.448"), "points/0/kind"), "stable");
}
END_TEST

/* The roots of x' = -x(t - 1) are the values of Lambert's function at -1. */
START_TEST(roots_are_lamberts)
{
  LfResult result = Compute(LfStudyFixed, "x'=-delay(x,1)\n@ delay=1", "%s", "");

  CheckEstimate(result, "points/0/eigenvalues/0/0", -0.318131505204764, 1e-15, 1e-11);
  CheckEstimate(result, "points/0/eigenvalues/0/1", 1.337235701430689, 1e-15, 1e-11);
  CheckClose(result, "points/0/eigenvalues/2/1", 7.588631178472513, 1e-11);
  CheckEstimate(result, "critical_delays/0/delay", M_PI / 2, 0, 1e-8);
}
END_TEST

/* x'' + x = x(t - a) / 2 is steadied again at one of its two frequencies. z has a delay of its own. */
START_TEST(each_delay_has_its_own_crossings)
{
  LfResult result =
      Compute(LfStudyFixed, "par a=1, b=0.1\nx'=y\ny'=-x+delay(x,a)/2-y/1e7\nz'=-2*delay(z,b)\n@ delay=9", "%s", "");

  ck_assert_int_eq(Count(result, "critical_delays"), 3);
  CheckClose(result, "critical_delays/0/delay", M_PI / sqrt(1.5), 1e-5);
  CheckClose(result, "critical_delays/0/destabilises", 1, 0);
  CheckClose(result, "critical_delays/1/delay", 2 * M_PI / sqrt(0.5), 1e-5);
  CheckClose(result, "critical_delays/1/destabilises", 0, 0);
  ck_assert_str_eq(Text(result, "critical_delays/2/of"), "b");
  CheckClose(result, "critical_delays/2/delay", M_PI / 4, 1e-9);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(quick, the_order_holds_when_the_delay_is_no_multiple_of_the_step, 0, 2);
  tcase_add_loop_test(quick, the_bold_response_to_a_pulse_holds, 0, 2);
  tcase_add_test(quick, critical_delays_follow_from_the_characteristic_equation);
  tcase_add_test(quick, roots_are_lamberts);
  tcase_add_test(quick, each_delay_has_its_own_crossings);
  tcase_add_loop_test(slow, the_noiseless_references_hold, 0, LfLength(FIGURE_3));
  tcase_add_test(slow, the_pulse_can_hold_the_rates);
  tcase_add_test(slow, a_strong_pulse_gives_more_variance_below_the_critical_delay_too);
  tcase_add_test(slow, switches_come_where_they_should);
  tcase_add_loop_test(slow, certainty_rises_with_the_stimulus, 0, 5);
  tcase_add_loop_test(slow, success_falls_with_the_noise, 0, 5);
  tcase_add_loop_test(slow, the_noisy_variances_hold, 0, 3);
  tcase_add_test(slow, noise_with_a_delay_has_the_exact_variance);
}
