/* The statements that set up a run rather than define the equations: starts, histories and @ options. */
#include "models/ode/ode.h"

/* x=1, y=2 */
PetscErrorCode LfOdeReadStart(LfOde *ode, LfCursor *cursor)
{
  LfSymbol *variable;

  PetscCall(LfOdeReadSymbol(ode, cursor, LF_SYMBOL_VARIABLE, &variable));
  (void)LfCursorAccept(cursor, "(0)");
  variable->value = 0;
  variable->start_is_formula = false;
  if (LfCursorAccept(cursor, "=")) PetscCall(LfOdeReadValue(cursor, &variable->value));
  return PETSC_SUCCESS;
}

/* x(0)=1, or for a delay equation x(0)=1+t */
PetscErrorCode LfOdeReadHistory(LfOde *ode, LfCursor *cursor)
{
  LfSymbol *variable;

  PetscCall(LfOdeReadSymbol(ode, cursor, LF_SYMBOL_VARIABLE, &variable));
  PetscCall(LfCursorExpect(cursor, "(0)"));
  PetscCall(LfCursorExpect(cursor, "="));
  const char *formula = cursor->at;
  PetscCall(LfSyntaxParse(cursor, &variable->history));
  variable->history->at = formula;
  variable->value = strtod(formula, NULL);
  variable->start_is_formula = !LfSyntaxIsNumber(variable->history, &variable->value);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadFold(LfOde *ode, LfCursor *cursor)
{
  LfSymbol *variable;

  PetscCall(LfOdeReadSymbol(ode, cursor, LF_SYMBOL_VARIABLE, &variable));
  ode->folded[variable->index] = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadPeriod(LfOde *ode, LfCursor *cursor)
{
  const char *start = cursor->at;

  PetscCall(LfOdeReadValue(cursor, &ode->period));
  LfSourceRequire(ode->period > 0, cursor->source, start, "tor_per must be positive");
  return PETSC_SUCCESS;
}

/* XPPAUT takes a negative total or step for a run without end or backwards. Neither is a default for us. */
static PetscErrorCode ReadDuration(LfCursor *cursor, double *duration)
{
  PetscCall(LfOdeReadValue(cursor, duration));
  *duration = fmax(*duration, 0);
  return PETSC_SUCCESS;
}

/* As in XPPAUT, an option's name may run on: "method" is "meth". */
static PetscErrorCode ReadSettingValue(LfOde *ode, const char *name, LfCursor *cursor)
{
  if (LfStartsWith(name, "total")) return ReadDuration(cursor, &ode->total_time);
  if (LfStartsWith(name, "dt") && strchr(" \t=", name[2])) return ReadDuration(cursor, &ode->time_step);
  if (LfStartsWith(name, "tor_per")) return ReadPeriod(ode, cursor);
  if (LfStartsWith(name, "fold")) return ReadFold(ode, cursor);
  if (LfStartsWith(name, "delay")) ode->declares_delay = true;
  if (LfStartsWith(name, "meth")) ode->discrete = LfCursorPeek(cursor) == 'd' ? name : NULL;
  (void)LfCursorPeek(cursor);
  cursor->at += strcspn(cursor->at, " \t,");
  return PETSC_SUCCESS;
}

/* Most of XPPAUT's options concern its windows and its integrators, and are passed over. */
PetscErrorCode LfOdeReadSetting(LfOde *ode, LfCursor *cursor)
{
  const char *name = cursor->at;

  cursor->at += strcspn(name, " \t,=");
  return LfCursorAccept(cursor, "=") ? ReadSettingValue(ode, name, cursor) : PETSC_SUCCESS;
}

PetscErrorCode LfOdeReadList(LfOde *ode, LfCursor *cursor, LfOdeReader read_item)
{
  while (LfCursorNextItem(cursor)) PetscCall(read_item(ode, cursor));
  return PETSC_SUCCESS;
}
