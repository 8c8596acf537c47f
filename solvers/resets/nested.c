#include "solvers/resets/nested.h"

#include "support/simd.h"

#include <petscblaslapack.h>

/* The pivots that are taken between two products of matrices. */
enum { PANEL = 32 };

/* For a state that nothing leaves. */
static const double LEAST_PIVOT = 1e-290;

/* The first unknowns are the pivots. Their rows hold the multipliers before the diagonal, the pivot on it, and the
   rates after it. The other rows have multipliers only. */
typedef struct LfNestedFront {
  int size, pivots, *unknown;
  double *pivot_rows, *other_rows;
} Front;

PetscErrorCode LfPatchCreate(int size, LfArena *arena, LfPatch *patch)
{
  *patch = (LfPatch){.size = size, .stride = size + 1};
  PetscCall(LfAllocate(arena, size, &patch->unknown));
  return LfAllocate(arena, size * patch->stride, &patch->rate);
}

LF_INLINE void AddRow(int begin, int end, double factor, const double *restrict from, double *restrict to)
{
#pragma omp simd
  for (int j = begin; j < end; j++) to[j] += factor * from[j];
}

LF_INLINE double SumOfProducts(int begin, int end, const double *a, const double *b)
{
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int j = begin; j < end; j++) sum += a[j] * b[j];
  return sum;
}

/* Completes the rows from `begin` to `end`, and the multipliers of the rows below. */
LF_VECTORISED static void EliminatePanel(const LfPatch *front, int begin, int end)
{
  double inverse[PANEL] = {0};

  for (int i = begin; i < front->size; i++) {
    double *row = LfPatchRow(front, i), pivot = 0;
    for (int k = begin; k < PetscMin(i, end); k++) {
      row[k] *= inverse[k - begin];
      if (row[k] != 0) AddRow(k + 1, i < end ? front->size + 1 : end, row[k], LfPatchRow(front, k), row);
    }
    if (i >= end) continue;
#pragma omp simd reduction(+ : pivot)
    for (int j = i + 1; j <= front->size; j++) pivot += row[j];
    row[i] = fabs(pivot) < LEAST_PIVOT ? LEAST_PIVOT : pivot;
    inverse[i - begin] = 1 / row[i];
  }
}

/* BLAS sees the transposes. */
static void UpdateBelow(const LfPatch *front, int begin, int end)
{
  const PetscBLASInt rows = front->size - end, columns = rows + 1, depth = end - begin,
                     stride = (PetscBLASInt)front->stride;
  const double one = 1;
  double *below = LfPatchRow(front, end);

  if (rows)
    BLASgemm_("N", "N", &columns, &rows, &depth, &one, LfPatchRow(front, begin) + end, &stride, below + begin, &stride,
              &one, below + end, &stride);
}

/* Keeps the factors, and leaves of the patch what is not eliminated. */
static PetscErrorCode Eliminate(LfNested *nested, int pivots, LfPatch *patch)
{
  const ptrdiff_t size = patch->size;
  Front *front = &nested->front[nested->fronts++];

  for (int begin = 0; begin < pivots; begin += PANEL) {
    EliminatePanel(patch, begin, PetscMin(begin + PANEL, pivots));
    UpdateBelow(patch, begin, PetscMin(begin + PANEL, pivots));
  }
  *front = (Front){.size = patch->size, .pivots = pivots};
  PetscCall(LfAllocateCopy(&nested->arena, size, patch->unknown, &front->unknown));
  PetscCall(LfAllocate(&nested->arena, pivots * (2 * size - pivots), &front->pivot_rows));
  front->other_rows = front->pivot_rows + pivots * size;
  for (int i = 0; i < size; i++)
    memcpy(i < pivots ? front->pivot_rows + i * size : front->other_rows + (ptrdiff_t)(i - pivots) * pivots,
           LfPatchRow(patch, i), sizeof(double) * (i < pivots ? size : pivots));
  *patch = (LfPatch){patch->size - pivots, patch->unknown + pivots, patch->stride, LfPatchRow(patch, pivots) + pivots};
  return PETSC_SUCCESS;
}

/* In place of a slot, while a front is laid out. */
enum { UNUSED = -1, STAYS = -2, GOES = -3 };

/* Gives slots to the unknowns of the parts that have a mark. */
static void Place(int *slot, int parts, const LfPatch *part, int mark, int *count)
{
  for (const LfPatch *p = part; p < part + parts; p++)
    for (int i = 0; i < p->size; i++)
      if (slot[p->unknown[i]] == mark) slot[p->unknown[i]] = (*count)++;
}

static PetscErrorCode AddPart(const int *slot, const LfPatch *part, LfArena *arena, const LfPatch *sum)
{
  int *place;

  PetscCall(LfAllocate(arena, part->size + 1, &place));
  for (int i = 0; i < part->size; i++) sum->unknown[place[i] = slot[part->unknown[i]]] = part->unknown[i];
  place[part->size] = sum->size;
  for (int i = 0; i < part->size; i++) {
    const double *from = LfPatchRow(part, i);
    double *to = LfPatchRow(sum, place[i]);
    for (int j = 0; j <= part->size; j++) to[place[j]] += from[j];
  }
  return PETSC_SUCCESS;
}

