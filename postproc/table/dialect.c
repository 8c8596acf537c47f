#include "postproc/table/dialect.h"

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
