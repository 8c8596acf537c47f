/* Cycles as states of `steady`, `passage`, `evolve` and `trials`. The models turn about the origin, so the radius moves
   alone, and its density, its flux and its times follow by quadrature. */
#include "tests/harness/harness.h"

/* r' = r - r^3 and theta' = 2 - r^2. */
static const char HAT[] = "r=x^2+y^2\nx'=x*(1-r)-y*(2-r)\ny'=y*(1-r)+x*(2-r)";
/* A stable point, an unstable cycle at r = 1 and a stable one at r^2 = 3. */
static const char TWO[] = "r=x^2+y^2\ng=-(r-1)*(r-3)/4\nx'=g*x-y\ny'=g*y+x";

static double Potential(double r)
{
  const double u = r * r;
  return u * (u * u / 3 - 2 * u + 3) / 8;
}

/* The integral of r exp(-V / D) dr, by Simpson's rule. */
static double Mass(double from, double to, double D)
{
  enum { STEPS = 600 };
  double sum = 0;

  for (int k = 0; k <= STEPS; k++) {
    const double r = from + (to - from) * k / STEPS;
    sum += (k % STEPS == 0 ? 1 : k % 2 ? 4 : 2) * r * exp(-Potential(r) / D);
  }
  return sum * (to - from) / STEPS / 3;
}

/* From one radius to another, inwards or outwards. */
static double MeanTime(double from, double to, double D)
{
  enum { STEPS = 400 };
  double sum = 0;

  for (int k = 0; k < STEPS; k++) {
    const double r = from + (to - from) * (k + 0.5) / STEPS;
    sum += exp(Potential(r) / D) / r * (to > from ? Mass(0, r, D) : Mass(r, 2.6, D));
  }
  return sum * fabs(to - from) / STEPS / D;
}

/* A third variable that decays by itself changes nothing. */
START_TEST(the_flux_passes_a_half_plane_in_three_variables)
{
  LfResult result = Compute(LfStudySteady, LfFormat("%s\nz'=-z", HAT).text, "-noise 0.05 -tol 0.1");

  CheckEstimate(result, "cycles/cycle1/flux", 0.159020, 5e-7, 0.016);
  ck_assert(isnan(Number(result, "cycles/cycle1/hat_height")));
}
END_TEST

START_TEST(a_cycle_shares_its_weight_and_its_flux_with_a_point)
{
  const double D = 0.05, weight = Mass(1, 2.6, D) / Mass(0, 2.6, D);
  LfResult result = Compute(LfStudySteady, TWO, "-noise %g", D);

  CheckEstimate(result, "cycles/cycle1/weight", weight, 1e-7, 0.01);
  CheckEstimate(result, "cycles/cycle1/flux", weight / (2 * M_PI), 1e-7, 0.002);
  CheckEstimate(result, "cycles/cycle1/hat_height", Potential(1) / D, 0, 0.01);
}
END_TEST

/* An even rotation has the flux 1 / 2 pi, and so has the density. */
START_TEST(a_rotation_has_its_flux)
{
  LfResult result = Compute(LfStudySteady, "x'=-1", "-periodic x -noise 0.3");

  CheckEstimate(result, "cycles/cycle1/flux", 1 / (2 * M_PI), 1e-12, 0.002);
  CheckEstimate(result, "cycles/cycle1/loop_integral", 1, 1e-12, 0.01);
}
END_TEST

START_TEST(a_passage_leaves_a_cycle)
{
  LfResult result = Compute(LfStudyPassage, TWO, "-noise 0.02 -from cycle1 -to state1 -radius 0.2");

  CheckEstimate(result, "mean_time", 28578.1, 0.05, 290);
  ck_assert_double_eq_tol(MeanTime(sqrt(3), 0.2, 0.02), 28578.1, 0.1);
}
END_TEST

START_TEST(a_valley_is_a_target)
{
  LfResult result = Compute(LfStudyPassage, TWO, "-noise 0.05 -from state1 -to valley1 -radius 0.3");
  const double time = MeanTime(0, sqrt(3) - 0.3, 0.05);

  ck_assert_str_eq(Text(result, "targets/0/name"), "valley1");
  CheckEstimate(result, "mean_time", time, 1e-5 * time, 0.01 * time);
}
END_TEST

START_TEST(a_point_and_a_cycle_are_two_attractors)
{
  LfResult result = Compute(LfStudyPassage, TWO, "-noise 0.05 -tol 0.03");
  const double radius = sqrt(3) / 10, out = MeanTime(0, sqrt(3) - radius, 0.05), in = MeanTime(sqrt(3), radius, 0.05);

  ck_assert_int_eq(Count(result, "pairs"), 2);
  ck_assert_str_eq(Text(result, "pairs/0/to"), "cycle1");
  ck_assert_double_eq_tol(Number(result, "pairs/0/radius"), radius, 1e-6);
  CheckEstimate(result, "pairs/0/mean_time", out, 1e-5 * out, 0.03 * out);
  CheckEstimate(result, "pairs/1/mean_time", in, 1e-5 * in, 0.03 * in);
}
END_TEST

START_TEST(trials_reach_a_cycle)
{
  LfResult result =
      Compute(LfStudyTrials, TWO, "-noise 0.2 -from state1 -to cycle1 -radius 0.4 -trials 1000 -until 200");

  ck_assert_double_eq_tol(Number(result, "mean_time"), MeanTime(0, sqrt(3) - 0.4, 0.2),
                          4 * Number(result, "mean_time_error"));
}
END_TEST

/* It starts at the peak of x. The mean of x + i y only turns and shrinks, so it has the angle t. */
START_TEST(a_density_starts_on_a_cycle)
{
  LfResult result = Compute(LfStudyEvolve, TWO, "-noise 0.1 -from cycle1 -until 1 -times 2 -tol 0.03");

  ck_assert_double_eq_tol(Number(result, "mean/0/0"), sqrt(3), 1e-3);
  ck_assert_double_eq_tol(atan2(Number(result, "mean/1/1"), Number(result, "mean/1/0")), 1, 0.01);
}
END_TEST

START_TEST(a_cycle_that_does_not_exist_is_refused)
{
  REFUSED(TryCompute(PETSC_COMM_WORLD, LfStudyPassage, "double-well", "-from left -to cycle1", NULL),
          "no such cycle was found");
  REFUSED(TryCompute(PETSC_COMM_WORLD, LfStudyPassage, TWO, "-noise 0.1 -from cycle3 -to state1", NULL),
          "state1, cycle1, cycle2");
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_test(quick, a_rotation_has_its_flux);
  tcase_add_test(quick, a_valley_is_a_target);
  tcase_add_test(slow, trials_reach_a_cycle);
  tcase_add_test(quick, a_cycle_that_does_not_exist_is_refused);
  tcase_add_test(slow, a_cycle_shares_its_weight_and_its_flux_with_a_point);
  tcase_add_test(slow, a_passage_leaves_a_cycle);
  tcase_add_test(slow, the_flux_passes_a_half_plane_in_three_variables);
  tcase_add_test(slow, a_point_and_a_cycle_are_two_attractors);
  tcase_add_test(slow, a_density_starts_on_a_cycle);
}
