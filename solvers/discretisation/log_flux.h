/* A conservative flux of high order, computed from U = -ln P and folded into positive rates.

   Along a direction of the stencil, measured in its edges, the flux is g = v exp(-U), with the velocity v = a + w U',
   the drift a and the noise w, which may be zero. The difference of two edges' fluxes is g' exactly if each is

       G = S(d/ds) g,     S(u) = (u / 2) / sinh(u / 2)

   (the numerical flux of Shu and Osher 1989, J. Comput. Phys. 83, 32). U is smooth where P is not. So the exponential
   through the edge's two cells is kept whole, and the rest of g is a Taylor series, from six cells. Where U is rough,
   G fades into a flux of second order with van Albada's limiter.

   The rates are those whose net flow at a given U, the guide, is G, and which answer to a change of U as the flux of
   second order does, with the least diffusion added that keeps both positive. The chain stays a chain, so it conserves
   mass and rare events keep their digits. Its steady state is of high order once it agrees with the guide; nothing
   else that is computed from these rates is. */
#ifndef LF_SOLVERS_DISCRETISATION_LOG_FLUX_H
#define LF_SOLVERS_DISCRETISATION_LOG_FLUX_H

#include "solvers/discretisation/generator.h"

/* The order that error bars may count on. Smooth problems show about six. */
enum { LF_LOG_FLUX_ORDER = 4 };

/* Starts as {0}. The fields of an edge are at the cell from which it starts, and NaN where there is no edge. */
typedef struct {
  const LfChain *chain;
  LfArena arena;
  double *drift[LF_MAX_DIRECTIONS], *noise[LF_MAX_DIRECTIONS]; /* NULL for a direction that keeps its rates */
  double *U, *second, *fourth;                                 /* the guide, and its differences along a direction */
  double *velocity, *bend;                                     /* v, and its second difference */
  double *thin; /* from 0 to 1: how far a cell holds a thread of density that is thinner than itself */
  double *forth, *back;
} LfLogFlux;

/* All functions are collective. A guide is a field with its ghost cells, and is not finite where U is unknown. */

/* Directions that cross a wall marked in `spared`, in the order of -box, keep the generator's rates. */
PetscErrorCode LfLogFluxCreate(const LfGenerator *generator, const bool *spared, LfLogFlux *flux);
void LfLogFluxRelease(LfLogFlux *flux);

/* Replaces the chain's rates. An edge at whose end U is unknown gets Scharfetter and Gummel's. */
PetscErrorCode LfLogFluxSetRates(const LfLogFlux *flux, const double *guide);

/* The filter that a guide goes through, for any field. The two others are for work. */
PetscErrorCode LfRemoveSawteeth(const LfMesh *mesh, double *field, double *second, double *fourth);

/* The sum of v^2 exp(-U) / w over the edges: the entropy production, but for the density's norm. */
PetscErrorCode LfLogFluxDissipation(const LfLogFlux *flux, const double *U, double *sum);

/* The probability that the latest guide's threads hold. Their error is of first order. */
PetscErrorCode LfLogFluxShareInThreads(const LfLogFlux *flux, const double *P, double *share);

#endif
