/* Mean times in the limit of weak noise, and paths under noise that leaves variables out. */
#include "tests/harness/harness.h"

static const char KRAMERS[] = "wiener w\npar g=1, D=0.02\nx'=v\nv'=x-x^3-g*v+sqrt(2*D)*w\n";
static const char FILTERED[] = "wiener w\npar D=0.02\nx'=x-x^3+n\nn'=-n+sqrt(2*D)*w\n";

static void CheckClose(LfResult result, const char *key, double truth, double uncertainty)
{
  ck_assert(Number(result, "converged") == 1);
  CheckEstimate(result, key, truth, uncertainty, 2.1 * Number(result, "tol") * truth);
}

/* K of Maier and Stein's model at beta = 1, 2 and 3, from the Riccati equation on its axis. */
static const double MAIER_STEIN[] = {M_PI, 2.06942, 1.16310};

START_TEST(maier_stein_has_its_prefactors)
{
  LfResult result = Compute(LfStudyPath, "maier-stein", "-model_beta %d -model_D 0.025 -from left -to right -tol %g",
                            _i % 3 + 1, _i < 3 ? 0.01 : 1e-4);

  CheckClose(result, "prefactor", MAIER_STEIN[_i % 3], 5e-6);
  CheckClose(result, "back/mean_time", MAIER_STEIN[_i % 3] * exp(10), 0.11);
  ck_assert_double_eq_tol(Number(result, "prefactor") * exp(Number(result, "action")) / Number(result, "mean_time"), 1,
                          1e-12);
  ck_assert(!Count(result, "warnings"));
}
END_TEST

/* Householder's reflection mixes all variables, of which all but two are linear, at rates from 0.1 up to `fastest`. */
static char *MixedMaierStein(int dim, double fastest, char *text)
{
  char *end = text + sprintf(text, "s=2*(0");
  double square = 0;

  for (int i = 0; i < dim; i++) square += (i + 1) * (i + 1);
  for (int i = 0; i < dim; i++) end += sprintf(end, "+%d*x%d", i + 1, i);
  end += sprintf(end, ")/%g\nf0=z0-z0^3-2*z0*z1^2\nf1=-(1+z0^2)*z1\n", square);
  for (int i = 0; i < dim; i++) end += sprintf(end, "z%d=x%d-%d*s\n", i, i, i + 1);
  for (int i = 2; i < dim; i++)
    end += sprintf(end, "f%d=-%g*z%d\n", i, 0.1 * pow(10 * fastest, (i - 2.0) / (dim - 3)), i);
  end += sprintf(end, "r=2*(0");
  for (int i = 0; i < dim; i++) end += sprintf(end, "+%d*f%d", i + 1, i);
  end += sprintf(end, ")/%g\n", square);
  for (int i = 0; i < dim; i++) end += sprintf(end, "x%d'=f%d-%d*r\n", i, i, i + 1);
  return text;
}

START_TEST(linear_variables_and_rotation_change_nothing)
{
  char text[8192];
  LfResult result =
      Compute(LfStudyPath, MixedMaierStein(_i ? 32 : 6, _i ? 3 : 1e4, text), "-noise 0.025 -from state1 -to state2");

  CheckClose(result, "action", 10, 0);
  CheckClose(result, "prefactor", MAIER_STEIN[1], 5e-6);
}
END_TEST

START_TEST(a_caustic_has_no_prefactor)
{
  LfResult result = Compute(LfStudyPath, "maier-stein", "-model_beta 4 -model_D 0.025 -from left -to right");

  CheckClose(result, "action", 10, 0);
  ck_assert(isnan(Number(result, "prefactor")) && isnan(Number(result, "mean_time")));
  ck_assert(Warns(result, "caustic") && strstr(Text(result, "no_mean_time"), "caustic"));
}
END_TEST

