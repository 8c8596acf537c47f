/* The links of one direction sample the flux into a surface. Each stands for the parallel rays round it, with the
   weight of a hat, and a target's share is the weight of the rays that meet it. That smooths the border between two
   targets over a few cells, which is an error of second order wherever the border lies. */
#include "solvers/discretisation/ray.h"

/* In cells. How the flux falls on the links varies from one to the next where a surface slants, and a narrower hat
   would leave that in the shares. */
enum { HALF_WIDTH = 3 };

/* In links. A surface that recedes further within the hat takes almost no flux along this direction. */
static const double FARTHEST = 32;

/* Of a link, and of the way along a spoke, by the footprint's dimension: the errors of many spokes average out. And the
   most, in links, by which the surfaces of targets that touch differ across that. */
static const double RESOLUTION[] = {0, 1e-4, 7e-3}, TOUCHING[] = {0, 0.02, 0.1};
static const double SMOOTH_RESOLUTION = 1e-9;

/* In three variables the hat is integrated along spokes, this many to each side of its square. More borders than
   MAX_BORDERS on one spoke are not resolved. */
enum { SPOKES_PER_SIDE = 4, MAX_BORDERS = 3 };

typedef struct {
  unsigned targets; /* none if the ray misses */
  double distance;
} Hit;

typedef struct {
  const LfRay *link;
  int dim, axis[LF_MAX_DIM - 1]; /* across the link */
  Hit centre;
} Footprint;

/* The parallel ray at a share of the way along a spoke. */
static LfRay RayAt(const Footprint *footprint, const double *spoke, double radius)
{
  LfRay ray = *footprint->link;

  for (int a = 0; a < footprint->dim; a++) ray.origin.x[footprint->axis[a]] += HALF_WIDTH * radius * spoke[a];
  return ray;
}

/* Brackets the surface that a ray meets, searching from the link's own. Returns the targets that hold the inner end. */
static unsigned Bracket(const Footprint *footprint, const LfRay *ray, double *outer, double *inner)
{
  double known = footprint->centre.distance;
  unsigned holders = LfRayHolders(ray, known);

  for (int halves = 1; halves <= 2 * FARTHEST; halves *= 2) {
    const double next = footprint->centre.distance + (holders ? -halves : halves) / 2.0;
    const unsigned there = LfRayHolders(ray, next);
    *outer = fmin(known, next);
    *inner = fmax(known, next);
    if (!there != !holders) return holders | there;
    known = next;
    holders = there;
  }
  return 0;
}

static Hit Cast(const Footprint *footprint, const double *spoke, double radius)
{
  const LfRay ray = RayAt(footprint, spoke, radius);
  double outer, inner;
  Hit hit = {0};

  if (Bracket(footprint, &ray, &outer, &inner))
    hit.targets = LfRayEnter(&ray, outer, inner, RESOLUTION[footprint->dim], &hit.distance);
  return hit;
}

/* The hat's weight along a spoke up to a radius, but for a factor that all spokes have. */
static double WeightWithin(int dim, const double *spoke, double r)
{
  const double a = fabs(spoke[0]), b = fabs(spoke[1]);
  return dim == 1 ? r - r * r / 2 : r * r * (1.0 / 2 - r * (a + b) / 3 + r * r * a * b / 4);
}

static void Give(unsigned targets, double weight, double *share)
{
  LfForEachTarget (t, targets) share[t] += weight / __builtin_popcount(targets);
}

/* Narrows two radii whose rays meet different targets. */
static void FindBorder(const Footprint *footprint, const double *spoke, double *radius, Hit *hit)
{
  while (radius[1] - radius[0] > (footprint->link->targets->smooth ? SMOOTH_RESOLUTION : RESOLUTION[footprint->dim])) {
    const double middle = (radius[0] + radius[1]) / 2;
    const Hit there = Cast(footprint, spoke, middle);
    const int side = there.targets != hit[0].targets;
    radius[side] = middle;
    hit[side] = there;
  }
}

/* Looks once in each cell. Where a surface ends without touching another, its target keeps the rest of the spoke. */
static void FollowSpoke(const Footprint *footprint, const double *spoke, double *share)
{
  Hit here = footprint->centre;
  double reached = 0, given = 0;

  for (int cell = 1, borders = 0; cell <= HALF_WIDTH && borders < MAX_BORDERS;) {
    double radius[] = {reached, (double)cell / HALF_WIDTH};
    Hit hit[] = {here, Cast(footprint, spoke, radius[1])};
    if (hit[1].targets == here.targets) {
      cell++;
    } else {
      FindBorder(footprint, spoke, radius, hit);
      if (!hit[1].targets || fabs(hit[1].distance - hit[0].distance) > TOUCHING[footprint->dim]) break;
      const double within = WeightWithin(footprint->dim, spoke, radius[0] > 0 ? (radius[0] + radius[1]) / 2 : 0);
      Give(here.targets, within - given, share);
      given = within;
      borders++;
    }
    here = hit[1];
    reached = radius[1];
  }
  Give(here.targets, WeightWithin(footprint->dim, spoke, 1) - given, share);
}

/* A rough look, so it goes a cell beyond the footprint. */
static bool MayHaveBorder(const Footprint *footprint)
{
  for (int corner = 0; corner < 1 << footprint->dim; corner++)
    for (int cell = 1; cell <= HALF_WIDTH + 1; cell++) {
      const LfRay ray =
          RayAt(footprint, (double[]){corner & 1 ? 1 : -1, corner & 2 ? 1 : -1}, (double)cell / HALF_WIDTH);
      double outer, inner;
      const unsigned holders = Bracket(footprint, &ray, &outer, &inner);
      if (holders && holders != footprint->centre.targets) return true;
    }
  return false;
}

bool LfShareFootprint(const LfRay *link, double distance, unsigned met, double *share)
{
  const int dim = link->targets->mesh->grid.dim, targets = link->targets->count;
  const int spokes = dim == 2 ? 1 : SPOKES_PER_SIDE;
  Footprint footprint = {.link = link, .centre = {met, distance}};
  int along = 0;
  double total = 0;

  for (int d = 0; d < dim; d++)
    if (abs(link->step[d]) > abs(link->step[along])) along = d;
  for (int d = 0; d < dim; d++)
    if (d != along) footprint.axis[footprint.dim++] = d;
  if (dim == 1 || targets == 1 || !MayHaveBorder(&footprint)) return false;
  memset(share, 0, sizeof(double) * targets);
  for (int side = 0; side < 2 * footprint.dim; side++)
    for (int k = 0; k < spokes; k++) {
      double spoke[LF_MAX_DIM - 1];
      spoke[side / 2] = side % 2 ? 1 : -1;
      spoke[1 - side / 2] = (2 * k + 1.0) / spokes - 1;
      FollowSpoke(&footprint, spoke, share);
    }
  for (int t = 0; t < targets; t++) total += share[t];
  for (int t = 0; t < targets; t++) share[t] /= total;
  return true;
}
