/* Boxes for models that have none, and the kinds of their walls. */
/* ranks: 1 2 */
#include "tests/harness/harness.h"

/* Within its error bar, and within a tenth of the tolerance. */
static void CheckClose(LfResult result, const char *path, double truth)
{
  CheckEstimate(result, path, truth, 1e-9 * fabs(truth), 0.01 * fabs(truth));
  ck_assert_double_eq_tol(Number(result, "%s", path), truth, 1e-3 * fabs(truth));
}

/* Their first letters, in the order of -box. */
static void CheckWalls(LfResult result, const char *kinds)
{
  ck_assert_int_eq(Count(result, "walls"), (int)strlen(kinds));
  for (int wall = 0; kinds[wall]; wall++) ck_assert_int_eq(Text(result, "walls/%d", wall)[0], kinds[wall]);
}

static const char GAMMA[] = "wiener w\nx'=1-x+sqrt(x)*w";

/* Their densities are exp(integral of F / D) / D. NAN stands for a wall that is the search's own choice. */
static const struct {
  const char *model, *options;
  double mean, variance, lo, hi;
} LINES[] = {
    {"x'=1000-x", "-noise 1e-6", 1000, 1e-6, NAN, NAN},
    {"x'=1e-7-x", "-noise 1e-16", 1e-7, 1e-16, NAN, NAN},
    {"x'=-(x-1)^3", "-noise 0.01", 1, 0.0675978240, NAN, NAN}, /* 2 sqrt(D) Gamma(3/4) / Gamma(1/4) */
    {GAMMA, " ", 1, 0.5, 0, NAN},
    {"wiener w\nx'=-1-x+sqrt(-x)*w", " ", -1, 0.5, NAN, 0},
    {"wiener w\nx'=1-3*x+sqrt(x*(1-x))*w", " ", 1.0 / 3, 2.0 / 63, 0, 1},  /* beta(2, 4) */
    {"wiener w\nx'=x*(1-x)+0.5*x*w", " ", 7.0 / 8, 7.0 / 64, 0, NAN},      /* defined beyond 0 too */
    {"wiener w\nx'=3*(1-x)+sqrt(2*(1+(x-1)^2))*w", " ", 1, 0.5, NAN, NAN}, /* a tail as x^-5 */
    {"wiener w\nx'=2*(1-x)+sqrt(2*(1+(x-1)^2))*w", " ", 1, 1, NAN, NAN},   /* a tail as x^-4 */
};

START_TEST(the_walls_leave_the_moments_alone)
{
  LfResult result = Compute(LfStudySteady, LINES[_i].model, "%s", LINES[_i].options);

  CheckClose(result, "mean/0", LINES[_i].mean);
  CheckClose(result, "covariance/0/0", LINES[_i].variance);
  ck_assert(isnan(LINES[_i].lo) || Number(result, "box/0") == LINES[_i].lo);
  ck_assert(isnan(LINES[_i].hi) || Number(result, "box/1") == LINES[_i].hi);
  CheckWalls(result, (char[]){isnan(LINES[_i].lo) ? 'a' : 'o', isnan(LINES[_i].hi) ? 'a' : 'o', 0});
  ck_assert(!Warns(result, "wall") && !Warns(result, "confines"));
}
END_TEST

/* The cycle at r = 3 lies round a stable point, whose well is deep enough to hide it. U = V / D for V = u^3 / 6 - 13
   u^2 / 4 + 18 u with u = r^2: the centre is at 0, the cycle 20.25 above it, and the ridge between them 30.67. */
START_TEST(a_cycle_round_a_stable_point_is_found)
{
  LfResult result = Compute(LfStudySteady, "q=-(x^2+y^2-4)*(x^2+y^2-9)\nx'=q*x+y\ny'=q*y-x", "-noise 1 -grid 128");

  ck_assert(Number(result, "box/0") < -3.2 && Number(result, "box/3") > 3.2 && Number(result, "box/3") < 6);
}
END_TEST

/* Just past a Hopf bifurcation an orbit winds outwards for very long, and yet does not escape. */
START_TEST(a_slow_spiral_is_no_escape)
{
  LfResult result = Compute(LfStudySteady, "q=0.03*(1-x^2-y^2)\nx'=q*x+y\ny'=q*y-x", "-noise 0.01 -grid 128");

  ck_assert(!Warns(result, "confines") && Number(result, "box/1") > 2);
}
END_TEST

