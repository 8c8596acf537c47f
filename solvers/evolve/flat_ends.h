/* A mesh that ends at its flat targets, as "x > b". It has no cells inside them, its error is smooth in b, and it can
   follow them as they move. Nothing here is collective, and all is for the model's present time. */
#ifndef LF_SOLVERS_EVOLVE_FLAT_ENDS_H
#define LF_SOLVERS_EVOLVE_FLAT_ENDS_H

#include "models/compiled/timed_model.h"
#include "solvers/discretisation/cut_cells.h"

/* Plain data. */
typedef struct {
  LfGrid box;                 /* from whose walls the surfaces are sought */
  int target[2 * LF_MAX_DIM]; /* that stands in for each wall, or LF_NO_TARGET */
} LfFlatEnds;

/* Takes each target that holds all beyond some place on one axis, unless it jumps. One that moves may lie beyond a
   wall that is `free`; so may any, if the parameters `will_change`. If a target moves and any is not taken, none is. */
void LfFlatEndsChoose(const LfTimedModel *model, const LfGrid *box, const bool *free, bool will_change,
                      LfFlatEnds *ends);

static inline bool LfFlatEndsAny(const LfFlatEnds *ends)
{
  for (int wall = 0; wall < 2 * ends->box.dim; wall++)
    if (ends->target[wall] != LF_NO_TARGET) return true;
  return false;
}

/* Moves a grid's walls to the surfaces. Returns false if they have met; it then leaves a thin gap. */
bool LfFlatEndsPlace(const LfFlatEnds *ends, const LfTimedModel *model, LfGrid *grid);

#endif
