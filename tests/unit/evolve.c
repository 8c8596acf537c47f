/* The density over time, against closed forms and series. */
#include "tests/harness/harness.h"

#include <math.h>

#define EVOLVE(...) Compute(LfStudyEvolve, __VA_ARGS__)

/* dx = (input - x) dt + sqrt(2 D) dW */
#define RELAXATION(input) "par u=0, d=0.1\nx'=" input "-x\n#landflux noise d\n#landflux box x=-4:4\n"

static void CheckAt(LfResult result, const char *format, int k, double truth, double allowed)
{
  LfMessage path = {0};

  LfAppend(&path, format, k);
  CheckEstimate(result, path.text, truth, 1e-12, allowed);
}

static void CheckMassIsConserved(LfResult result)
{
  for (int k = 0; k < Count(result, "times"); k++) {
    double total = Number(result, "mass/%d", k);
    for (int t = 0; t < Count(result, "targets"); t++) total += Number(result, "targets/%d/probability/%d", t, k);
    ck_assert_double_eq_tol(total, 1, 1e-9);
  }
}

static void CheckCourse(LfResult result, const char *format, double (*truth)(double), double allowed)
{
  for (int k = 0; k < Count(result, "times"); k++)
    CheckAt(result, format, k, truth(Number(result, "times/%d", k)), allowed);
  CheckMassIsConserved(result);
}

static double AfterStep(double t)
{
  return t > 0 ? -expm1(-t) : 0;
}

static double AfterRamp(double t)
{
  return t > 0 ? t + expm1(-t) : 0;
}

static double Variance(double t)
{
  return 0.1 * AfterStep(2 * t);
}

static double EntropyProduction(double start, double t)
{
  return (pow(start * exp(-t), 2) + pow(0.1 - Variance(t), 2) / Variance(t)) / 0.1;
}

START_TEST(relaxation_is_gaussian)
{
  LfResult result = EVOLVE(RELAXATION("u"), "-from 1.013 -until 2 -times 21 -probe 0.7");

  for (int k = 1; k < 21; k++) {
    const double t = k / 10.0, mean = 1.013 * exp(-t);
    CheckAt(result, "mean/%d/0", k, mean, 1e-3);
    CheckAt(result, "entropy_production/%d", k, EntropyProduction(1.013, t), 0.1);
    CheckAt(result, "probes/0/U/%d", k, pow(0.7 - mean, 2) / (2 * Variance(t)), 0.01);
  }
  CheckCourse(result, "covariance/%d/0/0", Variance, 1e-3);
  ck_assert(isnan(Number(result, "entropy_production/0")) && Number(result, "converged") == 1);
  ck_assert_int_eq(Count(result, "warnings"), 0);
}
END_TEST

/* Outputs far closer together than a cell's time of diffusion must be honest, and must not drive the refinement. */
START_TEST(early_entropy_production_is_right_or_null)
{
  LfResult result = EVOLVE(RELAXATION("u"), "-from 1.013 -until 0.5 -times 10001");

  ck_assert(Number(result, "converged") == 1 && Number(result, "grid/0") <= 2048);
  for (int k = 1; k < 500; k++) {
    const double t = k / 20000.0, truth = EntropyProduction(1.013, t);
    CheckAt(result, "covariance/%d/0/0", k, Variance(t), 1e-3);
    if (k > 200 || !isnan(Number(result, "entropy_production/%d", k)))
      CheckAt(result, "entropy_production/%d", k, truth, truth);
  }
}
END_TEST

static double PulseMean(double t)
{
  return 2 * (AfterStep(t - 0.5) - AfterStep(t - 1.23));
}

static double RampMean(double t)
{
  return 2 * (AfterRamp(t - 0.5) - AfterRamp(t - 1.25));
}

static double SineMean(double t)
{
  return (sin(3 * t) - 3 * cos(3 * t) + 3 * exp(-t)) / 10;
}

START_TEST(parameters_step)
{
  CheckCourse(EVOLVE(RELAXATION("u"), "-from 0 -until 2 -times 9 -schedule_u 0.5:2,1.23:0"), "mean/%d/0", PulseMean,
              1e-3);
}
END_TEST

START_TEST(parameters_ramp_and_models_use_time)
{
  CheckCourse(EVOLVE(RELAXATION("u"), "-from 0 -until 2 -times 9 -ramp_u 0.5:0,1.25:1.5"), "mean/%d/0", RampMean, 1e-3);
  CheckCourse(EVOLVE(RELAXATION("sin(3*t)"), "-from 0 -until 4 -times 9"), "mean/%d/0", SineMean, 1e-3);
}
END_TEST

