/* What makes a cycle a target: the tube of the points near it. Nothing here is collective. */
#ifndef LF_STUDIES_PROBLEM_TUBE_H
#define LF_STUDIES_PROBLEM_TUBE_H

#include "postproc/result/value.h"
#include "studies/problem/targets.h"

/* Each variable's unit of distance, where targets have no -radius. They are all 1, unless a cycle shows that the
   variables differ too much in size, as a voltage and a gate do. */
void LfUnitsOfDistance(LfModel model, const LfCycles *cycles, double *unit);

/* Adds "semi_axes" to the record of a ball or a tube whose units differ. */
void LfAddSemiAxes(const LfTargets *targets, int t, int dim, LfValue *record);

/* From a point, or from a cycle if that is not NULL, to another such. */
double LfDistanceBetween(LfModel model, const double *unit, const double *a, const LfCycle *cycle_a, const double *b,
                         const LfCycle *cycle_b);

/* Gives a target that has its cycle and its semi-axes a spine, which lives in the arena. */
PetscErrorCode LfTargetsAddSpine(LfModel model, int t, LfArena *arena, LfTargets *targets);

#endif
