#include "postproc/series/series.h"

PetscErrorCode LfSeriesSlice(const LfSeries *whole, int64_t first, int64_t end, LfArena *arena, LfSeries *slice)
{
  *slice = *whole;
  slice->x += first * whole->dim;
  slice->samples = slice->recorded = end - first;
  slice->pieces = 0;
  slice->start = NULL;
  PetscCall(LfAllocate(arena, whole->pieces + 1, &slice->offset));
  for (int64_t p = 0; p < whole->pieces; p++)
    if (whole->offset[p] < end && whole->offset[p + 1] > first)
      slice->offset[++slice->pieces] = PetscMin(whole->offset[p + 1], end) - first;
  return PETSC_SUCCESS;
}

PetscErrorCode LfSeriesMirror(LfSeries *series, LfArena *arena)
{
  const LfSeries plain = *series;
  const size_t numbers = (size_t)(plain.samples * plain.dim);

  PetscCall(LfAllocate(arena, 2 * numbers, &series->x));
  PetscCall(LfAllocate(arena, 2 * plain.pieces + 1, &series->offset));
  series->start = NULL;
  series->samples *= 2;
  series->pieces *= 2;
  for (size_t copy = 0; copy < 2; copy++) memcpy(series->x + copy * numbers, plain.x, sizeof(double) * numbers);
  for (size_t i = 0; i < numbers; i += (size_t)plain.dim) {
    series->x[numbers + i] = plain.x[i + 1];
    series->x[numbers + i + 1] = plain.x[i];
  }
  for (int64_t p = 0; p <= plain.pieces; p++) {
    series->offset[p] = plain.offset[p];
    series->offset[plain.pieces + p] = plain.samples + plain.offset[p];
  }
  return PETSC_SUCCESS;
}

void LfSeriesDescribe(const LfSeries *series, LfValue *document)
{
  LfForEachChild (part, series->account) LfValueAddCopy(document, part->key, part);
}
