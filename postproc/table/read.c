/* Records from all over a table show its dialect and its columns. Then come its head, and its rows. */
#include "postproc/table/header.h"

#include "postproc/table/arrays.h"

enum { PROBES = 200 };

static bool HasTwoNamesWithComma(const LfRecords *records)
{
  LfFields fields;
  double value;

  for (int64_t i = 0; i < PetscMin(records->count, PROBES); i++) {
    LfSplitHeading(&records->item[i], ',', &fields);
    if (fields.filled == 2 && !LfIsNumeric(LfReadField(fields.field[0], '.', &value)) &&
        !LfIsNumeric(LfReadField(fields.field[1], '.', &value)))
      return true;
  }
  return false;
}

static PetscErrorCode FindColumns(int count, const char *const *probes, LfTable *table)
{
  int widths[LF_MAX_TABLE_COLUMNS + 1] = {0}, balance[LF_MAX_TABLE_COLUMNS] = {0}, numeric = 0;
  LfFields fields;
  double value;

  for (int c = 0; c < LF_MAX_TABLE_COLUMNS; c++) table->column[c] = (LfTableColumn){"", "", .stray = -1};
  for (int p = 0; p < count; p++) {
    LfSplitLine(probes[p], table->dialect.separator, &fields);
    LfRequire(fields.filled <= LF_MAX_TABLE_COLUMNS, table->comm,
              "'%s' has more than %d columns; each sample needs a row of its own", table->path, LF_MAX_TABLE_COLUMNS);
    widths[fields.filled]++;
    for (int c = 0; c < fields.filled; c++) {
      const LfFieldKind kind = LfReadField(fields.field[c], table->dialect.decimal, &value);
      /* A few numbers make it a column of numbers, whose other fields are then named as faults. */
      balance[c] += 9 * LfIsNumeric(kind) - (kind == LF_FIELD_TEXT);
    }
  }
  for (int width = 0; width <= LF_MAX_TABLE_COLUMNS; width++)
    if (10 * widths[width] > count) table->width = table->least_width = width;
  for (int c = 0; c < table->width; c++) {
    table->column[c].numeric = balance[c] > 0;
    numeric += balance[c] > 0;
  }
  LfRequire(numeric, table->comm, "'%s' has no column of numbers", table->path);
  return PETSC_SUCCESS;
}

static PetscErrorCode FindDialect(const LfRecords *records, LfTable *table)
{
  const char *probes[PROBES];
  int line[PROBES], count = 0, ambiguous_probe;
  int64_t seen = 0;
  LfSpan ambiguous;

  for (const LfRecord *record = records->item; record < records->item + records->count && count < PROBES; record++)
    if (record->kind == LF_RECORD_FILLED &&
        seen++ >= records->filled / 4 + count * (3 * records->filled / 4 / PROBES)) {
      line[count] = record->line;
      probes[count++] = record->text;
    }
  LfRequire(count, table->comm, "'%s' is empty", table->path);
  LfRequire(
      LfDetectDialect(count, probes, HasTwoNamesWithComma(records), &table->dialect, &ambiguous, &ambiguous_probe),
      table->comm, "%s:%d: '%.*s' can be read in two ways; give -decimal comma or -decimal point", table->path,
      line[ambiguous_probe], PetscMin(ambiguous.length, 60), ambiguous.at);
  return FindColumns(count, probes, table);
}

static void ConvertDuration(LfSpan field, LfTableColumn *column, double *seconds)
{
  if (!column->time_unit) column->time_unit = LfUnitOfField(field);
  if (!column->time_unit) column->time_unit = LfTimeUnitNamed("s", 1);
  column->unit = column->time_unit->symbol;
  *seconds /= column->time_unit->seconds;
}

static void ReadCell(LfSpan field, int c, LfTable *table)
{
  LfTableColumn *column = &table->column[c];
  double *value = &table->values[table->rows * table->width + c];

  if (!column->numeric) {
    *value = LfTableFingerprint(field);
    return;
  }
  const LfFieldKind kind = LfReadField(field, table->dialect.decimal, value);
  if (kind == LF_FIELD_SECONDS) ConvertDuration(field, column, value);
  if (kind == LF_FIELD_TEXT && column->stray < 0) column->stray = table->rows;
}

