/* Continuation against closed forms and published values, and the sharing of a sweep's runs. */
/* ranks: 1 3 */
#include "studies/study.h"
#include "tests/harness/harness.h"

static struct {
  Computation computation;
  const char *text;
  LfModel model;
  LfStudy study;
  double memory; /* if not zero, the bytes that a group has for each of its ranks */
  LfResult result;
} job;

static PetscErrorCode Prepare(void *context, MPI_Comm comm, LfStudy *study)
{
  (void)context;
  PetscCall(strchr(job.text, '\n') ? LfModelCreateFromText(comm, "test.ode", job.text, &job.model)
                                   : LfModelCreate(comm, job.text, &job.model));
  PetscCall(LfModelSetFromOptions(job.model));
  PetscCall(LfStudyCreate(job.model, &job.study));
  *study = job.study;
  return LfStudySetFromOptions(job.study);
}

static PetscErrorCode ComputeRun(void *context, const char *file, LfResult *result)
{
  int ranks;

  (void)context, (void)file;
  PetscCallMPI(MPI_Comm_size(job.model->comm, &ranks));
  if (job.memory) job.study->memory = job.memory * ranks;
  return job.computation(job.study, result);
}

static void Release(void *context)
{
  (void)context;
  (void)LfStudyDestroy(&job.study);
  (void)LfModelDestroy(&job.model);
}

static PetscErrorCode TrySweep(Computation computation, const char *model, const char *options)
{
  LfScoped(LfSweepDestroy) LfSweep sweep = NULL;

  PetscCall(LfResultDestroy(&job.result));
  job.computation = computation, job.text = model;
  SetOptions(options);
  PetscCall(LfSweepCreate(PETSC_COMM_WORLD, &sweep));
  PetscCall(LfSweepSetFromOptions(sweep));
  PetscCall(LfSweepSetUp(sweep, computation == LfStudyFixed ? "fixed" : "other",
                         &(LfJob){NULL, Prepare, NULL, ComputeRun, Release}));
  return LfSweepRun(sweep, &job.result);
}

static LfResult Sweep(Computation computation, const char *model, const char *options)
{
  OK(TrySweep(computation, model, options));
  return job.result;
}

static void Forget(void)
{
  OK(LfResultDestroy(&job.result));
  job.memory = 0;
}

static void CheckBifurcation(int index, const char *kind, double value, double uncertainty)
{
  LfMessage path = {0};

  LfAppend(&path, "bifurcations/%d/value", index);
  ck_assert_str_eq(Text(job.result, "bifurcations/%d/kind", index), kind);
  CheckEstimate(job.result, path.text, value, uncertainty, 1e-6);
}

/* From Newton's method on F = 0 and det F' = 0, in 60-digit decimal arithmetic. */
START_TEST(wong_wang_has_its_four_bifurcations)
{
  LfResult result = Sweep(LfStudyFixed, "wong-wang", _i ? "-sweep_mu 70,35,0" : "-sweep_mu 0,70");

  ck_assert_int_eq(Count(result, "bifurcations"), 4);
  ck_assert_int_eq(Count(result, "warnings"), 0);
  CheckBifurcation(0, "pitchfork", 12.050056503336, 1e-11);
  CheckBifurcation(1, "pitchfork", 44.534509384288, 1e-11);
  CheckBifurcation(2, "fold", 66.932253941117, 1e-11);
  CheckBifurcation(3, "fold", 66.932253941117, 1e-11);
  CheckEstimate(result, "bifurcations/2/x/0", 0.189309274792, 1e-11, 1e-6);
  ck_assert_int_eq(Count(Sweep(LfStudyFixed, "wong-wang", "-sweep_c 0,1"), "bifurcations"), 1);
  CheckBifurcation(0, "fold", 0.685072459329, 1e-11);
}
END_TEST

