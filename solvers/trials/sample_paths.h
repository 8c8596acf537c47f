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
PetscErrorCode LfSamplePathsCreate(int columns, LfArena *arena, LfSamplePaths *paths);
/* `rows` is read for the other columns only. */
void LfSamplePathsLook(LfSamplePaths *paths, const LfTile *tile, const double *const *rows);
/* Collective. From rank 0. */
PetscErrorCode LfSamplePathsBroadcast(MPI_Comm comm, LfSamplePaths *paths);

/* The time, and then the columns. */
static inline double *LfSamplePathsPoint(const LfSamplePaths *paths, int trial, int point)
{
  return paths->values + ((ptrdiff_t)trial * LF_SAMPLE_PATH_POINTS + point) * (1 + paths->columns);
}

/* time_scales.c. The fastest time scale that a step has to follow. */

/* At the start, and in a typical trial of the sample paths, which may be NULL. The rates are the drift's eigenvalues,
   those at which the noise changes, fills a ball or fills the box, and those at which a reset is undone. Overwrites the
   system's rows. */
double LfFastestRate(const LfProtocol *protocol, const LfSamplePaths *sample_paths);

#endif
