#include "support/random.h"

#include "support/base.h"
#include "support/simd.h"

/* Threefry-4x32 (Salmon et al. 2011, Parallel random numbers: as easy as 1, 2, 3) needs no wide products, so compilers
   vectorise it well. They found that it passes BigCrush from 12 rounds on. */
enum { ROUNDS = 13, CHUNK = 128 };

/* Word k of CHUNK blocks. */
typedef struct {
  uint32_t word[LF_RANDOM_BLOCK][CHUNK];
} Blocks;

LF_INLINE void Mix(uint32_t *sum, uint32_t *rotated, int bits)
{
  *sum += *rotated;
  *rotated = (*rotated << bits | *rotated >> (32 - bits)) ^ *sum;
}

/* The key's words are added before the first round, and after every fourth. */
LF_INLINE void Inject(const uint32_t *key, int injection, uint32_t *x)
{
#pragma GCC unroll 4
  for (int k = 0; k < 4; k++) x[k] += key[(injection + k) % 5];
  x[3] += (uint32_t)injection;
}

LF_INLINE void Encrypt(const LfRandom *random, uint32_t trial, uint64_t block, Blocks *blocks, int i)
{
  static const int rotation[8][2] = {{10, 26}, {11, 21}, {13, 27}, {23, 5}, {6, 20}, {17, 11}, {25, 10}, {18, 20}};
  const uint32_t parity = 0x1BD11BDA, low = (uint32_t)random->seed, high = (uint32_t)(random->seed >> 32);
  const uint32_t key[] = {low, high, random->stream, 0, parity ^ low ^ high ^ random->stream};
  uint32_t x[] = {(uint32_t)block, (uint32_t)(block >> 32), trial, 0};

#pragma GCC unroll 13
  for (int round = 0; round < ROUNDS; round++) {
    if (round % 4 == 0) Inject(key, round / 4, x);
    Mix(&x[0], &x[round % 2 ? 3 : 1], rotation[round % 8][0]);
    Mix(&x[2], &x[round % 2 ? 1 : 3], rotation[round % 8][1]);
  }
#pragma GCC unroll 4
  for (int k = 0; k < LF_RANDOM_BLOCK; k++) blocks->word[k][i] = x[k];
}

LF_INLINE float FloatFromBits(uint32_t bits)
{
  float value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

LF_INLINE uint32_t BitsFromFloat(float value)
{
  uint32_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

/* sqrt(-2 ln u), for the uniform u of a word. With u = m 2^e and m near 1, ln m = 2 artanh((m - 1) / (m + 1)). */
LF_INLINE float Radius(uint32_t word)
{
  const uint32_t root_of_half = 0x3f3504f3;
  const uint32_t bits = BitsFromFloat((float)(int32_t)(word >> 1) + 0.5F) - root_of_half;
  const float e = (float)(((int32_t)bits >> 23) - 31), m = FloatFromBits((bits & 0x7fffff) + root_of_half);
  const float s = (m - 1) / (m + 1), q = s * s;

  return sqrtf(e * (float)(-2 * M_LN2) - s * (4 + q * (4.0F / 3 + q * (4.0F / 5 + q * (4.0F / 7)))));
}

/* Box and Muller's pair. An angle within 45 degrees of the diagonal, and two signs, cover the circle. */
LF_INLINE void NormalPair(uint32_t first, uint32_t second, double *x, double *y)
{
  const float r = Radius(first) * (float)M_SQRT1_2;
  const float a = (float)(int32_t)(second << 2 | 2) * (float)(M_PI / 4 * 0x1p-31), q = a * a;
  const float sine = a + a * q * (-1.0F / 6 + q * (1.0F / 120 + q * (-1.0F / 5040 + q * (1.0F / 362880))));
  const float cosine = 1 + q * (-1.0F / 2 + q * (1.0F / 24 + q * (-1.0F / 720 + q * (1.0F / 40320))));

  *x = FloatFromBits(BitsFromFloat(r * (cosine - sine)) ^ (second & 0x80000000));
  *y = FloatFromBits(BitsFromFloat(r * (cosine + sine)) ^ (second << 1 & 0x80000000));
}

LF_VECTORISED static void MakeNormals(const Blocks *blocks, int count, ptrdiff_t stride, double *values)
{
  for (int k = 0; k < LF_RANDOM_BLOCK; k += 2) {
    double *x = values + k * stride, *y = x + stride;
#pragma omp simd simdlen(16)
    for (int i = 0; i < count; i++) NormalPair(blocks->word[k][i], blocks->word[k + 1][i], &x[i], &y[i]);
  }
}

/* The blocks for up to `count` more numbers. Returns how many numbers they hold. */
LF_VECTORISED static int NextBlocks(LfRandom *random, int count, Blocks *restrict blocks)
{
  const int numbers = PetscMin(count, CHUNK * LF_RANDOM_BLOCK);
  const int needed = (numbers + LF_RANDOM_BLOCK - 1) / LF_RANDOM_BLOCK;
  const LfRandom from = *random;

  for (int i = 0; i < needed; i++) Encrypt(&from, from.trial, from.block + (uint64_t)i, blocks, i);
  random->block += (uint64_t)needed;
  return numbers;
}

void LfRandomWords(LfRandom *random, int count, uint32_t *words)
{
  Blocks blocks;

  for (int done = 0, more; done < count; done += more) {
    more = NextBlocks(random, count - done, &blocks);
    const int whole = more / LF_RANDOM_BLOCK;
    for (int i = 0; i < whole; i++)
      for (int k = 0; k < LF_RANDOM_BLOCK; k++) words[done + i * LF_RANDOM_BLOCK + k] = blocks.word[k][i];
    for (int k = 0; k < more % LF_RANDOM_BLOCK; k++) words[done + whole * LF_RANDOM_BLOCK + k] = blocks.word[k][whole];
  }
}

void LfRandomUniforms(LfRandom *random, int count, double *values)
{
  uint32_t words[CHUNK * LF_RANDOM_BLOCK];

  for (int done = 0; done < count; done += LfLength(words)) {
    const int more = PetscMin(count - done, LfLength(words));
    LfRandomWords(random, more, words);
    for (int i = 0; i < more; i++) values[done + i] = LfUniformFromWord(words[i]);
  }
}

void LfRandomNormals(LfRandom *random, int count, double *values)
{
  double normals[LF_RANDOM_BLOCK][CHUNK];
  Blocks blocks;

  for (int done = 0, more; done < count; done += more) {
    more = NextBlocks(random, count - done, &blocks);
    MakeNormals(&blocks, (more + LF_RANDOM_BLOCK - 1) / LF_RANDOM_BLOCK, CHUNK, *normals);
    for (int i = 0; i < more; i++) values[done + i] = normals[i % LF_RANDOM_BLOCK][i / LF_RANDOM_BLOCK];
  }
}

LF_VECTORISED static void BlocksAcross(LfRandom random, int count, const uint32_t *trials, Blocks *restrict blocks)
{
  for (int i = 0; i < count; i++) Encrypt(&random, trials[i], random.block, blocks, i);
}

void LfRandomNormalsAcross(const LfRandom *random, int count, const uint32_t *trials, int stride, double *values)
{
  Blocks blocks;

  for (int done = 0; done < count; done += CHUNK) {
    const int more = PetscMin(count - done, CHUNK);
    BlocksAcross(*random, more, trials + done, &blocks);
    MakeNormals(&blocks, more, stride, values + done);
  }
}
