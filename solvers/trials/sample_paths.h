/* The first few trials, at a bounded number of evenly spread steps: for pictures, and to judge the step by. */
#ifndef LF_SOLVERS_TRIALS_SAMPLE_PATHS_H
#define LF_SOLVERS_TRIALS_SAMPLE_PATHS_H

#include "solvers/trials/tile.h"

enum { LF_SKETCH_TRIALS = 8, LF_SKETCH_POINTS = 400 };

typedef struct {
  int columns;
  struct {
    int points, target; /* the first that it has met, or -1 */
    int64_t stride;
  } path[LF_SKETCH_TRIALS];
  double *values;
} LfSketch;

/* The columns are the variables, and any others after them. */
PetscErrorCode LfSketchCreate(int columns, LfArena *arena, LfSketch *sketch);
/* `rows` is read for the other columns only. */
void LfSketchLook(LfSketch *sketch, const LfTile *tile, const double *const *rows);
/* Collective. From rank 0. */
PetscErrorCode LfSketchBroadcast(MPI_Comm comm, LfSketch *sketch);

/* The time, and then the columns. */
static inline double *LfSketchPoint(const LfSketch *sketch, int trial, int point)
{
  return sketch->values + ((ptrdiff_t)trial * LF_SKETCH_POINTS + point) * (1 + sketch->columns);
}

#endif
