/* The Jacobian of a function of a field that is a sum over a stencil's directions, where each part reaches three cells
   along its direction. Cells that are seven apart in a line share no row, so they are probed together (Curtis, Powell
   and Reid 1974, IMA J. Appl. Math. 13, 117). All functions are collective. */
#ifndef LF_SOLVERS_DISCRETISATION_LINE_JACOBIAN_H
#define LF_SOLVERS_DISCRETISATION_LINE_JACOBIAN_H

#include "mesh/chain.h"

enum { LF_LINE_REACH = 3, LF_LINE_WIDTH = 2 * LF_LINE_REACH + 1 };

/* Adds one direction's part to `sum`, with `probe` added to its argument unless that is NULL. Both are fields. */
typedef PetscErrorCode (*LfLineFunction)(const void *context, int direction, const double *probe, double *sum);

/* The arrays are fields. */
typedef struct {
  const LfChain *chain; /* for its mesh and its stencil */
  /* By direction, and by the steps from a row's cell to a column's, plus LF_LINE_REACH: the change of the row under
     that column's probe. */
  double *band[LF_MAX_DIRECTIONS][LF_LINE_WIDTH];
  double *work[2];
} LfLineJacobian;

/* `probes` is a field of the amounts by which each cell is probed. */
PetscErrorCode LfLineJacobianCreate(const LfChain *chain, LfLineFunction function, const void *context,
                                    const double *probes, LfArena *arena, LfLineJacobian *jacobian);

/* Adds to `image` what each cell's probe changes of the sum of the rows times `weight`. Both are fields, of which only
   the owned cells count. */
PetscErrorCode LfLineJacobianAddTransposed(const LfLineJacobian *jacobian, const double *weight, double *image);

#endif
