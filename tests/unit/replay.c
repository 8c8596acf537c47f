/* A problem solved again with new parameters, on the box and the meshes that it has. */
/* ranks: 1 2 */
#include "studies/steady/steady.h"
#include "tests/harness/harness.h"

/* U = ((x - m)^2 + k y^2) / 2D, whatever the rotation. */
static const char WELL[] = "par m=0, k=1\nx'=m-x-k*y\ny'=x-m-k*y\n#landflux box x=-3:3, y=-3:3\n#landflux noise 0.1";

START_TEST(a_replay_follows_the_parameters)
{
  LfModel model = Model(WELL);
  LfScoped(LfStudyDestroy) LfStudy study = NULL;
  LfScoped(LfSteadyRunRelease) LfSteadyRun run = {0};
  const LfQuestion question = LfSteadyQuestion(&run);
  LfAnswer answer;

  SetOptions("");
  OK(LfStudyCreate(model, &study));
  OK(LfProblemCreate(study, &run.problem));
  run.problem.high_order = true;
  OK(LfConverge(&run.problem, &question, &answer));
  const int cells = answer.solve[LF_FINEST].grid.cells[0];
  for (int step = 1; step <= 2; step++) {
    const double m = 0.2 * step, k = 1 + 0.3 * step;
    OK(LfModelSetParameter(model, "m", m));
    OK(LfModelSetParameter(model, "k", k));
    OK(LfProblemUpdate(&run.problem));
    OK(LfReplay(&run.problem, &question, &answer));

    const LfSteadyEstimates *estimates = answer.solve[LF_FINEST].record;
    const LfEstimate variance = estimates->covariance[3];
    ck_assert(answer.meshes == LF_LEVELS && answer.solve[LF_FINEST].grid.cells[0] == cells);
    ck_assert_double_eq_tol(run.problem.attractor[0].x[0], m, 1e-9);
    ck_assert_double_eq_tol(estimates->mean[0].value, m, 1e-6);
    ck_assert(fabs(variance.value - 0.1 / k) <= variance.error && variance.error < 1e-3);
  }
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_test(quick, a_replay_follows_the_parameters);
}
