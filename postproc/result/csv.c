/* A result as CSV: its series if it has any, or else a header and one row, in which a column's name is its path in the
 * document, with dots. */
#include "postproc/result/result.h"

#include "support/text.h"

typedef struct {
  FILE *file;
  bool header, started;
} Row;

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

/* What stands for a member in a column's name: names rather than places, which change from run to run. */
static void AppendLabel(LfMessage *path, const LfValue *member, int index)
{
  if (path->text[0]) LfAppend(path, ".");
  if (member->key)
    LfAppend(path, "%s", member->key);
  else if (LfValueFind(member, "name"))
    LfAppend(path, "%s", LfValueText(member, "name"));
  else if (LfValueFind(member, "from"))
    LfAppend(path, "%s.%s", LfValueText(member, "from"), LfValueText(member, "to"));
  else
    LfAppend(path, "%d", index);
}

static bool HasColumn(const LfValue *member)
{
  static const char *const left_out[] = {"name", "from", "to", "units", "warnings"};

  for (int i = 0; member->key && i < LfLength(left_out); i++)
    if (!strcmp(member->key, left_out[i]) && member->kind != LF_VALUE_NUMBER) return false;
  return true;
}

static void WriteCells(Row *row, const LfValue *value, const LfMessage *path)
{
  int index = 0;

  LfForEachChild (member, value) {
    LfMessage longer = *path;
    AppendLabel(&longer, member, index++);
    if (HasColumn(member)) WriteCells(row, member, &longer);
  }
  if (value->kind == LF_VALUE_LIST || value->kind == LF_VALUE_RECORD) return;
  if (row->started) fputc(',', row->file);
  row->started = true;
  if (row->header)
    fputs(path->text, row->file);
  else if (value->kind == LF_VALUE_TEXT)
    WriteText(row->file, value->text);
  else if (!isnan(value->number))
    fputs(LfFormatExactly(value->number).text, row->file);
}

static void WriteTable(FILE *file, const void *result)
{
  for (int line = 0; line < 2; line++) {
    WriteCells(&(Row){.file = file, .header = line == 0}, ((LfResult)result)->document, &(LfMessage){0});
    fputc('\n', file);
  }
}

static void WriteSeries(FILE *file, const void *content)
{
  LfResult result = (LfResult)content;
  const LfValue *series = result->series;
  const LfValue **next = LfArenaTake(&result->arena, (size_t)series->count, sizeof(LfValue *));
  int columns = 0;

  if (!next) return;
  LfForEachChild (column, series) {
    fprintf(file, "%s%c", column->key, column->next ? ',' : '\n');
    next[columns++] = column->first;
  }
  while (next[0])
    for (int c = 0; c < columns; c++) {
      if (next[c] && !isnan(next[c]->number)) fputs(LfFormatExactly(next[c]->number).text, file);
      if (next[c]) next[c] = next[c]->next;
      fputc(c + 1 < columns ? ',' : '\n', file);
    }
}

PetscErrorCode LfResultSaveCSV(LfResult result, const char *path)
{
  PetscCall(LfFileWrite(result->comm, path, result->series->first ? WriteSeries : WriteTable, result));
  return LfArenaCheckAll(result->comm, &result->arena);
}
