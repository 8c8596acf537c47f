/* Eigenvalues, spectra and responses against closed forms, quadrature and collocation. */
#include "postproc/result/result.h"
#include "tests/harness/harness.h"

#include <complex.h>

static const char DOUBLE_WELL[] = "par d=0.1, a=0\nx'=x-x^3+a+sqrt(2*d)*w\nwiener w";

/* The eigenvalue k, to a share of its size, if the truth is good to the share `uncertainty`. */
static void CheckEigenvalue(LfResult result, int k, double complex truth, double uncertainty)
{
  CheckEstimate(result, LfFormat("eigenvalues/%d/0", k).text, creal(truth), -uncertainty * creal(truth),
                -0.01 * creal(truth));
  CheckEstimate(result, LfFormat("eigenvalues/%d/1", k).text, cimag(truth), uncertainty * cabs(truth),
                0.01 * cabs(truth));
}

static void CheckEigenvalues(LfResult result, int count, const double complex *truth)
{
  ck_assert_int_eq(Count(result, "eigenvalues"), count);
  ck_assert(Number(result, "converged") == 1);
  for (int k = 0; k < count; k++) CheckEigenvalue(result, k, truth[k], 1e-9);
}

static void CheckCurve(LfResult result, const char *key, int i, double truth, double uncertainty)
{
  CheckEstimate(result, LfFormat("observables/0/%s/%d", key, i).text, truth, uncertainty * fabs(truth),
                0.011 * fabs(truth));
}

/* dx = A x dt + B dW, with an input to the last variable. The eigenvalues are the sums of those of A. */
static const struct {
  int dim;
  double A[3][3], B[3][3];
  int count;
  double complex value[6];
} LINEAR[] = {
    {1, {{-250}}, {{0.003}}, 6, {-250, -500, -750, -1000, -1250, -1500}},
    /* Noise on the velocity only. */
    {2, {{0, 1}, {-1.25, -1}}, {{0}, {0, 1}}, 2, {-0.5 + I, -0.5 - I}},
    /* Far from normal. */
    {2, {{-1, 20}, {0, -2.3}}, {{1}, {0, 1}}, 4, {-1, -2, -2.3, -3}},
    /* It turns, and its noise is correlated. */
    {2, {{-1, -1}, {4, -1}}, {{1}, {0.5, 1}}, 2, {-1 + 2 * I, -1 - 2 * I}},
    {3, {{-1, -1, 0.5}, {1, -1, 0}, {0, 0, -1.3}}, {{1}, {0, 1}, {0, 0, 1}}, 3, {-1 + I, -1 - I, -1.3}},
};

static LfMessage LinearModel(int which)
{
  LfMessage text = LfFormat("par input=0\nwiener w0,w1,w2\n");

  for (int i = 0; i < LINEAR[which].dim; i++) {
    LfAppend(&text, "x%d'=%s", i, i == LINEAR[which].dim - 1 ? "input" : "0");
    for (int j = 0; j < LINEAR[which].dim; j++)
      LfAppend(&text, "+(%g)*(x%d-3)+(%g)*w%d", LINEAR[which].A[i][j], j, LINEAR[which].B[i][j], j);
    LfAppend(&text, "\n");
  }
  return text;
}

/* The first row of (i w - A)^-1, by cofactors. */
static void Resolvent(int which, double w, double complex *row)
{
  double complex M[3][3], determinant = 0;

  for (int i = 0; i < 9; i++)
    M[i / 3][i % 3] = (i / 3 == i % 3 ? (i / 3 < LINEAR[which].dim ? I * w : 1) : 0) - LINEAR[which].A[i / 3][i % 3];
  for (int j = 0; j < 3; j++) {
    row[j] = M[(j + 1) % 3][1] * M[(j + 2) % 3][2] - M[(j + 1) % 3][2] * M[(j + 2) % 3][1];
    determinant += row[j] * M[j][0];
  }
  for (int j = 0; j < 3; j++) row[j] /= determinant;
}

