#include "studies/fit/table.h"

/* Each list is tried in turn, until a column has one of its names. A column called Error is never taken unasked: its 1
   means the opposite of the others'. */
static const char *const TIME_NAMES[] = {"rt", "rts,reactiontime,responsetime,resptime,resprt,keyresprt,latency",
                                         "time,t", NULL};
static const char *const RESPONSE_NAMES[] = {
    "response", "choice,correct,resp,accuracy,acc,decision,answer,iscorrect,corr,keyrespcorr,keyrespkeys", "outcome",
    NULL};

/* A code for a missing time that is positive must stand this far above all true times. */
static const double OUT_OF_REACH = 3;

/* In lower case, and with nothing between its words. */
static LfMessage Squeezed(const char *name)
{
  LfMessage squeezed = {0};

  for (char *out = squeezed.text; *name && out + 1 < squeezed.text + sizeof squeezed.text; name++)
    if (isalnum((unsigned char)*name)) *out++ = (char)tolower((unsigned char)*name);
  return squeezed;
}

/* Whether a heading is one of the names, perhaps with a unit of time after it, as in rt_ms. */
static bool HasName(const char *heading, const char *names, const LfTimeUnit **unit)
{
  const LfMessage squeezed = Squeezed(heading);

  *unit = NULL;
  if (LfListHas(names, squeezed.text)) return true;
  for (LfMessage name; LfTakeItem(&names, &name) && !*unit;) {
    if (!LfStartsWith(squeezed.text, name.text)) continue;
    const char *rest = squeezed.text + strlen(name.text);
    if (LfStartsWith(rest, "in")) rest += 2;
    if (strlen(name.text) > 1 && (rest[0] != 's' || rest[1] || !isalpha((unsigned char)heading[strlen(name.text)])))
      *unit = LfTimeUnitNamed(rest, strlen(rest));
  }
  return *unit;
}

static PetscErrorCode GuessColumn(const LfTable *table, const char *option, const char *const *lists, int *column)
{
  const LfTimeUnit *unit;

  for (*column = LF_NO_COLUMN; *lists && *column == LF_NO_COLUMN; lists++)
    for (int c = 0; c < table->width; c++) {
      if (!HasName(table->column[c].name, *lists, &unit)) continue;
      LfRequire(*column == LF_NO_COLUMN, table->comm, "'%s' has the columns '%s' and '%s'; say which to take with %s",
                table->path, table->column[*column].name, table->column[c].name, option);
      *column = c;
    }
  return PETSC_SUCCESS;
}

static PetscErrorCode FindColumns(const LfFitSettings *settings, LfTrialTable *trials)
{
  const LfTable *table = &trials->table;
  const char *deadline = settings->deadline;
  double number;

  PetscCall(settings->rt ? LfTableFindColumn(table, "-rt", settings->rt, &trials->time)
                         : GuessColumn(table, "-rt", TIME_NAMES, &trials->time));
  LfRequire(trials->time != LF_NO_COLUMN, table->comm,
            "say with -rt which column of '%s' holds the reaction times; its columns are %s", table->path,
            LfTableHeadings(table).text);
  LfRequire(table->column[trials->time].numeric, table->comm, "the column '%s' of '%s' holds words, and no times",
            table->column[trials->time].name, table->path);
  PetscCall(settings->response ? LfTableFindColumn(table, "-response", settings->response, &trials->response)
                               : GuessColumn(table, "-response", RESPONSE_NAMES, &trials->response));
  if (settings->by) PetscCall(LfTableFindColumn(table, "-by", settings->by, &trials->by));
  if (deadline && LfParseNumber(deadline, strlen(deadline), &number))
    trials->fixed_deadline = number;
  else if (deadline)
    PetscCall(LfTableFindColumn(table, "-deadline", deadline, &trials->deadline));
  LfRequire(trials->fixed_deadline > 0, table->comm, "-deadline must be positive, not %s", deadline);
  return trials->deadline == LF_NO_COLUMN ? PETSC_SUCCESS : LfTableRequireNumbers(table, trials->deadline);
}

static const LfTimeUnit *UnitOfColumn(const LfTableColumn *column)
{
  const char *ending = strrchr(column->name, '_');
  const LfTimeUnit *unit = LfTimeUnitNamed(column->unit, strlen(column->unit));

  for (const char *const *names = TIME_NAMES; *names && !unit; names++) (void)HasName(column->name, *names, &unit);
  return !unit && ending && LfListHas("s,sec,ms,msec", ending + 1) ? LfTimeUnitNamed(ending + 1, strlen(ending + 1))
                                                                   : unit;
}

static PetscErrorCode SettleUnit(LfModel model, const LfFitSettings *settings, LfTrialTable *trials)
{
  const LfTableColumn *column = &trials->table.column[trials->time];
  const char *models = model->ode.time_unit ? model->ode.time_unit : "";
  const LfTimeUnit *stated = UnitOfColumn(column), *of_model = LfTimeUnitNamed(models, strlen(models));

  LfRequire(!stated || !settings->rt_unit || stated == settings->rt_unit, model->comm,
            "-rt_unit is %s, but '%s' says that the column '%s' is in %s", settings->rt_unit->symbol,
            trials->table.path, column->name, stated->symbol);
  trials->unit = stated ? stated : settings->rt_unit;
  trials->to_model = !trials->unit ? 1 : trials->unit->seconds / (of_model ? of_model->seconds : 1);
  return PETSC_SUCCESS;
}

