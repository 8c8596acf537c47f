/* The .ode reader. */
#include "models/dynamics.h"
#include "tests/harness/harness.h"

static double DriftAt(LfModel model, double x)
{
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  double drift = NAN;

  OK(LfDynamicsCompile(model, &dynamics));
  ck_assert_int_eq(LfDynamicsDrift(&dynamics, 1, &x, &drift), -1);
  return drift;
}

/* Each says x' = 6 - x. */
static const char *const SPELLINGS[] = {
    "x'=6-x",
    "dx/dt = a*b - x\np a=2 b=3,,\ndone\nthis is never read",
    "PAR A = 2, B= 3\r\nDX/DT=a*B-X\r\nD\r\n",
    "par a=2\r!b=c*a\r!c=1.5\rx'=a*b-x\r",
    "# a comment\n\" another\n% a third\n\tx'=6\\ dropped\n -x # trailing\n",
    "x'=k\nj=2\nk=f(3,j)-x\nf(x,t)=x*t\naux q.r=x\n@ total=3, meth=rk4\nset a {b=1}\nbdry x-x'\nonly x\n",
    "number e=6\np = x\nx'=e-p\nx(0)=1\ninit x=2",
    "wiener w\nk=2*w\nx'=6-x+k",
    "\xEF\xBB\xBFx\xE2\x80\xB2=6\xC2\xA0\xE2\x88\x92 x",
    "# caf\xE9\nx'=6-x",
};

START_TEST(spellings_read_the_same)
{
  LfModel model = Model(SPELLINGS[_i]);
  ck_assert_double_eq(DriftAt(model, 2), 4);
  ck_assert_int_eq(model->warnings.count, 0);
}
END_TEST

static const struct {
  const char *text, *message;
} MISTAKES[] = {
    {"x'=1+\n", "test.ode:1:6: expected a number, a name or '(' before the end"},
    {"\nx'=(1+x\n", "test.ode:2:8: expected ')'"},
    {"par alpha=1\nx'=alhpa*x", "test.ode:2:4: unknown name 'alhpa'; did you mean 'alpha'?"},
    {"x'=2pi", "found 'pi'"},
    {"x'=1 2", "found '2'"},
    {"x'=tnah(x)", "did you mean 'tanh'?"},
    {"x'=max(x)", "'max' takes 2 arguments, not 1"},
    {"par a=1,A=2\nx'=a", "'a' is already declared"},
    {"par a=1/2\nx'=a", "must be a plain number"},
    {"par a=pi\nx'=a", "expected a number"},
    {"par t=1\nx'=t", "reserved"},
    {"x'=1\ninit y=1", "unknown variable 'y'"},
    {"x'=1\na q=2", "test.ode:2:1: unknown keyword 'a'"},
    {"j=k\nk=x\nx'=j", "stale value"},
    {"!a=b\n!b=a\nx'=a", "in terms of itself"},
    {"f(u)=f(u)\nx'=f(x)", "calls itself"},
    {"!a=x\nx'=a", "not a parameter"},
    {"par a=1", "no differential equation"},
    {"wiener w\nx'=w*w", "linearly"},
    {"wiener w\nx'=heav(w)", "linearly"},
    {"x'=1\nglobal 1 x {x=0}", "'global' is not supported"},
    {"x'=1\ntable f f.tab", "'table' is not supported"},
    {"x[1..3]'=1", "arrays"},
    {"x(t+1)=x", "maps"},
    {"x'=x\n@ meth=discrete", "maps"},
    {"x'=1\n0=x", "algebraic"},
    {"x'=int{x}", "Volterra"},
    {"x'=normal(0,1)", "'normal' is not supported"},
    {"x'=1\n#include other", "#include"},
    {"x'=1\n#landflux bx x=0:1", "did you mean 'box'?"},
    {"x'=1\n#landflux box x=1:0", "the box is empty"},
    {"x'=1\ny'=1\n#landflux state a=1", "needs 2 coordinates"},
};

START_TEST(mistakes_are_named)
{
  LfModel model = NULL;
  REFUSED(LfModelCreateFromText(PETSC_COMM_WORLD, "test.ode", MISTAKES[_i].text, &model), MISTAKES[_i].message);
  ck_assert_ptr_null(model);
}
END_TEST

START_TEST(surprises_get_a_warning)
{
  static const char *const texts[] = {"x'=x^2^3", "x'=x-1>0", "x'=-x<0", "x'=1+x&x", "# note \\\npar a=1\nx'=1"};
  ck_assert_int_eq(Model(texts[_i])->warnings.count, 1);
}
END_TEST

START_TEST(depth_and_growth_are_limited)
{
  static char text[20000];
  static const char *const repeated[] = {"(", "+x"}, *const messages[] = {"nested more than", "too large"};
  LfModel model = NULL;
  int length = snprintf(text, sizeof text, "x'=");

  for (int i = 0; i < 5000; i++) length += snprintf(text + length, sizeof text - length, "%s", repeated[_i]);
  REFUSED(LfModelCreateFromText(PETSC_COMM_WORLD, "test.ode", text, &model), messages[_i]);
}
END_TEST

/* The currents J s have the noise D each, so J (tensor) J^T = D. */
START_TEST(wong_wangs_noise_is_independent_in_the_currents)
{
  const double coupling[2][2] = {{0.2609, -0.0497}, {-0.0497, 0.2609}};
  double tensor[2][2];

  OK(LfModelDiffusion(Model("wong-wang"), *tensor));
  for (int k = 0; k < 4; k++) {
    double entry = 0;
    for (int m = 0; m < 4; m++) entry += coupling[k / 2][m / 2] * tensor[m / 2][m % 2] * coupling[k % 2][m % 2];
    ck_assert_double_eq_tol(entry, k / 2 == k % 2 ? 3.6e-4 : 0, 1e-18);
  }
}
END_TEST

START_TEST(unusable_noise_is_refused)
{
  double tensor[4];

  REFUSED(LfModelDiffusion(Model("x'=-x"), tensor), "declares no noise");
  REFUSED(LfModelDiffusion(Model("wiener w\nx'=x*w"), tensor), "depends on the state");
  REFUSED(LfModelDiffusion(Model("wiener w\nx'=w\ny'=x"), tensor), "y has none");
  REFUSED(LfModelDiffusion(Model("wiener w\nx'=w\ny'=2*w"), tensor), "fully correlated");
  REFUSED(LfModelDiffusion(Model("par d=-1\nx'=-x\n#landflux noise d"), tensor), "negative with d = -1");
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_loop_test(quick, spellings_read_the_same, 0, LfLength(SPELLINGS));
  tcase_add_loop_test(quick, mistakes_are_named, 0, LfLength(MISTAKES));
  tcase_add_loop_test(quick, surprises_get_a_warning, 0, 5);
  tcase_add_loop_test(quick, depth_and_growth_are_limited, 0, 2);
  tcase_add_test(quick, wong_wangs_noise_is_independent_in_the_currents);
  tcase_add_test(quick, unusable_noise_is_refused);
}
