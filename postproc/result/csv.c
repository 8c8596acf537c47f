/* A result as CSV: its series if it has any, or else a header and a row for each run. */
#include "postproc/result/rows.h"

static void WriteText(FILE *file, const char *text)
{
  fputc('"', file);
  if (*text && strchr("=+-@\t\r", *text)) fputc('\'', file); /* or a spreadsheet would run it as a formula */
  for (const char *c = text; *c; c++) {
    if (*c == '"') fputc('"', file);
    fputc(*c, file);
  }
  fputc('"', file);
}

void LfCsvWriteCell(FILE *file, const LfValue *value)
{
  if (value && value->kind == LF_VALUE_TEXT)
    WriteText(file, value->text);
  else if (value && !isnan(value->number))
    fputs(LfFormatExactly(value->number).text, file);
}

static void WriteRows(FILE *file, const LfRows *rows)
{
  for (int row = -1; row < rows->count; row++)
    for (int c = 0; c < rows->columns; c++) {
      const char *name = rows->column[c].name;
      if (row >= 0)
        LfCsvWriteCell(file, rows->column[c].cell[row]);
      else if (strpbrk(name, ",\"\r\n") || strchr("=+-@\t", *name))
        WriteText(file, name);
      else
        fputs(name, file);
      fputc(c + 1 < rows->columns ? ',' : '\n', file);
    }
}

/* `next` has room for a cursor in each column. */
static void WriteSeries(FILE *file, const LfValue *series, const LfValue **next)
{
  int columns = 0, rows = 0;

  LfForEachChild (column, series) {
    fprintf(file, "%s%c", column->key, column->next ? ',' : '\n');
    next[columns++] = column->first;
    rows = PetscMax(rows, column->count);
  }
  for (int row = 0; row < rows; row++)
    for (int c = 0; c < columns; c++) {
      LfCsvWriteCell(file, next[c]);
      if (next[c]) next[c] = next[c]->next;
      fputc(c + 1 < columns ? ',' : '\n', file);
    }
}

typedef struct {
  const LfValue *series, **cursors;
  LfRows rows; /* if there are no series */
} Sheet;

static PetscErrorCode PrepareSheet(LfResult result, LfArena *arena, Sheet *sheet)
{
  *sheet = (Sheet){.series = result->series};
  if (!result->series->first) return LfRowsCreate(result, arena, &sheet->rows);
  sheet->cursors = LfArenaTake(arena, (size_t)result->series->count, sizeof(LfValue *));
  return LfArenaCheckAll(result->comm, arena);
}

static void WriteSheet(FILE *file, const void *content)
{
  const Sheet *sheet = content;

  if (sheet->cursors)
    WriteSeries(file, sheet->series, sheet->cursors);
  else
    WriteRows(file, &sheet->rows);
}

PetscErrorCode LfResultSaveCSV(LfResult result, const char *path)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Sheet sheet;

  PetscCall(PrepareSheet(result, &arena, &sheet));
  return LfFileWrite(result->comm, path, WriteSheet, &sheet);
}

PetscErrorCode LfResultPrintCSV(LfResult result, FILE *stream)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Sheet sheet;

  PetscCall(PrepareSheet(result, &arena, &sheet));
  return LfResultPrint(result, stream, WriteSheet, &sheet);
}
