/* Values follow XPPAUT's rules; derivatives are held against differences of the values. */
#include "models/compiled/dynamics.h"
#include "models/expr/instructions.h"
#include "models/symbolic/equations.h"
#include "models/symbolic/region.h"
#include "tests/harness/harness.h"

static LfModel ModelOf(const char *formula)
{
  LfMessage text = {0};
  LfAppend(&text, "x'=%s\n", formula);
  return Model(text.text);
}

/* The formula and its first two derivatives. */
static void Evaluate(const char *formula, double x, double *values)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};
  LfProgram *program = NULL;

  OK(LfEquationsBuild(ModelOf(formula), LF_PARAMETERS_AS_CONSTANTS, &equations));
  LfNode roots[3] = {equations.drift[0]};
  for (int order = 1; order < 3; order++)
    OK(LfGraphDifferentiate(&equations.graph, 1, &roots[order - 1], 0, &roots[order]));
  OK(LfProgramCompile(&equations.graph, 1, 3, roots, &equations.graph.arena, &program));
  LfProgramRun(program, 1, &x, values);
}

/* Measured with XPPAUT 6.11b, but for the signs after an operator, which it rejects. x is 0.5. */
static const struct {
  const char *formula;
  double value;
} VALUES[] = {
    {"2^3^2", 64},
    {"2**3**2", 64},
    {"-2^2", -4},
    {"-1<0", 0},
    {"(-1)<0", 1},
    {"3-1>1", 3},
    {"2*3>4", 0},
    {"3<2^2", 0},
    {"1+1&0", 1},
    {"1&1*3", 3},
    {"1|1+1", 2},
    {"heav(0)", 1},
    {"sign(0)", 0},
    {"flr(-1.5)", -2},
    {"mod(-1,3)", 2},
    {"(-2)^3", -8},
    {"2^-1", 0.5},
    {"2*-3", -6},
    {"x>-1", 1},
    {"if(0)then(2)else(3)+10", 13},
    {"log10(100)", 2},
    {"x!=2", 1},
    {"not(x)", 0},
    {"1e-1*x", 0.05},
    {"if(x-1>0)then(1)else(0)", 1},
    {"log(exp(x))", 0.5},
    {"max(x,1)-min(x,1)", 0.5},
    {"atan2(x,x)", M_PI / 4},
    {"cos(2*pi*x)", -1},
};

START_TEST(values_follow_xppaut)
{
  double values[3];
  Evaluate(VALUES[_i].formula, 0.5, values);
  ck_assert_msg(fabs(values[0] - VALUES[_i].value) < 1e-14, "%s is %g", VALUES[_i].formula, values[0]);
}
END_TEST

static const char *const SMOOTH[] = {
    "sin(x)*cos(2*x)",
    "tan(x)/x",
    "asin(x)+2*acos(x)",
    "atan(x^2)",
    "atan2(x,1-x^2)",
    "sinh(x)*cosh(x)",
    "tanh(3*x)",
    "exp(-x^2)",
    "sqrt(1+x)",
    "abs(x-2)^3",
    "erf(x)-erfc(2*x)",
    "lgamma(x)",
    "lgamma(x-3)",
    "ln(x)*log10(x)",
    "x^x",
    "x^-3",
    "x^2.5",
    "besselj(1,x)",
    "bessely(0,x)",
    "mod(6*x,1+x)",
    "max(x^2,x^3)",
    "min(x^2,x^3)",
    "x/(1-exp(-9*x))",
    "x/(exp(-9*x)-1)",
    "x/(exp(x)-1)",
    "if(x>0)then(x^3)else(ln(-x))",
};

START_TEST(derivatives_match_differences)
{
  const double x = 0.4, h = 1e-3;
  double at[5][3];

  for (int k = 0; k < 5; k++) Evaluate(SMOOTH[_i], x + (k - 2) * h, at[k]);
  for (int order = 1; order < 3; order++) {
    const double difference =
        (at[0][order - 1] - 8 * at[1][order - 1] + 8 * at[3][order - 1] - at[4][order - 1]) / (12 * h);
    ck_assert_msg(fabs(at[2][order] - difference) < 1e-7 * (1 + fabs(difference)),
                  "derivative %d of %s: %.12g, not %.12g", order, SMOOTH[_i], at[2][order], difference);
  }
}
END_TEST

/* Hodgkin and Huxley's rate is u / (1 - exp(-u)) = 1 + u/2 + u^2/12 + ..., with u = (x + 40) / 10. */
START_TEST(a_rate_keeps_its_digits_where_it_is_zero_over_zero)
{
  const double offsets[] = {0, 1e-13, -1e-9, 1e-6}, u = offsets[_i] / 10;
  double values[3];

  Evaluate("0.1*(x+40)/(1-exp(-(x+40)/10))", -40 + offsets[_i], values);
  ck_assert_double_eq_tol(values[0], 1 + u / 2 + u * u / 12, 2e-15);
  ck_assert_double_eq_tol(values[1], (0.5 + u / 6) / 10, 1e-15);
  ck_assert_double_eq_tol(values[2], 1 / 600.0, 1e-15);
}
END_TEST

START_TEST(only_a_removable_singularity_is_filled_in)
{
  static const char *const formulas[] = {"sin(x)/x", "1/x", "1/x^2", "x/abs(x)", "ln(abs(x))"};
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  double drift;

  OK(LfDynamicsCompile(ModelOf(formulas[_i]), &dynamics));
  ck_assert_int_eq(LfDynamicsDrift(&dynamics, 1, &(double){0}, &drift), _i == 0 ? -1 : 0);
  if (_i == 0) ck_assert_double_eq_tol(drift, 1, 1e-12);
}
END_TEST

