/* From a text table to the rows of a series: which begin a trial, which follow a gap, and how far apart they are. */
#include "postproc/series/column_names.h"
#include "postproc/series/column_roles.h"
#include "postproc/series/reshape.h"

/* A -dt this close to the clock's step agrees with it. */
static const double SAME_STEP = 1e-3;

static bool IsNumber(const char *name)
{
  return LfParseNumber(name, strlen(name), &(double){0});
}

/* Columns named trial1, trial2, ... are trials. Those named 1, 2, ... may as well be cells. */
static PetscErrorCode FindTrialsSideBySide(const LfSeriesReader *reading, const LfTable *table, const LfRoles *roles,
                                           int *trials, int *count)
{
  const LfSeriesRequest *request = reading->request;
  int named = 0, numbered = 0;

  *count = 0;
  for (int c = 0; c < table->width; c++) {
    const LfColumn *column = &roles->column[c];
    if (column->role != LF_ROLE_VARIABLE && !(column->numeric && column->surprising)) continue;
    trials[(*count)++] = c;
    named += LfNamesOneTrial(column->name);
    numbered += IsNumber(column->name);
  }
  if (request->wide) return PETSC_SUCCESS;
  LfRequire(request->columns || numbered < PetscMax(*count, 2), reading->comm,
            "the columns of '%s' have numbers for names, as in a pivot table: give -wide if each is a trial, or "
            "-columns if they are variables",
            table->path);
  if (request->columns || named < PetscMax(*count, 2)) *count = 0;
  return PETSC_SUCCESS;
}

/* The roles get columns of their own, so that the old ones still tell of the file. */
static PetscErrorCode StackIfWide(const LfSeriesReader *reading, LfTable *table, LfRoles *roles)
{
  int trials[LF_MAX_TABLE_COLUMNS], count;

  PetscCall(FindTrialsSideBySide(reading, table, roles, trials, &count));
  if (!count) return PETSC_SUCCESS;
  for (int k = 0; k < count; k++) PetscCall(LfTableRequireNumbers(table, trials[k]));
  for (int k = 0; k < count; k++) roles->column[trials[k]].role = LF_ROLE_WHOLE_TRIAL;
  PetscCall(LfStackTrials(count, trials, roles->clock, reading->scratch, table));
  const LfColumn stacked[] = {{"trial", "", true, .role = LF_ROLE_TRIAL},
                              {"x", table->column[1].unit, true, .role = LF_ROLE_VARIABLE},
                              roles->column[PetscMax(roles->clock, 0)]};
  if (roles->clock >= 0) roles->clock = 2;
  return LfAllocateCopy(reading->scratch, table->width, stacked, &roles->column);
}

/* A label may stand in only the first row of its trial, as merged cells leave it. */
static void MarkLabelledTrials(const LfTable *table, const LfRoles *roles, unsigned char *kind)
{
  kind[0] = LF_ROW_STARTS_TRIAL;
  for (int c = 0; c < table->width; c++) {
    double label = NAN;
    for (int64_t row = 0; row < table->rows && roles->column[c].role == LF_ROLE_TRIAL; row++) {
      if (fabs(LfTableAt(table, row, c) - label) > 0) kind[row] = LF_ROW_STARTS_TRIAL;
      if (!isnan(LfTableAt(table, row, c))) label = LfTableAt(table, row, c);
    }
  }
}

typedef struct {
  double begun, before; /* the first and the latest time of this trial, or NaN */
  double position;      /* of the latest, in intervals */
  double span;          /* of the regular steps */
  int64_t steps, gaps;
} Clock;

static void BeginTrial(double time, Clock *clock)
{
  clock->begun = clock->before = time;
  clock->position = 0;
}

/* A repeated header is only a new page if the time carries on. */
static PetscErrorCode Tick(LfSeriesReader *reading, const LfTable *table, const LfRoles *roles, int64_t row,
                           Clock *clock)
{
  const double time = LfTableAt(table, row, roles->clock), step = time - clock->before;
  const bool regular = fabs(step - roles->step) < LF_TIME_JITTER * roles->step;

  if (step < 0 && reading->kind[row] != LF_ROW_STARTS_TRIAL && fabs(time - clock->begun) > fabs(step))
    LfWarn(reading->warnings, "%s:%lld: the time goes back from %g to %g, which is taken for a new trial", table->path,
           (long long)table->line[row], clock->before, time);
  if (step < 0 || (table->after_header[row] && !regular)) reading->kind[row] = LF_ROW_STARTS_TRIAL;
  if (reading->kind[row] == LF_ROW_STARTS_TRIAL || isnan(clock->before)) {
    BeginTrial(time, clock);
    return PETSC_SUCCESS;
  }
  if (isnan(time)) return PETSC_SUCCESS;
  LfRequire(regular || step > roles->step, reading->comm,
            "%s:%lld: the time moves on by %g here and usually by %g; the samples must be evenly spaced, and their "
            "times have enough digits",
            table->path, (long long)table->line[row], step, roles->step);
  if (regular) {
    clock->span += step;
    clock->steps++;
  } else {
    reading->kind[row] = LF_ROW_AFTER_GAP;
    clock->gaps += !isnan(LfTableAt(table, row - 1, roles->clock));
  }
  clock->position += regular ? 1 : step / roles->step;
  clock->before = time;
  return PETSC_SUCCESS;
}

