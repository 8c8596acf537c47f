/* Each command in three variables, against closed forms and an independent solver. */
#include "postproc/result/result.h"
#include "tests/harness/harness.h"

/* U = ((1 - x^2)^2 + y^2 + z^2) / 2D, with a flux that circulates. */
static const char EXACT[] = "w=2*(x^3-x)\nx'=-w-y-z\ny'=-y+w\nz'=-z+w";

START_TEST(the_exact_landscape_meets_the_tolerance)
{
  LfResult result = Compute(LfStudySteady, EXACT, "-noise 0.2 -box -2.2,2.2,-2.5,2.5,-2.5,2.5 -probe 0.5,0.3,-0.4");

  ck_assert_double_eq(Number(result, "converged"), 1);
  CheckEstimate(result, "barriers/0/height", 2.5, 0, 0.01);
  CheckEstimate(result, "probes/0/U", (0.75 * 0.75 + 0.25) / 0.4, 0, 0.01);
  CheckEstimate(result, "covariance/2/2", 0.2, 0, 0.002);
}
END_TEST

/* The action from a minimum to the saddle is the barrier in U. */
START_TEST(the_exact_action)
{
  CheckEstimate(Compute(LfStudyPath, EXACT, "-noise 0.2 -from -1,0,0 -to 1,0,0"), "action", 2.5, 0, 0.025);
}
END_TEST

/* An independent solver gives U = 5.28 +- 0.04 and 8.46 +- 0.06. */
START_TEST(three_choices)
{
  static const double attractor[3][3] = {
      {0.6499, 0.04634, 0.04526}, {0.04843, 0.64597, 0.04544}, {0.04857, 0.04666, 0.64354}};
  LfResult fixed = Compute(LfStudyFixed, "three-choice", "-model_c1 0.05 -model_c3 -0.03");
  LfResult result = Compute(LfStudySteady, "three-choice", "-model_c1 0.05 -model_c3 -0.03");

  for (int k = 0; k < 3; k++)
    for (int d = 0; d < 3; d++)
      ck_assert_double_eq_tol(Number(fixed, "points/choice%d/x/%d", k + 1, d), attractor[k][d], k + d ? 1e-5 : 1e-4);
  ck_assert_double_eq(Number(result, "points/choice1/U"), 0);
  ck_assert_double_eq_tol(Number(result, "points/choice2/U"), 5.28, 0.04);
  ck_assert_double_eq_tol(Number(result, "points/choice3/U"), 8.46, 0.06);
  CheckEstimate(result, "points/choice2/U", 5.28, 0.04, 0.01);
  CheckEstimate(result, "points/choice3/U", 8.46, 0.06, 0.01);
  ck_assert_double_eq(Number(result, "converged"), 1);
}
END_TEST

/* The choices are mirror images, and the rest between them is a shallow basin. */
START_TEST(a_shallow_rest_between_two_choices)
{
  LfResult result = Compute(LfStudySteady, "roxin-ledberg", " ");

  ck_assert(Number(result, "converged") == 1 && Count(result, "points") == 5);
  CheckEstimate(result, "points/choice1/weight", (1 - Number(result, "points/rest/weight")) / 2, 0, 0.005);
}
END_TEST

/* z moves alone, so its density is exp(slope z) between its walls. */
START_TEST(the_ramp_meets_the_tolerance)
{
  const double slope = 0.1 / (0.05 * log(10)), mean = -4 + 2.3 / -expm1(-2.3 * slope) - 1 / slope;
  LfResult result = Compute(LfStudySteady, "ramping-stimulus", " ");

  ck_assert_double_eq(Number(result, "converged"), 1);
  CheckEstimate(result, "mean/2", mean, 0, 0.025);
}
END_TEST

/* The marginal of z is proportional to exp(lambda z / (dz ln 10)), which the fitted rates give exactly on any mesh. For
   lambda = 10 it spans 87 orders of magnitude. */
START_TEST(the_ramp_has_its_exact_marginal)
{
  enum { LAYERS = 24, LAYER = 26 * 26 };
  const double lambda = _i ? 10 : 0.1, slope = lambda / (0.05 * log(10)), width = 2.3 / LAYERS;
  LfResult result =
      Compute(LfStudySteady, "ramping-stimulus", "-model_lambda %g -grid 26,26,%d -plain_rates", lambda, LAYERS);
  const double *P = LfResultFindField(result, "P")->data;
  double marginal[LAYERS] = {0};

  for (int i = 0; i < LAYERS * LAYER; i++) marginal[i / LAYER] += P[i];
  for (int k = 1; k < LAYERS; k++) ck_assert_double_eq_tol(log(marginal[k] / marginal[0]), slope * k * width, 1e-8);
}
END_TEST

/* x is the drift-diffusion model, whatever y and z do as they follow it. */
static const char FOLLOWERS[] = "x'=1\ny'=x-y-z\nz'=y-z";
static const char TWO_BOUNDS[] = "-noise 0.5 -box -1,1,-2,2,-2,2 -from 0,0,0 -target_up x>=1 -target_down x<=-1";

START_TEST(passage_and_evolution_between_two_planes)
{
  LfResult passage = Compute(LfStudyPassage, FOLLOWERS, "%s -max_grid 32", TWO_BOUNDS);
  LfResult evolution = Compute(LfStudyEvolve, FOLLOWERS, "%s -max_grid 32 -until 12 -times 2", TWO_BOUNDS);

  CheckEstimate(passage, "mean_time", tanh(1), 0, 0.0076);
  CheckEstimate(passage, "targets/up/probability", 1 / (1 + exp(-2)), 0, 0.0088);
  CheckEstimate(evolution, "targets/up/probability/1", 1 / (1 + exp(-2)), 1e-6, 0.0088);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_test(slow, the_exact_landscape_meets_the_tolerance);
  tcase_add_test(quick, the_exact_action);
  tcase_add_test(slow, three_choices);
  tcase_add_test(slow, a_shallow_rest_between_two_choices);
  tcase_add_test(slow, the_ramp_meets_the_tolerance);
  tcase_add_loop_test(slow, the_ramp_has_its_exact_marginal, 0, 2);
  tcase_add_test(slow, passage_and_evolution_between_two_planes);
}
