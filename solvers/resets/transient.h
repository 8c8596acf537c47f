/* The density of a model with resets, over time.

   The steps are those of an L-stable diagonally implicit Runge-Kutta method of fourth order (Hairer and Wanner 1996,
   Solving Ordinary Differential Equations II), since the way up a spike is as stiff as can be. They are halved and
   doubled, so that one factorisation serves for many. With a refractory time, what leaves is fed back from a record
   of the flows, and no step is longer than that time. */
#ifndef LF_SOLVERS_RESETS_TRANSIENT_H
#define LF_SOLVERS_RESETS_TRANSIENT_H

#include "solvers/resets/circuit.h"

enum { LF_TRANSIENT_STAGES = 5 };

/* Starts as {0} but for the orders. */
typedef struct {
  /* The orders. */
  const LfCircuit *circuit;
  double tolerance;  /* of a step: in probability, and in the rate of events over the next number */
  double rate_scale; /* zero if it is not known */
  double time;

  LfArena arena;
  double *p; /* for each unknown, as in renewal.h; the caller fills in the start */
  int steps;

  double step; /* the latest */
  bool smooth; /* the flows in p are those of the model as it is now */
  LfNested nested;
  double factored_step; /* zero if the factors are void */
  double *stage[LF_TRANSIENT_STAGES], *trial, *work, *flow;
  struct LfFlowRecord *oldest, *newest, *spare;
} LfTransient;

PetscErrorCode LfTransientCreate(LfTransient *transient);
void LfTransientRelease(LfTransient *transient);

/* For a start whose flows through the exits have been the same for ever. */
PetscErrorCode LfTransientFillPast(LfTransient *transient);

/* Call this as each epoch begins. */
static inline void LfTransientRestart(LfTransient *transient)
{
  transient->smooth = false;
  transient->factored_step = 0;
}

/* To a time within the epoch. */
PetscErrorCode LfTransientAdvance(LfTransient *transient, const LfEpoch *epoch, double end);

double LfTransientRate(const LfTransient *transient);
/* With what is refractory. */
LfMassMoments LfTransientMoments(const LfTransient *transient);

#endif
