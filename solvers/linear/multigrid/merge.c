#include "solvers/linear/multigrid/sparsity.h"

void LfMergerRelease(LfMerger *merger)
{
  (void)PetscSFDestroy(&merger->rows);
  (void)PetscSFDestroy(&merger->entries);
}

PetscErrorCode LfMerge(PetscSF what, MPI_Datatype type, const void *spread, void *merged)
{
  PetscCall(PetscSFBcastBegin(what, type, spread, merged, MPI_REPLACE));
  return PetscSFBcastEnd(what, type, spread, merged, MPI_REPLACE);
}

PetscErrorCode LfUnmerge(PetscSF what, const double *merged, double *spread)
{
  PetscCall(PetscSFReduceBegin(what, MPI_DOUBLE, merged, spread, MPI_REPLACE));
  return PetscSFReduceEnd(what, MPI_DOUBLE, merged, spread, MPI_REPLACE);
}

/* What this rank is to get: rows or entries, and where each is now. */
typedef struct {
  int count;
  PetscSFNode *source;
} Sources;

static PetscErrorCode Connect(MPI_Comm comm, int roots, const Sources *sources, PetscSF *forest)
{
  PetscCall(PetscSFCreate(comm, forest));
  return PetscSFSetGraph(*forest, roots, sources->count, NULL, PETSC_COPY_VALUES, sources->source, PETSC_COPY_VALUES);
}

static PetscErrorCode ListRows(MPI_Comm comm, int own, int stride, LfArena *arena, Sources *rows)
{
  const int first = LfRank(comm), end = first % stride ? first : PetscMin(first + stride, LfRanks(comm));
  int ranks, *count, total = 0;

  PetscCall(LfGatherAll(comm, arena, sizeof own, 1, &own, &ranks, (void **)&count));
  for (int rank = first; rank < end; rank++) total += count[rank];
  PetscCall(LfAllocateAll(comm, arena, total, &rows->source));
  for (int rank = first; rank < end; rank++)
    for (int row = 0; row < count[rank]; row++) rows->source[rows->count++] = (PetscSFNode){rank, row};
  return PETSC_SUCCESS;
}

/* Lists the entries of those rows, row by row. Each row's begin at its `start`. */
static PetscErrorCode ListEntries(MPI_Comm comm, const LfCoupling *spread, PetscSF forest, const Sources *rows,
                                  LfArena *arena, Sources *entries, int **start)
{
  const int *bounds[] = {spread->earlier, spread->earlier + 1, spread->later, spread->later + 1};
  int *bound[LfLength(bounds)], total = 0;

  for (int i = 0; i < LfLength(bounds); i++) {
    PetscCall(LfAllocateAll(comm, arena, rows->count, &bound[i]));
    PetscCall(LfMerge(forest, MPI_INT, bounds[i], bound[i]));
  }
  for (int row = 0; row < rows->count; row++) total += bound[1][row] - bound[0][row] + bound[3][row] - bound[2][row];
  PetscCall(LfAllocateAll(comm, arena, total, &entries->source));
  PetscCall(LfAllocateAll(comm, arena, rows->count + 1, start));
  for (int row = 0; row < rows->count; (*start)[++row] = entries->count)
    for (int i = 0; i < LfLength(bounds); i += 2)
      for (int e = bound[i][row]; e < bound[i + 1][row]; e++)
        entries->source[entries->count++] = (PetscSFNode){rows->source[row].rank, e};
  return PETSC_SUCCESS;
}

/* The number, over all ranks, of the column of each of those entries. */
static PetscErrorCode FetchColumns(MPI_Comm comm, const LfCoupling *spread, const Sources *entries, LfArena *arena,
                                   PetscInt **numbers)
{
  LfScoped(PetscSFDestroy) PetscSF forest = NULL;
  PetscInt *own;

  PetscCall(LfAllocateAll(comm, arena, LfCouplingEntries(spread), &own));
  PetscCall(LfAllocateAll(comm, arena, entries->count, numbers));
  for (int e = 0; e < LfCouplingEntries(spread); e++) own[e] = spread->number[spread->column[e]];
  PetscCall(Connect(comm, LfCouplingEntries(spread), entries, &forest));
  return LfMerge(forest, MPIU_INT, own, *numbers);
}

/* What was a ghost may now be an earlier column, so the triangles are sorted anew. */
static void SortTriangle(const Sources *entries, const int *start, const int *columns, bool later, LfCoupling *merged,
                         Sources *sorted)
{
  int *begin = later ? merged->later : merged->earlier;

  for (int row = 0; row < merged->rows; row++) {
    begin[row] = sorted->count;
    for (int e = start[row]; e < start[row + 1]; e++) {
      if ((columns[e] > row) != later) continue;
      merged->column[sorted->count] = columns[e];
      sorted->source[sorted->count++] = entries->source[e];
    }
  }
  begin[merged->rows] = sorted->count;
}

PetscErrorCode LfMergerCreate(MPI_Comm comm, const LfCoupling *spread, int stride, LfArena *arena, LfMerger *merger,
                              LfCoupling *merged)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  Sources rows = {0}, entries = {0}, sorted = {0};
  PetscInt first, *numbers = NULL;
  int *start = NULL, *columns;

  PetscCall(ListRows(comm, spread->rows, stride, &scratch, &rows));
  PetscCall(Connect(comm, spread->rows, &rows, &merger->rows));
  PetscCall(ListEntries(comm, spread, merger->rows, &rows, &scratch, &entries, &start));
  PetscCall(FetchColumns(comm, spread, &entries, &scratch, &numbers));
  sorted.source = LfArenaTake(&scratch, (size_t)entries.count, sizeof(PetscSFNode));
  PetscCall(LfAllocateAll(comm, &scratch, entries.count, &columns));
  merged->earlier = LfArenaTake(arena, (size_t)rows.count + 1, sizeof(int));
  merged->later = LfArenaTake(arena, (size_t)rows.count + 1, sizeof(int));
  PetscCall(LfAllocateAll(comm, arena, entries.count, &merged->column));
  PetscCall(LfCouplingNumberRows(comm, rows.count, merged, &first));
  PetscCall(LfCouplingFindColumns(comm, first, entries.count, numbers, arena, merged, columns));
  SortTriangle(&entries, start, columns, false, merged, &sorted);
  SortTriangle(&entries, start, columns, true, merged, &sorted);
  return Connect(comm, LfCouplingEntries(spread), &sorted, &merger->entries);
}
