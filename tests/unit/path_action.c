/* The derivatives of the discrete action, against finite differences. */
#include "solvers/path/action.h"
#include "tests/harness/harness.h"

enum { STEPS = 6, DIM = 2, UNKNOWNS = (STEPS - 1) * DIM };

static const char VARYING[] = "wiener a, b\nx'=y-x^3+(1+x*y)*a\ny'=sin(x)-y+x*a+exp(y)*b\n";

static const struct {
  const char *model;
  bool divergence;
  double duration, energy;
} ACTIONS[] = {{"wong-wang", false, 0, 0}, {"wong-wang", false, 0.7, 0}, {"wong-wang", true, 0.7, 0},
               {"wong-wang", true, 0, 40}, {VARYING, false, 0, 0},       {VARYING, false, 0.7, 0}};

static void CheckColumn(LfActionSum *sum, LfCurve *curve, const double *gradient, const LfBand *hessian, int column)
{
  const double step = 1e-5;
  double *z = &curve->z[DIM + column], values[2], gradients[2][UNKNOWNS];
  const double original = *z;

  for (int side = 0; side < 2; side++) {
    *z = original + (side ? step : -step);
    values[side] = LfActionEvaluate(sum, curve);
    memcpy(gradients[side], sum->gradient + DIM, sizeof gradients[side]);
  }
  *z = original;
  ck_assert_double_eq_tol(gradient[column], (values[1] - values[0]) / (2 * step), 1e-6);
  for (int row = column; row < UNKNOWNS; row++)
    ck_assert_double_eq_tol(row - column < hessian->width ? LfBandRow(hessian, row)[column] : 0,
                            (gradients[1][row] - gradients[0][row]) / (2 * step), 1e-3);
}

START_TEST(derivatives_match_differences)
{
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  LfScoped(LfJetRelease) LfJet jet = {0};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfAction action = {&jet, ACTIONS[_i].duration, ACTIONS[_i].energy, NULL};
  unsigned long long seed = 7;
  double gradient[UNKNOWNS];
  LfActionSum sum;
  LfCurve curve;
  LfBand hessian;

  OK(LfDynamicsCompile(Model(ACTIONS[_i].model), &dynamics));
  OK(LfJetCompile(&dynamics, ACTIONS[_i].divergence, (double[DIM]){0.3, 0.3}, &jet));
  OK(LfCurveCreate(&arena, DIM, STEPS, &curve));
  OK(LfActionSumCreate(&action, STEPS, &arena, &sum));
  OK(LfBandCreate(&arena, UNKNOWNS, 2 * DIM, &hessian));
  for (int i = 0; i <= STEPS; i++) {
    const double x[DIM] = {0.1 * i + Uniform(&seed, 0, 0.05), Uniform(&seed, 0, 0.6)};
    LfJetFromModel(&jet, x, LfCurvePoint(&curve, i));
  }
  ck_assert(isfinite(LfActionEvaluate(&sum, &curve)));
  LfActionPad(&sum, &curve);
  ck_assert(isfinite(LfActionEvaluate(&sum, &curve)));
  memcpy(gradient, sum.gradient + DIM, sizeof gradient);
  LfActionHessian(&sum, &curve, &hessian);
  for (int column = 0; column < UNKNOWNS; column++) CheckColumn(&sum, &curve, gradient, &hessian, column);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_loop_test(quick, derivatives_match_differences, 0, LfLength(ACTIONS));
}
