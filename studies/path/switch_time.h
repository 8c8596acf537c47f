/* The mean time of a switch between two attractors, in the limit of weak noise. Nothing here is collective. */
#ifndef LF_STUDIES_PATH_SWITCH_TIME_H
#define LF_STUDIES_PATH_SWITCH_TIME_H

#include "postproc/result/value.h"
#include "studies/path/route_graph.h"

typedef struct {
  int from, to;       /* wells of the network; LF_NO_WELL where the ends are not such */
  LfEstimate ln_time; /* NaN where there is none, */
  LfMessage reason;   /* and why */
  LfMessage caution;  /* is no warning, since the action, which most callers want, is not in doubt */
} LfSwitchTime;

/* For two attractors, with the network that has been explored from one of them. Also bounds the route's action. */
PetscErrorCode LfTimeSwitch(LfWellNetwork *network, const LfRouteGraphNode *to, LfRouteGraphNode *from,
                            LfSwitchTime *time);

/* Takes the time back if the route that was found in the end shows the chain to be wrong. Warns of its limits. */
PetscErrorCode LfCheckSwitch(const LfWellNetwork *network, const LfRoute *route, const char *title, LfSwitchTime *time,
                             LfWarnings *warnings);

/* Adds "prefactor", "mean_time" and "ln_mean_time". The route is that of a switch with a time. */
void LfReportSwitch(const LfSwitchTime *time, const LfRoute *route, LfValue *record);

#endif
