/* Stretched axes: gates that rest near a limit, and targets that are small. */
/* ranks: 1 2 */
#include "mesh/interpolate.h"
#include "postproc/result/result.h"
#include "tests/harness/harness.h"

static bool IsStretched(LfResult result, int axis)
{
  return Number(result, "frame/stretch/%d/1", axis) > 0;
}

/* v is an Ornstein-Uhlenbeck process of variance 0.5, and n follows c exp(v) with a lag of 0.5. The correlation of
   exp(v) is known, and the moments of n are integrals over it. The scale c and the side of the limit vary. */
START_TEST(a_gate_has_the_moments_of_its_own_variable)
{
  const double c = (double[]){1e-5, -1e-9}[_i], variance = 0.5, lag = 0.5, mean = c * exp(variance / 2);
  LfResult result =
      Compute(LfStudySteady, LfFormat("v'=-v\nn'=(%g*exp(v)-n)/0.5\ninit v=0,n=%g", c, c).text, "-noise 0.5,0");
  double excess = 0, term = 1;

  for (int k = 1; k < 30; k++) excess += (term *= variance / k) / (1 + k * lag);
  ck_assert(Number(result, "converged") == 1 && IsStretched(result, 1) && !IsStretched(result, 0));
  CheckEstimate(result, "mean/1", mean, 0, 0.01 * fabs(mean));
  CheckEstimate(result, "covariance/1/1", mean * mean * excess, 0, 0.0101 * mean * mean * excess);
  CheckEstimate(result, "covariance/0/1", mean * variance / (1 + lag), 0, 0.01 * fabs(mean));
}
END_TEST

/* y = ln(n / 1e-4) and v are Gaussian, with the covariance ((1, 1/2), (1/2, 1/2)). In v and n, U has the further term
   y, which moves its minimum to minus the covariance's second column. */
static const char LOGNORMAL[] = "v'=-v\nn'=n*(v-ln(n/1e-4))\ninit v=0,n=1e-4";

static double LognormalU(double v, double n)
{
  const double a = v + 0.5, b = log(n / 1e-4) + 0.5;
  return a * a - 2 * a * b + 2 * b * b;
}

START_TEST(the_landscape_is_that_of_the_models_variables)
{
  LfResult result = Compute(LfStudySteady, LOGNORMAL, "-noise 1,0 -probe 1,5e-4");

  ck_assert(Number(result, "converged") == 1 && IsStretched(result, 1));
  ck_assert_int_eq(Count(result, "points"), 1);
  CheckEstimate(result, "points/0/x/0", -0.5, 0, 0.01);
  CheckEstimate(result, "points/0/x/1", 1e-4 * exp(-0.5), 0, 1e-6);
  CheckEstimate(result, "probes/0/U", LognormalU(1, 5e-4), 0, 0.01);

  const double *P = LfResultFindField(result, "P")->data, height = LfGridWidth(&result->grid, 1);
  double first_row = 0;
  LfForEachInBlock (i, at, &result->owned) first_row += at[1] ? 0 : P[i] * height * LfGridWidth(&result->grid, 0);
  OK(LfReduce(result->comm, MPI_SUM, 1, &first_row));
  ck_assert_double_eq_tol(first_row, erfc(-log((result->grid.lo[1] + height) / 1e-4)) / 2, 0.005);
}
END_TEST

/* The values of v are from plain rates on equal cells, which do not resolve n. */
START_TEST(a_cell_whose_gate_is_nearly_shut)
{
  LfResult result = Compute(LfStudySteady,
                            "v'=-(v+68)-9*(1+tanh(v/17))/2*(v-55)-10*n*(v+95)\n"
                            "n'=0.2*cosh((v+12)/20)*((1+tanh((v+12)/10))/2-n)\ninit v=-68,n=0",
                            "-noise 20,0");

  ck_assert(Number(result, "converged") == 1 && Count(result, "points") == 1);
  CheckEstimate(result, "mean/0", -67.564, 0.003, 0.7);
  CheckEstimate(result, "covariance/0/0", 21.02, 0.02, 0.21);
}
END_TEST

/* A turning Ornstein-Uhlenbeck process with U = b r^2 finds a ball at its centre. The slope of the mean time is 2 b
   times the probability beyond r, over its density there. */
static double TimeToBall(int dim, double b, double radius, double r)
{
  enum { STEPS = 400 };
  const double step = log(r / radius) / STEPS;
  double sum = 0;

  for (int k = 0; k < STEPS; k++) {
    const double s = radius * exp((k + 0.5) * step);
    sum += step * (dim == 2 ? 1 : 1 + sqrt(M_PI / b) / (2 * s) * exp(b * s * s) * erfc(sqrt(b) * s));
  }
  return sum;
}

static const struct {
  int dim;
  double radius;
  const char *options;
} BALLS[] = {
    {2, 1e-3, "-from 0.3,0.4 -target_a 0,0 -radius 1e-3"},
    {2, 0.01, "-from 0.3,0.4 -target_a x^2+y^2<1e-4 -box -2,2.5,-2,2"},
    {3, 0.06, "-from 0.3,0.4,0 -target_a 0,0,0 -radius 0.06"},
};

START_TEST(a_small_target_is_found_in_the_right_time)
{
  const int dim = BALLS[_i].dim;
  const double radius = BALLS[_i].radius, truth = TimeToBall(dim, 5, radius, 0.5);
  LfResult result = Compute(LfStudyPassage, LfFormat("x'=-x-y\ny'=x-y\n%s", dim == 3 ? "z'=-z" : "").text,
                            "-noise 0.1 %s", BALLS[_i].options);
  const double *time = LfResultFindField(result, "mean_time")->data;
  double worst = 0;

  ck_assert(Number(result, "converged") == 1 && IsStretched(result, 0) && Number(result, "start/1") == 0.4);
  CheckEstimate(result, "mean_time", truth, 1e-5, 0.0101 * truth);
  LfForEachInBlock (i, at, &result->owned) {
    const LfPoint x = LfGridCentre(&result->grid, at);
    const double r = hypot(hypot(x.x[0], x.x[1]), x.x[2]);
    if (r < 1) worst = Worse(worst, fabs(time[i] - (r > radius ? TimeToBall(dim, 5, radius, r) : 0)));
  }
  ck_assert_double_lt(worst, 0.02 * truth);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(slow, a_gate_has_the_moments_of_its_own_variable, 0, 2);
  tcase_add_test(quick, the_landscape_is_that_of_the_models_variables);
  tcase_add_test(slow, a_cell_whose_gate_is_nearly_shut);
  tcase_add_loop_test(quick, a_small_target_is_found_in_the_right_time, 1, 2);
  tcase_add_loop_test(slow, a_small_target_is_found_in_the_right_time, 0, 1);
  tcase_add_loop_test(slow, a_small_target_is_found_in_the_right_time, 2, 3);
}
