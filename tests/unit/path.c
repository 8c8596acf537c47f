/* Least-action paths against exact answers, and against values from independent solvers. */
/* ranks: 1 2 */
#include "tests/harness/harness.h"

static const char RELAXING[] = "x'=-2*x\n#landflux noise 0.25\ndone\n";

static void CheckAction(LfResult result, const char *key, double truth, double uncertainty, double tolerance)
{
  ck_assert(Number(result, "converged") == 1);
  CheckEstimate(result, key, truth, uncertainty, tolerance * (fabs(truth) + uncertainty) * (1 + tolerance));
}

static double LargestCoordinate(LfResult result, int axis)
{
  double largest = 0;

  for (int i = Count(result, "path") - 1; i >= 0; i--)
    largest = Worse(largest, fabs(Number(result, "path/%d/%d", i, axis)));
  return largest;
}

static const struct {
  double beta, action;
} MAIER_STEIN[] = {{1, 0.5}, {4, 0.5}, {5, 0.483070}, {6, 0.452343}, {10, 0.340041}, {20, 0.204308}};

START_TEST(maier_stein_leaves_the_axis)
{
  const double beta = MAIER_STEIN[_i / 2].beta, tolerance = _i % 2 ? 1e-5 : 0.01;
  LfResult result = Compute(LfStudyPath, "maier-stein", "-model_beta %g -from -1,0 -to 0,0 -tol %g", beta, tolerance);

  CheckAction(result, "action", MAIER_STEIN[_i / 2].action, beta > 4 ? 5e-7 : 0, tolerance);
  CheckEstimate(result, "back/action", 0, 0, 1e-6);
  ck_assert(beta > 4 ? LargestCoordinate(result, 1) > 0.1 : LargestCoordinate(result, 1) < 0.03);
  ck_assert(Number(result, "path/0/0") == -1 && fabs(Number(result, "path/%d/0", Count(result, "path") - 1)) < 1e-12);
}
END_TEST

START_TEST(rotation_leaves_the_barrier)
{
  static const double rotations[] = {0, 1, -3, 10};
  LfResult result = Compute(LfStudyPath, "double-well", "-model_k %g -from left -to saddle1 -tol 1e-3", rotations[_i]);

  CheckAction(result, "action", 1 / (4 * 0.05), 0, 1e-3);
}
END_TEST

/* F = -(1 + k J) grad V, for a rotation J and V = (x^2 - 1)^2 / 4 + 3 (y - x^2)^2 / 2. The action is 1 / 4D. */
START_TEST(spirals_in_a_bent_valley_cost_the_barrier)
{
  LfResult result = Compute(LfStudyPath, "par k=6\nvy=3*(y-x^2)\nvx=x^3-x-2*x*vy\nx'=-vx+k*vy\ny'=-vy-k*vx",
                            "-model_k %d -noise 0.05 -from -1,1 -to 1,1", _i ? -12 : 6);

  CheckAction(result, "action", 5, 0, 0.01);
  CheckAction(result, "back/action", 5, 0, 0.01);
}
END_TEST

/* F = -(D + A) grad U with an antisymmetric A, so the way up costs the barrier of U, 30 / 4, and the way down nothing.
   Both wind dozens of times, and a curve with too few windings is nearly a minimum. */
START_TEST(a_slow_spiral_gets_all_its_windings)
{
  LfResult result = Compute(LfStudyPath,
                            "uy=(y-0.87*x^2)/0.075\nux=30*(x^3-x)-1.74*x*uy\nuz=z/0.075\n"
                            "x'=-0.027*ux+0.13*uy+0.62*uz\ny'=-0.0085*uy-0.13*ux-0.35*uz\nz'=-0.19*uz-0.62*ux+0.35*uy",
                            "-noise 0.027,0.0085,0.19 -from -1,0.87,0 -to 0,0,0");

  CheckAction(result, "action", 7.5, 0, 0.01);
  CheckEstimate(result, "back/action", 0, 0, 0.01);
}
END_TEST

