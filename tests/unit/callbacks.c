/* ranks: 1 2 */
/* Models from C functions, through the public API. */
#include "tests/harness/harness.h"

typedef enum { NOWHERE, IN_A_CORNER, ON_THE_LAST_RANK } Failure;

/* U = (x^4 / 4 - x^2 / 2 + y^2 / 2) / D, under a flow that rotates along its contours. */
static PetscErrorCode Wells(const PetscReal x[], PetscReal f[], void *context)
{
  const Failure failure = *(Failure *)context;
  const double slope = x[0] * x[0] * x[0] - x[0];

  if (failure == IN_A_CORNER && x[0] > 1.9 && x[1] > 1.4) return PETSC_ERR_FP;
  if (failure == ON_THE_LAST_RANK && PetscGlobalRank == PetscGlobalSize - 1) return PETSC_ERR_FP;
  f[0] = -slope + x[1], f[1] = -x[1] - slope;
  return PETSC_SUCCESS;
}

/* Two white noises, turned by an angle: D = 0.05 in every direction. */
static PetscErrorCode TurnedNoise(const PetscReal x[], PetscReal g[], void *context)
{
  (void)x, (void)context;
  g[0] = g[3] = 0.6 * sqrt(0.1), g[1] = 0.8 * sqrt(0.1), g[2] = -g[1];
  return PETSC_SUCCESS;
}

typedef struct {
  Failure failure;
  LfModel model;
  LfStudy study;
  LfResult result;
} Caller;

static void Release(Caller *caller)
{
  OK(LfResultDestroy(&caller->result));
  OK(LfStudyDestroy(&caller->study));
  OK(LfModelDestroy(&caller->model));
}

static void Prepare(MPI_Comm comm, Caller *caller)
{
  OK(LfModelCreateFromFunction(comm, "wells", "x,y", Wells, &caller->failure, &caller->model));
  OK(LfModelSetNoise(caller->model, 1, (PetscReal[]){0.05}));
  OK(LfModelSetBox(caller->model, 4, (PetscReal[]){-2, 2, -1.5, 1.5}));
  OK(LfStudyCreate(caller->model, &caller->study));
}

/* The other rank does nothing, so any use of the world's communicator would hang. */
START_TEST(the_barrier_is_exact_on_the_callers_communicator)
{
  LfScoped(Release) Caller caller = {0};

  if (PetscGlobalRank != PetscGlobalSize - 1) return;
  Prepare(PETSC_COMM_SELF, &caller);
  if (_i) OK(LfModelSetNoiseFunction(caller.model, 2, TurnedNoise, NULL));
  OK(LfStudySteady(caller.study, &caller.result));
  CheckEstimate(caller.result, "barriers/0/height", 5, 0, 0.01);
}
END_TEST

/* The action is the barrier, and it takes second derivatives of the function. */
START_TEST(the_path_climbs_the_barrier)
{
  LfScoped(Release) Caller caller = {0};

  Prepare(PETSC_COMM_WORLD, &caller);
  OK(LfStudySetFrom(caller.study, "-1,0"));
  OK(LfStudySetTo(caller.study, "1,0"));
  OK(LfStudyPath(caller.study, &caller.result));
  CheckEstimate(caller.result, "action", 5, 0, 0.05);
}
END_TEST

START_TEST(a_failing_function_fails_all_ranks_and_only_that_computation)
{
  static const Computation computations[] = {LfStudySteady, LfStudyFixed, LfStudyPassage, LfStudyEvolve, LfStudyPath};
  const Computation compute = computations[_i / 2];
  LfScoped(Release) Caller caller = {.failure = _i % 2 ? ON_THE_LAST_RANK : IN_A_CORNER};

  /* These two need never visit the corner. */
  if (caller.failure == IN_A_CORNER && (compute == LfStudyFixed || compute == LfStudyPath)) return;
  Prepare(PETSC_COMM_WORLD, &caller);
  SetOptions("-grid 32 -from -1,0 -to 1,0 -radius 0.4");
  OK(LfStudySetFromOptions(caller.study));
  if (compute == LfStudyEvolve) OK(LfStudySetUntil(caller.study, 0.1));
  CheckFailure(compute(caller.study, &caller.result), PETSC_ERR_USER, "drift function failed with error 72");
  ck_assert_ptr_null(caller.result);
  caller.failure = NOWHERE;
  OK(LfStudyFixed(caller.study, &caller.result));
  ck_assert_int_eq(Count(caller.result, "points"), 3);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(slow, the_barrier_is_exact_on_the_callers_communicator, 0, 2);
  tcase_add_test(slow, the_path_climbs_the_barrier);
  tcase_add_loop_test(quick, a_failing_function_fails_all_ranks_and_only_that_computation, 0, 10);
}
