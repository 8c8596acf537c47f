#include "spiking/random_counts.h"

#include "support/base.h"
#include "support/random.h"

/* One step of SFC64, for words or for vectors of them. */
#define SFC64(state, output)                                                                                           \
  do {                                                                                                                 \
    (output) = (state)[0] + (state)[1] + (state)[3];                                                                   \
    (state)[3] += 1;                                                                                                   \
    (state)[0] = (state)[1] ^ ((state)[1] >> 11);                                                                      \
    (state)[1] = (state)[2] + ((state)[2] << 3);                                                                       \
    (state)[2] = ((state)[2] << 24 | (state)[2] >> 40) + (output);                                                     \
  } while (0)

void LfNoiseSeed(LfInputStream *noise, uint64_t seed, uint64_t trial, LfNoisePurpose purpose)
{
  uint32_t words[sizeof *noise / sizeof(uint32_t)];

  LfRandomWords(&(LfRandom){.seed = seed, .stream = purpose, .trial = (uint32_t)trial}, LfLength(words), words);
  memcpy(noise, words, sizeof words);
}

LF_INLINE uint64_t NextWord(LfInputStream *noise)
{
  uint64_t word;
  SFC64(noise->single, word);
  return word;
}

double LfNoiseUniform(LfInputStream *noise)
{
  return ((double)(NextWord(noise) >> 12) + 0.5) * 0x1p-52;
}

double LfNoiseNormal(LfInputStream *noise)
{
  const double radius = sqrt(-2 * log(LfNoiseUniform(noise)));
  return radius * cos(2 * PETSC_PI * LfNoiseUniform(noise));
}

static void SetTails(const double probability[LF_MAX_COUNT + 1], LfCountLaw *law)
{
  double tail = 0;

  law->tails = 0;
  for (int k = LF_MAX_COUNT - 1; k >= 0; k--) {
    tail += probability[k + 1];
    law->tail[k] = (uint32_t)PetscMin(tail * 0x1p32 + 0.5, UINT32_MAX);
    if (law->tail[k] && !law->tails) law->tails = k + 1;
  }
}

void LfLawPoisson(double mean, LfCountLaw *law)
{
  double probability[LF_MAX_COUNT + 1] = {exp(-mean)};

  for (int k = 1; k <= LF_MAX_COUNT; k++) probability[k] = probability[k - 1] * (mean / k);
  SetTails(probability, law);
}

void LfLawBinomial(int tries, double p, double q, LfCountLaw *law)
{
  double probability[LF_MAX_COUNT + 1] = {1};

  for (int try = 0; try < 2 * tries; try++) {
    const double success = try < tries ? p : q;
    for (int k = PetscMin(try + 1, LF_MAX_COUNT); k >= 0; k--)
      probability[k] = probability[k] * (1 - success) + (k ? probability[k - 1] * success : 0);
  }
  SetTails(probability, law);
}

/* A count is the number of tails above a 32-bit random number. Each cell draws only the upper half of its number, and
   the cells of one call share the lower half. Every cell's law stays exact; two cells have a covariance below 1e-8. */
LF_VECTORISED void LfDrawCounts(LfInputStream *noise, const LfCountLaw *law, int cells, int16_t *counts)
{
  const int64_t lower_half = (int64_t)(NextWord(noise) >> 48);
  LfWords state[4] = {noise->lanes[0], noise->lanes[1], noise->lanes[2], noise->lanes[3]};
  LfShorts highest[LF_MAX_COUNT]; /* the highest upper half that is still below each tail */
  int tails = 0;

  for (; tails < law->tails && law->tail[tails] > lower_half; tails++)
    highest[tails] = (LfShorts){0} + (int16_t)(((law->tail[tails] - lower_half - 1) >> 16) + INT16_MIN);
  const LfShorts all = (LfShorts){0} + (int16_t)tails;
  for (int first = 0; first < cells; first += LF_COUNT_BLOCK) {
    LfWords random[LF_BUNDLE];
    LfShorts count[LF_BUNDLE] = {all, all, all, all};
    LfForEachInBundle(k) SFC64(state, random[k]);
    for (int tail = 0; tail < tails; tail++) LfForEachInBundle(k) count[k] += (LfShorts)random[k] > highest[tail];
    LfForEachInBundle(k)((LfShorts *)(counts + first))[k] = count[k];
  }
  for (int i = 0; i < 4; i++) noise->lanes[i] = state[i];
}