/* D times the action, good to 0.1%. */
static const struct {
  const char *options;
  double out, back;
} WONG_WANG[] = {
    {"-from choice1 -to choice2", 1.543778e-2, 1.543778e-2},
    {"-model_c 0.2 -from choice1 -to choice2", 2.42219e-2, 8.79128e-3},
    {"-model_mu 0 -from choice1 -to rest", 2.165944e-3, 2.0841e-3},
};

START_TEST(decision_model_has_the_reference_actions)
{
  const double tolerance = _i % 2 ? 1e-4 : 0.01, D = 3.6e-4;
  const double out = WONG_WANG[_i / 2].out / D, back = WONG_WANG[_i / 2].back / D;
  LfResult result = Compute(LfStudyPath, "wong-wang", "%s -tol %g", WONG_WANG[_i / 2].options, tolerance);

  CheckAction(result, "action", out, 1e-3 * out, tolerance);
  CheckAction(result, "back/action", back, 1e-3 * back, tolerance);
}
END_TEST

START_TEST(route_passes_through_rest)
{
  const double truth = (2.165944e-3 + 2.0841e-3) / 3.6e-4;
  LfResult result = Compute(LfStudyPath, "wong-wang", "-model_mu 0 -from choice1 -to choice2");

  CheckAction(result, "action", truth, 1e-3 * truth, 0.01);
  ck_assert_str_eq(Text(result, "legs/1/to"), "rest");
  ck_assert_str_eq(Text(result, "legs/3/to"), "choice2");
  CheckEstimate(result, "legs/1/action", 0, 0, 1e-5);
}
END_TEST

/* Near a fold the barrier, 4 e^3 / 3D, is tiny beside the terms that make up the action, and is crossed within a few
   steps of the start. */
START_TEST(tiny_action_meets_the_tolerance)
{
  static const double gaps[] = {0.2, 0.03, 0.01};
  const double e = gaps[_i];
  LfMessage model = {0};

  LfAppend(&model, "x'=if(x<0.5)then(x^2-%.15g)else((0.25-%.15g)*2*(1-x))\ny'=-y\ndone\n", e * e, e * e);
  LfResult result = Compute(LfStudyPath, model.text, "-noise 1 -box -1,2,-1,1 -from %g,0 -to 1,0", -e);
  CheckAction(result, "action", 4 * e * e * e / 3, 0, 0.01);
  result = Compute(LfStudyPath, "wong-wang", "-model_mu %g -from rest -to saddle2 -tol 1e-4", 12.05 - e);
  CheckAction(Compute(LfStudyPath, "wong-wang", "-model_mu %g -from rest -to choice1", 12.05 - e), "action",
              Number(result, "action"), Number(result, "action_error"), 0.01);
}
END_TEST

/* For F = A x the action from the origin is x . C^-1 x / 2, where A C + C A^T + 2 D = 0. */
START_TEST(linear_flow_has_the_gaussian_quasi_potential)
{
  static const double flows[][4] = {{-1, 0.5, 0.2, -3}, {-1, 2, -1, -0.5}, {-2, -10, 20, -1}};
  const double a = flows[_i][0], b = flows[_i][1], c = flows[_i][2], d = flows[_i][3], x = 0.7, y = -0.4;
  const double Dxx = 0.5, Dxy = 0.3, Dyy = 0.5; /* from the amplitudes (1, 0) and (0.6, 0.8) */
  const double Cxy = (c * Dxx / a + b * Dyy / d - 2 * Dxy) / (a + d - b * c / a - b * c / d);
  const double Cxx = -(Dxx + b * Cxy) / a, Cyy = -(Dyy + c * Cxy) / d;
  LfMessage model = {0};

  LfAppend(&model, "wiener u, v\nx'=(%g)*x+(%g)*y+u\ny'=(%g)*x+(%g)*y+0.6*u+0.8*v\ndone\n", a, b, c, d);
  LfResult result = Compute(LfStudyPath, model.text, "-from 0,0 -to %g,%g -tol 1e-3", x, y);
  CheckAction(result, "action", (Cyy * x * x - 2 * Cxy * x * y + Cxx * y * y) / (Cxx * Cyy - Cxy * Cxy) / 2, 0, 1e-3);
}
END_TEST

