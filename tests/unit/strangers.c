/* Ordinary models that are unlike the built-in ones, without a box and with default options. */
#include "tests/harness/harness.h"

static const char DRIFT[] = "wiener w\nx'=1+w\ninit x=0.1";

/* A leaky cell with a filtered current. It is linear, and the variance of v is sig^2 tau / 2 (tau + ts). */
static const char FILTERED[] = "wiener w\npar mu=12,sig=15,tau=20,ts=2\nv'=(mu-v+i)/tau\n"
                               "i'=-i/ts+sig*sqrt(tau)/ts*w\ninit v=10,i=0";

static const char STORE[] = "wiener u,v,w\nx'=0.01*y-sqrt(x)+0.004*u\ny'=0.1*(0.1-x)+0.04*v\n"
                            "z'=0.01*(0.6-z)+0.001*w\ninit x=0.1,y=30,z=0.6";

static void CheckConverged(LfResult result)
{
  ck_assert(Number(result, "converged") == 1 && !Warns(result, "wall"));
}

/* The density of the time at which x' = v + w first leaves (-1, 1) at the top, from x, by the method of images. */
static double UpperDensity(double v, double x, double t)
{
  double sum = 0;

  for (int k = -10; k <= 10; k++) sum += (1 - x + 4 * k) * exp(-PetscSqr(1 - x + 4 * k) / (2 * t));
  return sum * exp(v * (1 - x) - v * v * t / 2) / sqrt(2 * M_PI * t * t * t);
}

/* The flow does not cross 0, and goes to infinity, but it does not go there through 0. */
START_TEST(a_constant_drift_has_no_wall_at_zero)
{
  CheckEstimate(Compute(LfStudyPassage, DRIFT, "-target_a x>1"), "mean_time", 0.9, 0, 1e-3);
  LfResult result = Compute(LfStudyEvolve, DRIFT, "-from 0.1 -until 1 -times 3");
  CheckEstimate(result, "mean/2/0", 1.1, 0, 1e-3);
  CheckEstimate(result, "covariance/2/0/0", 1, 0, 1e-3);
  result = Compute(LfStudyEvolve, DRIFT, "-from 0.1 -until 1 -times 3 -target_a x>1 -target_b x<-1");
  CheckEstimate(result, "targets/a/density/1", UpperDensity(1, 0.1, 0.5), 0, 1e-3);
  CheckEstimate(result, "targets/b/density/2", UpperDensity(-1, -0.1, 1), 0, 1e-3);
}
END_TEST

START_TEST(a_filtered_current)
{
  LfResult result = Compute(LfStudySteady, FILTERED, " ");

  CheckConverged(result);
  ck_assert_int_eq(Count(result, "points"), 1);
  CheckEstimate(result, "mean/0", 12, 0, 0.1);
  CheckEstimate(result, "covariance/0/0", 225 * 20 / 44.0, 0, 1.1);
  /* From an independent simulation, with two of its standard errors. */
  CheckEstimate(Compute(LfStudyPassage, FILTERED, "-target_spike v>20"), "mean_time", 63.3, 0.6, 0.64);
}
END_TEST

/* y is Gaussian, and the mean of x is that of 0.1 / (1 + y): a series in the variance of y, over 4. */
START_TEST(a_pole_in_one_variable_is_no_wall_for_another)
{
  const double small = 0.005 / 4;
  LfResult result = Compute(LfStudySteady, "x'=0.1/(1+y)-x\ny'=1-y\ninit x=0.05,y=1", "-noise 0.005");

  CheckConverged(result);
  CheckEstimate(result, "mean/0", 0.05 * (1 + small + 3 * small * small + 15 * pow(small, 3)), 1e-10, 1e-5);
}
END_TEST

/* U = 2 (x^2 - 1)^2 + 4 v^2. */
START_TEST(a_particle_with_inertia)
{
  LfResult result = Compute(LfStudySteady, "wiener w\nx'=v\nv'=x-x^3-0.25*v+0.25*w", " ");

  CheckConverged(result);
  ck_assert_int_eq(Count(result, "points"), 3);
  CheckEstimate(result, "barriers/0/height", 2, 0, 0.01);
  CheckEstimate(result, "covariance/1/1", 0.125, 0, 0.005);
}
END_TEST

/* The gate stays below 1e-4, so v is nearly alone. Its moments are by quadrature, with n at its mean. */
START_TEST(a_gate_with_a_steep_rate)
{
  LfResult result = Compute(LfStudySteady,
                            "v'=-(v+68)-9*(1+tanh(v/17))/2*(v-55)-10*n*(v+95)\n"
                            "n'=0.2*cosh((v+12)/20)*((1+tanh((v+12)/10))/2-n)\ninit v=-68,n=0",
                            "-noise 20,0 -max_grid 1024");

  CheckEstimate(result, "mean/0", -67.564, 0.003, 0.1);
  CheckEstimate(result, "covariance/0/0", 21.02, 0.02, 0.2);
}
END_TEST

