#include "postproc/table/table.h"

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
