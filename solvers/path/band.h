/* Symmetric band matrices: a path's point is coupled to its two neighbours only. */
#ifndef LF_SOLVERS_PATH_BAND_H
#define LF_SOLVERS_PATH_BAND_H

#include "support/base.h"

typedef struct {
  int rows, width; /* a row holds `width` entries, the last on the diagonal */
  double *entries;
} LfBand;

PetscErrorCode LfBandCreate(LfArena *arena, int rows, int width, LfBand *band);

/* The row, to be indexed by a column from row - width + 1 to row. */
static inline double *LfBandRow(const LfBand *band, int row)
{
  return band->entries + (ptrdiff_t)(row + 1) * (band->width - 1);
}

static inline size_t LfBandBytes(const LfBand *band)
{
  return sizeof(double) * band->rows * band->width;
}

/* Cholesky's factorisation, in place. Returns whether the matrix is positive definite. */
bool LfBandFactor(LfBand *band);
/* Overwrites b with the solution. */
void LfBandSolve(const LfBand *factor, double *b);

#endif