START_TEST(a_cycle_has_its_entropy_production)
{
  LfResult result = Compute(LfStudySteady, "q=1-(x/100)^2-(100*y)^2\nx'=1e4*y+x*q\ny'=-x/1e4+y*q", "-noise 1000,1e-5");

  CheckEstimate(result, "entropy_production", 10.1483297, 1e-4, 0.11);
}
END_TEST

/* U = (4 x^2 + y^2) / 2D, so the way to the probe could swing out to y = 4, far beyond the reach of the noise. */
START_TEST(the_way_to_a_probe_or_a_target_stays_in_the_box)
{
  LfResult result = Compute(LfStudySteady, "x'=-4*x-y\ny'=4*x-y", "-noise 0.2 -probe 2,0 -tol 0.05");

  CheckEstimate(result, "probes/0/U", 40, 0, 0.05);
  result = Compute(LfStudyPassage, "x'=-4*x-y\ny'=4*x-y", "-noise 0.2 -from 0,0 -target_far x>2");
  LfResult wide =
      Compute(LfStudyPassage, "x'=-4*x-y\ny'=4*x-y", "-noise 0.2 -from 0,0 -target_far x>2 -box -2.5,2,-5,5");
  CheckEstimate(result, "mean_time", Number(wide, "mean_time"), Number(wide, "mean_time_error"),
                0.01 * Number(wide, "mean_time"));
}
END_TEST

START_TEST(passage_and_evolve_keep_to_the_model)
{
  /* The mean time is the integral from 1 to 3 of (exp(2y) - 1 - 2y) / 2y^2. */
  LfResult passage = Compute(LfStudyPassage, GAMMA, "-from 1 -target_high x>3");
  LfResult evolve = Compute(LfStudyEvolve, GAMMA, "-from 0.2 -until 1 -times 2");
  double time = 0, term = 1;
  LfResult refused;

  for (int n = 1; n < 60; n++) term *= 2.0 / n, time += n > 1 ? term * (pow(3, n - 1) - 1) / (2 * (n - 1)) : 0;
  CheckClose(passage, "mean_time", time);
  CheckClose(evolve, "mean/1/0", 1 - 0.8 / M_E);
  ck_assert(Number(passage, "box/0") == 0 && Number(evolve, "box/0") == 0);
  REFUSED(TryCompute(PETSC_COMM_WORLD, LfStudyEvolve, GAMMA, "-from -0.2 -until 1", &refused), "beyond x = 0");
  REFUSED(TryCompute(PETSC_COMM_WORLD, LfStudyPassage, GAMMA, "-from -1 -target_a x>3", &refused), "beyond x = 0");
}
END_TEST

/* Geometric Brownian motion has a lognormal density. */
START_TEST(evolve_keeps_a_long_tail)
{
  LfResult result = Compute(LfStudyEvolve, "wiener w\nx'=0.2*x+0.3*x*w", "-from 1 -until 2 -times 3");

  CheckEstimate(result, "mean/2/0", exp(0.4), 0, 0.01);
  CheckEstimate(result, "covariance/2/0/0", exp(0.8) * expm1(0.18), 0, 0.005);
  ck_assert(!Warns(result, "wall"));
}
END_TEST

/* Pure death with the noise D = x: from 1, the mean time to extinction is the integral of 1 - exp(-1 / (e^t - 1)),
   which is Euler's constant plus e E1(1). */
START_TEST(a_target_may_lie_where_the_model_ends)
{
  LfResult result = Compute(LfStudyPassage, "wiener w\nx'=-x+sqrt(2*x)*w\ninit x=1", "-target_dead x<=0");

  CheckEstimate(result, "mean_time", 0.5772156649 + 0.5963473623, 1e-5, 0.012);
}
END_TEST

/* Beyond the pole at -1 lies a stable point without meaning. P is (1 + x)^6 exp(-x^2), whose mean is by quadrature. */
START_TEST(states_beyond_a_pole_do_not_count)
{
  LfResult result = Compute(LfStudySteady, "x'=3/(1+x)-x", "-noise 0.5");

  ck_assert(Number(result, "box/0") >= -1 && Count(result, "points") == 1 && Count(result, "warnings") == 0);
  CheckClose(result, "mean/0", 1.3550993758);
}
END_TEST

