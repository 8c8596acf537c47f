/* ranks: 1 2 3 */
/* The flux of high order, on meshes that plain rates cannot use. */
#include "postproc/fields/richardson.h"
#include "postproc/result/result.h"
#include "tests/harness/harness.h"

/* The largest error of the double well's field, up to a little above the saddle. */
static double WorstInField(LfResult result, double D)
{
  const double *U = LfResultFindField(result, "U")->data;
  const LfGrid *grid = &result->grid;
  double worst = 0;

  LfForEachInBlock (i, at, &result->owned) {
    const double x = grid->lo[0] + (at[0] + 0.5) * LfGridWidth(grid, 0),
                 y = grid->lo[1] + (at[1] + 0.5) * LfGridWidth(grid, 1);
    const double V = PetscSqr(x * x - 1) / 4 + y * y / 2;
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

  ck_assert_double_le(LfGridSize(&result->grid), 128 * 128);
  CheckEstimate(result, "barriers/0/height", 1 / (4 * D), 0, 0.01);
  ck_assert_double_lt(WorstInField(result, D), 0.01);
}
END_TEST

START_TEST(a_barrier_of_500_under_a_strong_flux)
{
  LfResult result = Compute(LfStudySteady, "double-well", "-model_D 5e-4");

  ck_assert_double_eq(Number(result, "converged"), 1);
  CheckEstimate(result, "barriers/0/height", 500, 0, 0.01);
}
END_TEST

/* Every model below has U = V(x) + (y - k sin(x) / 2)^2 + z^2, with V = x^2 + cos 3x / 2. Noise of full rank goes with
   F = -(g D + A) grad U + D grad g, for an antisymmetric A and the tensor g D. A particle has k = 0. */
#define SLOPES "vx=2*x-1.5*sin(3*x)\nuy=2*y-sin(x)\nux=vx-uy*cos(x)/2\n"
static const struct {
  int dim, cells;
  double k;
  const char *model;
} SMOOTH[] = {
    {1, 40, 0, "wiener a\nx'=-2*x+1.5*sin(3*x)+sqrt(2)*a"},
    {1, 40, 0, "wiener a\ng=2+sin(x)\nx'=-g*(2*x-1.5*sin(3*x))+cos(x)+sqrt(2*g)*a"},
    {2, 40, 1, "wiener a,b\n" SLOPES "x'=-ux-2*uy+sqrt(2)*a\ny'=2*ux-uy+sqrt(2)*b"},
    {2, 40, 1, "wiener a,b\n" SLOPES "x'=-ux-1.6*uy+sqrt(2)*a\ny'=0.4*ux-uy+sqrt(2)*(0.6*a+0.8*b)"},
    {2, 40, 1,
     "wiener a,b\n" SLOPES "g=2+sin(x+y)\ns=cos(x+y)\nx'=-g*(ux+0.6*uy)-uy+1.6*s+sqrt(2*g)*a\n"
     "y'=-g*(0.6*ux+uy)+ux+1.6*s+sqrt(2*g)*(0.6*a+0.8*b)"},
    {2, 40, 0, "wiener b\nx'=2*y\ny'=-2*x+1.5*sin(3*x)-2*y+sqrt(2)*b"},
    {3, 26, 1, "wiener a,b,c\n" SLOPES "x'=-ux-uy+sqrt(2)*a\ny'=ux-uy-2*z+sqrt(2)*b\nz'=uy-2*z+sqrt(2)*c"},
    {3, 26, 1,
     "wiener a,b,c\n" SLOPES "g=2+sin(x)\nx'=-g*(ux+0.6*uy)-2*z+cos(x)+sqrt(2*g)*a\n"
     "y'=-g*(0.6*ux+uy)+0.6*cos(x)+sqrt(2*g)*(0.6*a+0.8*b)\nz'=ux-2*g*z+sqrt(2*g)*c"},
    {3, 26, 0, "wiener c\nx'=2*y\ny'=-2*x+1.5*sin(3*x)+4*z\nz'=-4*y-4*z+2*c"},
};

static double SmoothLandscape(int which, const double *x)
{
  const int dim = SMOOTH[which].dim;
  const double across = dim > 1 ? x[1] - SMOOTH[which].k * sin(x[0]) / 2 : 0;

  return x[0] * x[0] + cos(3 * x[0]) / 2 + across * across + (dim > 2 ? x[2] * x[2] : 0);
}

static LfResult SolveSmooth(MPI_Comm comm, int which, int cells)
{
  const char *box = (const char *[]){"-5,5", "-5,5,-5,5", "-4.5,4.5,-4.5,4.5,-4.5,4.5"}[SMOOTH[which].dim - 1];
  LfResult result = NULL;

  OK(TryCompute(comm, LfStudySteady, SMOOTH[which].model, LfFormat("-box %s -grid %d", box, cells).text, &result));
  return result;
}

/* Half the range of the field's error, where the density is: a constant is no error. */
static double SmoothError(int which, LfResult result)
{
  const double *U = LfResultFindField(result, "U")->data;
  double extremes[] = {-INFINITY, -INFINITY};

  LfForEachInBlock (i, at, &result->owned) {
    double x[LF_MAX_DIM] = {0};
    for (int d = 0; d < result->grid.dim; d++)
      x[d] = result->grid.lo[d] + (at[d] + 0.5) * LfGridWidth(&result->grid, d);
    const double exact = SmoothLandscape(which, x);
    for (int side = 0; side < 2 && exact < 4; side++)
      extremes[side] = Worse(extremes[side], (side ? 1 : -1) * (U[i] - exact));
  }
  OK(LfReduce(result->comm, MPI_MAX, 2, extremes));
  return (extremes[0] + extremes[1]) / 2;
}

START_TEST(the_order_is_four_or_more)
{
  const int cells = SMOOTH[_i].cells;
  const double coarse = SmoothError(_i, SolveSmooth(PETSC_COMM_WORLD, _i, cells));
  const double fine = SmoothError(_i, SolveSmooth(PETSC_COMM_WORLD, _i, 3 * cells / 2));

  ck_assert_msg(log(coarse / fine) / log(1.5) > 4 && fine < 0.02, "the errors are %g and %g", coarse, fine);
}
END_TEST

START_TEST(the_ranks_do_not_matter)
{
  LfResult shared = SolveSmooth(PETSC_COMM_WORLD, _i, SMOOTH[_i].cells),
           whole = SolveSmooth(PETSC_COMM_SELF, _i, SMOOTH[_i].cells);

  /* Far up the sides of a particle's well the iteration magnifies rounding, and a trace of that reaches the bottom. */
  const double allowed = isnan(Number(whole, "entropy_production")) ? 1e-5 : 1e-8;

  ck_assert_double_eq_tol(SmoothError(_i, shared), SmoothError(_i, whole), allowed);
  ck_assert_double_eq_tol(Number(shared, "covariance/0/0"), Number(whole, "covariance/0/0"), allowed);
  ck_assert_int_eq(Count(shared, "points"), Count(whole, "points"));
}
END_TEST

/* The rotation A = 2 makes it the mean of 4 |grad U|^2, which is that of 4 times U's Laplacian. */
START_TEST(the_entropy_production_has_the_order_of_U)
{
  double mass = 0, sum = 0, error[2];

  for (int i = -600; i <= 600; i++) {
    const double x = i / 100.0, density = exp(-x * x - cos(3 * x) / 2);
    mass += density;
    sum += density * 4 * (4 - 4.5 * cos(3 * x) + cos(x) * cos(x) / 2);
  }
  for (int k = 0; k < 2; k++)
    error[k] = fabs(Number(SolveSmooth(PETSC_COMM_WORLD, 2, 40 << k), "entropy_production") - sum / mass);
  ck_assert_msg(error[0] > 16 * error[1], "the errors are %g and %g", error[0], error[1]);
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
                _i % 2 ? 0.3 : 0.01);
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

/* Whatever share of a fourth-order error is of second order instead, with either sign, and on either ladder. */
START_TEST(the_bar_of_fourth_order_covers_a_term_of_second)
{
  const double ratio = _i ? 1.3 : 2, width[] = {ratio * ratio, ratio, 1};

  for (int i = -400; i <= 400; i++) {
    double value[LF_LEVELS];
    for (int k = 0; k < LF_LEVELS; k++) value[k] = pow(width[k], 4) + sinh(i / 40.0) * PetscSqr(width[k]);
    const LfEstimate estimate = LfRichardson(width, value, 4);
    ck_assert_double_le(fabs(estimate.value), estimate.error);
    if (!i) ck_assert_double_eq_tol(estimate.value, 0, 1e-14);
  }
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  const int small = 6; /* of the smooth models, those of one and two variables */

  tcase_add_test(slow, the_whole_landscape_of_a_quiet_rotating_well);
  tcase_add_test(slow, a_barrier_of_500_under_a_strong_flux);
  tcase_add_loop_test(quick, the_order_is_four_or_more, 0, small);
  tcase_add_loop_test(slow, the_order_is_four_or_more, small, LfLength(SMOOTH));
  tcase_add_loop_test(quick, the_ranks_do_not_matter, 0, small + 1);
  tcase_add_test(slow, the_entropy_production_has_the_order_of_U);
  tcase_add_loop_test(slow, error_bars_hold_for_a_curved_valley_and_any_tensor, 0, 8);
  tcase_add_test(quick, a_periodic_axis);
  tcase_add_loop_test(quick, the_bar_of_fourth_order_covers_a_term_of_second, 0, 2);
}
