#include "support/text.h"

LF_PRINTF(2, 0) static void AppendList(LfMessage *message, const char *format, va_list arguments)
{
  LF_IN_C_LOCALE;
  const size_t used = strlen(message->text);
  (void)vsnprintf(message->text + used, sizeof message->text - used, format, arguments);
}

LfMessage LfFormat(const char *format, ...)
{
  LfMessage message = {0};
  va_list arguments;

  va_start(arguments, format);
  AppendList(&message, format, arguments);
  va_end(arguments);
  return message;
}

void LfAppend(LfMessage *message, const char *format, ...)
{
  va_list arguments;
  va_start(arguments, format);
  AppendList(message, format, arguments);
  va_end(arguments);
}

void LfAppendItem(LfMessage *message, const char *format, ...)
{
  va_list arguments;
  if (message->text[0]) LfAppend(message, ", ");
  va_start(arguments, format);
  AppendList(message, format, arguments);
  va_end(arguments);
}

void LfWarn(LfWarnings *warnings, const char *format, ...)
{
  LfMessage message = {0};
  va_list arguments;

  va_start(arguments, format);
  AppendList(&message, format, arguments);
  va_end(arguments);
  for (int i = 0; i < warnings->count; i++)
    if (!strcmp(warnings->items[i].text, message.text)) return;
  if (warnings->count < LfLength(warnings->items)) warnings->items[warnings->count++] = message;
}

LfMessage LfFormatPoint(int count, const double *x)
{
  LfMessage message = {"("};
  for (int i = 0; i < count; i++) LfAppend(&message, "%s%g", i ? ", " : "", x[i]);
  LfAppend(&message, ")");
  return message;
}

LfMessage LfFormatExactly(double number)
{
  LF_IN_C_LOCALE;
  LfMessage message;
  for (int digits = 15; digits <= 17; digits++) {
    (void)snprintf(message.text, sizeof message.text, "%.*g", digits, number);
    if (strtod(message.text, NULL) == number) break;
  }
  return message;
}

/* Counts insertions, deletions, changes and swaps of neighbours, in the first LONGEST characters. */
static int EditDistance(const char *a, const char *b)
{
  enum { LONGEST = 48 };
  const int m = (int)strnlen(a, LONGEST), n = (int)strnlen(b, LONGEST);
  int d[LONGEST + 1][LONGEST + 1] = {{0}};

  for (int i = 0; i <= m; i++) d[i][0] = i;
  for (int j = 0; j <= n; j++) d[0][j] = j;
  for (int i = 1; i <= m; i++)
    for (int j = 1; j <= n; j++) {
      const int change = tolower((unsigned char)a[i - 1]) != tolower((unsigned char)b[j - 1]);
      int best = PetscMin(PetscMin(d[i - 1][j], d[i][j - 1]) + 1, d[i - 1][j - 1] + change);
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) best = PetscMin(best, d[i - 2][j - 2] + 1);
      d[i][j] = best;
    }
  return d[m][n];
}

void LfSuggestionConsider(LfSuggestion *suggestion, const char *known)
{
  /* "tolerance" is nearer to "tol" than the count of letters says. */
  const bool extends = (strlen(known) > 2 && LfStartsWith(suggestion->typed, known)) ||
                       (strlen(suggestion->typed) > 2 && LfStartsWith(known, suggestion->typed));
  int distance = 2 * EditDistance(suggestion->typed, known);
  /* A slip changes at most about a third of a name, and never all of it. */
  const int letters = (int)PetscMax(strlen(suggestion->typed), strlen(known));

  if (!extends && (distance / 2 > PetscMax((letters + 1) / 3, 1) || distance / 2 >= letters)) return;
  if (extends) distance = PetscMin(distance, 3);
  if (suggestion->nearest && distance >= suggestion->distance) return;
  suggestion->nearest = known;
  suggestion->distance = distance;
}

LfMessage LfSuggestionText(const LfSuggestion *suggestion, const char *prefix)
{
  return suggestion->nearest ? LfFormat("; did you mean '%s%s'?", prefix, suggestion->nearest) : (LfMessage){0};
}

double LfLeadingNumber(const char *text, char **end)
{
  LF_IN_C_LOCALE;
  return strtod(text, end);
}

bool LfParseNumber(const char *text, size_t length, double *value)
{
  char copy[128], *end;

  while (length && isspace((unsigned char)text[length - 1])) length--;
  if (!length || length >= sizeof copy) return false;
  memcpy(copy, text, length);
  copy[length] = '\0';
  *value = LfLeadingNumber(copy, &end);
  return end != copy && !*end && isfinite(*value) && !strpbrk(copy, "xX");
}

bool LfTakeItem(const char **list, LfMessage *item)
{
  if (!*list) return false;
  const char *comma = strchr(*list, ',');
  (void)snprintf(item->text, sizeof item->text, "%.*s", (int)strcspn(*list, ","), *list);
  *list = comma ? comma + 1 : NULL;
  return true;
}

bool LfListHas(const char *list, const char *word)
{
  for (LfMessage item; LfTakeItem(&list, &item);)
    if (*word && !strcmp(item.text, word)) return true;
  return false;
}

bool LfStartsWith(const char *text, const char *prefix)
{
  return !strncasecmp(text, prefix, strlen(prefix));
}

bool LfEndsWith(const char *text, const char *suffix)
{
  const size_t length = strlen(text), tail = strlen(suffix);
  return length >= tail && !strcasecmp(text + length - tail, suffix);
}

int LfUtf8Length(const char *text)
{
  static const unsigned smallest[] = {0, 0, 0x80, 0x800, 0x10000};
  const unsigned char *bytes = (const unsigned char *)text;

  if (bytes[0] < 0x80) return 1;
  if (bytes[0] < 0xC0 || bytes[0] > 0xF4) return 0;
  const int length = 2 + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
  unsigned code = bytes[0] & (0x7FU >> length);
  for (int i = 1; i < length; i++) {
    if ((bytes[i] & 0xC0) != 0x80) return 0;
    code = code << 6 | (bytes[i] & 0x3FU);
  }
  const bool surrogate = code >= 0xD800 && code < 0xE000;
  return code < smallest[length] || code > 0x10FFFF || surrogate ? 0 : length;
}
