#include "models/ode/syntax.h"

enum { DEEPEST_NESTING = 200 };

/* XPPAUT's levels, loosest first. All group to the left. */
enum { SUM, PRODUCT, POWER, PRIMARY };

static const struct {
  const char *token;
  LfOp op;
  int level;
} OPERATORS[] = {
    /* A token comes before those that it starts with. */
    {"**", LF_OP_POW, POWER},  {"^", LF_OP_POW, POWER},   {"<=", LF_OP_LE, POWER}, {">=", LF_OP_GE, POWER},
    {"==", LF_OP_EQ, POWER},   {"!=", LF_OP_NE, POWER},   {"<", LF_OP_LT, POWER},  {">", LF_OP_GT, POWER},
    {"*", LF_OP_MUL, PRODUCT}, {"/", LF_OP_DIV, PRODUCT}, {"+", LF_OP_ADD, SUM},   {"-", LF_OP_SUB, SUM},
    {"&", LF_OP_AND, PRODUCT}, {"|", LF_OP_OR, SUM},
};

static PetscErrorCode ParseLevel(LfCursor *cursor, int level, int depth, LfSyntax **result);

static PetscErrorCode NewSyntax(LfCursor *cursor, LfSyntaxKind kind, LfSyntax **syntax)
{
  PetscCall(LfAllocate(cursor->source->arena, 1, syntax));
  (void)LfCursorPeek(cursor);
  **syntax = (LfSyntax){.kind = kind, .at = cursor->at};
  return PETSC_SUCCESS;
}

/* How tightly an operation binds in mathematics and in most languages. */
static int OrdinaryLevel(LfOp op)
{
  switch (op) {
  case LF_OP_OR: return 0;
  case LF_OP_AND: return 1;
  case LF_OP_ADD:
  case LF_OP_SUB: return 3;
  case LF_OP_MUL:
  case LF_OP_DIV: return 4;
  case LF_OP_NEG:
  case LF_OP_NOT: return 5;
  case LF_OP_POW: return 6;
  case LF_OP_SELECT: return 7;
  default: return 2; /* comparisons */
  }
}

static void WarnOfGrouping(const LfCursor *cursor, const LfSyntax *parent, const LfSyntax *operand)
{
  if (operand->kind != LF_SYNTAX_OPERATION || operand->bracketed || parent->op == LF_OP_NOT) return;
  if (parent->op == LF_OP_POW && operand->op == LF_OP_POW)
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
  PetscCall(ParseLevel(cursor, SUM, depth + 1, result));
  (*result)->bracketed = true;
  return LfCursorExpect(cursor, ")");
}

static PetscErrorCode ParseConditional(LfCursor *cursor, int depth, LfSyntax *syntax)
{
  *syntax = (LfSyntax){.kind = LF_SYNTAX_OPERATION, .at = syntax->at, .op = LF_OP_SELECT, .count = 3};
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
    PetscCall(ParseLevel(cursor, SUM, depth + 1, slot));
    slot = &(*slot)->next;
    call->count++;
  } while (LfCursorAccept(cursor, ","));
  return LfCursorExpect(cursor, ")");
}

static PetscErrorCode RefuseUnsupported(LfCursor *cursor, const LfSyntax *syntax)
{
  static const char *const functions[] = {"delay", "del_shft", "sum", "shift", "ishift", "ran", "normal", "poisson"};
  const char next = LfCursorPeek(cursor);

  LfSourceRequire(strcmp(syntax->name, "int") || (next != '{' && next != '['), cursor->source, syntax->at,
                  "Volterra integrals (int) are not supported");
  LfSourceRequire(next != '[', cursor->source, syntax->at, "arrays are not supported");
  for (int i = 0; i < LfLength(functions) && next == '('; i++)
    LfSourceRequire(strcmp(syntax->name, functions[i]), cursor->source, syntax->at, "'%s' is not supported",
                    syntax->name);
  return PETSC_SUCCESS;
}

static PetscErrorCode ParseNamed(LfCursor *cursor, int depth, LfSyntax **result)
{
  PetscCall(NewSyntax(cursor, LF_SYNTAX_NAME, result));
  PetscCall(LfCursorName(cursor, &(*result)->name));
  PetscCall(RefuseUnsupported(cursor, *result));
  if (!strcmp((*result)->name, "not")) return ParseOperation(cursor, LF_OP_NOT, POWER, depth, result);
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
    if (OPERATORS[i].level == level && LfCursorAccept(cursor, OPERATORS[i].token)) {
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
  while (AcceptOperator(cursor, level, &op)) PetscCall(ParseOperation(cursor, op, level + 1, depth, result));
  return PETSC_SUCCESS;
}

PetscErrorCode LfSyntaxParse(LfCursor *cursor, LfSyntax **formula)
{
  return ParseLevel(cursor, SUM, 0, formula);
}
