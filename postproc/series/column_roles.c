/* A name is believed if the numbers bear it out. Without a telling name, what no random variable does gives a column
   away: a clock climbs in equal steps, and a trial's label stays the same until the clock starts again. */
#include "postproc/series/column_roles.h"

#include "postproc/series/column_names.h"
#include "postproc/series/reshape.h"

/* A clock has this share of regular steps, despite gaps and restarts. */
static const double REGULAR_SHARE = 0.8;

enum { SHORTEST_TRIAL = 10 }; /* rows, on average, for a counter that only its numbers give away */

static double Step(const LfTable *table, int64_t row, int c)
{
  return LfTableAt(table, row, c) - LfTableAt(table, row - 1, c);
}

static bool IsWhole(const LfTable *table, int c)
{
  for (int64_t row = 0; row < table->rows; row++)
    if (LfTableAt(table, row, c) > floor(LfTableAt(table, row, c))) return false;
  return true;
}

/* The median of a column's first steps, and whether most of them are near it. */
static PetscErrorCode UsualStep(const LfTable *table, int c, double *usual, bool *regular)
{
  double steps[2001];
  int count = 0, near = 0;

  for (int64_t row = 1; row < table->rows && count < LfLength(steps); row++)
    if (isfinite(Step(table, row, c))) steps[count++] = Step(table, row, c);
  PetscCall(PetscSortReal(count, steps));
  *usual = count ? steps[count / 2] : 0;
  for (int i = 0; i < count; i++) near += fabs(steps[i] - *usual) < LF_TIME_JITTER * *usual;
  *regular = count && near >= REGULAR_SHARE * count;
  return PETSC_SUCCESS;
}

static void Dismiss(LfColumn *column, const char *why, bool surprising)
{
  column->role = LF_ROLE_NONE;
  column->why = why;
  column->surprising = surprising;
}

static bool IsNone(const char *choice)
{
  return choice && !strcasecmp(choice, "none");
}

static PetscErrorCode FindNamedLabels(const LfSeriesReader *reading, const LfTable *table, LfColumn *columns)
{
  const char *list = reading->request->trial_columns;

  for (int c = 0; c < table->width && !list; c++)
    if (LfNamesTrial(columns[c].name) && IsWhole(table, c)) columns[c].role = LF_ROLE_TRIAL;
  for (LfMessage item; !IsNone(list) && LfTakeItem(&list, &item);) {
    int c;
    PetscCall(LfFindColumn(reading, item.text, table->width, columns, &c));
    columns[c].role = LF_ROLE_TRIAL;
  }
  for (int c = 0; c < table->width; c++) {
    double step;
    bool regular;
    if (columns[c].role != LF_ROLE_TRIAL) continue;
    columns[c].surprising = false;
    PetscCall(UsualStep(table, c, &step, &regular));
    const bool numbers_rows =
        regular && LfTableAt(table, table->rows - 1, c) - LfTableAt(table, 0, c) >= (double)table->rows - 1;
    if (numbers_rows && columns[c].numeric && !reading->request->trial_columns) columns[c].role = LF_ROLE_VARIABLE;
  }
  return PETSC_SUCCESS;
}

typedef enum { NO_CLOCK, ROW_NUMBERS, REGULAR, NAMED, NAMED_AND_REGULAR } Claim;

static PetscErrorCode ClaimOf(const LfTable *table, const LfColumn *columns, int c, Claim *claim, double *step)
{
  bool regular = false;

  *step = 0;
  if (columns[c].role == LF_ROLE_VARIABLE) PetscCall(UsualStep(table, c, step, &regular));
  if (columns[c].role == LF_ROLE_VARIABLE && LfNamesTime(columns[c].name, &(const char *){NULL}))
    *claim = regular ? NAMED_AND_REGULAR : NAMED;
  else
    *claim = !regular ? NO_CLOCK : *step == 1 ? ROW_NUMBERS : REGULAR;
  return PETSC_SUCCESS;
}

