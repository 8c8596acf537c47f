/* Limit cycles in `fixed`, against closed forms. Van der Pol's numbers come from integrating its orbit, its variations
   and its adjoint. */
#include "tests/harness/harness.h"

static const char VAN_DER_POL[] = "par mu=1\nx'=y\ny'=mu*(1-x^2)*y-x";

START_TEST(van_der_pol_has_its_period_exponent_and_jitter)
{
  LfResult result = Compute(LfStudyFixed, VAN_DER_POL, "-noise 0.01");

  ck_assert_int_eq(Count(result, "cycles"), 1);
  ck_assert_str_eq(Text(result, "cycles/0/name"), "cycle1");
  ck_assert(Number(result, "cycles/0/stable") == 1 && !Count(result, "warnings"));
  CheckEstimate(result, "cycles/0/period", 6.663287, 5e-7, 1e-7);
  CheckEstimate(result, "cycles/0/floquet_exponents/0/0", -1.059377, 5e-7, 1e-7);
  CheckEstimate(result, "cycles/0/period_variance", 0.141527, 5e-7, 1e-6);
  CheckEstimate(result, "cycles/0/highest/0", 2.00861986, 5e-9, 1e-6);
}
END_TEST

/* The first two periods are by integration, at a tolerance of 1e-12. The last is Dorodnitsyn's series, whose next term
 * is about 1e-4. */
START_TEST(relaxation_oscillations_are_found)
{
  static const double mu[] = {10, 100, 1000}, period[] = {19.07836957, 162.8370711, 1614.4011},
                      known[] = {1e-8, 1e-7, 1e-3};
  LfResult result = Compute(LfStudyFixed, VAN_DER_POL, "-model_mu %g", mu[_i]);

  ck_assert_int_eq(Count(result, "cycles"), 1);
  CheckEstimate(result, "cycles/0/period", period[_i], known[_i], 1e-7 * period[_i]);
}
END_TEST

/* To first order in mu the exponent is -mu; the next term is mu^3 / 16. */
START_TEST(a_cycle_that_hardly_attracts_is_found)
{
  LfResult result = Compute(LfStudyFixed, VAN_DER_POL, "-model_mu 1e-4");

  ck_assert(Count(result, "cycles") == 1 && !Count(result, "warnings"));
  CheckEstimate(result, "cycles/0/floquet_exponents/0/0", -1e-4, 1e-13, 1e-9);
}
END_TEST

START_TEST(units_and_origins_do_not_matter)
{
  static const double cases[][4] = {{1e6, 1e-6, 1e-5, 0}, {1e-9, 1e-9, 1e3, 0}, {1, 100, 1, 1e4}};
  const double *c = cases[_i];
  LfResult result = Compute(LfStudyFixed, "par a=1, b=1, k=1, c=0\nx'=k*a*y/b\ny'=k*b*((1-((x-c)/a)^2)*y/b-(x-c)/a)",
                            "-model_a %g -model_b %g -model_k %g -model_c %g", c[0], c[1], c[2], c[3]);

  ck_assert_int_eq(Count(result, "cycles"), 1);
  CheckEstimate(result, "cycles/0/period", 6.663287 / c[2], 5e-7 / c[2], 1e-6 / c[2]);
  CheckEstimate(result, "cycles/0/floquet_exponents/0/0", -1.059377 * c[2], 5e-7 * c[2], 1e-6 * c[2]);
}
END_TEST

/* r' = r g(r^2) has the exponent 2 r^2 g'. With a third variable the unstable cycles are of saddle type. */
START_TEST(nested_cycles_round_a_stable_point_are_all_found)
{
  static const double square[] = {2, 4, 1, 3}, exponent[] = {-0.8, -4.8, 1.2, 1.2};
  const LfMessage text =
      LfFormat("r=x^2+y^2\ng=-(r-1)*(r-2)*(r-3)*(r-4)/10\nx'=g*x-(1+r)*y\ny'=g*y+(1+r)*x%s", _i ? "\nz'=x-7*z" : "");
  LfResult result = Compute(LfStudyFixed, text.text, " ");

  ck_assert_int_eq(Count(result, "cycles"), 4);
  for (int c = 0; c < 4; c++) {
    ck_assert(Number(result, "cycles/cycle%d/stable", c + 1) == (c < 2));
    CheckEstimate(result, LfFormat("cycles/%d/period", c).text, 2 * M_PI / (1 + square[c]), 0, 1e-7);
    CheckEstimate(result, LfFormat("cycles/%d/x/0", c).text, sqrt(square[c]), 0, 1e-5);
    CheckEstimate(result, LfFormat("cycles/%d/floquet_exponents/0/0", c).text, exponent[c], 0, 1e-5);
  }
}
END_TEST

