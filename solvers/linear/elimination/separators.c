#include "solvers/linear/elimination/separators.h"

/* Cells by their numbers on the whole mesh, in rising order. */
typedef struct {
  PetscInt count, *number;
} CellSet;

typedef struct {
  const LfMesh *mesh;
  LfArena *arena;
  LfSeparators *separators;
  CellSet boundary; /* of this rank's latest front */
  int tag;
} Planner;

LfBlock LfSeparatorsInterior(const LfMesh *mesh)
{
  LfBlock interior = mesh->owned;
  for (int d = 0; d < LF_MAX_DIM; d++)
    if (interior.hi[d] < mesh->open.hi[d]) interior.hi[d] -= mesh->ghost_width[d];
  return interior;
}

/* Along each axis, what lies below the interior is the separator of the rank below. What lies past this rank's own
   separator is the interior of the rank above, which is at least one cell thick and so may end within the ghost layer.
 */
static bool IsSeparator(const LfMesh *mesh, const LfBlock *interior, const int *at)
{
  for (int d = 0; d < LF_MAX_DIM; d++) {
    if (at[d] < mesh->owned.hi[d]) {
      if (at[d] < interior->lo[d] || at[d] >= interior->hi[d]) return true;
      continue;
    }
    LfBlock above = LfBlockOfCell(mesh->place);
    above.hi[d]++;
    const int end = LfMeshCellsOf(mesh, &above).hi[d];
    if ((end < mesh->all.hi[d] || mesh->grid.periodic[d]) && at[d] >= end - mesh->ghost_width[d]) return true;
  }
  return false;
}

/* The place of a field index among the rank's separator cells, or -1. */
static int FindSeparatorCell(const LfSeparators *separators, int index)
{
  PetscInt found;

  (void)PetscFindInt(index, separators->copies, separators->cell, &found);
  return found < 0 ? -1 : (int)separators->place[found];
}

static void ListEntries(const LfChain *chain, int cell, LfSeparators *separators)
{
  const int row = FindSeparatorCell(separators, cell), links = chain->stencil.links;

  for (int slot = 0; slot <= links; slot++) {
    const int column = slot == links ? separators->own.size : FindSeparatorCell(separators, cell + chain->offset[slot]);
    if (column >= 0)
      separators->entry[separators->entries++] =
          (LfFrontEntry){row * LfRowStride(separators->own.size) + column, cell * LfChainWidth(chain) + slot};
  }
}

/* Lists the separator cells that this rank sees, and gives a cell and its images one place: that of their number. */
static PetscErrorCode ListSeparatorCells(Planner *planner, int most)
{
  const LfMesh *mesh = planner->mesh;
  const LfBlock inner = LfSeparatorsInterior(mesh);
  LfSeparators *separators = planner->separators;
  CellSet *set = &planner->boundary;

  PetscCall(LfAllocate(planner->arena, most, &separators->cell));
  PetscCall(LfAllocate(planner->arena, most, &separators->place));
  PetscCall(LfAllocate(planner->arena, most, &set->number));
  if (!most) return PETSC_SUCCESS;
  LfForEachCell (cell, mesh, &mesh->visible) {
    int original[LF_MAX_DIM];
    if (!IsSeparator(mesh, &inner, cell.at)) continue;
    LfMeshWrap(mesh, cell.at, original);
    separators->place[separators->copies] = set->number[set->count++] = (PetscInt)LfMeshNumber(mesh, original);
    separators->cell[separators->copies++] = cell.index;
  }
  PetscCall(PetscSortRemoveDupsInt(&set->count, set->number));
  for (PetscInt *place = separators->place; place < separators->place + separators->copies; place++)
    PetscCall(PetscFindInt(*place, set->count, set->number, place));
  separators->own.size = (int)set->count;
  return PETSC_SUCCESS;
}

static PetscErrorCode PlanOwnFront(const LfChain *chain, const LfPlan *interior, Planner *planner)
{
  const LfMesh *mesh = chain->mesh;
  const LfBlock inner = LfSeparatorsInterior(mesh);
  const int most = LfBlockSize(&mesh->visible) - LfBlockSize(&inner), inherited = LfFrontBoundary(&interior->front);
  LfSeparators *separators = planner->separators;
  int *places;

  PetscCall(ListSeparatorCells(planner, most));
  PetscCall(LfAllocate(planner->arena, most * LfChainWidth(chain), &separators->entry));
  PetscCall(LfAllocate(planner->arena, inherited + 1, &places));
  for (int row = 0; row < separators->own.size; row++) {
    int at[LF_MAX_DIM];
    LfMeshCellOfNumber(mesh, planner->boundary.number[row], at);
    if (LfBlockContains(&mesh->owned, at)) ListEntries(chain, LfMeshIndex(mesh, at), separators);
  }
  for (int i = 0; i < inherited; i++)
    places[i] = FindSeparatorCell(separators, LfMeshIndex(mesh, inner.lo) + interior->cell[interior->front.pivots + i]);
  return LfFrontAdopt(&separators->own, inherited, places, planner->arena);
}

