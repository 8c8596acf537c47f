/* The steady state in the limit of weak noise. */
#include "mesh/interpolate.h"
#include "postproc/result/result.h"
#include "tests/harness/harness.h"

static const char FOUR_GENES[] = "h(x)=x^4/(0.0625+x^4)\nrest=3-h(a)-h(b)-h(c)-h(d)\n"
                                 "a'=1.35*h(a)+0.35*rest-a\nb'=1.35*h(b)+0.35*rest-b\n"
                                 "c'=1.35*h(c)+0.35*rest-c\nd'=1.35*h(d)+0.35*rest-d\n"
                                 "#landflux state centre=1,1,1,1\n";

/* The actions are those of Gauss and Newton's method. A simulation by Heun's method gives the centre the weight
   0.359 +- 0.004 at this noise, which a limit with barriers of 5 can meet only to about a fifth of its value. */
START_TEST(four_genes_have_the_reference_values)
{
  const double D = 0.01;
  LfResult result = Compute(LfStudySteady, FOUR_GENES, "-noise %g -approximate -tol %g", D, _i ? 1e-4 : 0.01);

  ck_assert(Number(result, "approximate") == 1 && Number(result, "converged") == 1 && Warns(result, "too low"));
  ck_assert(Count(result, "points") == 9 && Count(result, "barriers") == 8);
  ck_assert_str_eq(Text(result, "points/0/name"), "centre");
  CheckEstimate(result, "points/0/covariance/0/0", 1.311206 * D, 5e-7 * D, 1e-8);
  CheckEstimate(result, "points/0/covariance/1/3", -0.107338 * D, 5e-7 * D, 1e-8);
  for (int k = 0; k < 8; k++) {
    const bool leaves = !strcmp(Text(result, "barriers/%d/from", k), "centre");
    CheckEstimate(result, LfFormat("barriers/%d/height", k).text, (leaves ? 0.0509567 : 0.0483002) / D, 1e-7 / D, 0.01);
  }
  ck_assert_double_eq_tol(Number(result, "points/0/weight"), 0.359, 0.025);
}
END_TEST

/* For a gradient the limit is Laplace's: weights as exp(-V / D) / sqrt(V''). Here V' = (x + 1) x (x - 1.2), and the
   second variable follows the first, with noise that is correlated with its. */
START_TEST(a_gradient_has_laplace_weights)
{
  const double D = 0.02, rise[] = {1.0 / 12 + 0.2, 1.2 * 1.2 * 1.2 * (0.1 + 1.0 / 6)}, curvature[] = {2.2, 2.64};
  const double ratio = exp((rise[0] - rise[1]) / D) * sqrt(curvature[1] / curvature[0]), weight = ratio / (1 + ratio);
  LfResult result = Compute(LfStudySteady, "wiener a, b\nf=-(x+1)*x*(x-1.2)+0.2*a\nx'=f\ny'=2*f-(y-2*x)+0.2*b\n",
                            "-approximate -tol 1e-3 -project y");

  CheckEstimate(result, "points/0/weight", weight, 0, 1.1e-3 * weight);
  CheckEstimate(result, "points/0/U", (rise[1] - rise[0]) / D, 0, 2e-3);
  CheckEstimate(result, "points/2/U", rise[1] / D, 0, 3e-3);
  CheckEstimate(result, "mean/1", 2.4 - 4.4 * weight, 1e-12, 1e-3);
  const double variance = weight * D / curvature[0] + (1 - weight) * D / curvature[1] + 4.84 * weight * (1 - weight);
  CheckEstimate(result, "covariance/0/1", 2 * variance, 0, 1e-4);
  double mass = 0, square = 0;
  for (int i = 0; i < result->grid.cells[0]; i++) {
    const double P = LfResultFindField(result, "P")->data[i] * LfGridWidth(&result->grid, 0);
    mass += P;
    square += P * pow(LfGridCentre(&result->grid, (int[]){i, 0, 0}).x[0] - Number(result, "mean/1"), 2);
  }
  ck_assert_double_eq_tol(mass, 1, 1e-6);
  ck_assert_double_eq_tol(square, 4 * variance + D, 1e-5);
  ck_assert(!Count(result, "warnings"));
}
END_TEST

