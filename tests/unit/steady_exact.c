/* Steady states that are known in closed form or by quadrature. The true error must lie inside every error bar. */
#include "postproc/result/result.h"
#include "support/dense.h"
#include "tests/harness/harness.h"

static const char ROTATING_FLOW[] = "x'=-2*x-10*y\ny'=20*x-y";

/* U = (2 x^2 + y^2) / 2D, and the entropy production is 300 for any D. The second case finds its own box. */
START_TEST(rotating_linear_flow)
{
  const double D = _i ? 0.02 : 0.5, unit = sqrt(2 * D);
  LfResult result = Compute(LfStudySteady, ROTATING_FLOW, "-noise %g -probe %g,%g %s", D, 0.7 * unit, -unit,
                            _i ? "" : "-box -4,4,-5,5");

  ck_assert_int_eq(Count(result, "points"), 1);
  CheckEstimate(result, "probes/0/U", 1.98, 0, 0.01);
  CheckEstimate(result, "entropy_production", 300, 0, 3);
  CheckEstimate(result, "covariance/0/0", D / 2, 0, 0.01 * D / 2);
  CheckEstimate(result, "covariance/1/1", D, 0, 0.01 * D);
  CheckEstimate(result, "covariance/0/1", 0, 0, 0.01 * D);
}
END_TEST

/* dx = A (x - m) dt + G dW is Gaussian, with A C + C A^T + G G^T = 0. */
START_TEST(any_linear_flow_with_any_tensor)
{
  unsigned long long seed = 100 + (unsigned long long)_i;
  double A[2][2], G[2][2], m[2];
  LfMessage text = {"wiener u,v\n"};

  for (int i = 0; i < 4; i++)
    A[i / 2][i % 2] = Uniform(&seed, -1, 1) - 2 * (i % 3 == 0),
                 G[i / 2][i % 2] = Uniform(&seed, -0.6, 0.6) + (i % 3 == 0);
  for (int i = 0; i < 2; i++) m[i] = Uniform(&seed, -3, 3);
  for (int i = 0; i < 2; i++)
    LfAppend(&text, "%s'=%.17g*(x-%.17g)+%.17g*(y-%.17g)+%.17g*u+%.17g*v\n", i ? "y" : "x", A[i][0], m[0], A[i][1],
             m[1], G[i][0], G[i][1]);
  const double lyapunov[] = {2 * A[0][0], 2 * A[0][1], 0,           A[1][0],    A[0][0] + A[1][1],
                             A[0][1],     0,           2 * A[1][0], 2 * A[1][1]};
  double C[] = {-G[0][0] * G[0][0] - G[0][1] * G[0][1], -G[0][0] * G[1][0] - G[0][1] * G[1][1],
                -G[1][0] * G[1][0] - G[1][1] * G[1][1]};
  ck_assert(LfDenseSolve(3, lyapunov, C));
  const double reach[] = {8 * sqrt(C[0]), 8 * sqrt(C[2])};
  LfResult result = Compute(LfStudySteady, text.text, "-box %g,%g,%g,%g -probe %.17g,%.17g", m[0] - reach[0],
                            m[0] + 1.1 * reach[0], m[1] - 1.2 * reach[1], m[1] + reach[1], m[0] + reach[0] / 4, m[1]);

  CheckEstimate(result, "mean/0", m[0], 0, 0.01);
  CheckEstimate(result, "points/0/x/1", m[1], 0, 0.01);
  CheckEstimate(result, "covariance/0/0", C[0], 0, 0.01 * C[0]);
  CheckEstimate(result, "covariance/1/0", C[1], 0, 0.01 * sqrt(C[0] * C[2]));
  CheckEstimate(result, "probes/0/U", 2 * C[0] * C[2] / (C[0] * C[2] - C[1] * C[1]), 0, 0.01);
}
END_TEST

/* U = V / D for every k. */
START_TEST(rotating_double_well)
{
  static const double k[] = {1, 0, -2}, D = 0.05;
  LfResult result = Compute(LfStudySteady, "double-well", "-model_k %g -probe 0.5,0.3", k[_i]);

  ck_assert_int_eq(Count(result, "points"), 3);
  CheckEstimate(result, "barriers/0/height", 1 / (4 * D), 0, 0.01);
  CheckEstimate(result, "probes/0/U", (0.75 * 0.75 / 4 + 0.045) / D, 0, 0.01);
  CheckEstimate(result, "points/left/x/0", -1, 0, 0.001);
  CheckEstimate(result, "points/right/weight", 0.5, 0, 0.005);
  ck_assert_double_eq(Number(result, "detailed_balance"), k[_i] == 0);
  if (k[_i] == 0) CheckEstimate(result, "entropy_production", 0, 0, 1e-6);
}
END_TEST

