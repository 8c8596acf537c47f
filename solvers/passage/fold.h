/* Folds the operator of high order into a chain's rates, for one solution.

   Each cell has flows: a rate times the change of u along its link, and the source. They add up to Q u + f. Each is
   multiplied by a positive factor, so that they add up to L u + f instead, with the least squares of relative changes
   (compare Patankar's trick; Burchard, Deleersnijder and Meister 2003, Appl. Numer. Math. 47, 1). The chain stays a
   chain, so rare events keep their digits. Its solution is of high order once it agrees with u. */
#ifndef LF_SOLVERS_PASSAGE_FOLD_H
#define LF_SOLVERS_PASSAGE_FOLD_H

#include "solvers/discretisation/backward_operator.h"

/* -L u = f, with u = 1 on one target's surface or none. The sources are vectors over the owned cells, or NULL for 0. */
typedef struct {
  const double *source;       /* f at the cells' centres */
  const double *plain_source; /* what the plain rates need in its place */
  int target;
} LfBackwardEquation;

/* The equation as the chain has it: -Q u = reward. */
typedef struct {
  LfChain chain;
  double *reward; /* over the owned cells; it includes what arrives on the target */
} LfFolded;

/* Collective. Starts from the rates of the surfaces' generator. They stay as they are if u is NULL, and where the
   operator is not trusted. */
PetscErrorCode LfFold(const LfBackwardOperator *high, const LfBackwardEquation *equation, const LfTerraced *u,
                      const LfFolded *folded);

#endif
