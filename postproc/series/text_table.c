/* The lines near a table's end show its dialect and its columns. The data begin at the first line that looks like
   them, and the header is the last line before that with a name for each column. */
#include "postproc/series/text_table.h"

enum { PROBES = 200, LARGEST_FILE = INT_MAX - 2, LARGEST_STREAM = 1 << 28 };

typedef struct {
  const LfSeriesReader *reading;
  int64_t lines, first, header; /* header is -1 if there is none */
  const char **line;
  LfDialect dialect;
  LfSheet *sheet;
} Parser;

static bool IsBlank(const char *line)
{
  const char end = line[strspn(line, " \t,;|\"")];
  return !end || end == '\n';
}

/* A spreadsheet's #N/A begins no comment. */
static bool IsComment(const char *line)
{
  double value;

  line += strspn(line, " \t");
  if (*line != '#') return *line == '%';
  const LfSpan first = {line, (int)strcspn(line, " \t,;|\n")};
  return LfReadField(first, '.', &value) != LF_FIELD_MISSING;
}

static PetscErrorCode ReadLines(Parser *parser)
{
  const LfSeriesReader *reading = parser->reading;
  const char *path = reading->series->path;
  struct stat status;
  double limit = stat(path, &status) ? 0 : S_ISREG(status.st_mode) ? (double)status.st_size : LARGEST_STREAM;
  char *bytes, *text;
  size_t size;

  PetscCall(LfReduce(reading->comm, MPI_MAX, 1, &limit));
  PetscCall(LfFileRead(reading->comm, path, (size_t)fmin(limit, LARGEST_FILE), reading->scratch, &bytes, &size));
  PetscCall(LfDecodeText(bytes, size, reading->scratch, &text));
  LfRequire(text, reading->comm, "'%s' is neither HDF5 nor a text table; save a spreadsheet as CSV", path);
  for (const char *at = text; at; at = strchr(at, '\n'), at = at ? at + 1 : NULL) parser->lines++;
  PetscCall(LfAllocate(reading->scratch, parser->lines, &parser->line));
  parser->line[0] = text;
  for (int64_t i = 1; i < parser->lines; i++) parser->line[i] = strchr(parser->line[i - 1], '\n') + 1;
  return PETSC_SUCCESS;
}

static int CountNumbers(const LfFields *fields, char decimal)
{
  int numbers = 0;
  double value;

  for (int c = 0; c < fields->filled; c++) numbers += LfReadField(fields->field[c], decimal, &value) == LF_FIELD_NUMBER;
  return numbers;
}

static void SplitHeading(const char *line, char separator, LfFields *fields)
{
  LfSplitLine(IsComment(line) ? line + strspn(line, " \t#%") : line, separator, fields);
}

static bool HasTwoNamesWithComma(const Parser *parser)
{
  LfFields fields;

  for (int64_t i = 0; i < PetscMin(parser->lines, PROBES); i++) {
    SplitHeading(parser->line[i], ',', &fields);
    if (fields.filled == 2 && !CountNumbers(&fields, '.')) return true;
  }
  return false;
}

static PetscErrorCode FindColumns(Parser *parser, int count, const char *const *probes)
{
  LfSheet *sheet = parser->sheet;
  int widths[LF_MAX_TABLE_COLUMNS + 1] = {0}, balance[LF_MAX_TABLE_COLUMNS] = {0}, numeric = 0;
  LfFields fields;
  double value;

  for (int p = 0; p < count; p++) {
    LfSplitLine(probes[p], parser->dialect.separator, &fields);
    widths[fields.filled]++;
    for (int c = 0; c < fields.filled; c++) {
      const LfFieldKind kind = LfReadField(fields.field[c], parser->dialect.decimal, &value);
      /* A few numbers make it a column of numbers, whose other fields are then named as faults. */
      balance[c] += 9 * (kind == LF_FIELD_NUMBER) - (kind == LF_FIELD_TEXT);
    }
  }
  for (int width = 0; width <= LF_MAX_TABLE_COLUMNS; width++)
    if (10 * widths[width] > count) sheet->width = width;
  for (int c = 0; c < sheet->width; c++) {
    sheet->column[c] = (LfColumn){"", "", balance[c] > 0, false};
    numeric += balance[c] > 0;
  }
  LfRequire(numeric, parser->reading->comm, "'%s' has no column of numbers", parser->reading->series->path);
  return PETSC_SUCCESS;
}

