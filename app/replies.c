#include "app/replies.h"

#include "postproc/result/rows.h"

void SendFrame(FILE *replies, FrameKind kind, const void *data, size_t size)
{
  (void)fwrite((char[]){'\0', (char)kind}, 1, 2, replies);
  (void)fwrite(&(uint64_t){size}, sizeof(uint64_t), 1, replies);
  if (size) (void)fwrite(data, 1, size, replies);
}

static void AddWholeNumbers(LfValue *parent, const char *key, int count, const int *numbers)
{
  LfValue *list = LfValueAdd(parent, key, LF_VALUE_LIST);
  for (int i = 0; i < count; i++) LfValueAddNumber(list, NULL, numbers[i]);
}

static void AddContents(LfValue *reply, LfResult result)
{
  const LfGrid *grid = &result->grid;
  LfValue *fields = LfValueAdd(reply, "fields", LF_VALUE_LIST);

  LfValueAddCopy(reply, "document", result->document);
  LfValueAddCopy(reply, "inputs", result->inputs);
  AddWholeNumbers(reply, "cells", grid->dim, grid->cells);
  LfValueAddNumbers(reply, "lo", grid->dim, grid->lo);
  LfValueAddNumbers(reply, "hi", grid->dim, grid->hi);
  for (const LfField *field = result->field; field < result->field + result->fields; field++) {
    LfValue *row = LfValueAddRow(fields, "name", field->name);
    LfValueAddText(row, "unit", field->unit);
    LfValueAddFlag(row, "vector", field->vector);
  }
}

typedef struct {
  int ranks;
  LfBlock *owned;
} Blocks;

static void AddBlocks(LfValue *reply, const Blocks *blocks, int dim)
{
  LfValue *list = LfValueAdd(reply, "blocks", LF_VALUE_LIST);

  for (int rank = 0; rank < blocks->ranks; rank++) {
    LfValue *block = LfValueAdd(list, NULL, LF_VALUE_RECORD);
    AddWholeNumbers(block, "lo", dim, blocks->owned[rank].lo);
    AddWholeNumbers(block, "hi", dim, blocks->owned[rank].hi);
  }
}

static void AddHeadlines(LfValue *reply, const LfRows *rows)
{
  LfValue *list = LfValueAdd(reply, "headlines", LF_VALUE_LIST);
  LfMessage label;

  for (const LfHeadline *headline = LF_HEADLINES; headline->pattern; headline++)
    LfForEachHeadlineColumn (column, &label, headline, rows) {
      LfValue *row = LfValueAddRow(list, "column", column->name);
      LfValueAddText(row, "title", headline->title);
      LfValueAddText(row, "label", label.text);
      LfValueAddText(row, "unit_of", headline->unit_of);
      LfValueAddFlag(row, "tabulated", headline->tabulated);
    }
}

/* A sweep's table, as -csv writes it. */
static PetscErrorCode AddColumns(LfValue *reply, LfResult result)
{
  LfValue *columns = LfValueAdd(reply, "columns", LF_VALUE_RECORD);
  LfRows rows;

  PetscCall(LfRowsCreate(result, reply->arena, &rows));
  for (const LfRowsColumn *column = rows.column; column < rows.column + rows.columns; column++) {
    LfValue *cells = LfValueAdd(columns, column->name, LF_VALUE_LIST);
    for (int row = 0; row < rows.count; row++)
      if (!LfValueAddCopy(cells, NULL, column->cell[row])) LfValueAddNumber(cells, NULL, NAN);
  }
  AddHeadlines(reply, &rows);
  return PETSC_SUCCESS;
}

/* JSON, but for the numbers with fractions: to print and parse their digits would take longer than a small solve. Each
   is kept apart, and the word NaN stands in its place. Without room, this only counts. */
typedef struct {
  char *text;
  double *numbers;
  size_t letters, count;
} Outline;

static void Write(Outline *outline, const char *text)
{
  if (outline->text) (void)stpcpy(outline->text + outline->letters, text);
  outline->letters += strlen(text);
}

/* The reader takes control characters as they are. */
static void WriteText(Outline *outline, const char *text)
{
  Write(outline, "\"");
  for (const char *c = text; *c; c++) Write(outline, (char[]){'\\', *c, '\0'} + (*c != '"' && *c != '\\'));
  Write(outline, "\"");
}

static void WriteNumber(Outline *outline, double number)
{
  if (isnan(number) || (number == floor(number) && fabs(number) < 1e15)) {
    Write(outline, isnan(number) ? "null" : number == 0 ? "0" : LfFormat("%lld", (long long)number).text);
    return;
  }
  if (outline->numbers) outline->numbers[outline->count] = number;
  outline->count++;
  Write(outline, "NaN");
}

static void WriteValue(Outline *outline, const LfValue *value)
{
  const bool record = value->kind == LF_VALUE_RECORD;

  if (value->kind == LF_VALUE_NUMBER) WriteNumber(outline, value->number);
  if (value->kind == LF_VALUE_FLAG) Write(outline, value->number ? "true" : "false");
  if (value->kind == LF_VALUE_TEXT) WriteText(outline, value->text);
  if (!record && value->kind != LF_VALUE_LIST) return;
  Write(outline, record ? "{" : "[");
  LfForEachChild (member, value) {
    if (record) WriteText(outline, member->key), Write(outline, ":");
    WriteValue(outline, member);
    if (member->next) Write(outline, ",");
  }
  Write(outline, record ? "}" : "]");
}