START_TEST(linear_systems)
{
  static const double frequency[] = {0, 0.2, 3, 50};
  const LfResult result =
      Compute(LfStudySpectrum, LinearModel(_i).text,
              "-count %d -observe_first x0 -modulate input -frequencies 0,0.2,3,50", LINEAR[_i].count);

  CheckEigenvalues(result, LINEAR[_i].count, LINEAR[_i].value);
  for (int i = 0; i < LfLength(frequency) - (_i > 0); i++) {
    double complex row[3];
    double power = 0;
    Resolvent(_i, 2 * M_PI * frequency[i], row);
    for (int j = 0; j < 3; j++)
      power += PetscSqr(cabs(row[0] * LINEAR[_i].B[0][j] + row[1] * LINEAR[_i].B[1][j] + row[2] * LINEAR[_i].B[2][j]));
    const double complex response = row[LINEAR[_i].dim - 1];
    CheckCurve(result, "power", i, power, 1e-12);
    CheckCurve(result, "gain", i, cabs(response), 1e-12);
    const double lag = Number(result, "observables/0/lag/%d", i);
    ck_assert_double_le(fabs(carg(cexp(I * lag) * response)), Number(result, "observables/0/lag_error/%d", i));
  }
}
END_TEST

/* With a variance of 1/2, the square has the autocorrelation exp(-2 t) / 2. The formula has the parameter itself too.
 */
START_TEST(a_nonlinear_observable)
{
  const LfResult result = Compute(LfStudySpectrum, "par s=1\nx'=-x+s*w\nwiener w",
                                  "-count 1 -observe_square x^2+s -modulate s -frequencies 0.25 -until 2 -times 5");

  CheckEstimate(result, "observables/0/mean", 1.5, 0, 0.01);
  CheckCurve(result, "power", 0, 2 / (4 + M_PI * M_PI / 4), 1e-12);
  CheckCurve(result, "gain", 0, cabs(1 + 2 / (2 + I * M_PI / 2)), 1e-12);
  for (int k = 0; k < 5; k++) {
    ck_assert_double_eq(Number(result, "observables/0/times/%d", k), k / 2.0);
    CheckEstimate(result, LfFormat("observables/0/autocorrelation/%d", k).text, exp(-k) / 2, 0, 0.005);
  }
}
END_TEST

START_TEST(every_copy_of_an_eigenvalue_is_found)
{
  const LfResult result = Compute(LfStudySpectrum, "x'=-x\ny'=-y", "-noise 0.5 -count 15");

  CheckEigenvalues(result, 15, (double complex[]){-1, -1, -2, -2, -2, -3, -3, -3, -3, -4, -4, -4, -4, -4, -5});
}
END_TEST

/* The pair lies 25 times as far from zero as the real one that follows it. The first box is far too narrow in y. */
START_TEST(the_order_is_by_real_part)
{
  const LfResult result = Compute(LfStudySpectrum, "x'=10\ny'=-0.4*y+0.3*cos(x)", "-periodic x -noise 0.3 -count 3");

  CheckEigenvalues(result, 3, (double complex[]){-0.3 + 10 * I, -0.3 - 10 * I, -0.4});
}
END_TEST

/* Overdamped, with the rates 1/2 and 2. A sawtooth along the noiseless axis must not show as a mode. */
START_TEST(the_mesh_adds_no_modes)
{
  const LfResult result = Compute(LfStudySpectrum, "x'=v\nv'=-x-2.5*v+w\nwiener w", "-count 6");

  CheckEigenvalues(result, 6, (double complex[]){-0.5, -1, -1.5, -2, -2, -2.5});
}
END_TEST

/* Feller's process has Laguerre's polynomials, and the spectrum of a linear system. */
START_TEST(noise_that_vanishes_at_a_wall)
{
  const LfResult result =
      Compute(LfStudySpectrum, "x'=2*(1-x)+sqrt(x)*w\ninit x=1\nwiener w", "-count 3 -frequencies 1");

  CheckEigenvalues(result, 3, (double complex[]){-2, -4, -6});
  CheckCurve(result, "power", 0, 1 / (4 + 4 * M_PI * M_PI), 1e-12);
}
END_TEST

/* The rate of switching is one over the mean time to the top, which for a deep well is the product of two integrals. */
static double SwitchingRate(double noise)
{
  enum { POINTS = 4000 };
  double well = 0, top = 0;

  for (int i = 0; i < POINTS; i++) {
    const double x = 2 * (i + 0.5) / POINTS, U = PetscSqr(x * x - 1) / (4 * noise);
    well += exp(-U) * 2 / POINTS;
    top += x < 1 ? exp(U) * 2 / POINTS : 0;
  }
  return noise / (well * top);
}

