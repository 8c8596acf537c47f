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

static void WriteRows(FILE *file, const void *content)
{
  const LfRows *rows = content;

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

static void WriteSeries(FILE *file, const void *content)
{
  LfResult result = (LfResult)content;
  const LfValue *series = result->series;
  const LfValue **next = LfArenaTake(&result->arena, (size_t)series->count, sizeof(LfValue *));
  int columns = 0, rows = 0;

  if (!next) return;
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

PetscErrorCode LfResultSaveCSV(LfResult result, const char *path)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfRows rows;

  if (!result->series->first) {
    PetscCall(LfRowsCreate(result, &arena, &rows));
    return LfFileWrite(result->comm, path, WriteRows, &rows);
  }
  PetscCall(LfFileWrite(result->comm, path, WriteSeries, result));
  return LfArenaCheckAll(result->comm, &result->arena);
}

PetscErrorCode LfResultPrintCSV(LfResult result, FILE *stream)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfRows rows;

  if (!result->series->first) PetscCall(LfRowsCreate(result, &arena, &rows));
  if (!LfRank(result->comm)) result->series->first ? WriteSeries(stream, result) : WriteRows(stream, &rows);
  return LfArenaCheckAll(result->comm, &result->arena);
}