START_TEST(one_variable_and_many)
{
  const char *three = "w=2*(x^3-x)\nx'=-w-y-z\ny'=-y+w\nz'=-z+w\ndone\n";
  const char *five = "a'=a-a^3\nb'=-b\nc'=-2*c\nd'=-3*d\ne'=-e\ndone\n";

  CheckAction(Compute(LfStudyPath, "drift-diffusion", "-from 0 -to -1"), "action", 2, 0, 0.01);
  CheckAction(Compute(LfStudyPath, "x'=sin(x)\ndone\n", "-noise 0.5 -box -4,11 -from -3 -to 9"), "action",
              (1 - cos(3.0) + 2) / 0.5, 0, 0.01);
  CheckAction(Compute(LfStudyPath, three, "-noise 0.1 -from -1,0,0 -to 1,0,0"), "action", 5, 0, 0.01);
  CheckAction(Compute(LfStudyPath, five, "-noise 0.1 -from -1,0,0,0,0 -to 1,1,0,1,0"), "action", 22.5, 0, 0.01);
}
END_TEST

/* In one variable a jump only slows the convergence. In more, it would bend the path in a way that no gradient shows.
 */
START_TEST(jumps_of_the_drift_are_noticed)
{
  const char *line = "x'=-x+2*heav(x-0.3)-1\ndone\n", *plane = "x'=-x+0.5*heav(x-0.3)\ny'=-y\ndone\n";
  LfResult result = Compute(LfStudyPath, line, "-noise 1 -from -1 -to 1");

  CheckAction(result, "action", 1.3 * 1.3 / 2, 0, 0.01);
  CheckFailure(
      TryCompute(PETSC_COMM_WORLD, LfStudyPath, plane, "-noise 1 -from 0,0 -to 0.4,1 -max_points 128", &result),
      PETSC_ERR_NOT_CONVERGED, "smooth");
}
END_TEST

START_TEST(path_leaves_a_limit_cycle)
{
  CheckAction(Compute(LfStudyPath, "limit-cycle", "-from 1,0 -to 0.5,0"), "action", 0.75 * 0.75 / 0.4, 0, 0.01);
}
END_TEST

/* For x' = -k x: the exponent of the transition density, and half the divergence for the whole time. */
static double RelaxingAction(double from, double to, double duration)
{
  const double k = 2, D = 0.25, miss = to - from * exp(-k * duration);
  return k * miss * miss / (2 * D * (1 - exp(-2 * k * duration))) - k * duration / 2;
}

START_TEST(onsager_machlup_for_a_duration)
{
  static const double durations[] = {0.05, 1, 20};
  const double T = durations[_i];
  LfResult result = Compute(LfStudyPath, RELAXING, "-from 1 -to -0.5 -action om -duration %g -tol 1e-4", T);

  CheckAction(result, "action", RelaxingAction(1, -0.5, T), 0, 1e-4);
  CheckAction(result, "back/action", RelaxingAction(-0.5, 1, T), 0, 1e-4);
  ck_assert_double_eq_tol(Number(result, "times/%d", Count(result, "path") - 1), T, 1e-9);
}
END_TEST

/* The energy of a path is minus the derivative of its action by its duration. */
START_TEST(onsager_machlup_for_an_energy)
{
  const double T = 0.6, energy = (RelaxingAction(1, -0.5, T - 1e-5) - RelaxingAction(1, -0.5, T + 1e-5)) / 2e-5;
  LfResult result = Compute(LfStudyPath, RELAXING, "-from 1 -to -0.5 -action om -energy %.15g -tol 1e-4", energy);

  CheckAction(result, "action", RelaxingAction(1, -0.5, T), 1e-8, 1e-4);
  CheckEstimate(result, "duration", T, 1e-8, 1e-4);
  CheckEstimate(result, "abbreviated_action", RelaxingAction(1, -0.5, T) + energy * T, 1e-8, 1e-2);
}
END_TEST