/* A spike is rare, but holds a hundredth of the variance. The values are from an independent solver. */
START_TEST(a_box_makes_room_for_a_spike)
{
  LfResult result = Compute(LfStudySteady,
                            "wiener u\nmi=1/(1+exp(-(v+38)/7))\nv'=-4*(v+56)-30*n^4*(v+80)-45*mi^3*(0.9-n)*(v-55)+5*u\n"
                            "n'=(1/(1+exp(-(v+44)/14))-n)/3\ninit v=-56,n=0.3",
                            " ");

  CheckConverged(result);
  CheckEstimate(result, "mean/0", -56.9073, 1e-4, 0.01);
  CheckEstimate(result, "covariance/0/0", 3.2707, 1e-4, 0.01);
}
END_TEST

/* A slow-fast oscillator under weak noise. The values are from an independent simulation, with two standard errors. */
START_TEST(a_passage_that_noise_hardly_spreads)
{
  LfResult result =
      Compute(LfStudyPassage, "x'=x-x^3/3-y\ny'=0.08*(x+0.5)\ninit x=-1.5,y=0", "-noise 1e-4 -target_s x>1");

  CheckConverged(result);
  CheckEstimate(result, "mean_time", 14.735, 0.014, 0.15);
  CheckEstimate(result, "sd_time", 0.650, 0.01, 0.0066);
}
END_TEST

/* An inverse gamma density, whose tail falls as x^-4. */
START_TEST(noise_in_proportion)
{
  LfResult result = Compute(LfStudySteady, "wiener w\nx'=1-x+x*w\ninit x=1", " ");

  CheckConverged(result);
  CheckEstimate(result, "points/0/x/0", 0.5, 0, 0.05);
  CheckEstimate(result, "mean/0", 1, 0, 0.01);
  CheckEstimate(result, "covariance/0/0", 1, 0, 0.0101);
}
END_TEST

START_TEST(a_flat_density_by_iteration)
{
  LfResult result = Compute(LfStudySteady, "wiener w\nx'=w", "-box 0,1 -pc_type aggregation");

  CheckConverged(result);
  CheckEstimate(result, "covariance/0/0", 1.0 / 12, 0, 1e-6);
}
END_TEST

/* In the frame of the bound, which comes nearer at 0.4, the time has Wald's distribution. */
START_TEST(a_clock_has_no_variance)
{
  const double speed = 2.2, t = 1.6;
  const double reached =
      (erfc((1 - speed * t) / sqrt(2 * t)) + exp(2 * speed) * erfc((1 + speed * t) / sqrt(2 * t))) / 2;
  LfResult result =
      Compute(LfStudyEvolve, "wiener w\nx'=1.8+w\nc'=1", "-from 0,0 -until 1.6 -times 3 -target_a x>1-0.4*c");

  CheckConverged(result);
  CheckEstimate(result, "covariance/2/1/1", 0, 0, 0);
  CheckEstimate(result, "targets/a/probability/2", reached, 0, 0.01);
}
END_TEST

/* The variance is the integral of s^2 exp(2 (s - t)). */
START_TEST(noise_that_grows_from_zero)
{
  LfResult result = Compute(LfStudyEvolve, "wiener w\nx'=-x+t*w", "-from 0 -until 2 -times 3");

  CheckConverged(result);
  CheckEstimate(result, "covariance/2/0/0", 1.25 - exp(-4) / 4, 0, 1e-3);
}
END_TEST

START_TEST(noise_that_begins_later)
{
  LfResult result = Compute(LfStudyEvolve, "wiener w\nx'=-x+heav(t-1)*w", "-from 1 -until 2 -times 3");

  CheckConverged(result);
  CheckEstimate(result, "covariance/1/0/0", 0, 0, 0.005);
  CheckEstimate(result, "covariance/2/0/0", -expm1(-2) / 2, 0, 0.005);
}
END_TEST

/* The mesh keeps its diagonal links after the shared noise has ended, and they must then carry nothing. */
START_TEST(shared_noise_that_ends)
{
  LfResult result = Compute(LfStudyEvolve, "wiener a,b,c\nx'=-x+a+heav(1-t)*c\ny'=-y+heav(1-t)*(b+c)",
                            "-from 0,0 -until 1.5 -times 4 -tol 0.05");

  CheckEstimate(result, "covariance/3/0/1", -expm1(-2) / 2 * exp(-1), 0, 0.03);
  CheckEstimate(result, "covariance/3/1/1", -expm1(-2) * exp(-1), 0, 0.03);
}
END_TEST

/* The rates' own diffusion is far above the model's on any mesh, and the error bar must say so. */
START_TEST(a_fast_drift_is_not_claimed)
{
  LfResult result = Compute(LfStudyEvolve, "wiener w\nx'=100+0.1*w", "-from 0 -until 1 -times 3 -max_grid 4096");

  CheckEstimate(result, "covariance/2/0/0", 0.01, 0, INFINITY);
  ck_assert(Number(result, "converged") == 0 || Number(result, "covariance_error/2/0/0") < 1e-4);
}
END_TEST

