#include "solvers/spectrum/wide_chain.h"

#include "solvers/discretisation/open_differences.h"
#include "support/phase.h"

enum { REACH = LF_ROW_REACH, FIRST_END = LF_ROW_CELLS };

/* Fields, in steps of a direction for each unit of time. */
typedef struct {
  double *drift[LF_MAX_DIM], *upwind[LF_MAX_DIM]; /* and the part of it that is taken upwind */
  double *noise[LF_MAX_DIRECTIONS];
} Coefficients;

bool LfWidenStencil(const LfStencil *directions, const LfGrid *grid, LfStencil *wide)
{
  *wide = *directions;
  for (int k = 2; k <= REACH; k++)
    for (int link = 0; link < directions->links; link += 2) {
      const int *step = directions->step[link];
      if (!LfStencilAdd(wide, (int[]){k * step[0], k * step[1], k * step[2]}, 0)) return false;
    }
  for (int d = 0; d < grid->dim; d++)
    if (wide->reach[d] > LF_MAX_REACH || grid->cells[d] < 2 * wide->reach[d]) return false;
  return wide->directions == REACH * directions->directions && LfMeshFits(grid, wide->reach);
}

/* The link that goes k steps along a direction. */
static int LinkOf(const LfWideChain *wide, int direction, int k)
{
  return 2 * ((abs(k) - 1) * wide->directions.directions + direction) + (k < 0);
}

static void MeasureBatch(const LfScheme *scheme, const LfWideChain *wide, const LfCell *cell,
                         const Coefficients *coefficients)
{
  const LfMesh *mesh = &wide->mesh;
  const int dim = mesh->grid.dim, count = cell->batch;
  double x[LF_MAX_DIM * LF_BLOCK] = {0}, drift[LF_MAX_DIM * LF_BLOCK], diffusion[LF_MAX_DIM * LF_MAX_DIM * LF_BLOCK];
  LfTensor tensor;
  LfSplit split;

  for (int d = 0; d < dim; d++)
    for (int i = 0; i < count; i++) x[d * count + i] = LfMeshCentre(mesh, d, cell->at[d] + (d ? 0 : i));
  (void)LfDynamicsDrift(scheme->dynamics, count, x, drift);
  (void)LfDynamicsDiffusion(scheme->dynamics, count, x, diffusion);
  for (int i = 0, index = cell->index; i < count; i++, index++) {
    if (!i || scheme->dynamics->noise.varies) {
      tensor = LfSchemeTensor(scheme, diffusion + i, count);
      if (!LfTensorSplit(dim, &tensor, &split)) split.count = 0;
    }
    for (int k = 0; k < wide->directions.directions; k++)
      coefficients->noise[k][index] = LfSplitWeight(&split, wide->directions.step[(ptrdiff_t)2 * k]);
    for (int d = 0; d < dim; d++) {
      const double a = drift[d * count + i] / mesh->width[d], w = LF_HALF_UPWIND * tensor.entry[d][d];
      coefficients->drift[d][index] = a;
      coefficients->upwind[d][index] = a * PetscSqr(a / (hypot(a, w) + DBL_MIN));
    }
  }
}

static PetscErrorCode Measure(const LfScheme *scheme, const LfWideChain *wide, LfArena *arena,
                              Coefficients *coefficients)
{
  const LfMesh *mesh = &wide->mesh;
  const size_t size = (size_t)mesh->field_size;

  for (int d = 0; d < mesh->grid.dim; d++) {
    coefficients->drift[d] = LfArenaTake(arena, size, sizeof(double));
    coefficients->upwind[d] = LfArenaTake(arena, size, sizeof(double));
  }
  for (int k = 0; k < wide->directions.directions; k++)
    coefficients->noise[k] = LfArenaTake(arena, size, sizeof(double));
  PetscCall(LfArenaCheckAll(mesh->comm, arena));
  LfForEachBatch (cell, mesh, &mesh->owned, LF_BLOCK) MeasureBatch(scheme, wide, &cell, coefficients);
  return PETSC_SUCCESS;
}

