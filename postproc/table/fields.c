/* From a line to its fields, and from a field to its number. */
#include "postproc/table/dialect.h"

static bool IsPadding(char c, char separator)
{
  return c == ' ' || (c == '\t' && separator != '\t');
}

static bool EndsField(char c, char separator)
{
  return !c || c == '\n' || c == separator || (separator == ' ' && c == '\t');
}

/* The quote that ends a field's quoted text; or the end of the line. */
static const char *SkipQuoted(const char *at)
{
  at += 1 + strcspn(at + 1, "\"\n");
  while (at[0] == '"' && at[1] == '"') at += 2 + strcspn(at + 2, "\"\n");
  return at;
}

/* Returns where the field ends. */
static const char *TakeField(const char *at, char separator, LfSpan *field)
{
  const char *end = *at == '"' ? SkipQuoted(at) : at;

  while (!EndsField(*end, separator)) end++;
  const char *last = end;
  while (last > at && IsPadding(last[-1], separator)) last--;
  const bool quoted = last - at >= 2 && (*at == '"' || *at == '\'') && last[-1] == *at;
  at += quoted;
  last -= quoted;
  while (at < last && *at == ' ') at++;
  while (last > at && last[-1] == ' ') last--;
  *field = (LfSpan){at, (int)PetscMin(last - at, INT_MAX)};
  return end;
}

void LfSplitLine(const char *at, char separator, LfFields *fields)
{
  fields->count = fields->filled = 0;
  while (fields->count < LfLength(fields->field)) {
    while (IsPadding(*at, separator)) at++;
    if (separator == ' ' && (!*at || *at == '\n' || *at == '#')) return;
    LfSpan *field = &fields->field[fields->count++];
    at = TakeField(at, separator, field);
    if (field->length) fields->filled = fields->count;
    if (!*at || *at == '\n') return;
    at++;
  }
}

LfMessage LfFieldText(LfSpan field)
{
  LfMessage text = {0};
  int length = 0;

  for (int i = 0; i < field.length && length + 1 < (int)sizeof text.text; i++) {
    const bool doubled = i + 1 < field.length && field.at[i] == field.at[i + 1];
    if (!doubled || field.at[i] != ' ') text.text[length++] = field.at[i];
    i += doubled && field.at[i] == '"';
  }
  return text;
}

static int CountDigits(const char *at, const char *end)
{
  int count = 0;
  while (at + count < end && isdigit((unsigned char)at[count])) count++;
  return count;
}

/* Steps over 1,234,567 or 1 234 567, or else over plain digits, and copies the digits. */
static const char *CopyWholePart(const char *at, const char *end, char decimal, char **out)
{
  const int leading = CountDigits(at, end);
  const bool may_group = leading >= 1 && leading <= 3 && *at != '0';

  memcpy(*out, at, (size_t)leading);
  *out += leading;
  at += leading;
  while (may_group && at < end && *at != decimal && strchr(".,' ", *at) && CountDigits(at + 1, end) == 3) {
    memcpy(*out, at + 1, 3);
    *out += 3;
    at += 4;
  }
  return at;
}

/* Up to 15 digits and a power of ten are exact in a double, so their quotient is rounded as strtod would round it. */
static bool ReadShortNumber(LfSpan field, char decimal, double *value)
{
  static const double powers[] = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  const bool negative = *field.at == '-';
  int64_t digits = 0;
  int count = 0, whole = -1;

  for (const char *at = field.at + negative; at < field.at + field.length; at++) {
    if (*at == decimal && whole < 0) {
      whole = count;
    } else {
      if (*at < '0' || *at > '9' || ++count == LfLength(powers)) return false;
      digits = 10 * digits + (*at - '0');
    }
  }
  *value = (negative ? -1 : 1) * (double)digits / powers[whole < 0 ? 0 : count - whole];
  return count > PetscMax(whole, 0);
}

static bool ReadNumber(LfSpan field, char decimal, double *value)
{
  const char *at = field.at, *end = at + field.length;
  char plain[128], *out = plain;

  if (!field.length || field.length >= (int)sizeof plain) return false;
  if (ReadShortNumber(field, decimal, value)) return true;
  if (*at == '-' || *at == '+') *out++ = *at++;
  for (at = CopyWholePart(at, end, decimal, &out); at < end; at++) {
    if ((*at == '.' || *at == ',') && (*at != decimal || (*at == ',' && at + 1 == end))) return false;
    *out++ = (char)(*at == ',' ? '.' : *at == 'D' || *at == 'd' ? 'e' : *at); /* Fortran's exponent */
  }
  return LfParseNumber(plain, (size_t)(out - plain), value);
}

