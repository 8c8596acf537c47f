/* The reactive density and current, interpolated from their own mesh onto that of the passage. */
#include "studies/document.h"
#include "studies/reactive/reactive.h"

/* A field of any number of components, as the logarithm of its size and its direction: it spans many decades, and those
   are smooth. They are NaN where it is zero, as it is inside the sets. */
typedef struct {
  const LfGrid *grid;
  int components;
  double *ln_size, *direction;
} Whole;

static PetscErrorCode Gather(MPI_Comm comm, const LfReactiveFields *fields, const double *owned, LfArena *arena,
                             Whole *whole)
{
  const int cells = (int)LfGridSize(whole->grid), components = whole->components;

  PetscCall(LfGatherWhole(comm, whole->grid, &fields->owned, components, owned, arena, &whole->direction));
  PetscCall(LfAllocateAll(comm, arena, cells, &whole->ln_size));
  for (ptrdiff_t i = 0; i < cells; i++) {
    double *vector = whole->direction + i * components, size = 0;
    for (int d = 0; d < components; d++) size = hypot(size, vector[d] / LfGridWidth(whole->grid, d));
    whole->ln_size[i] = size > 0 ? log(size) : NAN;
    for (int d = 0; d < components; d++) vector[d] /= size;
  }
  return PETSC_SUCCESS;
}

/* Beside a surface: from those of the nearest cells that are outside it. */
static LfPoint Average(const Whole *whole, LfPoint point)
{
  const LfGrid *grid = whole->grid;
  const LfBlock all = LfGridBlock(grid);
  LfBlock near = {.hi = {1, 1, 1}};
  LfPoint sum = {0};
  double total = 0;

  for (int d = 0; d < grid->dim; d++) {
    point.x[d] = (point.x[d] - grid->lo[d]) / LfGridWidth(grid, d) - 0.5;
    near.lo[d] = (int)floor(point.x[d]);
    near.hi[d] = near.lo[d] + 2;
  }
  near = LfBlockOverlap(near, &all);
  LfForEachInBlock (n, at, &near) {
    const ptrdiff_t i = LfBlockOrdinal(&all, at);
    double weight = 1;
    if (isnan(whole->ln_size[i])) continue;
    for (int d = 0; d < grid->dim; d++) weight *= 1 - fabs(point.x[d] - at[d]);
    total += weight;
    for (int d = 0; d < whole->components; d++)
      sum.x[d] += weight * exp(whole->ln_size[i]) * whole->direction[i * whole->components + d];
  }
  for (int d = 0; d < whole->components && total > 0; d++) sum.x[d] /= total;
  return sum;
}

static LfPoint Interpolate(const Whole *whole, LfPoint point)
{
  const double size = exp(LfInterpolateWhole(whole->grid, 1, whole->ln_size, point));
  LfPoint value = {0};

  if (isnan(size)) return Average(whole, point);
  for (int d = 0; d < whole->components; d++)
    value.x[d] = size * LfInterpolateWhole(whole->grid, whole->components, whole->direction + d, point);
  return value;
}

static bool IsInSet(const LfTargets *sets, LfPoint point)
{
  return LfRegionLevel(sets->region[LF_SET_A], point.x) <= 0 || LfRegionLevel(sets->region[LF_SET_B], point.x) <= 0;
}

/* For a passage that has been simulated, and so has no cells. */
static void AdoptGrid(const LfGrid *grid, LfResult result)
{
  LfValue *cells = LfValueAsDetail(LfValueAdd(result->document, "grid", LF_VALUE_LIST));

  for (int d = 0; d < grid->dim; d++) LfValueAddNumber(cells, NULL, grid->cells[d]);
  LfValueAsDetail(LfDocumentAddBox(result, grid->dim, grid->lo, grid->hi));
  LfResultOwnSlab(result, grid);
}

PetscErrorCode LfReactiveAddFields(const LfReactive *reactive, LfResult result)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfProblem *problem = &reactive->run->problem;
  const LfReactiveFields *fields = &reactive->run->fields;
  const LfMeshFrame *frame = LfFrameOf(problem);
  const LfGrid saved = LfProblemSavedGrid(problem, &fields->grid);
  const int dim = saved.dim;
  Whole density = {&fields->grid, .components = 1}, current = {&fields->grid, .components = dim};
  double *densities, *currents;

  if (!result->fields) AdoptGrid(&saved, result);
  PetscCall(LfResultAddField(result, "reactive_density", LfDensityUnit(problem->model, false).text, false, &densities));
  PetscCall(LfResultAddField(result, "reactive_current", LfDensityUnit(problem->model, true).text, true, &currents));
  PetscCall(Gather(result->comm, fields, fields->density, &arena, &density));
  PetscCall(Gather(result->comm, fields, fields->current, &arena, &current));
  LfForEachInBlock (i, at, &result->owned) {
    const LfPoint centre = LfGridCentre(&result->grid, at), point = LfFrameToMesh(frame, centre);
    if (IsInSet(&reactive->straight.sets, centre) || !LfGridContains(&fields->grid, point.x)) continue;
    const LfLinearMap jacobian = LfFrameJacobian(frame, point);
    const LfPoint flow = LfMapPoint(&jacobian, Interpolate(&current, point));
    const double volume = LfFrameVolume(frame, point);
    densities[i] = Interpolate(&density, point).x[0] / volume;
    for (int d = 0; d < dim; d++) currents[(ptrdiff_t)i * dim + d] = flow.x[d] / volume;
  }
  return PETSC_SUCCESS;
}