/* Replaces a cell's rates along one direction. What leads to a surface is added to its absorption. */
static void SetRow(const LfWideChain *wide, const Coefficients *coefficients, const LfEndRow *row)
{
  const int direction = row->direction, cell = row->spread.cell;
  const bool axis = direction < wide->mesh.grid.dim;
  const double drift = axis ? coefficients->drift[direction][cell] : 0;
  const double upwind = axis ? coefficients->upwind[direction][cell] : 0, noise = coefficients->noise[direction][cell];

  for (int slot = 0; slot < LF_ROW_SLOTS; slot++) {
    const double rate =
        noise * row->second[slot] + (drift - upwind) * row->first[slot] + upwind * row->upwind[drift > 0][slot];
    if (slot >= FIRST_END)
      *LfChainAbsorption(&wide->chain, cell) += rate;
    else if (slot != REACH)
      LfChainRates(&wide->chain, cell)[LinkOf(wide, direction, slot - REACH)] = rate;
  }
}

static void Hang(const LfWideChain *wide, const LfSpread *hanger, double rate)
{
  double *rates = LfChainRates(&wide->chain, hanger->cell);
  int direction = 0;

  while (wide->chain.offset[(ptrdiff_t)2 * direction] != hanger->offset) direction++;
  memset(rates, 0, sizeof(double) * LfChainWidth(&wide->chain));
  for (int k = -REACH; k <= REACH; k++)
    if (k) rates[LinkOf(wide, direction, k)] = rate * hanger->to_cell[REACH + k];
  for (int t = 0; t < wide->surfaces.targets; t++) rates[wide->chain.stencil.links] += rate * hanger->to_target[t];
}

/* Upwinding leaves a sawtooth alone where the drift is slow, and without noise it would pass for a slow mode. So the
   eighth difference makes up what the noise lacks. */
static void SetOpenRow(const LfWideChain *wide, const Coefficients *coefficients, int direction, int cell)
{
  static const double by_noise = 6.5, by_upwinding = 0.91; /* the rates of its decay, for a weight or a drift of 1 */
  const bool axis = direction < wide->mesh.grid.dim;
  const double noise = coefficients->noise[direction][cell], drift = axis ? coefficients->drift[direction][cell] : 0;
  const double lack = fmax(wide->damping - by_noise * noise, 0) / by_upwinding;
  const double damping = axis ? fabs(coefficients->upwind[direction][cell]) + lack : 0;

  for (int k = -REACH; k <= REACH; k++)
    if (k) LfChainRates(&wide->chain, cell)[LinkOf(wide, direction, k)] = LfOpenRate(noise, drift, damping, k);
}

static PetscErrorCode FillRates(const LfWideChain *wide, const Coefficients *coefficients)
{
  const LfMesh *mesh = &wide->mesh;
  const LfEndRows *ends = &wide->ends;
  double fastest = 0;

  LfForEachCell (cell, mesh, &mesh->owned) {
    for (int k = 0; k < wide->directions.directions && ends->open[cell.index] != 0; k++)
      SetOpenRow(wide, coefficients, k, cell.index);
    fastest = fmax(fastest, LfChainExitRate(&wide->chain, cell.index));
  }
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &fastest));
  for (const LfEndRow *row = ends->row; row < ends->row + ends->count; row++) SetRow(wide, coefficients, row);
  for (int h = 0; h < ends->hanging; h++) Hang(wide, &ends->hanger[h], fastest);
  return LfChainShareRates(&wide->chain);
}

PetscErrorCode LfWideChainCreate(const LfScheme *scheme, const LfStencil *directions, int targets,
                                 const LfRegion *regions, LfWideChain *wide)
{
  LfDuring(LF_PHASE_RATES);
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  static const bool all_walls[2 * LF_MAX_DIM] = {true, true, true, true, true, true};
  Coefficients coefficients = {0};
  LfStencil stencil;

  (void)LfWidenStencil(directions, &scheme->grid, &stencil);
  wide->directions = *directions;
  PetscCall(LfMeshCreate(scheme->dynamics->model->comm, &scheme->grid, stencil.reach, &wide->mesh));
  if (targets) PetscCall(LfSurfacesFind(&wide->mesh, directions, targets, regions, &wide->surfaces));
  PetscCall(LfEndRowsFind(&wide->mesh, directions, &wide->surfaces, all_walls, &wide->ends));
  PetscCall(LfChainCreate(&wide->mesh, &stencil, &wide->arena, &wide->chain));
  PetscCall(Measure(scheme, wide, &scratch, &coefficients));
  return FillRates(wide, &coefficients);
}

void LfWideChainRelease(LfWideChain *wide)
{
  LfEndRowsRelease(&wide->ends);
  LfSurfacesRelease(&wide->surfaces);
  LfArenaRelease(&wide->arena);
  LfMeshRelease(&wide->mesh);
}
