/* A backward solution in parts, from which its differences follow without cancellation.

   Stop the chain at one pin in each deep basin. From a cell, let r be the reward until it stops, e the chance that it
   ends on a target, and h_k the chance that it ends at pin k. Each is found with a small relative error, and

       u = r + sum h_k u_k,     u - u_j = r - e u_j + sum h_k (u_k - u_j).

   At the pins themselves, the first is the equation of a small chain. */
#ifndef LF_SOLVERS_PASSAGE_PLATEAUS_H
#define LF_SOLVERS_PASSAGE_PLATEAUS_H

#include "solvers/discretisation/backward_operator.h"

typedef struct {
  int count, at[LF_MAX_PLATEAUS][LF_MAX_DIM];
} LfPlateaus;

/* The parts are vectors over the owned cells, one after another in this order. Without pins, r is all. */
enum { LF_PART_REWARD, LF_PART_ESCAPE, LF_FIRST_PIN_PART };

static inline int LfCountParts(const LfPlateaus *plateaus)
{
  return plateaus->count ? LF_FIRST_PIN_PART + plateaus->count : 1;
}

/* The functions below are collective. */

PetscErrorCode LfTerracedCreate(const LfMesh *mesh, const LfPlateaus *plateaus, LfArena *arena, LfTerraced *u);

/* Fills all of u but its target, from the logarithms of the parts. */
PetscErrorCode LfTerrace(const LfPlateaus *plateaus, const LfSurfaces *surfaces, const double *ln_parts, LfTerraced *u);

/* The reward at one pin that by itself would give that pin its level. */
PetscErrorCode LfMeasureRewardOfLevel(const LfPlateaus *plateaus, const LfMesh *mesh, const double *ln_parts, int pin,
                                      double *reward);

#endif