/* Marks the gaps and the restarts of the clock, and measures its step on the rest. */
static PetscErrorCode FollowClock(LfSeriesReader *reading, const LfTable *table, const LfRoles *roles)
{
  Clock clock = {.before = NAN};

  LfRequire(roles->step > 0, reading->comm, "the times in column %d of '%s' %s", roles->clock + 1, table->path,
            roles->step < 0 ? "fall; sort the rows by rising time"
                            : "repeat: if trials alternate, name their column with -trial_columns; or else give the "
                              "times more digits, or -time_column none");
  PetscCall(LfAllocate(reading->scratch, table->rows + 1, &reading->elapsed));
  for (int64_t row = 0; row < table->rows; row++) {
    PetscCall(Tick(reading, table, roles, row, &clock));
    reading->elapsed[row] = isnan(LfTableAt(table, row, roles->clock)) ? NAN : clock.position;
  }
  if (clock.gaps)
    LfWarn(reading->warnings, "gaps in the times split the trajectory: %lld in all", (long long)clock.gaps);
  reading->series->interval = clock.steps ? clock.span / (double)clock.steps : roles->step;
  return PETSC_SUCCESS;
}

static PetscErrorCode TakeTimes(LfSeriesReader *reading, const LfColumn *clock)
{
  LfSeries *series = reading->series;
  const double given = reading->request->interval;
  const char *named;

  LfRequire(given == 0 || fabs(given / series->interval - 1) < SAME_STEP, reading->comm,
            "-dt is %g, but the times in '%s' are %g apart", given, series->path, series->interval);
  (void)LfNamesTime(clock->name, &named);
  series->time_unit = LfArenaText(reading->arena, *clock->unit ? clock->unit : named);
  return LfArenaCheck(reading->arena);
}

static void CountTimeInRows(LfSeriesReader *reading, const LfTable *table, const LfRoles *roles)
{
  LfSeries *series = reading->series;
  const double given = reading->request->interval;

  series->interval = given > 0 ? given : 1;
  if (given == 0)
    LfWarn(reading->warnings, "'%s' has no times, so time is counted in rows; -dt gives their spacing", series->path);
  if (roles->clock >= 0) return;
  for (int64_t row = 0; row < table->rows; row++)
    if (table->after_header[row]) reading->kind[row] = LF_ROW_STARTS_TRIAL;
  if (table->blank_line)
    LfWarn(reading->warnings, "%s:%lld: blank rows are skipped; write NaN in one that stands for a gap", series->path,
           (long long)table->blank_line);
}

/* To count in rows would pass over the times that the file has. */
static PetscErrorCode RequireReadableTimes(const LfSeriesReader *reading, const LfTable *table, const LfRoles *roles)
{
  for (int c = 0; c < table->width && table->rows && !roles->in_time && reading->request->interval == 0; c++)
    LfRequire(table->column[c].numeric || !LfNamesTime(table->column[c].name, &(const char *){NULL}), reading->comm,
              "%s:%lld: '%.60s' cannot be read as a time; give the rows' spacing with -dt", table->path,
              (long long)table->line[0], LfTableText(table, 0, c).text);
  return PETSC_SUCCESS;
}

PetscErrorCode LfReadTable(LfSeriesReader *reading)
{
  LfSeries *series = reading->series;
  int chosen[LF_MAX_DIM];
  LfTable table;
  LfRoles roles;

  PetscCall(LfTableRead(reading->comm,
                        (LfTableRequest){series->path, reading->request->decimal, reading->request->datasets},
                        reading->scratch, reading->warnings, &table));
  LfRequire(table.rows, reading->comm, "'%s' has no row of numbers", series->path);
  PetscCall(LfAssignRoles(reading, &table, &roles));
  if (roles.clock >= 0) PetscCall(LfTableRequireNumbers(&table, roles.clock));
  PetscCall(RequireReadableTimes(reading, &table, &roles));
  const LfColumn *in_file = roles.column;
  const int width = table.width;
  PetscCall(StackIfWide(reading, &table, &roles));
  PetscCall(LfChooseColumns(reading, table.width, roles.column, table.rows, chosen));
  for (int d = 0; d < series->dim; d++) PetscCall(LfTableRequireNumbers(&table, chosen[d]));
  for (int64_t row = 0; row < table.rows; row++)
    for (int d = 0; d < series->dim; d++) series->x[row * series->dim + d] = LfTableAt(&table, row, chosen[d]);
  MarkLabelledTrials(&table, &roles, reading->kind);
  if (roles.clock >= 0) PetscCall(FollowClock(reading, &table, &roles));
  if (roles.in_time)
    PetscCall(TakeTimes(reading, &roles.column[roles.clock]));
  else
    CountTimeInRows(reading, &table, &roles);
  LfAccountForColumns(reading, width, in_file);
  LfAccountForRows(reading, table.titles, "they stand above the data");
  LfAccountForRows(reading, table.footers, "they stand below the data");
  return PETSC_SUCCESS;
}
