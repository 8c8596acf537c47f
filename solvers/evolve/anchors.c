#include "solvers/evolve/anchors.h"

#include "support/dense.h"

enum { TRIES = 64, NEWTON_STEPS = 30, MOTIONS = LF_MAX_DIM + 1 };

/* In sides of the box: the step of a difference quotient, and a length that is only rounding. */
static const double NUDGE = 1e-5, ROUNDING = 1e-11;

/* What keeps the least squares from motions that no surface asks for. A shift is cheaper than a change of scale.
   With lower costs, rounding would show in the walls' speeds. */
static const double COST_OF_SHIFT = 1e-3, COST_OF_SCALE = 3e-2;

static double LevelAt(LfRegion region, const LfGrid *box, const LfAnchor *anchor, const double *way, double distance)
{
  double x[LF_MAX_DIM] = {0};

  for (int d = 0; d < box->dim; d++)
    x[d] = box->lo[d] + (0.5 + anchor->place.x[d] + distance * way[d]) * (box->hi[d] - box->lo[d]);
  return LfRegionLevel(region, x);
}

static double Slope(LfRegion region, const LfGrid *box, const LfAnchor *anchor, const double *way)
{
  return (LevelAt(region, box, anchor, way, NUDGE) - LevelAt(region, box, anchor, way, -NUDGE)) / (2 * NUDGE);
}

/* By Newton's method. Returns whether it has ended on the surface, within the box. */
static bool Drop(LfRegion region, const LfGrid *box, LfAnchor *anchor)
{
  double *normal = anchor->normal.x, *place = anchor->place.x, distance = INFINITY;

  for (int step = 0; step < NEWTON_STEPS && fabs(distance) > ROUNDING; step++) {
    for (int d = 0; d < box->dim; d++) normal[d] = Slope(region, box, anchor, (double[]){d == 0, d == 1, d == 2});
    const double slope = sqrt(LfDot(box->dim, normal, normal));
    distance = LevelAt(region, box, anchor, normal, 0) / slope;
    for (int d = 0; d < box->dim; d++) place[d] -= PetscClipInterval(distance, -0.5, 0.5) * (normal[d] /= slope);
  }
  return fabs(distance) <= ROUNDING && fmax(fabs(place[0]), fmax(fabs(place[1]), fabs(place[2]))) <= 0.5 + ROUNDING;
}

bool LfAnchorsCast(const LfTimedModel *model, const LfGrid *box, LfAnchors *anchors)
{
  anchors->box = *box;
  anchors->count = 0;
  for (int t = 0; t < model->targets; t++) {
    const int first = anchors->count, most = PetscMin(LF_MAX_ANCHORS / model->targets, 4 * box->dim * box->dim);
    for (int n = 1; n <= TRIES && anchors->count < first + most; n++) {
      LfAnchor *anchor = &anchors->anchor[anchors->count];
      *anchor = (LfAnchor){.target = t};
      for (int d = 0; d < box->dim; d++) anchor->place.x[d] = fmod(n * sqrt(2 + d * (d + 1) / 2.0), 1) - 0.5;
      anchors->count += Drop(model->region[t], box, anchor);
    }
    if (anchors->count == first) return false;
  }
  return true;
}

/* One step of Gauss and Newton. The unknowns are the shifts, and ln of the scale. Returns the largest. */
static double Improve(const LfAnchors *anchors, const LfTimedModel *model, LfGrid *grid, double *worst)
{
  const int dim = grid->dim, count = dim + 1;
  double matrix[MOTIONS * MOTIONS] = {0}, motion[MOTIONS] = {0}, largest = 0;

  *worst = 0;
  for (const LfAnchor *anchor = anchors->anchor; anchor < anchors->anchor + anchors->count; anchor++) {
    LfRegion region = model->region[anchor->target];
    const double *normal = anchor->normal.x;
    const double off = LevelAt(region, grid, anchor, normal, 0) / Slope(region, grid, anchor, normal);
    double effect[MOTIONS] = {normal[0], normal[1], normal[2]};
    effect[dim] = LfDot(dim, normal, anchor->place.x);
    for (int i = 0; i < count * count; i++) matrix[i] += effect[i / count] * effect[i % count];
    for (int i = 0; i < count; i++) motion[i] -= effect[i] * off;
    if (!(fabs(off) <= *worst)) *worst = isnan(off) ? INFINITY : fabs(off);
  }
  for (int i = 0; i < count; i++) matrix[i * count + i] += i < dim ? COST_OF_SHIFT : COST_OF_SCALE;
  if (*worst == INFINITY || !LfDenseSolve(count, matrix, motion)) return 0;
  for (int d = 0; d < dim; d++) {
    const double side = grid->hi[d] - grid->lo[d], growth = fmax(motion[dim], -0.9) * side / 2;
    grid->lo[d] += motion[d] * side - growth;
    grid->hi[d] += motion[d] * side + growth;
    largest = fmax(largest, fmax(fabs(motion[d]), fabs(motion[dim])));
  }
  return largest;
}

double LfAnchorsFollow(const LfAnchors *anchors, const LfTimedModel *model, LfGrid *grid)
{
  double worst = 0;

  for (int step = 0; step < NEWTON_STEPS && Improve(anchors, model, grid, &worst) > ROUNDING; step++) continue;
  return worst;
}