/* Adds up patches whose unknowns are marked, and eliminates those that go. */
static PetscErrorCode Merge(LfNested *nested, int parts, const LfPatch *part, LfArena *arena, LfPatch *merged)
{
  int size = 0;

  Place(nested->slot, parts, part, GOES, &size);
  const int pivots = size;
  Place(nested->slot, parts, part, STAYS, &size);
  PetscCall(LfPatchCreate(size, arena, merged));
  for (int p = 0; p < parts; p++) PetscCall(AddPart(nested->slot, &part[p], arena, merged));
  for (int i = 0; i < size; i++) nested->slot[merged->unknown[i]] = UNUSED;
  return Eliminate(nested, pivots, merged);
}

static int LongestAxis(const LfBlock *block)
{
  int longest = 0;

  for (int d = 1; d < LF_MAX_DIM; d++)
    if (LfBlockExtent(block, d) > LfBlockExtent(block, longest)) longest = d;
  return longest;
}

/* The patch that is left of a block of elements lives in the arena. */
static PetscErrorCode Dissect(const LfPatchwork *patchwork, const LfBlock *block, LfNested *nested, LfArena *arena,
                              LfPatch *left)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const int axis = LongestAxis(block), parts = LfBlockSize(block) > 1 ? 2 : 1;
  LfBlock half[] = {*block, *block};
  LfPatch part[2];

  half[0].hi[axis] = half[1].lo[axis] = (block->lo[axis] + block->hi[axis]) / 2;
  if (parts == 1)
    PetscCall(patchwork->patch(patchwork->context, LfBlockOrdinal(&patchwork->mesh->all, block->lo), &scratch, part));
  for (int p = 0; p < parts && parts > 1; p++) PetscCall(Dissect(patchwork, &half[p], nested, &scratch, &part[p]));
  for (const LfPatch *p = part; p < part + parts; p++)
    for (const int *unknown = p->unknown; unknown < p->unknown + p->size; unknown++) {
      const LfUnknownKind kind = patchwork->kind[*unknown];
      const bool whole = kind == LF_IN_ONE_PATCH || (kind == LF_IN_TWO_PATCHES && nested->slot[*unknown] != UNUSED);
      nested->slot[*unknown] = whole ? GOES : STAYS;
    }
  return Merge(nested, parts, part, arena, left);
}

PetscErrorCode LfNestedFactor(const LfPatchwork *patchwork, LfNested *nested)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  const LfElements *mesh = patchwork->mesh;

  PetscCall(LfAllocate(&nested->arena, 2 * mesh->elements, &nested->front));
  PetscCall(LfAllocate(&nested->arena, mesh->unknowns, &nested->slot));
  PetscCall(LfAllocate(&nested->arena, mesh->unknowns, &nested->work));
  for (int i = 0; i < mesh->unknowns; i++) nested->slot[i] = UNUSED;
  PetscCall(Dissect(patchwork, &mesh->all, nested, &nested->rest_arena, &nested->rest));
  nested->inner_fronts = nested->fronts;
  return PETSC_SUCCESS;
}

PetscErrorCode LfNestedFinish(LfNested *nested, int spared)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfPatch *rest = &nested->rest;

  for (int i = 0; i < rest->size; i++) nested->slot[rest->unknown[i]] = rest->unknown[i] == spared ? STAYS : GOES;
  return Merge(nested, 1, rest, &scratch, &(LfPatch){0});
}

void LfNestedRelease(LfNested *nested)
{
  LfArenaRelease(&nested->arena);
  LfArenaRelease(&nested->rest_arena);
  *nested = (LfNested){0};
}

LF_INLINE const double *RowOf(const Front *front, int i)
{
  return i < front->pivots ? front->pivot_rows + (ptrdiff_t)i * front->size
                           : front->other_rows + (ptrdiff_t)(i - front->pivots) * front->pivots;
}

LF_VECTORISED static void ReduceFront(const Front *front, LfEquation equation, double *x)
{
  for (int i = 0; i < front->size && equation == LF_BACKWARD; i++)
    x[i] += SumOfProducts(0, PetscMin(i, front->pivots), RowOf(front, i), x);
  for (int k = 0; k < front->pivots && equation == LF_FORWARD; k++) {
    x[k] /= RowOf(front, k)[k];
    AddRow(k + 1, front->size, x[k], RowOf(front, k), x);
  }
}

LF_VECTORISED static void SubstituteFront(const Front *front, LfEquation equation, double *x)
{
  for (int k = front->pivots - 1; k >= 0 && equation == LF_BACKWARD; k--)
    x[k] = (x[k] + SumOfProducts(k + 1, front->size, RowOf(front, k), x)) / RowOf(front, k)[k];
  for (int i = front->size - 1; i > 0 && equation == LF_FORWARD; i--)
    AddRow(0, PetscMin(i, front->pivots), x[i], RowOf(front, i), x);
}

static void Visit(const LfNested *nested, const Front *front, void (*step)(const Front *, LfEquation, double *),
                  LfEquation equation, double *vector)
{
  for (int i = 0; i < front->size; i++) nested->work[i] = vector[front->unknown[i]];
  step(front, equation, nested->work);
  for (int i = 0; i < front->size; i++) vector[front->unknown[i]] = nested->work[i];
}

void LfNestedReduce(const LfNested *nested, LfEquation equation, int fronts, double *vector)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();

  for (int f = 0; f < fronts; f++) Visit(nested, &nested->front[f], ReduceFront, equation, vector);
}

void LfNestedSubstitute(const LfNested *nested, LfEquation equation, int fronts, double *vector)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();

  for (int f = fronts - 1; f >= 0; f--) Visit(nested, &nested->front[f], SubstituteFront, equation, vector);
}
