/* With AVX-512 our kernel beats OpenBLAS here (benchmarks/run.py measures both): the operands are laid out as it
   wants them, so small products need no packing and no set-up, and large ones no pass to clear c. With AVX2 it does so
   for the small ones only. */
#include "solvers/linear/elimination/front.h"

#include <petscblaslapack.h>

static void MultiplyByBlas(const LfProduct *p)
{
  const PetscBLASInt m = p->m, n = p->n, k = p->k, ld = (PetscBLASInt)p->stride, ldc = (PetscBLASInt)p->c_stride;
  const double one = 1, cache = p->add;

  if (m) BLASgemm_("N", "T", &n, &m, &k, &one, p->b, &ld, p->a, &ld, &cache, p->c, &ldc);
}

#if defined(__x86_64__) && !defined(LF_PORTABLE)
#define AVX512 __attribute__((target("avx512f,fma")))

/* A tile of c fills 24 of the 32 registers. A packed block of b stays in the L2 cache while strips of a pass by. */
enum { TILE_ROWS = 8, TILE_VECTORS = 3, TILE_COLUMNS = TILE_VECTORS * LF_LANES };
enum { BLOCK_DEPTH = 192, BLOCK_COLUMNS = 8 * TILE_COLUMNS, BLOCK_ROWS = 1024, LONGEST_UNPACKED = 32 };

/* Up to TILE_ROWS rows of c. From one tile to the next, b moves on by b_step. */
typedef struct {
  int rows, columns, depth;
  const double *a, *b;
  ptrdiff_t a_stride, b_stride, b_step;
  double *c;
} Strip;

AVX512 LF_INLINE void MultiplyTile(const Strip *strip, const int vectors, const double *b, bool add, double *c,
                                   ptrdiff_t c_stride)
{
  LfLanes sum[TILE_ROWS][TILE_VECTORS] = {0};
  const double *a = strip->a;

  for (int i = 0; strip->depth > LONGEST_UNPACKED && i < strip->rows; i++)
    for (ptrdiff_t j = 0; j < vectors; j++) __builtin_prefetch(c + i * c_stride + j * LF_LANES, 1);
  for (int l = 0; l < strip->depth; l++, a += strip->a_stride, b += strip->b_stride) {
#pragma GCC unroll 8
    for (int i = 0; i < TILE_ROWS; i++)
      for (int j = 0; j < vectors; j++) sum[i][j] += a[i] * ((const LfLanes *)b)[j];
  }
#pragma GCC unroll 8
  for (int i = 0; i < TILE_ROWS; i++) {
    LfLanes *row = (LfLanes *)(c + i * c_stride);
    for (int j = 0; j < vectors && i < strip->rows; j++) {
      if (add)
        row[j] += sum[i][j];
      else
        row[j] = sum[i][j];
    }
  }
}

AVX512 static void MultiplyStrip(const Strip *strip, bool add, ptrdiff_t c_stride)
{
  const double *b = strip->b;

  for (int j = 0; j < strip->columns; j += TILE_COLUMNS, b += strip->b_step) {
    if (strip->columns - j > 2 * LF_LANES)
      MultiplyTile(strip, 3, b, add, strip->c + j, c_stride);
    else if (strip->columns - j > LF_LANES)
      MultiplyTile(strip, 2, b, add, strip->c + j, c_stride);
    else
      MultiplyTile(strip, 1, b, add, strip->c + j, c_stride);
  }
}

/* Copies columns in groups of `width`, so that each group's rows follow each other. */
AVX512 LF_INLINE void Pack(int depth, int columns, const double *from, ptrdiff_t stride, const ptrdiff_t width,
                           double *to)
{
  for (int l = 0; l < depth; l++, from += stride, to += width)
    for (ptrdiff_t j = 0; j < columns; j += width) memcpy(to + j * depth, from + j, sizeof(double) * width);
}

/* The product must fit in one block of rows and of depth. */
AVX512 static void MultiplyBlock(const LfProduct *p, double *work)
{
  double *a = work, *b = work + (ptrdiff_t)BLOCK_ROWS * BLOCK_DEPTH;
  Strip strip = {.depth = p->k, .b = b, .a_stride = TILE_ROWS, .b_stride = TILE_COLUMNS};

  strip.b_step = (ptrdiff_t)TILE_COLUMNS * p->k;
  Pack(p->k, p->m, p->a, p->stride, TILE_ROWS, a);
  for (int j = 0; j < p->n; j += BLOCK_COLUMNS) {
    strip.columns = PetscMin(BLOCK_COLUMNS, p->n - j);
    Pack(p->k, strip.columns, p->b + j, p->stride, TILE_COLUMNS, b);
    for (ptrdiff_t i = 0; i < p->m; i += TILE_ROWS) {
      strip.rows = (int)PetscMin(TILE_ROWS, p->m - i);
      strip.a = a + i * p->k;
      strip.c = p->c + i * p->c_stride + j;
      MultiplyStrip(&strip, p->add, p->c_stride);
    }
  }
}