/* The wells lie along (1, 2, 2, 0) / 3. */
START_TEST(the_first_principal_axis_joins_the_wells)
{
  LfResult result = Compute(LfStudySteady, "u=(a+2*b+2*c)/3\ng=(2*u-u^3)/3\na'=g-a\nb'=2*g-b\nc'=2*g-c\nd'=-d/2\n",
                            "-noise 0.02 -approximate -grid 32");

  ck_assert_str_eq(Text(result, "projection/axes/0"), "PC1");
  ck_assert_double_eq_tol(Number(result, "projection/directions/0/1"), 2.0 / 3, 1e-6);
  ck_assert_double_eq_tol(Number(result, "projection/directions/1/3"), 1, 1e-6);
  ck_assert_double_eq_tol(Number(result, "points/1/projected/x/0"), 1, 0.01);
  CheckEstimate(result, "covariance/3/3", 0.04, 0, 1e-3);
}
END_TEST

START_TEST(the_weights_of_a_mesh_tend_to_the_limit)
{
  double gap[2];

  for (int k = 0; k < 2; k++) {
    const LfMessage options = LfFormat("-model_c 0.1 -model_D %g -tol 2e-3", k ? 3e-4 : 1.2e-3);
    LfResult limit = Compute(LfStudySteady, "wong-wang", "%s -approximate", options.text);
    LfResult meshed = Compute(LfStudySteady, "wong-wang", "%s", options.text);
    ck_assert_str_eq(Text(limit, "points/1/name"), Text(meshed, "points/1/name"));
    gap[k] = fabs(Number(limit, "points/1/ln_weight") - Number(meshed, "points/1/ln_weight"));
  }
  ck_assert_double_lt(gap[1], fmin(0.5 * gap[0], 0.02));
}
END_TEST

/* r' = r - r^3 gives r the variance D / 2, evenly round the circle; z adds D / 3. */
START_TEST(a_cycle_has_gaussians_across_it)
{
  static const char model[] = "g=1-x^2-y^2\nx'=g*x-(2+g)*y\ny'=g*y+(2+g)*x\nz'=-3*z\n";
  LfResult result = Compute(LfStudySteady, model, "-noise 0.01 -approximate -grid 16");

  CheckEstimate(result, "cycles/cycle1/flux", 1 / M_PI, 0, 1e-7);
  CheckEstimate(result, "covariance/0/0", (1 + 0.01 / 2) / 2, 0, 1e-4);
  CheckEstimate(result, "covariance/2/2", 0.01 / 3, 0, 1e-6);
  ck_assert(!Count(result, "warnings"));
  ck_assert(Warns(Compute(LfStudySteady, model, "-noise 0.2 -approximate -grid 16"), "too far for the limit"));
}
END_TEST

/* Each saddle is also reached by way of its neighbours, at the same cost or little more. */
START_TEST(three_equal_choices_have_equal_weights)
{
  LfResult result = Compute(LfStudySteady, "three-choice", "-approximate -grid 16");

  for (int k = 0; k < 3; k++) CheckEstimate(result, LfFormat("points/%d/weight", k).text, 1.0 / 3, 0, 0.004);
}
END_TEST

static const struct {
  const char *model, *options, *cause;
} UNSUITED[] = {
    {FOUR_GENES, "-noise 0.01", "steady -approximate"},
    {FOUR_GENES, "-noise 0.01 -approximate -project a,b,c", "one or two variables"},
    {FOUR_GENES, "-noise 0.01 -approximate -project a,a", "twice"},
    {FOUR_GENES, "-noise 0.01 -approximate -project e", "-project"},
    {"double-well", "-project x", "needs -approximate"},
    {"double-well", "-approximate -probe 0,0", "is for a mesh"},
    {"x'=0.1*x+y\ny'=-x\n", "-noise 0.02 -approximate", "none was found"},
    {"g=-(x^2+y^2-1)*(x^2+y^2-3)/4\nx'=g*x-y\ny'=g*y+x\n", "-noise 0.02 -approximate", "unstable limit cycle"},
    {"maier-stein", "-model_beta 4 -approximate", "caustic"},
    {"wiener w\nx'=x-x^3\ny'=-y+w\n", "-approximate", "the noise may not reach"},
};

START_TEST(what_the_limit_cannot_give_is_refused)
{
  LfResult result;
  REFUSED(TryCompute(PETSC_COMM_WORLD, LfStudySteady, UNSUITED[_i].model, UNSUITED[_i].options, &result),
          UNSUITED[_i].cause);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(slow, four_genes_have_the_reference_values, 0, 2);
  tcase_add_test(slow, a_cycle_has_gaussians_across_it);
  tcase_add_test(slow, three_equal_choices_have_equal_weights);
  tcase_add_test(quick, a_gradient_has_laplace_weights);
  tcase_add_test(quick, the_first_principal_axis_joins_the_wells);
  tcase_add_test(slow, the_weights_of_a_mesh_tend_to_the_limit);
  tcase_add_loop_test(quick, what_the_limit_cannot_give_is_refused, 0, LfLength(UNSUITED));
}
