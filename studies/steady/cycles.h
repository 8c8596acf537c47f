/* What the steady state says of each stable cycle: its weight, the height of its hat, and the flux round it. */
#ifndef LF_STUDIES_STEADY_CYCLES_H
#define LF_STUDIES_STEADY_CYCLES_H

#include "studies/steady/estimates.h"

enum { LF_HAT_HEIGHT, LF_FLUX_ROUND, LF_LOOP_INTEGRAL, LF_CYCLE_NUMBERS };

/* On one mesh. */
typedef struct LfSteadyCycle {
  const LfCycle *cycle;
  bool *holds;                    /* for each basin, whether the flow carries its bottom to the cycle */
  double value[LF_CYCLE_NUMBERS]; /* NaN where there is none */
  LfEstimate estimate[LF_CYCLE_NUMBERS];
} LfSteadyCycle;

/* Collective. For estimates that have their basins, and a problem that has been through LfProblemFindCycles. */
PetscErrorCode LfSteadyCyclesMeasure(LfProblem *problem, const LfSolution *solution, LfSteadyEstimates *estimates);

/* None is collective. A part of the driver's `read`; and "cycles", once the estimates are final. */
void LfSteadyCyclesRead(const LfSteadyEstimates *record, LfSteadyEstimates *reference, LfReadings *readings);
void LfSteadyCyclesReport(const LfSteadyEstimates *estimates, LfValue *document);
void LfSteadyCyclesWarn(const LfSteadyEstimates *estimates, LfWarnings *warnings);

/* circulation.c. Collective. Both count along the cycle's motion. */
typedef struct {
  const LfProblem *problem;
  const LfSolution *solution;
  double ln_total;
  const LfCycle *cycle;
  int corners;
  LfPoint *corner; /* of a polygon along the cycle, in the mesh's variables */
} LfRing;

/* The integral of J . dl along the cycle. */
PetscErrorCode LfLoopIntegral(const LfRing *ring, double *integral);
/* The flux through a ray from the fixed point in the cycle's middle, between the unstable cycles within it and round
   it; with three variables, through a half-plane from the cycle's axis. NaN if there is no such place. */
PetscErrorCode LfFluxRound(const LfRing *ring, double *flux);

#endif
