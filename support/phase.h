/* Our phases, as events of PETSc's -log_view. */
#ifndef LF_SUPPORT_PHASE_H
#define LF_SUPPORT_PHASE_H

#include "support/base.h"

typedef enum {
  LF_PHASE_ATTRACTORS,
  LF_PHASE_WALLS,
  LF_PHASE_RATES,
  LF_PHASE_DENSITY,
  LF_PHASE_LANDSCAPE,
  LF_PHASE_BACKWARD,
  LF_PHASE_EVOLVE,
  LF_PHASE_PATH,
  LF_PHASE_TRIALS,
  LF_PHASE_SPIKING,
  LF_PHASES
} LfPhase;

/* Counts the rest of the enclosing block as that phase, however the block is left. */
#define LfDuring(phase) LfScoped(LfPhaseEnd) const PetscLogEvent phase_event = LfPhaseBegin(phase)

PetscLogEvent LfPhaseBegin(LfPhase phase);
void LfPhaseEnd(const PetscLogEvent *event);

#endif
