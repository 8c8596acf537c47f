#include "solvers/discretisation/ray.h"

/* In steps. Surfaces that are nearer to each other than this differ only by rounding. */
static const double SAME_PLACE = 1e-9;

/* A target that starts exactly at a wall must not be missed by rounding. The ends of a period are one point, which a
   target may hold under either name. */
unsigned LfRayHolders(const LfRay *ray, double distance)
{
  const LfMesh *mesh = ray->targets->mesh;
  const LfGrid *grid = &mesh->grid;
  double x[LF_MAX_DIM], alias[LF_MAX_DIM];
  bool at_end = false;
  unsigned holders = 0;

  for (int d = 0; d < grid->dim; d++) {
    alias[d] = x[d] = LfMeshCoordinate(mesh, d, ray->origin.x[d] + distance * ray->step[d]);
    const double rounding = 4 * DBL_EPSILON * (fabs(grid->lo[d]) + fabs(grid->hi[d]));
    const bool low = x[d] < grid->lo[d] + rounding;
    if (!low && x[d] <= grid->hi[d] - rounding) continue;
    alias[d] = x[d] = low ? grid->lo[d] : grid->hi[d];
    if (grid->periodic[d]) {
      x[d] = grid->lo[d];
      alias[d] = grid->hi[d];
      at_end = true;
    }
  }
  for (int t = 0; t < ray->targets->count; t++) {
    LfRegion region = ray->targets->region[t];
    holders |= (unsigned)(LfRegionLevel(region, x) <= 0 || (at_end && LfRegionLevel(region, alias) <= 0)) << t;
  }
  return holders;
}

/* A ray that slants may enter one target and end in another that touches it, so all count at every point. */
unsigned LfRayEnter(const LfRay *ray, double outside, double inside, double resolution, double *distance)
{
  const double farthest = inside;

  while (inside - outside > resolution) {
    const double middle = (inside + outside) / 2;
    *(LfRayHolders(ray, middle) ? &inside : &outside) = middle;
  }
  *distance = inside;
  return LfRayHolders(ray, inside) | LfRayHolders(ray, fmin(inside + SAME_PLACE, farthest));
}
