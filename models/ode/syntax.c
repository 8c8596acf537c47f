#include "models/ode/syntax.h"

enum { DEEPEST_NESTING = 200 };

/* Loosest first. XPPAUT uses only the last four, and groups them all to the left. */
enum { DISJUNCTION, CONJUNCTION, COMPARISON, SUM, PRODUCT, POWER, PRIMARY, NEVER };

/* A token comes before those that it starts with. */
static const struct {
  const char *token;
  LfOp op;
  int xppaut_level, ordinary_level;
} OPERATORS[] = {
    {"**", LF_OP_POW, POWER, POWER},
    {"^", LF_OP_POW, POWER, POWER},
    {"<=", LF_OP_LE, POWER, COMPARISON},
    {">=", LF_OP_GE, POWER, COMPARISON},
    {"==", LF_OP_EQ, POWER, COMPARISON},
    {"!=", LF_OP_NE, POWER, COMPARISON},
    {"<", LF_OP_LT, POWER, COMPARISON},
    {">", LF_OP_GT, POWER, COMPARISON},
    {"*", LF_OP_MUL, PRODUCT, PRODUCT},
    {"\u00D7", LF_OP_MUL, PRODUCT, PRODUCT}, /* the crosses, dots and stars of a printed formula */
    {"\u00B7", LF_OP_MUL, PRODUCT, PRODUCT},
    {"\u22C5", LF_OP_MUL, PRODUCT, PRODUCT},
    {"\u2217", LF_OP_MUL, PRODUCT, PRODUCT},
    {"/", LF_OP_DIV, PRODUCT, PRODUCT},
    {"+", LF_OP_ADD, SUM, SUM},
    {"-", LF_OP_SUB, SUM, SUM},
    {"&&", LF_OP_AND, NEVER, CONJUNCTION},
    {"&", LF_OP_AND, PRODUCT, CONJUNCTION},
    {"||", LF_OP_OR, NEVER, DISJUNCTION},
    {"|", LF_OP_OR, SUM, DISJUNCTION},
};

static PetscErrorCode ParseLevel(LfCursor *cursor, int level, int depth, LfSyntax **result);

static PetscErrorCode NewSyntax(LfCursor *cursor, LfSyntaxKind kind, LfSyntax **syntax)
{
  PetscCall(LfAllocate(cursor->source->arena, 1, syntax));
  (void)LfCursorPeek(cursor);
  **syntax = (LfSyntax){.kind = kind, .source = cursor->source, .at = cursor->at};
  return PETSC_SUCCESS;
}

static int OrdinaryLevel(LfOp op)
{
  for (int i = 0; i < LfLength(OPERATORS); i++)
    if (OPERATORS[i].op == op) return OPERATORS[i].ordinary_level;
  return PRODUCT; /* a sign */
}

static bool IsBareOperation(const LfSyntax *syntax)
{
  return syntax->kind == LF_SYNTAX_OPERATION && !syntax->bracketed;
}

static void WarnOfGrouping(const LfCursor *cursor, const LfSyntax *parent, const LfSyntax *operand)
{
  if (cursor->source->ordinary_precedence || !IsBareOperation(operand) || parent->op == LF_OP_NOT) return;
  const bool loose = parent->op == LF_OP_ADD || parent->op == LF_OP_SUB || parent->op == LF_OP_OR;
  if (operand->op == LF_OP_NOT && !operand->next && !loose)
    LfSourceWarn(cursor->source, operand->at,
                 "'not' applies to what follows it, which XPPAUT misreads after this operator; write (not(...))");
  else if (parent->op == LF_OP_POW && operand->op == LF_OP_POW)
    LfSourceWarn(cursor->source, parent->at, "a^b^c is read as XPPAUT reads it, (a^b)^c; brackets make it plain");
  else if (operand->count == 2 && OrdinaryLevel(operand->op) < OrdinaryLevel(parent->op))
    LfSourceWarn(cursor->source, operand->at,
                 "as in XPPAUT, a comparison, & or | here binds before the arithmetic beside it, so that 3-1>1 means "
                 "3-(1>1); brackets make it plain");
}

/* Parses the last operand of an operator that has just been read. The first, if there are two, is in *result. */
static PetscErrorCode ParseOperation(LfCursor *cursor, LfOp op, int level, int depth, LfSyntax **result)
{
  LfSyntax *operation;

  PetscCall(NewSyntax(cursor, LF_SYNTAX_OPERATION, &operation));
  operation->op = op;
  operation->count = LfOpArity(op);
  if (operation->count == 2) operation->first = *result;
  PetscCall(ParseLevel(cursor, level, depth + 1, operation->first ? &operation->first->next : &operation->first));
  for (const LfSyntax *operand = operation->first; operand; operand = operand->next)
    WarnOfGrouping(cursor, operation, operand);
  *result = operation;
  return PETSC_SUCCESS;
}

static PetscErrorCode ParseBracketed(LfCursor *cursor, int depth, LfSyntax **result)
{
  PetscCall(LfCursorExpect(cursor, "("));
  PetscCall(ParseLevel(cursor, DISJUNCTION, depth + 1, result));
  (*result)->bracketed = true;
  return LfCursorExpect(cursor, ")");
}

static PetscErrorCode ParseConditional(LfCursor *cursor, int depth, LfSyntax *syntax)
{
  syntax->kind = LF_SYNTAX_OPERATION;
  syntax->op = LF_OP_SELECT;
  syntax->count = 3;
  PetscCall(ParseBracketed(cursor, depth, &syntax->first));
  PetscCall(LfCursorExpect(cursor, "then"));
  PetscCall(ParseBracketed(cursor, depth, &syntax->first->next));
  PetscCall(LfCursorExpect(cursor, "else"));
  return ParseBracketed(cursor, depth, &syntax->first->next->next);
}

