/* The masses of the wide chain are a density times the weights of a quadrature, which ripple beside a wall or a
   surface. Numbers need those weights, but a field is to show the density. */
#include "studies/spectrum/solve.h"

/* The weights of the cells at a wall, from the steady state of free diffusion. */
static const double AT_WALL[] = {1.1133, 0.79208, 1.11233, 0.98597, 0.99785, 0.99858};

/* Beside a surface, so many cells are interpolated between it and so many further ones. */
enum { RIPPLED = 3, NODES = 3, HALVINGS = 30 };

/* The way from a cell to a surface. */
typedef struct {
  int axis, sense, steps; /* to the first centre beyond it */
  double distance;        /* in cells */
} Way;

static LfPoint Along(const LfGrid *grid, const int *at, int axis, double cells)
{
  LfPoint point = LfGridCentre(grid, at);

  point.x[axis] += cells * LfGridWidth(grid, axis);
  LfGridWrap(grid, point.x);
  return point;
}

static Way Walk(const LfTargets *targets, const LfGrid *grid, const int *at, int axis, int sense)
{
  for (int steps = 1; steps <= RIPPLED; steps++) {
    double outside = steps - 1, inside = steps;
    if (!LfIsInAnyTarget(targets, Along(grid, at, axis, sense * inside).x)) continue;
    for (int halvings = 0; halvings < HALVINGS; halvings++) {
      const double middle = (inside + outside) / 2;
      *(LfIsInAnyTarget(targets, Along(grid, at, axis, sense * middle).x) ? &inside : &outside) = middle;
    }
    return (Way){axis, sense, steps, inside};
  }
  return (Way){.distance = INFINITY};
}

/* NaN if there is no room for the nodes. */
static double Interpolate(const LfTargets *targets, const LfGrid *grid, const double *whole, const int *at, Way way)
{
  double place[1 + NODES] = {way.distance}, value = 0;

  for (int k = 1; k <= NODES; k++) place[k] = way.steps - RIPPLED - k;
  for (int k = 1; k <= NODES; k++) {
    const LfPoint node = Along(grid, at, way.axis, way.sense * place[k]);
    if (LfIsInAnyTarget(targets, node.x)) return NAN;
    value += LfLagrangeWeight(1 + NODES, place, k, 0) * LfInterpolateWhole(grid, 1, whole, node);
  }
  return value;
}

static PetscErrorCode SmoothSurfaces(const LfSpectrumPlan *plan, const LfModeFields *fields, double *density)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfGrid *grid = &fields->grid;
  double *whole;

  PetscCall(LfGatherWhole(plan->problem->model->comm, grid, &fields->owned, 1, density, &arena, &whole));
  LfForEachInBlock (i, at, &fields->owned) {
    Way nearest = {.distance = INFINITY};
    if (LfIsInAnyTarget(&plan->targets, LfGridCentre(grid, at).x)) continue;
    for (int link = 0; link < 2 * grid->dim; link++) {
      const Way way = Walk(&plan->targets, grid, at, link / 2, link % 2 ? 1 : -1);
      if (way.distance < nearest.distance) nearest = way;
    }
    /* Without noise across it, the density does not vanish at a surface. */
    if (nearest.distance == INFINITY || plan->problem->dynamics.noise.noiseless[nearest.axis]) continue;
    const double smooth = Interpolate(&plan->targets, grid, whole, at, nearest);
    if (isfinite(smooth)) density[i] = smooth;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfRemoveRipples(const LfSpectrumPlan *plan, const LfModeFields *fields, double *density)
{
  const LfGrid *grid = &fields->grid;

  if (!plan->problem->high_order) return PETSC_SUCCESS;
  LfForEachInBlock (i, at, &fields->owned)
    for (int d = 0; d < grid->dim; d++) {
      const int depth = PetscMin(at[d], grid->cells[d] - 1 - at[d]);
      if (depth < LfLength(AT_WALL) && !grid->periodic[d]) density[i] /= AT_WALL[depth];
    }
  return plan->targets.count ? SmoothSurfaces(plan, fields, density) : PETSC_SUCCESS;
}
