#include "solvers/linear/multigrid/sparsity.h"

PetscErrorCode LfCouplingNumberRows(MPI_Comm comm, int rows, LfCoupling *coupling, PetscInt *first)
{
  const PetscInt mine = coupling->rows = rows;

  PetscCallMPI(MPI_Scan(&mine, first, 1, MPIU_INT, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(&mine, &coupling->total, 1, MPIU_INT, MPI_SUM, comm));
  *first -= mine;
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateHalo(MPI_Comm comm, LfCoupling *coupling)
{
  LfScoped(PetscLayoutDestroy) PetscLayout layout = NULL;

  PetscCall(PetscLayoutCreateFromSizes(comm, coupling->rows, coupling->total, 1, &layout));
  PetscCall(PetscSFCreate(comm, &coupling->halo));
  return PetscSFSetGraphLayout(coupling->halo, layout, coupling->ghosts, NULL, PETSC_COPY_VALUES,
                               coupling->number + coupling->rows);
}

PetscErrorCode LfCouplingFindColumns(MPI_Comm comm, PetscInt first, int count, const PetscInt *numbers, LfArena *arena,
                                     LfCoupling *coupling, int *columns)
{
  const PetscInt end = first + coupling->rows;
  PetscInt ghosts = 0;

  for (int i = 0; i < count; i++) ghosts += numbers[i] >= 0 && (numbers[i] < first || numbers[i] >= end);
  PetscCall(LfAllocateAll(comm, arena, (size_t)coupling->rows + ghosts, &coupling->number));
  PetscInt *ghost = coupling->number + coupling->rows, *next = ghost;
  for (int row = 0; row < coupling->rows; row++) coupling->number[row] = first + row;
  for (int i = 0; i < count; i++)
    if (numbers[i] >= 0 && (numbers[i] < first || numbers[i] >= end)) *next++ = numbers[i];
  PetscCall(PetscSortRemoveDupsInt(&ghosts, ghost));
  coupling->ghosts = (int)ghosts;
  for (int i = 0; i < count; i++) {
    PetscInt place = numbers[i] - end;
    if (numbers[i] >= 0 && (numbers[i] < first || numbers[i] >= end))
      PetscCall(PetscFindInt(numbers[i], ghosts, ghost, &place));
    columns[i] = numbers[i] < 0 ? -1 : coupling->rows + (int)place;
  }
  return CreateHalo(comm, coupling);
}

/* A field of each cell's column; -1 beyond the walls. */
static PetscErrorCode NumberCells(const LfMesh *mesh, LfArena *arena, LfCoupling *coupling, int *columns)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  PetscInt first, *numbers;

  PetscCall(LfAllocateAll(mesh->comm, &scratch, mesh->field_size, &numbers));
  PetscCall(LfCouplingNumberRows(mesh->comm, LfBlockSize(&mesh->owned), coupling, &first));
  for (int i = 0; i < mesh->field_size; i++) numbers[i] = -1;
  LfForEachCell (cell, mesh, &mesh->owned) numbers[cell.index] = first + cell.ordinal;
  PetscCall(LfMeshUpdateGhosts(mesh, MPIU_INT, numbers));
  return LfCouplingFindColumns(mesh->comm, first, mesh->field_size, numbers, arena, coupling, columns);
}

/* Lists one triangle from the entry `count` on. Returns the new count. The link along x comes last, since a sweep has
   only just computed its value. */
static int ListTriangle(const LfChain *chain, const int *columns, bool later, int count, LfCoupling *coupling,
                        unsigned char *links)
{
  int *start = later ? coupling->later : coupling->earlier;

  LfForEachCell (cell, chain->mesh, &chain->mesh->owned) {
    start[cell.ordinal] = count;
    for (int link = chain->stencil.links - 1; link >= 0; link--) {
      const int column = columns[cell.index + chain->offset[link]];
      if (column < 0 || (column >= cell.ordinal) != later) continue;
      if (LfChainRates(chain, cell.index)[link] == 0 && *LfChainRateInto(chain, cell.index, link) == 0) continue;
      coupling->column[count] = column;
      links[count++] = (unsigned char)link;
    }
  }
  return start[coupling->rows] = count;
}

PetscErrorCode LfCouplingOfChain(const LfChain *chain, LfArena *arena, LfCoupling *coupling, unsigned char **link)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfMesh *mesh = chain->mesh;
  const size_t rows = (size_t)LfBlockSize(&mesh->owned), most = rows * chain->stencil.links;
  int *columns = LfArenaTake(&scratch, (size_t)mesh->field_size, sizeof(int));

  scratch.exhausted |= most > INT_MAX;
  PetscCall(LfArenaCheckAll(mesh->comm, &scratch));
  coupling->earlier = LfArenaTake(arena, rows + 1, sizeof(int));
  coupling->later = LfArenaTake(arena, rows + 1, sizeof(int));
  coupling->column = LfArenaTake(arena, most, sizeof(int));
  *link = LfArenaTake(arena, most, 1);
  PetscCall(NumberCells(mesh, arena, coupling, columns)); /* which checks the arena */
  const int earlier = ListTriangle(chain, columns, false, 0, coupling, *link);
  (void)ListTriangle(chain, columns, true, earlier, coupling, *link);
  return PETSC_SUCCESS;
}

PetscErrorCode LfCouplingShare(const LfCoupling *coupling, MPI_Datatype type, void *vector)
{
  int size;

  PetscCallMPI(MPI_Type_size(type, &size));
  void *ghosts = (char *)vector + (ptrdiff_t)size * coupling->rows;
  PetscCall(PetscSFBcastBegin(coupling->halo, type, vector, ghosts, MPI_REPLACE));
  return PetscSFBcastEnd(coupling->halo, type, vector, ghosts, MPI_REPLACE);
}

void LfCouplingRelease(LfCoupling *coupling)
{
  (void)PetscSFDestroy(&coupling->halo);
}
