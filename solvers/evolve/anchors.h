/* Holds targets of any shape still on a mesh, by shifting the mesh and by scaling all its axes alike. That suits planes
   that keep their directions, and a ball that moves or grows. Nothing here is collective, and all is for the model's
   present time. */
#ifndef LF_SOLVERS_EVOLVE_ANCHORS_H
#define LF_SOLVERS_EVOLVE_ANCHORS_H

#include "mesh/interpolate.h"
#include "models/compiled/timed_model.h"

enum { LF_MAX_ANCHORS = 48 };

/* A point of a surface, and the normal there. Both are in units of the box's sides, from its middle. */
typedef struct {
  int target;
  LfPoint place, normal;
} LfAnchor;

/* Plain data. */
typedef struct {
  LfGrid box;
  int count;
  LfAnchor anchor[LF_MAX_ANCHORS];
} LfAnchors;

/* Spreads anchors over the surfaces within a box. Returns false if a target gets none. */
bool LfAnchorsCast(const LfTimedModel *model, const LfGrid *box, LfAnchors *anchors);

/* Gives a grid the walls with which the anchors lie nearest to their surfaces, starting from those that it has. Returns
   how far the worst is off, in sides of the box; that may be NaN. */
double LfAnchorsFollow(const LfAnchors *anchors, const LfTimedModel *model, LfGrid *grid);

#endif
