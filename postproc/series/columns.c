#include "postproc/series/formats.h"

#include "support/machine.h"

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

static LfMessage Label(const LfColumn *columns, int c)
{
  return *columns[c].name ? LfFormat("%s", columns[c].name) : LfFormat("%d", c + 1);
}

static LfMessage Offered(int count, const LfColumn *columns)
{
  LfMessage offered = {0};

  for (int c = 0; c < count; c++) LfAppendItem(&offered, "%s", Label(columns, c).text);
  return offered;
}

PetscErrorCode LfFindColumn(const LfSeriesReader *reading, const char *wanted, int count, const LfColumn *columns,
                            int *found)
{
  wanted += strspn(wanted, " ");
  *found = FindColumn(wanted, count, columns);
  LfRequire(*found >= 0, reading->comm, "'%s' has no column '%s'; it has %s", reading->series->path, wanted,
            Offered(count, columns).text);
  return PETSC_SUCCESS;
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
    int c;
    PetscCall(LfFindColumn(reading, item.text, count, columns, &c));
    LfRequire(columns[c].numeric, reading->comm, "the column '%s' of '%s' holds no numbers", item.text, series->path);
    LfRequire(series->dim < LF_MAX_DIM, reading->comm, "-columns takes one to three columns");
    chosen[series->dim++] = c;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ChooseDefaults(LfSeriesReader *reading, int count, const LfColumn *columns, int *chosen)
{
  LfSeries *series = reading->series;
  LfMessage uses = {0};

  for (int c = 0; c < count; c++) {
    LfAppendItem(&uses, "%s %s", Label(columns, c).text,
                 columns[c].role == LF_ROLE_NONE   ? columns[c].why
                 : columns[c].role == LF_ROLE_TIME ? "is the time"
                                                   : "tells the trial");
    if (columns[c].surprising)
      LfWarn(reading->warnings, "the column '%s' %s, so it is no variable", Label(columns, c).text, columns[c].why);
    if (columns[c].role != LF_ROLE_VARIABLE) continue;
    LfRequire(series->dim < LF_MAX_DIM, reading->comm,
              "'%s' has more than three variables: choose with -columns, by name or number, from %s", series->path,
              series->offered.text);
    chosen[series->dim++] = c;
  }
  LfRequire(series->dim, reading->comm, "'%s' has no variable among its columns: %s; -columns chooses one",
            series->path, uses.text);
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

static void KeepChosen(int dim, const int *chosen, int count, LfColumn *columns)
{
  for (LfColumn *column = columns; column < columns + count; column++)
    if (column->role == LF_ROLE_VARIABLE) {
      column->role = LF_ROLE_NONE;
      column->why = "is not chosen";
    }
  for (int d = 0; d < dim; d++) columns[chosen[d]].role = LF_ROLE_VARIABLE;
}

PetscErrorCode LfChooseColumns(LfSeriesReader *reading, int count, LfColumn *columns, int64_t rows, int *chosen)
{
  enum { BYTES_FOR_EACH_NUMBER = 3 * sizeof(double) }; /* with what the estimators add */
  LfSeries *series = reading->series;
  LfMemory memory;

  series->offered = Offered(count, columns);
  const LfSeriesRequest *request = reading->request;
  const char *list =
      !request->columns && HasAll(request->favoured, count, columns) ? request->favoured : request->columns;
  PetscCall(list ? ChooseNamed(reading, list, count, columns, chosen)
                 : ChooseDefaults(reading, count, columns, chosen));
  int usual = 0;
  for (int c = 0; c < count; c++) usual += columns[c].role == LF_ROLE_VARIABLE;
  if (list && !request->columns && series->dim < usual)
    LfWarn(reading->warnings, "of the %d variables in '%s', only %s can be compared", usual, series->path, list);
  for (int d = 0; d < series->dim; d++) PetscCall(NameVariable(reading, d, &columns[chosen[d]]));
  KeepChosen(series->dim, chosen, count, columns);
  PetscCall(LfMachineMemory(reading->comm, &memory));
  LfRequire((double)rows * series->dim * BYTES_FOR_EACH_NUMBER * LfRanks(reading->comm) < memory.bytes, reading->comm,
            "the %lld rows of '%s' do not fit in memory, of which every rank needs a copy", (long long)rows,
            series->path);
  series->samples = rows;
  series->x = LfArenaTake(reading->arena, (size_t)(rows * series->dim) + 1, sizeof(double));
  reading->kind = LfArenaTake(reading->scratch, (size_t)rows + 1, 1);
  PetscCall(LfArenaCheckAll(reading->comm, reading->scratch));
  return LfArenaCheckAll(reading->comm, reading->arena);
}

void LfAccountForColumns(const LfSeriesReader *reading, int count, const LfColumn *columns)
{
  enum { MOST_OTHERS = 12 };
  static const char *const roles[] = {[LF_ROLE_VARIABLE] = "variable",
                                      [LF_ROLE_TIME] = "time",
                                      [LF_ROLE_TRIAL] = "trial",
                                      [LF_ROLE_WHOLE_TRIAL] = "one trial of x"};
  LfValue *list = (LfValue *)LfValueFind(reading->series->account, "columns");

  for (int c = 0, others = 0; c < count; c++) {
    const bool used = columns[c].role != LF_ROLE_NONE;
    if (columns[c].role >= LF_ROLE_WHOLE_TRIAL && ++others > MOST_OTHERS) continue;
    LfValue *row = LfValueAdd(list, NULL, LF_VALUE_RECORD);
    const char *unit = columns[c].role == LF_ROLE_TIME ? reading->series->time_unit : columns[c].unit;
    LfValueAddNumber(row, "column", c + 1);
    LfValueAddText(row, "heading", *columns[c].name ? columns[c].name : NULL);
    LfValueAddText(row, "unit", *unit ? unit : NULL);
    LfValueAddText(row, "use", used ? roles[columns[c].role] : LfFormat("none: it %s", columns[c].why).text);
  }
}

void LfAccountForRows(const LfSeriesReader *reading, int64_t rows, const char *why)
{
  LfValue *row =
      rows ? LfValueAdd((LfValue *)LfValueFind(reading->series->account, "left_out"), NULL, LF_VALUE_RECORD) : NULL;

  LfValueAddNumber(row, "rows", (double)rows);
  LfValueAddText(row, "why", why);
}
