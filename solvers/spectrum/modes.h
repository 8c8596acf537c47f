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
  bool learned;       /* from a search, and not guessed */
  bool wary;          /* a guess has failed */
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

/* A row of mode k's complex vector. */
static inline double complex LfModeEntry(const LfModes *modes, int k, bool forward, ptrdiff_t row)
{
  const LfVectors vectors = forward ? modes->forward : modes->backward;
  return LfComplexEntry(modes->value, k, vectors.data + row, vectors.rows, forward);
}

/* How much a row counts in a mode's eigenvalue. A mode of a continuous spectrum is present up to any wall, however low
   the steady density is there. */
static inline double LfModePresence(const LfModes *modes, int k, ptrdiff_t row)
{
  return cabs(LfModeEntry(modes, k, true, row) * LfModeEntry(modes, k, false, row));
}

/* Collective. It tunes the filter. A guess may be NULL. It has the vectors of another mesh, which must have shown all
   the modes that there are: it is only improved, unless that takes more than a few steps. */
PetscErrorCode LfModesFind(LfFilter *filter, LfModeSearch *search, const LfModes *guess, LfModes *modes);
void LfModesRelease(LfModes *modes);

#endif
