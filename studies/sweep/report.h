#ifndef LF_STUDIES_SWEEP_REPORT_H
#define LF_STUDIES_SWEEP_REPORT_H

#include "studies/sweep/fixed_branches.h"

/* Collective. Completes the sweep's result and its warnings from its runs. */
PetscErrorCode LfSweepReport(LfSweep sweep, const LfSweepBranches *branches);

/* basin_names.c. Not collective. Renames the minima and saddles of the runs' landscapes, each after the fixed point
   that it lies near, or else after its like in the neighbouring runs. */
PetscErrorCode LfSweepNameBasins(LfSweep sweep, const LfSweepBranches *branches);

#endif