static PetscErrorCode ParseArguments(LfCursor *cursor, int depth, LfSyntax *call)
{
  LfSyntax **slot = &call->first;

  call->kind = LF_SYNTAX_CALL;
  do {
    PetscCall(ParseLevel(cursor, DISJUNCTION, depth + 1, slot));
    slot = &(*slot)->next;
    call->count++;
  } while (LfCursorAccept(cursor, ","));
  return LfCursorExpect(cursor, ")");
}

static PetscErrorCode RefuseUnsupported(LfCursor *cursor, const LfSyntax *syntax)
{
  static const char *const functions[] = {"del_shft", "sum",     "shift", "ishift", "ran",
                                          "normal",   "poisson", "rand",  "randn"};
  enum { FIRST_RANDOM = 4, FIRST_FOREIGN = 7 }; /* XPPAUT lets a file define those */
  const char next = LfCursorPeek(cursor);

  LfSourceRequire(strcmp(syntax->name, "int") || (next != '{' && next != '['), cursor->source, syntax->at,
                  "Volterra integrals (int) are not supported; %s", LF_MEMORY_ADVICE);
  LfSourceRequire(next != '[', cursor->source, syntax->at, LF_NO_ARRAYS);
  for (int i = 0; i < LfLength(functions) && next == '(' && (i < FIRST_FOREIGN || cursor->at[1] == ')'); i++)
    LfSourceRequire(strcmp(syntax->name, functions[i]), cursor->source, syntax->at, "'%s' is not supported; %s",
                    syntax->name, i < FIRST_RANDOM ? "write out its terms" : "write the noise with 'wiener'");
  return PETSC_SUCCESS;
}

static PetscErrorCode ParseNamed(LfCursor *cursor, int depth, LfSyntax **result)
{
  PetscCall(NewSyntax(cursor, LF_SYNTAX_NAME, result));
  PetscCall(LfCursorName(cursor, &(*result)->name));
  PetscCall(RefuseUnsupported(cursor, *result));
  if (!strcmp((*result)->name, "not"))
    return ParseOperation(cursor, LF_OP_NOT, cursor->source->ordinary_precedence ? COMPARISON : POWER, depth, result);
  if (!strcmp((*result)->name, "if")) return ParseConditional(cursor, depth, *result);
  return LfCursorAccept(cursor, "(") ? ParseArguments(cursor, depth, *result) : PETSC_SUCCESS;
}

static PetscErrorCode ParsePrimary(LfCursor *cursor, int depth, LfSyntax **result)
{
  const char next = LfCursorPeek(cursor);

  if (next == '(') return ParseBracketed(cursor, depth, result);
  if (LfCursorAtName(cursor)) return ParseNamed(cursor, depth, result);
  if (next != '.' && (next < '0' || next > '9')) PetscCall(LfCursorUnexpected(cursor, "a number, a name or '('"));
  PetscCall(NewSyntax(cursor, LF_SYNTAX_NUMBER, result));
  return LfCursorNumber(cursor, &(*result)->number);
}

static bool AcceptOperator(LfCursor *cursor, int level, LfOp *op)
{
  for (int i = 0; i < LfLength(OPERATORS); i++)
    if ((cursor->source->ordinary_precedence ? OPERATORS[i].ordinary_level : OPERATORS[i].xppaut_level) == level &&
        LfCursorAccept(cursor, OPERATORS[i].token)) {
      *op = OPERATORS[i].op;
      return true;
    }
  return false;
}

static PetscErrorCode ParseLevel(LfCursor *cursor, int level, int depth, LfSyntax **result)
{
  LfOp op;

  LfSourceRequire(depth <= DEEPEST_NESTING, cursor->source, cursor->at, "the formula is nested more than %d deep",
                  DEEPEST_NESTING);
  if (level >= POWER) {
    /* A sign takes in the powers after it: -x^2 is -(x^2), and so is the exponent of 2^-x^2. */
    if (LfCursorAccept(cursor, "-")) return ParseOperation(cursor, LF_OP_NEG, POWER, depth, result);
    if (LfCursorAccept(cursor, "+")) return ParseLevel(cursor, level, depth + 1, result);
  }
  if (level == PRIMARY) return ParsePrimary(cursor, depth, result);
  PetscCall(ParseLevel(cursor, level + 1, depth, result));
  for (int count = 0; AcceptOperator(cursor, level, &op); count++) {
    LfSourceRequire(level != COMPARISON || !count, cursor->source, cursor->at, "write a<x<b as a<x & x<b");
    const bool to_the_right = cursor->source->ordinary_precedence && op == LF_OP_POW;
    PetscCall(ParseOperation(cursor, op, to_the_right ? level : level + 1, depth, result));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfSyntaxParse(LfCursor *cursor, LfSyntax **formula)
{
  return ParseLevel(cursor, DISJUNCTION, 0, formula);
}

bool LfSyntaxIsNumber(const LfSyntax *formula, double *value)
{
  const bool negative = formula->kind == LF_SYNTAX_OPERATION && formula->op == LF_OP_NEG;
  const LfSyntax *size = negative ? formula->first : formula;

  if (size->kind == LF_SYNTAX_NUMBER) *value = negative ? -size->number : size->number;
  return size->kind == LF_SYNTAX_NUMBER;
}
