/* ranks: 1 2 4 8 */
/* The iteration against the elimination without subtraction, in every component. No mesh here divides evenly. */
#include "postproc/result/result.h"
#include "tests/harness/harness.h"

static const char THREE_CHOICES[] = "-model_c1 0.05 -model_c3 -0.03";

typedef struct {
  LfResult iterated, direct;
} Pair;

static Pair Solve(Computation computation, const char *model, const char *parameters, const char *options)
{
  return (Pair){Compute(computation, model, "%s %s -plain_rates -pc_type aggregation", parameters, options),
                Compute(computation, model, "%s %s -plain_rates -pc_type positive", parameters, options)};
}

/* The largest difference in the logarithm, among values over exp(-range). U is a logarithm already. */
static void CheckField(Pair pair, const char *name, double range)
{
  const double *fields[] = {LfResultFindField(pair.iterated, name)->data, LfResultFindField(pair.direct, name)->data};
  double worst = 0, compared = 0;

  for (int i = 0; i < LfBlockSize(&pair.direct->owned); i++) {
    double depth[2];
    for (int k = 0; k < 2; k++) depth[k] = strcmp(name, "U") ? -log(fields[k][i]) : fields[k][i];
    if (!(depth[0] < range || depth[1] < range)) continue;
    worst = isnan(depth[0] - depth[1]) ? INFINITY : fmax(worst, fabs(depth[0] - depth[1]));
    compared++;
  }
  OK(LfReduce(PETSC_COMM_WORLD, MPI_MAX, 1, &worst));
  OK(LfReduce(PETSC_COMM_WORLD, MPI_SUM, 1, &compared));
  ck_assert_msg(worst < 1e-8, "%s differs by %g", name, worst);
  ck_assert_double_gt(compared, LfGridSize(&pair.direct->grid) / 10);
}

START_TEST(landscapes_agree_over_high_barriers)
{
  const Pair pair =
      Solve(LfStudySteady, "three-choice", "-model_c1 0.05 -model_c3 -0.03 -model_D 2.5e-4", "-grid 21,19,23");

  ck_assert_double_gt(Number(pair.direct, "barriers/0/height"), 40);
  CheckField(pair, "U", 650);
}
END_TEST

START_TEST(passages_agree_for_the_rarest_escapes)
{
  const Pair pair = Solve(LfStudyPassage, "three-choice", THREE_CHOICES,
                          "-from choice1 -target_b s2-s1>0.4 -target_c s3>0.8 -grid 17,19,15");

  ck_assert_double_gt(Number(pair.direct, "mean_time"), exp(30));
  CheckField(pair, "mean_time", 650);
  CheckField(pair, "sd_time", 650);
  CheckField(pair, "probability_c", 600);
}
END_TEST

/* The barrier is beyond a double's range. */
START_TEST(deepening_agrees)
{
  const Pair pair = Solve(LfStudySteady, "wong-wang", "-model_c 0.2 -model_D 1e-5", "-grid 51,47");

  ck_assert_double_gt(Number(pair.direct, "barriers/0/height"), 750);
  CheckField(pair, "U", 1150);
}
END_TEST

/* No fixed point betrays the wells at the walls, so the iteration must find them. */
START_TEST(hidden_basins_are_pinned)
{
  const Pair pair =
      Solve(LfStudySteady, "x'=x+0.1\ny'=-y+x/3\nz'=-z+y", "-noise 0.008 -box -1,1,-1,1,-1,1", "-grid 23,11,13");

  ck_assert_double_gt(Number(pair.direct, "barriers/0/height"), 40);
  CheckField(pair, "U", 650);
}
END_TEST

/* Hindmarsh and Rose's burster. This mesh is too coarse for its slow manifold, and breaks that into many traps. */
START_TEST(the_elimination_rescues_a_stiff_model)
{
  const char *model = "x'=y-x^3+3*x^2-z+2\ny'=1-5*x^2-y\nz'=0.001*(4*(x+1.6)-z)";
  const char *options = "-noise 0.01,0.05,1e-5 -box -2.5,3,-20,3,1,3 -grid 32 -plain_rates";

  CheckField((Pair){Compute(LfStudySteady, model, "%s", options),
                    Compute(LfStudySteady, model, "%s -pc_type positive", options)},
             "U", 650);
}
END_TEST

/* By then much of the density has crossed a barrier of 24. */
START_TEST(long_steps_agree)
{
  const Pair pair = Solve(LfStudyEvolve, "wong-wang", "-model_c 0.2", "-from choice2 -until 1e10 -times 2 -grid 25,23");

  ck_assert_double_gt(Number(pair.direct, "mean/1/0"), 0.1);
  ck_assert_double_eq_tol(Number(pair.iterated, "mean/1/0"), Number(pair.direct, "mean/1/0"), 1e-6);
  ck_assert_double_eq_tol(Number(pair.iterated, "mass/1"), 1, 1e-9);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  int ranks;

  (void)MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  tcase_add_test(slow, landscapes_agree_over_high_barriers);
  tcase_add_test(quick, passages_agree_for_the_rarest_escapes);
  if (ranks > 2) return;
  tcase_add_test(quick, deepening_agrees);
  tcase_add_test(quick, hidden_basins_are_pinned);
  tcase_add_test(slow, the_elimination_rescues_a_stiff_model);
  tcase_add_test(slow, long_steps_agree);
}
