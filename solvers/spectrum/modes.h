/* The modes of a chain that decay most slowly: L psi = lambda psi, and L^T phi = lambda phi.

   The two sides are sought apart, from different random vectors, and must agree. L is then projected between them, so
   that the error of an eigenvalue is the product of theirs. That error is absolute: a rate far below the others is
   only seen to be small. */
#ifndef LF_SOLVERS_SPECTRUM_MODES_H
#define LF_SOLVERS_SPECTRUM_MODES_H

#include "solvers/spectrum/filter.h"

/* What is known of the modes beforehand. Each search improves it for the next. */
typedef struct {
  int wanted, copies; /* their number; and how many may share an eigenvalue */
  double decay;       /* about the rate of the last */
  double frequency;   /* at least the highest angular one that a slow mode may have */
  double tolerance;   /* of a real part, relatively */
  double deep;        /* one below this share of the last needs no digits of its own */
  double residual;    /* at most */
} LfModeSearch;

/* Starts as {0}. The vectors are laid out as in an LfEigensystem. */
typedef struct {
  LfArena arena;
  int count; /* at least as many as are wanted, by falling real part */
  double complex *value;
  double *doubt;               /* what the iteration may have left in each */
  LfVectors backward, forward; /* psi and phi */
  bool agreed;                 /* both sides have converged, to the same modes */
} LfModes;

/* Collective. It tunes the filter. */
PetscErrorCode LfModesFind(LfFilter *filter, LfModeSearch *search, LfModes *modes);
void LfModesRelease(LfModes *modes);

#endif
