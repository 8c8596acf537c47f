/* Where on a target a passage ends. */
#include "mesh/interpolate.h"
#include "postproc/result/result.h"
#include "tests/harness/harness.h"

/* The density of y at the exit, in the row of cells that holds a point; and the chance that y lies above that point. */
static void ReadMarginal(LfResult result, double y, double *density, double *above)
{
  const double *field = LfResultFindField(result, "exit_density_a")->data, height = LfGridWidth(&result->grid, 1);

  *density = *above = 0;
  LfForEachInBlock (i, at, &result->owned) {
    const double past = (LfGridCentre(&result->grid, at).x[1] - y) / height,
                 part = field[i] * LfGridWidth(&result->grid, 0);
    *density += part * fmax(1 - fabs(past), 0);
    *above += part * height * PetscClipInterval(past + 0.5, 0, 1);
  }
}

/* From an independent solver, by central differences. */
START_TEST(over_the_saddle_of_maier_and_stein)
{
  LfResult result = Compute(LfStudyPassage, "maier-stein", "-model_D 0.025 -from left -target_a x>0");
  double density, above;

  CheckEstimate(result, "mean_time", 530.575, 1e-3, 5);
  CheckEstimate(result, "targets/a/exit_covariance/1/1", 0.060974, 1e-6, 3e-4);
  CheckEstimate(result, "targets/a/exit_covariance/0/0", 0, 0, 1e-8);
  CheckEstimate(result, "targets/a/exit_mean/0", 0, 0, 1e-6);
  ReadMarginal(result, 0, &density, &above);
  ck_assert_double_eq_tol(density / 1.31065, 1, 0.01);
  ck_assert_double_eq_tol(above, 0.5, 1e-9);
}
END_TEST

/* By quadrature over the inverse Gaussian time. */
START_TEST(behind_a_constant_drift)
{
  LfResult result = Compute(LfStudyPassage, "x'=1\ny'=-y", "-noise 0.1 -from 0,0 -target_a x>1");
  double density, above;

  CheckEstimate(result, "targets/a/exit_covariance/1/1", 0.0818809, 1e-7, 1e-4);
  CheckEstimate(result, "targets/a/exit_mean/0", 1, 0, 1e-6);
  ReadMarginal(result, 0.24, &density, &above);
  ck_assert_double_eq_tol(above, 0.199278, 0.002);
}
END_TEST

/* Free diffusion keeps the mean of every harmonic function, such as x, x y and x^2 - y^2. The second start lies within
   a cell of the surface. */
static const struct {
  int dim;
  double start[LF_MAX_DIM], allowed;
} IN_BALL[] = {{2, {0.5, 0.3}, 2e-3}, {2, {0.6, 0.795}, 2e-3}, {3, {0.4, 0.3, -0.2}, 0.02}};

START_TEST(on_a_sphere)
{
  const int dim = IN_BALL[_i].dim;
  const double *x = IN_BALL[_i].start, allowed = IN_BALL[_i].allowed;
  LfResult result = dim == 2
                        ? Compute(LfStudyPassage, "x'=0\ny'=0", "-noise 1 -from %g,%g -target_a x^2+y^2>1", x[0], x[1])
                        : Compute(LfStudyPassage, "x'=0\ny'=0\nz'=0", "-noise 1 -from %g,%g,%g -target_a x^2+y^2+z^2>1",
                                  x[0], x[1], x[2]);

  for (int a = 0; a < dim; a++) {
    CheckEstimate(result, LfFormat("targets/a/exit_mean/%d", a).text, x[a], 0, allowed);
    for (int b = 0; b < dim; b++)
      CheckEstimate(result, LfFormat("targets/a/exit_covariance/%d/%d", a, b).text,
                    (a == b) * (1 - x[0] * x[0] - x[1] * x[1] - x[2] * x[2]) / dim, 0, allowed);
  }
}
END_TEST

/* From the centre, the angle is uniform on each half of the circle. */
START_TEST(on_targets_that_touch)
{
  LfResult result =
      Compute(LfStudyPassage, "x'=0\ny'=0", "-noise 1 -from 0,0 -target_a x^2+y^2>1&y>0 -target_b x^2+y^2>1&y<0");

  CheckEstimate(result, "targets/b/exit_mean/1", -2 / M_PI, 0, 0.01);
  CheckEstimate(result, "targets/a/exit_covariance/1/1", 0.5 - 4 / (M_PI * M_PI), 0, 0.01);
}
END_TEST