bool LfIsListedAsMissing(const LfFitSettings *settings, const LfColumnLevel *level)
{
  const char *list = settings->missing;

  for (LfMessage code; LfTakeWord(&list, &code);)
    if (LfLevelIs(level, code.text)) return true;
  return false;
}

static bool IsNines(double time)
{
  return time == 99 || time == 999 || time == 9999 || time == 99999;
}

/* Programs write -1, -999 or 999 where there is no time. In milliseconds 999 is a time like any other. */
static void DropCodes(int64_t rows, double *time)
{
  double longest = 0;
  bool signed_times = false;

  for (int64_t row = 0; row < rows; row++) {
    if (IsNines(fabs(time[row]))) continue;
    longest = fmax(longest, fabs(time[row]));
    signed_times |= time[row] < 0 && time[row] != -1;
  }
  for (int64_t row = 0; row < rows; row++)
    if ((IsNines(fabs(time[row])) && fabs(time[row]) > OUT_OF_REACH * longest) || (time[row] < 0 && !signed_times))
      time[row] = NAN;
}

static PetscErrorCode ReadTimes(const LfFitSettings *settings, LfArena *arena, LfTrialTable *trials)
{
  const LfTable *table = &trials->table;
  double number;

  PetscCall(LfAllocate(arena, table->rows + 1, &trials->rt));
  for (int64_t row = 0; row < table->rows; row++) {
    const double time = LfTableAt(table, row, trials->time);
    trials->rt[row] = settings->missing && LfIsListedAsMissing(settings, &(LfColumnLevel){time, ""}) ? NAN : time;
    if (!isnan(time)) continue;
    const LfMessage text = LfTableText(table, row, trials->time);
    const LfFieldKind kind = LfReadField((LfSpan){text.text, (int)strlen(text.text)}, table->dialect.decimal, &number);
    LfRequire(kind != LF_FIELD_TEXT || LfIsListedAsMissing(settings, &(LfColumnLevel){NAN, text.text}), table->comm,
              "%s:%lld: '%.60s' is not a time; if it means that there is none, list it in -missing", table->path,
              (long long)table->line[row], text.text);
  }
  DropCodes(table->rows, trials->rt);
  return PETSC_SUCCESS;
}

static PetscErrorCode TakeSignsAsResponses(LfArena *arena, LfTrialTable *trials)
{
  static const LfColumnLevel signs[] = {{-1, "-1"}, {1, "1"}};
  LfLevels *responses = &trials->responses;

  responses->count = LfLength(signs);
  PetscCall(LfAllocateCopy(arena, LfLength(signs), signs, &responses->level));
  PetscCall(LfAllocate(arena, trials->table.rows + 1, &responses->of_row));
  for (int64_t row = 0; row < trials->table.rows; row++)
    responses->of_row[row] = isnan(trials->rt[row]) || !trials->rt[row] ? LF_NO_LEVEL : trials->rt[row] > 0;
  return PETSC_SUCCESS;
}

/* Some tools mark one response by negative times. A few negative ones among others are anticipations, and stay so. */
static PetscErrorCode DropSigns(LfTrialTable *trials)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfLevels *responses = &trials->responses;
  bool *has_positive;

  PetscCall(LfAllocate(&arena, responses->count + 1, &has_positive));
  for (int64_t row = 0; row < trials->table.rows; row++)
    if (responses->of_row[row] != LF_NO_LEVEL) has_positive[responses->of_row[row]] |= trials->rt[row] > 0;
  for (int64_t row = 0; row < trials->table.rows; row++)
    if (responses->of_row[row] != LF_NO_LEVEL && !has_positive[responses->of_row[row]])
      trials->rt[row] = fabs(trials->rt[row]);
  return PETSC_SUCCESS;
}

PetscErrorCode LfTrialTableRead(LfModel model, const LfFitSettings *settings, LfArena *arena, LfWarnings *warnings,
                                LfTrialTable *trials)
{
  const LfTable *table = &trials->table;

  *trials = (LfTrialTable){.deadline = LF_NO_COLUMN, .by = LF_NO_COLUMN, .fixed_deadline = INFINITY};
  PetscCall(LfTableRead(model->comm, (LfTableRequest){settings->data, settings->decimal, settings->datasets}, arena,
                        warnings, &trials->table));
  PetscCall(FindColumns(settings, trials));
  PetscCall(SettleUnit(model, settings, trials));
  PetscCall(ReadTimes(settings, arena, trials));
  PetscCall(trials->response == LF_NO_COLUMN ? TakeSignsAsResponses(arena, trials)
                                             : LfTableLevels(table, trials->response, NULL, arena, &trials->responses));
  if (trials->by != LF_NO_COLUMN) PetscCall(LfTableLevels(table, trials->by, NULL, arena, &trials->by_levels));
  return DropSigns(trials);
}

double LfTrialTableLevelValue(const LfTrialTable *table, int level)
{
  const LfLevels *levels = &table->by_levels;
  return isnan(levels->level[levels->count - 1].number) ? level + 1 : levels->level[level].number;
}
