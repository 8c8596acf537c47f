/* ranks: 1 3 */
/* The deferred correction of the steady state: strong flux and weak noise, on meshes that plain rates cannot use. */
#include "postproc/fields/richardson.h"
#include "postproc/result/result.h"
#include "tests/harness/harness.h"

/* The largest error of the double well's field on 256 x 256 cells, up to a little above the saddle. */
static double WorstInField(LfResult result, double D)
{
  const double *U = LfResultFindField(result, "U")->data;
  double worst = 0;

  for (int i = 0; i < LfBlockSize(&result->owned); i++) {
    int at[LF_MAX_DIM];
    LfBlockCell(&result->owned, i, at);
    const double x = (at[0] + 0.5) / 64 - 2, y = (at[1] + 0.5) / 64 - 2, V = PetscSqr(x * x - 1) / 4 + y * y / 2;
    if (V < 0.3) worst = isnan(U[i]) ? INFINITY : fmax(worst, fabs(U[i] - V / D));
  }
  OK(LfReduce(PETSC_COMM_WORLD, MPI_MAX, 1, &worst));
  return worst;
}

/* Plain rates need 1024 x 1024 cells for this barrier. */
START_TEST(the_whole_landscape_of_a_quiet_rotating_well)
{
  const double D = 0.01;
  LfResult result = Compute(LfStudySteady, "double-well", "-model_D %g", D);
  LfResult plain = Compute(LfStudySteady, "double-well", "-model_D %g -grid 256", D);

  ck_assert_double_eq(Number(result, "grid/0"), 256);
  CheckEstimate(result, "barriers/0/height", 1 / (4 * D), 0, 0.01);
  ck_assert_double_lt(WorstInField(result, D), WorstInField(plain, D) / 10);
}
END_TEST

/* F = -(D + k R) grad U has the landscape U for any constant tensor D. Here U = a (x^2 - 1)^2 + b x + c (y - sin 2x /
   4)^2, which no polynomial fit follows exactly. The bars must hold whether or not the meshes meet the tolerance. */
START_TEST(error_bars_hold_for_a_curved_valley_and_any_tensor)
{
  unsigned long long seed = 7 + (unsigned long long)_i;
  const double a = Uniform(&seed, 4, 30), b = Uniform(&seed, -3, 3), c = Uniform(&seed, 15, 50);
  const double k = Uniform(&seed, -2, 2), r = Uniform(&seed, -0.6, 0.6), x = Uniform(&seed, -1, 1);
  LfMessage text = {0};

  LfAppend(&text, "par a=%.17g, b=%.17g, c=%.17g, k=%.17g, r=%.17g\n", a, b, c, k, r);
  LfAppend(&text, "wiener u, v\nuy=2*c*(y-sin(2*x)/4)\nux=4*a*(x^3-x)+b-uy*cos(2*x)/2\n");
  LfAppend(&text, "x'=-ux-(r-k)*uy+sqrt(2)*u\ny'=-(r+k)*ux-uy+sqrt(2)*(r*u+sqrt(1-r^2)*v)\n");
  LfResult result =
      Compute(LfStudySteady, text.text, "-box -2,2,-1.8,1.8 -max_grid %d -probe %.17g,0", _i % 2 ? 128 : 256, x);
  double lowest = b > 0 ? -1 : 1;
  for (int i = 0; i < 9; i++)
    lowest -= (4 * a * lowest * (lowest * lowest - 1) + b) / (4 * a * (3 * lowest * lowest - 1));
  const double floor = a * PetscSqr(lowest * lowest - 1) + b * lowest;

  CheckEstimate(result, "probes/0/U", a * PetscSqr(x * x - 1) + b * x + c * PetscSqr(sin(2 * x) / 4) - floor, 0,
                _i % 2 ? 3 : 0.3);
}
END_TEST

/* U = 8 (1 - cos x) + 10 y^2, with its minimum on the seam. */
START_TEST(a_periodic_axis)
{
  LfResult result = Compute(LfStudySteady, "x'=-8*sin(x)+20*y\ny'=-20*y-8*sin(x)",
                            "-noise 1 -box 0,6.283185307179586,-2,2 -periodic x -max_grid 128 -probe 2,0.3");

  CheckEstimate(result, "probes/0/U", 8 * (1 - cos(2)) + 0.9, 0, 0.01);
}
END_TEST

/* Whatever share of a fourth-order error is of second order instead, and with either sign. */
START_TEST(the_bar_of_fourth_order_covers_a_term_of_second)
{
  for (int i = -400; i <= 400; i++) {
    const double second = sinh(i / 40.0);
    const LfEstimate estimate =
        LfRichardson((double[]){4, 2, 1}, (double[]){256 + 16 * second, 16 + 4 * second, 1 + second}, 4);
    ck_assert_double_le(fabs(estimate.value), estimate.error);
    if (!i) ck_assert_double_eq(estimate.value, 0);
  }
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_test(slow, the_whole_landscape_of_a_quiet_rotating_well);
  tcase_add_loop_test(slow, error_bars_hold_for_a_curved_valley_and_any_tensor, 0, 8);
  tcase_add_test(quick, a_periodic_axis);
  tcase_add_test(quick, the_bar_of_fourth_order_covers_a_term_of_second);
}