/* Roxin and Ledberg (2008) give four decimals. */
START_TEST(roxin_ledberg_has_the_published_critical_inputs)
{
  LfResult result = Sweep(LfStudyFixed, "roxin-ledberg", "-sweep_i 0.2,0.7 -sweep_s 1.5,1.9");
  int found = 0;

  for (int b = 0; b < Count(result, "bifurcations"); b++) {
    if (strcmp(Text(result, "bifurcations/%d/kind", b), "pitchfork") != 0) continue;
    const double published = Number(result, "bifurcations/%d/at/s", b) == 1.5 ? 0.6502 : 0.3679;
    ck_assert_double_eq_tol(Number(result, "bifurcations/%d/value", b), published, 1e-4);
    found++;
  }
  ck_assert_int_eq(found, 2);
}
END_TEST

/* At b = 1 + a^2, with the angular frequency a. */
START_TEST(the_brusselator_has_its_hopf_point)
{
  LfResult result = Sweep(
      LfStudyFixed, "par a=1.5, b=1\nx'=a-(b+1)*x+x^2*y\ny'=b*x-x^2*y\n#landflux box x=0:5, y=0:5\n", "-sweep_b 1,4");

  ck_assert_int_eq(Count(result, "bifurcations"), 1);
  CheckBifurcation(0, "hopf", 3.25, 0);
  CheckEstimate(result, "bifurcations/0/period", 2 * PETSC_PI / 1.5, 0, 1e-6);
}
END_TEST

static const struct {
  const char *drift, *values;
  int count;
  const char *kind;
  double last;
} NORMAL_FORMS[] = {
    {"p+x-x^3", "-1,1", 2, "fold", 0.38490017945975050}, /* both folds lie between the values */
    {"p*x-x^3", "-1,0,1", 1, "pitchfork", 0},            /* a value sits on the bifurcation */
    {"p-x^2", "-1,0,1", 1, "fold", 0},
    {"p*x-x^2", "-1,0.7", 1, "transcritical", 0},
    {"0.25-x^2-p^2", "-1,0.1,1", 2, "fold", 0.5},             /* a closed loop */
    {"p*x+x^3-x^5", "-1,1", 3, "pitchfork", 0},               /* with folds at -1/4 */
    {"p-x+2*max(x,0)-x^2*heav(x)", "-0.2,0.3", 1, "fold", 0}, /* at a kink */
};

START_TEST(normal_forms_are_told_apart)
{
  LfMessage model = {0}, options = {0};

  LfAppend(&model, "par p=0\nx'=%s\n#landflux box x=-2:2\n", NORMAL_FORMS[_i].drift);
  LfAppend(&options, "-sweep_p %s", NORMAL_FORMS[_i].values);
  ck_assert_int_eq(Count(Sweep(LfStudyFixed, model.text, options.text), "bifurcations"), NORMAL_FORMS[_i].count);
  ck_assert(!Warns(job.result, "missing"));
  ck_assert_str_eq(Text(job.result, "bifurcations/%d/kind", NORMAL_FORMS[_i].count - 1), NORMAL_FORMS[_i].kind);
  LfMessage path = {0};
  LfAppend(&path, "bifurcations/%d/value", NORMAL_FORMS[_i].count - 1);
  CheckEstimate(job.result, path.text, NORMAL_FORMS[_i].last, 0, 1e-5);
}
END_TEST

static const char TILTED[] = "par p=0\nx'=p+x-x^3\n#landflux noise 0.1\n#landflux box x=-2.5:2.5\n";

/* Alone, the upper well would be state2 at p = 0 and state1 at p = 1. */
START_TEST(states_keep_their_names)
{
  LfResult result = Sweep(_i ? LfStudySteady : LfStudyFixed, TILTED, "-sweep_p -1,0,1");

  ck_assert_int_eq(Count(result, "runs/0/points"), 1);
  ck_assert_int_eq(Count(result, "runs/2/points"), 1);
  ck_assert_double_eq_tol(Number(result, "runs/0/points/state1/x/0"), -1.324718, 1e-3);
  ck_assert_double_eq_tol(Number(result, "runs/1/points/state1/x/0"), -1, 1e-3);
  ck_assert_double_eq_tol(Number(result, "runs/1/points/state2/x/0"), 1, 1e-3);
  ck_assert_double_eq_tol(Number(result, "runs/2/points/state2/x/0"), 1.324718, 1e-3);
}
END_TEST

