/* The rates on the edges of a mesh, for noise that varies or is singular. Nothing here is collective. */
#ifndef LF_SOLVERS_DISCRETISATION_EDGE_RATES_H
#define LF_SOLVERS_DISCRETISATION_EDGE_RATES_H

#include "mesh/chain.h"
#include "solvers/discretisation/scheme.h"

/* The cells from which a direction's edges start, on this rank and its ghost layer. */
LfBlock LfEdgeStarts(const LfMesh *mesh, const int *step);

/* Sets the rates both ways on the edges along a link from a batch of at most LF_EDGE_BATCH cells, and marks the walls
   at which the density has no bound. */
void LfFillEdges(const LfScheme *scheme, const LfChain *chain, int link, LfCell cell, bool *unbounded,
                 LfMessage *problem);

/* The rate along the first part of a link. */
typedef struct {
  double diffusive; /* still to be divided by the length that the cell stands for */
  double upwind;    /* upwind, and final */
  double peclet;    /* the fitted drift over the noise, for a whole link */
} LfShortRate;

LfShortRate LfShortenEdge(const LfScheme *scheme, const LfChain *chain, const int *at, int link, double fraction);

/* For a link that ends at a target on a wall where the noise vanishes: sets its rate in `rates`, and that of its
   reverse. Returns false, and changes nothing, for any other link. */
bool LfExitThroughWall(const LfScheme *scheme, const LfChain *chain, const int *at, int link, double fraction,
                       double *rates);

#endif
