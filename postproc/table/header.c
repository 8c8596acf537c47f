/* The data begin at the first record that looks like a row, and the header is the last one before that with a name for
   each column. R, pandas and pivot tables each have a header that does not look like one. */
#include "postproc/table/header.h"

enum { LONGEST_NAME = 200, ROWS_COMPARED = 200 };

typedef struct {
  int numbers, texts;
  int misplaced; /* texts in columns of numbers */
} Census;

static Census CountKinds(const LfTable *table, const LfFields *fields)
{
  Census census = {0};
  double value;

  for (int c = 0; c < PetscMin(fields->filled, table->width); c++) {
    const LfFieldKind kind = LfReadField(fields->field[c], table->dialect.decimal, &value);
    census.numbers += table->column[c].numeric && LfIsNumeric(kind);
    census.texts += kind == LF_FIELD_TEXT;
    census.misplaced += table->column[c].numeric && kind == LF_FIELD_TEXT;
  }
  return census;
}

bool LfRecordIsRow(const LfTable *table, const LfRecord *record)
{
  LfFields fields;

  if (record->kind != LF_RECORD_FILLED) return false;
  LfSplitLine(record->text, table->dialect.separator, &fields);
  const Census census = CountKinds(table, &fields);
  return fields.count >= table->least_width && census.numbers > 0 && census.numbers >= census.misplaced;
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

void LfSplitHeading(const LfRecord *record, char separator, LfFields *fields)
{
  const size_t marks = record->kind == LF_RECORD_COMMENT ? strspn(record->text, " \t#%") : 0;

  LfSplitLine(record->text + marks, separator, fields);
  if (separator == ' ') RejoinUnits(fields);
}

/* A spreadsheet pads a title with empty fields, so most of a heading's must be filled. */
static bool IsHeading(const LfTable *table, const LfRecord *record)
{
  LfFields fields;

  LfSplitHeading(record, table->dialect.separator, &fields);
  const Census census = CountKinds(table, &fields);
  if (!census.texts || fields.count < table->width) return false;
  if (fields.filled < table->width) return 2 * census.texts > table->width && !census.numbers;
  return fields.filled == table->width || table->dialect.separator != ' ';
}

static bool HoldsUnits(const LfTable *table, const LfRecord *record)
{
  LfFields fields;

  LfSplitHeading(record, table->dialect.separator, &fields);
  for (const LfSpan *field = fields.field; field < fields.field + fields.filled; field++)
    if (IsBracketed(*field) || (LfTimeUnitNamed(field->at, (size_t)field->length) && field == fields.field) ||
        LfListHas("s,ms,sec,Hz,mV,nA,pA,a.u.,-", LfFieldText(*field).text))
      return true;
  return false;
}

static double NumberAt(const LfTable *table, const LfRecords *records, int64_t i, int c)
{
  LfFields fields;
  double value = NAN;

  if (i >= records->count) return NAN;
  LfSplitLine(records->item[i].text, table->dialect.separator, &fields);
  if (c < fields.count) (void)LfReadField(fields.field[c], table->dialect.decimal, &value);
  return value;
}

/* R's write.table begins each row with its name, for which the header has no field. */
static bool LacksRowNames(const LfTable *table, const LfRecords *records, int64_t i, int64_t first)
{
  const double name = NumberAt(table, records, first, 0);
  LfFields fields;

  if (records->item[i].kind != LF_RECORD_FILLED) return false;
  LfSplitHeading(&records->item[i], table->dialect.separator, &fields);
  const bool named = !table->column[0].numeric || (name >= 1 && name == floor(name));
  return named && fields.count == table->width - 1 && CountKinds(table, &fields).texts == fields.count;
}

/* 0,1,2 in plain digits, perhaps after an empty field for the index. */
static bool CountsFromZero(const LfFields *fields)
{
  const int index = fields->filled > 1 && !fields->field[0].length;

  for (int c = index; c < fields->filled; c++)
    if (strcmp(LfFieldText(fields->field[c]).text, LfFormat("%d", c - index).text) != 0) return false;
  return fields->filled > 0;
}

typedef struct {
  bool bare, with_point; /* as 2, and as 2.0 */
} WholeNumbers;

static WholeNumbers SpellingBelow(const LfTable *table, const LfRecords *records, int64_t i)
{
  WholeNumbers seen = {0};
  LfFields fields;
  double value;

  for (int64_t k = i + 1; k < PetscMin(records->count, i + ROWS_COMPARED); k++) {
    int bare = 0;
    LfSplitLine(records->item[k].text, table->dialect.separator, &fields);
    for (const LfSpan *field = fields.field; field < fields.field + fields.filled; field++) {
      if (LfReadField(*field, table->dialect.decimal, &value) != LF_FIELD_NUMBER || value != floor(value)) continue;
      const bool point = memchr(field->at, table->dialect.decimal, (size_t)field->length);
      seen.with_point |= point;
      bare += !point;
    }
    seen.bare |= bare && bare == fields.filled;
  }
  return seen;
}

/* pandas numbers the columns of a frame that has no names. But 0,1 is also a first sample, at the time 0. */
static bool IsNumbering(const LfTable *table, const LfRecords *records, int64_t i, LfWarnings *warnings)
{
  LfFields fields;

  LfSplitLine(records->item[i].text, table->dialect.separator, &fields);
  if (!CountsFromZero(&fields)) return false;
  const WholeNumbers below = SpellingBelow(table, records, i);
  if (!fields.field[0].length || (below.with_point && !below.bare)) return true;
  const double second = NumberAt(table, records, i + 1, 0), third = NumberAt(table, records, i + 2, 0);
  if (second > 0 && fabs(third / second - 2) < 0.01) return false;
  if (fields.filled < 3 && below.bare) return false;
  if (fields.filled < 3)
    LfWarn(warnings, "%s:%d: '%s' is taken for the numbers that pandas gives to columns, and not for a sample",
           table->path, records->item[i].line, fields.filled == 1 ? "0" : "0, 1");
  return true;
}

/* A pivot table names its first column, and has numbers for the others' names. */
static bool IsPivotHeading(const LfTable *table, const LfRecord *record)
{
  LfFields fields;
  double value;

  LfSplitHeading(record, table->dialect.separator, &fields);
  return table->column[0].numeric && fields.filled && !strpbrk(LfFieldText(fields.field[0]).text, "0123456789") &&
         LfReadField(fields.field[0], table->dialect.decimal, &value) == LF_FIELD_TEXT;
}

/* Whether a column of words has the word of these fields again, in one of the first rows. */
static bool SharesWord(const LfTable *table, const LfRecords *records, int64_t first, const LfFields *fields)
{
  LfFields below;

  for (int64_t k = first; k < PetscMin(records->count, first + ROWS_COMPARED); k++) {
    if (!LfRecordIsRow(table, &records->item[k])) continue;
    LfSplitLine(records->item[k].text, table->dialect.separator, &below);
    for (int c = 0; c < PetscMin(table->width, PetscMin(below.count, fields->count)); c++)
      if (!table->column[c].numeric && below.field[c].length &&
          !strcmp(LfFieldText(below.field[c]).text, LfFieldText(fields->field[c]).text))
        return true;
  }
  return false;
}

/* As "left,NaN" and "left,miss" are, of a first trial that has no time. They look like headings. */
static bool IsRowWithoutNumbers(const LfTable *table, const LfRecords *records, int64_t i, int64_t first)
{
  const LfRecord *record = &records->item[i];
  LfFields fields;

  LfSplitLine(record->text, table->dialect.separator, &fields);
  if (record->kind != LF_RECORD_FILLED || fields.count < table->least_width) return false;
  return SharesWord(table, records, first, &fields) ||
         (!CountKinds(table, &fields).misplaced && !HoldsUnits(table, record));
}

static void FindHeading(const LfTable *table, const LfRecords *records, LfWarnings *warnings, LfTableHead *head)
{
  const LfRecord *item = records->item;
  int64_t i = head->first - 1;

  while (i >= 0 && IsRowWithoutNumbers(table, records, i, head->first)) i--;
  if (i >= 0 && i < head->first - 1 && IsHeading(table, &item[i]))
    head->first = i + 1;
  else
    i = head->first - 1;
  while (i >= 0 && !IsHeading(table, &item[i])) i--;
  if (i < 0 && IsPivotHeading(table, &item[head->first])) i = head->first++;
  if (i < 0 && IsNumbering(table, records, head->first, warnings)) head->first++;
  const bool units = i > 0 && HoldsUnits(table, &item[i]) && IsHeading(table, &item[i - 1]);
  head->names = i - units;
  head->units = units ? i : -1;
}

/* Rows that lack all their values come before the first that looks like one. */
static void TakeEmptyRows(const LfTable *table, const LfRecords *records, LfTableHead *head)
{
  LfFields fields;

  for (; head->first - 1 > PetscMax(head->names, head->units); head->first--) {
    const LfRecord *above = &records->item[head->first - 1];
    LfSplitLine(above->text, table->dialect.separator, &fields);
    const Census census = CountKinds(table, &fields);
    if (above->kind != LF_RECORD_FILLED || census.misplaced || census.numbers || HoldsUnits(table, above)) return;
  }
}

/* "rate (Hz)" and "rate [Hz]" give a unit too. */
static void NameColumn(LfArena *arena, LfSpan name, LfSpan unit, LfTableColumn *column)
{
  for (int i = 1; i < name.length; i++)
    if (IsBracketed((LfSpan){name.at + i, name.length - i})) {
      unit = (LfSpan){name.at + i, name.length - i};
      name.length = i;
    }
  while (name.length && name.at[name.length - 1] == ' ') name.length--;
  if (IsBracketed(unit)) unit = (LfSpan){unit.at + 1, unit.length - 2};
  name.length = PetscMin(name.length, LONGEST_NAME);
  unit.length = PetscMin(unit.length, LONGEST_NAME);
  column->name = LfArenaText(arena, LfFieldText(name).text);
  if (unit.length) column->unit = LfArenaText(arena, LfFieldText(unit).text);
}

static PetscErrorCode NameColumns(const LfRecords *records, const LfTableHead *head, int skipped, LfArena *arena,
                                  LfTable *table)
{
  LfFields names, units;

  units.count = 0;
  LfSplitHeading(&records->item[head->names], table->dialect.separator, &names);
  if (head->units >= 0) LfSplitHeading(&records->item[head->units], table->dialect.separator, &units);
  if (records->item[head->names].kind == LF_RECORD_FILLED)
    table->width = PetscClipInterval(names.filled, table->width, LF_MAX_TABLE_COLUMNS);
  for (int c = 0; c < names.count && c + skipped < table->width; c++)
    NameColumn(arena, names.field[c], c < units.count ? units.field[c] : (LfSpan){"", 0}, &table->column[c + skipped]);
  return LfArenaCheck(arena);
}

static void WarnOfMisfit(const LfTable *table, const LfRecord *above, LfWarnings *warnings)
{
  LfFields fields;

  LfSplitHeading(above, table->dialect.separator, &fields);
  if (above->kind == LF_RECORD_FILLED && fields.filled > 1 && !CountKinds(table, &fields).numbers)
    LfWarn(warnings, "%s:%d: this is no header, since it has %d fields and the rows have %d", table->path, above->line,
           fields.filled, table->width);
}

PetscErrorCode LfTableReadHead(const LfRecords *records, LfArena *arena, LfWarnings *warnings, LfTable *table,
                               LfTableHead *head)
{
  int64_t first = 0;

  while (first < records->count && !LfRecordIsRow(table, &records->item[first])) first++;
  LfRequire(first < records->count, table->comm, "'%s' has no row of numbers", table->path);
  int64_t above = first - 1;
  while (above > 0 && records->item[above].kind == LF_RECORD_BLANK) above--;
  const bool row_names = above >= 0 && LacksRowNames(table, records, above, first);
  *head = (LfTableHead){row_names ? above : -1, -1, first};
  if (!row_names) FindHeading(table, records, warnings, head);
  if (head->names < 0 && head->first == first && above >= 0) WarnOfMisfit(table, &records->item[above], warnings);
  if (head->first == first) TakeEmptyRows(table, records, head);
  for (int64_t i = 0; i < PetscMin(first, head->first); i++)
    table->titles += records->item[i].kind == LF_RECORD_FILLED && i != head->names && i != head->units;
  if (head->names >= 0) PetscCall(NameColumns(records, head, row_names, arena, table));
  if (row_names) table->column[0].numeric = false;
  return PETSC_SUCCESS;
}
