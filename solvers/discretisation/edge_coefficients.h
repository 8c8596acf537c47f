/* The noise and the drift along one direction of a stencil, for noise that varies or is singular.

   Ito's flux F P - div(D P) is taken as (F - div D) P - D grad P. In this form the density's error stays of second
   order where a weight of Selling's decomposition has a corner, as it does wherever the correlation changes sign. */
#ifndef LF_SOLVERS_DISCRETISATION_EDGE_COEFFICIENTS_H
#define LF_SOLVERS_DISCRETISATION_EDGE_COEFFICIENTS_H

#include "solvers/discretisation/scheme.h"

enum { LF_EDGE_BATCH = 128 };

/* The points, as fractional indices of cells, are the input. The rest is per unit of time, in steps of the direction.
 */
typedef struct {
  int count;
  double at[LF_MAX_DIM][LF_EDGE_BATCH];
  double weight[LF_EDGE_BATCH]; /* the share of D */
  double speed[LF_EDGE_BATCH];  /* the share of F - div D that is fitted to it */
  double upwind[LF_EDGE_BATCH]; /* the share that no noise goes with, and that is taken upwind */
} LfEdgeCoefficients;

/* Takes as the points those at the fraction `along` of the edges from a batch of cells. */
static inline void LfPlaceOnEdges(const int *step, LfCell cell, double along, LfEdgeCoefficients *coefficients)
{
  coefficients->count = cell.batch;
  for (int d = 0; d < LF_MAX_DIM; d++)
    for (int i = 0; i < cell.batch; i++) coefficients->at[d][i] = cell.at[d] + (d ? 0 : i) + along * step[d];
}

/* div D comes from differences over `span` cells, and is left out if that is zero. Says so, and returns false, if the
 * model is undefined at a point. */
bool LfMeasureEdges(const LfScheme *scheme, const LfMesh *mesh, const LfStencil *stencil, int direction, double span,
                    LfEdgeCoefficients *coefficients, LfMessage *problem);

/* The mean of a straight line from a to b that matters to a flux through it: (a - b) / ln(a / b). */
static inline double LfLogarithmicMean(double a, double b)
{
  if (!(a > 0 && b > 0)) return 0;
  return a == b ? a : (a - b) / log1p((a - b) / b);
}

/* Diagonal edges cannot cover the half cell next to a wall. Where the flux across a wall is zero, the conductance along
   it is 1 / (D^-1)_kk, so the axis's edges there make up the difference; otherwise the error would be first order. */
static inline double LfWeightAlongWall(double weight, double conductance)
{
  return weight + fmax(conductance - weight, 0) / 2;
}

/* Whether an edge through a point, given as fractional indices, runs within the layer of cells at a wall. */
static inline bool LfRunsAlongWall(const LfMesh *mesh, const int *step, const double *at)
{
  for (int d = 0; d < mesh->grid.dim; d++)
    if (!step[d] && !mesh->grid.periodic[d] && (at[d] == 0 || at[d] == mesh->all.hi[d] - 1)) return true;
  return false;
}

#endif
