/* The filter of a chain. Where elimination is affordable it is the resolvent. Otherwise it is the exponential, as a
   series of Chebyshev polynomials (Tal-Ezer and Kosloff 1984, J. Chem. Phys. 81, 3967). The series may be rough, since
   any polynomial has the eigenvectors of L. Both act on four vectors for the price of one. */
#ifndef LF_SOLVERS_SPECTRUM_CHAIN_FILTER_H
#define LF_SOLVERS_SPECTRUM_CHAIN_FILTER_H

#include "solvers/spectrum/filter.h"

/* Starts as {0} but for the orders, and must not be copied. Its random vectors are zero in the targets. */
typedef struct {
  LfFilter base;

  /* The orders. */
  const LfChain *chain;
  const int *inside; /* for each owned cell its target, or a negative number; NULL without targets */
  bool may_eliminate;

  LfArena arena;
  LfElimination elimination;
  double *rates[2]; /* by LfEquation: for each owned cell those into it or out of it, and then that of leaving */
  LfQuad *field[3];
  double radius, speed; /* no mode decays faster than the first, or turns faster than the second */
  int degree;
  double *term; /* of the series */
} LfChainFilter;

/* Collective. */
PetscErrorCode LfChainFilterCreate(LfChainFilter *filter);
void LfChainFilterRelease(LfChainFilter *filter);

#endif
