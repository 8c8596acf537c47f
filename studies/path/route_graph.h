/* The best route between two places. A Freidlin-Wentzell path has corners at the fixed points that it passes, so it is
   sought as a chain of smooth legs: the shortest way through a graph whose nodes are the fixed points and the user's
   places. Links are explored, and their local paths refined, only while they could still change the answer.

   Every rank does the whole search and finds the same, so all fail together. */
#ifndef LF_STUDIES_PATH_ROUTE_GRAPH_H
#define LF_STUDIES_PATH_ROUTE_GRAPH_H

#include "studies/path/local_minimum.h"
#include "studies/problem/targets.h"
#include "studies/weak/network.h"

enum { LF_MAX_STOPS = 10, LF_MAX_HUBS = 32, LF_MAX_NODES = 2 * LF_MAX_STOPS + LF_MAX_HUBS + LF_MAX_CYCLES };

typedef struct LfRouteGraphNode {
  LfPlace place;
  bool by_coordinates; /* it was given so, and does not move with the fixed point that lies there */
  double z[LF_MAX_VARIABLES];
  int no_way_in, no_way_out;                 /* a variable whose noise fades here too fast to beat the drift, or -1 */
  LfFall fall[2];                            /* where the flow leads from it, once that has been asked */
  const struct LfRouteGraphNode *bounded_to; /* NULL, or a node to which no route costs less than */
  double least_action;
} LfRouteGraphNode;

/* Routes may pass through it. */
static inline bool LfIsHub(const LfRouteGraphNode *node)
{
  return node->place.fixed || node->place.cycle;
}

typedef struct {
  bool explored;
  bool forbidden; /* a guess met points at which the energy allows no motion */
  LfLocalPath *paths;
  LfLocalPath *mirrors; /* the images of some of them, which need no refining */
} LfRouteEdge;

typedef struct {
  LfModel model;
  LfAction action;
  const LfHamiltonian *hamiltonian; /* this and the next two are for paths in time */
  LfStateSpace *space;
  double cut;
  int max_steps, nodes;
  bool searched;                   /* a link has been explored */
  int improvements;                /* the links explored and the local paths refined so far */
  double centre[LF_MAX_VARIABLES]; /* a point x between the ends, at which there is noise */
  LfArena *arena;
  LfRouteGraphNode node[LF_MAX_NODES];
  LfRouteEdge link[LF_MAX_NODES][LF_MAX_NODES];
} LfRouteGraph;

typedef struct {
  int from, to;
  LfLocalPath *path; /* NULL while the link is not explored */
} LfLeg;

typedef struct {
  int legs;
  LfLeg leg[LF_MAX_NODES];
  LfEstimate action; /* its bar also covers every rival that could be lower */
  bool accurate;
} LfRoute;

/* Refines until the error of the action is within both bounds, or until nothing can be refined. Fails if the optimiser
   has found no minimum. A later search may refine the route's local paths further. */
PetscErrorCode LfFindRoute(LfRouteGraph *graph, int from, int to, double relative, double absolute, LfRoute *route);

/* Other routes between the same nodes that cost as much as the best one, within their errors. Rivals are refined until
   they are known as well as it is, or are out of the question. */
PetscErrorCode LfFindTies(LfRouteGraph *graph, const LfRoute *best, LfArena *arena, int *count, LfRoute **ties);

/* images.c. Where variables are periodic a place has many images, and a local path ends at one of its node's. */

/* The image of z that is nearest to another point. */
void LfNearestImage(const LfRouteGraph *graph, const double *z, const double *near, double *image);
/* The images of `to` that are worth trying from `from`: the nearest first, then those the other way round. */
int LfCountImages(LfModel model);
void LfImage(const LfRouteGraph *graph, const double *from, const double *to, int which, double *image);

/* multistart.c. Descends from several guesses, and keeps the distinct minima as the link's local paths. */
PetscErrorCode LfExploreLink(LfRouteGraph *graph, int from, int to);
/* The error that a Freidlin-Wentzell curve owes to the fixed points that it passes between its ends; 0 for none. */
double LfCornerErrors(const LfRouteGraph *graph, int from, int to, const LfCurve *curve);

/* timed_links.c. The same by paths in time, which take noise of any rank, and ends on cycles. */
PetscErrorCode LfExploreLinkInTime(LfRouteGraph *graph, int from, int to);
/* Takes over the ways to and from the saddles of a network. */
PetscErrorCode LfLinkGates(const LfWellNetwork *network, LfRouteGraph *graph);
/* After an instanton has been refined, brings its local path up to date. */
PetscErrorCode LfLocalPathAdopt(const LfJet *jet, LfArena *arena, LfLocalPath *path);

#endif
