/* Least-action paths for the mathematics that users bring: general noise, periodic variables, unlike scales and many
   variables. */
#include "tests/harness/harness.h"

static void CheckAction(LfResult result, const char *key, double truth)
{
  ck_assert(Number(result, "converged") == 1);
  CheckEstimate(result, key, truth, 0, 1.01 * Number(result, "tol") * truth);
}

/* In one variable the action is the integral of -F / D where the path runs against the drift. */
static const char BIRTH_AND_DEATH[] = "wiener w\nx'=1-x+sqrt(0.2*x)*w\n";

START_TEST(noise_depends_on_the_state)
{
  CheckAction(Compute(LfStudyPath, BIRTH_AND_DEATH, "-from 1 -to 3 -tol 1e-5"), "action", 10 * (2 - log(3)));
  CheckAction(Compute(LfStudyPath, BIRTH_AND_DEATH, "-from 0.05 -to 1 -tol 1e-4"), "back_action",
              10 * (log(20) - 0.95));
}
END_TEST

/* The noise vanishes at 0, and yet extinction has a finite action. Nothing comes back from it. */
START_TEST(a_population_dies_out)
{
  LfResult result = Compute(LfStudyPath, "wiener w\nx'=x*(1-x)+sqrt(0.1*x*(1+x))*w\n", "-from 1 -to 0 -tol 1e-4");

  CheckAction(result, "action", 20 * (2 * log(2) - 1));
}
END_TEST

/* The action does not depend on the coordinates. These are the rotating double well and the problem in three variables
   whose barrier is 1 / 2D, bent so that their noise is correlated and varies. */
static const char BENT_WELL[] = "wiener a, b\npar k=2\ny=(v-x^2)/(2+x)\ngx=x^3-x\n"
                                "dx=-gx+k*y+sqrt(0.1)*a\ndy=-y-k*gx+sqrt(0.1)*b\n"
                                "x'=dx\nv'=(2*x+y)*dx+(2+x)*dy\n";
static const char BENT_SPACE[] = "wiener a, b, c\ny=v-x^2/2\nz=s*exp(-x/2)-y\nw=2*(x^3-x)\n"
                                 "dx=-w-y-z+sqrt(0.2)*a\ndy=w-y+sqrt(0.2)*b\ndz=w-z+sqrt(0.2)*c\n"
                                 "x'=dx\nv'=dy+x*dx\ns'=s*dx/2+exp(x/2)*(dy+dz)\n";

START_TEST(bent_coordinates_keep_the_action)
{
  LfResult result = _i ? Compute(LfStudyPath, BENT_SPACE, "-from -1,0.5,0 -to 1,0.5,0 -tol 1e-3")
                       : Compute(LfStudyPath, BENT_WELL, "-from -1,1 -to 1,1 -tol 1e-3");

  CheckAction(result, "action", 5);
  CheckAction(result, "back_action", 5);
}
END_TEST

/* With F = -x the covariance is D, and the action x . D^-1 x / 2. Here D = g g^T / 2, and g^-1 x = (1, 1, -3). */
START_TEST(constant_correlations_in_three_variables)
{
  static const char model[] = "wiener a, b, c\nx'=-x+a\ny'=-y+a+b\nz'=-z+2*a+b+c\n";

  CheckAction(Compute(LfStudyPath, model, "-from 0,0,0 -to 1,2,0 -tol 1e-4"), "action", 11);
}
END_TEST

/* On the ring, the way to 6 is back across the seam if the tilt is slight, and else forwards over the saddle. */
START_TEST(a_path_takes_the_cheaper_way_round)
{
  const double tilt = _i ? 0.9 : 0.1, rest = asin(tilt), end = 6 - 2 * M_PI;
  const double forwards = 2 * cos(rest) - tilt * (M_PI - 2 * rest),
               backwards = cos(rest) - cos(end) + tilt * (rest - end);
  LfResult result = Compute(LfStudyPath, "par f=0\nx'=f-sin(x)\n",
                            "-model_f %g -noise 0.5 -periodic x -from state1 -to 6 -tol 1e-4", tilt);

  CheckAction(result, "action", 2 * (_i ? forwards : backwards));
  ck_assert_double_eq_tol(Number(result, "path/%d/0", Count(result, "path") - 1), _i ? 6 : end, 1e-12);
}
END_TEST