/* A circle drives a chain, whose rates are the further exponents. The last multiplier is exp(-12566), or exp(-75). */
START_TEST(exponents_far_below_zero_keep_their_digits)
{
  static const double stiff[] = {30, 400, 2000};
  const int links = _i ? 10 : 3;
  LfMessage text = LfFormat("r=x^2+y^2\nx'=x*(1-r)-y\ny'=y*(1-r)+x\nz0=x*y");

  for (int i = 1; i <= links; i++) LfAppend(&text, "\nz%d'=%g*(z%d-z%d)", i, _i ? i + 2 : stiff[i - 1], i - 1, i);
  LfResult result = Compute(LfStudyFixed, text.text, " ");
  ck_assert_int_eq(Count(result, "cycles/0/floquet_exponents"), links + 1);
  for (int i = 0; i <= links; i++) {
    const double rate = !i || _i ? i + 2 : stiff[i - 1];
    CheckEstimate(result, LfFormat("cycles/0/floquet_exponents/%d/0", i).text, -rate, 0, 1e-4 * rate);
  }
}
END_TEST

/* Newton's method seldom gets through the cycles to the point in their middle. */
START_TEST(a_point_within_cycles_far_from_the_start_is_found)
{
  LfResult result = Compute(
      LfStudyFixed, "u=x-152\nv=y+87\nr=u^2+v^2\ng=-(1-r)*(1-r/3)\nx'=g*u-(1+r)*v\ny'=g*v+(1+r)*u\nz'=u*u-z", " ");

  ck_assert(Count(result, "points") == 1 && Count(result, "cycles") == 2 && !Count(result, "warnings"));
  CheckEstimate(result, "points/0/x/0", 152, 0, 1e-9);
  CheckEstimate(result, "cycles/0/period", M_PI / 2, 0, 1e-7);
  CheckEstimate(result, "cycles/1/period", M_PI, 0, 1e-7);
}
END_TEST

/* z follows x^2 slowly, and in other units. It once hid the size of the cycles, and resonated with the unfolding. */
START_TEST(a_variable_that_only_follows_hides_no_cycle)
{
  LfResult result =
      Compute(LfStudyFixed, "r=(x^2+y^2)/1e6\ng=-(1-r)*(1-r/3)\nx'=g*x-(1+r)*y\ny'=g*y+(1+r)*x\nz'=x*x-0.3*z", " ");

  ck_assert(Count(result, "cycles") == 2 && !Count(result, "warnings"));
  CheckEstimate(result, "cycles/0/floquet_exponents/1/0", -4, 0, 1e-4);
  CheckEstimate(result, "cycles/1/floquet_exponents/0/0", 4.0 / 3, 0, 1e-4);
}
END_TEST

/* A circle with the exponent -2, and variables that decay at the rates 3, 4, ..., all mixed by a reflection. */
START_TEST(a_cycle_in_32_variables_has_all_its_exponents)
{
  enum { N = 32 };
  char text[8192];
  int used = sprintf(text, "mean=(0");

  for (int i = 0; i < N; i++) used += sprintf(text + used, "+x%d", i);
  used += sprintf(text + used, ")/%d\nu=x0-2*mean\nv=x1-2*mean\nf0=u*(1-u^2-v^2)-3*v\nf1=v*(1-u^2-v^2)+3*u\n", N);
  for (int i = 2; i < N; i++) used += sprintf(text + used, "f%d=u*v-%d*(x%d-2*mean)\n", i, i + 1, i);
  used += sprintf(text + used, "pull=(0");
  for (int i = 0; i < N; i++) used += sprintf(text + used, "+f%d", i);
  used += sprintf(text + used, ")/%d\n", N);
  for (int i = 0; i < N; i++) used += sprintf(text + used, "x%d'=f%d-2*pull\n", i, i);
  LfResult result = Compute(LfStudyFixed, text, " ");

  ck_assert(Count(result, "cycles") == 1 && !Count(result, "warnings"));
  CheckEstimate(result, "cycles/0/period", 2 * M_PI / 3, 0, 1e-7);
  for (int i = 0; i < N - 1; i++)
    CheckEstimate(result, LfFormat("cycles/0/floquet_exponents/%d/0", i).text, -i - 2, 0, 1e-3);
}
END_TEST

/* May and Leonard's three species; a drift that pushes from both sides; and two oscillators that a torus parts. */
START_TEST(no_attractor_or_border_is_lost_in_silence)
{
  static const struct {
    const char *model, *words;
  } cases[] = {{"x'=x*(1-x-0.8*y-1.3*z)\ny'=y*(1-y-0.8*z-1.3*x)\nz'=z*(1-z-0.8*x-1.3*y)", "heteroclinic"},
               {"x'=(0.5-heav(x))*(3-x)*(4-x)\ny'=-y\ninit x=1", "sticks"},
               {"a=x^2+y^2\nb=u^2+v^2\nx'=x*(1-a-2*b)-y\ny'=y*(1-a-2*b)+x\nu'=u*(1-b-2*a)-1.7*v\n"
                "v'=v*(1-b-2*a)+1.7*u",
                "part all the attractors"}};

  ck_assert(Warns(Compute(LfStudyFixed, cases[_i].model, " "), cases[_i].words));
}
END_TEST

