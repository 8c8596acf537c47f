/* How the elements are spread along each axis. Each solution shows where they are too wide, and the next mesh shares
   its elements out so as to even that out. */
#ifndef LF_SOLVERS_RESETS_SPACING_H
#define LF_SOLVERS_RESETS_SPACING_H

#include "solvers/resets/circuit.h"

/* What each layer of elements across each axis may add to the error. */
typedef struct {
  double *layer[LF_MAX_DIM], total[LF_MAX_DIM];
} LfRoughness;

/* All zero. */
PetscErrorCode LfRoughnessCreate(const LfElements *mesh, LfArena *arena, LfRoughness *roughness);

/* What the mesh gets wrong in B(p, u): the product of the two top modes, times the operator's size. This overrates it
   by a factor of about 30. */
PetscErrorCode LfRoughnessAddProduct(const LfCircuit *circuit, const double *p, const double *u, double factor,
                                     LfRoughness *roughness);
/* The same order of error for a density alone. */
void LfRoughnessAddDensity(const LfCircuit *circuit, const double *p, double factor, LfRoughness *roughness);

void LfRoughnessAdd(const LfElements *mesh, double factor, const LfRoughness *terms, LfRoughness *sum);

static inline double LfRoughnessSum(const LfRoughness *roughness)
{
  return roughness->total[0] + roughness->total[1] + roughness->total[2];
}

/* Along one axis: the share of the elements that is wanted below each of some rising places. */
typedef struct {
  int places;
  const double *place;
  double *below;
} LfSpacing;

/* A first guess: narrow elements within about `width` of a centre, and ever wider ones beyond. */
PetscErrorCode LfSpacingAround(double lo, double hi, double centre, double width, LfArena *arena, LfSpacing *spacing);

/* Refers to the mesh's edges. */
PetscErrorCode LfSpacingFromRoughness(const LfElements *mesh, int axis, const LfRoughness *roughness, LfArena *arena,
                                      LfSpacing *spacing);

/* The edges of `count` elements from lo to hi. Some lie on the `breaks`, which must rise, if there are enough. */
void LfSpacingCut(const LfSpacing *spacing, double lo, double hi, int breaks, const double *at, int count,
                  double *edge);

#endif
