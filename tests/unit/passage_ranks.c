/* ranks: 2 3 */
#include "tests/harness/harness.h"

static const char *const CASES[] = {
    "-model_c 0.1 -from 0.1,0.1 -target_a r1>15 -target_b r2>15 -grid 77",
    "-from 0.3,0.35 -target_a choice1 -target_b choice2 -grid 100,30",
    "-from choice2 -target_a choice1 -grid 64",
};

static void CheckSameTimes(LfResult result, const char *options)
{
  static const char *const paths[] = {"mean_time", "sd_time", "targets/a/probability", "targets/a/mean_time"};
  LfResult alone = NULL;

  OK(TryCompute(PETSC_COMM_SELF, LfStudyPassage, "wong-wang", options, &alone));
  for (int p = 0; p < LfLength(paths); p++)
    ck_assert_double_eq_tol(Number(result, "%s", paths[p]) / Number(alone, "%s", paths[p]), 1, 1e-9);
}

START_TEST(the_ranks_do_not_matter)
{
  CheckSameTimes(Compute(LfStudyPassage, "wong-wang", "%s", CASES[_i]), CASES[_i]);
}
END_TEST

/* The last case waits for 1e18 s, where LU by itself has no digit left. */
START_TEST(pinning_makes_other_solvers_right)
{
  CheckSameTimes(Compute(LfStudyPassage, "wong-wang", "%s -pc_type lu", CASES[_i]), CASES[_i]);
  CheckSameTimes(Compute(LfStudyPassage, "wong-wang", "%s -pc_type aggregation", CASES[_i]), CASES[_i]);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_loop_test(quick, the_ranks_do_not_matter, 0, LfLength(CASES));
  tcase_add_loop_test(quick, pinning_makes_other_solvers_right, 0, LfLength(CASES));
}
