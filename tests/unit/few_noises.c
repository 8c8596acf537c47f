/* Noise on one variable, and three variables, without a box and with default options. */
/* ranks: 1 2 */
#include "postproc/result/result.h"
#include "tests/harness/harness.h"

static LfResult Solve(const char *model, const char *options)
{
  LfResult result = Compute(LfStudySteady, model, "%s", options);

  ck_assert_double_eq(Number(result, "converged"), 1);
  return result;
}

/* Kramers' particle has U = (V + v^2 / 2) / T, with T = sigma^2 / 2 gamma. */
START_TEST(a_damped_particle)
{
  const double damping = (double[]){2, 0.25, 0.1}[_i], sigma = (double[]){0.35, 0.25, sqrt(0.005)}[_i];
  const double T = sigma * sigma / (2 * damping);
  LfResult result = Solve(LfFormat("wiener w\nx'=v\nv'=x-x^3-%g*v+%.17g*w", damping, sigma).text, " ");

  ck_assert_int_eq(Count(result, "points"), 3);
  CheckEstimate(result, "barriers/0/height", 0.25 / T, 0, 0.01);
  CheckEstimate(result, "covariance/1/1", T, 0, 0.01 * T);
}
END_TEST

/* The values are from an independent solver. */
START_TEST(an_excitable_cell_with_noise_on_its_voltage)
{
  LfResult result = Solve("wiener n\nv'=v-v^3/3-w+0.2+0.2*n\nw'=0.08*(v+0.7-0.8*w)", " ");

  CheckEstimate(result, "mean/0", -0.68401, 1e-5, 0.012);
  CheckEstimate(result, "mean/1", 0.01999, 1e-5, 0.006);
  CheckEstimate(result, "covariance/0/0", 1.36543, 1e-5, 0.014);
  CheckEstimate(result, "covariance/1/1", 0.29818, 1e-5, 0.003);
}
END_TEST

/* Morris and Lecar's cell rests inside a cycle, which the first box cuts, so that all probability ends in a corner. The
   mean is from Heun's method, over 12000 s in steps of 0.2 ms; its standard error is 1.1e-4. */
START_TEST(a_corner_that_traps_all_probability_moves_its_walls)
{
  LfResult result = Solve("wiener u\nv'=(88-2.2*(1+tanh((v+1.2)/18))*(v-120)-8*n*(v+84)-2*(v+60))/20+u\n"
                          "n'=0.04*cosh((v-2)/60)*((1+tanh((v-2)/30))/2-n)\ninit v=-27,n=0.12",
                          "-tol 0.1");

  CheckEstimate(result, "mean/1", 0.19554, 3.3e-4, 0.012);
}
END_TEST

/* The variances solve Lyapunov's equation. */
START_TEST(a_linear_cell_with_slow_adaptation)
{
  LfResult result = Solve("wiener u\nv'=-v-0.2*g-0.2*a+u\ng'=v-g\na'=(v-a)/300", " ");

  CheckEstimate(result, "covariance/0/0", 0.45818, 1e-5, 0.005);
  CheckEstimate(result, "covariance/1/1", 0.20811, 1e-5, 0.002);
  CheckEstimate(result, "covariance/2/2", 0.00099025, 1e-8, 1e-5);
}
END_TEST

/* The sums of P, and of P times each product of two variables, over the saved field. */
static void SumField(LfResult result, double *mass, double square[LF_MAX_DIM][LF_MAX_DIM])
{
  const double *P = LfResultFindField(result, "P")->data;
  const LfGrid *grid = &result->grid;

  LfForEachInBlock (i, at, &result->owned) {
    double x[LF_MAX_DIM], share = P[i];
    for (int d = 0; d < LF_MAX_DIM; d++) {
      x[d] = grid->lo[d] + (at[d] + 0.5) * LfGridWidth(grid, d);
      share *= LfGridWidth(grid, d);
    }
    *mass += share;
    for (int k = 0; k < LF_MAX_DIM * LF_MAX_DIM; k++) square[k / 3][k % 3] += share * x[k / 3] * x[k % 3];
  }
  OK(LfReduce(PETSC_COMM_WORLD, MPI_SUM, 1, mass));
  OK(LfReduce(PETSC_COMM_WORLD, MPI_SUM, LF_MAX_DIM * LF_MAX_DIM, *square));
}

/* A chain of filters makes a thin Gaussian across the axes, whose covariances follow one from another. The probe is
   twice the regression on z, where U is 2. */
