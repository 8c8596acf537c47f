/* Cuts a file into statements and reads each. */
#include "models/ode/advice.h"
#include "models/ode/ode.h"

/* A statement that names variables is read after all declarations, which may follow it. */
typedef struct Postponed {
  LfOdeReader read_item; /* of a list; NULL for a directive */
  LfCursor cursor;
  struct Postponed *next;
} Postponed;

typedef struct {
  LfOde *ode;
  Postponed *first, **last;
  bool done;
} Reader;

static PetscErrorCode Postpone(Reader *reader, LfOdeReader read_item, const LfCursor *cursor)
{
  PetscCall(LfAllocate(reader->ode->source.arena, 1, reader->last));
  **reader->last = (Postponed){.read_item = read_item, .cursor = *cursor};
  reader->last = &(*reader->last)->next;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadDeclarations(LfOde *ode, LfCursor *cursor, LfSymbolKind kind)
{
  while (LfCursorNextItem(cursor)) {
    LfSymbol *symbol;
    PetscCall(LfOdeDeclare(ode, cursor, kind, &symbol));
    if (LfCursorAccept(cursor, "="))
      PetscCall(LfOdeReadValue(cursor, &symbol->value));
    else if (kind == LF_SYMBOL_PARAMETER && LfListHas("ms,sec,mv,hz,pa,na,ns,pf,nf", symbol->name))
      LfSourceWarn(cursor->source, symbol->at,
                   "this is read as a parameter of value 0, and not as a unit: nothing is converted");
  }
  return PETSC_SUCCESS;
}

/* A name with a dot, as P.E, cannot stand in a formula. */
static PetscErrorCode ReadOutput(LfOde *ode, LfCursor *cursor)
{
  LfOutput output = {.previous = ode->last_output};

  if (!LfCursorAtName(cursor)) return PETSC_SUCCESS;
  PetscCall(LfCursorName(cursor, &output.name));
  if (!LfCursorAccept(cursor, "=")) return PETSC_SUCCESS;
  output.text = *cursor;
  return LfAllocateCopy(ode->source.arena, 1, &output, &ode->last_output);
}

/* As in XPPAUT, the first letters of a keyword decide. */
static PetscErrorCode ReadKeywordStatement(Reader *reader, LfCursor *cursor, int length)
{
  static const char *const ignored[] = {"b", "se", "on"}; /* bdry, set, only */
  static const struct {
    const char *keyword, *advice;
  } refused[] = {{"table", "write the function as a formula"},
                 {"markov", "write its switching as 'wiener' noise, or fix its state as a parameter"},
                 {"volt", LF_MEMORY_ADVICE},
                 {"solv", "solve for the quantity, and give it as a formula"},
                 {"special", "write out its terms"},
                 {"export", "write the function as a formula, or give the model in C"},
                 {"options", "copy the options into '@' lines"}};
  const char *word = cursor->at;

  cursor->at += length;
  if (*word == 'p' || *word == 'n') return ReadDeclarations(reader->ode, cursor, LF_SYMBOL_PARAMETER);
  if (*word == 'w') return ReadDeclarations(reader->ode, cursor, LF_SYMBOL_WIENER);
  if (*word == 'i') return Postpone(reader, LfOdeReadStart, cursor);
  if (*word == 'g') return Postpone(reader, LfOdeReadReset, cursor);
  reader->done = *word == 'd' && (!LfCursorPeek(cursor) || LfStartsWith(word, "done"));
  if (reader->done) return PETSC_SUCCESS;
  if (LfStartsWith(word, "au")) return ReadOutput(reader->ode, cursor);
  for (int i = 0; i < LfLength(ignored); i++) {
    if (!LfStartsWith(word, ignored[i])) continue;
    LfOdeIgnore(reader->ode, word, length);
    return PETSC_SUCCESS;
  }
  for (int i = 0; i < LfLength(refused); i++)
    LfSourceRequire(strncmp(word, refused[i].keyword, (size_t)PetscMin(length, 3)), cursor->source, word,
                    "'%s' is not supported; %s", refused[i].keyword, refused[i].advice);
  LfSourceRefuse(cursor->source, word, "unknown keyword '%.*s'", length, word);
}

static PetscErrorCode ReadArguments(LfCursor *cursor, LfSymbol *function)
{
  PetscCall(LfAllocate(cursor->source->arena, LF_MAX_ARGUMENTS, &function->argument));
  PetscCall(LfCursorExpect(cursor, "("));
  do {
    LfSourceRequire(function->arguments < LF_MAX_ARGUMENTS, cursor->source, cursor->at,
                    "a function takes at most %d arguments", LF_MAX_ARGUMENTS);
    PetscCall(LfCursorName(cursor, &function->argument[function->arguments++]));
  } while (LfCursorAccept(cursor, ","));
  return LfCursorExpect(cursor, ")");
}

static const char *AsWritten(const LfSource *source, const char *start, const char *end)
{
  while (end[-1] == ' ' || end[-1] == '\t') end--;
  return LfArenaCopy(source->arena, source->text + (start - source->work), (size_t)(end - start));
}

/* x'=f, dx/dt=f, !b=f, k=f and g(u,v)=f */
static PetscErrorCode ReadDefinition(LfOde *ode, LfCursor *cursor, const char *after_name)
{
  const char *start = cursor->at;
  const bool leibniz = *start == 'd' && LfStartsWith(after_name, "/dt");
  LfSymbolKind kind = *after_name == '(' ? LF_SYMBOL_FUNCTION : LF_SYMBOL_QUANTITY;
  LfSymbol *symbol;

  if (leibniz || *after_name == '\'') kind = LF_SYMBOL_VARIABLE;
  if (*start == '!') kind = LF_SYMBOL_DERIVED;
  if (leibniz || *start == '!') cursor->at++;
  PetscCall(LfOdeDeclare(ode, cursor, kind, &symbol));
  if (kind == LF_SYMBOL_VARIABLE) PetscCall(LfCursorExpect(cursor, leibniz ? "/dt" : "'"));
  if (kind == LF_SYMBOL_FUNCTION) PetscCall(ReadArguments(cursor, symbol));
  PetscCall(LfCursorExpect(cursor, "="));
  PetscCall(LfSyntaxParse(cursor, &symbol->formula));
  symbol->statement = AsWritten(cursor->source, start, cursor->at);
  return LfCursorExpectEnd(cursor);
}

/* As in tau*x'= and tau * dx/dt = */
static bool HasFactorBeforeDerivative(const char *statement)
{
  const LfMessage left = LfFormat("%.*s", (int)strcspn(statement, "="), statement);
  const char *after = left.text + strspn(left.text, LF_NAME_LETTERS ".");

  return after[strspn(after, " \t")] == '*' && (strchr(after, '\'') || strstr(after, "/dt"));
}

static PetscErrorCode NoteDirective(Reader *reader, const char *comment)
{
  const LfCursor cursor = {&reader->ode->source, LfOdeFindDirective(comment)};
  return cursor.at ? Postpone(reader, NULL, &cursor) : PETSC_SUCCESS;
}

static PetscErrorCode ReadComment(Reader *reader, LfCursor *cursor)
{
  const char *start = cursor->at;

  LfSourceRequire(!LfStartsWith(start, "#include"), cursor->source, start,
                  "'#include' is not supported; paste the file in");
  LfSourceRequire(!LfStartsWith(start, "%["), cursor->source, start, LF_NO_ARRAYS);
  return NoteDirective(reader, start);
}

static PetscErrorCode ReadStatement(Reader *reader, char *line)
{
  LfCursor cursor = {&reader->ode->source, line};

  if (!LfCursorPeek(&cursor)) return PETSC_SUCCESS;
  if (strchr("#\"%", *cursor.at)) return ReadComment(reader, &cursor);
  char *comment = line + strcspn(line, "#");
  PetscCall(NoteDirective(reader, comment));
  *comment = '\0';
  if (LfCursorAccept(&cursor, "@")) return Postpone(reader, LfOdeReadSetting, &cursor);

  const LfMessage advice = LfAdviseOnLine(cursor.at);
  LfSourceRequire(!advice.text[0], cursor.source, cursor.at, "this is not XPPAUT's syntax%s", advice.text);
  const int length = (int)strcspn(cursor.at, " \t=('/[");
  LfCursor after = {cursor.source, cursor.at + length};
  const bool spaced = strchr(" \t", *after.at);
  const char next = LfCursorPeek(&after);
  LfSourceRequire(!HasFactorBeforeDerivative(cursor.at), cursor.source, cursor.at,
                  "the derivative must stand alone; write tau*x'=f as x'=(f)/tau");
  if (spaced && next != '=' && next != '\'' && *cursor.at != '!') return ReadKeywordStatement(reader, &cursor, length);
  LfSourceRequire(*cursor.at != '0', cursor.source, cursor.at,
                  "algebraic equations (0=) are not supported; solve them, and give the solution as a formula");
  LfSourceRequire(!LfStartsWith(after.at, "(t+1)"), cursor.source, cursor.at,
                  "maps (x(t+1)=) are not supported; give differential equations");
  if (LfStartsWith(after.at, "(0)")) return Postpone(reader, LfOdeReadHistory, &cursor);
  return ReadDefinition(reader->ode, &cursor, after.at);
}

/* Ends the statement that starts at `line`, and returns the start of the next, or NULL. A backslash joins the next
   line; what it drops becomes spaces, so that positions stay true. */
static char *CutStatement(const LfSource *source, char *line)
{
  char *end = line + strcspn(line, "\\\n");
  const char first = line[strspn(line, " \t")];
  bool in_comment = first == '"' || first == '%';

  for (const char *piece = line; *end == '\\'; piece = end, end += strcspn(end, "\\\n")) {
    const size_t dropped = strcspn(end, "\n") + (strchr(end, '\n') != NULL);
    const char following = end[dropped + strspn(end + dropped, " \t")];
    in_comment = in_comment || memchr(piece, '#', (size_t)(end - piece));
    if (in_comment && !strchr("#\n", following))
      LfSourceWarn(source, end, "as in XPPAUT, this backslash makes the next line part of the comment");
    memset(end, ' ', dropped);
  }
  if (!*end) return NULL;
  *end = '\0';
  return end + 1;
}

PetscErrorCode LfOdeRead(LfOde *ode)
{
  const LfSource *source = &ode->source;
  Reader reader = {.ode = ode, .last = &reader.first};

  for (char *line = source->work, *next; line; line = next) {
    next = CutStatement(source, line);
    /* Past "done" only our own comments count: that is a natural place to add them to a colleague's file. */
    if (!reader.done || LfOdeFindDirective(line)) PetscCall(ReadStatement(&reader, line));
  }
  const int variables = ode->count[LF_SYMBOL_VARIABLE];
  LfRequire(variables > 0, source->comm,
            "'%s' has no differential equation, such as x'=-x or dx/dt=-x; dx = f*dt + sigma*dW is written as "
            "x'=f+sigma*w, with a line 'wiener w'",
            source->name);
  LfRequire(variables <= LF_MAX_VARIABLES, source->comm, "'%s' has %d variables; the limit is %d", source->name,
            variables, LF_MAX_VARIABLES);
  LfRequire(ode->count[LF_SYMBOL_WIENER] <= LF_MAX_WIENERS, source->comm, "'%s' has %d white noises; the limit is %d",
            source->name, ode->count[LF_SYMBOL_WIENER], LF_MAX_WIENERS);
  PetscCall(LfOdeIndex(ode));
  for (Postponed *statement = reader.first; statement; statement = statement->next)
    PetscCall(statement->read_item ? LfOdeReadList(ode, &statement->cursor, statement->read_item)
                                   : LfOdeReadDirective(ode, &statement->cursor));
  for (int i = 0; i < variables; i++) {
    const LfSymbol *variable = ode->of_kind[LF_SYMBOL_VARIABLE][i];
    LfRequire(!variable->walled || ode->lo[i] < ode->hi[i], source->comm,
              "%s: '#landflux walls' names %s, which has no range in '#landflux box'", source->name, variable->name);
  }
  LfSourceRequire(!ode->discrete, source, ode->discrete,
                  "maps (meth=discrete) are not supported; give differential equations");
  return PETSC_SUCCESS;
}
