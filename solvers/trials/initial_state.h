/* Where trials start: at a point, or spread as a density. */
#ifndef LF_SOLVERS_TRIALS_INITIAL_STATE_H
#define LF_SOLVERS_TRIALS_INITIAL_STATE_H

#include "mesh/transfer.h"
#include "support/random.h"

typedef struct {
  bool spread;
  bool from_model; /* the model's own start, which has the model's history before it */
  double x[LF_MAX_VARIABLES], width[LF_MAX_VARIABLES]; /* the point; or the first cell's corner, and a cell's sides */
  LfGrid grid;
  const double *cumulative; /* the weight of the grid's cells up to each; NULL for a single cell */
} LfOrigin;

/* Collective. Every rank gets the whole density, in the arena. */
PetscErrorCode LfOriginFromDensity(const LfCellMeans *density, LfArena *arena, LfOrigin *origin, double *mass);

void LfOriginDraw(const LfOrigin *origin, int dim, LfRandom random, double *x);

#endif
