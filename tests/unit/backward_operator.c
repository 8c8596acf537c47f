/* The backward operator of high order: its order, and rare events. */
#include "mesh/interpolate.h"
#include "postproc/result/result.h"
#include "tests/harness/harness.h"

/* Each noise is the matrix B of dx = F dt + B dW, by rows. */
static const struct {
  int dim;
  const char *B[9];
  int coarse, fine;
} NOISES[] = {
    {1, {"0.5"}, 24, 48},
    {1, {"0.5+0.1*sin(x)"}, 24, 48},
    {2, {"0.5", "0", "0", "0", "0.6"}, 24, 48},
    {2, {"0.5", "0", "0", "0.3", "0.6"}, 24, 48},
    {2, {"0.5+0.1*sin(y)", "0", "0", "0.2*cos(x)", "0.6"}, 24, 48},
    {2, {"0.5"}, 24, 48},
    {3, {"0.5", "0", "0", "0", "0.6", "0", "0", "0", "0.7"}, 16, 32},
    {3, {"0.5+0.1*sin(z)", "0", "0", "0.2", "0.6", "0", "0", "0", "0.7"}, 16, 32},
    {3, {"0.5"}, 16, 32},
};

/* The drift along x is made so that T = s + 0.15 (1 - cos 2s), for the distance s = 1 - x + 0.3 sin y + 0.2 sin z from
   a wavy target. With n = grad s, L T = T' (F . n + D : grad grad s) + T'' n . D n = -1. */
static LfMessage ModelWithKnownTime(int dim, const char *const *B)
{
  LfMessage model = LfFormat("wiener u0,u1,u2\n%s%s", dim < 2 ? "y=0\n" : "", dim < 3 ? "z=0\n" : "");

  for (int i = 0; i < 9; i++) LfAppend(&model, "b%d%d=%s\n", i / 3, i % 3, B[i] ? B[i] : "0");
  LfAppend(&model, "s=1-x+0.3*sin(y)+0.2*sin(z)\nny=%d*0.3*cos(y)\nnz=%d*0.2*cos(z)\nfy=1+0.5*cos(x)\nfz=-0.8\n",
           dim > 1, dim > 2);
  for (int k = 0; k < 3; k++) LfAppend(&model, "n%d=-b0%d+ny*b1%d+nz*b2%d\n", k, k, k, k);
  LfAppend(&model, "bend=-0.15*sin(y)*(b10^2+b11^2+b12^2)-0.1*sin(z)*(b20^2+b21^2+b22^2)\n"
                   "fx=fy*ny+fz*nz+bend+(1+0.3*cos(2*s)*(n0^2+n1^2+n2^2))/(1+0.3*sin(2*s))\n");
  for (int d = 0; d < dim; d++) {
    LfAppend(&model, "%c'=f%c", "xyz"[d], "xyz"[d]);
    for (int k = 0; k < 3; k++)
      if (B[3 * d + k] && strcmp(B[3 * d + k], "0") != 0) LfAppend(&model, "+b%d%d*u%d", d, k, k);
    LfAppend(&model, "\n");
  }
  return model;
}

/* The largest in the saved field, but for the cells that feel the wall. */
static double ErrorOfTime(int which, int cells)
{
  const int dim = NOISES[which].dim;
  const char *options[] = {"-box -3,1.6 -from 0", "-box -3,1.6,0,6.283185307179586 -periodic y -from 0,1",
                           "-box -3,1.6,0,6.283185307179586,0,6.283185307179586 -periodic y,z -from 0,1,1"};
  LfResult result = Compute(LfStudyPassage, ModelWithKnownTime(dim, NOISES[which].B).text, "%s -target_a s<0 -grid %d",
                            options[dim - 1], cells);
  const double *time = LfResultFindField(result, "mean_time")->data;
  double worst = 0;

  LfForEachInBlock (i, at, &result->owned) {
    const LfPoint centre = LfGridCentre(&result->grid, at);
    const double *x = centre.x;
    const double s = fmax(1 - x[0] + 0.3 * sin(x[1]) + 0.2 * sin(x[2]), 0);
    if (x[0] > -0.5) worst = Worse(worst, fabs(time[i] - s - 0.15 * (1 - cos(2 * s))));
  }
  OK(LfReduce(result->comm, MPI_MAX, 1, &worst));
  return worst;
}

START_TEST(the_order_is_at_least_four)
{
  const double coarse = ErrorOfTime(_i, NOISES[_i].coarse), fine = ErrorOfTime(_i, NOISES[_i].fine);

  ck_assert_double_ge(log(coarse / fine) / log((double)NOISES[_i].fine / NOISES[_i].coarse), 4);
}
END_TEST

/* A turning Ornstein-Uhlenbeck process leaves the unit disc from the radius 1/2. With the barrier b, T' = -(exp(b r^2)
   - 1) / r, however fast it turns. This is its integral as a series. */
static double TimeToLeaveDisc(double b)
{
  double sum = 0, term = 1;

  for (int n = 1; n < 3 * b + 50; n++) sum += (term *= b / n) * (1 - pow(0.25, n)) / (2 * n);
  return sum;
}

static const char DISC[] = "par b=1,turn=1\nwiener u,v\nx'=-x-turn*y+u/sqrt(b)\ny'=-y+turn*x+v/sqrt(b)";

