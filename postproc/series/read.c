/* From a file's rows to the unbroken pieces of a series. */
#include "postproc/series/formats.h"

#include "support/dense.h"
#include "support/time_units.h"

typedef enum { KEPT, LACKS_TIME, LACKS_VALUE, DISCARDED, FATES } Fate;

/* `start` is the first row of the trial. */
static double Elapsed(const LfSeriesReader *reading, int64_t row, int64_t start)
{
  return reading->elapsed ? reading->elapsed[row] : (double)(row - start);
}

static Fate FateOf(const LfSeriesReader *reading, int64_t row, int64_t start)
{
  const LfSeries *series = reading->series;
  const double elapsed = Elapsed(reading, row, start);

  if (isnan(elapsed)) return LACKS_TIME;
  if (elapsed < reading->request->discard / series->interval - 1e-6) return DISCARDED;
  return LfAllFinite(series->dim, LfSeriesAt(series, row)) ? KEPT : LACKS_VALUE;
}

static PetscErrorCode BeginPiece(LfSeriesReader *reading, int64_t sample, LfPieceStart start)
{
  LfSeries *series = reading->series;

  LfRequire(series->pieces < INT_MAX / 2, reading->comm, "'%s' has too many pieces", series->path);
  PetscCall(LfGrow(reading->arena, (int)series->pieces, &series->offset));
  PetscCall(LfGrow(reading->arena, (int)series->pieces, &series->start));
  series->offset[series->pieces] = sample;
  series->start[series->pieces++] = start;
  return PETSC_SUCCESS;
}

/* Closes the series up over the rows that are left out, and counts the rows of each fate. */
static PetscErrorCode CutIntoPieces(LfSeriesReader *reading, int64_t *count)
{
  LfSeries *series = reading->series;
  bool broken = true, new_trial = true;

  for (int64_t row = 0, start = 0; row < series->samples; row++) {
    if (reading->kind[row] == LF_ROW_STARTS_TRIAL) start = row;
    const Fate fate = FateOf(reading, row, start);
    const int64_t sample = count[fate]++;
    new_trial |= row == start;
    broken |= reading->kind[row] != LF_ROW_FOLLOWS || fate != KEPT;
    if (fate != KEPT) continue;
    series->trials += new_trial;
    if (broken)
      PetscCall(BeginPiece(reading, sample,
                           (LfPieceStart){series->trials - 1, Elapsed(reading, row, start) * series->interval}));
    if (sample < row) memcpy(series->x + sample * series->dim, LfSeriesAt(series, row), sizeof(double) * series->dim);
    broken = new_trial = false;
  }
  series->samples = series->recorded = count[KEPT];
  PetscCall(LfGrow(reading->arena, (int)series->pieces, &series->offset));
  series->offset[series->pieces] = series->samples;
  return PETSC_SUCCESS;
}

static PetscErrorCode KeepRows(LfSeriesReader *reading)
{
  const LfSeries *series = reading->series;
  int64_t count[FATES] = {0};

  PetscCall(CutIntoPieces(reading, count));
  LfAccountForRows(reading, count[LACKS_TIME], "they lack a time");
  LfAccountForRows(reading, count[LACKS_VALUE], "they lack a value");
  LfAccountForRows(reading, count[DISCARDED], "they come before -discard");
  const long long incomplete = count[LACKS_TIME] + count[LACKS_VALUE];
  if (incomplete)
    LfWarn(reading->warnings, "rows that lack a %s leave gaps, which split the trajectory: %lld in all",
           count[LACKS_VALUE] ? "value" : "time", incomplete);
  LfRequire(series->samples - series->pieces >= reading->request->fewest_steps, reading->comm,
            "'%s' has %lld steps from one sample to the next%s, and it takes at least %d", series->path,
            (long long)(series->samples - series->pieces), reading->request->discard > 0 ? " after -discard" : "",
            reading->request->fewest_steps);
  return PETSC_SUCCESS;
}

static PetscErrorCode SettleTimeUnit(const LfSeriesReader *reading)
{
  LfSeries *series = reading->series;
  const char *given = reading->request->time_unit;

  if (!given) return PETSC_SUCCESS;
  const LfTimeUnit *unit = LfTimeUnitNamed(given, strlen(given));
  const LfTimeUnit *own = LfTimeUnitNamed(series->time_unit, strlen(series->time_unit));
  LfRequire(unit, reading->comm, "-time_unit takes s, ms, us, ns, min, h or days; not '%s'", given);
  LfRequire(!own || own == unit, reading->comm, "-time_unit is %s, but the times in '%s' are in %s", given,
            series->path, series->time_unit);
  series->time_unit = unit->symbol;
  LfForEachChild (column, LfValueFind(series->account, "columns"))
    if (!strcmp(LfValueText(column, "use"), "time")) LfValueSetText(column, "unit", unit->symbol);
  return PETSC_SUCCESS;
}

PetscErrorCode LfSeriesRead(MPI_Comm comm, const LfSeriesRequest *request, LfArena *arena, LfWarnings *warnings,
                            LfSeries *series)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  LfSeriesReader reading = {comm, request, arena, &scratch, warnings, .series = series};
  double recorded = !request->datasets && LfIsRecording(request->path);

  *series = (LfSeries){
      .path = request->path, .time_unit = "", .origin = LfValueCreateRoot(arena), .account = LfValueCreateRoot(arena)};
  LfValueAdd(series->account, "columns", LF_VALUE_LIST);
  LfValueAdd(series->account, "left_out", LF_VALUE_LIST);
  PetscCall(LfReduce(comm, MPI_MAX, 1, &recorded));
  PetscCall(recorded ? LfReadRecording(&reading) : LfReadTable(&reading));
  PetscCall(SettleTimeUnit(&reading));
  PetscCall(KeepRows(&reading));
  return LfArenaCheckAll(comm, arena);
}
