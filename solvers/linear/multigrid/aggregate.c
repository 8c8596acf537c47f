#include "solvers/linear/multigrid/sparsity.h"

enum { PAIRINGS = 3, UNPAIRED = -2 };

/* A tie counts only if it has this share of the row's strongest. A later neighbour must beat an earlier one by the
   margin, which keeps the aggregates regular where ties are about equal. */
static const float WEAKEST_TIE = 0.25F, MARGIN = 1.5F;

/* A neighbour that is still free, or else the one with the strongest tie, or the row itself if it has none here. */
static int FindPartner(const LfCoupling *coupling, const float *strength, const int *parent, int row)
{
  float strongest = 0, chosen = 0;
  int nearest = row, partner = row;

  for (int e = coupling->earlier[row]; e < coupling->earlier[row + 1]; e++)
    if (strength[e] > strongest) {
      strongest = strength[e];
      nearest = coupling->column[e];
    }
  for (int e = coupling->later[row + 1]; e-- > coupling->later[row];) {
    const int column = coupling->column[e];
    if (column >= coupling->rows) continue;
    if (strength[e] > strongest) {
      strongest = strength[e];
      nearest = column;
    }
    if (parent[column] == UNPAIRED && strength[e] > MARGIN * chosen) {
      chosen = strength[e];
      partner = column;
    }
  }
  return chosen >= WEAKEST_TIE * strongest ? partner : nearest;
}

static bool IsCoupled(const LfCoupling *coupling, int row)
{
  return coupling->earlier[row] < coupling->earlier[row + 1] || coupling->later[row] < coupling->later[row + 1];
}

/* Returns the number of pairs and single rows. */
static int Pair(const LfCoupling *coupling, const float *strength, bool drop, int *parent)
{
  int count = 0;

  for (int row = 0; row < coupling->rows; row++) parent[row] = UNPAIRED;
  for (int row = 0; row < coupling->rows; row++) {
    if (parent[row] != UNPAIRED) continue;
    const int partner = FindPartner(coupling, strength, parent, row);
    if (drop && !IsCoupled(coupling, row))
      parent[row] = LF_DROPPED;
    else if (parent[partner] < 0)
      parent[row] = parent[partner] = count++;
    else
      parent[row] = parent[partner];
  }
  for (int ghost = 0; ghost < coupling->ghosts; ghost++) parent[coupling->rows + ghost] = LF_DROPPED;
  return count;
}

typedef struct {
  const LfCoupling *fine;
  const LfContraction *contraction;
  LfCoupling *coarse;
  int *first_member, *next_member; /* plus one, so that zero ends a list */
  int *entry_of;                   /* for each coarse column, its latest entry plus one */
  int entries;
} Contractor;

static void ContractEntries(Contractor *c, int row, bool later, int row_start, int member)
{
  LfForEachCoupled (e, c->fine, member) {
    const int column = c->contraction->parent[c->fine->column[e]];
    if (column == LF_DROPPED || column == row || (column > row) != later) continue;
    if (c->entry_of[column] <= row_start) {
      c->coarse->column[c->entries] = column;
      c->entry_of[column] = ++c->entries;
    }
    c->contraction->slot[e] = c->entry_of[column] - 1;
  }
}

static void ContractTriangle(Contractor *c, bool later)
{
  int *start = later ? c->coarse->later : c->coarse->earlier;

  for (int row = 0; row < c->coarse->rows; row++) {
    start[row] = c->entries;
    for (int member = c->first_member[row] - 1; member >= 0; member = c->next_member[member] - 1)
      ContractEntries(c, row, later, start[row], member);
  }
  start[c->coarse->rows] = c->entries;
}

/* Finds the entries of a coarse level whose rows and ghosts are counted, and the slots. Pages of the list of columns
   that are never touched cost nothing. Failure shows in the arena. */
