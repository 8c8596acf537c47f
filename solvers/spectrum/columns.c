#include "solvers/spectrum/columns.h"

#include "support/dense.h"

#include <petscblaslapack.h>

/* A vector that has shrunk to this share has lost its orthogonality; and at the second, all that it had of its own. */
static const double MUCH_SHORTER = 1e-3, NOTHING_LEFT = 1e-14;

PetscErrorCode LfVectorsCreate(LfVectors like, int count, LfArena *arena, LfVectors *vectors)
{
  *vectors = (LfVectors){like.comm, like.rows, count, NULL};
  return LfAllocateAll(like.comm, arena, like.rows * count, &vectors->data);
}

PetscErrorCode LfInnerProducts(LfVectors a, LfVectors b, double *products)
{
  const PetscBLASInt m = a.count, n = b.count, k = (PetscBLASInt)a.rows;

  memset(products, 0, sizeof(double) * a.count * b.count);
  if (m && n && k) BLASgemm_("T", "N", &m, &n, &k, &(double){1}, a.data, &k, b.data, &k, &(double){0}, products, &m);
  return LfReduce(a.comm, MPI_SUM, a.count * b.count, products);
}

void LfCombine(LfVectors a, const double *shares, int stride, double scale, double keep, LfVectors sum)
{
  const PetscBLASInt m = (PetscBLASInt)a.rows, n = sum.count, k = a.count, apart = PetscMax(stride, 1);

  if (m && n) BLASgemm_("N", "N", &m, &n, &k, &scale, a.data, &m, shares, &apart, &keep, sum.data, &m);
}

PetscErrorCode LfRecombine(LfVectors a, const double *shares, int count)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfVectors combined;

  PetscCall(LfVectorsCreate(a, count, &arena, &combined));
  LfCombine(a, shares, a.count, 1, 0, combined);
  LfCopyVectors(combined, a);
  return PETSC_SUCCESS;
}

/* Takes from some vectors their parts along others, and adds those to their coordinates. */
static PetscErrorCode TakeOff(LfVectors others, LfVectors some, double *work, double *coordinates, ptrdiff_t stride)
{
  for (int pass = 0; pass < 2 && others.count; pass++) {
    PetscCall(LfInnerProducts(others, some, work));
    LfCombine(others, work, others.count, -1, 1, some);
    for (int i = 0; i < others.count * some.count; i++)
      coordinates[i / others.count * stride + i % others.count] += work[i];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode MeasureLength(LfVectors vector, double *length)
{
  PetscCall(LfInnerProducts(vector, vector, length));
  *length = sqrt(*length);
  return PETSC_SUCCESS;
}

/* For vector k, which is orthogonal to the `known` ones already. */
static PetscErrorCode Finish(LfVectors basis, int known, int k, double *work, double *coordinates)
{
  const LfVectors vector = LfSomeOf(basis, k, 1);
  double length;

  PetscCall(TakeOff(LfSomeOf(basis, known, k - known), vector, work, coordinates + known, 0));
  PetscCall(MeasureLength(vector, &length));
  if (length < MUCH_SHORTER * sqrt(LfDot(k - known, coordinates + known, coordinates + known))) {
    PetscCall(TakeOff(LfSomeOf(basis, 0, k), vector, work, coordinates, 0));
    PetscCall(MeasureLength(vector, &length));
  }
  coordinates[k] = length > NOTHING_LEFT * sqrt(LfDot(k, coordinates, coordinates)) ? length : 0;
  const double scale = coordinates[k] > 0 ? 1 / length : 0;
  for (ptrdiff_t i = 0; i < vector.rows; i++) vector.data[i] *= scale;
  return PETSC_SUCCESS;
}

PetscErrorCode LfOrthonormalise(LfVectors basis, int fresh, double *coordinates, int stride)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const int known = basis.count - fresh;
  double *work;

  PetscCall(LfAllocate(&arena, basis.count * fresh, &work));
  if (!coordinates) {
    stride = basis.count;
    PetscCall(LfAllocate(&arena, stride * fresh, &coordinates));
  }
  PetscCall(TakeOff(LfSomeOf(basis, 0, known), LfSomeOf(basis, known, fresh), work, coordinates, stride));
  for (int k = 0; k < fresh; k++) PetscCall(Finish(basis, known, known + k, work, coordinates + (ptrdiff_t)k * stride));
  return PETSC_SUCCESS;
}

PetscErrorCode LfSolveSmall(int size, double *a, int columns, double *b)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  PetscBLASInt n = size, count = columns, *pivots, info = 0;

  PetscCall(LfAllocate(&arena, size, &pivots));
  if (size) LAPACKgetrf_(&n, &n, a, &n, pivots, &info);
  if (size && !info) LAPACKgetrs_("N", &n, &count, a, &n, pivots, b, &n, &info);
  for (int i = 0; i < size * columns && info; i++) b[i] = NAN;
  return PETSC_SUCCESS;
}