/* With a third variable like the second, a whole ring of paths has the least action. */
static const struct {
  const char *model, *options, *cause;
} TIMELESS[] = {
    {"maier-stein", "-from left -to saddle1", "two different stable fixed points"},
    {"maier-stein", "-from left -via saddle1 -to right", "no -via"},
    {"x'=x-x^3-10*x*(y^2+z^2)\ny'=-(1+x^2)*y\nz'=-(1+x^2)*z\n", "-noise 0.02 -from -1,0,0 -to 1,0,0", "caustic"},
    {"x'=-x+max(min(2*x,1),-1)\ny'=-y\n", "-noise 0.02 -from -1,0 -to 1,0", "corner"},
    {"x'=(x-x^3)*(1.7-x)\n", "-noise 0.02 -from 1 -to -1", "runs away"},
};

START_TEST(a_missing_time_has_its_reason)
{
  LfResult result = Compute(LfStudyPath, TIMELESS[_i].model, "%s", TIMELESS[_i].options);

  ck_assert(Number(result, "action") > 0 && isnan(Number(result, "mean_time")));
  ck_assert_msg(strstr(Text(result, "no_mean_time"), TIMELESS[_i].cause), "%s", Text(result, "no_mean_time"));
}
END_TEST

/* Kramers' rate is the saddle's growth rate over 2 pi, times the ratio of the frequencies in the well and on top. */
START_TEST(kramers_particle_at_any_damping)
{
  static const double dampings[] = {1, 0.2, 40};
  const double g = dampings[_i], growth = sqrt(1 + g * g / 4) - g / 2;
  LfResult result = Compute(LfStudyPath, KRAMERS, "-model_g %g -model_D %g -from state1 -to state2", g, g / 50);

  CheckClose(result, "action", 12.5, 0);
  CheckClose(result, "prefactor", M_SQRT2 * M_PI / growth, 0);
}
END_TEST

/* The action is that of Gauss and Newton's method on the noise's own square. */
START_TEST(filtered_noise_has_its_action)
{
  CheckClose(Compute(LfStudyPath, FILTERED, "-from state1 -to state2 -tol 1e-5"), "action", 0.312940 / 0.02,
             5e-7 / 0.02);
  CheckClose(Compute(LfStudyPath, FILTERED, "-from state1 -to saddle1"), "action", 0.312940 / 0.02, 5e-7 / 0.02);
}
END_TEST

/* Kramers' particle pays g / D times its gain of energy, on the reverse of an orbit. */
START_TEST(singular_noise_between_plain_points)
{
  LfResult result = Compute(LfStudyPath, KRAMERS, "-from state1 -to -0.6,0.3 -tol 1e-3");

  CheckClose(result, "action", (0.64 * 0.64 / 4 + 0.045) / 0.02, 0);
  CheckEstimate(result, "back_action", 0, 0, 1e-6);
  result = Compute(LfStudyPath, "wiener w\nx'=v\nv'=-x-v+w\n", "-from 0,0 -to 1,0");
  CheckClose(result, "action", 1, 0);
  /* The reverse of a stretch of x = exp(-t), which the damping 2 allows. */
  result = Compute(LfStudyPath, "wiener w\nx'=v\nv'=-x-2*v+w\n", "-from 0.5,0.5 -to 1,1");
  CheckClose(result, "action", 3, 0);
}
END_TEST

/* A change of the clock, F m and D m, keeps the action, and multiplies the rate by m at the start. */
START_TEST(noise_that_depends_on_the_state_enters_the_prefactor)
{
  static const char model[] = "wiener a, b\nm=exp(x/2)\nx'=m*(x-x^3-2*x*y^2)+sqrt(0.05*m)*a\n"
                              "y'=-m*(1+x^2)*y+sqrt(0.05*m)*b\n";
  LfResult result = Compute(LfStudyPath, model, "-from -1,0 -to 1,0 -tol 1e-3");

  CheckClose(result, "prefactor", MAIER_STEIN[1] * exp(0.5), 1e-5);
  CheckClose(result, "back/prefactor", MAIER_STEIN[1] * exp(-0.5), 1e-5);
}
END_TEST