/* Near that rate the position is a telegraph signal. At rest its response to a force is its variance over the noise. */
START_TEST(a_rate_of_1e_minus_30_beside_one_of_1)
{
  const double rate = SwitchingRate(0.0036);
  const LfResult result = Compute(LfStudySpectrum, DOUBLE_WELL,
                                  "-model_d 0.0036 -count 2 -modulate a -frequencies 0,%.17g", rate / (2 * M_PI));
  const double variance = Number(result, "observables/0/variance"), between = variance - 0.0036 / 2;

  ck_assert_double_lt(rate, 1e-30);
  CheckEigenvalue(result, 0, -rate, 1e-9);
  /* The top's own mode, to second order in the noise. */
  CheckEigenvalue(result, 1, -1 + 3 * 0.0036, 3e-4);
  CheckCurve(result, "power", 0, 2 * between / rate, 1e-4);
  CheckCurve(result, "power", 1, between / rate, 1e-4);
  CheckCurve(result, "gain", 0, variance / 0.0036, 1e-4);
  CheckCurve(result, "lag", 1, M_PI / 4, 3e-3);
}
END_TEST

/* A variable that follows x leaves its eigenvalues as they are. */
START_TEST(a_deep_well_in_two_variables)
{
  const LfResult result = Compute(LfStudySpectrum, "x'=x-x^3\ny'=3*(x/4-y)", "-noise 0.0125,0.1 -count 1");

  CheckEigenvalue(result, 0, -SwitchingRate(0.0125), 1e-7);
}
END_TEST

/* From bisection on the bidiagonal factor of chains of 3000 and 6000 cells, extrapolated. */
START_TEST(three_wells_with_very_different_rates)
{
  static const double truth[] = {-6.798226e-27, -2.541948e-8, -3.022199, -3.948262};
  const LfResult result = Compute(LfStudySpectrum, "x'=-(x+2)*(x+1.1)*x*(x-0.8)*(x-1.8)", "-noise 0.025 -count 4");

  for (int k = 0; k < LfLength(truth); k++) CheckEigenvalue(result, k, truth[k], 1e-5);
}
END_TEST

/* Three deep wells on a tilted ring make a walk that goes round one way, at the rate k: its eigenvalues are
   k (exp(2 pi i / 3) - 1), and k is one over the mean time of a step. */
START_TEST(rare_jumps_that_circulate)
{
  enum { POINTS = 600 };
  const double noise = 0.01, width = 2 * M_PI / 3 / POINTS;
  const LfResult result = Compute(LfStudySpectrum, "x'=0.2-sin(3*x)", "-periodic x -noise %g -count 2", noise);
  double time = 0;

  for (int i = 0; i < POINTS * POINTS; i++) {
    const int row = i / POINTS;
    const double x = row * width, back = (i % POINTS + 0.5) * width;
    time += exp((-0.2 * back - (cos(3 * x) - cos(3 * (x - back))) / 3) / noise) * width * width / noise;
  }
  CheckEigenvalue(result, 0, (cexp(2 * M_PI * I / 3) - 1) / time, 1e-8);
  CheckEigenvalue(result, 1, (cexp(-2 * M_PI * I / 3) - 1) / time, 1e-8);
}
END_TEST

/* r' = r - r^3, and the angle turns at 2 - r^2. From Chebyshev collocation of each harmonic's radial equation. */
START_TEST(a_cycles_frequency_and_line_width)
{
  static const double power[] = {4.2008287, 3.5455817, 0.05210960};
  const LfResult result = Compute(LfStudySpectrum, "q=x^2+y^2\nx'=x*(1-q)-y*(2-q)\ny'=y*(1-q)+x*(2-q)",
                                  "-noise 0.05 -count 4 -observe_x x -frequencies 0.15,0.166,0.3");

  CheckEigenvalue(result, 0, -0.10658674175 + 0.98366111107 * I, 1e-9);
  CheckEigenvalue(result, 3, -0.39236928290 - 1.91154382177 * I, 1e-9);
  for (int i = 0; i < LfLength(power); i++) CheckCurve(result, "power", i, power[i], 1e-7);
}
END_TEST

/* From the periodic density, with 24 harmonics in time and differences of eighth order. */
START_TEST(the_susceptibility_of_stochastic_resonance)
{
  CheckCurve(Compute(LfStudySpectrum, DOUBLE_WELL, "-count 1 -modulate a -frequencies %.17g", 0.1 / (2 * M_PI)), "gain",
             0, 2.81193, 2e-6);
}
END_TEST