static PetscErrorCode FindDialect(Parser *parser)
{
  const LfSeriesReader *reading = parser->reading;
  const char *probes[PROBES];
  int64_t place[PROBES], filled = 0, seen = 0;
  int count = 0, ambiguous_line;
  LfSpan ambiguous;

  for (int64_t i = 0; i < parser->lines; i++) filled += !IsBlank(parser->line[i]) && !IsComment(parser->line[i]);
  for (int64_t i = 0; i < parser->lines && count < PROBES; i++) {
    if (IsBlank(parser->line[i]) || IsComment(parser->line[i])) continue;
    if (seen++ >= filled / 4 + count * (3 * filled / 4 / PROBES)) {
      place[count] = i;
      probes[count++] = parser->line[i];
    }
  }
  LfRequire(count, reading->comm, "'%s' is empty", reading->series->path);
  parser->dialect.decimal = reading->request->decimal;
  LfRequire(LfDetectDialect(count, probes, HasTwoNamesWithComma(parser), &parser->dialect, &ambiguous, &ambiguous_line),
            reading->comm, "%s:%lld: '%.*s' can be read in two ways; give -decimal comma or -decimal point",
            reading->series->path, (long long)place[ambiguous_line] + 1, PetscMin(ambiguous.length, 60), ambiguous.at);
  return FindColumns(parser, count, probes);
}

static bool IsData(const Parser *parser, int64_t i)
{
  const LfSheet *sheet = parser->sheet;
  int numbers = 0, texts = 0;
  LfFields fields;
  double value;

  LfSplitLine(parser->line[i], parser->dialect.separator, &fields);
  if (IsComment(parser->line[i]) || fields.count < sheet->width) return false;
  for (int c = 0; c < sheet->width; c++) {
    const LfFieldKind kind = LfReadField(fields.field[c], parser->dialect.decimal, &value);
    numbers += sheet->column[c].numeric && kind == LF_FIELD_NUMBER;
    texts += sheet->column[c].numeric && kind == LF_FIELD_TEXT;
  }
  return numbers > 0 && numbers >= texts;
}

static bool IsBracketed(LfSpan field)
{
  return field.length >= 2 && strchr("([", field.at[0]) && strchr(")]", field.at[field.length - 1]);
}

/* Spaces separate "t (s)" into two fields. */
static void RejoinUnits(LfFields *fields)
{
  int kept = 0;

  for (int c = 0; c < fields->filled; c++) {
    const LfSpan field = fields->field[c];
    if (kept && IsBracketed(field) && !IsBracketed(fields->field[kept - 1]))
      fields->field[kept - 1].length = (int)(field.at + field.length - fields->field[kept - 1].at);
    else
      fields->field[kept++] = field;
  }
  fields->count = fields->filled = kept;
}

static bool ReadHeading(const Parser *parser, int64_t i, LfFields *fields)
{
  SplitHeading(parser->line[i], parser->dialect.separator, fields);
  if (parser->dialect.separator == ' ') RejoinUnits(fields);
  const int width = parser->sheet->width;
  return (fields->filled == width || (fields->filled > width && parser->dialect.separator != ' ')) &&
         CountNumbers(fields, parser->dialect.decimal) < width;
}

static bool HoldsUnits(const LfFields *fields)
{
  for (int c = 0; c < fields->filled; c++) {
    const LfMessage word = LfFormat(" %.*s ", fields->field[c].length, fields->field[c].at);
    if (IsBracketed(fields->field[c]) || strstr(" s ms sec Hz mV nA pA a.u. - ", word.text)) return true;
  }
  return false;
}

/* "rate (Hz)" and "rate [Hz]" give a unit too. */
static void NameColumn(LfArena *arena, LfSpan name, LfSpan unit, LfColumn *column)
{
  for (int i = 1; i < name.length; i++)
    if (IsBracketed((LfSpan){name.at + i, name.length - i})) {
      unit = (LfSpan){name.at + i, name.length - i};
      name.length = i;
    }
  while (name.length && name.at[name.length - 1] == ' ') name.length--;
  if (IsBracketed(unit)) unit = (LfSpan){unit.at + 1, unit.length - 2};
  column->name = LfArenaCopy(arena, name.at, (size_t)PetscMin(name.length, 200));
  column->unit = LfArenaCopy(arena, unit.at, (size_t)PetscMin(unit.length, 200));
}

