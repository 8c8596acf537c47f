/* A landscape reduced to a graph: its minima, and the passes between their basins. The same on all ranks.
   A minimum's depth is its persistence: U at its lowest pass, less its own. The passes that count are those of the
   minimum spanning tree, by Kruskal's method, and the saddles that are not much higher. */
#ifndef LF_POSTPROC_LANDSCAPE_BASIN_GRAPH_H
#define LF_POSTPROC_LANDSCAPE_BASIN_GRAPH_H

#include "mesh/interpolate.h"

typedef struct {
  LfPoint point;
  double U;
  double ln_mass;              /* ln of the sum of exp(-U) over the basin's cells */
  double wall[2 * LF_MAX_DIM]; /* the basin's lowest U at each wall, in the order of -box */
  double roughness;            /* how far above a valley's floor the cells that it runs through can lie */
  double unevenness;           /* how far from level a valley's floor may be */
  double blur[LF_MAX_DIM];     /* how far from the point the true minimum may lie, where U is too flat for rounding */
  bool valley;                 /* not isolated: one point of a level ring or plateau */
  bool stray;                  /* without weight, and away from all attractors: it may belong to the mesh */
  double least_depth;          /* see LfLandscapePrune */
  int owner;                   /* its own index, or that of a minimum that has absorbed it */
} LfMinimum;

typedef struct {
  LfPoint point;
  double U;
  int side[2];
  bool saddle; /* false once the search for a stationary point here has failed */
} LfSaddle;

typedef struct {
  LfGrid grid;
  int minima, passes;
  LfMinimum *minimum; /* absorbed minima keep their places */
  LfSaddle *pass;
} LfLandscape;

PetscErrorCode LfLandscapeCopy(const LfLandscape *landscape, LfArena *arena, LfLandscape *copy);

static inline bool LfLandscapeKeeps(const LfLandscape *landscape, int minimum)
{
  return landscape->minimum[minimum].owner == minimum;
}

/* The minimum whose basin now holds this one's. */
int LfLandscapeOwner(const LfLandscape *landscape, int minimum);
void LfLandscapeAbsorb(LfLandscape *landscape, int keeper, int victim);

/* Points the passes at the owners of their sides, and keeps between each two the lowest, and the saddles
   that lie apart from it and not far above. */
void LfLandscapeTidySaddles(LfLandscape *landscape);

/* Floods the landscape. Shallowest first, each minimum that lies less than its least_depth below a pass to a lower one
   is absorbed across that pass. One whose least_depth is infinite goes to any neighbour that is to stay. */
void LfLandscapePrune(LfLandscape *landscape);

/* Along the axis on which that is furthest. */
double LfCellsApart(const LfGrid *grid, const LfPoint *a, const LfPoint *b);

/* The rise from a minimum to its lowest pass; infinite if it has none. */
double LfLandscapeDepth(const LfLandscape *landscape, int minimum);
/* The pass between two minima that is nearest to a point, or NULL. */
const LfSaddle *LfLandscapeFindSaddle(const LfLandscape *landscape, int a, int b, const LfPoint *near);

static inline bool LfSaddleJoins(const LfSaddle *pass, int a, int b)
{
  return pass->side[0] == PetscMin(a, b) && pass->side[1] == PetscMax(a, b);
}

/* Keeps the passes that join all basins at the lowest levels, and those other saddles that are not far above the
   level at which their sides are joined. Says whether all basins are joined. */
PetscErrorCode LfLandscapeSelectSaddles(LfLandscape *landscape, bool *connected);

#endif
