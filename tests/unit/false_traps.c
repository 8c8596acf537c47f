/* ranks: 1 2 */
/* Steady densities on meshes whose chains have traps that the model has not. */
#include "tests/harness/harness.h"

/* The inverse gamma density x^-4 exp(-2 / x). The wall at 400 takes less than 2e-5 from its mean. */
START_TEST(noise_in_proportion_to_the_variable)
{
  LfResult result = Compute(LfStudySteady, "wiener w\nx'=1-x+x*w", "-box 0,400");

  CheckEstimate(result, "mean/0", 1, 2e-5, 0.01);
  CheckEstimate(result, "points/0/x/0", 0.5, 0, 0.05);
}
END_TEST

/* Of the density exp(integral of F / D) / D on (0, 400), for F = 1 - x and D = x^(2 power) / 2, by steps in ln x. */
static double MeanByQuadrature(double power)
{
  enum { STEPS = 200000 };
  const double step = log(400 / 1e-9) / STEPS;
  double ln_scale = 0, mass = 0, moment = 0;

  for (int i = 0; i < STEPS; i++) {
    const double x = 400 * exp(-(i + 0.5) * step), D = pow(x, 2 * power) / 2, fall = (1 - x) / D * x * step;
    const double weight = exp(ln_scale - fall / 2) / D * x;
    mass += weight, moment += weight * x, ln_scale -= fall;
  }
  return moment / mass;
}

/* The first mesh has the whole density in the cell at the wall. */
START_TEST(noise_that_vanishes_at_any_power)
{
  static const double power[] = {0.75, 1.5, 2};
  LfResult result = Compute(LfStudySteady, "par k=1\nwiener w\nx'=1-x+x^k*w", "-model_k %g -box 0,400", power[_i]);

  CheckEstimate(result, "mean/0", MeanByQuadrature(power[_i]), 1e-6, 0.01);
}
END_TEST

START_TEST(a_wall_that_nothing_leaves_is_still_refused)
{
  REFUSED(TryCompute(PETSC_COMM_WORLD, LfStudySteady, "wiener w\nx'=-x+x^1.5*w", "-box 0,400", NULL),
          "all probability ends");
}
END_TEST

/* The iteration needs several pins here, and each cuts the line in two. Equal cells have the variance 1/12 - h^2/12. */
START_TEST(free_diffusion_by_iteration)
{
  LfResult result = Compute(LfStudySteady, "wiener w\nx'=w", "-box 0,1 -pc_type aggregation -grid 1024");

  ck_assert_double_eq_tol(Number(result, "mean/0"), 0.5, 1e-9);
  ck_assert_double_eq_tol(Number(result, "covariance/0/0"), 1.0 / 12, 1e-7);
}
END_TEST

START_TEST(two_wells_by_iteration)
{
  LfResult result = Compute(LfStudySteady, "x'=x-x^3", "-noise 0.005 -box -1.5,1.5 -pc_type aggregation");

  CheckEstimate(result, "barriers/0/height", 50, 0, 0.01);
}
END_TEST

/* Beyond x = 1 the drift runs into the wall, where U is 2e6 below the well: all the mass lies in the last cell. */
START_TEST(a_pocket_that_is_never_left)
{
  LfResult result = Compute(LfStudySteady, "x'=x^3-x", "-noise 0.01 -box -0.9,17 -grid 1790");

  ck_assert_double_eq_tol(Number(result, "mean/0"), 17, 0.01);
}
END_TEST

/* The rates against the drift underflow, so the cell that holds the fixed point is a dead end. */
START_TEST(cells_far_wider_than_the_density)
{
  LfResult result = Compute(LfStudySteady, "x'=-x\ny'=-y", "-noise 1e-6 -box -8.5,7.5,-4.5,11.5 -grid 16");

  ck_assert_double_eq_tol(Number(result, "mean/0"), 0, 1e-9);
  ck_assert_double_eq_tol(Number(result, "mean/1"), 0, 1e-9);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_test(quick, noise_in_proportion_to_the_variable);
  tcase_add_loop_test(quick, noise_that_vanishes_at_any_power, 0, 3);
  tcase_add_test(quick, a_wall_that_nothing_leaves_is_still_refused);
  tcase_add_test(quick, free_diffusion_by_iteration);
  tcase_add_test(quick, two_wells_by_iteration);
  tcase_add_test(quick, a_pocket_that_is_never_left);
  tcase_add_test(quick, cells_far_wider_than_the_density);
  (void)slow;
}
