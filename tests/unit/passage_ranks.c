/* ranks: 2 3 */
#include "postproc/result/result.h"
#include "tests/harness/harness.h"

static const char *const CASES[] = {
    "-model_c 0.1 -from 0.1,0.1 -target_a r1>15 -target_b r2>15 -grid 77",
    "-from 0.3,0.35 -target_a choice1 -target_b choice2 -grid 100,30",
    "-from choice2 -target_a choice1 -grid 64",
};

static void CheckSameTimes(LfResult result, const char *options, double tolerance)
{
  static const char *const paths[] = {"mean_time", "sd_time", "targets/a/probability", "targets/a/mean_time"};
  LfResult alone = NULL;

  OK(TryCompute(PETSC_COMM_SELF, LfStudyPassage, "wong-wang", options, &alone));
  for (int p = 0; p < LfLength(paths); p++)
    ck_assert_double_eq_tol(Number(result, "%s", paths[p]) / Number(alone, "%s", paths[p]), 1, tolerance);
}

START_TEST(the_ranks_do_not_matter)
{
  const LfMessage options = LfFormat("%s -plain_rates", CASES[_i]);

  CheckSameTimes(Compute(LfStudyPassage, "wong-wang", "%s", options.text), options.text, 1e-9);
}
END_TEST

/* As far as the iteration settles, which on these meshes is to about 1e-8. */
static const char *const SMOOTH[] = {"-from choice2 -target_a choice1 -grid 128",
                                     "-model_c 0.1 -from 0.1,0.1 -target_a r1-r2>15 -target_b r2-r1>15 -grid 77"};

START_TEST(nor_do_they_at_high_order)
{
  CheckSameTimes(Compute(LfStudyPassage, "wong-wang", "%s", SMOOTH[_i]), SMOOTH[_i], 1e-6);
}
END_TEST

/* The last case waits for 1e18 s, where LU by itself has no digit left. */
START_TEST(pinning_makes_other_solvers_right)
{
  const LfMessage options = LfFormat("%s -plain_rates", CASES[_i]);

  CheckSameTimes(Compute(LfStudyPassage, "wong-wang", "%s -pc_type lu", options.text), options.text, 1e-9);
  CheckSameTimes(Compute(LfStudyPassage, "wong-wang", "%s -pc_type aggregation", options.text), options.text, 1e-9);
}
END_TEST

/* The mesh ends at the targets, and the fields go on to the walls. */
START_TEST(cells_inside_targets_have_their_values)
{
  LfResult result = Compute(LfStudyPassage, "x'=0\ny'=-y",
                            "-noise 0.5 -box -3,4,-4,4 -from 0.2,0 -target_lo x<-1 -target_up x>1 -grid 42,16");
  const double *up = LfResultFindField(result, "probability_up")->data;
  double cells = LfBlockSize(&result->owned);

  LfForEachInBlock (i, at, &result->owned)
    ck_assert_double_eq_tol(up[i], PetscClipInterval((-3 + (at[0] + 0.5) / 6 + 1) / 2, 0, 1), 1e-8);
  OK(LfReduce(result->comm, MPI_SUM, 1, &cells));
  ck_assert_double_eq(cells, 42 * 16);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_test(quick, cells_inside_targets_have_their_values);
  tcase_add_loop_test(quick, the_ranks_do_not_matter, 0, LfLength(CASES));
  tcase_add_loop_test(quick, nor_do_they_at_high_order, 0, LfLength(SMOOTH));
  tcase_add_loop_test(quick, pinning_makes_other_solvers_right, 0, LfLength(CASES));
}
