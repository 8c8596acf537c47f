/* From a file's rows to the unbroken pieces of a series. */
#include "postproc/series/formats.h"

#include "support/dense.h"

enum { FEWEST_SAMPLES = 100 };

/* Closes the series up over the rows that are discarded or incomplete. Returns the number of the latter. */
static int64_t DropRows(LfSeriesReader *reading)
{
  LfSeries *series = reading->series;
  const double discarded = reading->request->discard / series->interval - 1e-6;
  int64_t kept = 0, incomplete = 0;
  bool broken = true;

  for (int64_t row = 0, start = 0; row < series->samples; row++) {
    if (reading->kind[row] == LF_ROW_STARTS_TRIAL) start = row;
    const bool whole = LfAllFinite(series->dim, LfSeriesAt(series, row)), wanted = (double)(row - start) >= discarded;
    broken |= reading->kind[row] != LF_ROW_FOLLOWS || !whole || !wanted;
    incomplete += !whole;
    if (!whole || !wanted) continue;
    memmove(series->x + kept * series->dim, LfSeriesAt(series, row), sizeof(double) * series->dim);
    reading->kind[kept++] = broken ? LF_ROW_AFTER_GAP : LF_ROW_FOLLOWS;
    series->pieces += broken;
    broken = false;
  }
  series->samples = series->recorded = kept;
  return incomplete;
}

/* Trials wrap a periodic variable, and its jump at the end of its period is no motion. */
static void CutAtWraps(LfSeriesReader *reading, int d)
{
  const LfSeries *series = reading->series;
  double lo = INFINITY, hi = -INFINITY;

  for (int64_t i = 0; i < series->samples; i++) LfWiden(LfSeriesAt(series, i)[d], &lo, &hi);
  for (int64_t i = 1; i < series->samples; i++)
    if (reading->kind[i] == LF_ROW_FOLLOWS &&
        fabs(LfSeriesAt(series, i)[d] - LfSeriesAt(series, i - 1)[d]) > (hi - lo) / 2)
      reading->kind[i] = LF_ROW_AFTER_GAP;
  LfWarn(reading->warnings,
         "%s is periodic, but is estimated on a line: a well at the seam counts twice, and steps across the seam are "
         "left out of the flux, the times and the fit",
         series->name[d]);
}

static PetscErrorCode CutIntoPieces(LfSeriesReader *reading)
{
  LfSeries *series = reading->series;
  const int64_t incomplete = DropRows(reading);
  int64_t piece = 0;

  if (incomplete)
    LfWarn(reading->warnings, "rows that lack a value split the trajectory: %lld in all", (long long)incomplete);
  LfRequire(series->samples - series->pieces >= FEWEST_SAMPLES, reading->comm,
            "'%s' has %lld steps from one sample to the next%s, and an estimate needs at least %d", series->path,
            (long long)(series->samples - series->pieces), reading->request->discard > 0 ? " after -discard" : "",
            FEWEST_SAMPLES);
  PetscCall(LfAllocate(reading->arena, series->pieces + 1, &series->offset));
  for (int64_t i = 0; i < series->samples; i++)
    if (reading->kind[i] != LF_ROW_FOLLOWS) series->offset[piece++] = i;
  series->offset[piece] = series->samples;
  return PETSC_SUCCESS;
}

PetscErrorCode LfSeriesRead(MPI_Comm comm, const LfSeriesRequest *request, LfArena *arena, LfWarnings *warnings,
                            LfSeries *series)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  LfSeriesReader reading = {comm, request, arena, &scratch, warnings, series, NULL};
  double recorded = LfIsHdf5(request->path);

  *series = (LfSeries){.path = request->path, .time_unit = "", .origin = LfValueCreateRoot(arena)};
  PetscCall(LfReduce(comm, MPI_MAX, 1, &recorded));
  PetscCall(recorded ? LfReadRecording(&reading) : LfReadTable(&reading));
  LfForEachChild (periodic, LfValueFind(series->origin, "result/periodic"))
    for (int d = 0; d < series->dim; d++)
      if (!strcmp(LfValueText(periodic, ""), series->name[d])) CutAtWraps(&reading, d);
  return CutIntoPieces(&reading);
}
