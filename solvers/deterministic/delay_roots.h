/* The characteristic equation det(lambda - the sum of matrix[k] exp(-lambda lag[k])) = 0 of a linear equation with
   delays. Nothing here communicates. */
#ifndef LF_SOLVERS_DETERMINISTIC_DELAY_ROOTS_H
#define LF_SOLVERS_DETERMINISTIC_DELAY_ROOTS_H

#include "models/compiled/delay_linearisation.h"

/* The rightmost roots, by falling real part: as far as they fit, all that grow and a few more. */
typedef struct {
  int count;
  double real[LF_MAX_VARIABLES], imaginary[LF_MAX_VARIABLES], error;
  bool certain; /* that no root that grows was overlooked */
} LfRoots;

/* Returns whether it succeeded. Accepts NULL, and then fails. */
bool LfCharacteristicRoots(const LfLinearDelays *linear, LfRoots *roots);

/* A pair of roots is on the imaginary axis at this delay, and again after every further 2 pi / frequency. */
typedef struct {
  double delay, frequency, relative_error;
  bool destabilises; /* it moves to the right as the delay grows */
  /* Of each variable, relative to the first that takes part; NaN for one that does not. */
  double phase[LF_MAX_VARIABLES];
} LfCriticalDelay;

enum { LF_MAX_CROSSINGS = 64 };

/* Varies the lag of one term, and holds the others. Returns the number of crossings, which are in order of delay. */
int LfCharacteristicCrossings(LfLinearDelays *linear, int term, LfCriticalDelay crossings[LF_MAX_CROSSINGS]);

#endif
