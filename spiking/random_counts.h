/* Random counts for every cell in every step: input spikes, and the links of a sparse network. */
#ifndef LF_SPIKING_RANDOM_COUNTS_H
#define LF_SPIKING_RANDOM_COUNTS_H

#include "spiking/lanes.h"

/* Five of Doty-Humphrey's SFC64 generators: four in a vector, and one alone. A counter-based generator seeds them;
   it would itself cost more than the cells do. */
typedef struct {
  LfWords lanes[4];
  uint64_t single[4];
} LfInputStream;

/* Different purposes within one trial get independent numbers. */
typedef enum { LF_NOISE_NETWORK, LF_NOISE_DOTS, LF_NOISE_WIRING } LfNoisePurpose;

void LfNoiseSeed(LfInputStream *noise, uint64_t seed, uint64_t trial, LfNoisePurpose purpose);
/* Strictly between 0 and 1. */
double LfNoiseUniform(LfInputStream *noise);
double LfNoiseNormal(LfInputStream *noise);

enum {
  LF_MAX_COUNT = 48,
  LF_LARGEST_MEAN = 12, /* of a law; beyond LF_MAX_COUNT it then has less than 2^-32 */
  LF_COUNT_BLOCK = 64,
};

/* tail[k] is 2^32 times the probability of a count above k. */
typedef struct {
  int tails;
  uint32_t tail[LF_MAX_COUNT];
} LfCountLaw;

void LfLawPoisson(double mean, LfCountLaw *law);
/* The successes in `tries` tries with the probability p, and as many with the probability q. */
void LfLawBinomial(int tries, double p, double q, LfCountLaw *law);

/* Fills counts up to the next multiple of LF_COUNT_BLOCK. */
void LfDrawCounts(LfInputStream *noise, const LfCountLaw *law, int cells, int16_t *counts);

/* Counts as floats, in an order that is fixed but not that of the array: to unpack them in order costs more. */
LF_INLINE void LfUnpackCounts(const int16_t *counts, LfFloats bundle[LF_BUNDLE])
{
  const LfInts *pairs = (const LfInts *)counts;

  for (int k = 0; k < LF_BUNDLE; k += 2, pairs++) {
    bundle[k] = __builtin_convertvector(*pairs & 0xffff, LfFloats);
    bundle[k + 1] = __builtin_convertvector(*pairs >> 16, LfFloats);
  }
}

#endif