/* Plain rates on this mesh miss the time by a factor of five. */
START_TEST(a_rare_exit_is_right_on_a_coarse_mesh)
{
  LfResult result =
      Compute(LfStudyPassage, DISC, "-model_b 37 -from 0.3,0.4 -target_a x^2+y^2>1 -box -1.1,1.1,-1.1,1.1 -grid 46");

  ck_assert_double_eq_tol(Number(result, "mean_time") / TimeToLeaveDisc(37), 1, 1e-4);
}
END_TEST

/* Without a plateau, the error on this mesh is a hundred times as large. */
START_TEST(a_low_barrier_has_its_plateau_too)
{
  LfResult result =
      Compute(LfStudyPassage, DISC, "-model_b 4 -from 0.3,0.4 -target_a x^2+y^2>1 -box -1.3,1.3,-1.3,1.3 -grid 20");

  ck_assert_double_eq_tol(Number(result, "mean_time") / TimeToLeaveDisc(4), 1, 5e-4);
}
END_TEST

/* Two independent drifts race to their bounds. The slower wins with the integral of its inverse Gaussian density times
   the other's survival. The error at the corner scatters, so that three meshes can agree to a fifth of it. */
START_TEST(the_bar_covers_the_seam_of_two_targets)
{
  const double fast = 1.79, slow = 0.54, sigma = 0.587, near = 0.737, far = 1.17 + 0.013 * _i, dt = 1e-3;
  LfResult result = Compute(LfStudyPassage, "wiener u,w\nx'=1.79+0.587*u\ny'=0.54+0.587*w",
                            "-from 0,0 -target_a x>%g -target_b y>%g", near, far);
  double chance = 0;

  for (int k = 1; k * dt < 10; k++) {
    const double t = k * dt, width = sigma * sqrt(2 * t);
    const double survival =
        erfc((fast * t - near) / width) - exp(2 * fast * near / (sigma * sigma)) * erfc((fast * t + near) / width);
    chance += dt * survival / 2 * far / (sqrt(M_PI) * width * t) * exp(-PetscSqr((far - slow * t) / width));
  }
  CheckEstimate(result, "targets/1/probability", chance, 0, 0.0101 * chance);
}
END_TEST

START_TEST(a_barrier_of_500_keeps_its_digits)
{
  LfResult result = Compute(LfStudyPassage, DISC, "-model_b 500 -model_turn 0.05 -from 0.3,0.4 -target_a x^2+y^2>1");

  ck_assert_double_eq(Number(result, "converged"), 1);
  CheckEstimate(result, "mean_time", TimeToLeaveDisc(500), 0, 0.01 * TimeToLeaveDisc(500));
}
END_TEST

/* The two wells exchange 1e40 times for each exit, so their times agree to more digits than a double has. The value is
   Gardiner's double integral, by quadrature. */
START_TEST(two_wells_behind_one_barrier)
{
  LfResult result =
      Compute(LfStudyPassage, "x'=-x*(x^2-1)", "-noise 0.02 -box -2,2.2 -from -1 -target_a x>2 -grid 400");

  ck_assert_double_eq_tol(log(Number(result, "mean_time")), 110.04040295, 1e-6);
}
END_TEST

/* The values are from simulation. */
START_TEST(a_slow_drift_under_weak_noise)
{
  LfResult result =
      Compute(LfStudyPassage, "x'=x-x^3/3-y\ny'=0.08*(x+0.5)\ninit x=-1.5,y=0", "-noise 1e-4 -target_s x>1");

  ck_assert(Number(result, "converged") == 1 && LfGridSize(&result->grid) < 128 * 128);
  CheckEstimate(result, "mean_time", 14.735, 0.007, 0.15);
  CheckEstimate(result, "sd_time", 0.650, 0.005, 0.0065);
}
END_TEST

/* A neuron with filtered noise: at its threshold the operator of high order would refine for ever. */
START_TEST(a_threshold_that_the_flow_grazes_keeps_plain_rates)
{
  const char *neuron = "wiener w\nv'=-v+1.3+s\ns'=-s/0.3+0.6*w\ninit v=0,s=0";
  LfResult result = Compute(LfStudyPassage, neuron, "-target_s v>1");
  LfResult trials = Compute(LfStudyTrials, neuron, "-target_s v>1 -trials 20000");

  ck_assert_double_eq(Number(result, "converged"), 1);
  CheckEstimate(result, "mean_time", Number(trials, "mean_time"), 3 * Number(trials, "mean_time_error"), 0.016);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(quick, the_order_is_at_least_four, 0, 6);
  tcase_add_loop_test(slow, the_order_is_at_least_four, 6, LfLength(NOISES));
  tcase_add_test(quick, a_rare_exit_is_right_on_a_coarse_mesh);
  tcase_add_test(quick, a_low_barrier_has_its_plateau_too);
  tcase_add_loop_test(slow, the_bar_covers_the_seam_of_two_targets, 0, 4);
  tcase_add_test(slow, a_barrier_of_500_keeps_its_digits);
  tcase_add_test(quick, two_wells_behind_one_barrier);
  tcase_add_test(quick, a_slow_drift_under_weak_noise);
  tcase_add_test(slow, a_threshold_that_the_flow_grazes_keeps_plain_rates);
}
