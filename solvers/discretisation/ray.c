#include "solvers/discretisation/ray.h"

#include "support/simd.h"

/* In steps. Surfaces that are nearer to each other than this differ only by rounding. */
static const double SAME_PLACE = 1e-9;

/* A target that starts exactly at a wall must not be missed by rounding. The ends of a period are one point, which a
   target may hold under either name: returns whether the point has such an alias. */
static bool Place(const LfRay *ray, double distance, ptrdiff_t stride, double *x, double *alias)
{
  const LfMesh *mesh = ray->targets->mesh;
  const LfGrid *grid = &mesh->grid;
  bool at_end = false;

  for (int d = 0; d < grid->dim; d++, x += stride, alias += stride) {
    *alias = *x = LfMeshCoordinate(mesh, d, ray->origin.x[d] + distance * ray->step[d]);
    const double rounding = 4 * DBL_EPSILON * (fabs(grid->lo[d]) + fabs(grid->hi[d]));
    const bool low = *x < grid->lo[d] + rounding;
    if (!low && *x <= grid->hi[d] - rounding) continue;
    *alias = *x = low ? grid->lo[d] : grid->hi[d];
    if (grid->periodic[d]) {
      *x = grid->lo[d];
      *alias = grid->hi[d];
      at_end = true;
    }
  }
  return at_end;
}

static void AddHolders(const LfTargetSet *targets, int count, const double *x, unsigned *holders)
{
  double level[LF_LANES];

  for (int t = 0; t < targets->count; t++) {
    LfProgramRun(targets->region[t], count, x, level);
    for (int i = 0; i < count; i++) holders[i] |= (unsigned)(level[i] <= 0) << t;
  }
}

/* For up to LF_LANES points, which cost no more than one. The holders start at zero. */
static void FindHolders(const LfRay *ray, int count, const double *distance, unsigned *holders)
{
  double x[LF_MAX_DIM * LF_LANES] = {0}, alias[LF_MAX_DIM * LF_LANES] = {0};
  bool at_end = false;

  for (int i = 0; i < count; i++) at_end |= Place(ray, distance[i], count, x + i, alias + i);
  AddHolders(ray->targets, count, x, holders);
  if (at_end) AddHolders(ray->targets, count, alias, holders);
}

unsigned LfRayHolders(const LfRay *ray, double distance)
{
  unsigned holders = 0;

  FindHolders(ray, 1, &distance, &holders);
  return holders;
}

void LfRayLevels(const LfRay *ray, unsigned targets, int count, const double *distance, double *least)
{
  double x[2][LF_MAX_DIM * LF_LANES] = {}, level[LF_LANES];
  bool at_end = false;

  for (int i = 0; i < count; i++) {
    at_end |= Place(ray, distance[i], count, x[0] + i, x[1] + i);
    least[i] = INFINITY;
  }
  for (int alias = 0; alias <= at_end; alias++)
    LfForEachTarget (t, targets) {
      LfProgramRun(ray->targets->region[t], count, x[alias], level);
      for (int i = 0; i < count; i++) least[i] = fmin(least[i], level[i]);
    }
}

/* A ray that slants may enter one target and end in another that touches it, so all count at every point. */
unsigned LfRayEnter(const LfRay *ray, double outside, double inside, double resolution, double *distance)
{
  const double farthest = inside;
  unsigned met[2] = {0};

  while (inside - outside > resolution) {
    double between[LF_LANES];
    unsigned holders[LF_LANES] = {0};
    int first = 0;
    for (int i = 0; i < LF_LANES; i++) between[i] = outside + (inside - outside) * (i + 1) / (LF_LANES + 1);
    FindHolders(ray, LF_LANES, between, holders);
    while (first < LF_LANES && !holders[first]) outside = between[first++];
    if (first == LF_LANES) continue;
    inside = between[first];
    met[0] = holders[first];
  }
  *distance = inside;
  if (met[0] && resolution > SAME_PLACE) return met[0];
  met[0] = 0;
  FindHolders(ray, 2, (double[]){inside, fmin(inside + SAME_PLACE, farthest)}, met);
  return met[0] | met[1];
}