/* U = (1 - r^2)^2 / 4D. */
START_TEST(limit_cycle)
{
  LfResult result = Compute(LfStudySteady, "limit-cycle", "-probe 0,0,0.6,0.8,-1.3,0.2");

  ck_assert_int_eq(Count(result, "points"), 0);
  ck_assert_int_eq(Count(result, "valleys"), 1);
  CheckEstimate(result, "probes/0/U", 2.5, 0, 0.01);
  CheckEstimate(result, "probes/1/U", 0, 0, 0.01);
  CheckEstimate(result, "probes/2/U", 0.73 * 0.73 / 0.4, 0, 0.01);
  CheckEstimate(result, "entropy_production", 10.1483297, 1e-7, 0.1);
}
END_TEST

static double Tilted(double x)
{
  return x * x * x * x / 4 - x * x / 2 - 0.1 * x;
}

/* The weight of the left well of exp(-Tilted / D), by Simpson's rule and as its logarithm. */
static double LnLeftWeight(double left, double saddle, double right, double D)
{
  enum { STEPS = 40000 };
  const double ends[] = {-2.5, saddle, 2.5}, bottoms[] = {Tilted(left), Tilted(right)};
  double ln_mass[2];

  for (int well = 0; well < 2; well++) {
    const double h = (ends[well + 1] - ends[well]) / STEPS;
    double sum = 0;
    for (int i = 0; i <= STEPS; i++)
      sum += (i % STEPS == 0 ? 1 : i % 2 ? 4 : 2) * exp((bottoms[well] - Tilted(ends[well] + i * h)) / D);
    ln_mass[well] = log(sum * h) - bottoms[well] / D;
  }
  return ln_mass[0] - LfLnSum(ln_mass[0], ln_mass[1]);
}

/* The barriers are about 1, 7, 500 and 3600; the last, and its weight, are far beyond a double's range. */
START_TEST(one_variable_at_any_barrier)
{
  static const double noise[] = {0.3, 0.05, 7e-4, 1e-4};
  const double D = noise[_i], angle = acos(0.15 * sqrt(3)) / 3, scale = 2 / sqrt(3);
  const double right = scale * cos(angle), saddle = scale * cos(angle - 2 * M_PI / 3), left = -right - saddle;
  LfResult result = Compute(LfStudySteady, "x'=x-x^3+0.1", "-noise %g -box -2.5,2.5", D);

  CheckEstimate(result, "points/state1/U", (Tilted(left) - Tilted(right)) / D, 0, 0.01);
  CheckEstimate(result, "points/saddle1/U", (Tilted(saddle) - Tilted(right)) / D, 0, 0.01);
  CheckEstimate(result, "points/saddle1/x/0", saddle, 0, 0.001);
  CheckEstimate(result, "points/state1/ln_weight", LnLeftWeight(left, saddle, right, D), 1e-10, 0.01);
  ck_assert(isnan(Number(result, "points/state1/weight")) == (_i == 3));
  ck_assert(Warns(result, "below the range") == (_i == 3));
}
END_TEST

START_TEST(a_barrier_of_500_in_two_variables)
{
  LfResult result = Compute(LfStudySteady, "double-well", "-model_k 0 -model_D 5e-4");

  CheckEstimate(result, "barriers/0/height", 500, 0, 0.01);
  ck_assert_double_eq_tol(Number(result, "points/left/weight"), 0.5, 1e-8);
  ck_assert_double_gt(Number(result, "masked_cells"), 0);
}
END_TEST

/* With a strong flux this mesh is far too coarse for that barrier, and the error bar must own up to it. */
START_TEST(a_missed_tolerance_has_honest_error_bars)
{
  LfResult result = Compute(LfStudySteady, "double-well", "-model_k 0.3 -model_D 5e-4 -max_grid 128");

  ck_assert_double_eq(Number(result, "converged"), 0);
  ck_assert(Warns(result, "was not reached"));
  CheckEstimate(result, "barriers/0/height", 500, 0, INFINITY);
}
END_TEST

START_TEST(a_probe_beyond_the_range_of_a_double)
{
  CheckEstimate(Compute(LfStudySteady, "x'=-x", "-noise 0.01 -box -8,8 -probe 7"), "probes/0/U", 2450, 0, 0.01);
}
END_TEST

START_TEST(a_barrier_beyond_all_range_is_an_error)
{
  CheckFailure(TryCompute(PETSC_COMM_WORLD, LfStudySteady, "x'=x-x^3", "-noise 1e-6 -box -2,2", NULL),
               PETSC_ERR_NOT_CONVERGED, "out of range");
}
END_TEST

/* P is proportional to exp(2 x) from -2 to 2. */
START_TEST(a_minimum_on_a_wall)
{
  LfResult result = Compute(LfStudySteady, "drift-diffusion", " ");

  CheckEstimate(result, "points/0/x/0", 2, 0, 1e-6);
  CheckEstimate(result, "mean/0", 2 / tanh(4) - 0.5, 0, 1e-4);
  ck_assert(Warns(result, "reflecting wall at x = -2, x = 2"));
  ck_assert_int_eq(Count(Compute(LfStudySteady, "drift-diffusion", "-box -2,2"), "warnings"), 0);
}
END_TEST

/* U = |x - 0.3137| / D: the kink makes the error of first order, and erratic. */
START_TEST(a_drift_with_a_jump)
{
  CheckEstimate(Compute(LfStudySteady, "x'=-sign(x-0.3137)", "-noise 0.1 -box -3,3 -probe 1.3137"), "probes/0/U", 10, 0,
                0.01);
}
END_TEST