/* A gradient, whose transverse mode is ten thousand times faster than the rest, and twice as stiff on the saddle as in
   the wells. Eyring's formula gives the prefactor. */
START_TEST(fast_fluctuations_count)
{
  static const char model[] = "q=y-x^2\nk=2-x^2\nx'=x-x^3+2*x*k*q+x*q^2\ny'=-1e4*k*q\n";
  LfResult result = Compute(LfStudyPath, model, "-noise 0.01,100 -from -1,1 -to 1,1 -box -1.2,1.2,-1,2");

  CheckClose(result, "action", 25, 0);
  CheckClose(result, "prefactor", 2 * M_PI, 0);
}
END_TEST

/* On a ring V = -cos 2x has two wells, joined by two saddles; V = -cos x has one, which its saddle does not change. */
START_TEST(rates_over_several_saddles_add)
{
  LfResult result = Compute(LfStudyPath, "x'=-2*sin(2*x)\n", "-noise 0.1 -periodic x -from state1 -to state2");

  CheckClose(result, "prefactor", M_PI / 4, 0);
  result = Compute(LfStudyPath, "x'=-sin(x)\ny'=y-y^3\n", "-noise 0.02 -periodic x -from 0,-1 -to 0,1");
  CheckClose(result, "prefactor", M_SQRT2 * M_PI, 0);
}
END_TEST

/* Three equal wells in a row: each jump has the rate k, and the far well takes 3 / k. */
START_TEST(a_time_goes_through_a_third_attractor)
{
  LfResult result = Compute(LfStudyPath, "x'=-sin(x)\ny'=-y\n", "-noise 0.2 -box -8,8,-1,1 -from state1 -to state3");

  CheckClose(result, "action", 20, 0);
  CheckClose(result, "mean_time", 3 * 2 * M_PI * exp(10), 0);
}
END_TEST

START_TEST(a_time_out_of_range_keeps_its_logarithm)
{
  LfResult result = Compute(LfStudyPath, "x'=x-x^3\n", "-noise 2.5e-4 -from -1 -to 1");

  CheckEstimate(result, "ln_mean_time", 1000 + log(M_SQRT2 * M_PI), 0, 0.01);
  CheckClose(result, "prefactor", M_SQRT2 * M_PI, 0);
  ck_assert(isnan(Number(result, "mean_time")) && Warns(result, "range of a double"));
}
END_TEST

/* At beta = 10 two mirror paths lead to the saddle, so one of them alone would be wrong by a factor of 2. */
static const struct {
  const char *model, *options;
  double noise[2], final_gap;
} LIMITS[] = {
    {"maier-stein", "-model_beta 10 -from left -to right -model_D", {0.04, 0.02}, 0.1},
    {"wong-wang", "-model_c 0.2 -from choice2 -to choice1 -model_D", {1e-3, 2.5e-4}, 0.05},
    {"wiener w\npar D=1\nx'=x-x^3+0.1+sqrt(2*D*(1.5+x))*w\n",
     "-from state2 -to state1 -box -1.45,3 -model_D",
     {0.02, 0.005},
     0.02},
};

START_TEST(the_time_of_passage_tends_to_the_limit)
{
  double gap[2];

  for (int k = 0; k < 2; k++) {
    const LfMessage options = LfFormat("%s %g", LIMITS[_i].options, LIMITS[_i].noise[k]);
    const double limit = Number(Compute(LfStudyPath, LIMITS[_i].model, "%s -tol 1e-3", options.text), "mean_time");
    gap[k] = fabs(log(
        Number(Compute(LfStudyPassage, LIMITS[_i].model, "%s -tol %g", options.text, _i ? 0.01 : 0.03), "mean_time") /
        limit));
  }
  ck_assert_double_lt(gap[1], fmin(0.6 * gap[0], LIMITS[_i].final_gap));
}
END_TEST

/* Between the origin and the stable cycle r^2 = 3 lies the unstable one r = 1, and the potential rises by 1/6 from
   either side. */
