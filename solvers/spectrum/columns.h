/* Dense algebra on vectors over the owned cells, which lie one after another, and on the small matrices of their
   products. All matrices are stored by columns. */
#ifndef LF_SOLVERS_SPECTRUM_COLUMNS_H
#define LF_SOLVERS_SPECTRUM_COLUMNS_H

#include "support/base.h"

#include <complex.h>

/* glibc may define this for GCC alone. */
#ifndef CMPLX
#define CMPLX(real, imaginary) __builtin_complex((double)(real), (double)(imaginary))
#endif

typedef struct {
  MPI_Comm comm;
  ptrdiff_t rows; /* on this rank */
  int count;
  double *data;
} LfVectors;

/* `count` of them, from `first` on. */
static inline LfVectors LfSomeOf(LfVectors vectors, int first, int count)
{
  return (LfVectors){vectors.comm, vectors.rows, count, vectors.data + first * vectors.rows};
}

static inline double *LfVector(LfVectors vectors, int k)
{
  return vectors.data + k * vectors.rows;
}

static inline void LfCopyVectors(LfVectors from, LfVectors to)
{
  memmove(to.data, from.data, sizeof(double) * from.rows * from.count);
}

/* The functions that take vectors and return an error code are collective. */

/* Zeros, with the rows of `like`. */
PetscErrorCode LfVectorsCreate(LfVectors like, int count, LfArena *arena, LfVectors *vectors);

/* products = a^T b */
PetscErrorCode LfInnerProducts(LfVectors a, LfVectors b, double *products);

/* sum = keep sum + scale a shares, where a column of the shares is `stride` from the next. */
void LfCombine(LfVectors a, const double *shares, int stride, double scale, double keep, LfVectors sum);

/* Replaces the first `count` vectors by those of a shares. */
PetscErrorCode LfRecombine(LfVectors a, const double *shares, int count);

/* Makes the last `fresh` vectors orthonormal, to each other and to those before, by Gram and Schmidt's method, twice.
   Their coordinates in the whole basis are added to columns `stride` apart, unless those are NULL. A vector that
   depends on the others becomes zero. */
PetscErrorCode LfOrthonormalise(LfVectors basis, int fresh, double *coordinates, int stride);

/* An eigensystem, by falling real part. The two of a pair follow each other, with the positive imaginary part first,
   and their columns hold the real and the imaginary part of the first one's vector. */
typedef struct {
  int size;
  double complex *value;
  double *right, *left; /* with left^T right = 1 */
} LfEigensystem;

/* It lives in the arena. If it cannot be found, its values are NaN. */
PetscErrorCode LfEigensystemFind(int size, const double *matrix, LfArena *arena, LfEigensystem *system);
/* The same from eigenvalues and right vectors that are known, with the pairs together but otherwise in any order. */
PetscErrorCode LfEigensystemAssemble(int size, const double *real, const double *imaginary, const double *vectors,
                                     LfArena *arena, LfEigensystem *system);

/* That of an operator on a subspace, whose image under it is given, as some vectors see it. */
PetscErrorCode LfFindRitzValues(LfVectors seen_by, LfVectors subspace, LfVectors image, LfArena *arena,
                                LfEigensystem *system);

/* The entry of mode k's complex vector, from the entries that its columns give. `left` is for a left vector. */
double complex LfComplexEntry(const double complex *value, int k, const double *entry, ptrdiff_t stride, bool left);

/* Overwrites b with the solution of a x = b, and destroys a. A singular matrix gives NaN. */
PetscErrorCode LfSolveSmall(int size, double *a, int columns, double *b);

#endif
