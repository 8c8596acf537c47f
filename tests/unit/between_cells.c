/* ranks: 1 2 */
/* Borders, edges and starts that lie between the cells' centres, against closed forms and quadrature. */
#include "tests/harness/harness.h"

static void CheckRelative(LfResult result, const char *path, double truth, double allowed)
{
  CheckEstimate(result, path, truth, 1e-7 * truth, allowed * truth);
}

/* The integral of exp(-V) over a range, where V' is `scale` times the polynomial with these roots and V(0) = 0. */
static double Mass(int count, const double *roots, double scale, double from, double to)
{
  enum { STEPS = 20000 };
  double slope[8] = {scale}, sum = 0;

  for (int r = 0; r < count; r++)
    for (int k = r + 1; k >= 0; k--) slope[k] = (k ? slope[k - 1] : 0) - roots[r] * slope[k];
  for (int i = 0; i < STEPS; i++) {
    const double p = from + (to - from) * (i + 0.5) / STEPS;
    double V = 0;
    for (int k = count; k >= 0; k--) V = (V + slope[k] / (k + 1)) * p;
    sum += exp(-V);
  }
  return sum * (to - from) / STEPS;
}

/* U = V(p) + 129 q^2 in turned axes, so the borders are the lines p = -0.393 and p = 1.05. */
START_TEST(three_shallow_basins)
{
  static const double roots[] = {-1, -0.393, 0.5, 1.05, 1.232}, ends[] = {-3, -0.393, 1.05, 3};
  static const char model[] = "wiener u,w\np=-0.6953*x+0.7187*y\nq=0.7187*x+0.6953*y\n"
                              "up=50.27*(p+1)*(p+0.393)*(p-0.5)*(p-1.05)*(p-1.232)\nuq=258*q\n"
                              "fp=-0.0324*up-0.0116*uq+sqrt(2*0.0324)*u\nfq=0.0116*up-0.0473*uq+sqrt(2*0.0473)*w\n"
                              "!n=0.6953^2+0.7187^2\nx'=(-0.6953*fp+0.7187*fq)/n\ny'=(0.7187*fp+0.6953*fq)/n";
  LfResult result = Compute(LfStudySteady, model, "-box -1.5,1.3,-1.3,1.7 -tol 1e-3");
  const double total = Mass(5, roots, 50.27, -3, 3);

  CheckRelative(result, "points/state1/weight", Mass(5, roots, 50.27, ends[2], ends[3]) / total, 1e-3);
  CheckRelative(result, "points/state3/weight", Mass(5, roots, 50.27, ends[0], ends[1]) / total, 1e-3);
}
END_TEST

#define SHALLOW_SLOPE "up=(p+0.5)*(p-0.7)*(p-1)\n"

/* U = (V(p) + the squares of the other turned axes / 2) / 0.08, with the border p = 0.7. The second model is the first
   in other units, shifted and mirrored. */
static const struct {
  const char *model, *options, *light;
  double allowed;
} SHALLOW[] = {
    {"p=0.8*x+0.6*y\nq=0.8*y-0.6*x\n" SHALLOW_SLOPE "ux=0.8*up-0.6*q\nuy=0.6*up+0.8*q\nx'=-ux+0.3*uy\ny'=-uy-0.3*ux",
     "-noise 0.08 -box -1.9,2.3,-1.9,2.1", "points/state2/weight", 1e-4},
    {"a=(7-x)/100\np=0.8*a+0.6*y\nq=0.8*y-0.6*a\n" SHALLOW_SLOPE
     "ux=0.8*up-0.6*q\nuy=0.6*up+0.8*q\nx'=100*(ux-0.3*uy)\ny'=-uy-0.3*ux",
     "-noise 800,0.08 -box -230,200,-2,2.1", "points/state1/weight", 1e-4},
    {"p=(2*x+y+2*z)/3\nq=(x+2*y-2*z)/3\nr=(2*x-2*y-z)/3\n" SHALLOW_SLOPE
     "x'=-(2*up+q+2*r)/3\ny'=-(up+2*q-2*r)/3\nz'=-(2*up-2*q-r)/3",
     "-noise 0.08 -box -1.8,2,-1.7,1.8,-1.8,2 -max_grid 64", "points/state2/weight", 0.02},
};

START_TEST(a_light_shallow_basin)
{
  static const double roots[] = {-0.5, 0.7, 1};
  LfResult result = Compute(LfStudySteady, SHALLOW[_i].model, "%s -tol %g", SHALLOW[_i].options, SHALLOW[_i].allowed);

  CheckRelative(result, SHALLOW[_i].light, Mass(3, roots, 12.5, 0.7, 3) / Mass(3, roots, 12.5, -3, 3),
                SHALLOW[_i].allowed);
}
END_TEST

/* U = cos 2p + 2 sin p + 2 y^2 with p = x + 0.4 y is even about p = pi / 2, so the borders are the lines sin p = 1/2.
   One of them crosses the end of the period. */
