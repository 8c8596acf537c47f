/* A diffusion tensor, measured in cells, as a sum over steps e on the lattice: D = sum of w_e e e^T, with all w_e >= 0.
   Selling's algorithm finds the steps (Selling 1874; for such schemes, Fehrenbach and Mirebeau 2014, J. Math. Imaging
   Vis. 49, 123). */
#ifndef LF_MESH_STENCIL_H
#define LF_MESH_STENCIL_H

#include "mesh/mesh.h"

enum { LF_MAX_DIRECTIONS = 24, LF_MAX_LINKS = 2 * LF_MAX_DIRECTIONS, LF_MAX_REACH = 8 };

/* D, measured in cells, is the sum of weight[k] step[2k] step[2k]^T. A link is a direction with a sense: link ^ 1 is
   its reverse. The axes always come first, even where their weight is zero. If D varies, the directions are those that
   it needs anywhere, and the weights are means over the box. */
typedef struct {
  int directions, links;
  int step[LF_MAX_LINKS][LF_MAX_DIM];
  double weight[LF_MAX_DIRECTIONS];
  int reach[LF_MAX_DIM]; /* the longest step along each axis */
} LfStencil;

/* A symmetric tensor, measured in cells. */
typedef struct {
  double entry[LF_MAX_DIM][LF_MAX_DIM];
} LfTensor;

/* One tensor as the sum of weight[k] step[k] step[k]^T, with positive weights. */
typedef struct {
  int count, step[LF_MAX_DIM * (LF_MAX_DIM + 1) / 2][LF_MAX_DIM];
  double weight[LF_MAX_DIM * (LF_MAX_DIM + 1) / 2];
} LfSplit;

/* Entry (a, b) of the tensor is diffusion[(a * dim + b) * stride]. */
LfTensor LfTensorInCells(const LfGrid *grid, const double *diffusion, int stride);

/* Selling's decomposition. Returns false if it needs steps longer than LF_MAX_REACH: the noise is then strongly
   correlated, and the cells have the wrong shape for it. */
bool LfTensorSplit(int dim, const LfTensor *tensor, LfSplit *split);

/* The weight of a step, or of its reverse. */
double LfSplitWeight(const LfSplit *split, const int *step);

/* The axes alone, without weight. */
LfStencil LfStencilOfAxes(int dim);
/* The direction of a step or of its reverse; stencil->directions if there is none. */
int LfStencilFind(const LfStencil *stencil, const int *step);
/* Adds to a direction's weight, and the direction itself if it is new. Returns false if there is no room for it. */
bool LfStencilAdd(LfStencil *stencil, const int *step, double weight);

/* The diagonal entry of D, measured in cells. */
double LfStencilNoiseAlong(const LfStencil *stencil, int axis);

/* The stencil of one tensor, given by rows. Fails as LfTensorSplit does. */
bool LfStencilDecompose(const LfGrid *grid, const double *diffusion, LfStencil *stencil);

#endif
