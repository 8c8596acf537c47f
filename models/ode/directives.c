/* The #landflux comments, which carry what XPPAUT has no syntax for. */
#include "models/ode/ode.h"

/* The text up to one of the stops, in its original case. */
static PetscErrorCode ReadText(LfCursor *cursor, const char *stops, const char **text)
{
  const LfSource *source = cursor->source;

  (void)LfCursorPeek(cursor);
  const size_t length = strcspn(cursor->at, stops);
  size_t kept = length;
  while (kept && strchr(" \t", cursor->at[kept - 1])) kept--;
  *text = LfArenaCopy(source->arena, source->text + (cursor->at - source->work), kept);
  cursor->at += length;
  return LfArenaCheck(source->arena);
}

static PetscErrorCode ReadAbout(LfOde *ode, LfCursor *cursor)
{
  return ReadText(cursor, "", &ode->about);
}

static PetscErrorCode ReadCitation(LfOde *ode, LfCursor *cursor)
{
  return ReadText(cursor, "", &ode->citation);
}

static PetscErrorCode ReadEnds(LfCursor *cursor, double *lo, double *hi)
{
  PetscCall(LfCursorExpect(cursor, "="));
  PetscCall(LfCursorNumber(cursor, lo));
  PetscCall(LfCursorExpect(cursor, ":"));
  return LfOdeReadValue(cursor, hi);
}

/* box x=-1:1, y=0:2 */
static PetscErrorCode ReadRange(LfOde *ode, LfCursor *cursor)
{
  const char *item = cursor->at;
  LfSymbol *variable;

  PetscCall(LfOdeReadSymbol(ode, cursor, LF_SYMBOL_VARIABLE, &variable));
  double *lo = &ode->lo[variable->index], *hi = &ode->hi[variable->index];
  if (*lo < *hi) LfSourceWarn(cursor->source, item, "this range replaces an earlier one of the same variable");
  PetscCall(ReadEnds(cursor, lo, hi));
  LfSourceRequire(*lo < *hi, cursor->source, item, "the box is empty: %s runs from %g to %g", variable->name, *lo, *hi);
  return PETSC_SUCCESS;
}

/* range c=-1:1 */
static PetscErrorCode ReadLimits(LfOde *ode, LfCursor *cursor)
{
  const char *item = cursor->at;
  LfSymbol *parameter;

  PetscCall(LfOdeReadSymbol(ode, cursor, LF_SYMBOL_PARAMETER, &parameter));
  PetscCall(ReadEnds(cursor, &parameter->least, &parameter->most));
  LfSourceRequire(parameter->least < parameter->most, cursor->source, item, "the range of %s is empty",
                  parameter->name);
  return PETSC_SUCCESS;
}

/* walls x, y */
static PetscErrorCode ReadWall(LfOde *ode, LfCursor *cursor)
{
  LfSymbol *variable;

  PetscCall(LfOdeReadSymbol(ode, cursor, LF_SYMBOL_VARIABLE, &variable));
  variable->walled = true;
  return PETSC_SUCCESS;
}

/* state left=-1,0, right=1,0 */
static PetscErrorCode ReadState(LfOde *ode, LfCursor *cursor)
{
  const int variables = ode->count[LF_SYMBOL_VARIABLE];
  const char *item = cursor->at;
  int given = 0;

  LfSourceRequire(ode->states < LF_MAX_STATES, cursor->source, item, "at most %d states can be named", LF_MAX_STATES);
  LfNamedState *state = &ode->state[ode->states++];
  PetscCall(LfCursorName(cursor, &state->name));
  for (const LfNamedState *other = ode->state; other < state; other++)
    LfSourceRequire(strcmp(other->name, state->name), cursor->source, item, "two states are named '%s'", state->name);
  PetscCall(LfCursorExpect(cursor, "="));
  for (; LfCursorNextItem(cursor) && !LfCursorAtName(cursor); given++)
    PetscCall(LfCursorNumber(cursor, &state->x[PetscMin(given, variables - 1)]));
  LfSourceRequire(given == variables, cursor->source, item, "state '%s' needs %d coordinates, not %d", state->name,
                  variables, given);
  return PETSC_SUCCESS;
}

/* noise d, or one formula for each variable */
static PetscErrorCode ReadNoise(LfOde *ode, LfCursor *cursor)
{
  const int variables = ode->count[LF_SYMBOL_VARIABLE];
  const char *start = cursor->at;
  int given = 0;

  if (ode->noise[0]) LfSourceWarn(cursor->source, start, "this noise replaces that of an earlier line");
  PetscCall(ReadText(&(LfCursor){cursor->source, start}, "", &ode->noise_text));
  LfSourceRequire(!ode->count[LF_SYMBOL_WIENER], cursor->source, start, "the model already has 'wiener' noise");
  do PetscCall(LfSyntaxParse(cursor, &ode->noise[PetscMin(given, variables - 1)]));
  while (++given <= variables && LfCursorAccept(cursor, ","));
  LfSourceRequire(given == 1 || given == variables, cursor->source, start,
                  "give one D for all variables, or one for each of the %d", variables);
  for (int i = given; i < variables; i++) ode->noise[i] = ode->noise[0];
  return LfCursorExpectEnd(cursor);
}