/* With a drift of 1 and D = 1/2 between -1 and 1, the quasi-stationary density goes as exp(x) cos(pi x / 2). */
START_TEST(escape_and_the_quasi_stationary_density)
{
  const LfResult result = Compute(LfStudySpectrum, "drift-diffusion", "-target_up x>1 -target_down x<-1 -count 3");
  const double *P = LfResultFindField(result, "P")->data, mass = M_PI * cosh(1) / (1 + M_PI * M_PI / 4);

  for (int k = 0; k < 3; k++) CheckEigenvalue(result, k, -0.5 - PetscSqr((k + 1) * M_PI) / 8, 1e-12);
  CheckEstimate(result, "escape_rate", 0.5 + M_PI * M_PI / 8, 0, 1e-3);
  LfForEachInBlock (i, at, &result->owned) {
    const double x = result->grid.lo[0] + (at[0] + 0.5) * LfGridWidth(&result->grid, 0);
    ck_assert_double_eq_tol(P[i], fabs(x) < 1 ? exp(x) * cos(M_PI * x / 2) / mass : 0, 0.01);
  }
}
END_TEST

START_TEST(escape_from_a_deep_well)
{
  const LfResult result = Compute(LfStudySpectrum, DOUBLE_WELL, "-model_d 0.0036 -count 1 -target_over x>0.5");

  CheckEstimate(result, "escape_rate", SwitchingRate(0.0036) / 2, 0, 1e-33);
}
END_TEST

/* The modes of free diffusion between walls are cosines, up to the walls. */
START_TEST(modes_are_normalised_and_dual)
{
  const LfResult result = Compute(LfStudySpectrum, "x'=0", "-noise 1 -box 0,1 -count 2 -grid 64");

  LfForEachInBlock (i, at, &result->owned) {
    const double wave = cos(2 * M_PI * (at[0] + 0.5) / 64);
    ck_assert_double_eq_tol(LfResultFindField(result, "P")->data[i], 1, 0.002);
    ck_assert_double_eq_tol(LfResultFindField(result, "mode2")->data[i], wave * M_PI / 2, 0.01);
    ck_assert_double_eq_tol(LfResultFindField(result, "eigenfunction2")->data[i], wave * 4 / M_PI, 0.01);
  }
}
END_TEST

static const struct {
  const char *model, *options, *cause;
} REFUSALS[] = {
    {DOUBLE_WELL, "-target_a x>0 -observe_x x", "no steady state"},
    {DOUBLE_WELL, "-modulate b", "unknown parameter 'b'"},
    {DOUBLE_WELL, "-observe_f x*t", "a formula of the state"},
    {DOUBLE_WELL, "-observe_f ln(x)", "-observe_f is not finite"},
    {DOUBLE_WELL, "-grid 8", "too few cells"},
    {DOUBLE_WELL, "-count 0", "-count"},
    {DOUBLE_WELL, "-frequencies -1", "-frequencies"},
};

START_TEST(refusals)
{
  LfResult result = NULL;

  REFUSED(TryCompute(PETSC_COMM_WORLD, LfStudySpectrum, REFUSALS[_i].model, REFUSALS[_i].options, &result),
          REFUSALS[_i].cause);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(quick, linear_systems, 0, 2);
  tcase_add_loop_test(slow, linear_systems, 2, LfLength(LINEAR));
  tcase_add_test(quick, a_nonlinear_observable);
  tcase_add_test(slow, every_copy_of_an_eigenvalue_is_found);
  tcase_add_test(slow, the_order_is_by_real_part);
  tcase_add_test(slow, the_mesh_adds_no_modes);
  tcase_add_test(quick, noise_that_vanishes_at_a_wall);
  tcase_add_test(quick, a_rate_of_1e_minus_30_beside_one_of_1);
  tcase_add_test(slow, a_deep_well_in_two_variables);
  tcase_add_test(quick, three_wells_with_very_different_rates);
  tcase_add_test(quick, rare_jumps_that_circulate);
  tcase_add_test(slow, a_cycles_frequency_and_line_width);
  tcase_add_test(quick, the_susceptibility_of_stochastic_resonance);
  tcase_add_test(quick, escape_and_the_quasi_stationary_density);
  tcase_add_test(quick, escape_from_a_deep_well);
  tcase_add_test(quick, modes_are_normalised_and_dual);
  tcase_add_loop_test(quick, refusals, 0, LfLength(REFUSALS));
}
