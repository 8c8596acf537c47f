/* The BOLD signal of the Balloon-Windkessel model (Friston et al. 2000, with the constants of Friston et al. 2003), for
   a row of drives that arrive a time at a time. Nothing here communicates.

   The flow responds linearly, and is exact for a drive that is joined by straight lines. It is smooth even if the drive
   is noisy, so CVODE can take long steps for the volume and the deoxyhaemoglobin that follow from it. */
#ifndef LF_SOLVERS_TRIALS_BOLD_H
#define LF_SOLVERS_TRIALS_BOLD_H

#include "support/base.h"

typedef struct LfBold LfBold;

/* A second in a unit of time: 1000 for "ms", and 1 for NULL or an unknown one. */
double LfBoldSecond(const char *unit);

/* For up to `width` drives, at most LF_BLOCK. */
PetscErrorCode LfBoldCreate(int width, double second, LfBold **bold);
void LfBoldDestroy(LfBold **bold);

/* At rest. The first drive must be of this time. */
void LfBoldStart(LfBold *bold, int count, double time);
/* At a jump, call this once for each side. */
void LfBoldDrive(LfBold *bold, double time, const double *drive);
/* Brings a lane's signal up to the time of the last drive. The flow is taken to be a cubic since the last call. */
void LfBoldCatchUp(LfBold *bold, int lane);

/* For each lane, as a fraction. NaN from the time at which the flow is not positive, where the model ends. */
const double *LfBoldSignal(const LfBold *bold);

#endif