typedef struct {
  double decay; /* first, for LfCompareLeading */
  int column;
} Ranked;

/* LAPACK's pairs stay together. */
static void Sort(const double *real, const double *imaginary, const double *vectors, Ranked *order,
                 const LfEigensystem *system)
{
  const ptrdiff_t size = system->size;
  int leaders = 0;

  for (int k = 0; k < size; k++)
    if (imaginary[k] >= 0) order[leaders++] = (Ranked){-real[k], k};
  qsort(order, (size_t)leaders, sizeof *order, LfCompareLeading);
  for (int i = 0, to = 0; i < leaders; i++)
    for (int k = order[i].column; k <= order[i].column + (imaginary[order[i].column] > 0); k++, to++) {
      system->value[to] = CMPLX(real[k], imaginary[k]);
      memcpy(system->right + to * size, vectors + k * size, sizeof(double) * size);
    }
}

PetscErrorCode LfEigensystemAssemble(int size, const double *real, const double *imaginary, const double *vectors,
                                     LfArena *arena, LfEigensystem *system)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const ptrdiff_t n = system->size = size;
  double *transposed;
  Ranked *order;

  PetscCall(LfAllocate(arena, n, &system->value));
  PetscCall(LfAllocate(arena, n * n, &system->right));
  PetscCall(LfAllocate(arena, n * n, &system->left));
  PetscCall(LfAllocate(&scratch, n * n, &transposed));
  PetscCall(LfAllocate(&scratch, n, &order));
  Sort(real, imaginary, vectors, order, system);
  for (ptrdiff_t i = 0; i < n * n; i++) {
    transposed[i] = system->right[i % n * n + i / n];
    system->left[i] = i % n == i / n;
  }
  return LfSolveSmall(size, transposed, size, system->left);
}

PetscErrorCode LfEigensystemFind(int size, const double *matrix, LfArena *arena, LfEigensystem *system)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  PetscBLASInt n = size, room = 40 * size, info = !LfAllFinite(size * size, matrix);
  double *copy, *vectors, *real, *imaginary, *work;

  PetscCall(LfAllocateCopy(&scratch, size * size, matrix, &copy));
  PetscCall(LfAllocate(&scratch, size * size, &vectors));
  PetscCall(LfAllocate(&scratch, size, &real));
  PetscCall(LfAllocate(&scratch, size, &imaginary));
  PetscCall(LfAllocate(&scratch, room, &work));
  if (size && !info) LAPACKgeev_("N", "V", &n, copy, &n, real, imaginary, NULL, &n, vectors, &n, work, &room, &info);
  for (int k = 0; k < size && info; k++) {
    real[k] = NAN;
    imaginary[k] = 0;
  }
  return LfEigensystemAssemble(size, real, imaginary, vectors, arena, system);
}

PetscErrorCode LfFindRitzValues(LfVectors seen_by, LfVectors subspace, LfVectors image, LfArena *arena,
                                LfEigensystem *system)
{
  const int count = subspace.count;
  double *overlap, *projection;

  PetscCall(LfAllocate(arena, count * count, &overlap));
  PetscCall(LfAllocate(arena, count * count, &projection));
  PetscCall(LfInnerProducts(seen_by, subspace, overlap));
  PetscCall(LfInnerProducts(seen_by, image, projection));
  PetscCall(LfSolveSmall(count, overlap, count, projection));
  return LfEigensystemFind(count, projection, arena, system);
}

double complex LfComplexEntry(const double complex *value, int k, const double *entry, ptrdiff_t stride, bool left)
{
  const double sense = cimag(value[k]) > 0 ? 1 : -1;
  const double *first = entry + (sense > 0 ? k : k - 1) * stride;

  if (cimag(value[k]) == 0) return entry[k * stride];
  return left ? CMPLX(first[0], -sense * first[stride]) / 2 : CMPLX(first[0], sense * first[stride]);
}
