/* The decision models' landscapes. wong-wang's values come from two independent discretisations, one in currents and
   one in gating variables, each extrapolated in the mesh size; the others from one independent solver. U is good to
   0.005, and the entropy production to 0.1%. */
#include "tests/harness/harness.h"

static const struct {
  const char *model, *options;
  double choice1, choice2;
  const char *third;         /* the state between the choices, if there is one */
  double third_U, saddle[2]; /* beside choice1, and beside choice2 */
  double entropy_production;
} ROWS[] = {
    {"wong-wang", "-model_mu 0", 0, 0, "rest", 0.0730, {5.9076, 5.9076}, 0.16735},
    {"wong-wang", "-model_mu 0 -model_D 1.6e-4", 0, 0, "rest", 0.3591, {13.4295, 13.4295}, 0.1932},
    {"wong-wang", "-model_mu 0 -model_D 1e-3", 0.0785, 0.0785, "rest", 0, {2.1337, 2.1337}, 0.14711},
    {"wong-wang", "-model_mu 10", 0, 0, "rest", 25.1871, {25.3804, 25.3804}, 0.6636},
    {"wong-wang", "-model_mu 30", 0, 0, NULL, 0, {43.2463}, 1.3269},
    {"wong-wang", "-model_c 0.2", 0, 43.1805, NULL, 0, {67.854}, 1.4303},
    {"wong-wang", "-model_mu 60", 8.9782, 8.9782, "both", 0, {12.5855, 12.5855}, 0.05794},
    {"wong-wang", "-model_mu 5 -model_c 0.24 -model_D 1.6e-4", 0, 18.9108, "rest", 37.7244, {39.8711, 45.4665}, 0.5315},
    {"selective-inhibition", "", 0, 4.0200, NULL, 0, {16.2809}, 5.646},
    {"selective-inhibition", "-model_w 1.04", 0, 3.2651, "rest", 6.2149, {6.2351, 7.0035}, 2.355},
    {"selective-inhibition", "-model_w 1.06 -model_D 1e-3", 0, 8.2462, "rest", 8.2780, {8.7530, 11.6284}, 1.3214},
};

static void CheckHeight(LfResult result, const char *name, double truth)
{
  LfMessage path = {0};

  LfAppend(&path, "points/%s/U", name);
  CheckEstimate(result, path.text, truth, 0.005, 0.01);
  ck_assert_double_eq_tol(Number(result, "%s", path.text), truth, 0.01);
}

START_TEST(the_landscape_is_the_reference)
{
  LfResult result = Compute(LfStudySteady, ROWS[_i].model, "%s", ROWS[_i].options);
  const double entropy_production = ROWS[_i].entropy_production;

  ck_assert_double_eq(Number(result, "converged"), 1);
  ck_assert_int_eq(Count(result, "warnings"), 0);
  ck_assert_int_eq(Count(result, "points"), ROWS[_i].third ? 5 : 3);
  CheckHeight(result, "choice1", ROWS[_i].choice1);
  CheckHeight(result, "choice2", ROWS[_i].choice2);
  CheckHeight(result, ROWS[_i].third ? "saddle2" : "saddle1", ROWS[_i].saddle[0]);
  if (ROWS[_i].third) CheckHeight(result, ROWS[_i].third, ROWS[_i].third_U);
  if (ROWS[_i].third) CheckHeight(result, "saddle1", ROWS[_i].saddle[1]);
  CheckEstimate(result, ROWS[_i].third ? "barriers/2/height" : "barriers/0/height",
                ROWS[_i].saddle[0] - ROWS[_i].choice1, 0.005, 0.01);
  CheckEstimate(result, "entropy_production", entropy_production, 1e-3 * entropy_production, 0.01 * entropy_production);
}
END_TEST

/* U's saddle is not F's, which is at 0.401. */
START_TEST(the_saddle_is_that_of_the_landscape)
{
  CheckEstimate(Compute(LfStudySteady, "wong-wang", " "), "points/saddle1/x/0", 0.435, 0.0005, 0.001);
}
END_TEST

/* The rest state is 0.0202 deep. */
START_TEST(a_basin_shallower_than_the_tolerance_is_dropped)
{
  LfResult result = Compute(LfStudySteady, "selective-inhibition", "-model_w 1.04 -tol 0.025 -max_grid 128");

  ck_assert_int_eq(Count(result, "points"), 3);
  CheckEstimate(result, "points/saddle1/U", 7.0035, 0.005, 0.025);
}
END_TEST

/* Rest is about to vanish between two saddles that are mirror images, and every mesh must keep the same one. */
START_TEST(mirror_saddles_do_not_take_turns)
{
  LfResult result = Compute(LfStudySteady, "wong-wang", "-model_mu 12 -max_grid 512");

  ck_assert_int_eq(Count(result, "points"), 3);
  ck_assert_double_eq(Number(result, "converged"), 1);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(quick, the_landscape_is_the_reference, 0, 1);
  tcase_add_loop_test(slow, the_landscape_is_the_reference, 1, LfLength(ROWS));
  tcase_add_test(slow, the_saddle_is_that_of_the_landscape);
  tcase_add_test(slow, mirror_saddles_do_not_take_turns);
  tcase_add_test(quick, a_basin_shallower_than_the_tolerance_is_dropped);
}
