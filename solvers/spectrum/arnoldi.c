#include "solvers/spectrum/arnoldi.h"

#include "support/dense.h"

#include <petscblaslapack.h>

/* PETSc does not declare LAPACK's Schur decomposition. */
#define LF_GEES PETSCBLAS(gees, GEES)
BLAS_EXTERN void LF_GEES(const char *, const char *, void *, const PetscBLASInt *, double *, const PetscBLASInt *,
                         PetscBLASInt *, double *, double *, double *, const PetscBLASInt *, double *,
                         const PetscBLASInt *, PetscBLASInt *, PetscBLASInt *);

/* Two modes decay alike if their rates differ by less than this share. */
static const double ALIKE = 0.04;

/* The steps between two restarts, at the least; and those before the first look, beyond one for each block of modes. */
enum { STEPS_OF_CYCLE = 6, FIRST_STEPS = 3 };

/* The work of a Schur decomposition over the cube of its size, in products of a change of basis. */
static const double LOOK_PER_ENTRY = 200;

static ptrdiff_t Stride(const LfArnoldi *arnoldi)
{
  return arnoldi->room + arnoldi->block;
}

/* A restart keeps the wanted modes and their nearest rivals. While there is room, nothing is dropped. */
static int CountKept(const LfArnoldi *arnoldi, int wanted)
{
  const int rivals = PetscMax(wanted / 2, 2 * arnoldi->block) + arnoldi->steps / STEPS_OF_CYCLE;

  if (arnoldi->size + 2 * arnoldi->block <= arnoldi->room) return arnoldi->size;
  return PetscMin(wanted + rivals, arnoldi->room - STEPS_OF_CYCLE * arnoldi->block - 1);
}

/* The basis is orthonormal under the weights: a backward vector is kept times their roots, and a forward one over them.
 */
static void Weigh(const LfArnoldi *arnoldi, bool onto_basis, LfVectors from, LfVectors to)
{
  const double *root = arnoldi->filter->root;
  const bool multiplies = onto_basis == (arnoldi->equation == LF_BACKWARD);

  if (!root) LfCopyVectors(from, to);
  for (int k = 0; k < from.count && root; k++)
    for (ptrdiff_t i = 0; i < from.rows; i++)
      LfVector(to, k)[i] = multiplies ? LfVector(from, k)[i] * root[i] : LfVector(from, k)[i] / root[i];
}

static PetscErrorCode Filter(const LfArnoldi *arnoldi, LfVectors in, LfVectors out)
{
  Weigh(arnoldi, false, in, out);
  PetscCall(arnoldi->filter->apply(arnoldi->filter, arnoldi->equation, out, out));
  Weigh(arnoldi, true, out, out);
  return PETSC_SUCCESS;
}

PetscErrorCode LfArnoldiCreate(LfArnoldi *arnoldi)
{
  arnoldi->room = 2 * arnoldi->most + (STEPS_OF_CYCLE + 4) * arnoldi->block;
  PetscCall(LfAllocate(&arnoldi->arena, Stride(arnoldi) * arnoldi->room, &arnoldi->projection));
  PetscCall(LfAllocate(&arnoldi->arena, arnoldi->room, &arnoldi->value));
  PetscCall(LfVectorsCreate(arnoldi->filter->shape, (int)Stride(arnoldi), &arnoldi->arena, &arnoldi->basis));
  const LfVectors start = LfSomeOf(arnoldi->basis, 0, arnoldi->block);
  arnoldi->filter->fill(arnoldi->filter, 1 + (int)arnoldi->equation, start);
  if (arnoldi->guess.count) Weigh(arnoldi, true, arnoldi->guess, start);
  PetscCall(Filter(arnoldi, start, start));
  return LfOrthonormalise(start, start.count, NULL, 0);
}

void LfArnoldiRelease(LfArnoldi *arnoldi)
{
  LfArenaRelease(&arnoldi->arena);
}

static PetscErrorCode Extend(LfArnoldi *arnoldi)
{
  const int size = arnoldi->size, block = arnoldi->block;

  PetscCall(Filter(arnoldi, LfSomeOf(arnoldi->basis, size, block), LfSomeOf(arnoldi->basis, size + block, block)));
  arnoldi->size += block;
  arnoldi->steps++;
  return LfOrthonormalise(LfSomeOf(arnoldi->basis, 0, size + 2 * block), block,
                          arnoldi->projection + size * Stride(arnoldi), (int)Stride(arnoldi));
}

