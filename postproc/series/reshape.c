#include "postproc/series/reshape.h"

/* A row, with all that qsort needs to place it. */
typedef struct {
  const double *values;
  const int *labels;
  int count;
} Key;

static int CompareLabels(const Key *a, const Key *b)
{
  for (const int *c = a->labels; c < a->labels + a->count; c++) {
    const double first = fmax(a->values[*c], -DBL_MAX), second = fmax(b->values[*c], -DBL_MAX); /* NaN comes first */
    if (first != second) return first < second ? -1 : 1;
  }
  return 0;
}

static int CompareKeys(const void *first, const void *second)
{
  const Key *a = first, *b = second;
  const int order = CompareLabels(a, b);

  return order ? order : (a->values > b->values) - (a->values < b->values);
}

static Key KeyOf(const LfTable *table, int64_t row, int count, const int *labels)
{
  return (Key){table->values + row * table->width, labels, count};
}

static bool Alternates(const LfTable *table, int count, const int *labels)
{
  int64_t changes = 0;

  for (int64_t row = 1; row < table->rows && count; row++) {
    const Key before = KeyOf(table, row - 1, count, labels), now = KeyOf(table, row, count, labels);
    changes += CompareLabels(&before, &now) != 0;
  }
  return 2 * changes > table->rows;
}

PetscErrorCode LfGatherTrials(int count, const int *labels, LfArena *arena, LfTable *table)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfTable old = *table;
  int64_t *place;
  Key *keys;

  if (!Alternates(table, count, labels)) return PETSC_SUCCESS;
  PetscCall(LfAllocate(&scratch, old.rows, &keys));
  PetscCall(LfAllocate(&scratch, old.rows, &place));
  for (int64_t row = 0; row < old.rows; row++) keys[row] = KeyOf(&old, row, count, labels);
  qsort(keys, (size_t)old.rows, sizeof *keys, CompareKeys);
  PetscCall(LfTableAllocateRows(arena, table));
  for (int64_t row = 0; row < old.rows; row++) {
    const int64_t from = (keys[row].values - old.values) / old.width;
    memcpy(table->values + row * old.width, keys[row].values, sizeof(double) * old.width);
    table->record[row] = old.record[from];
    table->line[row] = old.line[from];
    place[from] = row;
  }
  for (LfTableColumn *column = table->column; column < table->column + old.width; column++)
    if (column->stray >= 0) column->stray = place[column->stray];
  return PETSC_SUCCESS;
}

PetscErrorCode LfStackTrials(int count, const int *trials, int clock, LfArena *arena, LfTable *table)
{
  const LfTable old = *table;

  table->width = clock < 0 ? 2 : 3;
  table->rows = count * old.rows;
  PetscCall(LfAllocate(arena, table->width, &table->column));
  table->column[0] = (LfTableColumn){"trial", "", true, .stray = -1};
  table->column[1] = (LfTableColumn){"x", old.column[trials[0]].unit, true, .stray = -1};
  if (clock >= 0) table->column[2] = old.column[clock];
  PetscCall(LfTableAllocateRows(arena, table));
  table->rows = 0;
  for (int k = 0; k < count; k++) {
    int64_t length = old.rows; /* the trials need not be equally long */
    while (length && isnan(LfTableAt(&old, length - 1, trials[k]))) length--;
    for (int64_t row = 0; row < length; row++, table->rows++) {
      const double values[] = {k, LfTableAt(&old, row, trials[k]), clock < 0 ? 0 : LfTableAt(&old, row, clock)};
      memcpy(table->values + table->rows * table->width, values, sizeof(double) * table->width);
      table->record[table->rows] = "";
      table->line[table->rows] = old.line[row];
    }
  }
  return PETSC_SUCCESS;
}