/* Negative prey would multiply without bound; prey above the carrying capacity is only unusual. */
START_TEST(a_runaway_forces_the_walls_that_lead_to_it)
{
  LfMessage model = {0};
  const double shift = 5 * _i;

  LfAppend(&model, "p=x-%g\nx'=3*p*(1-p)-p*y\ny'=3*p*y-y\ninit x=%g, y=2", shift, shift + 0.3);
  LfResult result = Compute(LfStudySteady, model.text, "-noise 0.03");
  ck_assert(fabs(Number(result, "box/0") - shift) < 1e-9 && Number(result, "box/2") == 0);
  CheckWalls(result, "fafa");
  ck_assert(Warns(result, "y = 0, where the model ends: beyond, the flow runs off to infinity"));
}
END_TEST

/* The noise of n has no square root below a curve that comes near n = 0 at low v. */
START_TEST(a_curved_end_stops_one_wall)
{
  LfResult result = Compute(LfStudySteady, "wiener u,w\nv'=-v+u\nn'=0.1-n+0.3*sqrt(n+0.01*exp(v))*w\ninit n=0.1", " ");

  CheckClose(result, "covariance/0/0", 0.5);
  CheckWalls(result, "aafa");
  ck_assert(Warns(result, "where the model ends"));
}
END_TEST

START_TEST(the_range_of_a_file_is_kept_while_it_does_no_harm)
{
  LfResult kept = Compute(LfStudySteady, "x'=-x\n#landflux box x=-4:4", "-noise 1");
  LfResult widened = Compute(LfStudySteady, "x'=-x\n#landflux box x=-1:5", "-noise 1");

  ck_assert(Number(kept, "box/0") == -4 && Number(kept, "box/1") == 4 && Count(kept, "warnings") == 0);
  ck_assert(Number(kept, "wall_effect") > 0.1); /* the variance lacks 8 phi(4) = 0.00107 */
  CheckEstimate(kept, "covariance/0/0", 1, 0, 0.01);
  ck_assert(Number(widened, "box/0") < -4 && Warns(widened, "has been widened"));
  CheckClose(widened, "covariance/0/0", 1);
  CheckWalls(widened, "aa");
}
END_TEST

/* No box that grows from the start would see the well at 8, which holds all. The means are by quadrature. */
START_TEST(a_distant_well_is_found)
{
  CheckClose(Compute(LfStudySteady, "x'=-x*(x-3)*(x-8)", "-noise 0.1"), "mean/0", 7.9991868323);
  CheckEstimate(Compute(LfStudyEvolve, "x'=-x*(x-3)*(x-8)", "-noise 1 -from 0 -until 1e16 -times 2"), "mean/1/0",
                7.9918070812, 1e-9, 0.01);
}
END_TEST

START_TEST(a_range_may_be_given_for_some_variables)
{
#define STRIP "x'=-x\nz'=1\n#landflux box z=0:1\n"
  LfResult meant = Compute(LfStudySteady, STRIP "#landflux walls z", "-noise 1");

  CheckClose(meant, "covariance/0/0", 1);
  CheckClose(meant, "mean/1", 1 / (M_E - 1));
  ck_assert(!Warns(meant, "wall"));
  CheckWalls(meant, "aaoo");
  LfResult forced = Compute(LfStudySteady, STRIP, "-noise 1");
  CheckClose(forced, "mean/1", 1 / (M_E - 1));
  CheckWalls(forced, "aaff");
  ck_assert(Warns(forced, "wall at z = 0, z = 1"));
}
END_TEST

static const struct {
  const char *model, *options, *words;
} UNCONFINED[] = {
    {"x'=0", "-noise 1", "nothing seems to confine it"},
    {"x'=i-x-y\ny'=x-y\ni'=0", "-noise 0.1", "the drift of i is constant"},
    {"x'=x^3-x", "-noise 0.1", "nothing seems to confine it"},
    {"x'=x^3-x", "-noise 0.05", "runs off to infinity"},
    {"x'=-sin(3.3*x)", "-noise 1", "go on for ever"},
    {"x'=0.5-sin(x)", "-noise 1", "-periodic x"},
    {"x'=-x/(1+x^2)", "-noise 2", "nothing seems to confine it"}, /* P falls as x^-1/2 */
    {"x'=y\ny'=-x", "-noise 1", "nothing seems to confine it"},
};

START_TEST(a_system_that_nothing_confines_is_refused)
{
  LfResult result;

  REFUSED(TryCompute(PETSC_COMM_WORLD, LfStudySteady, UNCONFINED[_i].model, UNCONFINED[_i].options, &result),
          UNCONFINED[_i].words);
}
END_TEST

