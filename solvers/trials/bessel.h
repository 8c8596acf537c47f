/* Exact steps of du = a dt + sqrt(s u) dW, a squared Bessel process of dimension 4 a / s. It reaches 0 if 2 a < s, and
   stays there if a <= 0. Nothing here communicates. */
#ifndef LF_SOLVERS_TRIALS_BESSEL_H
#define LF_SOLVERS_TRIALS_BESSEL_H

#include "support/random.h"

/* Enough for nine steps in ten. */
enum { LF_DICE_BLOCKS = 3, LF_DICE = LF_DICE_BLOCKS * LF_RANDOM_BLOCK };

/* Normal numbers: some that were drawn for many trials at once, and then those of `more`. */
typedef struct {
  double normal[LF_DICE];
  int used;
  LfRandom more;
} LfDice;

typedef struct {
  double end;
  bool hit;     /* u was 0 within the step */
  double share; /* of the step, until then */
} LfBesselStep;

/* From u, with `rise` = a h and `spread` = s h > 0 for the step h. Far from 0 the end tends to that of Euler's step
   with the normal number `kick`. */
LfBesselStep LfBesselDraw(double u, double rise, double spread, double kick, LfDice *dice);

#endif
