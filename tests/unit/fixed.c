/* Fixed points. wong-wang's come from an independent solver, to six decimals. */
#include "models/compiled/dynamics.h"
#include "tests/harness/harness.h"

static const struct {
  const char *options;
  int count;
  struct {
    const char *name;
    double s1, s2;
  } point[3];
} WONG_WANG[] = {
    {"-model_mu 0",
     5,
     {{"choice1", 0.556248, 0.031848}, {"rest", 0.099155, 0.099155}, {"saddle2", 0.332506, 0.051842}}},
    {"", 3, {{"choice1", 0.655115, 0.050795}, {"choice2", 0.050795, 0.655115}, {"saddle1", 0.400931, 0.400931}}},
    {"-model_c 0.2",
     3,
     {{"choice1", 0.668447, 0.042760}, {"choice2", 0.061498, 0.638933}, {"saddle1", 0.348151, 0.437647}}},
    {"-model_mu 60",
     5,
     {{"choice1", 0.696044, 0.111673}, {"both", 0.591390, 0.591390}, {"saddle2", 0.665706, 0.309254}}},
};

START_TEST(wong_wang_has_the_reference_points)
{
  LfResult result = Compute(LfStudyFixed, "wong-wang", "%s", WONG_WANG[_i].options);

  ck_assert_int_eq(Count(result, "points"), WONG_WANG[_i].count);
  for (int p = 0; p < 3; p++) {
    const char *name = WONG_WANG[_i].point[p].name;
    ck_assert_double_eq_tol(Number(result, "points/%s/x/0", name), WONG_WANG[_i].point[p].s1, 1e-6);
    ck_assert_double_eq_tol(Number(result, "points/%s/x/1", name), WONG_WANG[_i].point[p].s2, 1e-6);
    ck_assert_str_eq(Text(result, "points/%s/kind", name), p == 2 ? "saddle" : "stable");
  }
}
END_TEST

/* Just either side of the bifurcations at mu = 12.04987, 44.5343 and 66.93222. */
START_TEST(states_come_and_go_at_the_bifurcations)
{
  static const double mu[] = {12.049, 12.051, 44.53, 44.54, 66.931, 66.933};
  static const int count[] = {5, 3, 3, 5, 5, 1};

  ck_assert_int_eq(Count(Compute(LfStudyFixed, "wong-wang", "-model_mu %g", mu[_i]), "points"), count[_i]);
}
END_TEST

/* The Lorenz system has no box; its points are the origin and (+-sqrt(72), +-sqrt(72), 27). */
START_TEST(points_are_found_without_a_box)
{
  LfResult result = Compute(LfStudyFixed, "x'=10*(y-x)\ny'=28*x-y-x*z\nz'=x*y-8*z/3", " ");

  ck_assert_int_eq(Count(result, "points"), 3);
  CheckEstimate(result, "points/saddle3/x/0", sqrt(72), 1e-15, 1e-10);
  CheckEstimate(result, "points/saddle2/eigenvalues/0/0", (sqrt(1201) - 11) / 2, 1e-15, 1e-10);
}
END_TEST

START_TEST(a_spiral_is_unstable)
{
  LfResult result = Compute(LfStudyFixed, "limit-cycle", " ");

  ck_assert_int_eq(Count(result, "points"), 1);
  ck_assert_str_eq(Text(result, "points/0/kind"), "unstable");
  CheckEstimate(result, "points/0/eigenvalues/0/0", 1, 0, 1e-10);
  CheckEstimate(result, "points/0/eigenvalues/0/1", 1, 0, 1e-10);
}
END_TEST

START_TEST(what_eigenvalues_cannot_settle_is_said)
{
  ck_assert(Warns(Compute(LfStudyFixed, "x'=y\ny'=-x", "-box -1,1,-1,1"), "stability open"));
  ck_assert(Warns(Compute(LfStudyFixed, "x'=-x^3", "-box -1,2"), "stability open"));
  ck_assert(Warns(Compute(LfStudyFixed, "x'=y-x\ny'=x-y", "-box -1,1,-1,1"), "not isolated"));
  ck_assert(Warns(Compute(LfStudyFixed, "drift-diffusion", " "), "no fixed point"));
}
END_TEST

/* A toggle switch whose two variables are in units that differ by up to 1e12. Its stable points have u v = 1 and
   u + v = 3, and their eigenvalues are -1 +- 2/3. */
