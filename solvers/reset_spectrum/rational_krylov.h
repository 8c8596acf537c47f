/* The poles of readout . (z - L)^-1 start, from a rational Krylov space with several real shifts (Ruhe 1994, Linear
   Algebra Appl. 197, 283). Each shift serves the frequencies within a factor of ten or so. The space never needs L
   itself, which on the way up a spike is as stiff as can be. */
#ifndef LF_SOLVERS_RESET_SPECTRUM_RATIONAL_KRYLOV_H
#define LF_SOLVERS_RESET_SPECTRUM_RATIONAL_KRYLOV_H

#include "solvers/spectrum/filter.h"
#include "solvers/spectrum/poles.h"

enum { LF_MAX_SHIFTS = 8 };

/* All vectors are backward ones, but for the masses and the readouts. */
typedef struct {
  int shifts;
  LfFilter *resolvent[LF_MAX_SHIFTS]; /* the first gets every other step */
  const double *mass, *one;           /* the steady state from both sides, which is left out */
  LfPoleAccuracy accuracy;
} LfShiftedSolves;

typedef struct {
  const double *start;      /* after a solve at the first shift, which makes it meet the condition at the thresholds */
  const double *readout[2]; /* for the power, and for the response */
  const double *root;       /* of each row's weight in the norm */
  LfPole sizes;
} LfTransferQuestion;

/* `rougher` gets the poles from a smaller space, which show the error. Both live in the arena, and keep all but their
   list of poles. */
PetscErrorCode LfRationalKrylov(const LfShiftedSolves *solves, const LfTransferQuestion *question, LfArena *arena,
                                LfPoles *poles, LfPoles *rougher);

#endif