START_TEST(energy_and_duration_agree_on_a_curved_path)
{
  const char *route = "-from 0.1,0.1 -to choice1 -action om -tol 1e-4";
  LfResult first = Compute(LfStudyPath, "wong-wang", "%s -energy 40", route);
  LfResult second = Compute(LfStudyPath, "wong-wang", "%s -duration %.15g", route, Number(first, "duration"));

  CheckAction(second, "action", Number(first, "action"),
              Number(first, "action_error") + 40 * Number(first, "duration_error"), 1e-4);
}
END_TEST

/* In a gradient system each climb costs its rise in V / D. Here V = (x^2 - 1)^2 / 4 + y^2 / 2. */
START_TEST(ratio_of_weights)
{
  LfResult result =
      Compute(LfStudyPath, "double-well", "-model_k 0 -from left -via right,1,0.5 -to left -versus right");

  CheckAction(result, "action", (0.25 + 0.125 + 0.25) / 0.05, 0, 0.01);
  CheckAction(result, "versus/action", 5, 0, 0.01);
  CheckEstimate(result, "ln_weight_ratio", -7.5, 0, 0.01);
  CheckAction(result, "weight_ratio", exp(-7.5), 0, 0.01);
}
END_TEST

START_TEST(ratio_out_of_range_keeps_its_logarithm)
{
  LfResult result = Compute(LfStudyPath, "drift-diffusion", "-model_D 1e-3 -from 0 -to 1 -versus -1");

  CheckEstimate(result, "ln_weight_ratio", 1000, 0, 0.01);
  ck_assert(isnan(Number(result, "weight_ratio")) && Warns(result, "range of a double"));
}
END_TEST

/* The barrier of U is the action plus a term that stays finite as D falls. */
START_TEST(barrier_tends_to_the_action)
{
  const double action = Number(Compute(LfStudyPath, "wong-wang", "-model_D 1 -from choice1 -to saddle1"), "action");
  double gap = INFINITY;

  for (int halvings = 0; halvings < 3; halvings++) {
    const double D = 1e-3 / (1 << halvings), before = gap;
    LfResult steady = Compute(LfStudySteady, "wong-wang", "-model_D %g -tol 0.02", D);
    gap = fabs(D * Number(steady, "barriers/0/height") - action);
    ck_assert_double_lt(gap, fmin(before, D));
  }
  ck_assert_double_lt(gap, 0.01 * action);
}
END_TEST

START_TEST(shortfalls_are_reported)
{
  LfResult result = Compute(LfStudyPath, "maier-stein", "-from left -to saddle1 -tol 1e-8 -max_points 128");

  ck_assert(Number(result, "converged") == 0 && Warns(result, "was not reached"));
  CheckEstimate(result, "action", 0.340041, 5e-7, 1e-3);
  ck_assert(Warns(Compute(LfStudyPath, "maier-stein", "-from left -to 0,0 -box -2,2,-0.1,0.1"), "crosses the wall"));
  ck_assert(Number(Compute(LfStudyPath, "maier-stein", "-from left -to -1,0"), "action") == 0);
  CheckFailure(TryCompute(PETSC_COMM_WORLD, LfStudyPath, "x'=-sqrt(x^2-1)\ndone\n", "-noise 1 -from -2 -to 2", &result),
               PETSC_ERR_NOT_CONVERGED, "found no path");
#if PETSC_VERSION_LT(3, 19, 0) /* newer releases refuse a limit of zero themselves */
  CheckFailure(TryCompute(PETSC_COMM_WORLD, LfStudyPath, "double-well",
                          "-from left -to right -action om -duration 3 -tao_max_it 0", &result),
               PETSC_ERR_NOT_CONVERGED, "found no path");
#endif
}
END_TEST