/* Days since a fixed one, with years that begin in March so that the leap day is their last. */
static double DayNumber(int year, int month, int day)
{
  const int years = year - (month < 3), months = (month + 9) % 12;
  const int days = 365 * (years - 2000) + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5 + day;
  return days;
}

/* NOLINTBEGIN(bugprone-unchecked-string-to-number-conversion): so few digits cannot overflow */

/* The length of 2024-05-03, MATLAB's 03-May-2024 or pandas's "2 days" before a time of day; or zero. */
static int ReadDay(const char *text, double *days)
{
  static const char months[] = "JanFebMarAprMayJunJulAugSepOctNovDec";
  int year, month, day, iso = 0, named = 0, counted = 0;
  char name[4];

  if (sscanf(text, "%4d%*1[-/]%2d%*1[-/]%2d%*1[ T]%n", &year, &month, &day, &iso) == 3 && iso && year >= 1000) {
    *days = DayNumber(year, month, day);
    return iso;
  }
  if (sscanf(text, "%2d-%3[A-Za-z]-%4d %n", &day, name, &year, &named) == 3 && strstr(months, name)) {
    *days = DayNumber(year, (int)(strstr(months, name) - months) / 3 + 1, day);
    return named;
  }
  if (sscanf(text, "%5d days %n", &day, &counted) == 1 && counted) *days = day;
  return counted;
}

/* Hours and minutes before the seconds, or minutes alone before seconds with a fraction, as a spreadsheet shows them.
 */
static bool ReadClock(LfSpan field, double *value)
{
  int first, second, length = 0;
  double days = 0, minutes;
  char copy[64];

  if (field.length >= (int)sizeof copy || !memchr(field.at, ':', (size_t)field.length)) return false;
  (void)snprintf(copy, sizeof copy, "%.*s", field.length - (field.at[field.length - 1] == 'Z'), field.at);
  const char *text = copy + ReadDay(copy, &days);
  if (*text == '-') return false;
  if (sscanf(text, "%4d:%2d:%n", &first, &second, &length) == 2 && length)
    minutes = 60 * first + second;
  else if (sscanf(text, "%4d:%n", &first, &length) == 1 && length && strpbrk(text, ".,"))
    minutes = first;
  else
    return false;
  const LfSpan seconds = {text + length, (int)strcspn(text + length, "+-")};
  if (!ReadNumber(seconds, strchr(seconds.at, ',') ? ',' : '.', value)) return false;
  *value += 60 * (minutes + 60 * 24 * days);
  return true;
}

/* NOLINTEND(bugprone-unchecked-string-to-number-conversion) */

const LfTimeUnit *LfUnitOfField(LfSpan field)
{
  const char *space = memchr(field.at, ' ', (size_t)field.length);
  return space ? LfTimeUnitNamed(space + 1, (size_t)(field.at + field.length - space - 1)) : NULL;
}

/* "0.05 sec", as in MATLAB's timetables. */
static bool ReadDuration(LfSpan field, double *value)
{
  const LfTimeUnit *unit = LfUnitOfField(field);

  if (!unit) return false;
  const LfSpan number = {field.at, (int)strcspn(field.at, " ")};
  if (!ReadNumber(number, '.', value) && !ReadNumber(number, ',', value)) return false;
  *value *= unit->seconds;
  return true;
}

LfFieldKind LfReadField(LfSpan field, char decimal, double *value)
{
  static const char *const missing[] = {"",       "nan",      "-nan",      "na",      "n/a",     "#n/a",  "<na>",
                                        "null",   "none",     "-",         "--",      ".",       "inf",   "-inf",
                                        "?",      "infinity", "-infinity", "#value!", "#div/0!", "#num!", "#ref!",
                                        "#name?", "nat",      "<missing>", "missing"};

  if (ReadNumber(field, decimal, value)) return LF_FIELD_NUMBER;
  if (ReadClock(field, value) || ReadDuration(field, value)) return LF_FIELD_SECONDS;
  *value = NAN;
  for (int i = 0; i < LfLength(missing); i++)
    if ((int)strlen(missing[i]) == field.length && !strncasecmp(field.at, missing[i], (size_t)field.length))
      return LF_FIELD_MISSING;
  return LF_FIELD_TEXT;
}