/* P falls as x^-2.5, and then as Cauchy's density, which has no mean either. */
START_TEST(a_moment_that_does_not_exist_is_null)
{
  LfResult result = Compute(LfStudySteady, "wiener w\nx'=-x/2+sqrt(2*(1+x^2))*w", "-probe 1");

  CheckEstimate(result, "probes/0/U", 1.25 * log(2), 0, 0.01);
  CheckEstimate(result, "mean/0", 0, 0, 0.1);
  ck_assert(isnan(Number(result, "covariance/0/0")) && Warns(result, "seems not to exist"));
  ck_assert(Number(result, "converged") == 1);
  result = Compute(LfStudySteady, "x'=-2*x/(1+x^2)", "-noise 1 -probe 1");
  CheckEstimate(result, "probes/0/U", log(2), 0, 0.01);
  ck_assert(isnan(Number(result, "mean/0")) && isnan(Number(result, "covariance/0/0")));
}
END_TEST

START_TEST(a_deep_well_does_not_hide_the_way_out)
{
  ck_assert(Warns(Compute(LfStudySteady, "x'=x^3-x", "-noise 0.001"), "runs off to infinity"));
  LfResult shallower = Compute(LfStudySteady, "x'=x^3-x", "-noise 0.01");
  ck_assert(Warns(shallower, "runs off to infinity"));
  CheckEstimate(shallower, "covariance/0/0", 0.0103275950, 1e-9, 1e-5); /* by quadrature between the saddles */
  LfResult plain = Compute(LfStudySteady, "x'=-x*exp(-x^2)", "-noise 0.01");
  ck_assert(Warns(plain, "the drift dies away") && Number(plain, "box/1") < 2);
}
END_TEST

/* F = -(g D + A) grad U + div(g D) with A antisymmetric, so P = exp(-U). The rotation carries probability along the
   walls, and on the first mesh the error of the cells there hides most of what that does to the wells' levels. */
START_TEST(a_coarse_mesh_does_not_hide_the_effect_of_a_wall)
{
  static const char model[] = "par a=0.104144, b=-0.041758, c=0.085069, spin=0.0016136\n"
                              "wiener w1, w2\n"
                              "ux=173.12*(x^2-1)*(x-0.024)\n"
                              "uy=y/0.0019057\n"
                              "g=1+0.55*sin(2*x+y)\n"
                              "hx=1.1*cos(2*x+y)-g*ux\n"
                              "hy=0.55*cos(2*x+y)-g*uy\n"
                              "x'=(a^2*hx+a*b*hy)/2+spin*uy+sqrt(g)*a*w1\n"
                              "y'=(a*b*hx+(b^2+c^2)*hy)/2-spin*ux+sqrt(g)*(b*w1+c*w2)";

  CheckEstimate(Compute(LfStudySteady, model, " "), "points/1/U", 173.12 * 0.024 * 4 / 3, 1e-9, 0.01);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(slow, the_walls_leave_the_moments_alone, 0, LfLength(LINES));
  tcase_add_test(slow, a_cycle_round_a_stable_point_is_found);
  tcase_add_test(slow, a_slow_spiral_is_no_escape);
  tcase_add_test(slow, a_cycle_has_its_entropy_production);
  tcase_add_test(slow, the_way_to_a_probe_or_a_target_stays_in_the_box);
  tcase_add_test(quick, passage_and_evolve_keep_to_the_model);
  tcase_add_test(slow, evolve_keeps_a_long_tail);
  tcase_add_test(quick, a_target_may_lie_where_the_model_ends);
  tcase_add_test(quick, states_beyond_a_pole_do_not_count);
  tcase_add_loop_test(slow, a_runaway_forces_the_walls_that_lead_to_it, 0, 2);
  tcase_add_test(slow, a_range_may_be_given_for_some_variables);
  tcase_add_loop_test(slow, a_system_that_nothing_confines_is_refused, 0, LfLength(UNCONFINED));
  tcase_add_test(slow, a_moment_that_does_not_exist_is_null);
  tcase_add_test(quick, the_range_of_a_file_is_kept_while_it_does_no_harm);
  tcase_add_test(quick, a_distant_well_is_found);
  tcase_add_test(slow, a_coarse_mesh_does_not_hide_the_effect_of_a_wall);
  tcase_add_test(slow, a_curved_end_stops_one_wall);
  tcase_add_test(quick, a_deep_well_does_not_hide_the_way_out);
}