START_TEST(a_border_on_a_periodic_axis)
{
  enum { STEPS = 30000 };
  LfResult result =
      Compute(LfStudySteady, "wiener u,w\np=x+0.4*y\nfy=-4*y+sqrt(2)*w\nx'=2*sin(2*p)-2*cos(p)+sqrt(2)*u-0.4*fy\ny'=fy",
              "-periodic x -box 0.5,%.17g,-2.8,2.9", 0.5 + 2 * M_PI);
  double light = 0, total = 0;

  for (int i = 0; i < STEPS; i++) {
    const double p = 2 * M_PI * (i + 0.5) / STEPS, mass = exp(-cos(2 * p) - 2 * sin(p));
    total += mass, light += sin(p) > 0.5 ? mass : 0;
  }
  CheckRelative(result, "points/state1/weight", light / total, 1e-3);
}
END_TEST

/* A drift F, with D = 1/2, between bounds at 0 and 1, from a depth s below the upper one. For F < 0. */
typedef struct {
  double lower, time, time_if_lower;
} Race;

static Race RaceFrom(double F, double s)
{
  const double lower = expm1(2 * F * s) / expm1(2 * F);
  return (Race){lower, (s - lower) / F, (1 / tanh(F) - s / tanh(F * s)) / F};
}

static void CheckRace(LfResult result, Race truth, double allowed)
{
  CheckRelative(result, "targets/lo/probability", truth.lower, allowed);
  CheckRelative(result, "mean_time", truth.time, allowed);
  CheckRelative(result, "targets/lo/mean_time", truth.time_if_lower, allowed);
}

/* The last starts lie in boundary layers that are thinner than a cell. */
static const struct {
  double drift, depth;
  const char *box;
} NEAR[] = {{-2, 8e-4, "0,1"}, {-2, 4e-4, "0,1"},         {-2, 2e-4, "0,1"},    {-2, 1e-4, "0,1"},
            {-2, 1e-6, "0,1"}, {-2, 1e-6, "-0.313,1.27"}, {-3000, 1e-4, "0,1"}, {-3000, 1e-6, "-0.313,1.27"}};

START_TEST(a_start_far_less_than_a_cell_from_a_target)
{
  LfResult result = Compute(LfStudyPassage, "par a=0\nx'=a",
                            "-noise 0.5 -model_a %g -box %s -from %.17g -target_lo x<0 -target_up x>1", NEAR[_i].drift,
                            NEAR[_i].box, 1 - NEAR[_i].depth);

  CheckRace(result, RaceFrom(NEAR[_i].drift, NEAR[_i].depth), 1e-4);
}
END_TEST

START_TEST(a_start_next_to_a_slanting_target)
{
  const double s = 1e-6;
  LfResult result = Compute(LfStudyPassage, "p=0.8*x+0.6*y\nq=0.8*y-0.6*x\nx'=-1.6+12*q\ny'=-1.2-16*q",
                            "-noise 0.5 -box -0.7,1.5,-0.9,1.5 -from %.17g,%.17g -target_lo p<0 -target_up p>1",
                            0.8 * (1 - s), 0.6 * (1 - s));

  CheckRace(result, RaceFrom(-2, s), 1e-3);
}
END_TEST

/* Free diffusion in a ring of radii a and 1 reaches the hub first with probability ln r / ln a. */
START_TEST(a_start_next_to_a_curved_target)
{
  const double r = _i ? 0.2 + 1e-6 : 1 - 1e-6, hub = log(r) / log(0.2);
  LfResult result = Compute(
      LfStudyPassage, "x'=0\ny'=0",
      "-noise 1 -box -1.1,1.2,-1.15,1.1 -from %.17g,%.17g -target_rim x^2+y^2>1 -target_hub x^2+y^2<0.04 -max_grid 512",
      r * cos(0.3), r * sin(0.3));

  CheckRelative(result, _i ? "targets/rim/probability" : "targets/hub/probability", _i ? 1 - hub : hub, 0.01);
  CheckRelative(result, "mean_time", (1 - r * r - 0.96 * hub) / 4, 0.01);
}
END_TEST

static double Normal(double x)
{
  return erfc(-x / M_SQRT2) / 2;
}

/* The inverse Gaussian, for a drift of -2 and unit noise. */
START_TEST(evolve_from_next_to_a_target)
{
  const double s = _i ? 3e-3 : 1e-5, t = 0.5;
  LfResult result =
      Compute(LfStudyEvolve, "x'=-2", "-noise 0.5 -box %s -from %.17g -until 1 -target_up x>1 -max_grid 2048",
              _i ? "-7,1.13" : "-7,1", 1 - s);

  CheckEstimate(result, "targets/up/probability/50",
                Normal((-2 * t - s) / sqrt(t)) + exp(-4 * s) * Normal((2 * t - s) / sqrt(t)), 0, 0.01);
  CheckEstimate(result, "targets/up/density/1", s / sqrt(2 * M_PI * 1e-6) * exp(-PetscSqr(s + 0.02) / 0.02), 0, 4 * s);
}
END_TEST