/* V = -cos 2x - cos(x) / 2 + (y - sin x)^2 / 2 has minima at x = 0 and pi, and saddles where cos x = -1/8. */
START_TEST(a_path_runs_on_a_cylinder)
{
  static const char model[] = "x'=-2*sin(2*x)-sin(x)/2+(y-sin(x))*cos(x)\ny'=sin(x)-y\n";
  LfResult result = Compute(LfStudyPath, model, "-noise 1 -periodic x -from state1 -to state2 -tol 1e-3");

  CheckAction(result, "action", 33.0 / 32 + 1.5);
  CheckAction(result, "back_action", 33.0 / 32 + 0.5);
}
END_TEST

/* Maier-Stein at beta = 10, with x in hundredths and y in hundreds. */
START_TEST(scales_may_differ)
{
  static const char model[] = "x=u/100\ny=100*v\nu'=100*(x-x^3-10*x*y^2)\nv'=-(1+x^2)*v\n";
  LfResult result = Compute(LfStudyPath, model, "-noise 5000,5e-5 -from state1 -to saddle1 -tol 1e-4");

  CheckEstimate(result, "action", 0.340041, 5e-7, 4e-5);
}
END_TEST

/* The gradient of V = (x0^2 - 1)^2 / 4 + the sum of (x_i - x_(i-1) / 2)^2 / 2, whose barrier is 1/4. */
START_TEST(thirty_two_variables)
{
  char text[2048];
  int length = sprintf(text, "x0'=x1/2+0.75*x0-x0^3\nx31'=x30/2-x31\n");

  for (int i = 1; i < 31; i++) length += sprintf(text + length, "x%d'=(x%d+x%d)/2-1.25*x%d\n", i, i - 1, i + 1, i);
  CheckAction(Compute(LfStudyPath, text, "-noise 0.05 -from state1 -to saddle1"), "action", 5);
}
END_TEST

static const struct {
  const char *model, *options, *cause;
} IMPOSSIBLE[] = {
    {"wiener w\nx'=v\nv'=-x-v+w\n", "-from 0,0 -to 1,0 -action om -duration 1", "there is none on x"},
    {"wiener w\nx'=-x+w\ngate'=x-gate\n", "-from 0,0 -to 1,0 -action om -duration 1", "there is none on gate"},
    {"wiener w\nx'=-x+w\ny'=-y+2*w\n", "-from 0,0 -to 1,0 -action om -duration 1", "that on y is fully correlated"},
    {BIRTH_AND_DEATH, "-from 1 -to 0", "the noise on x vanishes there"},
    {BIRTH_AND_DEATH, "-from 1 -to -0.5", "ends at x = 0"},
    {BIRTH_AND_DEATH, "-from 1 -to -5", "ends at x = 0"},
    {BIRTH_AND_DEATH, "-from 1 -to 2 -action om -duration 1", "needs constant noise"},
};

START_TEST(what_cannot_be_had_is_explained)
{
  LfResult result;

  REFUSED(TryCompute(PETSC_COMM_WORLD, LfStudyPath, IMPOSSIBLE[_i].model, IMPOSSIBLE[_i].options, &result),
          IMPOSSIBLE[_i].cause);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_test(quick, noise_depends_on_the_state);
  tcase_add_test(quick, a_population_dies_out);
  tcase_add_loop_test(slow, bent_coordinates_keep_the_action, 0, 2);
  tcase_add_test(quick, constant_correlations_in_three_variables);
  tcase_add_loop_test(quick, a_path_takes_the_cheaper_way_round, 0, 2);
  tcase_add_test(slow, a_path_runs_on_a_cylinder);
  tcase_add_test(slow, scales_may_differ);
  tcase_add_test(slow, thirty_two_variables);
  tcase_add_loop_test(quick, what_cannot_be_had_is_explained, 0, LfLength(IMPOSSIBLE));
}
