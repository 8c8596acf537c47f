/* Resolves the names in formulas, and builds their graph. */
#include "models/ode/advice.h"
#include "models/ode/ode.h"

enum { DEEPEST_FORMULA = 2000, MAX_STEPS = 4 * LF_GRAPH_LIMIT };

static const struct {
  const char *name;
  LfOp op;
} FUNCTIONS[] = {
    {"sin", LF_OP_SIN},         {"cos", LF_OP_COS},         {"tan", LF_OP_TAN},        {"asin", LF_OP_ASIN},
    {"acos", LF_OP_ACOS},       {"atan", LF_OP_ATAN},       {"atan2", LF_OP_ATAN2},    {"sinh", LF_OP_SINH},
    {"cosh", LF_OP_COSH},       {"tanh", LF_OP_TANH},       {"exp", LF_OP_EXP},        {"sqrt", LF_OP_SQRT},
    {"abs", LF_OP_ABS},         {"erf", LF_OP_ERF},         {"erfc", LF_OP_ERFC},      {"lgamma", LF_OP_LGAMMA},
    {"flr", LF_OP_FLOOR},       {"max", LF_OP_MAX},         {"min", LF_OP_MIN},        {"ln", LF_OP_LOG},
    {"log", LF_OP_LOG},         {"log10", LF_OP_LOG10},     {"heav", LF_OP_HEAVISIDE}, {"sign", LF_OP_SIGN},
    {"besselj", LF_OP_BESSELJ}, {"bessely", LF_OP_BESSELY}, {"mod", LF_OP_MOD},
};

typedef struct {
  LfNode node;
  bool started, finished;
} Memo;

typedef struct {
  const LfOde *ode;
  const LfBindings *bindings;
  LfGraph *graph;
  Memo *memo[LF_SYMBOL_KINDS];
  int depth, steps;
  bool told_of_clock;
} Binder;

/* Where a formula stands. */
typedef struct {
  const LfSymbol *quantity; /* the fixed quantity or derived parameter that is being defined, if any */
  const LfSymbol *function; /* the function whose body this is, if any */
  const LfNode *arguments;
} Scope;

static PetscErrorCode Bind(Binder *binder, const Scope *scope, const LfSyntax *syntax, LfNode *node);

