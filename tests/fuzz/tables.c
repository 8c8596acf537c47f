/* Any bytes must be refused as a table, or give a series of finite numbers in pieces that follow each other. */
#include "postproc/series/series.h"
#include "tests/fuzz/fuzz.h"

PetscErrorCode FuzzOne(const char *bytes, size_t size)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfPath path = WriteScratch("table", bytes, size);
  const LfSeriesRequest request = {path.text, .decimal = "\0\0.,"[size % 4], .wide = size % 7 == 0, .fewest_steps = 1};
  LfWarnings warnings = {0};
  LfSeries series;

  PetscCall(LfSeriesRead(PETSC_COMM_SELF, &request, &arena, &warnings, &series));
  if (!(series.interval > 0 && isfinite(series.interval)) || series.offset[series.pieces] != series.samples) abort();
  for (int64_t p = 0; p < series.pieces; p++)
    if (series.offset[p] >= series.offset[p + 1] || series.start[p].trial >= series.trials) abort();
  for (int64_t i = 0; i < series.samples * series.dim; i++)
    if (!isfinite(series.x[i])) abort();
  return PETSC_SUCCESS;
}