static PetscErrorCode FindHeader(Parser *parser)
{
  LfFields names, above;

  while (parser->first < parser->lines && !IsData(parser, parser->first)) parser->first++;
  parser->header = parser->first - 1;
  while (parser->header >= 0 && !ReadHeading(parser, parser->header, &names)) parser->header--;
  if (parser->header < 0) return PETSC_SUCCESS;
  const bool units = parser->header > 0 && HoldsUnits(&names) && ReadHeading(parser, parser->header - 1, &above);
  for (int c = 0; c < parser->sheet->width; c++)
    NameColumn(parser->reading->scratch, (units ? &above : &names)->field[c], units ? names.field[c] : (LfSpan){"", 0},
               &parser->sheet->column[c]);
  parser->header -= units;
  return LfArenaCheck(parser->reading->scratch);
}

static double Fingerprint(LfSpan text)
{
  uint32_t hash = 0;
  for (int i = 0; i < text.length; i++) hash = hash * 16777619U + (unsigned char)text.at[i];
  return hash;
}

/* In a row that is too short, nobody can say which value is the missing one. */
static PetscErrorCode AddRow(Parser *parser, int64_t i)
{
  LfSheet *sheet = parser->sheet;
  double *row = sheet->values + sheet->rows * sheet->width;
  LfFields fields;

  LfSplitLine(parser->line[i], parser->dialect.separator, &fields);
  for (int c = sheet->width; c < fields.filled; c++)
    LfRequire(LfReadField(fields.field[c], parser->dialect.decimal, row) != LF_FIELD_NUMBER, parser->reading->comm,
              "%s:%lld: this row has %d fields, and the others have %d", parser->reading->series->path,
              (long long)i + 1, fields.filled, sheet->width);
  for (int c = 0; c < sheet->width; c++) {
    const LfSpan field = fields.count < sheet->width ? (LfSpan){"", 0} : fields.field[c];
    if (!sheet->column[c].numeric)
      row[c] = Fingerprint(field);
    else if (LfReadField(field, parser->dialect.decimal, &row[c]) == LF_FIELD_TEXT && !sheet->stray[c].line) {
      sheet->stray[c].line = i + 1;
      sheet->stray[c].text = field;
    }
  }
  sheet->line[sheet->rows++] = i + 1;
  return PETSC_SUCCESS;
}

static bool RepeatsHeader(const Parser *parser, int64_t i)
{
  const char *header = parser->header < 0 ? NULL : parser->line[parser->header];
  return header && *header == *parser->line[i] && !strncmp(header, parser->line[i], strcspn(header, "\n") + 1);
}

/* A footer holds words where the rows hold numbers, as "total" does. */
static bool IsFooter(const Parser *parser, int64_t i)
{
  LfFields fields;
  double value;

  LfSplitLine(parser->line[i], parser->dialect.separator, &fields);
  return !IsData(parser, i) || (parser->sheet->column[0].numeric &&
                                LfReadField(fields.field[0], parser->dialect.decimal, &value) == LF_FIELD_TEXT);
}

static PetscErrorCode ReadRows(Parser *parser)
{
  LfSheet *sheet = parser->sheet;
  LfArena *arena = parser->reading->scratch;
  int64_t end = parser->lines;

  for (; end > parser->first && IsFooter(parser, end - 1); end--)
    if (!IsBlank(parser->line[end - 1]) && !IsComment(parser->line[end - 1]))
      LfWarn(parser->reading->warnings, "the end of '%s' is no row of data, and was left out",
             parser->reading->series->path);
  PetscCall(LfAllocate(arena, (end - parser->first + 1) * sheet->width, &sheet->values));
  PetscCall(LfAllocate(arena, end - parser->first + 1, &sheet->line));
  PetscCall(LfAllocate(arena, end - parser->first + 1, &sheet->after_header));
  for (int64_t i = parser->first; i < end; i++) {
    if (RepeatsHeader(parser, i))
      sheet->after_header[sheet->rows] = true;
    else if (IsBlank(parser->line[i]))
      sheet->blank_line = sheet->blank_line ? sheet->blank_line : i + 1;
    else if (!IsComment(parser->line[i]))
      PetscCall(AddRow(parser, i));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfSheetRead(const LfSeriesReader *reading, LfSheet *sheet)
{
  Parser parser = {.reading = reading, .sheet = sheet};

  memset(sheet, 0, sizeof *sheet);
  PetscCall(ReadLines(&parser));
  PetscCall(FindDialect(&parser));
  PetscCall(FindHeader(&parser));
  return ReadRows(&parser);
}
