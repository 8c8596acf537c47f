/* What makes a cycle a target: the tube of the points near it. Nothing here is collective. */
#ifndef LF_STUDIES_PROBLEM_TUBE_H
#define LF_STUDIES_PROBLEM_TUBE_H

#include "models/compiled/sde.h"
#include "solvers/cycles/cycle.h"
#include "solvers/discretisation/cut_cells.h"

/* Each variable's unit of distance, where targets have no -radius. They are all 1, unless a cycle shows that the
   variables differ too much in size, as a voltage and a gate do. */
void LfUnitsOfDistance(LfModel model, const LfCycles *cycles, double *unit);

/* From a point, or from a cycle if that is not NULL, to another such. */
double LfDistanceBetween(LfModel model, const double *unit, const double *a, const LfCycle *cycle_a, const double *b,
                         const LfCycle *cycle_b);

/* Fills entry t of the targets' spines, in the arena. */
PetscErrorCode LfSpineOfCycle(LfModel model, const LfCycle *cycle, const double *semi_axes, int t, LfArena *arena,
                              const LfSpine **spine);

#endif
