/* Gives the columns of a text table their roles: the time, the trial and the variables. */
#include "postproc/series/text_table.h"

/* A clock has this share of regular steps, despite gaps and restarts. A -dt this close to its step agrees with it. */
static const double REGULAR_SHARE = 0.8, SAME_STEP = 1e-3;

/* Times are rounded when they are printed, so a step may be this far from the usual one. */
static const double JITTER = 0.4;

static double Step(const LfSheet *sheet, int64_t row, int c)
{
  return sheet->values[row * sheet->width + c] - sheet->values[(row - 1) * sheet->width + c];
}

static bool IsOneOf(const char *name, const char *const *words)
{
  while (*words && strcasecmp(name, *words) != 0) words++;
  return *words;
}

static bool NamesTime(const char *name)
{
  return IsOneOf(name, (const char *[]){"t", "time", "times", "timestamp", "seconds", "sec", "ms", NULL}) ||
         LfStartsWith(name, "time_") || LfStartsWith(name, "time ") ||
         IsOneOf(name, (const char *[]){"t_s", "t_ms", NULL});
}

static bool NamesTrial(const char *name)
{
  return IsOneOf(name, (const char *[]){"trial", "trial_id", "run", "sweep", "episode", "id", NULL});
}

/* The median of a column's first steps, and the share of them that are near it. */
static PetscErrorCode UsualStep(const LfSheet *sheet, int c, double *usual, double *share)
{
  double steps[2001];
  int count = 0, near = 0;

  for (int64_t row = 1; row < sheet->rows && count < LfLength(steps); row++)
    if (isfinite(Step(sheet, row, c))) steps[count++] = Step(sheet, row, c);
  PetscCall(PetscSortReal(count, steps));
  *usual = count ? steps[count / 2] : 0;
  for (int i = 0; i < count; i++) near += fabs(steps[i] - *usual) < JITTER * *usual;
  *share = count ? (double)near / count : 0;
  return PETSC_SUCCESS;
}

typedef struct {
  int time, trial; /* -1 if there is none */
  double step;     /* the usual one of the time */
} Roles;

/* No random variable climbs in equal steps, so a column that does is a clock or a row number. */
static PetscErrorCode AssignRoles(LfSheet *sheet, Roles *roles)
{
  int best = 0;

  *roles = (Roles){-1, -1, 0};
  for (int c = 0; c < sheet->width; c++) {
    LfColumn *column = &sheet->column[c];
    double step = 0, share = 0;
    if (NamesTrial(column->name)) roles->trial = c;
    if (column->numeric) PetscCall(UsualStep(sheet, c, &step, &share));
    const int claim = column->numeric && NamesTime(column->name) ? 3 : share < REGULAR_SHARE ? 0 : step == 1 ? 1 : 2;
    if (claim > best) {
      best = claim;
      roles->time = c;
      roles->step = step;
    }
    if (claim && roles->trial == c) roles->trial = -1;
    column->by_default = column->numeric && !claim && roles->trial != c;
  }
  return PETSC_SUCCESS;
}

/* Marks the gaps and the restarts of the clock, and measures its step on the rest. */
static PetscErrorCode FollowClock(LfSeriesReader *reading, const LfSheet *sheet, const Roles *roles)
{
  const char *path = reading->series->path;
  int64_t steps = 0, gaps = 0;
  double elapsed = 0;

  for (int64_t row = 1; row < sheet->rows; row++) {
    const double step = Step(sheet, row, roles->time);
    if (step < 0) reading->kind[row] = LF_ROW_STARTS_TRIAL;
    if (reading->kind[row] == LF_ROW_STARTS_TRIAL) continue;
    LfRequire(!(step <= (1 - JITTER) * roles->step), reading->comm,
              "%s:%lld: the time moves on by %g here and usually by %g; the samples must be evenly spaced, and their "
              "times have enough digits",
              path, (long long)sheet->line[row], step, roles->step);
    if (step < (1 + JITTER) * roles->step) {
      elapsed += step;
      steps++;
    } else {
      reading->kind[row] = LF_ROW_AFTER_GAP;
      gaps += isfinite(step);
    }
  }
  if (gaps) LfWarn(reading->warnings, "gaps in the times split the trajectory: %lld in all", (long long)gaps);
  reading->series->interval = steps ? elapsed / (double)steps : 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode FindInterval(LfSeriesReader *reading, const LfSheet *sheet, const Roles *roles)
{
  LfSeries *series = reading->series;
  const bool timed = roles->time >= 0;
  const LfColumn *clock = &sheet->column[timed ? roles->time : 0];
  const double given = reading->request->interval;

  if (timed) PetscCall(FollowClock(reading, sheet, roles));
  if (timed && (roles->step != 1 || NamesTime(clock->name))) {
    LfRequire(given == 0 || fabs(given / series->interval - 1) < SAME_STEP, reading->comm,
              "-dt is %g, but the times in '%s' are %g apart", given, series->path, series->interval);
    series->time_unit = LfArenaText(reading->arena, clock->unit);
    return LfArenaCheck(reading->arena);
  }
  series->interval = given > 0 ? given : 1;
  if (given == 0)
    LfWarn(reading->warnings, "'%s' has no times, so time is counted in rows; -dt gives their spacing", series->path);
  if (!timed && sheet->blank_line)
    LfWarn(reading->warnings, "%s:%lld: blank rows are skipped; write NaN in one that stands for a gap", series->path,
           (long long)sheet->blank_line);
  return PETSC_SUCCESS;
}

static PetscErrorCode RequireNumbers(const LfSeriesReader *reading, const LfSheet *sheet, int c)
{
  LfRequire(c < 0 || !sheet->stray[c].line, reading->comm,
            "%s:%lld: '%.*s' in column %d is not a number like the others", reading->series->path,
            (long long)sheet->stray[c].line, PetscMin(sheet->stray[c].text.length, 60), sheet->stray[c].text.at, c + 1);
  return PETSC_SUCCESS;
}

PetscErrorCode LfReadTable(LfSeriesReader *reading)
{
  LfSeries *series = reading->series;
  int chosen[LF_MAX_DIM];
  LfSheet sheet;
  Roles roles;

  PetscCall(LfSheetRead(reading, &sheet));
  PetscCall(AssignRoles(&sheet, &roles));
  PetscCall(LfChooseColumns(reading, sheet.width, sheet.column, sheet.rows, chosen));
  PetscCall(RequireNumbers(reading, &sheet, roles.time));
  for (int d = 0; d < series->dim; d++) PetscCall(RequireNumbers(reading, &sheet, chosen[d]));
  for (int64_t row = 0; row < sheet.rows; row++) {
    for (int d = 0; d < series->dim; d++)
      series->x[row * series->dim + d] = sheet.values[row * sheet.width + chosen[d]];
    if (!row || sheet.after_header[row] || (roles.trial >= 0 && fabs(Step(&sheet, row, roles.trial)) > 0))
      reading->kind[row] = LF_ROW_STARTS_TRIAL;
  }
  return FindInterval(reading, &sheet, &roles);
}