static void MultiplyInBlocks(const LfProduct *p, double *work)
{
  const int blocks = (p->k + BLOCK_DEPTH - 1) / BLOCK_DEPTH, depth = (p->k + blocks - 1) / blocks;
  LfProduct part = *p;

  for (int l = 0; l < p->k; l += depth, part.add = true)
    for (int i = 0; i < p->m; i += BLOCK_ROWS) {
      part.k = PetscMin(depth, p->k - l);
      part.m = PetscMin(BLOCK_ROWS, p->m - i);
      part.a = p->a + l * p->stride + i;
      part.b = p->b + l * p->stride;
      part.c = p->c + i * p->c_stride;
      MultiplyBlock(&part, work);
    }
}

static void MultiplyInPlace(const LfProduct *p)
{
  Strip strip = {0, p->n, p->k, NULL, p->b, p->stride, p->stride, TILE_COLUMNS, NULL};

  for (int i = 0; i < p->m; i += TILE_ROWS) {
    strip.rows = PetscMin(TILE_ROWS, p->m - i);
    strip.a = p->a + i;
    strip.c = p->c + i * p->c_stride;
    MultiplyStrip(&strip, p->add, p->c_stride);
  }
}

#define AVX2 __attribute__((target("avx2,fma")))

/* Six rows of one group of lanes fill 12 of AVX2's 16 registers. */
enum { NARROW_ROWS = 6, LONGEST_NARROW = 64 };

AVX2 LF_INLINE void MultiplyNarrowRows(const LfProduct *p, const int rows, const double *first_a, double *c)
{
  const ptrdiff_t stride = p->stride, c_stride = p->c_stride;

  for (int j = 0; j < p->n; j += LF_LANES, c += LF_LANES) {
    const double *a = first_a, *b = p->b + j;
    LfQuad low[NARROW_ROWS], high[NARROW_ROWS];
#pragma GCC unroll 6
    for (int i = 0; i < rows; i++) {
      const LfQuad *row = (const LfQuad *)(c + i * c_stride);
      low[i] = p->add ? row[0] : (LfQuad){0};
      high[i] = p->add ? row[1] : (LfQuad){0};
    }
    for (int l = p->k; l > 0; l--, a += stride, b += stride) {
#pragma GCC unroll 6
      for (int i = 0; i < rows; i++) {
        low[i] += a[i] * ((const LfQuad *)b)[0];
        high[i] += a[i] * ((const LfQuad *)b)[1];
      }
    }
#pragma GCC unroll 6
    for (int i = 0; i < rows; i++) {
      ((LfQuad *)(c + i * c_stride))[0] = low[i];
      ((LfQuad *)(c + i * c_stride))[1] = high[i];
    }
  }
}

AVX2 static void MultiplyNarrow(LfProduct p)
{
  int i = 0;

  for (; i + NARROW_ROWS <= p.m; i += NARROW_ROWS) MultiplyNarrowRows(&p, NARROW_ROWS, p.a + i, p.c + i * p.c_stride);
  if ((p.m - i) & 4) {
    MultiplyNarrowRows(&p, 4, p.a + i, p.c + i * p.c_stride);
    i += 4;
  }
  if ((p.m - i) & 2) {
    MultiplyNarrowRows(&p, 2, p.a + i, p.c + i * p.c_stride);
    i += 2;
  }
  if (i < p.m) MultiplyNarrowRows(&p, 1, p.a + i, p.c + i * p.c_stride);
}

ptrdiff_t LfMultiplyWorkSize(void)
{
  if (__builtin_cpu_supports("avx512f")) return (ptrdiff_t)(BLOCK_ROWS + BLOCK_COLUMNS) * BLOCK_DEPTH;
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? 1 : 0; /* that kernel packs nothing */
}

void LfMultiplyBlocks(const LfProduct *product, double *work)
{
  const bool wide = __builtin_cpu_supports("avx512f");

  if (!work || (!wide && product->k > LONGEST_NARROW))
    MultiplyByBlas(product);
  else if (!wide)
    MultiplyNarrow(*product);
  else if (product->k <= LONGEST_UNPACKED)
    MultiplyInPlace(product);
  else
    MultiplyInBlocks(product, work);
}
#else
ptrdiff_t LfMultiplyWorkSize(void)
{
  return 0;
}

void LfMultiplyBlocks(const LfProduct *product, double *work)
{
  (void)work;
  MultiplyByBlas(product);
}
#endif