/* y does not drift on average only if the mean of x is 0.1; z is alone. The spread of y is about 1.1. */
START_TEST(a_box_shrinks_to_the_density)
{
  LfResult result = Compute(LfStudySteady, STORE, _i ? "-freeze z" : " ");

  CheckConverged(result);
  ck_assert(Count(result, "points") == 1 && Number(result, "box/2") > 20 && Number(result, "box/3") < 45);
  CheckEstimate(result, "mean/0", 0.1, 0, 1e-4);
  if (!_i) CheckEstimate(result, "covariance/2/2", 5e-5, 0, 5e-7);
}
END_TEST

/* Every point is a fixed point, so they say nothing of where the system goes. */
START_TEST(free_diffusion_leaves_a_disc)
{
  LfResult result = Compute(LfStudyPassage, "x'=0\ny'=0", "-noise 1 -from 0,0 -target_out x^2+y^2>1 -tol 4e-4");

  CheckEstimate(result, "mean_time", 0.25, 0, 1e-4);
}
END_TEST

/* The attractor lies on the edge of all that y can reach. The mean of y is that of x^2. */
START_TEST(a_variable_that_follows_a_square)
{
  CheckEstimate(Compute(LfStudySteady, "x'=-x\ny'=x^2-y", "-noise 1,0 -max_grid 512"), "mean/1", 1, 0, 0.05);
}
END_TEST

/* x^2 grows as exp(2 t), and the flow does not cross 0, but nothing runs away in a finite time. */
START_TEST(an_unstable_leak)
{
  LfResult result = Compute(LfStudyEvolve, "x'=x", "-noise 1 -from 0.5 -until 2.5 -times 3");

  CheckConverged(result);
  CheckEstimate(result, "covariance/2/0/0", expm1(5), 0, 1.5);
}
END_TEST

/* The reference is extrapolated at the orders 4/3 and 2, from meshes that have the corner on their faces. */
START_TEST(a_corner_of_a_target_is_in_the_error_bar)
{
  static const char model[] = "x'=-x\ny'=-y", question[] = "-noise 0.3 -from 0,0 -target_a x>0.43&y>0.31";
  const double ratio = pow(2, 4.0 / 3);
  double time[3], once[2];

  for (int k = 0; k < 3; k++)
    time[k] = Number(Compute(LfStudyPassage, model, "%s -box -3.57,4.43,-3.69,4.31 -grid %d", question, 128 << k),
                     "mean_time");
  for (int k = 0; k < 2; k++) once[k] = time[k + 1] + (time[k + 1] - time[k]) / (ratio - 1);
  const double truth = once[1] + (once[1] - once[0]) / 3;
  CheckEstimate(Compute(LfStudyPassage, model, "%s", question), "mean_time", truth, fabs(once[1] - once[0]),
                0.01 * truth);
}
END_TEST

/* The chance to get to 2 before 0 is in proportion to the integral of x^-0.3 exp(x), which is a series. */
START_TEST(a_start_beside_extinction)
{
  double at_start = 0, at_end = 0;

  for (int n = 0; n < 30; n++) {
    at_start += pow(0.001, n + 0.7) / (n + 0.7) / tgamma(n + 1);
    at_end += pow(2, n + 0.7) / (n + 0.7) / tgamma(n + 1);
  }
  LfResult result =
      Compute(LfStudyPassage, "wiener w\nx'=0.3-x+sqrt(2*x)*w\ninit x=1", "-from 0.001 -target_up x>2 -target_lo x<=0");
  CheckEstimate(result, "targets/up/probability", at_start / at_end, 0, 0.01 * at_start / at_end);
}
END_TEST

START_TEST(a_flat_minimum_is_not_placed_by_rounding)
{
  CheckEstimate(Compute(LfStudySteady, "wiener w\nx'=-x^9+w", " "), "points/0/x/0", 0, 0, 0.2);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_test(quick, a_constant_drift_has_no_wall_at_zero);
  tcase_add_test(slow, a_filtered_current);
  tcase_add_test(slow, a_pole_in_one_variable_is_no_wall_for_another);
  tcase_add_test(slow, a_particle_with_inertia);
  tcase_add_test(slow, a_gate_with_a_steep_rate);
  tcase_add_test(slow, a_box_makes_room_for_a_spike);
  tcase_add_test(slow, a_passage_that_noise_hardly_spreads);
  tcase_add_test(slow, noise_in_proportion);
  tcase_add_test(quick, a_flat_density_by_iteration);
  tcase_add_test(slow, a_clock_has_no_variance);
  tcase_add_test(quick, noise_that_grows_from_zero);
  tcase_add_test(quick, noise_that_begins_later);
  tcase_add_test(slow, shared_noise_that_ends);
  tcase_add_test(slow, a_fast_drift_is_not_claimed);
  tcase_add_loop_test(slow, a_box_shrinks_to_the_density, 0, 2);
  tcase_add_test(slow, free_diffusion_leaves_a_disc);
  tcase_add_test(slow, a_variable_that_follows_a_square);
  tcase_add_test(slow, an_unstable_leak);
  tcase_add_test(quick, a_flat_minimum_is_not_placed_by_rounding);
  tcase_add_test(slow, a_corner_of_a_target_is_in_the_error_bar);
  tcase_add_test(quick, a_start_beside_extinction);
}
