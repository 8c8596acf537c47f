/* ranks: 1 2 3 */
/* What must hold on any number of ranks, and with any direct solver. */
#include "postproc/result/result.h"
#include "tests/harness/harness.h"

static const char DEEP_MIRROR[] = "-model_mu 10 -model_D 1.6e-4";

/* Plain LU puts these two basins 23.8 apart. At 4e-5 the barrier is 230, and at 1e-5 beyond a double's range. */
START_TEST(mirror_basins_agree_on_any_square_grid)
{
  static const int grids[] = {8, 15, 32, 51, 64, 100, 127, 128, 257};
  const int count = LfLength(grids);
  LfResult result =
      _i < count ? Compute(LfStudySteady, "wong-wang", "%s -grid %d", DEEP_MIRROR, grids[_i])
                 : Compute(LfStudySteady, "wong-wang", "-model_mu 10 -model_D %g -grid 90", _i == count ? 4e-5 : 1e-5);
  const double *P = LfResultFindField(result, "P")->data;
  double least = INFINITY;

  ck_assert_double_eq_tol(Number(result, "points/0/U"), Number(result, "points/1/U"), 1e-8);
  ck_assert_double_eq_tol(Number(result, "points/0/weight"), Number(result, "points/1/weight"), 1e-8);
  ck_assert_double_eq_tol(Number(result, "points/0/x/0"), Number(result, "points/1/x/1"), 1e-6);
  ck_assert_double_gt(Number(result, "points/0/x/0"), 0.5);
  for (int i = 0; i < LfBlockSize(&result->owned); i++) least = isnan(P[i]) ? -1 : fmin(least, P[i]);
  OK(LfReduce(PETSC_COMM_WORLD, MPI_MIN, 1, &least));
  ck_assert_double_ge(least, 0);
}
END_TEST

/* `whole` is on one rank. Their masks may differ at the very edge of the range. */
static void CheckSameLandscape(LfResult shared, LfResult whole)
{
  const double *U = LfResultFindField(shared, "U")->data, *expected = LfResultFindField(whole, "U")->data;
  double worst = 0;

  for (int i = 0; i < LfBlockSize(&shared->owned); i++) {
    int at[LF_MAX_DIM];
    LfBlockCell(&shared->owned, i, at);
    const double other = expected[LfBlockOrdinal(&whole->owned, at)];
    if (U[i] < 600 || other < 600) worst = isnan(U[i] - other) ? INFINITY : fmax(worst, fabs(U[i] - other));
  }
  OK(LfReduce(PETSC_COMM_WORLD, MPI_MAX, 1, &worst));
  ck_assert_double_lt(worst, 1e-9);
  ck_assert_int_eq(Count(shared, "points"), Count(whole, "points"));
  for (int p = 0; p < Count(whole, "points"); p++) {
    ck_assert_str_eq(Text(shared, "points/%d/name", p), Text(whole, "points/%d/name", p));
    ck_assert_double_eq_tol(Number(shared, "points/%d/U", p), Number(whole, "points/%d/U", p), 1e-9);
    if (!strcmp(Text(whole, "points/%d/kind", p), "minimum"))
      ck_assert_double_eq_tol(Number(shared, "points/%d/ln_weight", p), Number(whole, "points/%d/ln_weight", p), 1e-9);
  }
  ck_assert_double_eq_tol(Number(shared, "entropy_production"), Number(whole, "entropy_production"), 1e-9);
}

static const struct {
  const char *model, *options;
} CASES[] = {
    {"wong-wang", "-model_mu 5 -model_c 0.24 -model_D 1.6e-4 -grid 101"},
    {"wong-wang", "-model_c 0.2 -grid 120,30"},
    {"wong-wang", "-model_mu 0 -max_grid 128"},
    {"limit-cycle", "-grid 50"},
    {"x'=x-x^3+0.1", "-noise 2e-4 -box -2,2 -grid 301"},
    {"w=2*(x^3-x)\nx'=-w-y-z\ny'=-y+w\nz'=-z+w+0.1", "-noise 0.1 -box -2,2,-2,2,-2,2 -grid 15"},
};

