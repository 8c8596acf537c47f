#include "studies/problem/tube.h"

#include "models/periodic.h"

/* Swings that differ by more than this factor have units of their own. */
static const double UNLIKE_SWINGS = 5;

/* Of the swings. A spine with fewer intervals than its cycle is quicker to search. */
static const double SPINE_ERROR = 1e-7;

void LfUnitsOfDistance(LfModel model, const LfCycles *cycles, double *unit)
{
  double swing[LF_MAX_VARIABLES] = {0}, largest = 0, least = INFINITY;

  for (int d = 0; d < model->dim; d++) {
    for (int c = 0; cycles && c < cycles->count; c++) {
      const LfCycle *cycle = &cycles->cycle[c];
      const double own = cycle->highest[d].value - cycle->lowest[d].value;
      if (own > cycle->size[d] / 2) swing[d] = fmax(swing[d], own);
    }
    if (swing[d] > 0) LfWiden(swing[d], &least, &largest);
  }
  for (int d = 0; d < model->dim; d++)
    unit[d] = swing[d] > 0 && largest > UNLIKE_SWINGS * least ? swing[d] / largest : 1;
}

double LfDistanceBetween(LfModel model, const double *unit, const double *a, const LfCycle *cycle_a, const double *b,
                         const LfCycle *cycle_b)
{
  enum { SAMPLES = 200 };
  double least = INFINITY, sum = 0;

  if (!cycle_a != !cycle_b)
    return LfLoopNearest(&(cycle_a ? cycle_a : cycle_b)->loop, model, unit, cycle_a ? b : a, NULL);
  for (int k = 0; cycle_a && k < SAMPLES; k++) {
    const double *node = LfLoopNode(&cycle_a->loop, k * LfLoopNodes(&cycle_a->loop) / SAMPLES);
    least = fmin(least, LfLoopNearest(&cycle_b->loop, model, unit, node, NULL));
  }
  for (int d = 0; d < model->dim; d++) sum += PetscSqr(LfModelOffset(model, d, a[d], b[d]) / unit[d]);
  return cycle_a ? least : sqrt(sum);
}

typedef struct {
  LfSpine spine;
  LfModel model;
  LfLoop loop;
  double unit[LF_MAX_VARIABLES];
} Tube;

static void FindNearest(const LfExternal *external, const double *x, double *nearest)
{
  const Tube *tube = external->context;
  (void)LfLoopNearest(&tube->loop, tube->model, tube->unit, x, nearest);
}

static PetscErrorCode FindTable(LfModel model, const LfSpine *const *spine, int t, LfArena *arena, LfExternal **table)
{
  while (t-- > 0)
    if (spine[t]) {
      *table = (LfExternal *)spine[t]->externals;
      return PETSC_SUCCESS;
    }
  PetscCall(LfAllocate(arena, LF_CALLBACKS + LF_MAX_TARGETS, table));
  if (model->callbacks) memcpy(*table, model->callbacks->external, sizeof model->callbacks->external);
  return PETSC_SUCCESS;
}

PetscErrorCode LfSpineOfCycle(LfModel model, const LfCycle *cycle, const double *semi_axes, int t, LfArena *arena,
                              const LfSpine **spine)
{
  LfScoped(LfLoopRelease) LfLoop coarser = {0};
  LfExternal *table;
  Tube *tube;

  PetscCall(FindTable(model, spine, t, arena, &table));
  PetscCall(LfAllocate(arena, 1, &tube));
  const bool adapted = LfLoopAdapt(&cycle->loop, cycle->size, SPINE_ERROR, cycle->loop.intervals, &coarser);
  PetscCall(LfLoopKeep(adapted ? &coarser : &cycle->loop, arena, &tube->loop));
  tube->spine = (LfSpine){table, LF_CALLBACKS + t};
  tube->model = model;
  memcpy(tube->unit, semi_axes, sizeof tube->unit);
  LfExternal *external = &table[tube->spine.function];
  *external = (LfExternal){model->dim, model->dim, FindNearest, .context = tube};
  memcpy(external->scale, cycle->size, sizeof external->scale);
  spine[t] = &tube->spine;
  return PETSC_SUCCESS;
}
