/* The steady state of a model with resets, and the intervals between its events.

   Once all else is eliminated, the exits are a small chain of their own: the map from one event to the next. Its steady
   flow gives the density p and the rate r. With T the mean time to the next event, which solves L T = -1, the
   intervals have the mean 1 / r and the mean square 2 (integral of p T) / r. For nearly regular events that would lose
   the variance to cancellation. It is then

       (integral of 2 p grad T . D grad T) / r + the variance of T over the places of the resets.

   All this leaves out the refractory time, which only adds to each interval. */
#ifndef LF_SOLVERS_RESETS_RENEWAL_H
#define LF_SOLVERS_RESETS_RENEWAL_H

#include "solvers/resets/circuit.h"

/* A lower rate, in the model's unit of time, has lost its digits to underflow. */
static const double LF_LEAST_RATE = 1e-270;

typedef struct {
  double *p;    /* for each unknown: with a mass of 1 at the nodes, and the flows through the exits */
  double *lead; /* r T, less its value at the pin: in a deep basin T itself is flat to more digits than a double has */
  double rate;  /* a mesh that is far too coarse may make it negative */
  double cv;    /* NaN if the rate is too low */
} LfRenewal;

/* What a solve leaves for corrections. Starts as {0}. */
typedef struct {
  LfNested nested;
  int pin;       /* a node */
  double at_pin; /* r T */
} LfRenewalFactors;

static inline void LfRenewalFactorsRelease(LfRenewalFactors *factors)
{
  LfNestedRelease(&factors->nested);
}

/* The pin is a place where the density is high. */
PetscErrorCode LfRenewalSolve(const LfCircuit *circuit, LfPoint pin, LfArena *arena, LfRenewalFactors *factors,
                              LfRenewal *renewal);

/* For a circuit that differs only a little, in its model or in the places of its edges: the solution to first order in
   that difference, from the residuals and the factors of the usual one. */
PetscErrorCode LfRenewalCorrect(const LfCircuit *nudged, const LfRenewalFactors *factors, const LfRenewal *usual,
                                LfArena *arena, LfRenewal *renewal);

#endif
