/* Formulas as written, with their names not yet resolved. */
#ifndef LF_MODELS_ODE_SYNTAX_H
#define LF_MODELS_ODE_SYNTAX_H

#include "models/expr/ops.h"
#include "models/ode/source.h"

typedef enum { LF_SYNTAX_NUMBER, LF_SYNTAX_NAME, LF_SYNTAX_CALL, LF_SYNTAX_OPERATION } LfSyntaxKind;

typedef struct LfSyntax {
  LfSyntaxKind kind;
  const LfSource *source;
  const char *at;
  double number;
  const char *name;
  LfOp op;
  bool bracketed;
  int count;                     /* of operands or arguments */
  struct LfSyntax *first, *next; /* the first of them; the next of the parent's */
} LfSyntax;

/* Reads a formula. With XPPAUT's precedence it warns where ordinary precedence would group it otherwise. */
PetscErrorCode LfSyntaxParse(LfCursor *cursor, LfSyntax **formula);

/* Whether the formula is a number, with or without a sign; only then is *value set. */
bool LfSyntaxIsNumber(const LfSyntax *formula, double *value);

#endif
