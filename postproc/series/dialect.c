#include "postproc/series/text_table.h"

static bool IsPadding(char c, char separator)
{
  return c == ' ' || (c == '\t' && separator != '\t');
}

static bool EndsField(char c, char separator)
{
  return !c || c == '\n' || c == separator || (separator == ' ' && c == '\t');
}

/* Returns where the field ends. */
static const char *TakeField(const char *at, char separator, LfSpan *field)
{
  const char *closing = *at == '"' ? at + 1 + strcspn(at + 1, "\"\n") : at, *end = closing;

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
  while (fields->count < LF_MAX_TABLE_COLUMNS) {
    while (IsPadding(*at, separator)) at++;
    if (separator == ' ' && (!*at || *at == '\n' || *at == '#')) return;
    LfSpan *field = &fields->field[fields->count++];
    at = TakeField(at, separator, field);
    if (field->length) fields->filled = fields->count;
    if (!*at || *at == '\n') return;
    at++;
  }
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

static bool ReadNumber(LfSpan field, char decimal, double *value)
{
  const char *at = field.at, *end = at + field.length;
  char plain[128], *out = plain;

  if (field.length >= (int)sizeof plain) return false;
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

static bool ReadClock(LfSpan field, double *value)
{
  int year = 0, month = 0, day = 0, hour, minute, date = 0, time = 0;
  char text[64];

  if (field.length >= (int)sizeof text) return false;
  (void)snprintf(text, sizeof text, "%.*s", field.length - (field.at[field.length - 1] == 'Z'), field.at);
  /* NOLINTBEGIN(bugprone-unchecked-string-to-number-conversion): four digits cannot overflow */
  (void)sscanf(text, "%4d-%2d-%2d%*1[ T]%n", &year, &month, &day, &date);
  if (sscanf(text + date, "%4d:%2d:%n", &hour, &minute, &time) != 2 || !time) return false;
  /* NOLINTEND(bugprone-unchecked-string-to-number-conversion) */
  const LfSpan seconds = {text + date + time, (int)strcspn(text + date + time, "+-")};
  if (!ReadNumber(seconds, strchr(seconds.at, ',') ? ',' : '.', value)) return false;
  *value += 60 * (minute + 60 * (hour + (date ? 24 * DayNumber(year, month, day) : 0)));
  return true;
}

LfFieldKind LfReadField(LfSpan field, char decimal, double *value)
{
  static const char *const missing[] = {
      "",  "nan", "-nan", "na", "n/a",      "#n/a",      "<na>",    "null",    "none",  "-",     "--",
      ".", "inf", "-inf", "?",  "infinity", "-infinity", "#value!", "#div/0!", "#num!", "#ref!", "#name?"};

  if (field.length && (ReadNumber(field, decimal, value) || ReadClock(field, value))) return LF_FIELD_NUMBER;
  *value = NAN;
  for (int i = 0; i < LfLength(missing); i++)
    if ((int)strlen(missing[i]) == field.length && !strncasecmp(field.at, missing[i], (size_t)field.length))
      return LF_FIELD_MISSING;
  return LF_FIELD_TEXT;
}

/* How the fields of some lines read with each decimal mark. */
typedef struct {
  int widest, text, point_only, comma_only, two_ways;
  LfSpan ambiguous;
  int ambiguous_line;
} Evidence;

static Evidence Gather(int count, const char *const *lines, char separator)
{
  Evidence evidence = {0};
  LfFields fields;

  for (int line = 0; line < count; line++) {
    LfSplitLine(lines[line], separator, &fields);
    evidence.widest = PetscMax(evidence.widest, fields.filled);
    for (const LfSpan *field = fields.field; field < fields.field + fields.filled; field++) {
      double point, comma;
      const bool with_point = LfReadField(*field, '.', &point) != LF_FIELD_TEXT;
      const bool with_comma = LfReadField(*field, ',', &comma) != LF_FIELD_TEXT;
      evidence.text += !with_point && !with_comma;
      evidence.point_only += with_point && !with_comma;
      evidence.comma_only += with_comma && !with_point;
      if (!(fabs(point - comma) > 0)) continue;
      /* 1.234 is taken at its word, but not among semicolons, which go with decimal commas. */
      if (separator != ';' && !memchr(field->at, ',', (size_t)field->length)) continue;
      if (!evidence.two_ways++) {
        evidence.ambiguous = *field;
        evidence.ambiguous_line = line;
      }
    }
  }
  return evidence;
}

static bool Separates(int count, const char *const *lines, char separator)
{
  LfFields fields;
  int cut = 0;

  for (int line = 0; line < count; line++) {
    LfSplitLine(lines[line], separator, &fields);
    cut += fields.count > 1;
  }
  return 2 * cut > count;
}

/* Nobody writes the second of two whole numbers as in 1,05, or the first as in -0,5. */
static bool ShowsDecimalComma(int count, const char *const *lines)
{
  for (int line = 0; line < count; line++) {
    const char *start = lines[line] + strspn(lines[line], " \t"), *comma = start + strcspn(start, ",\n");
    if (*comma == ',' && (!strncmp(start, "-0,", 3) || (comma[1] == '0' && isdigit((unsigned char)comma[2]))))
      return true;
  }
  return false;
}

bool LfDetectDialect(int count, const char *const *lines, bool headed, LfDialect *dialect, LfSpan *ambiguous,
                     int *ambiguous_line)
{
  const char *separator = ";\t|,";

  while (*separator && !Separates(count, lines, *separator)) separator++;
  dialect->separator = (char)(*separator ? *separator : ' ');
  const Evidence spaced = Gather(count, lines, ' ');
  const bool spaces_would_do = !spaced.text && !(spaced.point_only && spaced.comma_only);
  if (*separator == '\t' && spaces_would_do && Gather(count, lines, '\t').text) dialect->separator = ' ';
  if (*separator == ',' && spaces_would_do) {
    const bool one_column = dialect->decimal ? dialect->decimal == ',' : !headed && ShowsDecimalComma(count, lines);
    *ambiguous = (LfSpan){lines[0], (int)strcspn(lines[0], "\n")};
    *ambiguous_line = 0;
    if (spaced.widest > 1 || one_column)
      dialect->separator = ' ';
    else if (!dialect->decimal && !headed && !spaced.point_only)
      return false;
  }
  if (dialect->decimal) return true;
  const Evidence evidence = Gather(count, lines, dialect->separator);
  dialect->decimal = evidence.comma_only > evidence.point_only ? ',' : '.';
  *ambiguous = evidence.ambiguous;
  *ambiguous_line = evidence.ambiguous_line;
  return evidence.point_only || evidence.comma_only || !evidence.two_ways;
}
