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

static void RestoreLocale(const bool *set)
{
  if (*set) (void)setlocale(LC_ALL, "C");
}

START_TEST(a_decimal_comma_stays_the_hosts)
{
  LfScoped(RestoreLocale) const bool set = !setenv("LOCPATH", LOCALES, 1) && setlocale(LC_ALL, "de_DE");
  LfModel refused = NULL;
  char json[1 << 14] = "", own[8];

  ck_assert(set);
  LfResult result = Compute(LfStudySteady, "par k=0.25\nx'=-k*x", "-noise 0.125");
  CheckEstimate(result, "covariance/0/0", 0.5, 0, 0.01);
  FILE *stream = fmemopen(json, sizeof json - 1, "w");
  OK(LfResultPrintJSON(result, stream));
  ck_assert(!fclose(stream) && (LfRank(PETSC_COMM_WORLD) || strstr(json, "\"k\": 0.25")));
  REFUSED(LfModelCreateFromText(PETSC_COMM_WORLD, "m", "x'=1\n#landflux box x=1.5:0.5", &refused), "1.5 to 0.5");
  (void)snprintf(own, sizeof own, "%g", 0.5);
  ck_assert_str_eq(own, "0,5");
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_test(quick, a_prefix_parts_our_options_from_the_hosts);
  tcase_add_test(quick, our_solvers_read_the_prefix);
  tcase_add_test(quick, a_decimal_comma_stays_the_hosts);
}