/* A chance of exp(-50). Given either end, the time is inverse Gaussian with the mean 1, but for the other end's
   share of exp(-100); and y diffuses for that time. */
START_TEST(on_a_rare_target)
{
  LfResult result = Compute(LfStudyPassage, "x'=1\ny'=0.3", "-noise 0.02 -from 0,0 -target_a x>1 -target_rare x<-1");

  ck_assert_double_lt(Number(result, "targets/rare/probability"), 1e-21);
  CheckEstimate(result, "targets/rare/exit_mean/1", 0.3, 0, 0.005);
  CheckEstimate(result, "targets/rare/exit_covariance/1/1", 0.04 + 0.09 * 0.04, 0, 0.002);
}
END_TEST

/* y relaxes to 0, where its period begins, and the wait is long. So it has von Mises's density, of concentration 10. */
START_TEST(across_the_end_of_a_period)
{
  LfResult result = Compute(LfStudyPassage, "x'=-x\ny'=-sin(y)", "-noise 0.1 -periodic y -from 0,0.1 -target_a x>1.5");
  double mass = 0, square = 0;

  for (int n = 0; n < 200; n++) {
    const double y = M_PI * ((n + 0.5) / 100 - 1);
    mass += exp(10 * cos(y));
    square += exp(10 * cos(y)) * y * y;
  }
  ck_assert_double_eq_tol(remainder(Number(result, "targets/a/exit_mean/1"), 2 * M_PI), 0, 1e-3);
  CheckEstimate(result, "targets/a/exit_covariance/1/1", square / mass, 1e-5, 1e-3);
}
END_TEST

/* A small ball gets stretched axes. Round it the flow and the start are symmetric in y. */
START_TEST(on_stretched_axes)
{
  LfResult result = Compute(LfStudyPassage, "x'=-x\ny'=-y", "-noise 1 -from 1,0 -target_a 0,0 -radius 0.05");
  const double *field = LfResultFindField(result, "exit_density_a")->data;
  double total = 0;

  ck_assert_int_eq(Count(result, "frame/stretch"), 2);
  CheckEstimate(result, "targets/a/exit_mean/1", 0, 0, 1e-3);
  ck_assert_double_eq_tol(Number(result, "targets/a/exit_covariance/0/0") +
                              Number(result, "targets/a/exit_covariance/1/1") +
                              PetscSqr(Number(result, "targets/a/exit_mean/0")),
                          0.05 * 0.05, 1e-6);
  LfForEachInBlock (i, at, &result->owned) total += field[i];
  ck_assert_double_eq_tol(total * LfGridWidth(&result->grid, 0) * LfGridWidth(&result->grid, 1), 1, 1e-9);
}
END_TEST

START_TEST(where_there_is_no_way_or_no_answer)
{
  LfResult inside = Compute(LfStudyPassage, "drift-diffusion", "-from 1.2 -target_a x>1 -target_b x<-1");
  LfResult spread = Compute(LfStudyPassage, "drift-diffusion", "-from uniform -target_a x>1 -target_b x<-1");

  CheckEstimate(inside, "targets/a/exit_mean/0", 1.2, 0, 0);
  CheckEstimate(inside, "targets/a/exit_covariance/0/0", 0, 0, 0);
  ck_assert(isnan(LfValueFind(inside->document, "targets/b/exit_mean")->number));
  ck_assert(isnan(LfValueFind(spread->document, "targets/a/exit_covariance")->number));
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_test(quick, behind_a_constant_drift);
  tcase_add_loop_test(quick, on_a_sphere, 1, 2);
  tcase_add_test(quick, where_there_is_no_way_or_no_answer);
  tcase_add_loop_test(slow, on_a_sphere, 0, 1);
  tcase_add_loop_test(slow, on_a_sphere, 2, LfLength(IN_BALL));
  tcase_add_test(slow, over_the_saddle_of_maier_and_stein);
  tcase_add_test(slow, on_targets_that_touch);
  tcase_add_test(slow, on_a_rare_target);
  tcase_add_test(slow, across_the_end_of_a_period);
  tcase_add_test(slow, on_stretched_axes);
}
