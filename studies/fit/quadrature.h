/* Integrals over what varies between trials, and interpolation in a parameter and in time. */
#ifndef LF_STUDIES_FIT_QUADRATURE_H
#define LF_STUDIES_FIT_QUADRATURE_H

#include "studies/fit/parameters.h"

enum { LF_MOST_GAUSS_NODES = 28, LF_MOST_CHEBYSHEV_NODES = 56 };

typedef struct {
  int count;
  double *node, *weight; /* the deviates of a node together */
} LfQuadrature;

/* The product of Gauss's rules for `dim` standard deviates, Hermite's or Legendre's (Golub & Welsch 1969), without the
   nodes of next to no weight. For no deviates it has one node. It lives in the arena. */
PetscErrorCode LfQuadratureCreate(int dim, const LfSpreadShape *shapes, int nodes, LfArena *arena, LfQuadrature *rule);

/* Chebyshev's points of the second kind, from -1 to 1. */
void LfChebyshevNodes(int count, double *nodes);
/* The weights of the polynomial through them at x, by the barycentric formula (Berrut & Trefethen 2004). */
void LfChebyshevWeights(int count, const double *nodes, double x, double *weights);

/* Times are interpolated by the polynomial through six evenly spaced points: two before the interval, and two after. */
enum { LF_STENCIL = 6, LF_STENCIL_BEFORE = 2 };

/* At places that are counted in steps from the curve's first point. */
void LfInterpolateEvenly(const double *curve, int count, const double *places, double *values);

/* The number of steps to each side that LfSmoothingKernel fills. */
int LfSmoothingReach(LfSpreadShape shape, double size);
/* The weights that give the convolution of that interpolant with a spread of so many steps, at the points. */
void LfSmoothingKernel(LfSpreadShape shape, double size, double *kernel);

#endif
