/* First-passage densities with the rates of high order: moving and curved targets, held plans, `passage` over time. */
/* ranks: 1 2 */
#include "tests/harness/harness.h"

#include "studies/evolve/first_passage.h"

#define EVOLVE(...) Compute(LfStudyEvolve, __VA_ARGS__)

/* Of a unit Wiener process with a drift, to a level ahead of it. */
static double InverseGaussian(double gap, double drift, double t)
{
  return t > 0 ? gap / sqrt(2 * M_PI * t * t * t) * exp(-PetscSqr(gap - drift * t) / (2 * t)) : 0;
}

static void CheckDensity(LfResult result, double gap, double drift, double allowed)
{
  for (int k = 1; k < Count(result, "times"); k++) {
    const double t = Number(result, "times/%d", k);
    CheckEstimate(result, LfFormat("targets/a/density/%d", k).text, InverseGaussian(gap, drift, t), 1e-12, allowed);
    ck_assert_double_ge(Number(result, "targets/a/density/%d", k), 0);
    ck_assert_double_eq_tol(Number(result, "mass/%d", k) + Number(result, "targets/a/probability/%d", k), 1, 1e-9);
  }
}

/* A plane that comes nearer at a constant speed adds that to the drift. The cases take a flat end, a ramp, anchors,
   and the plain rates with a surface that sweeps through the cells. */
static const struct {
  const char *model, *options;
} APPROACHING[] = {
    {"x'=1", "-from 0 -target_a x>1-0.5*t"},
    {"par b=1\nx'=1", "-from 0 -target_a x>b -ramp_b 0:1,1:0.5"},
    {"x'=0.6\ny'=0.8", "-from 0,0 -target_a 0.6*x+0.8*y>1-0.5*t"},
    {"x'=1", "-from 0 -target_a x>1-0.5*t -plain_rates"},
};

START_TEST(a_target_may_move)
{
  CheckDensity(EVOLVE(APPROACHING[_i].model, "-noise 0.5 -until 1 -times 11 %s", APPROACHING[_i].options), 1, 1.5,
               0.014);
}
END_TEST

/* Between the lines +-(1 - t), which meet, the density is a sum over images: for x / (1 - t) and
   the time s = t / (1 - t) they stand still (Appell's transformation). */
START_TEST(bounds_may_meet)
{
  LfResult result = EVOLVE("x'=0", "-noise 0.5 -from 0 -target_a x>1-t -target_b x<t-1 -until 1.5 -times 16");

  for (int k = 1; k < 10; k++) {
    const double t = k / 10.0, s = t / (1 - t);
    double density = 0;
    for (int n = -20; n <= 20; n++) density += InverseGaussian(1 + 4 * n, 0, s);
    density *= exp((1 - t) / 2) / pow(1 - t, 1.5);
    CheckEstimate(result, LfFormat("targets/a/density/%d", k).text, density, 1e-12, 0.012);
  }
  CheckEstimate(result, "targets/b/probability/15", 0.5, 0, 1e-3);
}
END_TEST

/* Brownian motion leaves a disc: the series has the zeros of J0. Second order would err by 1e-3 on this mesh. */
START_TEST(a_curved_target_keeps_the_order)
{
  static const double zeros[] = {2.404825557695773, 5.520078110286311, 8.653727912911013, 11.79153443901428};
  LfResult result = EVOLVE("x'=0\ny'=0", "-noise 0.5 -box -1.1,1.13,-1.2,1.1 -grid 32 -from 0.3,0.2 -until 0.4 "
                                         "-times 2 -tol 1e-4 -target_a x^2+y^2>1");
  double mass = 0;

  for (int n = 0; n < LfLength(zeros); n++)
    mass += 2 * j0(zeros[n] * sqrt(0.13)) / (zeros[n] * j1(zeros[n])) * exp(-0.2 * PetscSqr(zeros[n]));
  ck_assert_double_eq_tol(Number(result, "mass/1"), mass, 3e-6);
}
END_TEST

/* Fitted rates on these cells would add half as much noise again. */
START_TEST(the_rates_add_no_diffusion)
{
  LfResult result = EVOLVE("x'=10\ny'=-y", "-noise 0.5 -box -6,16,-5,5 -grid 88,32 -from 0,1 -until 1 -times 2");

  ck_assert_double_eq_tol(Number(result, "covariance/1/0/0"), 1, 1e-4);
  ck_assert_double_eq_tol(Number(result, "mean/1/1"), exp(-1), 1e-5);
}
END_TEST

START_TEST(passage_takes_a_moving_target_and_a_uniform_start)
{
  LfResult result = Compute(LfStudyPassage, "x'=1", "-noise 0.5 -from 0 -target_a x>1-0.5*t");

  CheckEstimate(result, "mean_time", 1 / 1.5, 0, 0.007);
  CheckEstimate(result, "sd_time", pow(1.5, -1.5), 0, 0.0055);
  result = Compute(LfStudyPassage, "x'=0", "-noise 0.5 -box -1,1 -from uniform -target_a x>=1 -target_b x<=-1");
  CheckEstimate(result, "mean_time", 2.0 / 3, 0, 0.007);
  CheckEstimate(result, "targets/a/probability", 0.5, 0, 0.005);
}
END_TEST

typedef struct {
  LfModel model;
  LfStudy study;
} Caller;

static void Release(Caller *caller)
{
  (void)LfStudyDestroy(&caller->study);
  (void)LfModelDestroy(&caller->model);
}

/* The plan is made for b = 1, and held. */
START_TEST(a_held_plan_follows_the_bound_and_the_start)
{
  enum { TIMES = 21 };
  LfScoped(Release) Caller caller = {0};
  const LfStartShare shares[] = {{{{-0.1}}, 0.25}, {{{0.1}}, 0.75}};
  double density[TIMES], probability[TIMES];
  LfFirstPassageTimes times = {3, false, 2, shares, TIMES, density, probability, false};
  LfFirstPassagePlan plan;

  OK(LfModelCreateFromText(PETSC_COMM_WORLD, "race", "par b=1\nwiener w\nx'=2+w\n", &caller.model));
  OK(LfStudyCreate(caller.model, &caller.study));
  SetOptions(_i ? "-target_a x>b-0.5*t" : "-target_a x>b");
  OK(LfStudySetFromOptions(caller.study));
  OK(LfFirstPassagePlanCreate(caller.study, 1, &plan));
  OK(LfModelSetParameter(caller.model, "b", 1.6));
  OK(LfFirstPassageTimesSolve(caller.study, &plan, &times));
  ck_assert(!times.unsuited && !plan.plain_rates);
  for (int k = 0; k < TIMES; k++) {
    const double t = k / (TIMES - 1.0), drift = _i ? 2.5 : 2;
    const double truth = 0.25 * InverseGaussian(1.7, drift, t) + 0.75 * InverseGaussian(1.5, drift, t);
    ck_assert_double_eq_tol(density[k], truth, 1e-4);
  }
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(quick, a_target_may_move, 0, 2);
  tcase_add_loop_test(slow, a_target_may_move, 2, LfLength(APPROACHING));
  tcase_add_test(quick, bounds_may_meet);
  tcase_add_test(quick, a_curved_target_keeps_the_order);
  tcase_add_test(quick, the_rates_add_no_diffusion);
  tcase_add_test(slow, passage_takes_a_moving_target_and_a_uniform_start);
  tcase_add_loop_test(quick, a_held_plan_follows_the_bound_and_the_start, 0, 2);
}
