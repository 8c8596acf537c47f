/* Differences of high order on a mesh with a ghost layer of one step.

   Each pass runs over all of a field from the first owned cell to the last, and the ghost cells are then filled anew.
   So no pass reaches further than the stencil does. NaN marks what lies beyond a wall or is unknown, and spreads to
   every difference that would need it. */
#ifndef LF_SOLVERS_DISCRETISATION_PASSES_H
#define LF_SOLVERS_DISCRETISATION_PASSES_H

#include "mesh/mesh.h"
#include "support/simd.h"

LF_INLINE double LfKnownOr(double value, double otherwise)
{
  return value == value ? value : otherwise;
}

/* The part of the fields that a pass covers, and the way to a neighbour. */
typedef struct {
  ptrdiff_t first, end, offset;
} LfPass;

LfPass LfPassAlong(const LfMesh *mesh, ptrdiff_t offset);

/* A field of NaN. Failure shows in the arena. */
double *LfTakeUnknownField(const LfMesh *mesh, LfArena *arena);

/* Collective. */
PetscErrorCode LfSecondDifference(const LfMesh *mesh, LfPass pass, const double *field, double *second);

#endif