/* A ring with two wells, V = (r^2 - 1)^2 + y^2 / 2, has saddles at (0, +-sqrt(3) / 2), where V = 7/16. */
START_TEST(both_of_two_mirror_saddles_are_reported)
{
  LfResult result =
      Compute(LfStudySteady, "q=4*(1-x^2-y^2)\nx'=q*x\ny'=q*y-y", "-noise 0.1 -box -2,2,-2,2 -max_grid 128");

  ck_assert_int_eq(Count(result, "points"), 4);
  CheckEstimate(result, "points/saddle1/x/1", -sqrt(3) / 2, 0, 0.01);
  CheckEstimate(result, "points/saddle2/x/1", sqrt(3) / 2, 0, 0.01);
  CheckEstimate(result, "points/saddle2/U", 4.375, 0, 0.01);
}
END_TEST

/* Twenty-five wells, each 100 deep: more than get a pin at first. V = -cos x - cos y - y / 100. */
START_TEST(many_deep_wells)
{
  LfResult result = Compute(LfStudySteady, "x'=-sin(x)\ny'=-sin(y)+0.01", "-noise 0.02 -box -15,15,-15,15 -grid 150");

  ck_assert_int_eq(Count(result, "points"), 25 + 40);
  ck_assert_double_eq_tol(Number(result, "points/state1/U"), 8 * M_PI / 100 / 0.02, 1e-3);
}
END_TEST

/* On the rotating double well, J = -k P R grad V. */
START_TEST(plain_fields_converge_at_second_order)
{
  double error[2][2] = {{0}};

  for (int level = 0; level < 2; level++) {
    const int n = 128 << level;
    LfResult result = Compute(LfStudySteady, "double-well", "-model_D 0.1 -grid %d -plain_rates", n);
    const double *P = LfResultFindField(result, "P")->data, *U = LfResultFindField(result, "U")->data;
    const double *flux = LfResultFindField(result, "flux")->data;
    double mass = 0;
    for (ptrdiff_t i = 0; i < (ptrdiff_t)n * n; i++) {
      const ptrdiff_t row = i / n;
      const double x = -2 + 4 * (i % n + 0.5) / n, y = -2 + 4 * (row + 0.5) / n,
                   exact = (pow(x * x - 1, 2) / 4 + y * y / 2) / 0.1;
      mass += P[i] * 16 / n / n;
      if (exact < 4) error[level][0] = Worse(error[level][0], fabs(U[i] - exact));
      error[level][1] = Worse(error[level][1], hypot(flux[2 * i] - P[i] * y, flux[2 * i + 1] + P[i] * (x * x * x - x)));
    }
    ck_assert_double_eq_tol(mass, 1, 1e-12);
  }
  for (int k = 0; k < 2; k++) ck_assert_double_eq_tol(log2(error[0][k] / error[1][k]), 2, 0.15);
}
END_TEST

/* Correlated noise needs diagonal links, which the walls cut; the flux along them must still be of second order. */
START_TEST(second_order_with_a_full_tensor_and_mass_at_the_walls)
{
  double mean[3];

  for (int level = 0; level < 3; level++)
    mean[level] =
        Number(Compute(LfStudySteady, "wiener u,v\nx'=1+y+u\ny'=-x+0.5*u+v", "-box -1,1,-1,1 -grid %d", 32 << level),
               "mean/1");
  ck_assert_double_eq_tol(log2((mean[1] - mean[0]) / (mean[2] - mean[1])), 2, 0.3);
}
END_TEST

START_TEST(what_nothing_confines_is_refused)
{
  static const char *const models[] = {"x'=1", "x'=x", "x'=-x+3*x^2"};
  REFUSED(TryCompute(PETSC_COMM_WORLD, LfStudySteady, models[_i], "-noise 0.01", NULL), "nothing seems to confine");
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(slow, rotating_linear_flow, 0, 2);
  tcase_add_loop_test(slow, any_linear_flow_with_any_tensor, 0, 6);
  tcase_add_loop_test(slow, rotating_double_well, 0, 3);
  tcase_add_test(quick, limit_cycle);
  tcase_add_loop_test(quick, one_variable_at_any_barrier, 0, 4);
  tcase_add_test(slow, a_barrier_of_500_in_two_variables);
  tcase_add_test(slow, a_missed_tolerance_has_honest_error_bars);
  tcase_add_test(quick, a_probe_beyond_the_range_of_a_double);
  tcase_add_test(quick, a_barrier_beyond_all_range_is_an_error);
  tcase_add_test(quick, a_minimum_on_a_wall);
  tcase_add_test(quick, a_drift_with_a_jump);
  tcase_add_test(quick, both_of_two_mirror_saddles_are_reported);
  tcase_add_test(quick, many_deep_wells);
  tcase_add_test(quick, plain_fields_converge_at_second_order);
  tcase_add_test(quick, second_order_with_a_full_tensor_and_mass_at_the_walls);
  tcase_add_loop_test(quick, what_nothing_confines_is_refused, 0, 3);
}
