/* Routes through the stops that the user has asked for. */
#ifndef LF_STUDIES_PATH_ROUTES_H
#define LF_STUDIES_PATH_ROUTES_H

#include "postproc/result/result.h"
#include "studies/path/switch_time.h"

typedef struct {
  int stops; /* 0 for a route that is not wanted */
  int stop[LF_MAX_STOPS];
  LfRoute stage[LF_MAX_STOPS - 1];
  LfEstimate action;
  bool accurate;
  LfSwitchTime time;
} LfWaypointRoute;

typedef enum { LF_WAY_OUT, LF_WAY_BACK, LF_RIVAL, LF_ROUTE_ROLES } LfWaypointRouteRole;

/* waypoints.c. Collective. Fills the graph's nodes, and the stops of each route. Of many fixed points it prefers those
   of the network, which may be empty. */
PetscErrorCode LfPlanRoutes(LfStudy study, const LfWellNetwork *network, LfRouteGraph *graph,
                            LfWaypointRoute ways[LF_ROUTE_ROLES], LfWarnings *warnings);

/* Not collective. Whether two points are the same but for rounding. */
bool LfPlacesCoincide(LfModel model, const LfFixedPoints *fixed, const double *a, const double *b);

/* report.c. Not collective. Fills the document and the series. */
PetscErrorCode LfReportRoutes(const LfRouteGraph *graph, const LfWaypointRoute ways[LF_ROUTE_ROLES], LfResult result,
                              LfWarnings *warnings);

/* background.c. Collective. Adds the field U on one mesh to a result that has its paths, or warns that it cannot. */
PetscErrorCode LfAddBackground(LfStudy study, LfResult result, LfWarnings *warnings);

/* settings.c. Collective. Refuses settings that are missing, or that contradict each other. */
PetscErrorCode LfPathCheckSettings(LfStudy study);

#endif