START_TEST(units_do_not_matter)
{
  static const double units[][2] = {{1, 1}, {100, 0.01}, {1e-4, 1}, {1e6, 1e-6}, {1e-9, 1e-9}};
  const double a = units[_i][0], b = units[_i][1], high = (3 + sqrt(5)) / 2;
  LfResult result = Compute(LfStudyFixed, "par a=1, b=1\nu'=3*a/(1+(v/b)^2)-u\nv'=3*b/(1+(u/a)^2)-v",
                            "-model_a %g -model_b %g", a, b);

  ck_assert_int_eq(Count(result, "points"), 3);
  CheckEstimate(result, "points/state2/x/0", a * high, 1e-15 * a, 1e-10 * a);
  CheckEstimate(result, "points/state2/x/1", b / high, 1e-15 * b, 1e-10 * b);
  CheckEstimate(result, "points/state2/eigenvalues/0/0", -1.0 / 3, 1e-15, 1e-9);
}
END_TEST

/* Newton's steps are short at a pole too. */
START_TEST(a_pole_is_no_fixed_point)
{
  ck_assert_int_eq(Count(Compute(LfStudyFixed, "x'=1/(x-1.00000001)\ninit x=1\n#landflux state near=1", " "), "points"),
                   0);
}
END_TEST

/* Each point counts once, also on the seam. */
START_TEST(periodic_points_are_listed_once)
{
  LfResult ring = Compute(LfStudyFixed, "x'=0.5-sin(x)", "-periodic x");
  LfResult pendulum = Compute(LfStudyFixed, "x'=y\ny'=-sin(x)-y", "-periodic x");

  ck_assert_int_eq(Count(ring, "points"), 2);
  CheckEstimate(ring, "points/state1/x/0", M_PI / 6, 1e-15, 1e-10);
  ck_assert_int_eq(Count(pendulum, "points"), 2);
  CheckEstimate(pendulum, "points/state1/x/0", 0, 0, 1e-10);
  CheckEstimate(pendulum, "points/saddle1/x/0", M_PI, 1e-15, 1e-10);
}
END_TEST

/* Mean-field units, x_i = tanh(2 m) with m their mean: the points are m = 0 and the roots of m = tanh(2 m). */
START_TEST(thirty_two_variables)
{
  char text[2048];
  int length = sprintf(text, "m=(0");

  for (int i = 0; i < 32; i++) length += sprintf(text + length, "+x%d", i);
  length += sprintf(text + length, ")/32\n");
  for (int i = 0; i < 32; i++) length += sprintf(text + length, "x%d'=tanh(2*m)-x%d\n", i, i);
  LfResult result = Compute(LfStudyFixed, text, " ");
  ck_assert_int_eq(Count(result, "points"), 3);
  CheckEstimate(result, "points/state2/x/31", 0.957504024077269, 1e-15, 1e-10);
  CheckEstimate(result, "points/saddle1/eigenvalues/0/0", 1, 1e-14, 1e-9);
}
END_TEST

/* A network of two dense layers, against central differences. */
START_TEST(a_dense_jacobian_comes_from_tangents)
{
  enum { N = 13 };
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  double x[N], drift[N], jacobian[N * N], beside[2][N];
  char text[8192];
  int used = 0;

  for (int i = 0; i < 2 * N; i++) {
    used += sprintf(text + used, i < N ? "h%d=tanh(1" : "x%d'=sin(1", i % N);
    for (int j = 0; j < N; j++)
      used += sprintf(text + used, "%+.4f*%c%d", sin(i * i + 3.0 * j * j + i * j), "xh"[i / N], j);
    used += sprintf(text + used, ")\n");
    x[i % N] = cos(i) / 3;
  }
  ck_assert(!LfDynamicsCompile(Model(text), &dynamics) && dynamics.tangents);
  ck_assert(LfDynamicsLinearise(&dynamics, x, drift, jacobian));
  for (int j = 0; j < N; j++) {
    const double centre = x[j];
    for (int side = 0; side < 2; side++) {
      x[j] = centre + (side ? 1e-6 : -1e-6);
      ck_assert_int_eq(LfDynamicsDrift(&dynamics, 1, x, beside[side]), -1);
    }
    x[j] = centre;
    for (int i = 0; i < N; i++) {
      ck_assert_double_eq_tol(drift[i], (beside[1][i] + beside[0][i]) / 2, 1e-9);
      ck_assert_double_eq_tol(jacobian[i * N + j], (beside[1][i] - beside[0][i]) / 2e-6, 1e-7);
    }
  }
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(quick, units_do_not_matter, 0, 5);
  tcase_add_test(quick, a_pole_is_no_fixed_point);
  tcase_add_test(quick, periodic_points_are_listed_once);
  tcase_add_test(slow, thirty_two_variables);
  tcase_add_loop_test(quick, wong_wang_has_the_reference_points, 0, LfLength(WONG_WANG));
  tcase_add_loop_test(quick, states_come_and_go_at_the_bifurcations, 0, 6);
  tcase_add_test(quick, points_are_found_without_a_box);
  tcase_add_test(quick, a_dense_jacobian_comes_from_tangents);
  tcase_add_test(quick, a_spiral_is_unstable);
  tcase_add_test(quick, what_eigenvalues_cannot_settle_is_said);
}
