#include "support/phase.h"

enum { NO_EVENT = -1 };

static const char *const NAMES[LF_PHASES] = {"LfAttractors", "LfWalls",  "LfRates", "LfDensity", "LfLandscape",
                                             "LfBackward",   "LfEvolve", "LfPath",  "LfTrials",  "LfSpiking"};

/* PETSc gives the same event for the same name, so we need keep none. All are registered together, since every rank
   must number them alike, whichever phases it meets. A log that fails is no reason to stop a computation. */
PetscLogEvent LfPhaseBegin(LfPhase phase)
{
  PetscLogEvent events[LF_PHASES] = {0};
  PetscBool active;

  if (PetscLogIsActive(&active) || !active) return NO_EVENT;
  for (int p = 0; p < LF_PHASES; p++)
    if (PetscLogEventRegister(NAMES[p], PETSC_OBJECT_CLASSID, &events[p])) return NO_EVENT;
  return PetscLogEventBegin(events[phase], 0, 0, 0, 0) ? NO_EVENT : events[phase];
}

void LfPhaseEnd(const PetscLogEvent *event)
{
  if (*event != NO_EVENT) (void)PetscLogEventEnd(*event, 0, 0, 0, 0);
}