static double SteppedVariance(double t)
{
  return Variance(t) + 2 * Variance(t - 1);
}

static double RampedVariance(double t)
{
  return Variance(t) + 0.05 * AfterRamp(2 * t);
}

START_TEST(noise_follows_a_schedule)
{
  CheckCourse(EVOLVE(RELAXATION("u"), "-from 0 -until 2 -times 9 -schedule_d 1:0.3"), "covariance/%d/0/0",
              SteppedVariance, 1e-3);
  CheckCourse(EVOLVE(RELAXATION("u"), "-from 0 -until 2 -times 9 -ramp_d 0:0.1,2:0.3"), "covariance/%d/0/0",
              RampedVariance, 1e-3);
}
END_TEST

/* By t = 99 the steps are many time units long. */
START_TEST(brief_pulses_are_not_stepped_over)
{
  static const char options[] = "-from 0 -until 100 -times 2";
  const double square = 10 * (AfterStep(1.001) - AfterStep(0.999)), bell = 0.02 * sqrt(M_PI) * exp(1e-4 - 1);

  CheckAt(EVOLVE(RELAXATION("10*heav(t-98.999)*heav(99.001-t)"), options), "mean/%d/0", 1, square, 1e-4);
  CheckAt(EVOLVE(RELAXATION("10*(abs(t-99)<0.001)"), options), "mean/%d/0", 1, square, 1e-4);
  CheckAt(EVOLVE(RELAXATION("exp(-((t-99)/0.02)^2)"), options), "mean/%d/0", 1, bell, 1e-4);
}
END_TEST

/* F = A x, with A = -1 + 2 R and R a quarter turn. The covariance is the integral of exp(A s) 2 D exp(A s)^T. */
START_TEST(linear_flow_with_a_full_tensor)
{
  static const char model[] = "wiener a, b\nx'=-x-2*y+0.6*a\ny'=2*x-y+0.3*a+0.4*b\n#landflux box x=-2:2, y=-2:2\n";
  const double xx = 0.36, xy = 0.18, yy = 0.25; /* 2 D */
  LfResult result = EVOLVE(model, "-from 0.5,0 -until 1 -times 5");

  for (int k = 0; k < 5; k++) {
    const double t = k / 4.0, decay = exp(-2 * t), even = (xx + yy) / 4 * (1 - decay);
    const double c = (2 + decay * (4 * sin(4 * t) - 2 * cos(4 * t))) / 20;
    const double s = (4 - decay * (2 * sin(4 * t) + 4 * cos(4 * t))) / 20, odd = (xx - yy) / 2 * c - xy * s;
    CheckAt(result, "mean/%d/0", k, 0.5 * exp(-t) * cos(2 * t), 1e-3);
    CheckAt(result, "mean/%d/1", k, 0.5 * exp(-t) * sin(2 * t), 1e-3);
    CheckAt(result, "covariance/%d/0/0", k, even + odd, 1e-3);
    CheckAt(result, "covariance/%d/1/1", k, even - odd, 1e-3);
    CheckAt(result, "covariance/%d/0/1", k, (xx - yy) / 2 * s + xy * c, 1e-3);
  }
  CheckMassIsConserved(result);
}
END_TEST

/* Without a drift the covariance is the integral of 2 D, here as the correlation changes its sign. */
START_TEST(correlation_of_the_noise_may_change)
{
  static const char model[] = "par r=0.3\nwiener a, b\nx'=0.4*a\ny'=r*a+0.3*b\n#landflux box x=-3:3, y=-3:3\n";
  LfResult result = EVOLVE(model, "-from 0,0 -until 1 -times 2 -schedule_r 0.75:-0.3 -grid 48");

  ck_assert_double_eq_tol(Number(result, "covariance/1/0/1"), 0.12 * (0.75 - 0.25), 1e-5);
}
END_TEST

START_TEST(three_variables)
{
  LfResult result = EVOLVE("x'=-x\ny'=-y\nz'=-z\n", "-noise 0.1 -box -1.6,1.6,-1.6,1.6,-1.6,1.6 -from 0.3,0,-0.2 "
                                                    "-until 1 -times 2 -tol 0.1 -max_grid 48");

  CheckAt(result, "mean/%d/2", 1, -0.2 * exp(-1), 3e-3);
  CheckAt(result, "covariance/%d/1/1", 1, Variance(1), 3e-3);
  CheckMassIsConserved(result);
}
END_TEST

