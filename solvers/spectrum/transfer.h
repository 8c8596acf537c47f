/* What an observable f does at all frequencies and lags, as sums over poles. With P the steady density,

       C(t) = <P f, exp(t L) f>                  the autocorrelation, without the means
       S(w) = 2 Re <P f, (i w - L)^-1 f>         the power spectrum (Wiener and Khinchin)
       X(w) = <L'^T P, (i w - L)^-1 f>           the response to a parameter, by which L changes as L'

   (Risken 1989, The Fokker-Planck Equation, chapter 7). All come from one projection of L, on a Krylov space of f under
   both L and its filter (compare Druskin and Knizhnerman 1998, SIAM J. Matrix Anal. Appl. 19, 755). Products are
   weighted by P, in which L makes nothing grow. */
#ifndef LF_SOLVERS_SPECTRUM_TRANSFER_H
#define LF_SOLVERS_SPECTRUM_TRANSFER_H

#include "solvers/spectrum/filter.h"
#include "solvers/spectrum/poles.h"

typedef struct {
  LfFilter *filter;
  LfVectors slow_backward, slow_forward; /* the modes that are left out: at least the steady state */
  const double *mass, *source;           /* P and L'^T P in each owned cell; the second may be NULL */
  double decay;                          /* a typical rate */
  double effect;                         /* about the size of L' over that of L */
  LfPoleAccuracy accuracy;
} LfTransferGoal;

/* Collective. The observable is given on the owned cells, without its mean. `rougher` gets the poles from a smaller
   space, which show the error. Both live in the arena. */
PetscErrorCode LfTransferFind(const LfTransferGoal *goal, const double *observable, LfArena *arena, LfPoles *poles,
                              LfPoles *rougher);

#endif
