#include "postproc/table/table.h"

PetscErrorCode LfTableAllocateRows(LfArena *arena, LfTable *table)
{
  PetscCall(LfAllocate(arena, table->rows * table->width + 1, &table->values));
  PetscCall(LfAllocate(arena, table->rows + 1, &table->record));
  PetscCall(LfAllocate(arena, table->rows + 1, &table->line));
  return LfAllocate(arena, table->rows + 1, &table->after_header);
}

/* FNV-1a, cut to the digits of a double. */
double LfTableFingerprint(LfSpan text)
{
  uint64_t hash = 0xCBF29CE484222325U;

  for (int i = 0; i < text.length; i++) hash = (hash ^ (unsigned char)text.at[i]) * 0x100000001B3U;
  return text.length ? (double)(hash % (UINT64_C(1) << DBL_MANT_DIG)) : NAN;
}

LfMessage LfTableText(const LfTable *table, int64_t row, int c)
{
  LfFields fields;

  LfSplitLine(table->record[row], table->dialect.separator, &fields);
  return c < fields.count ? LfFieldText(fields.field[c]) : (LfMessage){0};
}

PetscErrorCode LfTableRequireNumbers(const LfTable *table, int c)
{
  const int64_t row = table->column[c].stray;

  LfRequire(row < 0, table->comm, "%s:%lld: '%.60s' in column %d is not a number like the others", table->path,
            (long long)table->line[row], LfTableText(table, row, c).text, c + 1);
  return PETSC_SUCCESS;
}
