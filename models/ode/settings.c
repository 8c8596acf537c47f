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
  variable->value = LfLeadingNumber(formula, NULL);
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
  const char *start = cursor->at;

  PetscCall(LfOdeReadValue(cursor, duration));
  if (*duration < 0)
    LfSourceWarn(cursor->source, start, "a negative total or dt is not applied: every run goes forwards, and ends");
  *duration = fmax(*duration, 0);
  return PETSC_SUCCESS;
}

void LfOdeIgnore(LfOde *ode, const char *name, int length)
{
  const LfMessage word = LfFormat("%.*s", length, name);

  if (!strstr(LfFormat(", %s,", ode->ignored.text).text, LfFormat(", %s,", word.text).text))
    LfAppendItem(&ode->ignored, "%s", word.text);
}

/* Most of XPPAUT's options concern its windows and its integrators. These would change the numbers that it prints. */
static void PassOver(LfOde *ode, const char *name)
{
  static const struct {
    const char *name, *warning;
  } telling[] = {{"trans", "'transient' is not applied, so results begin at the start; a measure can take 'during'"},
                 {"poimap", "the Poincare map is not applied"},
                 {"rangeover", "the range is not applied; -sweep_NAME repeats a run"},
                 {"seed", "this seed is not applied; -seed sets ours"},
                 {"dll_", "no library is loaded"}};
  const int length = (int)strcspn(name, " \t,=");
  const LfSymbol *symbol = LfOdeFind(ode, LfFormat("%.*s", length, name).text);

  LfOdeIgnore(ode, name, length);
  for (int i = 0; i < LfLength(telling); i++)
    if (LfStartsWith(name, telling[i].name)) LfSourceWarn(&ode->source, name, telling[i].warning);
  if (symbol && symbol->kind <= LF_SYMBOL_PARAMETER && !LfListHas("phi,theta,ds,tol,delay", symbol->name))
    LfSourceWarn(&ode->source, name, "as in XPPAUT, an '@' line sets no parameter and no start; use 'par' or 'init'");
}

/* As in XPPAUT, an option's name may run on: "method" is "meth". */
static PetscErrorCode ReadSettingValue(LfOde *ode, const char *name, LfCursor *cursor)
{
  const char first = LfCursorPeek(cursor);

  if (LfStartsWith(name, "total")) return ReadDuration(cursor, &ode->total_time);
  if (LfStartsWith(name, "dt") && strchr(" \t=", name[2])) return ReadDuration(cursor, &ode->time_step);
  if (LfStartsWith(name, "tor_per")) return ReadPeriod(ode, cursor);
  if (LfStartsWith(name, "fold")) return ReadFold(ode, cursor);
  if (LfStartsWith(name, "t0")) {
    ode->first_time_at = name;
    return LfOdeReadValue(cursor, &ode->first_time);
  }
  if (LfStartsWith(name, "meth")) {
    ode->discrete = first == 'd' ? name : NULL;
    ode->method = first == 'e' ? NULL : name;
  }
  if (LfStartsWith(name, "delay"))
    ode->declares_delay = true;
  else
    PassOver(ode, name);
  cursor->at += strcspn(cursor->at, " \t,");
  return PETSC_SUCCESS;
}

PetscErrorCode LfOdeReadSetting(LfOde *ode, LfCursor *cursor)
{
  const char *name = cursor->at;

  cursor->at += strcspn(name, " \t,=");
  if (LfCursorAccept(cursor, "=")) return ReadSettingValue(ode, name, cursor);
  LfSourceWarn(cursor->source, name, "an option without '=' and a value is not applied");
  return PETSC_SUCCESS;
}

PetscErrorCode LfOdeReadList(LfOde *ode, LfCursor *cursor, LfOdeReader read_item)
{
  while (LfCursorNextItem(cursor)) PetscCall(read_item(ode, cursor));
  return PETSC_SUCCESS;
}
