/* The resolvent of a model with resets, at a real shift s.

   A refractory time is a delay, which would make the eigenvalue problem nonlinear. So what is refractory gets its *age*
   as one more variable, along which it moves at a steady speed. The ages are cut into pieces with a polynomial on each
   (discontinuous Galerkin again), which replaces exp(-s t) by a power of its Pade approximant. They are eliminated
   first, and leave each exit with a share that returns.

   A vector has the circuit's unknowns, and then each exit's Legendre coefficients along the ages. A backward one holds
   values, and a forward one masses. Nothing in this folder communicates. */
#ifndef LF_SOLVERS_RESET_SPECTRUM_RESOLVENT_H
#define LF_SOLVERS_RESET_SPECTRUM_RESOLVENT_H

#include "solvers/resets/circuit.h"
#include "solvers/spectrum/filter.h"

enum { LF_AGE_TERMS = 16 }; /* on each piece */

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfFilter base; /* its `tune` factors it */
  const LfCircuit *circuit;
  int pieces;      /* zero without a refractory time */
  double duration; /* of each */

  LfArena arena;
  LfNested nested;
  double inverse[LF_AGE_TERMS][LF_AGE_TERMS]; /* of one piece's backward equation */
  double *carried;                            /* for each exit */
} LfCircuitResolvent;

/* The ages will resolve angular frequencies up to this one. */
PetscErrorCode LfCircuitResolventCreate(const LfCircuit *circuit, double frequency, LfCircuitResolvent *resolvent);
void LfCircuitResolventRelease(LfCircuitResolvent *resolvent);

PetscErrorCode LfCircuitResolventFactor(LfCircuitResolvent *resolvent, double shift);

/* In place: (s - L)^-1 or its transpose, for a right-hand side that has been multiplied by the nodes' weights. Its
   entries at the traces are sources of their own. */
void LfCircuitResolventSolve(const LfCircuitResolvent *resolvent, LfEquation equation, double *vector);

/* The row of the first coefficient on a piece of an exit's ages. That is the mean value there, or the mass. */
static inline ptrdiff_t LfFirstAge(const LfCircuitResolvent *resolvent, ptrdiff_t exit, int piece)
{
  return resolvent->circuit->mesh.unknowns + (exit * resolvent->pieces + piece) * LF_AGE_TERMS;
}

#endif