static PetscErrorCode FindClock(const LfSeriesReader *reading, const LfTable *table, LfRoles *roles)
{
  const char *wanted = reading->request->time_column;
  Claim best = NO_CLOCK;
  int given = -1;

  if (wanted && !IsNone(wanted)) PetscCall(LfFindColumn(reading, wanted, table->width, roles->column, &given));
  LfRequire(given < 0 || roles->column[given].numeric, reading->comm, "the column '%s' of '%s' holds no times", wanted,
            table->path);
  for (int c = 0; c < table->width; c++) {
    Claim claim = NO_CLOCK;
    double step;
    PetscCall(ClaimOf(table, roles->column, c, &claim, &step));
    if (wanted ? c == given : claim > best) {
      best = wanted ? NAMED : claim;
      *roles = (LfRoles){roles->column, c, step, best != ROW_NUMBERS};
    }
    if (claim == ROW_NUMBERS) Dismiss(&roles->column[c], "numbers the rows", false);
    if (claim == REGULAR || claim == NAMED_AND_REGULAR)
      Dismiss(&roles->column[c], "climbs in equal steps", claim == REGULAR && !wanted);
  }
  if (!roles->in_time) return PETSC_SUCCESS;
  roles->column[roles->clock].role = LF_ROLE_TIME;
  roles->column[roles->clock].surprising = false;
  return PETSC_SUCCESS;
}

typedef struct {
  int64_t all, within_trials, not_by_one;
} Changes;

/* The count stops once the column is clearly no label. */
static Changes CountChanges(const LfTable *table, const LfRoles *roles, int c)
{
  Changes changes = {0};
  double before = NAN;

  for (int64_t row = 0; row < table->rows && !(changes.within_trials && changes.not_by_one); row++) {
    const double value = LfTableAt(table, row, c);
    if (fabs(value - before) > 0) {
      changes.all++;
      changes.within_trials += !table->after_header[row] && (roles->clock < 0 || Step(table, row, roles->clock) >= 0);
      changes.not_by_one += value - before != 1;
    }
    if (!isnan(value)) before = value;
  }
  return changes;
}

static bool IsCounter(const LfTable *table, int c, Changes changes)
{
  return changes.all >= 2 && !changes.not_by_one && changes.all * SHORTEST_TRIAL <= table->rows && IsWhole(table, c);
}

/* A signal may be constant too, so this needs another column that is clearly one. */
static void FindUnnamedLabels(const LfTable *table, LfRoles *roles)
{
  bool any_signal = false;

  for (int c = 0; c < table->width && !any_signal; c++) {
    const Changes changes = roles->column[c].role == LF_ROLE_VARIABLE ? CountChanges(table, roles, c) : (Changes){0};
    any_signal = changes.within_trials && !IsCounter(table, c, changes);
  }
  for (int c = 0; c < table->width && any_signal; c++) {
    LfColumn *column = &roles->column[c];
    if (column->role != LF_ROLE_VARIABLE) continue;
    const Changes changes = CountChanges(table, roles, c);
    if (!changes.within_trials) Dismiss(column, changes.all ? "changes only between trials" : "is constant", true);
    if (!IsCounter(table, c, changes)) continue;
    Dismiss(column, "counts trials", changes.within_trials > 0);
    column->role = LF_ROLE_TRIAL;
  }
}

PetscErrorCode LfAssignRoles(const LfSeriesReader *reading, LfTable *table, LfRoles *roles)
{
  int labels[LF_MAX_TABLE_COLUMNS], count = 0;

  *roles = (LfRoles){.clock = -1};
  PetscCall(LfAllocate(reading->scratch, table->width, &roles->column));
  for (int c = 0; c < table->width; c++) {
    const LfTableColumn *own = &table->column[c];
    roles->column[c] = (LfColumn){own->name, own->unit, own->numeric, .role = LF_ROLE_VARIABLE};
    if (!own->numeric) Dismiss(&roles->column[c], "holds no numbers", *own->name != '\0');
  }
  PetscCall(FindNamedLabels(reading, table, roles->column));
  for (int c = 0; c < table->width; c++)
    if (roles->column[c].role == LF_ROLE_TRIAL) labels[count++] = c;
  PetscCall(LfGatherTrials(count, labels, reading->scratch, table));
  PetscCall(FindClock(reading, table, roles));
  if (!reading->request->trial_columns) FindUnnamedLabels(table, roles);
  return PETSC_SUCCESS;
}
