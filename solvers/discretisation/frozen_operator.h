/* The operator of backward_operator.h, with the weights of its forms held as they are for one solution.

   Those weights follow the highest differences, and so jump about under the smallest change. Any weights give a scheme
   of the same order, and with them held it is smooth in the solution and in the model, as derivatives need. */
#ifndef LF_SOLVERS_DISCRETISATION_FROZEN_OPERATOR_H
#define LF_SOLVERS_DISCRETISATION_FROZEN_OPERATOR_H

#include "solvers/discretisation/backward_operator.h"

/* The arrays are fields. */
typedef struct {
  const LfTerraced *u;
  double unit;              /* as in LfBackwardOperatorSquare; zero for the operator */
  double *weight[LF_FORMS]; /* zero where a form is not known */
  double *ln[LF_FORMS];     /* of u's distances */
} LfFrozenOperator;

/* All functions are collective. This one takes the weights of the operator's latest result, times a field of factors
   that are zero where that is not trusted. */
PetscErrorCode LfFreezeOperator(const LfBackwardOperator *high, const LfTerraced *u, double unit, const double *factor,
                                LfArena *arena, LfFrozenOperator *frozen);

/* The same weights for a solution that is slightly different. */
PetscErrorCode LfFrozenOperatorMove(const LfFrozenOperator *frozen, const LfMesh *mesh, const LfTerraced *u,
                                    LfArena *arena, LfFrozenOperator *moved);

/* Adds one direction's part to a field. `high` gives the model and the surfaces, which may be slightly different, and
   its results are lost. `probe` is NULL, or a field that is added to u, and that may be far below its rounding. */
PetscErrorCode LfFrozenOperatorAdd(const LfFrozenOperator *frozen, const LfBackwardOperator *high, int direction,
                                   const double *probe, double *sum);

#endif
