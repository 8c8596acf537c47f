/* Periodic variables on meshes, against quadrature and closed forms. */
#include "tests/harness/harness.h"

/* On the tilted ring, with V = -f x - cos x, P(x) is in proportion to the integral of exp((V(y) - V(x)) / D) over the
   turn that starts at x. This is Simpson's rule. */
static double RingDensity(double f, double D, double x)
{
  enum { STEPS = 40000 };
  const double step = 2 * M_PI / STEPS;
  double sum = 0;

  for (int i = 0; i <= STEPS; i++)
    sum += (i % STEPS == 0 ? 1 : 2 + 2 * (i % 2)) * exp((cos(x) - cos(x + i * step) - f * i * step) / D);
  return sum * step / 3;
}

/* Locked, locked with one slip in 5e15, running, and tilted the other way. */
START_TEST(the_tilted_ring)
{
  enum { POINTS = 128 };
  const double f = (double[]){0.5, 0.5, 1.5, -0.5}[_i], D = (double[]){0.3, 0.02, 0.2, 1}[_i];
  LfResult result =
      Compute(LfStudySteady, "par f=0\nx'=f-sin(x)", "-periodic x -model_f %g -noise %g -probe 0,-2", f, D);
  double total = 0, sine = 0, cosine = 0;

  for (int i = 0; i < POINTS; i++) {
    const double x = 2 * M_PI * i / POINTS, mass = RingDensity(f, D, x) * 2 * M_PI / POINTS;
    total += mass, sine += mass * sin(x), cosine += mass * cos(x);
  }
  const double flux = -D * expm1(-2 * M_PI * f / D) / total, entropy = 2 * M_PI * flux * f / D;
  CheckEstimate(result, "winding_rate/0", flux, 1e-8 * fabs(flux), 1e-4 * fabs(flux));
  CheckEstimate(result, "entropy_production", entropy, 1e-8 * entropy, 0.01 * entropy);
  CheckEstimate(result, "mean/0", fmod(atan2(sine, cosine) + 2 * M_PI, 2 * M_PI), 1e-8, 1e-4);
  ck_assert_double_eq_tol(Number(result, "probes/1/U") - Number(result, "probes/0/U"),
                          log(RingDensity(f, D, 0) / RingDensity(f, D, -2)),
                          Number(result, "probes/0/U_error") + Number(result, "probes/1/U_error") + 1e-9);
}
END_TEST

START_TEST(an_even_ring_is_a_valley_without_a_mean)
{
  LfResult result = Compute(LfStudySteady, "x'=1", "-periodic x -noise 1");

  ck_assert_int_eq(Count(result, "valleys"), 1);
  ck_assert(isnan(Number(result, "mean/0")));
  CheckEstimate(result, "covariance/0/0", M_PI * M_PI / 3, 0, 1e-4);
}
END_TEST

/* One well lies across both seams of the torus, and there are two ways to the other. */
START_TEST(wells_on_a_torus)
{
  LfResult result = Compute(LfStudySteady, "x'=-sin(2*x)\ny'=-sin(y)", "-periodic x,y -noise 0.2 -max_grid 128");

  ck_assert_int_eq(Count(result, "points"), 4);
  CheckEstimate(result, "points/0/weight", 0.5, 0, 0.005);
  CheckEstimate(result, "barriers/0/height", 5, 0, 0.01);
  CheckEstimate(result, "barriers/3/height", 5, 0, 0.01);
}
END_TEST

/* On an odd mesh a minimum lies on a cell's centre, where the fits on its two sides meet. */
START_TEST(a_minimum_on_a_centre_is_kept)
{
  LfResult result =
      Compute(LfStudySteady, "x'=-sin(2*x)\ny'=-sin(y)", "-periodic x,y -noise 0.2 -grid %d -plain_rates", 33 + 6 * _i);

  ck_assert_int_eq(Count(result, "points"), 4);
}
END_TEST

/* The phase has no noise, and the other variable follows it with an amplitude of 1 / sqrt(2). */
START_TEST(a_periodic_force)
{
  LfResult result = Compute(LfStudySteady, "x'=1\ny'=cos(x)-y",
                            "-periodic x -noise 0,0.2 -box 0,6.283185307179586,-4,4 -max_grid 256");
  CheckEstimate(result, "covariance/1/1", 0.2 + 0.25, 0, 0.005);
}
END_TEST

/* Free diffusion with D = 1 leaves an arc whose ends are a and b away in the mean time a b / 2. */
START_TEST(targets_on_a_ring)
{
  static const struct {
    const char *options;
    double a, b;
  } cases[] = {{"-from 0.01 -target_a x>2&x<3", 1.99, 2 * M_PI - 2.99},
               {"-from 2 -target_a x>6", 2, 4},
               {"-from 2 -target_a x>=2*pi", 2, 2 * M_PI - 2},
               {"-from 2 -to 0.1 -radius 0.3", 1.6, 2 * M_PI - 2.2}};
  LfResult result = Compute(LfStudyPassage, "x'=0", "-periodic x -noise 1 %s", cases[_i].options);

  CheckEstimate(result, "mean_time", cases[_i].a * cases[_i].b / 2, 0, 1e-4);
}
END_TEST

START_TEST(a_packet_goes_round)
{
  LfResult result = Compute(LfStudyEvolve, "x'=3", "-periodic x -noise 0.05 -from 0 -until 3 -times 4");

  CheckEstimate(result, "mean/2/0", 6, 0, 0.01);
  CheckEstimate(result, "mean/3/0", 9 - 2 * M_PI, 0, 0.01);
  CheckEstimate(result, "covariance/2/0/0", 0.2, 0, 0.003);
  CheckEstimate(result, "mass/3", 1, 0, 1e-8);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(quick, the_tilted_ring, 0, 4);
  tcase_add_test(quick, an_even_ring_is_a_valley_without_a_mean);
  tcase_add_loop_test(quick, targets_on_a_ring, 0, 4);
  tcase_add_test(quick, wells_on_a_torus);
  tcase_add_loop_test(quick, a_minimum_on_a_centre_is_kept, 0, 6);
  tcase_add_test(slow, a_periodic_force);
  tcase_add_test(slow, a_packet_goes_round);
}
