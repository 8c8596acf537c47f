#include "models/ode/ode.h"

PetscErrorCode LfOdeDeclare(LfOde *ode, LfCursor *cursor, LfSymbolKind kind, LfSymbol **symbol)
{
  const char *name;

  (void)LfCursorPeek(cursor);
  const char *at = cursor->at;
  PetscCall(LfCursorName(cursor, &name));
  LfSourceRequire(LfCursorPeek(cursor) != '[', &ode->source, at, LF_NO_ARRAYS);
  LfSourceRequire(strcmp(name, "t") && strcmp(name, "pi"), &ode->source, at, "the name '%s' is reserved", name);
  PetscCall(LfAllocate(ode->source.arena, 1, symbol));
  **symbol = (LfSymbol){.kind = kind, .name = name, .at = at, .index = ode->count[kind]++, .previous = ode->latest};
  ode->latest = *symbol;
  ode->total++;
  return PETSC_SUCCESS;
}

static int CompareNames(const void *a, const void *b)
{
  return strcmp((*(LfSymbol *const *)a)->name, (*(LfSymbol *const *)b)->name);
}

PetscErrorCode LfOdeIndex(LfOde *ode)
{
  int filled = 0;

  ode->by_name = LfArenaTake(ode->source.arena, (size_t)ode->total, sizeof(LfSymbol *));
  for (int kind = 0; kind < LF_SYMBOL_KINDS; kind++)
    ode->of_kind[kind] = LfArenaTake(ode->source.arena, (size_t)ode->count[kind], sizeof(LfSymbol *));
  PetscCall(LfArenaCheck(ode->source.arena));
  for (LfSymbol *symbol = ode->latest; symbol; symbol = symbol->previous)
    ode->of_kind[symbol->kind][symbol->index] = ode->by_name[filled++] = symbol;
  qsort(ode->by_name, (size_t)ode->total, sizeof(LfSymbol *), CompareNames);

  for (int i = 1; i < ode->total; i++) {
    const LfSymbol *a = ode->by_name[i - 1], *b = ode->by_name[i];
    LfSourceRequire(strcmp(a->name, b->name), &ode->source, PetscMax(a->at, b->at),
                    "'%s' is already declared at %s (names ignore case)", a->name,
                    LfSourcePlace(&ode->source, PetscMin(a->at, b->at)).text);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfOdeFreeze(LfOde *ode, LfSymbol *variable)
{
  const int gone = variable->index, left = --ode->count[LF_SYMBOL_VARIABLE];

  for (int i = gone; i < left; i++) {
    ode->of_kind[LF_SYMBOL_VARIABLE][i + 1]->index = i;
    ode->lo[i] = ode->lo[i + 1];
    ode->hi[i] = ode->hi[i + 1];
    ode->noise[i] = ode->noise[i + 1];
    ode->folded[i] = ode->folded[i + 1];
    for (int s = 0; s < ode->states; s++) ode->state[s].x[i] = ode->state[s].x[i + 1];
  }
  variable->kind = LF_SYMBOL_PARAMETER;
  variable->index = ode->count[LF_SYMBOL_PARAMETER]++;
  variable->frozen = true;
  variable->formula = NULL;
  variable->value = NAN; /* it has no default */
  return LfOdeIndex(ode);
}

LfSymbol *LfOdeFind(const LfOde *ode, const char *name)
{
  const LfSymbol *wanted = &(LfSymbol){.name = name};
  LfSymbol **found = bsearch(&wanted, ode->by_name, (size_t)ode->total, sizeof(LfSymbol *), CompareNames);
  return found ? *found : NULL;
}

LfMessage LfOdeSuggest(const LfOde *ode, LfSymbolKind kind, const char *name, const char *prefix)
{
  LfSuggestion suggestion = {.typed = name};

  for (int i = 0; i < ode->total; i++)
    if (kind == LF_SYMBOL_KINDS || kind == ode->by_name[i]->kind)
      LfSuggestionConsider(&suggestion, ode->by_name[i]->name);
  return LfSuggestionText(&suggestion, prefix);
}

PetscErrorCode LfOdeReadSymbol(const LfOde *ode, LfCursor *cursor, LfSymbolKind kind, LfSymbol **symbol)
{
  const char *name;

  PetscCall(LfCursorName(cursor, &name));
  *symbol = LfOdeFind(ode, name);
  LfSourceRequire(*symbol && (kind == LF_SYMBOL_KINDS || kind == (*symbol)->kind), &ode->source,
                  cursor->at - strlen(name), "unknown %s '%s'%s",
                  kind == LF_SYMBOL_VARIABLE    ? "variable"
                  : kind == LF_SYMBOL_PARAMETER ? "parameter"
                                                : "name",
                  name, LfOdeSuggest(ode, kind, name, "").text);
  return PETSC_SUCCESS;
}