/* The square part of the projection, as Q T Q^T with T quasi-triangular. */
typedef struct {
  PetscBLASInt size, *chosen;
  double *T, *Q, *real, *imaginary, *work;
  double *decay, *sorted; /* the rate of each mode; and the same in rising order */
} Schur;

enum { WORK = 16 };

static void MeasureDecay(const LfFilter *filter, const Schur *schur)
{
  for (int k = 0; k < schur->size; k++)
    schur->sorted[k] = schur->decay[k] = -creal(LfUnfilter(filter, CMPLX(schur->real[k], fabs(schur->imaginary[k]))));
  qsort(schur->sorted, (size_t)schur->size, sizeof(double), LfCompareLeading);
}

static PetscErrorCode Decompose(const LfArnoldi *arnoldi, LfArena *arena, Schur *schur)
{
  const ptrdiff_t size = schur->size = arnoldi->size;
  double **vectors[] = {&schur->real, &schur->imaginary, &schur->decay, &schur->sorted};
  PetscBLASInt info = 1;

  for (int i = 0; i < LfLength(vectors); i++) PetscCall(LfAllocate(arena, size, vectors[i]));
  PetscCall(LfAllocate(arena, size * size, &schur->T));
  PetscCall(LfAllocate(arena, size * size, &schur->Q));
  PetscCall(LfAllocate(arena, WORK * size, &schur->work));
  PetscCall(LfAllocate(arena, size, &schur->chosen));
  for (ptrdiff_t k = 0; k < size; k++)
    memcpy(schur->T + k * size, arnoldi->projection + k * Stride(arnoldi), sizeof(double) * size);
  if (LfAllFinite((int)(size * size), schur->T))
    LF_GEES("V", "N", NULL, &schur->size, schur->T, &schur->size, &(PetscBLASInt){0}, schur->real, schur->imaginary,
            schur->Q, &schur->size, schur->work, &(PetscBLASInt){WORK * schur->size}, schur->chosen, &info);
  PetscCheck(!info, arnoldi->basis.comm, PETSC_ERR_NOT_CONVERGED, "the iteration for the eigenvalues has broken down");
  MeasureDecay(arnoldi->filter, schur);
  return PETSC_SUCCESS;
}

/* Moves the slowest modes to the front, and returns how many they are: a pair is not parted. */
static int BringForward(const LfFilter *filter, Schur *schur, int count)
{
  PetscBLASInt moved, info;

  for (int k = 0, left = count; k < schur->size; k++) {
    schur->chosen[k] = left > 0 && schur->decay[k] <= schur->sorted[count - 1];
    left -= schur->chosen[k] && schur->decay[k] == schur->sorted[count - 1];
  }
  LAPACKtrsen_("N", "V", schur->chosen, &schur->size, schur->T, &schur->size, schur->Q, &schur->size, schur->real,
               schur->imaginary, &moved, NULL, NULL, schur->work, &schur->size, &(PetscBLASInt){0}, &(PetscBLASInt){1},
               &info);
  MeasureDecay(filter, schur);
  return moved + (moved < schur->size && schur->imaginary[moved] < 0);
}

static int EndOfTie(const LfArnoldi *arnoldi, const Schur *schur, int wanted)
{
  const double limit = schur->sorted[wanted - 1] + ALIKE * fabs(schur->sorted[wanted - 1]);

  return PetscMax(wanted, PetscMin(LfCountUpTo(schur->size, schur->sorted, limit), arnoldi->most));
}

/* Keeps the first Schur vectors, and the block that has not been filtered yet. */
static PetscErrorCode Restart(LfArnoldi *arnoldi, const Schur *schur, int kept)
{
  const ptrdiff_t stride = Stride(arnoldi), size = arnoldi->size, block = arnoldi->block;
  double *projection = arnoldi->projection, *coupling;
  LfScoped(LfArenaRelease) LfArena arena = {0};

  PetscCall(LfAllocate(&arena, kept * block, &coupling));
  for (ptrdiff_t i = 0; i < kept * block; i++)
    for (ptrdiff_t k = 0; k < size; k++)
      coupling[i] += projection[k * stride + size + i % block] * schur->Q[i / block * size + k];
  memset(projection, 0, sizeof(double) * stride * arnoldi->room);
  for (ptrdiff_t k = 0; k < kept; k++) {
    memcpy(projection + k * stride, schur->T + k * size, sizeof(double) * kept);
    memcpy(projection + k * stride + kept, coupling + k * block, sizeof(double) * block);
  }
  PetscCall(LfRecombine(LfSomeOf(arnoldi->basis, 0, arnoldi->size), schur->Q, kept));
  LfCopyVectors(LfSomeOf(arnoldi->basis, arnoldi->size, arnoldi->block),
                LfSomeOf(arnoldi->basis, kept, arnoldi->block));
  arnoldi->size = kept;
  return PETSC_SUCCESS;
}