static PetscErrorCode BindQuantity(Binder *binder, const LfSymbol *symbol, LfNode *node)
{
  Memo *memo = &binder->memo[symbol->kind][symbol->index];

  if (!memo->finished) {
    LfSourceRequire(!memo->started, &binder->ode->source, symbol->at, "'%s' is defined in terms of itself",
                    symbol->name);
    memo->started = true;
    PetscCall(Bind(binder, &(Scope){.quantity = symbol}, symbol->formula, &memo->node));
    memo->finished = true;
  }
  *node = memo->node;
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckVisible(const LfSymbol *user, const LfSymbol *symbol, const LfSyntax *use)
{
  if (!user || symbol->kind == LF_SYMBOL_PARAMETER || symbol->kind == LF_SYMBOL_DERIVED) return PETSC_SUCCESS;
  LfSourceRequire(user->kind != LF_SYMBOL_DERIVED, use->source, use->at,
                  "the derived parameter '%s' uses '%s', which is not a parameter", user->name, symbol->name);
  if (symbol->kind == LF_SYMBOL_QUANTITY && symbol->index > user->index)
    LfSourceWarn(use->source, use->at,
                 LfFormat("'%s' uses '%s' before its line, and gets its present value, where XPPAUT would take a stale "
                          "one; move '%s' up",
                          user->name, symbol->name, symbol->name)
                     .text);
  return PETSC_SUCCESS;
}

/* Every run counts its time from 0, and the formulas see XPPAUT's clock, which starts at t0. */
static LfNode BindTime(Binder *binder, const Scope *scope, const LfSyntax *use)
{
  const LfNode elapsed = binder->bindings->time;
  const double first = binder->ode->first_time;

  if (scope->quantity && scope->quantity->kind == LF_SYMBOL_DERIVED)
    LfSourceWarn(use->source, use->at,
                 "this derived parameter follows t, where XPPAUT would compute it once, with t = 0; without its '!' it "
                 "follows t in both");
  if (first == 0) return elapsed;
  if (!binder->told_of_clock)
    LfSourceWarn(&binder->ode->source, binder->ode->first_time_at,
                 LfFormat("as in XPPAUT, t in formulas starts at %g; -until, schedules and the times that are reported "
                          "count from that start",
                          first)
                     .text);
  binder->told_of_clock = true;
  return LfGraphBinary(binder->graph, LF_OP_ADD, elapsed, LfGraphConstant(binder->graph, first));
}

static LfOutput *FindOutput(const LfOde *ode, const char *name)
{
  LfOutput *output = ode->last_output;

  while (output && strcmp(output->name, name) != 0) output = output->previous;
  return output;
}

static PetscErrorCode BindOutput(Binder *binder, LfOutput *output, const LfSyntax *use, LfNode *node)
{
  LfSourceRequire(use->source != &binder->ode->source, use->source, use->at,
                  "'%s' is an 'aux', which only targets and observables can use; write it without 'aux'", use->name);
  if (!output->formula) {
    LfCursor cursor = output->text;
    LfSyntax *formula;
    PetscCall(LfSyntaxParse(&cursor, &formula));
    PetscCall(LfCursorExpectEnd(&cursor));
    output->formula = formula;
  }
  return Bind(binder, &(Scope){0}, output->formula, node);
}

static const LfNode *VariablesIn(const LfBindings *bindings, const Scope *scope)
{
  return bindings->assigned && !scope->quantity ? bindings->assigned : bindings->variables;
}

/* In an option, a name may be one that its user takes the model to have. */
static LfMessage AdviseOnName(const LfOde *ode, const LfSyntax *use)
{
  const bool in_file = use->source == &ode->source;
  LfMessage advice = in_file ? LfAdviseOnName(use->name) : (LfMessage){0};

  if (!advice.text[0]) advice = LfOdeSuggest(ode, LF_SYMBOL_KINDS, use->name, "");
  if (advice.text[0]) return advice;
  return in_file ? LfFormat("; declare it with 'par %s=1', or as white noise with 'wiener %s'", use->name, use->name)
                 : LfFormat("; 'landflux models -model %s' lists the model's names", ode->source.name);
}

static PetscErrorCode BindName(Binder *binder, const Scope *scope, const LfSyntax *syntax, LfNode *node)
{
  const LfOde *ode = binder->ode;
  const char *name = syntax->name;

  for (int i = 0; scope->function && i < scope->function->arguments; i++)
    if (!strcmp(name, scope->function->argument[i])) {
      *node = scope->arguments[i];
      return PETSC_SUCCESS;
    }
  if (!strcmp(name, "t") || !strcmp(name, "pi")) {
    *node = *name == 't' ? BindTime(binder, scope, syntax) : LfGraphConstant(binder->graph, M_PI);
    return PETSC_SUCCESS;
  }
  LfSymbol *symbol = LfOdeFind(ode, name);
  if (!symbol && FindOutput(ode, name)) return BindOutput(binder, FindOutput(ode, name), syntax, node);
  LfSourceRequire(symbol, syntax->source, syntax->at, "unknown name '%s'%s", name, AdviseOnName(ode, syntax).text);
  LfSourceRequire(symbol->kind != LF_SYMBOL_FUNCTION, syntax->source, syntax->at, "the function '%s' needs arguments",
                  name);
  PetscCall(CheckVisible(scope->quantity, symbol, syntax));
  symbol->used = true;
  switch (symbol->kind) {
  case LF_SYMBOL_VARIABLE: *node = VariablesIn(binder->bindings, scope)[symbol->index]; break;
  case LF_SYMBOL_PARAMETER: *node = binder->bindings->parameters[symbol->index]; break;
  case LF_SYMBOL_WIENER: *node = binder->bindings->wieners[symbol->index]; break;
  default: return BindQuantity(binder, symbol, node);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode BindOperands(Binder *binder, const Scope *scope, const LfSyntax *syntax, int expected,
                                   LfNode *operands)
{
  LfSourceRequire(syntax->count == expected, syntax->source, syntax->at, "'%s' takes %d argument%s, not %d",
                  syntax->name, expected, expected == 1 ? "" : "s", syntax->count);
  for (const LfSyntax *operand = syntax->first; operand; operand = operand->next)
    PetscCall(Bind(binder, scope, operand, operands++));
  return PETSC_SUCCESS;
}

static PetscErrorCode BindOperation(Binder *binder, const Scope *scope, const LfSyntax *syntax, LfOp op, LfNode *node)
{
  LfNode operands[3] = {0};

  PetscCall(BindOperands(binder, scope, syntax, LfOpArity(op), operands));
  *node = LfGraphApply(binder->graph, op, operands[0], operands[1], operands[2]);
  return PETSC_SUCCESS;
}

static bool IsBinary(const LfSyntax *syntax)
{
  return syntax->kind == LF_SYNTAX_OPERATION && syntax->count == 2;
}

/* a + b + c + ... is a tree as deep as it is long, so its left edge is walked by a loop rather than by recursion. */
static PetscErrorCode BindSeries(Binder *binder, const Scope *scope, const LfSyntax *syntax, LfNode *node)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  int length = 0;

  for (const LfSyntax *edge = syntax; IsBinary(edge); edge = edge->first) length++;
  const LfSyntax **operations = LfArenaTake(&arena, (size_t)length, sizeof(LfSyntax *));
  PetscCall(LfArenaCheck(&arena));
  for (int i = 0; i < length; i++, syntax = syntax->first) operations[i] = syntax;
  PetscCall(Bind(binder, scope, syntax, node));
  while (length--) {
    LfNode right = 0;
    PetscCall(Bind(binder, scope, operations[length]->first->next, &right));
    *node = LfGraphBinary(binder->graph, operations[length]->op, *node, right);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode BindFunction(Binder *binder, const Scope *scope, const LfSyntax *call, const LfSymbol *function,
                                   LfNode *node)
{
  Memo *memo = &binder->memo[LF_SYMBOL_FUNCTION][function->index];
  LfNode arguments[LF_MAX_ARGUMENTS];

  PetscCall(BindOperands(binder, scope, call, function->arguments, arguments));
  LfSourceRequire(!memo->started, call->source, call->at, "'%s' calls itself", function->name);
  memo->started = true;
  PetscCall(Bind(binder, &(Scope){scope->quantity, function, arguments}, function->formula, node));
  memo->started = false;
  return PETSC_SUCCESS;
}

static PetscErrorCode RecordDelay(Binder *binder, LfDelay delay, LfNode *node)
{
  LfDelays *delays = binder->bindings->delays;
  int k = 0;

  while (k < delays->count && (delays->item[k].variable != delay.variable || delays->item[k].lag != delay.lag)) k++;
  LfSourceRequire(k < LF_MAX_DELAYS, delay.use->source, delay.use->at, "a model can have at most %d delayed values",
                  LF_MAX_DELAYS);
  if (k == delays->count) delays->item[delays->count++] = delay;
  *node = LfGraphInput(binder->graph, delays->first_input + k);
  return PETSC_SUCCESS;
}

static PetscErrorCode BindDelay(Binder *binder, const Scope *scope, const LfSyntax *call, LfNode *node)
{
  const int variables = binder->ode->count[LF_SYMBOL_VARIABLE];
  LfNode operands[2] = {0};
  int variable = 0;

  PetscCall(BindOperands(binder, scope, call, 2, operands));
  while (variable < variables && binder->bindings->variables[variable] != operands[0]) variable++;
  const LfSymbol *named = call->first->kind == LF_SYNTAX_NAME ? LfOdeFind(binder->ode, call->first->name) : NULL;
  const bool frozen = variable == variables && named && named->frozen;
  LfSourceRequire(variable < variables || frozen, call->source, call->first->at,
                  "the first argument of 'delay' must be a variable");
  *node = operands[0];
  if (frozen || binder->bindings->delays->ignored || LfGraphEquals(binder->graph, operands[1], 0)) return PETSC_SUCCESS;
  return RecordDelay(binder, (LfDelay){variable, operands[1], call}, node);
}

bool LfOdeBuiltInFunction(const char *name, LfOp *op)
{
  for (int i = 0; i < LfLength(FUNCTIONS); i++)
    if (!strcmp(name, FUNCTIONS[i].name)) {
      *op = FUNCTIONS[i].op;
      return true;
    }
  return false;
}

static PetscErrorCode BindCall(Binder *binder, const Scope *scope, const LfSyntax *call, LfNode *node)
{
  const LfOde *ode = binder->ode;
  const LfSymbol *symbol = LfOdeFind(ode, call->name);
  LfSuggestion suggestion = {.typed = call->name};
  LfOp op;

  if (symbol && symbol->kind == LF_SYMBOL_FUNCTION) return BindFunction(binder, scope, call, symbol, node);
  if (!strcmp(call->name, "delay")) return BindDelay(binder, scope, call, node);
  if (LfOdeBuiltInFunction(call->name, &op)) return BindOperation(binder, scope, call, op, node);
  LfSourceRequire(
      !symbol, call->source, call->at, "'%s' is not a function; is a '*' missing?%s", call->name,
      symbol->kind == LF_SYMBOL_VARIABLE ? " A variable is written without (t), and its past as delay(x,tau)" : "");
  const LfMessage advice = LfAdviseOnName(call->name);
  LfSourceRequire(!advice.text[0], call->source, call->at, "unknown function '%s'%s", call->name, advice.text);
  for (int i = 0; i < ode->count[LF_SYMBOL_FUNCTION]; i++)
    LfSuggestionConsider(&suggestion, ode->of_kind[LF_SYMBOL_FUNCTION][i]->name);
  for (int i = 0; i < LfLength(FUNCTIONS); i++) LfSuggestionConsider(&suggestion, FUNCTIONS[i].name);
  LfSourceRefuse(call->source, call->at, "unknown function '%s'%s", call->name, LfSuggestionText(&suggestion, "").text);
}

static PetscErrorCode Bind(Binder *binder, const Scope *scope, const LfSyntax *syntax, LfNode *node)
{
  binder->depth++;
  LfSourceRequire(binder->depth <= DEEPEST_FORMULA && ++binder->steps <= MAX_STEPS && !binder->graph->overflowed,
                  syntax->source, syntax->at,
                  "the formula is too large: written out, it may have %d operations and be %d deep", LF_GRAPH_LIMIT,
                  DEEPEST_FORMULA);
  switch (syntax->kind) {
  case LF_SYNTAX_NUMBER: *node = LfGraphConstant(binder->graph, syntax->number); break;
  case LF_SYNTAX_NAME: PetscCall(BindName(binder, scope, syntax, node)); break;
  case LF_SYNTAX_CALL: PetscCall(BindCall(binder, scope, syntax, node)); break;
  case LF_SYNTAX_OPERATION:
    PetscCall(IsBinary(syntax) && IsBinary(syntax->first) ? BindSeries(binder, scope, syntax, node)
                                                          : BindOperation(binder, scope, syntax, syntax->op, node));
    break;
  }
  binder->depth--;
  return PETSC_SUCCESS;
}

PetscErrorCode LfOdeBind(const LfOde *ode, const LfBindings *bindings, LfGraph *graph, int count,
                         LfSyntax *const *formulas, LfNode *nodes)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Binder binder = {.ode = ode, .bindings = bindings, .graph = graph};

  for (int kind = 0; kind < LF_SYMBOL_KINDS; kind++)
    PetscCall(LfAllocate(&arena, ode->count[kind], &binder.memo[kind]));
  /* In file order each quantity finds those before it ready, however long their chain is. */
  for (int kind = LF_SYMBOL_DERIVED; kind <= LF_SYMBOL_QUANTITY; kind++)
    for (int i = 0; i < ode->count[kind]; i++) PetscCall(BindQuantity(&binder, ode->of_kind[kind][i], &(LfNode){0}));
  for (int i = 0; i < count; i++) PetscCall(Bind(&binder, &(Scope){0}, formulas[i], &nodes[i]));
  return PETSC_SUCCESS;
}
