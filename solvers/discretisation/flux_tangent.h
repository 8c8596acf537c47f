/* How the steady flux along each edge changes with the model, to first order.

   If the drift a, the noise w and the landscape change by da, dw and V, the flux g = v exp(-U) of log_flux.h changes by

       (da + dw U' + w V' - v V) exp(-U).

   That has the form of g itself, so the same series gives it to the same order, with weights that depend on U alone.
   Where the series is not trusted, and along directions that keep their plain rates, the chain answers by itself.

   A flow is a field for each direction, with the value of an edge at the cell from which it starts. */
#ifndef LF_SOLVERS_DISCRETISATION_FLUX_TANGENT_H
#define LF_SOLVERS_DISCRETISATION_FLUX_TANGENT_H

#include "solvers/discretisation/log_flux.h"

enum { LF_VELOCITY_TERMS = 5 };

/* Fields. Those after the first two are NULL for a direction with plain rates. */
typedef struct {
  double *out, *in;                  /* the chain's flows along the edge, and back */
  double *velocity, *slope, *trust;  /* v, U', and the share of the series */
  double *weight[LF_VELOCITY_TERMS]; /* of Taylor's coefficients of a velocity, in the flux */
  double *rough;                     /* the weight of the velocity itself, where the series is not trusted */
  double *from_here, *from_there;    /* the weights of V that take the chain's own answer out again */
} LfEdgeResponse;

/* Starts as {0}. */
typedef struct {
  const LfChain *chain;
  const LfLogFlux *flux; /* NULL with plain rates */
  LfArena arena;
  double *P; /* exp(-U), or zero */
  LfEdgeResponse edge[LF_MAX_DIRECTIONS];
  double *smooth, *second, *fourth, *change, *bend; /* for work */
  double *flow[LF_MAX_DIRECTIONS];                  /* the result, with its ghost cells */
} LfFluxTangent;

/* All functions are collective. */

/* U is a field whose lowest value is 0. The chain must have the rates that it gives. */
PetscErrorCode LfFluxTangentCreate(const LfChain *chain, const LfLogFlux *flux, const double *U,
                                   LfFluxTangent *tangent);
void LfFluxTangentRelease(LfFluxTangent *tangent);

/* The flow that another model's coefficients add at the same U. The other chain has that model's plain rates. */
PetscErrorCode LfFluxTangentOfModel(const LfFluxTangent *tangent, const LfChain *other, const LfLogFlux *other_flux);

/* The flow that a change of U adds. V is a field with its ghost cells, and NaN where P is zero. */
PetscErrorCode LfFluxTangentOfLandscape(const LfFluxTangent *tangent, const double *V);

/* The same, as the chain alone answers. */
PetscErrorCode LfFluxTangentOfChain(const LfFluxTangent *tangent, const double *V);

#endif
