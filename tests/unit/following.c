/* `evolve` on a mesh that follows the density, against closed forms. */
/* ranks: 1 2 */
#include "postproc/result/result.h"
#include "tests/harness/harness.h"

#include <math.h>

#define EVOLVE(...) Compute(LfStudyEvolve, __VA_ARGS__)

static double Moment(LfResult result, const char *key, int k, int a, int b)
{
  return b < 0 ? Number(result, "%s/%d/%d", key, k, a) : Number(result, "%s/%d/%d/%d", key, k, a, b);
}

/* The bar covers the truth, and is no more than a share of the covariance's scale at that time. */
static void CheckCovariance(LfResult result, int k, int a, int b, double truth, double share)
{
  const double scale = sqrt(Moment(result, "covariance", k, a, a) * Moment(result, "covariance", k, b, b));

  ck_assert_double_le(fabs(Moment(result, "covariance", k, a, b) - truth), Moment(result, "covariance_error", k, a, b));
  ck_assert_double_le(fabs(Moment(result, "covariance", k, a, b) - truth), share * scale);
}

static void CheckFollowed(LfResult result)
{
  ck_assert(Number(result, "converged") == 1);
  ck_assert_int_eq(Count(result, "warnings"), 0);
  ck_assert_ptr_nonnull(strstr(LfValueText(result->inputs, "method"), "follow the density"));
}

/* Three independent relaxations a, b and c, seen as x = a, y = a + b and z = a + b + c. The fastest gets a step. */
START_TEST(a_thin_ellipsoid_keeps_its_moments_and_entropy_production)
{
  static const double rate[] = {0.3, 2, 9}, noise[] = {0.5, 0.005, 0.02}, start[] = {4, -1, 0.5};
  LfResult result = EVOLVE("par u=0\nwiener p,q,r\nda=-0.3*x+p\ndb=-2*(y-x)+0.1*q\ndc=u-9*(z-y)+0.2*r\n"
                           "x'=da\ny'=da+db\nz'=da+db+dc\n",
                           "-from 4,3,3.5 -until 2 -times 21 -schedule_u 0:0,0.95:3");
  double largest = 0;

  CheckFollowed(result);
  for (int k = 1; k < 21; k++) {
    const double t = k / 10.0, push[] = {0, 0, t > 0.95 ? 3 : 0};
    double mean = 0, variance = 0, production = 0;
    for (int d = 0; d < 3; d++) {
      const double own = start[d] * exp(-rate[d] * t) - push[d] * expm1(-rate[d] * (t - 0.95)) / rate[d];
      const double spread = -noise[d] * expm1(-2 * rate[d] * t) / rate[d];
      production += (pow(push[d] - rate[d] * own, 2) + pow(noise[d] - rate[d] * spread, 2) / spread) / noise[d];
      mean += own;
      variance += spread;
      CheckEstimate(result, LfFormat("mean/%d/%d", k, d).text, mean, 0, 0.01);
      CheckCovariance(result, k, d, 2, variance, 1e-3);
    }
    largest = fmax(largest, production);
    CheckEstimate(result, LfFormat("entropy_production/%d", k).text, production, 0, 0.01 * largest);
  }
}
END_TEST

/* Noise that is integrated twice: the covariance of the a-th and b-th variable is t^n / (n (2 - a)! (2 - b)!), with
   n = 5 - a - b. At first the density is thinner than any mesh at rest. */
START_TEST(noise_on_the_last_of_three_variables)
{
  LfResult result = EVOLVE("wiener w\nx'=y\ny'=z\nz'=w\n", "-from 1,2,3 -until 1 -times 11");

  CheckFollowed(result);
  for (int k = 1; k < 11; k++)
    for (int a = 0; a < 3; a++)
      for (int b = a; b < 3; b++) {
        const int n = 5 - a - b;
        CheckCovariance(result, k, a, b, pow(k / 10.0, n) / n / (a ? 1 : 2) / (b ? 1 : 2), 1e-3);
      }
}
END_TEST

/* x is log-normal, and y travels over a thousand of its standard deviations. */
START_TEST(a_skewed_density_that_travels_far)
{
  LfResult result = EVOLVE("wiener p,q\nx'=0.08*x*p\ny'=cos(t)+0.0007*q\n", "-from 2,0 -until 1.5 -times 16");

  CheckFollowed(result);
  for (int k = 1; k < 16; k++) {
    CheckEstimate(result, LfFormat("mean/%d/1", k).text, sin(k / 10.0), 0, 1e-2);
    CheckCovariance(result, k, 0, 0, 4 * expm1(0.0064 * k / 10), 1e-3);
    CheckCovariance(result, k, 1, 1, 4.9e-7 * k / 10, 1e-3);
  }
}
END_TEST

/* The Gaussian stays in its well, while 0.75% of the density leaves at Kramers' rate, with its first correction:
   sqrt(2) / (2 pi) exp(-1 / 4D) (1 - 3 D / 2). That makes up more than two thirds of the variance. Within a well the
   variance is D / 2 + 3 D^2 / 2, and the square of the mean 1 - 3 D / 2. */
START_TEST(a_rare_escape_is_not_left_out)
{
  const double rate = M_SQRT2 / (2 * M_PI) * exp(-10) * (1 - 1.5 * 0.025), lost = -expm1(-2 * rate * 760) / 2;
  LfResult result = EVOLVE("x'=x-x^3\ny'=-y\n#landflux noise 0.025\n", "-from 1,0 -until 760 -times 2");

  ck_assert_double_eq_tol(Moment(result, "covariance", 1, 0, 0),
                          0.025 / 2 + 1.5 * 0.025 * 0.025 + 4 * (1 - 1.5 * 0.025) * lost * (1 - lost), 1e-3);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_test(quick, a_skewed_density_that_travels_far);
  tcase_add_test(slow, a_thin_ellipsoid_keeps_its_moments_and_entropy_production);
  tcase_add_test(slow, noise_on_the_last_of_three_variables);
  tcase_add_test(slow, a_rare_escape_is_not_left_out);
}
