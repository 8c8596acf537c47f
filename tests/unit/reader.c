/* The .ode reader. */
#include "models/compiled/dynamics.h"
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
    "b ' = 6-b",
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
    {"j=k\nk=j\nx'=j", "in terms of itself"},
    {"aux r=x\nx'=r", "'r' is an 'aux'"},
    {"x'=1\n# landflux bx x=0:1", "did you mean 'box'?"},
    {"!a=b\n!b=a\nx'=a", "in terms of itself"},
    {"f(u)=f(u)\nx'=f(x)", "calls itself"},
    {"!a=x\nx'=a", "not a parameter"},
    {"par a=1", "no differential equation"},
    {"wiener w\nx'=w*w", "linearly"},
    {"wiener w\nx'=heav(w)", "linearly"},
    {"x'=1\nglobal 0 x {x=0}", "'global' takes 1 for a condition that rises"},
    {"x'=1\npar a=1\nglobal 1 x {a=0}", "'global' can set variables only"},
    {"x'=1\nglobal 1 x-top {x=0}", "unknown name 'top'"},
    {"x'=1\ntable f f.tab", "'table' is not supported"},
    {"x[1..3]'=1", "arrays"},
    {"x(t+1)=x", "maps"},
    {"x'=x\n@ meth=discrete", "maps"},
    {"x'=1\n0=x", "algebraic"},
    {"x'=int{x}", "Volterra"},
    {"x'=normal(0,1)", "'normal' is not supported"},
    {"x'=1\nmarkov z 2", "test.ode:2:1: 'markov' is not supported"},
    {"x'=1\nspecial k=conv(0,1,1,w,x)", "'special' is not supported"},
    {"x'=1\nexport {x} {y}", "'export' is not supported"},
    {"x'=1\nsolv y=1", "'solv' is not supported"},
    {"x'=sum(1,2)of(x)", "'sum' is not supported"},
    {"x'=1\nx(0)=1/2", "test.ode:2:6: a start must be a plain number"},
    {"x'=delay(2*x,1)", "must be a variable"},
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

static const struct {
  const char *text, *warning;
} SURPRISES[] = {
    {"x'=x^2^3", "(a^b)^c"},
    {"x'=x-1>0", "binds before"},
    {"x'=-x<0", "binds before"},
    {"x'=1+x&x", "binds before"},
    {"# note \\\npar a=1\nx'=1", "backslash"},
    {"j=k\nk=x\nx'=j", "'j' uses 'k' before its line"},
    {"x'=2*not(x)", "'not'"},
    {"x'=not(x)&not(x-1)", "'not'"},
    {"par a=2\n!b=t+a\nx'=b", "compute it once"},
    {"x'=heav(t)\n@ t0=-2", "starts at -2"},
    {"x'=1\n@ trans=5", "'transient'"},
    {"x'=1\n@ dt=-0.1", "negative"},
    {"x'=1\n@ total", "without '='"},
    {"par a=1\nx'=a\n@ a=3", "sets no parameter"},
    {"x'=1\n#landflux box x=0:1\n#landflux box x=0:2", "replaces"},
    {"x'=1\n#landflux noise 1\n#landflux noise 2", "replaces"},
};

START_TEST(surprises_get_a_warning)
{
  LfModel model = Model(SURPRISES[_i].text);

  ck_assert_int_eq(model->warnings.count, 1);
  ck_assert_ptr_nonnull(strstr(model->warnings.items[0].text, SURPRISES[_i].warning));
}
END_TEST

static const struct {
  const char *text;
  bool boxed;
} COMMENTS[] = {
    {"x'=1\n# landflux box x=0:3", true},
    {"x'=1\n#Landflux: box x=0:3", true},
    {"x'=1\n% landflux box x=0:3", true},
    {"x'=1 #landflux box x=0:3", true},
    {"x'=1\ndone\n  # landflux box x=0:3", true},
    {"x'=1\n##landflux box x=0:3", false},
    {"x'=1\n# landflux reads this file, with x=0:3", false},
    {"x'=1\n# landflux steady -model this.ode", false},
};

START_TEST(directives_are_told_from_prose)
{
  ck_assert_double_eq(Model(COMMENTS[_i].text)->hi[0], COMMENTS[_i].boxed ? 3 : 0);
}
END_TEST

/* `head`, then `count` times `repeated`, in which %1$d is a count from 1 and %2$d the one before, then `tail`. */
static const char *Repeat(LfArena *arena, const char *head, int count, const char *repeated, const char *tail)
{
  const size_t size = 100 + count * (strlen(repeated) + 12);
  char *text = LfArenaTake(arena, size, 1);
  size_t length = (size_t)snprintf(text, size, "%s", head);

  for (int i = 1; i <= count; i++) length += (size_t)snprintf(text + length, size - length, repeated, i, i - 1);
  (void)snprintf(text + length, size - length, "%s", tail);
  return text;
}

