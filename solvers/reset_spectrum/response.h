/* The power spectrum and the linear response of a model with resets: of a function of its state, as in
   solvers/spectrum/transfer.h, and of its train of events. With u(z) the Laplace transform of the later rate of events
   from each state, less the steady rate r, the train has

       S(w) = r + 2 Re <the steady flow through the exits, u(i w)>,        X(w) = <L'^T P, u(i w)>.

   For the leaky neuron these are the formulas of Lindner, Schimansky-Geier and Longtin (2002, Phys. Rev. E 66, 031916),
   and of Brunel and Hakim (1999, Neural Comput. 11, 1621). */
#ifndef LF_SOLVERS_RESET_SPECTRUM_RESPONSE_H
#define LF_SOLVERS_RESET_SPECTRUM_RESPONSE_H

#include "solvers/reset_spectrum/rational_krylov.h"
#include "solvers/reset_spectrum/resolvent.h"
#include "solvers/resets/renewal.h"
#include "solvers/resets/spacing.h"

/* Starts as {0} but for the orders, and must not be copied. */
typedef struct {
  /* The orders. */
  const LfCircuit *circuit;
  const LfRenewal *renewal;
  double shift;   /* that suits the slowest modes */
  double slowest; /* the modulus of the first eigenvalue */
  LfPoleAccuracy accuracy;

  LfArena arena;
  LfCircuitResolvent resolvent[LF_MAX_SHIFTS];
  LfShiftedSolves solves;
  double rate;    /* of events, with the refractory time */
  double *p;      /* as in the renewal, on that scale */
  double *source; /* L'^T P, for the caller to add to */
} LfCircuitResponse;

PetscErrorCode LfCircuitResponseCreate(LfCircuitResponse *response);
void LfCircuitResponseRelease(LfCircuitResponse *response);

/* The next two take a function at the circuit's unknowns, in a vector with room for the ages, which they fill. */
double LfMeanOfFunction(const LfCircuitResponse *response, double *values);
PetscErrorCode LfPolesOfFunction(const LfCircuitResponse *response, double *values, LfArena *arena, LfPoles *poles,
                                 LfPoles *rougher);

PetscErrorCode LfPolesOfEvents(const LfCircuitResponse *response, LfArena *arena, LfPoles *poles, LfPoles *rougher);

/* What the mesh gets wrong in the events' response at each shift. High frequencies make a thin layer at a threshold. */
PetscErrorCode LfAddRoughnessOfResponse(const LfCircuitResponse *response, LfRoughness *roughness);

#endif