static const struct {
  const char *model, *options, *cause;
} BAD_INPUT[] = {
    {"wong-wang", "-from choice1", "needs -to"},
    {"wong-wang", "-from rest -to choice1", "'rest' does not exist"},
    {"wong-wang", "-from 2,0 -to choice1", "outside the box"},
    {"wong-wang", "-from choice1 -via 0.3 -to choice2", "-via needs 2 coordinates"},
    {"wong-wang", "-from choice1 -to choice2 -versus both", "-versus: the state 'both'"},
    {RELAXING, "-from 0 -to 1 -via 1,2,3,4,5,6,7,8,9", "at most 10 places"},
    {RELAXING, "-from 0 -to 1 -action least", "-action takes"},
    {RELAXING, "-from 0 -to 1 -action om", "needs -duration T or -energy E"},
    {RELAXING, "-from 0 -to 1 -duration 1", "needs -action om"},
    {RELAXING, "-from 0 -to 1 -action om -duration 0", "must be positive"},
    {RELAXING, "-from 0 -to 1 -action om -duration 1e9", "-max_points"},
    {RELAXING, "-from 0 -to 1 -action om -until 1 -energy 2", "only one of"},
    {RELAXING, "-from 0 -to 1 -action om -energy 0.5", "needs more than 1"},
    {RELAXING, "-from -1 -to 1 -action om -energy 0.5", "come to a halt"},
    {RELAXING, "-from 1 -to 1 -action om -energy 5", "cannot end where it starts"},
    {RELAXING, "-from 0 -to 1 -max_points 10", "-max_points takes"},
    {"x'=-ln(x)\ndone\n", "-noise 1 -from 1 -to -1", "not finite at (-1)"},
    {"x'=-x\ndone\n", "-from 0 -to 1", "declares no noise"},
};

START_TEST(bad_input_is_refused)
{
  LfResult result;
  REFUSED(TryCompute(PETSC_COMM_WORLD, LfStudyPath, BAD_INPUT[_i].model, BAD_INPUT[_i].options, &result),
          BAD_INPUT[_i].cause);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(quick, maier_stein_leaves_the_axis, 0, 2 * LfLength(MAIER_STEIN));
  tcase_add_loop_test(quick, rotation_leaves_the_barrier, 0, 2);
  tcase_add_loop_test(slow, rotation_leaves_the_barrier, 2, 4);
  tcase_add_loop_test(slow, spirals_in_a_bent_valley_cost_the_barrier, 0, 2);
  tcase_add_test(slow, a_slow_spiral_gets_all_its_windings);
  tcase_add_loop_test(slow, decision_model_has_the_reference_actions, 0, 2 * LfLength(WONG_WANG));
  tcase_add_test(quick, route_passes_through_rest);
  tcase_add_loop_test(slow, linear_flow_has_the_gaussian_quasi_potential, 0, 3);
  tcase_add_loop_test(slow, tiny_action_meets_the_tolerance, 0, 3);
  tcase_add_test(slow, jumps_of_the_drift_are_noticed);
  tcase_add_test(slow, one_variable_and_many);
  tcase_add_test(slow, path_leaves_a_limit_cycle);
  tcase_add_loop_test(quick, onsager_machlup_for_a_duration, 0, 3);
  tcase_add_test(quick, onsager_machlup_for_an_energy);
  tcase_add_test(slow, energy_and_duration_agree_on_a_curved_path);
  tcase_add_test(quick, ratio_of_weights);
  tcase_add_test(quick, ratio_out_of_range_keeps_its_logarithm);
  tcase_add_test(slow, barrier_tends_to_the_action);
  tcase_add_test(quick, shortfalls_are_reported);
  tcase_add_loop_test(quick, bad_input_is_refused, 0, LfLength(BAD_INPUT));
}
