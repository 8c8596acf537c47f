/* Noise that depends on the state, is correlated, vanishes at a wall or leaves a variable out, against closed forms. */
#include "tests/harness/harness.h"

/* Its steady density is the gamma distribution of shape a. */
static const char SQUARE_ROOT[] = "par a=2\nwiener w\nx'=a-x+sqrt(2*x)*w";

static double GammaPotential(double a, double x)
{
  return x - (a - 1) * log(x);
}

/* Below a shape of 1 the density has no bound at the wall, and U is measured from the mean. */
START_TEST(noise_that_vanishes_at_a_wall)
{
  const double a = (double[]){3, 1.4, 0.7, 0.3}[_i];
  LfResult result = Compute(LfStudySteady, SQUARE_ROOT, "-model_a %g -box 0,40 -probe 5", a);

  CheckEstimate(result, "mean/0", a, 0, 0.01 * sqrt(a));
  CheckEstimate(result, "covariance/0/0", a, 0, 0.01 * a);
  CheckEstimate(result, "probes/0/U", GammaPotential(a, 5) - GammaPotential(a, a > 1 ? a - 1 : a), 0, 0.01);
  ck_assert_int_eq(Warns(result, "no bound"), a < 1);
  ck_assert_int_eq(isnan(Number(result, "points/0/U")) != 0, a < 1);
}
END_TEST

START_TEST(stratonovich_adds_half_the_slope_of_the_noise)
{
  CheckEstimate(Compute(LfStudySteady, SQUARE_ROOT, "-stratonovich -box 0,40"), "mean/0", 2.5, 0, 1e-3);
}
END_TEST

/* A fraction with the noise of a two-state channel has the beta distribution. */
START_TEST(noise_that_vanishes_at_both_walls)
{
  unsigned long long seed = 17 + _i;
  const double a = Uniform(&seed, 0.1, 3), b = Uniform(&seed, 0.1, 3);
  LfResult result = Compute(LfStudySteady, "par a=1,b=1\nwiener w\nx'=a*(1-x)-b*x+sqrt(2*x*(1-x))*w",
                            "-box 0,1 -model_a %.17g -model_b %.17g", a, b);

  CheckEstimate(result, "mean/0", a / (a + b), 0, 0.01);
  CheckEstimate(result, "covariance/0/0", a * b / PetscSqr(a + b) / (a + b + 1), 0, 0.002);
}
END_TEST

/* P is exp(integral of F / D) / D, for smooth noise and across a jump. */
START_TEST(the_density_in_one_variable)
{
  LfResult result = Compute(LfStudySteady, "wiener w\nx'=-x+sqrt(0.2*(1+x^2))*w", "-box -9,9 -probe 2 -tol 1e-4");

  CheckEstimate(result, "probes/0/U", 6 * log(5), 0, 1e-4);
  result = Compute(LfStudySteady, "wiener w\nx'=-x+if(x>0.3)then(2)else(1)*w", "-box -8,8 -probe 1");
  CheckEstimate(result, "probes/0/U", 0.09 + 0.91 / 4 + log(4), 0, 0.01);
}
END_TEST

/* F = -D grad U + div D with U = (x^2 + y^2) / 2 and D = [[1, c], [c, c^2 + 1/2]], whose correlation changes sign. No
   flux meets the walls, so they only cut the Gaussian off. */
START_TEST(a_correlation_that_turns)
{
  LfResult result = Compute(LfStudySteady,
                            "wiener u,w\nc=0.8*sin(x+y)\ns=0.8*cos(x+y)\nx'=-x-c*y+s+sqrt(2)*u\n"
                            "y'=-c*x-(c^2+0.5)*y+s*(1+2*c)+sqrt(2)*c*u+w",
                            "-box -1,1,-1,1 -probe 0.9,-0.9 -max_grid 64");

  CheckEstimate(result, "probes/0/U", 0.81, 0, 1e-3);
  CheckEstimate(result, "covariance/0/0", 1 - 2 * exp(-0.5) / sqrt(2 * M_PI) / erf(M_SQRT1_2), 0, 1e-3);
  CheckEstimate(result, "covariance/0/1", 0, 0, 1e-3);
}
END_TEST

