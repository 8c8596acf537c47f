/* The claims as CSV, with a row for each computed number of each reading. */
#include "studies/reproduce/session.h"

static const struct {
  const char *heading, *key;
  bool of_reading;
} COLUMNS[] = {
    {"paper", "paper", false},        {"figure", "figure", false},
    {"name", "name", false},          {"kind", "kind", false},
    {"claim", "claim", false},        {"relation", "relation", true},
    {"published", "published", true}, {"published_error", "published_error", true},
    {"computed", "computed", true},   {"computed_error", "computed_error", true},
    {"verdict", "verdict", false},    {"in_range", "in_range", false},
    {"source", "source", false},      {"alternative", "alternative", true},
    {"reading", "reading", true},     {"reading_verdict", "verdict", true},
    {"counted", "counted", true},     {"cause_known", "cause_known", false},
    {"cause", "cause", false},
};

static char Separator(int column)
{
  return column + 1 < LfLength(COLUMNS) ? ',' : '\n';
}

/* A claim that is untested has no reading, and still gets a row. */
static void WriteRows(FILE *file, const LfValue *claim, const LfValue *reading)
{
  const int rows = reading ? LfValueFind(reading, "computed")->count : 0;

  for (int row = 0; row < PetscMax(rows, 1); row++)
    for (int c = 0; c < LfLength(COLUMNS); c++) {
      const LfValue *value = LfValueFind(COLUMNS[c].of_reading ? reading : claim, COLUMNS[c].key);
      LfCsvWriteCell(file, value && value->count ? LfValueItem(value, row) : value);
      fputc(Separator(c), file);
    }
}

void LfClaimsWriteCsv(FILE *file, const void *report)
{
  for (int c = 0; c < LfLength(COLUMNS); c++) fprintf(file, "%s%c", COLUMNS[c].heading, Separator(c));
  LfForEachChild (claim, LfValueFind(((LfResult)report)->document, "claims")) {
    if (!LfValueFind(claim, "readings/0")) WriteRows(file, claim, NULL);
    LfForEachChild (reading, LfValueFind(claim, "readings")) WriteRows(file, claim, reading);
  }
}
