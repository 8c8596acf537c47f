#include "postproc/series/formats.h"

static int FindColumn(const char *wanted, int count, const LfColumn *columns)
{
  double number;

  for (int c = 0; c < count; c++)
    if (!strcmp(wanted, columns[c].name)) return c;
  for (int c = 0; c < count; c++)
    if (!strcasecmp(wanted, columns[c].name)) return c;
  const bool numbered = LfParseNumber(wanted, strlen(wanted), &number) && number == floor(number);
  return numbered && number >= 1 && number <= count ? (int)number - 1 : -1;
}

static bool HasAll(const char *list, int count, const LfColumn *columns)
{
  if (!list) return false;
  for (LfMessage wanted; LfTakeItem(&list, &wanted);)
    if (FindColumn(wanted.text, count, columns) < 0) return false;
  return true;
}

static PetscErrorCode ChooseNamed(LfSeriesReader *reading, const char *list, int count, const LfColumn *columns,
                                  int *chosen)
{
  LfSeries *series = reading->series;

  for (LfMessage item; LfTakeItem(&list, &item);) {
    const char *wanted = item.text + strspn(item.text, " ");
    const int c = FindColumn(wanted, count, columns);
    LfRequire(c >= 0, reading->comm, "'%s' has no column '%s'; it has %s", series->path, wanted, series->offered.text);
    LfRequire(columns[c].numeric, reading->comm, "the column '%s' of '%s' holds no numbers", wanted, series->path);
    LfRequire(series->dim < LF_MAX_DIM, reading->comm, "-columns takes one to three columns");
    chosen[series->dim++] = c;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ChooseDefaults(LfSeriesReader *reading, int count, const LfColumn *columns, int *chosen)
{
  LfSeries *series = reading->series;

  for (int c = 0; c < count; c++) {
    if (!columns[c].numeric && *columns[c].name)
      LfWarn(reading->warnings, "the column '%s' holds no numbers, so it is no variable", columns[c].name);
    if (!columns[c].by_default) continue;
    LfRequire(series->dim < LF_MAX_DIM, reading->comm,
              "'%s' has more than three variables: choose with -columns, by name or number, from %s", series->path,
              series->offered.text);
    chosen[series->dim++] = c;
  }
  LfRequire(series->dim, reading->comm, "'%s' has no variable among its columns, %s", series->path,
            series->offered.text);
  return PETSC_SUCCESS;
}

/* A name becomes a key of the result and a dataset of its file, where a slash would begin a path. */
static PetscErrorCode NameVariable(LfSeriesReader *reading, int d, const LfColumn *column)
{
  LfSeries *series = reading->series;
  const char *given = column->name[strspn(column->name, ".")] ? column->name : (const char *[]){"x", "y", "z"}[d];
  char *name = LfArenaText(reading->arena, given);

  series->name[d] = name;
  series->unit[d] = LfArenaText(reading->arena, column->unit);
  PetscCall(LfArenaCheck(reading->arena));
  for (char *slash = name; (slash = strchr(slash, '/'));) *slash = '_';
  for (int before = 0; before < d; before++)
    LfRequire(strcmp(name, series->name[before]), reading->comm, "two of the variables from '%s' are both '%s'",
              series->path, name);
  return PETSC_SUCCESS;
}

PetscErrorCode LfChooseColumns(LfSeriesReader *reading, int count, const LfColumn *columns, int64_t rows, int *chosen)
{
  enum { BYTES_FOR_EACH_NUMBER = 3 * sizeof(double) }; /* with what the estimators add */
  LfSeries *series = reading->series;
  double memory;

  for (int c = 0; c < count; c++)
    if (*columns[c].name)
      LfAppendItem(&series->offered, "%s", columns[c].name);
    else
      LfAppendItem(&series->offered, "%d", c + 1);
  const LfSeriesRequest *request = reading->request;
  const char *list =
      !request->columns && HasAll(request->favoured, count, columns) ? request->favoured : request->columns;
  PetscCall(list ? ChooseNamed(reading, list, count, columns, chosen)
                 : ChooseDefaults(reading, count, columns, chosen));
  int usual = 0;
  for (int c = 0; c < count; c++) usual += columns[c].by_default;
  if (list && !request->columns && series->dim < usual)
    LfWarn(reading->warnings, "of the %d variables in '%s', only %s can be compared", usual, series->path, list);
  for (int d = 0; d < series->dim; d++) PetscCall(NameVariable(reading, d, &columns[chosen[d]]));
  PetscCall(LfMachineMemory(reading->comm, &memory));
  LfRequire((double)rows * series->dim * BYTES_FOR_EACH_NUMBER * LfRanks(reading->comm) < memory, reading->comm,
            "the %lld rows of '%s' do not fit in memory, of which every rank needs a copy", (long long)rows,
            series->path);
  series->samples = rows;
  series->x = LfArenaTake(reading->arena, (size_t)(rows * series->dim) + 1, sizeof(double));
  reading->kind = LfArenaTake(reading->scratch, (size_t)rows + 1, 1);
  PetscCall(LfArenaCheckAll(reading->comm, reading->scratch));
  return LfArenaCheckAll(reading->comm, reading->arena);
}
