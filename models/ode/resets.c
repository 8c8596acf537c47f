/* XPPAUT's events: global SIGN CONDITION {x=formula; y=formula} */
#include "models/ode/ode.h"

static PetscErrorCode ReadAssignment(LfOde *ode, LfCursor *cursor, LfAssignment **assignment)
{
  LfSymbol *symbol;

  PetscCall(LfOdeReadSymbol(ode, cursor, LF_SYMBOL_KINDS, &symbol));
  LfSourceRequire(symbol->kind == LF_SYMBOL_VARIABLE, cursor->source, cursor->at - strlen(symbol->name),
                  "'global' can set variables only; give '%s' the equation %s'=0 instead", symbol->name, symbol->name);
  PetscCall(LfAllocate(cursor->source->arena, 1, assignment));
  (*assignment)->variable = symbol;
  PetscCall(LfCursorExpect(cursor, "="));
  return LfSyntaxParse(cursor, &(*assignment)->formula);
}

static PetscErrorCode ReadCondition(LfCursor *cursor, LfResetLine *line)
{
  double sign;

  PetscCall(LfCursorNumber(cursor, &sign));
  LfSourceRequire(fabs(sign) == 1, cursor->source, line->at,
                  "'global' takes 1 for a condition that rises through zero, or -1 for one that falls; not %g", sign);
  line->sign = (int)sign;
  const bool braced = LfCursorAccept(cursor, "{");
  PetscCall(LfSyntaxParse(cursor, &line->condition));
  return braced ? LfCursorExpect(cursor, "}") : PETSC_SUCCESS;
}

PetscErrorCode LfOdeReadReset(LfOde *ode, LfCursor *cursor)
{
  LfSourceRequire(ode->resets < LF_MAX_RESETS, cursor->source, cursor->at, "a model can have at most %d 'global' lines",
                  LF_MAX_RESETS);
  LfResetLine *line = &ode->reset[ode->resets++];
  LfAssignment **slot = &line->first;

  line->at = cursor->at;
  PetscCall(ReadCondition(cursor, line));
  PetscCall(LfCursorExpect(cursor, "{"));
  do {
    PetscCall(ReadAssignment(ode, cursor, slot));
    slot = &(*slot)->next;
  } while (LfCursorAccept(cursor, ";") && LfCursorPeek(cursor) != '}');
  PetscCall(LfCursorExpect(cursor, "}"));
  return LfCursorExpectEnd(cursor);
}
