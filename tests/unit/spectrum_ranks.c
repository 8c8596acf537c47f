/* ranks: 2 */
#include "tests/harness/harness.h"

/* The resolvent with deep wells; the series with a period; a target; and plain rates. */
static const struct {
  const char *model, *options, *curve;
} CASES[] = {
    {"par a=0.02\nx'=x-x^3+a\ny'=3*(x/4-y)",
     "-noise 0.015,0.1 -box -1.7,1.7,-1.5,1.5 -grid 64,32 -modulate a -frequencies 1e-9", "gain"},
    {"x'=2+sin(x)\ny'=-2*y+cos(x)", "-noise 0.5 -periodic x -box 0,6.283185307179586,-3,3 -grid 32 -frequencies 0.2",
     "power"},
    {"x'=-x\ny'=-2*y", "-noise 0.5 -box -3,3,-3,3 -target_out x+y/2>1 -grid 40", NULL},
    {"x'=-x-y\ny'=x-y", "-noise 0.5 -box -3,3,-3,3 -plain_rates -grid 40 -frequencies 0.2", "power"},
};

START_TEST(the_ranks_do_not_matter)
{
  const LfMessage options = LfFormat("%s -count 3", CASES[_i].options);
  const LfResult result = Compute(LfStudySpectrum, CASES[_i].model, "%s", options.text);
  LfResult alone = NULL;

  OK(TryCompute(PETSC_COMM_SELF, LfStudySpectrum, CASES[_i].model, options.text, &alone));
  for (int k = 0; k < 3; k++)
    ck_assert_double_eq_tol(Number(result, "eigenvalues/%d/0", k) / Number(alone, "eigenvalues/%d/0", k), 1, 1e-6);
  if (CASES[_i].curve)
    ck_assert_double_eq_tol(Number(result, "observables/0/%s/0", CASES[_i].curve) /
                                Number(alone, "observables/0/%s/0", CASES[_i].curve),
                            1, 1e-6);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(slow, the_ranks_do_not_matter, 0, 1);
  tcase_add_loop_test(quick, the_ranks_do_not_matter, 1, LfLength(CASES));
}