static PetscErrorCode Rank(LfArnoldi *arnoldi, int wanted)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Schur schur;

  PetscCall(Decompose(arnoldi, &arena, &schur));
  wanted = EndOfTie(arnoldi, &schur, wanted);
  const int kept = BringForward(arnoldi->filter, &schur, CountKept(arnoldi, wanted));
  arnoldi->found = BringForward(arnoldi->filter, &schur, wanted);
  PetscCall(Restart(arnoldi, &schur, kept));
  arnoldi->residual = 0;
  for (int k = 0; k < arnoldi->found; k++) {
    const double *coupling = arnoldi->projection + k * Stride(arnoldi) + kept;
    arnoldi->value[k] = CMPLX(schur.real[k], schur.imaginary[k]);
    arnoldi->residual =
        fmax(arnoldi->residual, sqrt(LfDot(arnoldi->block, coupling, coupling)) / (cabs(arnoldi->value[k]) + DBL_MIN));
  }
  return PETSC_SUCCESS;
}

/* A look costs a Schur decomposition and a change of basis. So many steps lie between two that it is a small part. */
static int StepsToNextLook(const LfArnoldi *arnoldi, int wanted)
{
  const double cells = arnoldi->filter->rows, size = arnoldi->size;
  const double look = size * size * (LOOK_PER_ENTRY * size + cells),
               step = cells * arnoldi->block * arnoldi->filter->work;

  if (arnoldi->guess.count) return 1;
  if (!arnoldi->steps) return FIRST_STEPS + (wanted + arnoldi->block - 1) / arnoldi->block;
  return (int)fmin(ceil(3 * look / step), STEPS_OF_CYCLE);
}

PetscErrorCode LfArnoldiRun(LfArnoldi *arnoldi, int wanted, double tolerance, int most_steps)
{
  if (arnoldi->size > wanted) PetscCall(Rank(arnoldi, wanted));
  while (arnoldi->size <= wanted || (arnoldi->residual > tolerance && arnoldi->steps < most_steps)) {
    const int look = arnoldi->steps + StepsToNextLook(arnoldi, wanted);
    while ((arnoldi->steps < look || arnoldi->size <= wanted) && arnoldi->size + arnoldi->block <= arnoldi->room)
      PetscCall(Extend(arnoldi));
    PetscCall(Rank(arnoldi, wanted));
  }
  return PETSC_SUCCESS;
}

/* If Y = s (s - L)^-1 X, then L Y = s (Y - X). */
static PetscErrorCode FindImage(const LfArnoldi *arnoldi, LfVectors subspace, LfVectors image)
{
  LfFilter *filter = arnoldi->filter;

  for (ptrdiff_t i = 0; i < image.rows * image.count && filter->resolvent; i++)
    image.data[i] = filter->rate * (subspace.data[i] - arnoldi->basis.data[i]);
  if (filter->resolvent) return PETSC_SUCCESS;
  Weigh(arnoldi, false, subspace, image);
  PetscCall(filter->generate(filter, arnoldi->equation, image, image));
  Weigh(arnoldi, true, image, image);
  return PETSC_SUCCESS;
}

PetscErrorCode LfArnoldiSubspace(const LfArnoldi *arnoldi, LfVectors subspace, LfVectors image, LfArena *arena,
                                 LfEigensystem *alone)
{
  LfCombine(LfSomeOf(arnoldi->basis, 0, arnoldi->size + arnoldi->block), arnoldi->projection, (int)Stride(arnoldi), 1,
            0, subspace);
  PetscCall(FindImage(arnoldi, subspace, image));
  PetscCall(LfFindRitzValues(subspace, subspace, image, arena, alone));
  Weigh(arnoldi, false, subspace, subspace);
  Weigh(arnoldi, false, image, image);
  return PETSC_SUCCESS;
}
