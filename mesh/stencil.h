/* A diffusion tensor as a sum of steps on the lattice of cells. */
#ifndef LF_MESH_STENCIL_H
#define LF_MESH_STENCIL_H

#include "mesh/mesh.h"

enum { LF_MAX_DIRECTIONS = 9, LF_MAX_LINKS = 2 * LF_MAX_DIRECTIONS, LF_MAX_REACH = 8 };

/* D, measured in cells, is the sum of weight[k] step[2k] step[2k]^T. A link is a direction with a sense: link ^ 1 is
   its reverse. The axes always come first, even where their weight is zero. */
typedef struct {
  int directions, links;
  int step[LF_MAX_LINKS][LF_MAX_DIM];
  double weight[LF_MAX_DIRECTIONS];
  int reach[LF_MAX_DIM]; /* the longest step along each axis */
} LfStencil;

/* Selling's decomposition of a positive definite tensor, given by rows. Returns false if it needs steps longer than
   LF_MAX_REACH: the noise is then strongly correlated, and the cells have the wrong shape for it. */
bool LfStencilDecompose(const LfGrid *grid, const double *diffusion, LfStencil *stencil);

#endif