/* The period of x' = i - sin x is 2 pi / sqrt(i^2 - 1). A pendulum's divergence is minus its damping. */
START_TEST(rotations_are_cycles)
{
  LfResult ring = Compute(LfStudyFixed, "x'=-1.5-sin(x)", "-periodic x");
  LfResult pendulum = Compute(LfStudyFixed, "x'=y\ny'=0.6-sin(x)-0.3*y", "-periodic x");

  CheckEstimate(ring, "cycles/cycle1/period", 2 * M_PI / sqrt(1.25), 0, 1e-7);
  ck_assert(Number(ring, "cycles/0/turns/0") == -1 && !Count(ring, "cycles/0/floquet_exponents"));
  ck_assert(Count(pendulum, "cycles") == 1 && Number(pendulum, "cycles/0/turns/0") == 1);
  CheckEstimate(pendulum, "cycles/0/floquet_exponents/0/0", -0.3, 0, 1e-8);
}
END_TEST

/* Periods by Dormand and Prince's method of order 8, at a tolerance of 1e-12, and shooting. */
START_TEST(hodgkin_and_huxleys_cell_has_two_cycles_round_its_rest)
{
  LfResult result = Compute(LfStudyFixed,
                            "am=0.1*(v+40)/(1-exp(-(v+40)/10))\nbm=4*exp(-(v+65)/18)\nah=0.07*exp(-(v+65)/20)\n"
                            "bh=1/(1+exp(-(v+35)/10))\nan=0.01*(v+55)/(1-exp(-(v+55)/10))\nbn=0.125*exp(-(v+65)/80)\n"
                            "v'=8-120*m^3*h*(v-50)-36*n^4*(v+77)-0.3*(v+54.4)\nm'=am*(1-m)-bm*m\nh'=ah*(1-h)-bh*h\n"
                            "n'=an*(1-n)-bn*n\ninit v=-65, m=0.05, h=0.6, n=0.32",
                            " ");

  ck_assert(Count(result, "cycles") == 2 && Number(result, "cycles/1/stable") == 0);
  CheckEstimate(result, "cycles/0/period", 16.01121351, 1e-8, 1e-6);
  CheckEstimate(result, "cycles/1/period", 14.36745208, 1e-8, 1e-6);
}
END_TEST

START_TEST(a_cycle_that_is_not_found_is_reported_as_such)
{
  static const struct {
    const char *model, *words;
  } cases[] = {{"x'=x*(1-y)\ny'=y*(x-1)\ninit x=1, y=2", "is no isolated cycle"},
               {"x'=y\ny'=-x\ninit x=1", "is no isolated cycle"},
               {"x'=0.1*x+y\ny'=-x", "spirals away"},
               {"x'=10*(y-x)\ny'=28*x-y-x*z\nz'=x*y-8*z/3", "chaotic"}};
  LfResult result = Compute(LfStudyFixed, cases[_i].model, " ");

  ck_assert_int_eq(Count(result, "cycles"), 0);
  ck_assert(Warns(result, "no stable cycle was found") && Warns(result, cases[_i].words));
}
END_TEST

START_TEST(a_model_without_cycles_has_none_and_no_warning)
{
  static const char *const models[] = {"wong-wang", "x'=y\ny'=x-x^3-0.002*y"};
  LfResult result = Compute(LfStudyFixed, models[_i], " ");

  ck_assert(!Count(result, "cycles") && !Count(result, "warnings"));
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_test(quick, van_der_pol_has_its_period_exponent_and_jitter);
  tcase_add_loop_test(slow, relaxation_oscillations_are_found, 0, 3);
  tcase_add_test(slow, a_cycle_that_hardly_attracts_is_found);
  tcase_add_loop_test(slow, units_and_origins_do_not_matter, 0, 3);
  tcase_add_loop_test(slow, nested_cycles_round_a_stable_point_are_all_found, 0, 2);
  tcase_add_loop_test(quick, exponents_far_below_zero_keep_their_digits, 0, 1);
  tcase_add_loop_test(slow, exponents_far_below_zero_keep_their_digits, 1, 2);
  tcase_add_test(slow, a_point_within_cycles_far_from_the_start_is_found);
  tcase_add_test(slow, a_variable_that_only_follows_hides_no_cycle);
  tcase_add_test(slow, a_cycle_in_32_variables_has_all_its_exponents);
  tcase_add_loop_test(slow, no_attractor_or_border_is_lost_in_silence, 0, 3);
  tcase_add_test(quick, rotations_are_cycles);
  tcase_add_test(slow, hodgkin_and_huxleys_cell_has_two_cycles_round_its_rest);
  tcase_add_loop_test(quick, a_cycle_that_is_not_found_is_reported_as_such, 0, 3);
  tcase_add_loop_test(slow, a_cycle_that_is_not_found_is_reported_as_such, 3, 4);
  tcase_add_loop_test(slow, a_model_without_cycles_has_none_and_no_warning, 0, 2);
}