static bool IsHidden(const LfMesh *mesh, const LfBlock *cells, int64_t number)
{
  int at[LF_MAX_DIM];

  LfMeshCellOfNumber(mesh, number, at);
  const LfBlock near = LfBlockOverlap(LfBlockGrown(LfBlockOfCell(at), mesh->ghost_width), &mesh->open);
  for (int d = 0; d < LF_MAX_DIM; d++)
    if (LfBlockExtent(cells, d) < mesh->all.hi[d] && (near.lo[d] < cells->lo[d] || near.hi[d] > cells->hi[d]))
      return false;
  return true;
}

/* Walks through the union of two sets, and gives the next places to the cells that are hidden, or that are not. */
static void PlaceCells(const LfMesh *mesh, const LfBlock *cells, const CellSet *sets, bool hidden, int *const *places,
                       LfFront *front, CellSet *placed)
{
  placed->count = 0;
  for (int next[2] = {0, 0}; next[0] < sets[0].count || next[1] < sets[1].count;) {
    int64_t heads[2];
    for (int c = 0; c < 2; c++) heads[c] = next[c] < sets[c].count ? sets[c].number[next[c]] : INT64_MAX;
    const int64_t number = PetscMin(heads[0], heads[1]);
    const bool wanted = IsHidden(mesh, cells, number) == hidden;
    for (int c = 0; c < 2; c++) {
      if (heads[c] == number && wanted) places[c][next[c]] = front->size;
      next[c] += heads[c] == number;
    }
    if (wanted) {
      placed->number[placed->count++] = number;
      front->size++;
    }
  }
}

static PetscErrorCode PlanJoin(Planner *planner, const LfBlock *group, int partner)
{
  const LfMesh *mesh = planner->mesh;
  const LfBlock cells = LfMeshCellsOf(mesh, group);
  LfFront *front = &planner->separators->join[planner->separators->joins];
  CellSet sets[2] = {planner->boundary};
  int *places[2], count;
  MPI_Status status;

  planner->separators->partner[planner->separators->joins++] = partner;
  PetscCallMPI(MPI_Probe(partner, planner->tag, mesh->comm, &status));
  PetscCallMPI(MPI_Get_count(&status, MPIU_INT, &count));
  sets[1].count = count;
  PetscCall(LfAllocate(planner->arena, sets[1].count, &sets[1].number));
  PetscCallMPI(MPI_Recv(sets[1].number, count, MPIU_INT, partner, planner->tag, mesh->comm, &status));

  PetscCall(LfAllocate(planner->arena, sets[0].count + sets[1].count, &planner->boundary.number));
  for (int c = 0; c < 2; c++) PetscCall(LfAllocate(planner->arena, sets[c].count + 1, &places[c]));
  PlaceCells(mesh, &cells, sets, true, places, front, &planner->boundary);
  front->pivots = front->size;
  PlaceCells(mesh, &cells, sets, false, places, front, &planner->boundary);
  for (int c = 0; c < 2; c++) PetscCall(LfFrontAdopt(front, (int)sets[c].count, places[c], planner->arena));
  return PETSC_SUCCESS;
}

/* Plans what this rank does for a block of ranks that it belongs to. */
static PetscErrorCode PlanGroup(Planner *planner, const LfBlock *group)
{
  const LfMesh *mesh = planner->mesh;
  const LfBlock cells = LfMeshCellsOf(mesh, group);
  LfBlock lower = *group, upper = *group;
  int axis = -1;

  for (int d = 0; d < LF_MAX_DIM; d++)
    if (LfBlockExtent(group, d) > 1 && (axis < 0 || LfBlockExtent(&cells, d) >= LfBlockExtent(&cells, axis))) axis = d;
  if (axis < 0) return PETSC_SUCCESS;
  lower.hi[axis] = upper.lo[axis] = (group->lo[axis] + group->hi[axis]) / 2;
  PetscCall(PlanGroup(planner, LfBlockContains(&lower, mesh->place) ? &lower : &upper));

  const int me = LfMeshRankAt(mesh, mesh->place), first = LfMeshRankAt(mesh, lower.lo);
  const int second = LfMeshRankAt(mesh, upper.lo);
  if (me == first) return PlanJoin(planner, group, second);
  if (me != second) return PETSC_SUCCESS;
  planner->separators->parent = first;
  PetscCallMPI(
      MPI_Send(planner->boundary.number, (int)planner->boundary.count, MPIU_INT, first, planner->tag, mesh->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode LfSeparatorsPlan(const LfChain *chain, const LfPlan *interior, int tag, LfArena *arena,
                                LfSeparators *separators)
{
  const LfMesh *mesh = chain->mesh;
  Planner planner = {.mesh = mesh, .tag = tag, .arena = arena, .separators = separators};

  *separators = (LfSeparators){.parent = LF_NO_RANK};
  PetscCall(PlanOwnFront(chain, interior, &planner));
  const LfBlock everyone = {.hi = {mesh->ranks[0], mesh->ranks[1], mesh->ranks[2]}};
  if (LfBlockSize(&everyone) == 1 && separators->own.size) return PlanJoin(&planner, &everyone, MPI_PROC_NULL);
  return PlanGroup(&planner, &everyone);
}
