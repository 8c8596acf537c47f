/* Models in three variables that no mesh resolves, and the trials that stand in. */
#include "studies/sampled/sampled.h"
#include "tests/harness/harness.h"

static const char BURSTER[] = "x'=y+2.8*x^2-x^3+2.4-z\ny'=1-5*x^2-y\nz'=0.002*(4*(x+1.6)-z)\ninit x=-1,y=-4,z=2";

/* As if the meshes had failed. */
static PetscErrorCode SampleSteady(LfStudy study, LfResult *result)
{
  LfScoped(LfProblemRelease) LfProblem problem = {0};

  PetscCall(LfProblemCreate(study, &problem));
  if (LfMaySampleSteady(&problem)) PetscCall(LfSampleSteady(&problem, MPI_Wtime(), result));
  LfRequire(*result, study->model->comm, "trials do not stand in");
  return PETSC_SUCCESS;
}

/* The moments solve Lyapunov's equation. */
START_TEST(a_linear_chain_gets_its_moments_and_a_density)
{
  LfResult result = Compute(SampleSteady, "x'=2-x\ny'=x-y\nz'=y-z", "-noise 1,0,0 -tol 0.05");
  const double *P = LfResultFindField(result, "P")->data, *flux = LfResultFindField(result, "flux")->data;
  double mass = 0, turning = 0, volume = 1;

  ck_assert(Number(result, "converged") == 1 && Warns(result, "come from simulated trials"));
  CheckEstimate(result, "mean/2", 2, 0, 0.1);
  CheckEstimate(result, "covariance/0/0", 1, 0, 0.05);
  CheckEstimate(result, "covariance/0/1", 0.5, 0, 0.036);
  CheckEstimate(result, "covariance/2/2", 0.375, 0, 0.019);
  for (int d = 0; d < 3; d++) volume *= LfGridWidth(&result->grid, d);
  LfForEachInBlock (i, at, &result->owned) {
    mass += volume * P[i];
    turning += volume * flux[3 * i + 1] * (result->grid.lo[0] + (at[0] + 0.5) * LfGridWidth(&result->grid, 0) - 2);
  }
  ck_assert_double_eq_tol(mass, 1, 1e-9);
  ck_assert_double_eq_tol(turning, 0.5, 0.05); /* the mean of (x - 2) (x - y) */
}
END_TEST

/* On a ring of radius 1, and under the noise D, the mean of r^2 is 1 to within exp(-1 / 4 D). */
START_TEST(a_cycle_is_one_attractor)
{
  LfResult result = Compute(SampleSteady, "g=1-x^2-y^2\nx'=g*x-y\ny'=g*y+x\nz'=x-z", "-noise 0.001,0.001,0");

  ck_assert(Count(result, "valleys") == 1 && Count(result, "points") == 0 && Number(result, "converged") == 1);
  CheckEstimate(result, "mean/0", 0, 0, 0.0071);
  CheckEstimate(result, "covariance/1/1", 0.5, 0, 0.005);
}
END_TEST

static const char *const WITH_RARE_EVENTS[] = {
    "x'=x-x^3\ny'=x-y\nz'=y-z",                                         /* two points */
    "r=x^2+y^2\ng=-(r-1)*(r-2)\nx'=g*x-y\ny'=g*y+x\nz'=x-z",            /* a point inside a cycle */
    "r=x^2+y^2\ng=-(r-0.1)*(r-0.5)*(r-2)\nx'=g*x-y\ny'=g*y+x\nz'=x-z"}; /* two cycles */

START_TEST(trials_do_not_weigh_attractors)
{
  LfResult result = NULL;

  REFUSED(TryCompute(PETSC_COMM_WORLD, SampleSteady, WITH_RARE_EVENTS[_i], "-noise 0.001,0,0", &result),
          "do not stand in");
}
END_TEST

/* The values are from Euler's method in a program of its own, over a time of 1e6 in steps of 0.02; the uncertainties
   are two standard errors. */
START_TEST(a_spiking_cell_at_rest)
{
  LfResult result = Compute(LfStudySteady,
                            "s(x)=1/(1+exp(-x))\nv'=-0.1*(v+66)-60*s((v+32)/7)^3*h*(v-55)-25*n^4*(v+88)\n"
                            "n'=(s((v+32)/13)-n)/2\nh'=(s(-(v+45)/6)-h)/2\ninit v=-66,n=0.07,h=0.97",
                            "-noise 0.5,0,0");

  ck_assert(Number(result, "converged") == 1 && Count(result, "points") == 1);
  CheckEstimate(result, "mean/0", -66.099, 0.02, 0.66);
  CheckEstimate(result, "covariance/0/0", 4.90, 0.04, 0.05);
}
END_TEST

/* The values are from Heun's method in a program of its own, over a time of 3.2e6 in steps of 0.004, with two standard
   errors. */
START_TEST(a_bursting_cell)
{
  LfResult result = Compute(LfStudySteady, BURSTER, "-noise 0.01,0,0");

  ck_assert(Number(result, "converged") == 1 && Count(result, "valleys") + Count(result, "points") == 1);
  CheckEstimate(result, "mean/0", -1.08483, 0.00024, 0.011);
  CheckEstimate(result, "covariance/0/0", 0.62966, 0.00074, 0.0063);
}
END_TEST

/* The value is from an independent simulation. */
START_TEST(its_first_spike)
{
  LfResult result = Compute(LfStudyPassage, BURSTER, "-noise 0.01,0,0 -target_s x>1");

  ck_assert(Number(result, "converged") == 1 && Warns(result, "routes that none of"));
  CheckEstimate(result, "mean_time", 9.89, 0.03, 0.099);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_test(quick, a_linear_chain_gets_its_moments_and_a_density);
  tcase_add_test(quick, a_cycle_is_one_attractor);
  tcase_add_loop_test(quick, trials_do_not_weigh_attractors, 0, LfLength(WITH_RARE_EVENTS));
  tcase_add_test(slow, a_spiking_cell_at_rest);
  tcase_add_test(slow, a_bursting_cell);
  tcase_add_test(slow, its_first_spike);
}