/* Ranks compute the rates at their borders separately, and must agree. */
START_TEST(a_point_gives_the_same_bits_anywhere_in_a_block)
{
  enum { COUNT = 301 };
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  double x[2 * COUNT], drift[2 * COUNT];
  unsigned long long seed = 1;

  OK(LfDynamicsCompile(Model("wong-wang"), &dynamics));
  for (int i = 0; i < 2 * COUNT; i++) x[i] = Uniform(&seed, -0.2, 0.9);
  ck_assert_int_eq(LfDynamicsDrift(&dynamics, COUNT, x, drift), -1);
  for (int i = 0; i < COUNT; i++) {
    double alone[2];
    ck_assert_int_eq(LfDynamicsDrift(&dynamics, 1, (double[]){x[i], x[COUNT + i]}, alone), -1);
    ck_assert(alone[0] == drift[i] && alone[1] == drift[COUNT + i]);
  }
}
END_TEST

/* Operands come from anywhere before, so that more values are alive than the processor has registers. */
static void GrowRandomGraph(LfGraph *graph, int inputs, int nodes, unsigned long long *seed)
{
  static const LfOp ops[] = {LF_OP_ADD, LF_OP_SUB, LF_OP_MUL, LF_OP_DIV,  LF_OP_NEG,
                             LF_OP_ADD, LF_OP_SUB, LF_OP_MUL, LF_OP_SQRT, LF_OP_FMA};

  OK(LfGraphInitialise(graph));
  const LfNode two = LfGraphConstant(graph, 2); /* a product with it is exact, fused or not */
  for (int k = 0; k < inputs; k++) (void)LfGraphInput(graph, k);
  for (int k = 0; k < 30; k++) (void)LfGraphConstant(graph, Uniform(seed, -2, 2));
  while (graph->count < nodes) {
    const LfOp op = ops[(int)Uniform(seed, 0, LfLength(ops))];
    const LfNode a = (int)Uniform(seed, 1, graph->count), b = (int)Uniform(seed, 1, graph->count);
    if (op == LF_OP_SQRT)
      (void)LfGraphLiteral(graph, op, LfGraphLiteral(graph, LF_OP_ABS, a, 0, 0), 0, 0);
    else
      (void)LfGraphLiteral(graph, op, a, op == LF_OP_FMA ? two : b, b);
  }
}

START_TEST(machine_code_and_the_interpreter_give_the_bits_of_plain_c)
{
  enum { INPUTS = 5, OUTPUTS = 60, NODES = 400, COUNT = LF_BLOCK + 11 };
  static double in[INPUTS][COUNT], out[OUTPUTS][COUNT];
  LfScoped(LfGraphRelease) LfGraph graph = {0};
  unsigned long long seed = 1 + _i / 2;
  LfNode roots[OUTPUTS] = {0, 1, 2, NODES - 1, NODES - 1}; /* constants, an input, and one value twice */
  LfProgram *program = NULL;

  GrowRandomGraph(&graph, INPUTS, NODES, &seed);
  for (int k = 5; k < OUTPUTS; k++) roots[k] = (int)Uniform(&seed, 0, NODES);
  for (int k = 0; k < INPUTS * COUNT; k++) in[k / COUNT][k % COUNT] = Uniform(&seed, -2, 2);
  OK(LfProgramCompile(&graph, INPUTS, OUTPUTS, roots, &graph.arena, &program));
  for (int k = 0; _i % 2 && k < program->length; k++) program->code[k].native = NULL;
  LfProgramRun(program, COUNT, (const double *)in, (double *)out);
  for (int i = 0; i < COUNT; i++) {
    double value[NODES] = {0};
    int wrong = 0;
    for (LfNode n = 0; n < NODES; n++) {
      const LfGraphNode *node = &graph.nodes[n];
      value[n] = node->op == LF_OP_INPUT ? in[(int)node->value][i] : node->value;
      if (LfOpArity(node->op))
        value[n] = LfOpApply(node->op, value[node->operand[0]], value[node->operand[1]], value[node->operand[2]]);
    }
    for (int k = 0; k < OUTPUTS; k++)
      wrong += isnan(value[roots[k]]) ? !isnan(out[k][i]) : out[k][i] != value[roots[k]];
    ck_assert_int_eq(wrong, 0);
  }
}
END_TEST

/* At x = 0.5. XPPAUT's precedence would give the opposite for most. */
static const struct {
  const char *text;
  bool holds;
} REGIONS[] = {
    {"x-1>0", false},    {"2*x>0.9", true}, {"-x<0", true}, {"x>0 & x<0.4", false}, {"x>1 || x>0 && x<1", true},
    {"2^3^2>500", true}, {"not x>1", true}, {"K<=1", true}};

START_TEST(regions_have_ordinary_precedence)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfRegion region = NULL;

  OK(LfRegionFromInequality(Model("k=2*x\nx'=k\n"), "-target_a", REGIONS[_i].text, &arena, &region));
  ck_assert_msg((LfRegionLevel(region, &(double){0.5}) <= 0) == REGIONS[_i].holds, "%s", REGIONS[_i].text);
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_loop_test(quick, values_follow_xppaut, 0, LfLength(VALUES));
  tcase_add_loop_test(quick, derivatives_match_differences, 0, LfLength(SMOOTH));
  tcase_add_loop_test(quick, a_rate_keeps_its_digits_where_it_is_zero_over_zero, 0, 4);
  tcase_add_loop_test(quick, only_a_removable_singularity_is_filled_in, 0, 5);
  tcase_add_test(quick, a_point_gives_the_same_bits_anywhere_in_a_block);
  tcase_add_loop_test(quick, machine_code_and_the_interpreter_give_the_bits_of_plain_c, 0, 20);
  tcase_add_loop_test(quick, regions_have_ordinary_precedence, 0, LfLength(REGIONS));
}
