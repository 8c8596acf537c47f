/* How a sweep's runs are shared out. */
/* ranks: 3 */
#include "postproc/result/result.h"
#include "studies/study.h"
#include "support/machine.h"
#include "tests/harness/harness.h"

enum { RUNS = 12, PATIENCE = 30 };

static struct {
  LfModel model;
  LfStudy study;
  LfPath tally; /* gets a byte from each run but the first, which waits for them all; or empty */
} job;

static PetscErrorCode Prepare(void *, MPI_Comm comm, LfStudy *study)
{
  PetscCall(LfModelCreateFromText(comm, "test.ode", "par p=0\nx'=p-x\n#landflux noise 1\n", &job.model));
  PetscCall(LfStudyCreate(job.model, &job.study));
  *study = job.study;
  return PETSC_SUCCESS;
}

static void Release(void *)
{
  (void)LfStudyDestroy(&job.study);
  (void)LfModelDestroy(&job.model);
}

/* Returns how many have finished. */
static double WaitForTheOthers(void)
{
  const double start = MPI_Wtime();
  struct stat status = {0};

  while (!stat(job.tally.text, &status) && status.st_size < RUNS - 1 && MPI_Wtime() < start + PATIENCE)
    (void)usleep(1000);
  return (double)status.st_size;
}

static PetscErrorCode Report(void *, const char *, LfResult *result)
{
  const bool first = job.model->values[0] == 0;
  FILE *tally = job.tally.text[0] && !first ? fopen(job.tally.text, "a") : NULL;

  if (tally) ck_assert(fputc('.', tally) == '.' && !fclose(tally));
  PetscCall(LfResultCreate(job.model->comm, result));
  LfValueAddNumber((*result)->document, "ranks", LfRanks(job.model->comm));
  LfValueAddNumber((*result)->document, "memory", job.study->memory);
  LfValueAddNumber((*result)->document, "overtaken", first ? WaitForTheOthers() : 0);
  return PETSC_SUCCESS;
}

static void Sweep(const char *command, int runs, PetscErrorCode (*run)(LfSweep, LfResult *), LfResult *result)
{
  LfScoped(LfSweepDestroy) LfSweep sweep = NULL;
  double values[RUNS];

  for (int i = 0; i < runs; i++) values[i] = i;
  OK(LfSweepCreate(PETSC_COMM_WORLD, &sweep));
  OK(LfSweepAddParameter(sweep, "p", runs, values));
  OK(LfSweepSetUp(sweep, command, &(LfJob){NULL, Prepare, NULL, Report, Release}));
  OK(run(sweep, result));
}

START_TEST(a_slow_run_holds_up_no_others)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;

  job.tally = LfFormatPath("/tmp/landflux-XXXXXX");
  if (!LfRank(PETSC_COMM_WORLD)) ck_assert_int_eq(close(mkstemp(job.tally.text)), 0);
  MPI_Bcast(job.tally.text, PATH_MAX, MPI_CHAR, 0, PETSC_COMM_WORLD);
  Sweep("other", RUNS, LfSweepRun, &result);
  (void)unlink(job.tally.text);
  job.tally.text[0] = '\0';
  ck_assert_int_eq(Number(result, "runs/0/overtaken"), RUNS - 1);
  for (int run = 0; run < RUNS; run++) ck_assert_int_eq(Number(result, "runs/%d/parameters/p", run), run);
}
END_TEST

START_TEST(only_the_writer_need_hold_the_runs)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;

  Sweep("other", RUNS, LfSweepRunToFirstRank, &result);
  ck_assert_int_eq(result ? Count(result, "runs") : 0, LfRank(PETSC_COMM_WORLD) ? 0 : RUNS);
}
END_TEST

START_TEST(a_group_has_the_ranks_that_help_and_their_memory)
{
  LfScoped(LfResultDestroy) LfResult spread = NULL, factored = NULL;
  LfMemory machine;

  OK(LfMachineMemory(PETSC_COMM_WORLD, &machine));
  Sweep("evolve", 2, LfSweepRun, &spread);
  for (int run = 0; run < 2; run++)
    ck_assert_double_eq_tol(Number(spread, "runs/%d/memory", run) / machine.bytes,
                            Number(spread, "runs/%d/ranks", run) / 3, 0.02);
  OK(LfResultDestroy(&spread));
  Sweep("evolve", 1, LfSweepRun, &spread);
  Sweep("steady", 1, LfSweepRun, &factored);
  ck_assert_int_eq(Number(spread, "runs/0/ranks"), 3);
  ck_assert_int_eq(Number(factored, "runs/0/ranks"), 1);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_test(quick, a_slow_run_holds_up_no_others);
  tcase_add_test(quick, only_the_writer_need_hold_the_runs);
  tcase_add_test(quick, a_group_has_the_ranks_that_help_and_their_memory);
}