START_TEST(a_box_is_found_for_a_model_without_one)
{
  LfResult result = EVOLVE("x'=3\n", "-noise 0.5 -from 0 -until 4 -times 3");

  CheckAt(result, "mean/%d/0", 2, 12, 0.01);
  CheckAt(result, "covariance/%d/0/0", 2, 4, 0.04);
  ck_assert_int_eq(Count(result, "warnings"), 0);
}
END_TEST

/* The eigenfunction series for the upper bound of dx = dt + dW between -1 and 1: the density, or what is yet to come.
 */
static double UpperSeries(double t, bool remaining)
{
  double sum = 0;

  for (int n = 1; n < 400; n += 2) {
    const double rate = 0.5 + pow(n * M_PI, 2) / 8;
    sum += (n % 4 == 1 ? n : -n) * exp(-rate * t) / (remaining ? rate : 1);
  }
  return M_PI / 4 * M_E * sum;
}

static double UpperDensity(double t)
{
  return t > 0 ? UpperSeries(t, false) : 0;
}

static double LowerDensity(double t)
{
  return exp(-2) * UpperDensity(t);
}

static double UpperProbability(double t)
{
  return t > 0 ? 1 / (1 + exp(-2)) - UpperSeries(t, true) : 0;
}

START_TEST(reaction_times_follow_the_series)
{
  /* The second box puts the bounds between the cells' faces. */
  LfResult result = EVOLVE("drift-diffusion", "-from 0 -target_up x>1 -target_down x<-1 -until 3 -times 61 %s",
                           _i ? "-box -1.13,1.37" : "");

  CheckCourse(result, "targets/up/density/%d", UpperDensity, 2e-3);
  CheckCourse(result, "targets/down/density/%d", LowerDensity, 2e-3);
  CheckCourse(result, "targets/up/probability/%d", UpperProbability, 2e-4);
}
END_TEST

/* By Simpson's rule; the densities are all but zero, with their derivatives, at both ends. */
static double MeanOfDensities(LfResult result)
{
  double sum = 0;

  for (int k = 1; k < Count(result, "times"); k++)
    for (int t = 0; t < Count(result, "targets"); t++)
      sum += (k % 2 ? 4 : 2) * Number(result, "times/%d", k) * Number(result, "targets/%d/density/%d", t, k);
  return sum * Number(result, "times/1") / 3;
}

/* The numbers are from two independent discretisations, and are good to 0.1%. */
START_TEST(mean_of_the_density_is_the_mean_passage_time)
{
  static const char decision[] = "-model_c 0.128 -from 0.1,0.1 -target_right r1>15 -target_wrong r2>15";
  LfResult evolved = EVOLVE("wong-wang", "%s -until 4 -times 201 -max_grid 256", decision);
  LfResult direct = Compute(LfStudyPassage, "wong-wang", "%s", decision);

  CheckEstimate(direct, "mean_time", MeanOfDensities(evolved), 5e-4, 0.01);
  ck_assert_double_eq_tol(MeanOfDensities(evolved), 0.5448, 0.001);
  CheckEstimate(evolved, "targets/right/probability/200", 0.8893, 1e-4, 0.009);
  CheckMassIsConserved(evolved);
}
END_TEST

/* On one mesh the two solvers must agree to the integrator's accuracy. */
START_TEST(any_start_ends_in_the_steady_landscape)
{
  static const char *const starts[] = {"left", "0.3,1.1", "uniform"};
  static const char common[] = "-model_d 0.1 -probe 0,0,1,0,-0.5,0.8 -grid 32";
  LfResult steady = Compute(LfStudySteady, "double-well", "%s -plain_rates", common);
  LfResult evolved = EVOLVE("double-well", "%s -from %s -until 1e4 -times 2", common, starts[_i]);

  for (int i = 0; i < 3; i++)
    ck_assert_double_eq_tol(Number(evolved, "probes/%d/U/1", i) - Number(evolved, "probes/1/U/1"),
                            Number(steady, "probes/%d/U", i) - Number(steady, "probes/1/U"), 1e-4);
  ck_assert_double_eq_tol(Number(evolved, "entropy_production/1"), Number(steady, "entropy_production"), 1e-5);
  CheckMassIsConserved(evolved);
}
END_TEST

/* U = V / D. */
START_TEST(the_landscape_at_the_end_is_the_exact_one)
{
  LfResult result = EVOLVE("x'=x-x^3\n", "-noise 0.02 -box -2,2 -from -1 -until 1e8 -times 2 -probe 0,1,1.9");

  CheckAt(result, "probes/0/U/%d", 1, 12.5, 0.01);
  CheckAt(result, "probes/1/U/%d", 1, 0, 0.01);
  ck_assert(isnan(Number(result, "probes/2/U/1")));
}
END_TEST