START_TEST(scales_that_differ_by_ten_thousand)
{
  LfResult result = Compute(LfStudySteady, "wiener u,w\nx'=-x+1e4*y+100*u\ny'=-y+0.01*(0.6*u+0.8*w)",
                            "-box -800,800,-0.05,0.05 -max_grid 128");

  CheckEstimate(result, "covariance/0/0", 1.05e4, 0, 100);
  CheckEstimate(result, "covariance/0/1", 0.55, 0, 0.005);
  CheckEstimate(result, "covariance/1/1", 5e-5, 0, 5e-7);
}
END_TEST

/* The Boltzmann density exp(-(x^2 + v^2) / 2) at any damping. The bars must hold on meshes far too coarse, too. */
START_TEST(an_oscillator_with_noise_on_its_velocity)
{
  enum { PROBES = 20 };
  const double damping = (double[]){1, 0.15, 0.28, 3}[_i];
  unsigned long long seed = 5 + _i;
  double U[PROBES];
  LfMessage probes = {0};

  for (int i = 0; i < PROBES; i++) {
    const double x = round(Uniform(&seed, -25, 25)) / 10, v = round(Uniform(&seed, -25, 25)) / 10;
    LfAppend(&probes, "%s%g,%g", i ? "," : "", x, v);
    U[i] = (x * x + v * v) / 2;
  }
  LfResult result =
      Compute(LfStudySteady, "par g=1\nwiener w\nx'=v\nv'=-x-g*v+sqrt(2*g)*w",
              "-model_g %g -box -7.3,7,-7.1,7 -probe %s -max_grid %d", damping, probes.text, _i ? 256 : 1024);
  for (int i = 0; i < PROBES; i++) {
    LfMessage path = {0};
    LfAppend(&path, "probes/%d/U", i);
    CheckEstimate(result, path.text, U[i], 0, _i ? 1 : 0.05);
  }
  CheckEstimate(result, "covariance/0/0", 1, 1e-8, _i ? 1 : 0.01);
  CheckEstimate(result, "covariance/0/1", 0, 1e-8, _i ? 1 : 0.01);
  CheckEstimate(result, "covariance/1/1", 1, 1e-8, _i ? 1 : 0.01);
  ck_assert(isnan(Number(result, "entropy_production")) && Warns(result, "entropy production"));
}
END_TEST

START_TEST(a_barrier_with_noise_on_the_velocity)
{
  LfResult result =
      Compute(LfStudySteady, "x'=v\nv'=x-x^3-v", "-noise 0,0.1 -box -2.2,2.2,-2,2 -max_grid 256 -tol 1e-4");

  CheckEstimate(result, "barriers/0/height", 2.5, 0, 0.1);
  CheckEstimate(result, "points/0/weight", 0.5, 0, 1e-6);
}
END_TEST

/* In the corners the drift presses y against its walls, where a little mass makes a layer with a low U. */
START_TEST(a_layer_on_a_wall_is_no_basin)
{
  LfResult result = Compute(LfStudySteady, "x'=-x\ny'=x-y", "-noise 1,0 -box -6,6,-4,4 -grid 128,1024");
  ck_assert_int_eq(Count(result, "points"), 1);
}
END_TEST

/* One white noise drives both variables; the covariances follow from the equations of the moments. */
START_TEST(fully_correlated_noise)
{
  LfResult result = Compute(LfStudySteady, "wiener w\nx'=-x+w\ny'=-3*y+0.7321*w", "-box -4,4,-2,2 -max_grid 512");

  CheckEstimate(result, "covariance/0/1", 0.7321 / 4, 0, 0.01);
  CheckEstimate(result, "covariance/1/1", PetscSqr(0.7321) / 6, 0, 0.01);
  result = Compute(LfStudySteady, "wiener w\nx'=1-x+0.3*x*w\ny'=2-2*y+0.3*y*w", "-box 0.2,4,0.3,2.8 -max_grid 192");
  CheckEstimate(result, "covariance/0/1", 0.09 / 2.91, 0, 0.005);
}
END_TEST

START_TEST(three_variables)
{
  LfResult result = Compute(LfStudySteady, "wiener a,b,c\nx'=2-x+sqrt(2*x)*a\ny'=-y+b\nz'=-z+0.5*b+c",
                            "-box 0,18,-4,4,-4.5,4.5 -max_grid 32");

  CheckEstimate(result, "mean/0", 2, 0, 0.5);
  CheckEstimate(result, "covariance/1/2", 0.25, 0, 0.02);
}
END_TEST