START_TEST(a_start_follows_its_branch_until_it_ends)
{
  LfResult result = Sweep(LfStudyPassage, TILTED, "-sweep_p -1,0,1 -from state1 -target_over x>0");

  ck_assert_int_eq(Number(result, "failed"), 1);
  ck_assert_int_eq(Number(result, "converged"), 0);
  ck_assert_ptr_nonnull(strstr(Text(result, "runs/2/error"), "'state1' does not exist"));
  ck_assert_double_eq_tol(Number(result, "runs/0/start/0"), -1.324718, 1e-6);
  REFUSED(TrySweep(LfStudyPassage, TILTED, "-sweep_p 0,1 -from nowhere -target_over x>0"), "'nowhere'");
}
END_TEST

/* The barrier is 1 / 4D. */
START_TEST(the_noise_can_be_swept)
{
  LfResult result = Sweep(LfStudySteady, TILTED, "-sweep_noise 0.05:0.25:5");

  for (int run = 0; run < 5; run++) {
    LfMessage path = {0};
    LfAppend(&path, "runs/%d/barriers/0/height", run);
    CheckEstimate(result, path.text, 5.0 / (run + 1), 0, 0.01);
    ck_assert_double_eq_tol(Number(result, "runs/%d/parameters/noise", run), 0.05 * (run + 1), 1e-15);
  }
}
END_TEST

START_TEST(runs_too_large_for_one_rank_are_shared)
{
  int ranks;

  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  job.memory = 5e6;
  const PetscErrorCode code =
      _i ? TrySweep(LfStudyPassage, TILTED, "-sweep_p 0:0.1:3 -grid 20000 -from -1 -target_over x>0")
         : TrySweep(LfStudySteady, TILTED, "-sweep_p 0:0.1:3 -grid 20000");
  if (ranks == 1) REFUSED(code, "of memory");
  if (ranks == 1) return;
  OK(code);
  ck_assert_int_eq(Number(job.result, "failed"), 0);
}
END_TEST

static const struct {
  Computation computation;
  const char *model, *options, *parameter, *number;
} REUSERS[] = {
    {LfStudySteady, "wong-wang", "-grid 48", "c", "barriers/0/height"},
    {LfStudySteady, "roxin-ledberg", "-grid 14 -pc_type aggregation -plain_rates", "i1", "entropy_production"},
    {LfStudyEvolve, "double-well", "-grid 24 -from left -until 1 -times 2", "k", "mean/1/0"},
    {LfStudyPath, "wong-wang", "-from choice1 -to choice2", "c", "action"},
};

START_TEST(what_is_reused_changes_no_number)
{
  LfMessage options = {0};

  LfAppend(&options, "%s -groups 1 -sweep_%s 0.05,0.1", REUSERS[_i].options, REUSERS[_i].parameter);
  const double swept =
      Number(Sweep(REUSERS[_i].computation, REUSERS[_i].model, options.text), "runs/1/%s", REUSERS[_i].number);
  LfResult alone = Compute(REUSERS[_i].computation, REUSERS[_i].model, "%s -model_%s 0.1", REUSERS[_i].options,
                           REUSERS[_i].parameter);
  ck_assert_double_eq_tol(swept, Number(alone, "%s", REUSERS[_i].number), 1e-8 * fabs(swept));
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_checked_fixture(quick, NULL, Forget);
  tcase_add_checked_fixture(slow, NULL, Forget);
  tcase_add_loop_test(quick, wong_wang_has_its_four_bifurcations, 0, 2);
  tcase_add_test(quick, roxin_ledberg_has_the_published_critical_inputs);
  tcase_add_test(quick, the_brusselator_has_its_hopf_point);
  tcase_add_loop_test(quick, normal_forms_are_told_apart, 0, LfLength(NORMAL_FORMS));
  tcase_add_loop_test(quick, states_keep_their_names, 0, 2);
  tcase_add_test(quick, a_start_follows_its_branch_until_it_ends);
  tcase_add_test(quick, the_noise_can_be_swept);
  tcase_add_loop_test(slow, runs_too_large_for_one_rank_are_shared, 0, 2);
  tcase_add_loop_test(slow, what_is_reused_changes_no_number, 0, LfLength(REUSERS));
}
