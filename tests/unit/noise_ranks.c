/* ranks: 2 3 4 */
/* General noise and periodic variables give on any ranks what they give on one. */
#include "tests/harness/harness.h"

/* Correlated noise that vanishes at two walls. */
static const char REACTIONS[] = "wiener a,b,c\nx'=2*y-x*(1+y)+0.5*(sqrt(2*y+x)*a-sqrt(x*y)*b)\n"
                                "y'=0.5+x*y-2*y+0.5*(sqrt(x*y)*b+sqrt(2*y)*c)";
static const char PENDULUM[] = "wiener w\nx'=v\nv'=0.3-sin(x)-v+w\n@ fold=x";
static const char TORUS[] = "wiener u,w\nx'=0.2-sin(2*x)+0.6*u\ny'=sin(x-y)+0.4*sin(x)*u+0.6*w\n@ fold=x, fold=y";
static const char SPACE[] = "wiener u,v,w\nx'=0.5-sin(x)+u\ny'=cos(x)-y+sqrt(1+y^2/9)*v\nz'=y-z+w\n@ fold=x";

static const struct {
  Computation computation;
  const char *model, *options, *paths[3];
  double tolerance;
} CASES[] = {
    {LfStudySteady, REACTIONS, "-box 0,4,0,5 -grid 40", {"mean/0", "covariance/0/1", "entropy_production"}, 1e-9},
    {LfStudySteady, PENDULUM, "-box 0,6.2832,-4,4 -grid 45,23", {"mean/0", "covariance/0/1", "winding_rate/0"}, 1e-9},
    {LfStudySteady, TORUS, "-grid 41,38", {"points/0/weight", "barriers/0/height", "winding_rate/1"}, 1e-7},
    {LfStudySteady, SPACE, "-box 0,6.2832,-4,4,-4,4 -grid 14 -pc_type aggregation", {"mean/1", "winding_rate/0"}, 1e-7},
    {LfStudyPassage, REACTIONS, "-box 0,4,0,5 -grid 40 -from 1,1 -target_a x>3", {"mean_time", "sd_time"}, 1e-9},
    {LfStudyPassage,
     TORUS,
     "-grid 41,38 -from 3,3 -to 0.1,6.2 -radius 0.5 -plain_rates",
     {"mean_time", "sd_time"},
     1e-9},
    {LfStudyEvolve,
     TORUS,
     "-grid 24 -from 0.1,6.2 -until 1 -times 2 -tol 1e-4",
     {"mean/1/0", "covariance/1/0/1"},
     1e-4},
};

START_TEST(the_ranks_do_not_matter)
{
  LfResult shared = Compute(CASES[_i].computation, CASES[_i].model, "%s", CASES[_i].options), alone = NULL;

  OK(TryCompute(PETSC_COMM_SELF, CASES[_i].computation, CASES[_i].model, CASES[_i].options, &alone));
  for (int p = 0; p < LfLength(CASES[_i].paths) && CASES[_i].paths[p]; p++)
    ck_assert_double_eq_tol(Number(shared, "%s", CASES[_i].paths[p]) / Number(alone, "%s", CASES[_i].paths[p]), 1,
                            CASES[_i].tolerance);
}
END_TEST

/* Only some ranks touch the wall. */
START_TEST(all_ranks_refuse_together)
{
  LfResult result = NULL;
  REFUSED(TryCompute(PETSC_COMM_WORLD, LfStudySteady, "wiener w\nx'=-x+sqrt(x)*w", "-box 0,9", &result), "wall x = 0");
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_loop_test(quick, the_ranks_do_not_matter, 0, LfLength(CASES));
  tcase_add_test(quick, all_ranks_refuse_together);
}