/* In a row that is too short, nobody can say which value is the missing one. */
static PetscErrorCode AddRow(const LfRecord *record, LfTable *table)
{
  LfFields fields;
  double value;

  LfSplitLine(record->text, table->dialect.separator, &fields);
  for (int c = table->width; c < fields.filled; c++)
    LfRequire(!LfIsNumeric(LfReadField(fields.field[c], table->dialect.decimal, &value)), table->comm,
              "%s:%d: this row has %d fields, and the others have %d", table->path, record->line, fields.filled,
              table->width);
  for (int c = 0; c < table->width; c++)
    ReadCell(fields.count < table->least_width || c >= fields.count ? (LfSpan){"", 0} : fields.field[c], c, table);
  table->record[table->rows] = record->text;
  table->line[table->rows++] = record->line;
  return PETSC_SUCCESS;
}

static bool Repeats(const LfRecords *records, int64_t original, const LfRecord *record)
{
  const char *text = original < 0 ? NULL : records->item[original].text;
  return text && *text == *record->text && !strncmp(text, record->text, strcspn(text, "\n") + 1);
}

static bool IsSummary(const LfFields *fields)
{
  for (const LfSpan *field = fields->field; field < fields->field + fields->filled; field++) {
    LfMessage word = LfFieldText(*field);
    word.text[strcspn(word.text, ":")] = '\0';
    (void)PetscStrtolower(word.text);
    if (LfListHas("total,totals,grand total,sum,mean,average,median,sd,std,sem,count", word.text)) return true;
  }
  return false;
}

/* A footer holds words where the rows hold numbers, or calls itself a total. */
static bool IsFooter(const LfTable *table, const LfRecord *record)
{
  LfFields fields;
  double value;

  if (!LfRecordIsRow(table, record)) return true;
  LfSplitLine(record->text, table->dialect.separator, &fields);
  return IsSummary(&fields) ||
         (table->column[0].numeric && LfReadField(fields.field[0], table->dialect.decimal, &value) == LF_FIELD_TEXT);
}

/* pandas writes "" for the missing value of a single column. */
static bool IsRow(const LfTable *table, const LfRecord *record)
{
  return record->kind == LF_RECORD_FILLED || (table->width == 1 && *record->text == '"');
}

static PetscErrorCode ReadRows(const LfRecords *records, const LfTableHead *head, LfArena *arena, LfTable *table)
{
  const LfRecord *first = records->item + head->first, *end = records->item + records->count;
  int64_t room = 1;

  for (; end > first && IsFooter(table, end - 1); end--) table->footers += end[-1].kind == LF_RECORD_FILLED;
  for (const LfRecord *record = first; record < end; record++) room += IsRow(table, record);
  PetscCall(LfAllocate(arena, room * table->width, &table->values));
  PetscCall(LfAllocate(arena, room, &table->record));
  PetscCall(LfAllocate(arena, room, &table->line));
  PetscCall(LfAllocate(arena, room, &table->after_header));
  for (const LfRecord *record = first; record < end; record++) {
    if (Repeats(records, head->names, record) || Repeats(records, head->units, record))
      table->after_header[table->rows] = true;
    else if (IsRow(table, record))
      PetscCall(AddRow(record, table));
    else if (record->kind == LF_RECORD_BLANK && !table->blank_line)
      table->blank_line = record->line;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfTableRead(MPI_Comm comm, LfTableRequest request, LfArena *arena, LfWarnings *warnings, LfTable *table)
{
  const char *path = request.path;
  double hdf5 = LfIsHdf5(path);
  LfRecords records;
  LfTableHead head;

  *table = (LfTable){.comm = comm, .path = path, .dialect.decimal = request.decimal};
  PetscCall(LfAllocate(arena, LF_MAX_TABLE_COLUMNS, &table->column));
  PetscCall(LfReduce(comm, MPI_MAX, 1, &hdf5));
  if (hdf5) return LfTableReadArrays(request.datasets, arena, warnings, table);
  if (request.datasets) LfWarn(warnings, "-dataset has no effect: '%s' is not HDF5", path);
  PetscCall(LfRecordsRead(comm, path, arena, &records));
  PetscCall(FindDialect(&records, table));
  PetscCall(LfTableReadHead(&records, arena, warnings, table, &head));
  PetscCall(ReadRows(&records, &head, arena, table));
  if (table->footers) LfWarn(warnings, "the end of '%s' is no row of data, and was left out", path);
  return PETSC_SUCCESS;
}