START_TEST(a_cycle_is_an_end)
{
  static const char model[] = "g=-(x^2+y^2-1)*(x^2+y^2-3)/4\nx'=g*x-y\ny'=g*y+x\n";
  LfResult result = Compute(LfStudyPath, model, "-noise 0.02 -from cycle1 -to state1 -tol 1e-3");

  CheckClose(result, "action", 25.0 / 3, 0);
  CheckClose(result, "back_action", 25.0 / 3, 0);
  ck_assert_str_eq(Text(result, "legs/0/to"), "cycle2");
  ck_assert(isnan(Number(result, "mean_time")) && strstr(Text(result, "no_mean_time"), "unstable limit cycle"));
}
END_TEST

/* The flow goes round the levels of an energy e, and down V = 2 (e + 1/4)^2, so the density is exp(-V / D). The left
   well holds a cycle, and the right one a point. The times are Langer's: the weight of a well over the flux through the
   saddle, both by Laplace's method. */
START_TEST(a_cycle_has_mean_times_over_a_saddle)
{
  static const char model[] = "e=y^2/2-x^2/2+x^4/4+0.05*x\nf=x^3-x+0.05\nx'=y-4*(e+0.25)*f\ny'=-f-4*(e+0.25)*y\n";
  LfResult result = Compute(LfStudyPath, model, "-noise 0.005 -from state1 -to cycle1");

  CheckEstimate(result, "ln_mean_time", 27.088751, 1e-5, 0.01);
  CheckEstimate(result, "back/ln_mean_time", 29.275208, 1e-5, 0.01);
}
END_TEST

/* No closed form is known. The spike and the unstable cycle once left the optimiser without any path. */
START_TEST(a_spiking_cycle_is_reached_and_left)
{
  LfResult result = Compute(LfStudyPath,
                            "v'=(90-2.2*(1+tanh((v+1.2)/18))*(v-120)-8*w*(v+84)-2*(v+60))/20\n"
                            "w'=0.04*cosh((v-2)/60)*((1+tanh((v-2)/30))/2-w)\n",
                            "-noise 0.005,1e-7 -from state1 -to cycle1");

  ck_assert(Number(result, "action") > 1 && Number(result, "back_action") > 0 && Number(result, "converged") == 1);
  ck_assert_str_eq(Text(result, "legs/0/to"), "cycle2");
  ck_assert_str_eq(Text(result, "legs/2/to"), "cycle2");
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(quick, maier_stein_has_its_prefactors, 0, 3);
  tcase_add_loop_test(slow, maier_stein_has_its_prefactors, 3, 6);
  tcase_add_loop_test(quick, linear_variables_and_rotation_change_nothing, 0, 1);
  tcase_add_loop_test(slow, linear_variables_and_rotation_change_nothing, 1, 2);
  tcase_add_test(slow, a_cycle_has_mean_times_over_a_saddle);
  tcase_add_test(slow, a_spiking_cycle_is_reached_and_left);
  tcase_add_test(quick, a_caustic_has_no_prefactor);
  tcase_add_loop_test(slow, a_missing_time_has_its_reason, 0, LfLength(TIMELESS));
  tcase_add_loop_test(quick, kramers_particle_at_any_damping, 0, 1);
  tcase_add_loop_test(slow, kramers_particle_at_any_damping, 1, 3);
  tcase_add_test(slow, filtered_noise_has_its_action);
  tcase_add_test(quick, singular_noise_between_plain_points);
  tcase_add_test(quick, noise_that_depends_on_the_state_enters_the_prefactor);
  tcase_add_test(slow, fast_fluctuations_count);
  tcase_add_test(quick, rates_over_several_saddles_add);
  tcase_add_test(slow, a_time_goes_through_a_third_attractor);
  tcase_add_test(slow, a_time_out_of_range_keeps_its_logarithm);
  tcase_add_loop_test(slow, the_time_of_passage_tends_to_the_limit, 0, LfLength(LIMITS));
  tcase_add_test(quick, a_cycle_is_an_end);
}
