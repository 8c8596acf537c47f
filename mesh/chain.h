/* A Markov chain whose states are the cells of a mesh. Its generator Q has the rate q_ij from cell i to cell j off the
   diagonal, and minus the rate of leaving, absorption included, on it. The master equation P' = Q^T P then stands for
   the Fokker-Planck equation, and Q for the backward operator. Every solver works on this one Q. */
#ifndef LF_MESH_CHAIN_H
#define LF_MESH_CHAIN_H

#include "mesh/stencil.h"

/* Each cell has a rate along each link, and then a rate of absorption. A link through a wall has rate zero. A ghost
   cell has the rates of its links to owned cells. Q's diagonal is not stored: it is minus the sum of a cell's rates,
   and never having to subtract to get them back is what keeps small probabilities accurate. */
typedef struct {
  const LfMesh *mesh;
  LfStencil stencil;
  int offset[LF_MAX_LINKS]; /* of each link, in a field */
  double *rates;
} LfChain;

/* Collective. All rates start at zero, and live in the arena. */
PetscErrorCode LfChainCreate(const LfMesh *mesh, const LfStencil *stencil, LfArena *arena, LfChain *chain);

/* Collective. Gives the ghost cells their owners' rates. */
PetscErrorCode LfChainShareRates(const LfChain *chain);

static inline ptrdiff_t LfChainWidth(const LfChain *chain)
{
  return chain->stencil.links + 1;
}

static inline double *LfChainRates(const LfChain *chain, int cell)
{
  return chain->rates + cell * LfChainWidth(chain);
}

static inline double *LfChainAbsorption(const LfChain *chain, int cell)
{
  return LfChainRates(chain, cell) + chain->stencil.links;
}

/* The rate at which the neighbour along a link jumps to this cell. */
static inline double *LfChainRateInto(const LfChain *chain, int cell, int link)
{
  return LfChainRates(chain, cell + chain->offset[link]) + (link ^ 1);
}

static inline double LfChainExitRate(const LfChain *chain, int cell)
{
  double sum = 0;
  for (int slot = 0; slot <= chain->stencil.links; slot++) sum += LfChainRates(chain, cell)[slot];
  return sum;
}

#endif