/* Over a barrier of 40 the escape takes about 1e18, and is exponential to all digits. */
START_TEST(a_rare_escape_keeps_its_rate)
{
  static const char model[] = "x'=x-x^3\n#landflux box x=-2:2\n";
  static const char escape[] = "-noise 0.00625 -from -1 -target_over x>0.7";
  const double mean = Number(Compute(LfStudyPassage, model, "%s -tol 1e-5", escape), "mean_time");
  LfResult result = EVOLVE(model, "%s -until %.17g -times 3", escape, 2 * mean);

  ck_assert(mean > 1e17 && Number(result, "steps") < 1000);
  for (int k = 1; k < 3; k++) CheckAt(result, "mass/%d", k, exp(-k), 1e-3);
  CheckMassIsConserved(result);
}
END_TEST

/* The threshold falls from out of reach to 0 at t = 1, and takes at once the part of N(t, t) that is above it. */
START_TEST(a_target_follows_a_stepped_parameter)
{
  static const char model[] = "par top=11\nx'=1\n#landflux noise 0.5\n#landflux box x=-8:12\n";
  LfResult result = EVOLVE(model, "-from 0 -until 2 -times 3 -target_up x>top -schedule_top 1:0");
  double surviving = 0;

  for (int i = 0; i < 80000; i++) {
    const double gap = (i + 0.5) * 1e-4, density = exp(-pow(gap + 1, 2) / 2) / sqrt(2 * M_PI);
    surviving += 1e-4 * density * (erfc((1 - gap) / M_SQRT2) - exp(2 * gap) * erfc((1 + gap) / M_SQRT2)) / 2;
  }
  CheckAt(result, "mass/%d", 1, 1, 1e-3);
  CheckAt(result, "mass/%d", 2, surviving, 1e-3);
  CheckMassIsConserved(result);
}
END_TEST

START_TEST(a_start_inside_a_target_is_absorbed_at_once)
{
  LfResult result = EVOLVE("drift-diffusion", "-from 1.001 -target_up x>1 -until 1 -times 3");

  for (int k = 0; k < 3; k++) CheckAt(result, "targets/up/probability/%d", k, 1, 1e-4);
  ck_assert(Number(result, "mass/0") == 0 && isnan(Number(result, "mean/1/0")) && Number(result, "converged") == 1);
}
END_TEST

/* In one variable a thin target absorbs all that a half-line would. */
START_TEST(a_target_smaller_than_a_cell_is_found_or_reported)
{
  static const char thin[] = "-from 0 -target_up abs(x-1.002)<0.002 -target_down x<-1 -until 1 -times 2";

  CheckAt(EVOLVE("drift-diffusion", thin), "targets/up/probability/%d", 1, UpperProbability(1), 1e-3);
  ck_assert(Warns(EVOLVE("drift-diffusion", "%s -grid 64", thin), "smaller than a cell"));
}
END_TEST

START_TEST(walls_and_missed_tolerances_are_reported)
{
  LfResult result = EVOLVE("drift-diffusion", "-from 0 -until 2 -times 3 -max_grid 16 -tol 1e-4");

  ck_assert(Number(result, "converged") == 0 && Warns(result, "was not reached") && Warns(result, "has been widened"));
  ck_assert(Warns(EVOLVE("drift-diffusion", "-from 0 -until 2 -times 3 -grid 32"), "reflecting wall at x = "));
  result = EVOLVE("drift-diffusion", "-from 0 -until 2 -times 3 -grid 32 -box -2,2");
  ck_assert(isnan(Number(result, "converged")) && isnan(Number(result, "mean_error/1/0")));
  ck_assert_int_eq(Count(result, "warnings"), 0);
}
END_TEST

static const char *const BAD_INPUT[][2] = {
    {"-from 0.1,0.1", "give the end time"},
    {"-from 2,0 -until 1", "outside the box"},
    {"-from rest -until 1", "does not exist at these parameters"},
    {"-from 0.1,0.1 -until 0", "-until must be positive"},
    {"-from 0.1,0.1 -until 1 -times 0", "-times"},
    {"-from 0.1,0.1 -until 1 -times 2.5", "-times"},
    {"-from 0.1,0.1 -until 1 -schedule_mu 0.5:30,0.2:0", "out of order"},
    {"-from 0.1,0.1 -until 1 -schedule_mu 0.5", "time:value"},
    {"-from 0.1,0.1 -until 1 -ramp_nu 0:0,1:1", "unknown parameter 'nu'"},
    {"-from 0.1,0.1 -until 1 -ramp_mu 0:0,1:1 -schedule_mu 0:1", "both set one parameter"},
    {"-from 0.1,0.1 -until 1 -schedule_d 0.5:-1", "must be positive"},
    {"-from 0.1,0.1 -until 1 -target_a s1>0.5+w1", "depends on white noise"},
    {"-from 0.1,0.1 -until 1 -target_a s1>3", "is empty"},
    {"-from 0.1,0.1 -until 1 -target_a s1>0.5 -target_b s1>0.6", "overlaps"},
    {"-from 0.1,0.1 -until 1 -probe 3,3", "outside the box"},
    {"-from missing.h5 -until 1", "cannot read"},
};

