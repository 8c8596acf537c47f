/* What a nudge does to the values of one passage on one mesh, from the adjoints of its solutions of high order. All
   functions are collective. */
#ifndef LF_STUDIES_PASSAGE_ADJOINTS_H
#define LF_STUDIES_PASSAGE_ADJOINTS_H

#include "solvers/passage/adjoint.h"
#include "studies/passage/values.h"

/* Starts as {.memory = what the solve has left}. */
typedef struct {
  const LfBackwardMemory *memory;
  LfArena arena;
  int targets;
  LfBackwardAdjoint *adjoint; /* of the times, and of each target; those that follow from the rest are empty */
  LfLayerChoices *choices;    /* of each start */
  int likeliest;              /* the target whose probability follows from the others; or LF_NO_TARGET */
} LfPassageAdjoints;

/* For the model and the passage that left the memory, discretised and absorbed again. That solution must last. Gives
   the values at each start as LfPassageAdjointsRead would. */
PetscErrorCode LfPassageAdjointsSolve(const LfFirstPassage *passage, LfPassageSolution *solution, double goal,
                                      LfPassageAdjoints *adjoints, LfPassageValues *values);
void LfPassageAdjointsRelease(LfPassageAdjoints *adjoints);

/* The values of a nudged passage, which has been discretised and absorbed but not solved. Its surfaces are those of
 * LfSurfacesMove. `error` gets the most that the iteration may have left in one. */
PetscErrorCode LfPassageAdjointsRead(const LfPassageAdjoints *adjoints, const LfFirstPassage *passage,
                                     LfPassageSolution *solution, LfPassageValues *values, double *error);

#endif