/* unit v=mV, tau=ms */
static PetscErrorCode ReadUnit(LfOde *ode, LfCursor *cursor)
{
  LfSymbol *symbol;

  if (LfCursorAccept(cursor, "t=")) return ReadText(cursor, " \t,", &ode->time_unit);
  PetscCall(LfOdeReadSymbol(ode, cursor, LF_SYMBOL_KINDS, &symbol));
  PetscCall(LfCursorExpect(cursor, "="));
  return ReadText(cursor, " \t,", &symbol->unit);
}

/* meaning s1, s2=the gates of the two populations */
static PetscErrorCode ReadMeaning(LfOde *ode, LfCursor *cursor)
{
  const char *equals = strchr(cursor->at, '='), *meaning;
  LfSymbol *symbol;

  LfSourceRequire(equals, cursor->source, cursor->at, "write a meaning as NAME=text, as in: meaning v=the voltage");
  PetscCall(ReadText(&(LfCursor){cursor->source, equals + 1}, "", &meaning));
  do {
    PetscCall(LfOdeReadSymbol(ode, cursor, LF_SYMBOL_KINDS, &symbol));
    symbol->meaning = meaning;
  } while (LfCursorAccept(cursor, ","));
  return LfCursorExpect(cursor, "=");
}

/* column v=voltage */
static PetscErrorCode ReadColumn(LfOde *ode, LfCursor *cursor)
{
  LfSymbol *variable;

  PetscCall(LfOdeReadSymbol(ode, cursor, LF_SYMBOL_VARIABLE, &variable));
  PetscCall(LfCursorExpect(cursor, "="));
  PetscCall(ReadText(cursor, " \t,", &variable->column));
  LfSourceRequire(*variable->column, cursor->source, cursor->at, "expected the name of a column");
  return PETSC_SUCCESS;
}

/* observe total=x+y */
static PetscErrorCode ReadObservable(LfOde *ode, LfCursor *cursor)
{
  LfSourceRequire(ode->readouts < LF_MAX_READOUTS, cursor->source, cursor->at,
                  "a model can have at most %d observables and measures", LF_MAX_READOUTS);
  LfReadout *readout = &ode->readout[ode->readouts++];
  PetscCall(LfCursorName(cursor, &readout->name));
  PetscCall(LfCursorExpect(cursor, "="));
  return ReadText(cursor, "", &readout->text);
}

/* measure peak=max x+y */
static PetscErrorCode ReadMeasure(LfOde *ode, LfCursor *cursor)
{
  PetscCall(ReadObservable(ode, cursor));
  ode->readout[ode->readouts - 1].measure = true;
  return PETSC_SUCCESS;
}

static const struct {
  const char *name;
  LfOdeReader read;
  bool list; /* and `read` takes one item */
} DIRECTIVES[] = {{"about", ReadAbout, false},  {"source", ReadCitation, false},    {"box", ReadRange, true},
                  {"walls", ReadWall, true},    {"state", ReadState, true},         {"noise", ReadNoise, false},
                  {"unit", ReadUnit, true},     {"observe", ReadObservable, false}, {"measure", ReadMeasure, false},
                  {"column", ReadColumn, true}, {"meaning", ReadMeaning, false},    {"range", ReadLimits, true}};

/* "# landflux" may also begin a sentence. It does not if a directive's name follows, or one word and then NAME=. */
static bool ReadsAsDirective(const char *text)
{
  const size_t length = strspn(text, LF_NAME_LETTERS);
  const char *next = text + length + strspn(text + length, " \t"), *after = next + strspn(next, LF_NAME_LETTERS);

  for (int i = 0; i < LfLength(DIRECTIVES); i++)
    if (length == strlen(DIRECTIVES[i].name) && LfStartsWith(text, DIRECTIVES[i].name)) return true;
  return after > next && after[strspn(after, " \t")] == '=';
}

const char *LfOdeFindDirective(const char *comment)
{
  static const char OURS[] = "landflux";
  const char *mark = comment + strspn(comment, " \t"), *word = mark + strspn(mark, "#%\" \t");

  if (word == mark || !LfStartsWith(word, OURS) || !strspn(word + strlen(OURS), " \t:")) return NULL;
  const char *rest = word + strlen(OURS) + strspn(word + strlen(OURS), " \t:");
  if (*mark == '#' && word == mark + 1 && word[strlen(OURS)] != ':') return rest;
  /* A second mark is how one switches a directive off. */
  return strcspn(mark + 1, "#") >= (size_t)(word - mark - 1) && ReadsAsDirective(rest) ? rest : NULL;
}

PetscErrorCode LfOdeReadDirective(LfOde *ode, LfCursor *cursor)
{
  LfSuggestion suggestion = {0};
  LfMessage known = {0};

  ode->source.work[cursor->at - ode->source.work + (ptrdiff_t)strcspn(cursor->at, "#")] = '\0';
  PetscCall(LfCursorName(cursor, &suggestion.typed));
  for (int i = 0; i < LfLength(DIRECTIVES); i++) {
    if (!strcmp(suggestion.typed, DIRECTIVES[i].name))
      return DIRECTIVES[i].list ? LfOdeReadList(ode, cursor, DIRECTIVES[i].read) : DIRECTIVES[i].read(ode, cursor);
    LfSuggestionConsider(&suggestion, DIRECTIVES[i].name);
    LfAppend(&known, "%s%s", i ? ", " : "; they are ", DIRECTIVES[i].name);
  }
  LfSourceRefuse(cursor->source, cursor->at - strlen(suggestion.typed), "unknown directive '%s'%s", suggestion.typed,
                 suggestion.nearest ? LfSuggestionText(&suggestion, "").text : known.text);
}
