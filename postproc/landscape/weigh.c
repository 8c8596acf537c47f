/* The probability of each basin. Every cell's mass runs down -D grad U, shared among its lower neighbours in proportion
   to weight times drop. So a cell on a ridge is divided between the basins, mirror images get equal shares, and the
   answer does not depend on the variables' units. */
#include "postproc/landscape/terrain.h"

/* Cells this far above the highest minimum add nothing to any basin. */
static const double NEGLIGIBLE_RISE = 36;

typedef struct {
  const LfTerrain *terrain;
  const LfStencil *stencil;
  int links, offset[LF_MAX_LINKS]; /* those with weight */
  double weight[LF_MAX_LINKS];
  double ceiling;
  /* Fields. A cell's load is the mass that has reached it, over its own, so that no height can underflow it. A cell
     drains when it waits for no higher neighbour; a ghost cell's count goes below zero until its owner is told. */
  double *load;
  int *waiting;
  int *ready, ready_count;
  int *border, border_count; /* the owned cells that other ranks can reach */
  int *ghost, ghost_count;
  double *ln_mass;
} Runoff;

enum { DRAINED = 1 << 20 };

static void Drain(Runoff *runoff, const LfLandscape *landscape, int i)
{
  const double *U = runoff->terrain->U, load = runoff->load[i] + 1;
  double total = 0;

  for (int link = 0; link < runoff->links; link++)
    total += runoff->weight[link] * PetscMax(U[i] - U[i + runoff->offset[link]], 0);
  if (total == 0) {
    double *sum = &runoff->ln_mass[LfLandscapeOwner(landscape, runoff->terrain->basin[i])];
    *sum = LfLnSum(*sum, log(load) - U[i]);
    return;
  }
  for (int link = 0; link < runoff->links; link++) {
    const int j = i + runoff->offset[link];
    const double drop = U[i] - U[j];
    if (!(drop > 0)) continue;
    runoff->load[j] += load / total * runoff->weight[link] * drop * exp(-drop);
    if (!--runoff->waiting[j]) runoff->ready[runoff->ready_count++] = j, runoff->waiting[j] = DRAINED;
  }
}

static void CountHigherNeighbours(Runoff *runoff)
{
  const LfMesh *mesh = runoff->terrain->mesh;
  const double *U = runoff->terrain->U;

  LfForEachCell (cell, mesh, &mesh->owned) {
    const int i = cell.index;
    int higher = 0;
    for (int link = 0; link < runoff->links && U[i] < runoff->ceiling; link++)
      higher += (U[i + runoff->offset[link]] > U[i]) & (U[i + runoff->offset[link]] < runoff->ceiling);
    runoff->waiting[i] = higher ? higher : DRAINED;
    if (!higher && U[i] < runoff->ceiling) runoff->ready[runoff->ready_count++] = i;
  }
}

static PetscErrorCode ListRim(Runoff *runoff, LfArena *arena)
{
  const LfMesh *mesh = runoff->terrain->mesh;
  const LfBlock core = LfBlockGrown(mesh->owned, (int[]){-mesh->rim[0], -mesh->rim[1], -mesh->rim[2]});
  const int ghosts = LfBlockSize(&mesh->visible) - LfBlockSize(&mesh->owned);

  PetscCall(LfAllocate(arena, ghosts, &runoff->ghost));
  PetscCall(LfAllocate(arena, LfBlockSize(&mesh->owned) - LfBlockSize(&core), &runoff->border));
  if (!ghosts) return PETSC_SUCCESS;
  LfForEachCell (cell, mesh, &mesh->visible) {
    if (!LfBlockContains(&mesh->owned, cell.at))
      runoff->ghost[runoff->ghost_count++] = cell.index;
    else if (!LfBlockContains(&core, cell.at))
      runoff->border[runoff->border_count++] = cell.index;
  }
  return PETSC_SUCCESS;
}

/* Hands what has run into ghost cells to their owners, and says whether any rank has more to do. */
static PetscErrorCode CrossBorders(Runoff *runoff, bool *more)
{
  const LfMesh *mesh = runoff->terrain->mesh;

  PetscCall(LfMeshCollect(mesh, MPI_DOUBLE, runoff->load));
  PetscCall(LfMeshCollect(mesh, MPI_INT, runoff->waiting));
  for (int g = 0; g < runoff->ghost_count; g++) runoff->load[runoff->ghost[g]] = runoff->waiting[runoff->ghost[g]] = 0;
  for (int b = 0; b < runoff->border_count; b++) {
    const int i = runoff->border[b];
    if (!runoff->waiting[i]) runoff->ready[runoff->ready_count++] = i, runoff->waiting[i] = DRAINED;
  }
  double ready = runoff->ready_count;
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &ready));
  *more = ready > 0;
  return PETSC_SUCCESS;
}

/* Mass must run along an axis without noise too: there it takes the strongest noise, in units of the box. */
static double Conductance(const LfGrid *grid, const LfStencil *stencil, int direction)
{
  double strongest = 0;

  if (direction >= grid->dim || LfStencilNoiseAlong(stencil, direction) > 0) return stencil->weight[direction];
  for (int d = 0; d < grid->dim; d++)
    strongest =
        fmax(strongest, LfStencilNoiseAlong(stencil, d) * PetscSqr((double)grid->cells[direction] / grid->cells[d]));
  return strongest;
}

static PetscErrorCode Prepare(Runoff *runoff, const LfLandscape *landscape, LfArena *arena)
{
  const LfMesh *mesh = runoff->terrain->mesh;
  const LfStencil *stencil = runoff->stencil;

  for (int link = 0; link < stencil->links; link++) {
    runoff->offset[runoff->links] = LfMeshOffset(mesh, stencil->step[link]);
    runoff->weight[runoff->links] = Conductance(&mesh->grid, stencil, link / 2);
    runoff->links += runoff->weight[runoff->links] > 0;
  }
  PetscCall(LfAllocate(arena, mesh->field_size, &runoff->load));
  PetscCall(LfAllocate(arena, mesh->field_size, &runoff->waiting));
  PetscCall(LfAllocate(arena, mesh->field_size, &runoff->ready));
  PetscCall(LfAllocate(arena, landscape->minima, &runoff->ln_mass));
  for (int m = 0; m < landscape->minima; m++) {
    const LfMinimum *minimum = &landscape->minimum[m];
    if (LfLandscapeKeeps(landscape, m))
      runoff->ceiling = fmax(runoff->ceiling, minimum->U + minimum->roughness + NEGLIGIBLE_RISE);
    runoff->ln_mass[m] = -INFINITY;
  }
  return ListRim(runoff, arena);
}

PetscErrorCode LfTerrainWeigh(const LfTerrain *terrain, const LfStencil *stencil, LfLandscape *landscape)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Runoff runoff = {.terrain = terrain, .stencil = stencil, .ceiling = NEGLIGIBLE_RISE};

  PetscCall(Prepare(&runoff, landscape, &arena));
  CountHigherNeighbours(&runoff);
  for (bool more = true; more;) {
    while (runoff.ready_count) Drain(&runoff, landscape, runoff.ready[--runoff.ready_count]);
    PetscCall(CrossBorders(&runoff, &more));
  }
  PetscCall(LfReduceLnSum(terrain->mesh->comm, landscape->minima, runoff.ln_mass));
  for (int m = 0; m < landscape->minima; m++) landscape->minimum[m].ln_mass = runoff.ln_mass[m];
  return PETSC_SUCCESS;
}
