/* A deferred correction of a chain's rates, for the steady state.

   Fitted rates are exact where the flux along an edge is constant. Where a strong flux crosses a steep landscape, their
   error in U grows as h^2 / D^3. But U is smooth where P is not, so a rough U tells what each edge's flux should be. */
#ifndef LF_SOLVERS_DISCRETISATION_DEFERRED_CORRECTION_H
#define LF_SOLVERS_DISCRETISATION_DEFERRED_CORRECTION_H

#include "mesh/chain.h"
#include "mesh/transfer.h"

/* Collective. Changes the Scharfetter-Gummel rates of constant noise, so that the steady state's error is of fourth
   order if that of the guide, a U on any mesh of the box, is of second. The chain stays positive and conserves mass.
   Edges stay as they are next to walls, and where the mesh does not resolve the guide. */
PetscErrorCode LfCorrectRates(const LfCellMeans *guide, const LfChain *chain);

#endif