START_TEST(noise_that_vanishes_inside_the_box)
{
  LfResult result = Compute(LfStudySteady, "wiener w\nx'=3-x+sqrt(2*abs(x))*w", "-box -1,40");

  CheckEstimate(result, "covariance/0/0", 3, 0, 0.03);
  ck_assert(Warns(result, "vanishes inside"));
  ck_assert(!Warns(Compute(LfStudySteady, "wiener w\nx'=-x+sqrt(0.001+x^2)*w/3", "-box -3,3.1"), "vanishes"));
}
END_TEST

START_TEST(rates_that_are_zero_over_zero)
{
  /* F = -x, but for a hole on a face of every mesh. */
  LfResult result = Compute(LfStudySteady, "x'=-x*sin(x)/x*x/sin(x)", "-noise 0.1 -box -3,3 -probe 1");
  CheckEstimate(result, "probes/0/U", 5, 0, 0.01);
}
END_TEST

START_TEST(passage_with_noise_that_depends_on_the_state)
{
  /* Genetic drift, by Kimura and Ohta's formula. */
  LfResult result =
      Compute(LfStudyPassage, "wiener w\nx'=sqrt(2*x*(1-x))*w", "-box 0,1 -from 0.3 -target_a x>=1 -target_b x<=0");
  CheckEstimate(result, "mean_time", -0.3 * log(0.3) - 0.7 * log(0.7), 0, 0.001);
  CheckEstimate(result, "targets/a/probability", 0.3, 0, 0.001);

  /* Both sqrt(x) and x - t / 2 are martingales. */
  result = Compute(LfStudyPassage, "wiener w\nx'=0.5+sqrt(2*x)*w", "-box 0,2 -from 0.3 -target_a x>=1 -target_b x<=0");
  CheckEstimate(result, "targets/a/probability", sqrt(0.3), 0, 0.001);
  CheckEstimate(result, "mean_time", 2 * (sqrt(0.3) - 0.3), 0, 0.001);

  /* Here they are 1 / x and ln x - t / 2. */
  result = Compute(LfStudyPassage, "wiener w\nx'=x+x*w", "-box 0.1,4 -from 1 -target_a x>=2 -target_b x<=0.5");
  CheckEstimate(result, "targets/a/probability", 2.0 / 3, 0, 1e-4);
  CheckEstimate(result, "mean_time", 2 * log(2) / 3, 0, 1e-4);
}
END_TEST

/* A clock without noise races free diffusion out of an interval. */
START_TEST(passage_with_a_variable_without_noise)
{
  LfResult result = Compute(LfStudyPassage, "x'=1\ny'=0",
                            "-noise 0,0.5 -box -0.2,1.2,-1,1 -from 0,0 -target_late x>1 -target_out abs(y)>=1");
  double survival = 0, time = 1;

  for (int n = 1; n < 20; n += 2) {
    const double rate = PetscSqr(n * M_PI) / 8, term = (n % 4 == 1 ? 4 : -4) / (n * M_PI) * exp(-rate);
    survival += term, time -= term / rate;
  }
  CheckEstimate(result, "targets/late/probability", survival, 0, 0.004);
  CheckEstimate(result, "mean_time", time, 0, 0.007);
}
END_TEST

START_TEST(evolution_with_noise_that_vanishes_at_a_wall)
{
  const double a = _i ? 0.5 : 2, decay = exp(-1);
  LfResult result = Compute(LfStudyEvolve, SQUARE_ROOT, "-model_a %g -box 0,25 -from 1 -until 1 -times 3", a);

  CheckEstimate(result, "mean/2/0", a + (1 - a) * decay, 0, 0.005);
  CheckEstimate(result, "covariance/2/0/0", 2 * decay * (1 - decay) + a * PetscSqr(1 - decay), 0, 0.005);
}
END_TEST

START_TEST(evolution_to_extinction_and_to_a_density_without_bound)
{
  LfResult result =
      Compute(LfStudyEvolve, SQUARE_ROOT, "-model_a 0 -box 0,20 -from 1 -until 1 -times 3 -target_a x<=0");

  CheckEstimate(result, "targets/a/probability/2", exp(-1 / (M_E - 1)), 0, 0.005);
  result = Compute(LfStudyEvolve, SQUARE_ROOT, "-model_a 0.5 -box 0,30 -from 1 -until 20 -times 2 -probe 0.2");
  CheckEstimate(result, "probes/0/U/1", GammaPotential(0.5, 0.2) - GammaPotential(0.5, 0.5), 0, 0.01);
  ck_assert(Warns(result, "no bound"));
}
END_TEST

