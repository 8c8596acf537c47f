/* The invariant subspace of the modes that decay most slowly, by Arnoldi's method on a filter: in blocks, so that a
   multiple eigenvalue shows all its copies, and with Krylov-Schur restarts (Stewart 2001, SIAM J. Matrix Anal. Appl.
   23, 601; Zhou and Saad 2008, Numer. Algorithms 47, 341).

   Ritz values are ranked by the real parts that they stand for, whether they have converged or not. So nothing may lie
   to the right of the subspace when the iteration ends, however far up it is. All functions are collective. */
#ifndef LF_SOLVERS_SPECTRUM_ARNOLDI_H
#define LF_SOLVERS_SPECTRUM_ARNOLDI_H

#include "solvers/spectrum/filter.h"

/* Starts as {0} but for the orders. */
typedef struct {
  /* The orders. */
  LfFilter *filter;
  LfEquation equation;
  int block, most; /* the vectors of a step, and the most modes that will be asked for */
  LfVectors guess; /* for the first block, in place of so many random vectors; there may be none */

  LfArena arena;
  int size, room; /* the vectors that have been filtered, and the most that may be; a further block follows them */
  LfVectors basis;
  double *projection; /* of the filtered vectors on the basis, in columns room + block apart */
  int steps;

  /* The first `found` vectors of the basis span the modes with these eigenvalues of the filter. */
  int found;
  double complex *value;
  double residual; /* relative to those */
} LfArnoldi;

PetscErrorCode LfArnoldiCreate(LfArnoldi *arnoldi);
void LfArnoldiRelease(LfArnoldi *arnoldi);

/* Goes on until the residual meets the tolerance, or `most_steps` have been taken in all. It finds more modes than are
   wanted if the next ones decay hardly faster. */
PetscErrorCode LfArnoldiRun(LfArnoldi *arnoldi, int wanted, double tolerance, int most_steps);

/* The subspace, filtered once more, which takes from its error the modes that L would magnify; its image under
   L; and the eigensystem of L within it, in the arena. */
PetscErrorCode LfArnoldiSubspace(const LfArnoldi *arnoldi, LfVectors subspace, LfVectors image, LfArena *arena,
                                 LfEigensystem *alone);

#endif