START_TEST(bad_input_is_refused)
{
  REFUSED(TryCompute(PETSC_COMM_WORLD, LfStudyEvolve, "wong-wang", BAD_INPUT[_i][0], NULL), BAD_INPUT[_i][1]);
}
END_TEST

/* Of x with z in the model below: the integral of exp(-2 s) (0.13 s^2 - 0.06), by parts. */
static double SmearedCovariance(double t)
{
  return 0.13 * (1 - exp(-2 * t) * (1 + 2 * t + 2 * t * t)) / 4 - 0.03 * (1 - exp(-2 * t));
}

/* The density is narrower than the cells of all three meshes, whose extrapolations agree at some times by chance. */
START_TEST(bars_cover_on_meshes_that_smear_the_density)
{
  LfResult result = EVOLVE("wiener a,b,c\nx'=y-x+0.3*a\ny'=2*z-y+0.3*b\nz'=-z-0.2*a+0.3*c",
                           "-from 1,-1.3,0.7 -until 3 -max_grid 64 -plain_rates");

  ck_assert_double_eq(Number(result, "converged"), 0);
  for (int k = 1; k <= 100; k++) {
    const double t = 0.03 * k;
    CheckAt(result, "mean/%d/0", k, exp(-t) * (1 - 1.3 * t + 0.7 * t * t), 2);
    CheckAt(result, "mean/%d/2", k, 0.7 * exp(-t), 1);
    CheckAt(result, "covariance/%d/0/2", k, SmearedCovariance(t), 0.2);
  }
}
END_TEST

/* Since |x|^2 - 4 D t is a martingale, the mean time to meet |x|^2 = 1 - t is 1 / (1 + 4 D). */
START_TEST(a_disc_may_shrink_to_nothing)
{
  LfResult result = EVOLVE("x'=0\ny'=0\n#landflux noise 0.5\n", "-from 0,0 -until 1 -target_rim x^2+y^2>1-t");
  double mean_time = -0.005;

  for (int k = 0; k < 101; k++) mean_time += 0.01 * Number(result, "mass/%d", k);
  ck_assert_double_eq_tol(mean_time, 1.0 / 3, 1e-4);
  ck_assert(Number(result, "converged") == 1 && Number(result, "grid/0") < 128);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_test(quick, relaxation_is_gaussian);
  tcase_add_test(quick, parameters_step);
  tcase_add_test(quick, correlation_of_the_noise_may_change);
  tcase_add_loop_test(quick, reaction_times_follow_the_series, 0, 2);
  tcase_add_test(quick, a_target_follows_a_stepped_parameter);
  tcase_add_test(quick, a_start_inside_a_target_is_absorbed_at_once);
  tcase_add_test(quick, walls_and_missed_tolerances_are_reported);
  tcase_add_loop_test(quick, bad_input_is_refused, 0, LfLength(BAD_INPUT));
  tcase_add_test(slow, early_entropy_production_is_right_or_null);
  tcase_add_test(slow, parameters_ramp_and_models_use_time);
  tcase_add_test(slow, noise_follows_a_schedule);
  tcase_add_test(slow, brief_pulses_are_not_stepped_over);
  tcase_add_test(slow, linear_flow_with_a_full_tensor);
  tcase_add_test(slow, three_variables);
  tcase_add_test(slow, bars_cover_on_meshes_that_smear_the_density);
  tcase_add_test(slow, a_box_is_found_for_a_model_without_one);
  tcase_add_test(slow, mean_of_the_density_is_the_mean_passage_time);
  tcase_add_loop_test(slow, any_start_ends_in_the_steady_landscape, 0, 3);
  tcase_add_test(slow, the_landscape_at_the_end_is_the_exact_one);
  tcase_add_test(slow, a_rare_escape_keeps_its_rate);
  tcase_add_test(slow, a_disc_may_shrink_to_nothing);
  tcase_add_test(slow, a_target_smaller_than_a_cell_is_found_or_reported);
}
