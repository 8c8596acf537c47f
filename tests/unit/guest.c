/* landflux inside a program that uses PETSc for ends of its own. */
/* ranks: 1 2 */
#include "tests/harness/harness.h"

static PetscErrorCode SolveWithPrefix(const char *options, LfResult *result)
{
  LfScoped(LfStudyDestroy) LfStudy study = NULL;

  OK(LfStudyCreate(Model("wiener w\nx'=-x+w"), &study));
  OK(LfStudySetOptionsPrefix(study, "lf_"));
  SetOptions(options);
  PetscCall(LfStudySetFromOptions(study));
  return LfStudySteady(study, result);
}

START_TEST(a_prefix_parts_our_options_from_the_hosts)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  PetscBool kept;

  OK(SolveWithPrefix("-pc_type none_of_ours -tol 7 -lf_tol 0.001 -lf_probe -1", &result));
  ck_assert(Number(result, "tol") == 0.001);
  CheckEstimate(result, "probes/0/U", 1, 0, 0.001);
  OK(PetscOptionsHasName(NULL, NULL, "-pc_type", &kept));
  ck_assert(kept);
}
END_TEST

START_TEST(our_solvers_read_the_prefix)
{
  LfResult result = NULL;

  REFUSED(SolveWithPrefix("-lf_pc_type lu -lf_pc_factor_mat_solver_type nonesuch", &result), "no solver 'nonesuch'");
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_test(quick, a_prefix_parts_our_options_from_the_hosts);
  tcase_add_test(quick, our_solvers_read_the_prefix);
}