static PetscErrorCode SendDescription(LfResult result, const Blocks *blocks, FILE *replies)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfValue *reply = LfValueCreateRoot(&arena);
  Outline measured = {0}, outline = {0};
  LfBytes packed;

  AddContents(reply, result);
  PetscCall(LfArenaCheckAll(result->comm, &arena));
  PetscCall(LfValuePack(reply, &arena, &packed));
  AddBlocks(reply, blocks, result->grid.dim);
  /* Where there are times, the series only repeats the document. */
  if (!LfValueFind(result->document, "times")) LfValueAddCopy(reply, "series", result->series);
  if (LfValueFind(result->document, "sweep")) PetscCall(AddColumns(reply, result));
  WriteValue(&measured, reply);
  outline.text = LfArenaTake(&arena, measured.letters + 1, 1);
  PetscCall(LfAllocateAll(result->comm, &arena, measured.count, &outline.numbers));
  if (!replies) return PETSC_SUCCESS;
  WriteValue(&outline, reply);
  SendFrame(replies, FRAME_PACKED, packed.data, packed.size);
  SendFrame(replies, FRAME_OUTLINE, outline.text, outline.letters);
  SendFrame(replies, FRAME_NUMBERS, outline.numbers, sizeof(double) * outline.count);
  return PETSC_SUCCESS;
}

/* Rank 0 holds one other rank's block at a time. */
static PetscErrorCode SendField(LfResult result, const LfField *field, const Blocks *blocks, FILE *replies)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const int components = LfFieldComponents(result, field), mine = components * LfBlockSize(&result->owned);
  int most = 0;
  double *values;

  for (int rank = 1; rank < blocks->ranks && replies; rank++) most = PetscMax(most, LfBlockSize(&blocks->owned[rank]));
  PetscCall(LfAllocateAll(result->comm, &arena, components * most + 1, &values));
  if (!replies) {
    PetscCallMPI(MPI_Send(field->data, mine, MPI_DOUBLE, 0, 0, result->comm));
    return PETSC_SUCCESS;
  }
  SendFrame(replies, FRAME_BLOCK, field->data, sizeof(double) * mine);
  for (int rank = 1; rank < blocks->ranks; rank++) {
    const int count = components * LfBlockSize(&blocks->owned[rank]);
    PetscCallMPI(MPI_Recv(values, count, MPI_DOUBLE, rank, 0, result->comm, MPI_STATUS_IGNORE));
    SendFrame(replies, FRAME_BLOCK, values, sizeof(double) * count);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode SendResult(LfResult result, FILE *replies)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Blocks blocks;

  PetscCall(
      LfGatherAll(result->comm, &arena, sizeof(LfBlock), 1, &result->owned, &blocks.ranks, (void **)&blocks.owned));
  PetscCall(SendDescription(result, &blocks, replies));
  for (int f = 0; f < result->fields; f++) PetscCall(SendField(result, &result->field[f], &blocks, replies));
  return PETSC_SUCCESS;
}

static PetscErrorCode RestoreFields(LfResult result, const LfValue *contents, LfBytes values)
{
  const LfValue *cells = LfValueFind(contents, "cells");
  LfGrid grid = {.dim = cells->count};

  LfForEachChild (count, cells) grid.cells[count->index] = (int)count->number;
  LfValueReadNumbers(contents, "lo", grid.dim, grid.lo);
  LfValueReadNumbers(contents, "hi", grid.dim, grid.hi);
  LfResultOwnSlab(result, &grid);
  LfForEachChild (field, LfValueFind(contents, "fields")) {
    const bool vector = LfValueNumber(field, "vector") == 1;
    const size_t size = sizeof(double) * (size_t)LfGridSize(&grid) * (vector ? grid.dim : 1);
    double *data;
    PetscCheck(size <= values.size, result->comm, PETSC_ERR_FILE_READ, "the result's fields are cut short");
    PetscCall(LfResultAddField(result, LfValueText(field, "name"), LfValueText(field, "unit"), vector, &data));
    memcpy(data, values.data, size);
    values = (LfBytes){values.data + size, values.size - size};
  }
  return PETSC_SUCCESS;
}

PetscErrorCode RestoreResult(const char *path, LfResult *restored)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(LfResultDestroy) LfResult result = NULL;
  struct stat status;
  LfBytes bytes;

  PetscCall(LfResultCreate(PETSC_COMM_SELF, &result));
  const size_t limit = stat(path, &status) ? 0 : PetscMin((size_t)status.st_size, INT_MAX - 1);
  PetscCall(LfFileRead(PETSC_COMM_SELF, path, limit, &arena, &bytes.data, &bytes.size));
  const LfValue *contents = LfValueUnpack(&bytes, &result->arena);
  LfRequire(contents, PETSC_COMM_SELF, "the result is damaged, or comes from another kind of machine");
  result->document = (LfValue *)LfValueFind(contents, "document");
  result->inputs = (LfValue *)LfValueFind(contents, "inputs");
  if (LfValueFind(contents, "fields/0")) PetscCall(RestoreFields(result, contents, bytes));
  LfMove(restored, result);
  return PETSC_SUCCESS;
}