/* Square-root noise does not change the mean. */
START_TEST(evolve_from_next_to_a_wall)
{
  const double x = _i ? 0.004 : 0;
  LfResult result =
      Compute(LfStudyEvolve, "wiener w\nx'=0.3-x+sqrt(x)*w", "-box 0,12 -from %g -until 1 -max_grid 4096", x);

  ck_assert(Number(result, "converged") == 1);
  CheckEstimate(result, "mean/2/0", 0.3 + (x - 0.3) * exp(-0.02), 0, 1e-3);
}
END_TEST

/* From central differences on meshes that have the borders on their lines, extrapolated. */
START_TEST(three_targets_that_touch)
{
  LfResult result = Compute(LfStudyPassage, "maier-stein",
                            "-model_D 0.025 -from left -target_a x>0&y>0.1 -target_b x>0&y<-0.1 "
                            "-target_c x>0&y<=0.1&y>=-0.1");

  CheckEstimate(result, "targets/c/probability", 0.26337, 1e-5, 0.003);
}
END_TEST

/* From the centre, free diffusion meets a circle or a sphere uniformly. */
START_TEST(a_circle_of_two_targets)
{
  LfResult result = Compute(LfStudyPassage, "x'=0\ny'=0",
                            "-noise 1 -box -1.1,1.2,-1.15,1.1 -from 0,0 -target_a x^2+y^2>1&0.6*x+0.8*y>0.43 "
                            "-target_b x^2+y^2>1&0.6*x+0.8*y<=0.43 -max_grid 256");

  CheckRelative(result, "targets/a/probability", acos(0.43) / M_PI, 0.01);
}
END_TEST

START_TEST(a_sphere_of_two_targets)
{
  LfResult result = Compute(LfStudyPassage, "x'=0\ny'=0\nz'=0",
                            "-noise 1 -box -1.1,1.2,-1.15,1.1,-1.1,1.1 -from 0,0,0 -target_a x^2+y^2+z^2>1&z>0.31 "
                            "-target_b x^2+y^2+z^2>1&z<=0.31 -max_grid 64");

  CheckRelative(result, "targets/a/probability", (1 - 0.31) / 2, 0.01);
}
END_TEST

/* The window |y| < c in the end wall of a channel |y| < 1, against a target across the channel at x = -8. By conformal
   mapping, the window adds the length -(2 / pi) ln sin(pi c / 2) to the channel. */
START_TEST(a_window_in_a_wall)
{
  static const double half_width[] = {0.3, 0.2719, 0.6123};
  const double c = half_width[_i], added = -2 / M_PI * log(sin(M_PI * c / 2)), noise_along = _i == 2 ? 0.25 : 1;
  LfResult result =
      Compute(LfStudyPassage, "x'=0\ny'=0",
              "-noise 1,%g -box -8,0,-1,1 -from -7,0.5 -target_window x>0&abs(y)<%g -target_end x<-8", noise_along, c);

  CheckRelative(result, "targets/window/probability", 1 / (8 + added / sqrt(noise_along)), 3e-4);
}
END_TEST

/* With weak noise, the variance is the integral of 2 D / F^3 along the way; the next term is 1e-4 of that. */
START_TEST(the_spread_under_weak_noise)
{
  LfResult result = Compute(LfStudyPassage, "wiener w\nv'=(30-v)/0.02+0.05/sqrt(0.02)*w\ninit v=10",
                            "-target_spike v>20 -max_grid 2048");
  const double truth = sqrt(0.125 * pow(0.02, 3) * (1 / 100.0 - 1 / 400.0) / 2);

  ck_assert(Number(result, "converged") == 1);
  CheckEstimate(result, "sd_time", truth, 1e-4 * truth, 1e-3 * truth);
}
END_TEST

START_TEST(a_clock_has_no_spread)
{
  LfResult result =
      Compute(LfStudyPassage, "wiener w\nx'=-x+w\nc'=1+c/2", "-box -4,4,0,1.3 -from 0.3,0.1 -target_late c>1 -grid 64");

  ck_assert(Number(result, "sd_time") == 0);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_test(slow, three_shallow_basins);
  tcase_add_loop_test(quick, a_light_shallow_basin, 0, 1);
  tcase_add_loop_test(slow, a_light_shallow_basin, 1, LfLength(SHALLOW));
  tcase_add_test(quick, a_border_on_a_periodic_axis);
  tcase_add_loop_test(quick, a_start_far_less_than_a_cell_from_a_target, 0, LfLength(NEAR));
  tcase_add_test(quick, a_start_next_to_a_slanting_target);
  tcase_add_loop_test(slow, a_start_next_to_a_curved_target, 0, 2);
  tcase_add_loop_test(quick, evolve_from_next_to_a_target, 0, 2);
  tcase_add_loop_test(slow, evolve_from_next_to_a_wall, 0, 2);
  tcase_add_test(slow, three_targets_that_touch);
  tcase_add_test(quick, a_circle_of_two_targets);
  tcase_add_test(slow, a_sphere_of_two_targets);
  tcase_add_loop_test(slow, a_window_in_a_wall, 0, 3);
  tcase_add_test(quick, the_spread_under_weak_noise);
  tcase_add_test(quick, a_clock_has_no_spread);
}
