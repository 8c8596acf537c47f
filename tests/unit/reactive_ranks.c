/* ranks: 2 */
#include "postproc/result/result.h"
#include "tests/harness/harness.h"

/* By level surfaces, by a shell, and with plain rates. */
static const struct {
  const char *model, *options;
} CASES[] = {
    {"double-well", "-from left -to right -radius 0.4 -grid 30,24"},
    {"limit-cycle", "-from x<-0.8 -to x>0.8 -grid 28"},
    {"double-well", "-from left -to x>0.5 -grid 24,30 -plain_rates"},
};

static double SumOfSizes(LfResult result, const char *name)
{
  const LfField *field = LfResultFindField(result, name);
  double sum = 0;

  for (int i = 0; i < LfBlockSize(&result->owned) * LfFieldComponents(result, field); i++) sum += fabs(field->data[i]);
  OK(LfReduce(result->comm, MPI_SUM, 1, &sum));
  return sum;
}

START_TEST(the_ranks_do_not_matter)
{
  static const char *const paths[] = {"reactive_rate", "reactive_time", "targets/0/exit_mean/1",
                                      "targets/0/exit_covariance/1/1"};
  const LfMessage options = LfFormat("%s -reactive", CASES[_i].options);
  LfResult shared = Compute(LfStudyPassage, CASES[_i].model, "%s", options.text), alone = NULL;
  const LfMessage exit_density = LfFormat("exit_density_%s", Text(shared, "targets/0/name"));
  const char *const fields[] = {"reactive_density", "reactive_current", exit_density.text};

  OK(TryCompute(PETSC_COMM_SELF, LfStudyPassage, CASES[_i].model, options.text, &alone));
  for (int p = 0; p < LfLength(paths); p++)
    ck_assert_double_eq_tol(Number(shared, "%s", paths[p]) / Number(alone, "%s", paths[p]), 1, 1e-6);
  for (int f = 0; f < LfLength(fields); f++)
    ck_assert_double_eq_tol(SumOfSizes(shared, fields[f]) / SumOfSizes(alone, fields[f]), 1, 1e-6);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(quick, the_ranks_do_not_matter, 0, 1);
  tcase_add_loop_test(slow, the_ranks_do_not_matter, 1, LfLength(CASES));
}
