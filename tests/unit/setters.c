/* The public setters that the command line does not call must do what their options do. */
#include "tests/harness/harness.h"

static void CheckSame(LfResult set, LfResult optioned, const char *path)
{
  ck_assert_double_eq(Number(set, "%s", path), Number(optioned, "%s", path));
}

static PetscErrorCode Trials(LfStudy study, LfResult *result)
{
  PetscCall(LfStudySetTrials(study, 50));
  PetscCall(LfStudySetSeed(study, 7));
  PetscCall(LfStudySetTimeStep(study, 0.004));
  PetscCall(LfStudySetTimes(study, 3));
  PetscCall(LfStudySetChangesOfMind(study, PETSC_TRUE));
  PetscCall(LfStudySetObservable(study, "sum", "x+y"));
  PetscCall(LfStudySetMeasure(study, "top", "max y"));
  return LfStudyTrials(study, result);
}

START_TEST(of_trials)
{
  const char *common = "-from 0,0 -until 2 -target_a x>0.2 -target_b x<-0.2";
  LfResult set = Compute(Trials, "double-well", "%s", common);
  LfResult optioned = Compute(
      LfStudyTrials, "double-well",
      "%s -trials 50 -seed 7 -dt 0.004 -times 3 -changes_of_mind -observe_sum x+y -measure_top \"max y\"", common);

  ck_assert_double_gt(Number(set, "changes_of_mind"), 0);
  CheckSame(set, optioned, "changes_of_mind");
  CheckSame(set, optioned, "mean_time");
  CheckSame(set, optioned, "observables/sum/mean/2");
  CheckSame(set, optioned, "measures/top/value");
}
END_TEST

static PetscErrorCode Path(LfStudy study, LfResult *result)
{
  PetscCall(LfStudySetAction(study, LF_ACTION_ONSAGER_MACHLUP));
  PetscCall(LfStudySetMaxPoints(study, 128));
  return LfStudyPath(study, result);
}

START_TEST(of_paths)
{
  const char *common = "-from left -to right -duration 3 -tol 1e-7";
  LfResult set = Compute(Path, "double-well", "%s", common);

  CheckSame(set, Compute(LfStudyPath, "double-well", "%s -action om -max_points 128", common), "action");
  ck_assert_int_le(Count(set, "path"), 129);
}
END_TEST

static PetscErrorCode Passage(LfStudy study, LfResult *result)
{
  PetscCall(LfStudySetEnergyCost(study, PETSC_TRUE));
  return LfStudyPassage(study, result);
}

START_TEST(of_passages)
{
  const char *common = "-from left -target_a x>0.5 -grid 32";

  CheckSame(Compute(Passage, "double-well", "%s", common),
            Compute(LfStudyPassage, "double-well", "%s -energy_cost", common), "energy_cost");
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_test(quick, of_trials);
  tcase_add_test(quick, of_paths);
  tcase_add_test(quick, of_passages);
}