START_TEST(a_thin_gaussian_is_reported_along_the_variables)
{
  const double zz = 0.389 * 0.389 / 0.52, yz = 1.69 * zz / 2.16, yy = 1.69 * yz / 1.9, xz = 1.94 * yz / 1.26;
  const double xy = (1.94 * yy + 1.69 * xz) / 2.9, xx = 1.94 * xy, sd = sqrt(zz);
  const double exact[LF_MAX_DIM][LF_MAX_DIM] = {{xx, xy, xz}, {xy, yy, yz}, {xz, yz, zz}};
  LfResult result = Solve("wiener w\nx'=-x+1.94*y\ny'=-1.9*y+1.69*z\nz'=-0.26*z+0.389*w",
                          LfFormat("-probe %.17g,%.17g,%.17g", 2 * xz / sd, 2 * yz / sd, 2 * sd).text);
  double mass = 0, square[LF_MAX_DIM][LF_MAX_DIM] = {};

  ck_assert(Count(result, "points") == 1 && Count(result, "frame/map") == 3);
  CheckEstimate(result, "probes/0/U", 2, 0, 0.01);
  ck_assert_double_eq_tol(Number(result, "probes/0/x/2"), 2 * sd, 1e-12);
  ck_assert(Number(result, "diffusion/2/2") == 0.389 * 0.389 / 2 && Number(result, "grid/1") == result->grid.cells[1]);
  SumField(result, &mass, square);
  ck_assert_double_eq_tol(mass, 1, 1e-12);
  for (int k = 0; k < LF_MAX_DIM * LF_MAX_DIM; k++) {
    CheckEstimate(result, LfFormat("covariance/%d/%d", k / 3, k % 3).text, exact[k / 3][k % 3], 0, 0.01 * xx);
    ck_assert_double_eq_tol(square[k / 3][k % 3], exact[k / 3][k % 3], 0.01 * xx);
  }
}
END_TEST

/* U = 8 (p^2 - 1)^2 + 2000 q^2 in the turned axes p = 0.6 x + 0.8 y and q = 0.6 y - 0.8 x, under a rotation. */
START_TEST(a_thin_double_well_keeps_its_places_and_names)
{
  LfResult result =
      Solve("wiener a,b\np=0.6*x+0.8*y\nq=0.6*y-0.8*x\nup=32*p*(p^2-1)\nuq=4000*q\n"
            "fp=-up-0.05*uq+sqrt(2)*a\nfq=0.05*up-0.01*uq+sqrt(0.02)*b\nx'=0.6*fp-0.8*fq\ny'=0.8*fp+0.6*fq\n"
            "#landflux state up=0.6,0.8, down=-0.6,-0.8",
            " ");

  ck_assert_int_eq(Count(result, "frame/map"), 2);
  CheckEstimate(result, "points/up/x/0", 0.6, 0, 0.03);
  CheckEstimate(result, "points/down/x/1", -0.8, 0, 0.03);
  CheckEstimate(result, "points/up/weight", 0.5, 0, 0.005);
  CheckEstimate(result, "barriers/0/height", 8, 0, 0.01);
}
END_TEST

/* The variance of a gate that rests near 1e-5 is beyond any mesh whose cells are equal. */
START_TEST(a_tolerance_out_of_reach_is_given_up_early)
{
  LfResult result = Compute(LfStudySteady,
                            "v'=-(v+68)-9*(1+tanh(v/17))/2*(v-55)-10*n*(v+95)\n"
                            "n'=0.2*cosh((v+12)/20)*((1+tanh((v+12)/10))/2-n)\ninit v=-68,n=0",
                            "-noise 20,0 -plain_rates");

  ck_assert(Number(result, "converged") == 0 && LfGridSize(&result->grid) <= 512 * 512);
  ck_assert(Warns(result, "falls too slowly") && Warns(result, "all numbers have met the tolerance but"));
  CheckEstimate(result, "mean/0", -67.564, 0.003, 0.7);
  CheckEstimate(result, "covariance/0/0", 21.02, 0.02, 0.21);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  tcase_add_loop_test(slow, a_damped_particle, 0, 3);
  tcase_add_test(slow, an_excitable_cell_with_noise_on_its_voltage);
  tcase_add_test(slow, a_corner_that_traps_all_probability_moves_its_walls);
  tcase_add_test(slow, a_linear_cell_with_slow_adaptation);
  tcase_add_test(slow, a_thin_gaussian_is_reported_along_the_variables);
  tcase_add_test(quick, a_thin_double_well_keeps_its_places_and_names);
  tcase_add_test(slow, a_tolerance_out_of_reach_is_given_up_early);
}
