/* The derivatives of `path` by the knobs; see studies/weak/nudges.h. */
#ifndef LF_STUDIES_PATH_DERIVATIVES_H
#define LF_STUDIES_PATH_DERIVATIVES_H

#include "studies/path/routes.h"
#include "studies/weak/nudges.h"

/* Collective. Adds them to a document that has the routes, if any are wanted. That may refine the routes' rivals. */
PetscErrorCode LfPathAddDerivatives(LfKnobs *knobs, const LfWellNetwork *network, LfRouteGraph *graph,
                                    const LfWaypointRoute ways[LF_ROUTE_ROLES], const LfValue *document);

/* leg_slopes.c */

/* Starts as {.graph = graph}. */
typedef struct {
  LfRouteGraph *graph;
  LfWeakNudges nudges;
  LfJet *jet; /* of each nudge, once a curve has needed them */
} LfLegSlopes;

void LfLegSlopesRelease(LfLegSlopes *slopes);

/* Sets the `cost_by` of the leg's local path. */
PetscErrorCode LfDeriveLeg(LfLegSlopes *slopes, const LfLeg *leg);

#endif