static void Contract(const LfCoupling *fine, const LfContraction *contraction, LfArena *arena, LfCoupling *coarse)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  Contractor c = {fine,
                  contraction,
                  coarse,
                  LfArenaTake(&scratch, (size_t)coarse->rows, sizeof(int)),
                  LfArenaTake(&scratch, (size_t)fine->rows, sizeof(int)),
                  LfArenaTake(&scratch, (size_t)coarse->rows + coarse->ghosts, sizeof(int)),
                  0};

  coarse->earlier = LfArenaTake(arena, (size_t)coarse->rows + 1, sizeof(int));
  coarse->later = LfArenaTake(arena, (size_t)coarse->rows + 1, sizeof(int));
  coarse->column = LfArenaTake(arena, (size_t)LfCouplingEntries(fine), sizeof(int));
  arena->exhausted |= scratch.exhausted;
  if (arena->exhausted) return;
  for (int member = fine->rows - 1; member >= 0; member--) {
    const int row = contraction->parent[member];
    if (row != LF_DROPPED) {
      c.next_member[member] = c.first_member[row];
      c.first_member[row] = member + 1;
    }
  }
  for (int e = 0; e < LfCouplingEntries(fine); e++) contraction->slot[e] = LF_DROPPED;
  ContractTriangle(&c, false);
  ContractTriangle(&c, true);
}

/* Failure shows in the arena. */
static float *SumStrengths(const LfCoupling *fine, const int *slot, const float *strength, const LfCoupling *coarse,
                           LfArena *arena)
{
  float *sums = arena->exhausted ? NULL : LfArenaTake(arena, (size_t)LfCouplingEntries(coarse), sizeof(float));

  for (int e = 0; sums && e < LfCouplingEntries(fine); e++)
    if (slot[e] != LF_DROPPED) sums[slot[e]] += strength[e];
  return sums;
}

/* Finds the parents of the rows, and counts them. The slots serve as scratch. Failure shows in the arena. */
static int PairRepeatedly(const LfCoupling *fine, const float *strength, const LfContraction *contraction,
                          LfArena *scratch)
{
  LfCoupling pairs = *fine;
  LfContraction step = *contraction;
  int count = Pair(fine, strength, true, contraction->parent);

  for (int pairing = 1; pairing < PAIRINGS; pairing++) {
    LfCoupling next = {.rows = count};
    Contract(&pairs, &step, scratch, &next);
    strength = SumStrengths(&pairs, step.slot, strength, &next, scratch);
    step.parent = LfArenaTake(scratch, (size_t)count, sizeof(int));
    if (scratch->exhausted) return 0;
    pairs = next;
    count = Pair(&pairs, strength, false, step.parent);
    for (int *parent = contraction->parent; parent < contraction->parent + fine->rows; parent++)
      if (*parent != LF_DROPPED) *parent = step.parent[*parent];
  }
  return count;
}

static PetscErrorCode AdoptGhosts(MPI_Comm comm, const LfCoupling *fine, int rows, LfArena *arena, int *parent,
                                  LfCoupling *coarse)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  PetscInt first, *numbers;

  PetscCall(LfAllocateAll(comm, &scratch, (size_t)fine->rows + fine->ghosts, &numbers));
  PetscCall(LfCouplingNumberRows(comm, rows, coarse, &first));
  for (int row = 0; row < fine->rows; row++) numbers[row] = parent[row] == LF_DROPPED ? -1 : first + parent[row];
  PetscCall(LfCouplingShare(fine, MPIU_INT, numbers));
  return LfCouplingFindColumns(comm, first, fine->ghosts, numbers + fine->rows, arena, coarse, parent + fine->rows);
}

PetscErrorCode LfAggregate(MPI_Comm comm, const LfCoupling *fine, float *strength, LfArena *arena,
                           LfContraction *contraction, LfCoupling *coarse)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};

  contraction->parent = LfArenaTake(arena, (size_t)fine->rows + fine->ghosts, sizeof(int));
  PetscCall(LfAllocateAll(comm, arena, LfCouplingEntries(fine), &contraction->slot));
  const int rows = PairRepeatedly(fine, strength, contraction, &scratch);
  PetscCall(LfArenaCheckAll(comm, &scratch));
  LfArenaRelease(&scratch);
  PetscCall(AdoptGhosts(comm, fine, rows, arena, contraction->parent, coarse));
  Contract(fine, contraction, arena, coarse);
  PetscCall(LfArenaCheckAll(comm, arena));
  const float *sums = SumStrengths(fine, contraction->slot, strength, coarse, &scratch);
  PetscCall(LfArenaCheckAll(comm, &scratch));
  memcpy(strength, sums, sizeof(float) * LfCouplingEntries(coarse));
  return PETSC_SUCCESS;
}
