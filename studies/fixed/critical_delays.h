/* What `fixed` adds for a model with delays. */
#ifndef LF_STUDIES_FIXED_CRITICAL_DELAYS_H
#define LF_STUDIES_FIXED_CRITICAL_DELAYS_H

#include "models/compiled/delay_linearisation.h"
#include "postproc/result/value.h"
#include "solvers/deterministic/fixed_points.h"

/* Adds "critical_delays": the delays at which a pair of roots crosses the imaginary axis, for each point and delay. */
PetscErrorCode LfAddCriticalDelays(const LfDelayed *delayed, const LfFixedPoints *found, LfValue *document,
                                   LfWarnings *warnings);

#endif
