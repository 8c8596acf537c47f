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

/* The functions below take a nudged passage that has been discretised and absorbed, with surfaces of LfSurfacesMove. */

/* For each pair of solutions, the first number of each start and then the second; see LfPairGradients. */
static inline int LfCountChanges(const LfFirstPassage *passage)
{
  return 2 * passage->starts * (1 + passage->targets.count);
}

/* What the nudge does to them by way of the solutions. */
PetscErrorCode LfPassageAdjointsChange(const LfPassageAdjoints *adjoints, int starts, const LfPassageSolution *solution,
                                       LfEstimate *changes);

/* The values at each start, given those changes. `error` gets the most that one may be wrong by for them. */
PetscErrorCode LfPassageAdjointsRead(const LfPassageAdjoints *adjoints, const LfFirstPassage *passage,
                                     LfPassageSolution *solution, const LfEstimate *changes, LfPassageValues *values,
                                     double *error);

#endif
