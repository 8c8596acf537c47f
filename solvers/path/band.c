/* Cholesky's method for band matrices. LAPACK's dpbtrf and dpbtrs take half as long again for a path in one or two
   variables, where their calls cost more than the arithmetic, and gain only beyond 16 variables. */
#include "solvers/path/band.h"

PetscErrorCode LfBandCreate(LfArena *arena, int rows, int width, LfBand *band)
{
  *band = (LfBand){.rows = rows, .width = width};
  return LfAllocate(arena, (size_t)rows * width, &band->entries);
}

static int FirstColumn(const LfBand *band, int row)
{
  return PetscMax(row - band->width + 1, 0);
}

bool LfBandFactor(LfBand *band)
{
  for (int i = 0; i < band->rows; i++) {
    double *row = LfBandRow(band, i);
    for (int j = FirstColumn(band, i); j <= i; j++) {
      const double *above = LfBandRow(band, j);
      double rest = row[j];
      for (int k = FirstColumn(band, i); k < j; k++) rest -= row[k] * above[k];
      if (j == i && !(rest > 0 && rest < INFINITY)) return false;
      row[j] = j == i ? 1 / sqrt(rest) : rest * above[j]; /* the diagonal is kept inverted */
    }
  }
  return true;
}

void LfBandSolve(const LfBand *factor, double *b)
{
  for (int i = 0; i < factor->rows; i++) {
    const double *row = LfBandRow(factor, i);
    for (int k = FirstColumn(factor, i); k < i; k++) b[i] -= row[k] * b[k];
    b[i] *= row[i];
  }
  for (int i = factor->rows - 1; i >= 0; i--) {
    const double *row = LfBandRow(factor, i);
    b[i] *= row[i];
    for (int k = FirstColumn(factor, i); k < i; k++) b[k] -= row[k] * b[i];
  }
}
