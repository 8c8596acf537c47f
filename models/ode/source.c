#include "models/ode/source.h"

#include "models/ode/advice.h"

static const char DIGITS[] = "0123456789";

PetscErrorCode LfSourceDecode(LfSource *source, const char *bytes, size_t size)
{
  char *text;

  PetscCall(LfDecodeText(bytes, size, source->arena, &text));
  LfRequire(text, source->comm, "'%s' is not a text file", source->name);
  source->text = text;
  PetscCall(LfAllocate(source->arena, strlen(text) + 1, &source->work));
  for (size_t i = 0; text[i]; i++)
    source->work[i] = (char)(text[i] >= 'A' && text[i] <= 'Z' ? text[i] - 'A' + 'a' : text[i]);
  return PETSC_SUCCESS;
}

LfMessage LfSourcePlace(const LfSource *source, const char *at)
{
  int line = 1, column = 1;

  if (source->placeless) return LfFormat("%s", source->name);
  for (const char *c = source->text; c < source->text + (at - source->work); c++) {
    if (*c == '\n') {
      line++;
      column = 0;
    }
    if ((*c & 0xC0) != 0x80) column++;
  }
  return LfFormat("%s:%d:%d", source->name, line, column);
}

void LfSourceRaise(const LfSource *source, const char *at, const char *format, ...)
{
  LF_IN_C_LOCALE;
  LfMessage message;
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(message.text, sizeof message.text, format, arguments);
  va_end(arguments);
  LfRaiseBadInput(source->comm, "%s: %s", LfSourcePlace(source, at).text, message.text);
}

void LfSourceWarn(const LfSource *source, const char *at, const char *warning)
{
  /* Half the room is kept for the warnings of a computation. A formula from an option has no list of its own. */
  if (source->warnings && source->warnings->count < LfLength(source->warnings->items) / 2)
    LfWarn(source->warnings, "%s: %s", LfSourcePlace(source, at).text, warning);
}

char LfCursorPeek(LfCursor *cursor)
{
  cursor->at += strspn(cursor->at, " \t");
  return *cursor->at;
}

bool LfCursorAccept(LfCursor *cursor, const char *token)
{
  if (LfCursorPeek(cursor) != token[0] || strncmp(cursor->at, token, strlen(token)) != 0) return false;
  cursor->at += strlen(token);
  return true;
}

bool LfCursorAtName(LfCursor *cursor)
{
  const char c = LfCursorPeek(cursor);
  return (c >= 'a' && c <= 'z') || c == '_';
}

static PetscErrorCode RefuseRest(LfCursor *cursor, const char *what, bool after_operand)
{
  LfSourceRequire(LfCursorPeek(cursor), cursor->source, cursor->at, "expected %s before the end of the line", what);
  int shown = 0;
  while (cursor->at[shown] && shown < 20) shown += LfUtf8Length(cursor->at + shown);
  LfSourceRefuse(cursor->source, cursor->at, "expected %s, found '%.*s'%s", what, shown, cursor->at,
                 LfAdviseOnText(cursor->at, after_operand).text);
}

PetscErrorCode LfCursorUnexpected(LfCursor *cursor, const char *what)
{
  return RefuseRest(cursor, what, false);
}

PetscErrorCode LfCursorExpect(LfCursor *cursor, const char *token)
{
  return LfCursorAccept(cursor, token) ? PETSC_SUCCESS
                                       : RefuseRest(cursor, LfFormat("'%s'", token).text, *token == ')');
}

PetscErrorCode LfCursorExpectEnd(LfCursor *cursor)
{
  return LfCursorPeek(cursor) ? RefuseRest(cursor, "an operator or the end of the line", true) : PETSC_SUCCESS;
}

PetscErrorCode LfCursorName(LfCursor *cursor, const char **name)
{
  if (!LfCursorAtName(cursor)) PetscCall(LfCursorUnexpected(cursor, "a name"));
  const size_t length = strspn(cursor->at, "abcdefghijklmnopqrstuvwxyz0123456789_");
  *name = LfArenaCopy(cursor->source->arena, cursor->at, length);
  cursor->at += length;
  return LfArenaCheck(cursor->source->arena);
}

PetscErrorCode LfCursorNumber(LfCursor *cursor, double *value)
{
  const bool negative = LfCursorAccept(cursor, "-");

  if (!negative) (void)LfCursorAccept(cursor, "+");
  (void)LfCursorPeek(cursor);
  const char *end = cursor->at + strspn(cursor->at, DIGITS);
  if (*end == '.') end += 1 + strspn(end + 1, DIGITS);
  if (*end == 'e') {
    const char *exponent = end + 1 + (end[1] == '+' || end[1] == '-');
    if (strspn(exponent, DIGITS)) end = exponent + strspn(exponent, DIGITS);
  }
  if (!LfParseNumber(cursor->at, (size_t)(end - cursor->at), value)) return LfCursorUnexpected(cursor, "a number");
  if (negative) *value = -*value;
  cursor->at = end;
  return PETSC_SUCCESS;
}

PetscErrorCode LfOdeReadValue(LfCursor *cursor, double *value)
{
  PetscCall(LfCursorNumber(cursor, value));
  const char *end = cursor->at, next = LfCursorPeek(cursor);
  if (next == ';' || next == '%') return LfCursorUnexpected(cursor, "a comma or the end of the line");
  LfSourceRequire(!next || next == ',' || (cursor->at > end && LfCursorAtName(cursor)), cursor->source, cursor->at,
                  "a value must be a plain number, without a unit; a formula goes on a line of its own, as in !b=1/2");
  return PETSC_SUCCESS;
}

bool LfCursorNextItem(LfCursor *cursor)
{
  cursor->at += strspn(cursor->at, " \t,");
  return *cursor->at;
}
