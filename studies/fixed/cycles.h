/* What `fixed` reports beside its points. */
#ifndef LF_STUDIES_FIXED_CYCLES_H
#define LF_STUDIES_FIXED_CYCLES_H

#include "postproc/result/result.h"
#include "solvers/cycles/cycles.h"

/* Adds "cycles", and says what may be missing. `orbits` adds each one's course over a period. */
void LfReportCycles(const LfDynamics *dynamics, const LfFixedPoints *fixed, bool orbits, LfValue *document,
                    LfWarnings *warnings);

/* phase_plane.c. Collective. For one or two variables, adds the field "drift" round the points and the cycles. */
PetscErrorCode LfAddDriftField(const LfDynamics *dynamics, const LfFixedPoints *fixed, LfResult result);

#endif
