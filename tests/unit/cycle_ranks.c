/* The numbers of a cycle's landscape against closed forms, on any number of ranks. */
/* ranks: 1 2 */
#include "tests/harness/harness.h"

/* r' = r - r^3 and theta' = 2 - r^2. */
static const char HAT[] = "r=x^2+y^2\nx'=x*(1-r)-y*(2-r)\ny'=y*(1-r)+x*(2-r)";

START_TEST(a_ring_has_its_hat_its_flux_and_its_loop_integral)
{
  LfResult result = Compute(LfStudySteady, HAT, "-noise 0.05");

  ck_assert(Count(result, "cycles") == 1 && Number(result, "converged") == 1);
  ck_assert_str_eq(Text(result, "cycles/cycle1/basins/0"), "valley1");
  CheckEstimate(result, "cycles/cycle1/weight", 1, 0, 0);
  CheckEstimate(result, "cycles/cycle1/hat_height", 5, 0, 0.01);
  CheckEstimate(result, "cycles/cycle1/flux", 0.159020, 5e-7, 0.0016);
  CheckEstimate(result, "cycles/cycle1/loop_integral", 2.52511, 5e-6, 0.026);
}
END_TEST

START_TEST(ranks_give_the_same_numbers)
{
  static const char *const keys[] = {"period", "hat_height", "flux", "loop_integral"};
  static const char options[] = "-noise 0.1 -box -2,2,-2,2 -grid 40 -plain_rates";
  LfResult shared = Compute(LfStudySteady, HAT, options), alone;

  OK(TryCompute(PETSC_COMM_SELF, LfStudySteady, HAT, options, &alone));
  for (int k = 0; k < LfLength(keys); k++)
    ck_assert_double_eq_tol(Number(shared, "cycles/0/%s", keys[k]), Number(alone, "cycles/0/%s", keys[k]), 1e-9);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_test(quick, ranks_give_the_same_numbers);
  tcase_add_test(slow, a_ring_has_its_hat_its_flux_and_its_loop_integral);
}
