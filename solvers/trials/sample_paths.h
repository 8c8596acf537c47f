/* The first few trials, at a bounded number of evenly spread steps: for pictures, and to judge the step by. */
#ifndef LF_SOLVERS_TRIALS_SAMPLE_PATHS_H
#define LF_SOLVERS_TRIALS_SAMPLE_PATHS_H

#include "solvers/trials/tile.h"

enum { LF_SAMPLE_PATHS = 8, LF_SAMPLE_PATH_POINTS = 400 };

typedef struct {
  int columns;
  struct {
    int points, target; /* the first that it has met, or -1 */
    int64_t stride;
  } path[LF_SAMPLE_PATHS];
  double *values;
} LfSamplePaths;

/* The columns are the variables, and any others after them. */
PetscErrorCode LfSamplePathsCreate(int columns, LfArena *arena, LfSamplePaths *sample_paths);
/* `rows` is read for the other columns only. */
void LfSamplePathsLook(LfSamplePaths *sample_paths, const LfTile *tile, const double *const *rows);
/* Collective. From rank 0. */
PetscErrorCode LfSamplePathsBroadcast(MPI_Comm comm, LfSamplePaths *sample_paths);

/* The time, and then the columns. */
static inline double *LfSamplePathsPoint(const LfSamplePaths *sample_paths, int trial, int point)
{
  return sample_paths->values + ((ptrdiff_t)trial * LF_SAMPLE_PATH_POINTS + point) * (1 + sample_paths->columns);
}

#endif