static LfResult OnOneRank(int which)
{
  LfResult result = NULL;
  OK(TryCompute(PETSC_COMM_SELF, LfStudySteady, CASES[which].model,
                LfFormat("%s -plain_rates", CASES[which].options).text, &result));
  return result;
}

START_TEST(the_ranks_do_not_matter)
{
  CheckSameLandscape(Compute(LfStudySteady, CASES[_i].model, "%s -plain_rates", CASES[_i].options), OnOneRank(_i));
}
END_TEST

START_TEST(pinning_makes_lu_right)
{
  CheckSameLandscape(Compute(LfStudySteady, CASES[_i].model, "%s -plain_rates -pc_type lu", CASES[_i].options),
                     OnOneRank(_i));
}
END_TEST

START_TEST(the_elimination_works_under_a_krylov_method)
{
  CheckSameLandscape(Compute(LfStudySteady, CASES[0].model, "%s -plain_rates -ksp_type gmres", CASES[0].options),
                     OnOneRank(0));
}
END_TEST

/* These wells lie against the walls, where no fixed point betrays them. P is proportional to exp(x^2 / 2D + x / D). */
START_TEST(wells_without_fixed_points_are_found)
{
  LfResult result = Compute(LfStudySteady, "x'=x+0.1", "-noise 0.002 -box -1,1 -grid 400 %s", _i ? "-pc_type lu" : "");
  ck_assert_double_eq_tol(Number(result, "points/state1/U"), 100, 1e-6);
}
END_TEST

START_TEST(rescaling_makes_a_loose_iteration_right)
{
  CheckSameLandscape(Compute(LfStudySteady, CASES[0].model,
                             "%s -plain_rates -ksp_type gmres -pc_type bjacobi -ksp_rtol 1e-4", CASES[0].options),
                     OnOneRank(0));
}
END_TEST

START_TEST(an_iteration_that_stalls_is_caught)
{
  CheckFailure(TryCompute(PETSC_COMM_WORLD, LfStudySteady, "wong-wang", "-grid 48 -pc_type none -ksp_max_it 2", NULL),
               PETSC_ERR_NOT_CONVERGED, "did not converge");
}
END_TEST

/* Only the last rank meets the trouble; all must return. */
START_TEST(an_undefined_drift_fails_everywhere)
{
  REFUSED(TryCompute(PETSC_COMM_WORLD, LfStudySteady, "x'=sqrt(0.9-x)", "-noise 1 -box 0,1", NULL),
          "x'=sqrt(0.9-x) is not finite at (0.90");
}
END_TEST

/* The same model with its variables swapped and one of them in other units. */
START_TEST(order_and_units_do_not_matter)
{
  LfResult first = Compute(LfStudySteady, "x'=x-x^3+y+0.1\ny'=-y-0.3*x", "-noise 0.1,0.2 -box -2,2,-3,3 -grid 60,50");
  LfResult second = Compute(LfStudySteady, "y'=-y-0.3*v/1e4\nx=v/1e4\nv'=1e4*(x-x^3+y+0.1)",
                            "-noise 0.2,1e7 -box -3,3,-2e4,2e4 -grid 50,60");

  ck_assert_double_eq_tol(Number(first, "points/saddle1/U"), Number(second, "points/saddle1/U"), 1e-9);
  ck_assert_double_eq_tol(Number(first, "points/state1/weight"), Number(second, "points/state2/weight"), 1e-9);
  ck_assert_double_eq_tol(Number(first, "entropy_production"), Number(second, "entropy_production"), 1e-9);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(slow, mirror_basins_agree_on_any_square_grid, 0, 11);
  tcase_add_loop_test(quick, the_ranks_do_not_matter, 0, LfLength(CASES));
  tcase_add_loop_test(quick, pinning_makes_lu_right, 0, LfLength(CASES));
  tcase_add_test(quick, the_elimination_works_under_a_krylov_method);
  tcase_add_loop_test(quick, wells_without_fixed_points_are_found, 0, 2);
  tcase_add_test(quick, rescaling_makes_a_loose_iteration_right);
  tcase_add_test(quick, an_iteration_that_stalls_is_caught);
  tcase_add_test(quick, an_undefined_drift_fails_everywhere);
  tcase_add_test(quick, order_and_units_do_not_matter);
}