/* The integral of Brownian motion. */
START_TEST(evolution_with_a_variable_without_noise)
{
  LfResult result =
      Compute(LfStudyEvolve, "x'=v\nv'=0", "-noise 0,0.5 -box -3,3,-5,5 -from 0,0 -until 1 -times 2 -max_grid 256");

  CheckEstimate(result, "covariance/1/0/0", 1.0 / 3, 0, 0.02);
  CheckEstimate(result, "covariance/1/0/1", 0.5, 0, 0.02);
}
END_TEST

static const struct {
  Computation computation;
  const char *model, *options, *words;
} REFUSALS[] = {
    {LfStudySteady, "x'=-x", "-box -1,1", "declares no noise"},
    {LfStudySteady, "par d=-1\nx'=-x\n#landflux noise d", "-box -1,1", "negative with d = -1"},
    {LfStudySteady, "x'=-x\ny'=-y", "-noise 0,0", "D must be positive"},
    {LfStudySteady, "x'=-x\ny'=-y", "-noise 1,0 -box -4,4,-1,1", "no noise reaches y"},
    {LfStudySteady, SQUARE_ROOT, "-box -1,20", "where it takes sqrt(-"},
    {LfStudySteady, SQUARE_ROOT, "-model_a 0 -box 0,20", "ends at the wall x = 0"},
    {LfStudySteady, "f(u)=log(u)\nx'=-f(x)", "-noise 1 -box -1,2", "where it takes log(-"},
    {LfStudySteady, "x'=-x-1/(x-0.1234)^2", "-noise 1 -box -5,5", "x'=-x-1/(x-0.1234)^2 is not finite at (0.1234)"},
    {LfStudySteady, "x'=-x\ny'=1/(x+y-1.01)", "-noise 1 -box -5,5,-4,4", "it has a pole"},
    {LfStudyEvolve, "x'=tan(x)", "-noise 1 -box 0,3 -from 1 -until 1", "not finite at (1.5708)"},
    {LfStudyPassage, "wiener w\nx'=sqrt(2*x*(1-x))*w", "-box 0,1 -from 0.3 -target_a x>=1", "time is infinite"},
    {LfStudyPassage, SQUARE_ROOT, "-box 0,2 -from 0.3 -target_a x>=1 -target_b x<=0", "'b' cannot be reached"},
};

START_TEST(what_has_no_answer_is_refused)
{
  LfResult result = NULL;
  REFUSED(TryCompute(PETSC_COMM_WORLD, REFUSALS[_i].computation, REFUSALS[_i].model, REFUSALS[_i].options, &result),
          REFUSALS[_i].words);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(quick, noise_that_vanishes_at_a_wall, 0, 4);
  tcase_add_test(quick, stratonovich_adds_half_the_slope_of_the_noise);
  tcase_add_loop_test(quick, noise_that_vanishes_at_both_walls, 0, 12);
  tcase_add_test(quick, the_density_in_one_variable);
  tcase_add_test(quick, a_correlation_that_turns);
  tcase_add_test(quick, noise_that_vanishes_inside_the_box);
  tcase_add_test(quick, rates_that_are_zero_over_zero);
  tcase_add_test(quick, passage_with_noise_that_depends_on_the_state);
  tcase_add_test(quick, passage_with_a_variable_without_noise);
  tcase_add_loop_test(quick, evolution_with_noise_that_vanishes_at_a_wall, 0, 2);
  tcase_add_loop_test(quick, what_has_no_answer_is_refused, 0, LfLength(REFUSALS));
  tcase_add_test(slow, scales_that_differ_by_ten_thousand);
  tcase_add_loop_test(slow, an_oscillator_with_noise_on_its_velocity, 0, 4);
  tcase_add_test(slow, a_barrier_with_noise_on_the_velocity);
  tcase_add_test(slow, a_layer_on_a_wall_is_no_basin);
  tcase_add_test(slow, fully_correlated_noise);
  tcase_add_test(slow, three_variables);
  tcase_add_test(slow, evolution_to_extinction_and_to_a_density_without_bound);
  tcase_add_test(slow, evolution_with_a_variable_without_noise);
}