static const struct {
  const char *head, *repeated, *tail;
  int count;
  const char *message;
} EXCESSES[] = {
    {"x'=", "(", "", 5000, "nested more than 200 deep"},
    {"x'=", "-", "x", 5000, "nested more than 200 deep"},
    {"x'=1\n", "# padding\n", "", 420000, "larger than"},
    {"", "x%d'=1\n", "", 33, "has 33 variables; the limit is 32"},
    {"x'=1\nwiener ", "w%d,", "", 257, "the limit is 256"},
    {"x'=0", "+delay(x,%d)", "", 257, "at most 256 delayed values"},
    {"f0(u)=u\n", "f%1$d(u)=f%2$d(u)\n", "x'=f3000(x)", 3000, "too large"},
    {"f0(u)=u\n", "f%1$d(u)=f%2$d(u)+f%2$d(u)\n", "x'=f60(x)", 60, "too large"},
    {"f0(u)=sin(u)\n", "f%1$d(u)=f%2$d(f%2$d(u))\n", "x'=f60(x)", 60, "too large"},
};

START_TEST(size_depth_and_growth_are_limited)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const char *text = Repeat(&arena, EXCESSES[_i].head, EXCESSES[_i].count, EXCESSES[_i].repeated, EXCESSES[_i].tail);
  LfModel model = NULL;

  REFUSED(LfModelCreateFromText(PETSC_COMM_WORLD, "test.ode", text, &model), EXCESSES[_i].message);
}
END_TEST

START_TEST(length_is_not_depth)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};

  ck_assert_double_eq(DriftAt(Model(Repeat(&arena, "x'=0", 10000, "\\\n+x", "")), 2), 20000);
  ck_assert_double_eq(DriftAt(Model(Repeat(&arena, "q0=0\n", 5000, "q%1$d=q%2$d+x\n", "x'=q5000")), 2), 10000);
  ck_assert_double_eq(DriftAt(Model(Repeat(&arena, "!p0=0\n", 5000, "!p%1$d=p%2$d+1\n", "x'=p5000*x")), 2), 10000);
}
END_TEST

/* With y = 3 and z at its start, x' = 6 - x. */
START_TEST(a_frozen_variable_is_a_parameter)
{
  LfModel model = Model("y'=-y\nx'=y*z-x\nz'=1\ninit z=2\n#landflux box x=0:9\n#landflux state a=1,6,3");

  SetOptions("-freeze Y=3,z");
  OK(LfModelSetFromOptions(model));
  ck_assert_double_eq(DriftAt(model, 2), 4);
  ck_assert(model->dim == 1 && model->box_origin && model->hi[0] == 9 && model->ode.state[0].x[0] == 6);
  OK(LfModelSetParameter(model, "y", 4));
  ck_assert_double_eq(DriftAt(model, 2), 6);
  REFUSED(LfModelFreeze(model, "y", 1), "already frozen");
  REFUSED(LfModelFreeze(model, "x", 1), "without a variable");
  REFUSED(LfModelFreeze(model, "q", 1), "'q' is not a variable");
}
END_TEST

START_TEST(a_folded_variable_is_periodic)
{
  LfModel model = Model("x'=-x\ny'=sin(2*pi*y/3)\n@ fold=y, tor_per=3");
  ck_assert(!model->periodic[0] && model->periodic[1] && model->lo[1] == 0 && model->hi[1] == 3);
}
END_TEST

/* The currents J s have the noise D each, so J (tensor) J^T = D. */
START_TEST(wong_wangs_noise_is_independent_in_the_currents)
{
  const double coupling[2][2] = {{0.2609, -0.0497}, {-0.0497, 0.2609}};
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  double tensor[2][2];

  OK(LfDynamicsCompile(Model("wong-wang"), &dynamics));
  ck_assert_int_eq(LfDynamicsDiffusion(&dynamics, 1, (double[]){0, 0}, *tensor), -1);
  for (int k = 0; k < 4; k++) {
    double entry = 0;
    for (int m = 0; m < 4; m++) entry += coupling[k / 2][m / 2] * tensor[m / 2][m % 2] * coupling[k % 2][m % 2];
    ck_assert_double_eq_tol(entry, k / 2 == k % 2 ? 3.6e-4 : 0, 1e-18);
  }
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_loop_test(quick, spellings_read_the_same, 0, LfLength(SPELLINGS));
  tcase_add_loop_test(quick, mistakes_are_named, 0, LfLength(MISTAKES));
  tcase_add_loop_test(quick, surprises_get_a_warning, 0, LfLength(SURPRISES));
  tcase_add_loop_test(quick, directives_are_told_from_prose, 0, LfLength(COMMENTS));
  tcase_add_loop_test(quick, size_depth_and_growth_are_limited, 0, LfLength(EXCESSES));
  tcase_add_test(quick, length_is_not_depth);
  tcase_add_test(quick, a_frozen_variable_is_a_parameter);
  tcase_add_test(quick, a_folded_variable_is_periodic);
  tcase_add_test(quick, wong_wangs_noise_is_independent_in_the_currents);
}
