/* The backward operator of discretisation/high_order_rates.h, written out as a chain whose links reach four cells
   along each direction. Some of its rates are negative, but it can be eliminated, and applied from either side. */
#ifndef LF_SOLVERS_SPECTRUM_WIDE_CHAIN_H
#define LF_SOLVERS_SPECTRUM_WIDE_CHAIN_H

#include "mesh/chain.h"
#include "solvers/discretisation/end_rows.h"
#include "solvers/discretisation/scheme.h"

/* Starts as {0} but for the damping, and must not be copied. A cell inside a target has no links. */
typedef struct {
  double damping; /* the least rate at which a sawtooth decays */
  LfArena arena;
  LfMesh mesh;
  LfStencil directions; /* of the noise */
  LfSurfaces surfaces;
  LfEndRows ends;
  LfChain chain;
} LfWideChain;

/* Not collective. The links for these directions. Returns false if they are too many, or too long for the grid. */
bool LfWidenStencil(const LfStencil *directions, const LfGrid *grid, LfStencil *wide);

/* Collective. The directions must be such that they can be widened. A cell that hangs on a surface follows its
   interpolated value at the fastest of the other rates. */
PetscErrorCode LfWideChainCreate(const LfScheme *scheme, const LfStencil *directions, int targets,
                                 const LfRegion *regions, LfWideChain *wide);
void LfWideChainRelease(LfWideChain *wide);

#endif
