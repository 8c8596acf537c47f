/* The periodic Schur form, by orthogonal iteration (Bojanczyk, Golub and Van Dooren 1992; for Floquet's multipliers,
   Lust 2001). A basis is carried through the factors, A_k Q_k = Q_k+1 R_k, so that in the first basis the product is

       W R_K ... R_1,   W = Q_1^T Q_K+1.

   Sweeps make W block triangular wherever the eigenvalues differ much in size. Only the blocks on the diagonal are then
   multiplied out, and in each of those no eigenvalue drowns in another. */
#include "solvers/cycles/product.h"

#include "support/matrices.h"
#include "support/simd.h"

enum { ENTRIES = LF_MAX_VARIABLES * LF_MAX_VARIABLES, MOST_SWEEPS = 50 };

/* An entry of W that counts as zero; and the logarithm of the range of sizes that one block may hold. */
static const double NEGLIGIBLE = 1e-11, WIDEST_BLOCK = 8;

typedef struct {
  ptrdiff_t n;
  int count;
  const double *factors;
  double *triangles;
  double basis[ENTRIES]; /* a vector in each row */
  double W[ENTRIES];
  double growth[LF_MAX_VARIABLES]; /* ln of the product of each diagonal entry */
} Schur;

LF_INLINE double Overlap(int n, const double *a, const double *b)
{
  double sum = 0;

#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < n; i++) sum += a[i] * b[i];
  return sum;
}

/* Gram and Schmidt's method, twice over. */
LF_VECTORISED static void Carry(Schur *schur, const double *factor, double *R)
{
  const ptrdiff_t n = schur->n;
  double images[ENTRIES];

  memset(R, 0, sizeof(double) * n * n);
  LfMultiplyRightTransposed((int)n, schur->basis, factor, images);
  for (int j = 0; j < n; j++) {
    double *image = images + j * n, *vector = schur->basis + j * n;
    for (int pass = 0; pass < 2; pass++)
      for (int k = 0; k < j; k++) {
        const double overlap = Overlap((int)n, schur->basis + k * n, image);
        LfAddMultiple((int)n, -overlap, schur->basis + k * n, image);
        R[k * n + j] += overlap;
      }
    R[j * n + j] = sqrt(Overlap((int)n, image, image));
    for (int a = 0; a < n; a++) vector[a] = image[a] / R[j * n + j];
    schur->growth[j] += log(R[j * n + j]);
  }
}

static void Sweep(Schur *schur)
{
  const ptrdiff_t n = schur->n;
  double first[ENTRIES];

  memcpy(first, schur->basis, sizeof(double) * n * n);
  memset(schur->growth, 0, sizeof schur->growth);
  for (int k = 0; k < schur->count; k++) Carry(schur, schur->factors + k * n * n, schur->triangles + k * n * n);
  for (int i = 0; i < n * n; i++) schur->W[i] = LfDot((int)n, first + i / n * n, schur->basis + i % n * n);
}

static int BlockEnd(const Schur *schur, int begin)
{
  int end = begin + 1;

  for (int column = begin; column < end; column++)
    for (int row = end; row < schur->n; row++)
      if (fabs(schur->W[row * schur->n + column]) > NEGLIGIBLE) end = row + 1;
  return end;
}

static bool BlocksAreNarrow(const Schur *schur)
{
  for (int begin = 0, end; begin < schur->n; begin = end) {
    double lo = INFINITY, hi = -INFINITY;
    end = BlockEnd(schur, begin);
    for (int i = begin; i < end; i++) LfWiden(schur->growth[i], &lo, &hi);
    if (hi - lo > WIDEST_BLOCK) return false;
  }
  return true;
}

/* Multiplies a block from the left by that of a whole matrix. Returns the logarithm of the factor that is taken out to
   leave its largest entry at 1. */
static double MultiplyBlock(const double *corner, ptrdiff_t stride, int size, double *block)
{
  double product[ENTRIES], largest = 0;

  for (int i = 0; i < size * size; i++) {
    product[i] = 0;
    for (int k = 0; k < size; k++) product[i] += corner[i / size * stride + k] * block[k * size + i % size];
    largest = fmax(largest, fabs(product[i]));
  }
  for (int i = 0; i < size * size; i++) block[i] = product[i] / largest;
  return log(largest);
}

/* Keeps the order of falling real parts, and of falling imaginary parts in a pair. */
static void Insert(double real, double imaginary, double error, LfFloquet *list)
{
  int i = list->count++;

  for (; i && list->real[i - 1] < real; i--) {
    list->real[i] = list->real[i - 1];
    list->imaginary[i] = list->imaginary[i - 1];
    list->error[i] = list->error[i - 1];
  }
  list->real[i] = real;
  list->imaginary[i] = imaginary;
  list->error[i] = error;
}

static bool SolveBlock(const Schur *schur, int begin, int size, LfFloquet *logarithms)
{
  const ptrdiff_t n = schur->n, corner = begin * n + begin;
  double block[ENTRIES], real[LF_MAX_VARIABLES], imaginary[LF_MAX_VARIABLES], ln_factor = 0;

  for (int i = 0; i < size * size; i++) block[i] = i / size == i % size;
  for (int k = 0; k < schur->count; k++)
    ln_factor += MultiplyBlock(schur->triangles + k * n * n + corner, n, size, block);
  ln_factor += MultiplyBlock(schur->W + corner, n, size, block);
  if (!LfDenseEigenvalues(size, block, real, imaginary)) return false;
  for (int i = 0; i < size; i++) {
    const double modulus = fmax(hypot(real[i], imaginary[i]), DBL_MIN);
    Insert(ln_factor + log(modulus), atan2(imaginary[i] + 0.0, real[i]), NEGLIGIBLE + 100 * DBL_EPSILON / modulus,
           logarithms);
  }
  return true;
}

bool LfProductLogarithms(int n, int count, const double *factors, LfFloquet *logarithms)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Schur schur = {n, count, factors, .triangles = LfArenaTake(&arena, (size_t)count * n * n, sizeof(double))};

  if (!schur.triangles) return false;
  for (int i = 0; i < n; i++) schur.basis[i * n + i] = 1;
  for (int sweep = 0; sweep < MOST_SWEEPS && (sweep < 2 || !BlocksAreNarrow(&schur)); sweep++) Sweep(&schur);
  logarithms->count = 0;
  for (int begin = 0; begin < n; begin = BlockEnd(&schur, begin))
    if (!SolveBlock(&schur, begin, BlockEnd(&schur, begin) - begin, logarithms)) return false;
  return true;
}
