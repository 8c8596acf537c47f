/* Counter-based random numbers: each is a function of the seed, a stream, the trial and its place in that trial's
   sequence, and so does not depend on which rank asks, or when. Nothing here is collective. */
#ifndef LF_SUPPORT_RANDOM_H
#define LF_SUPPORT_RANDOM_H

#include <stdint.h>

enum { LF_RANDOM_BLOCK = 4 }; /* numbers come in blocks of this many */

/* One sequence, and the place in it. Starts as {seed, stream, trial}; set `block` to jump. Each purpose within a trial
   takes its own stream. Every call below uses up whole blocks. */
typedef struct {
  uint64_t seed;
  uint32_t stream, trial;
  uint64_t block;
} LfRandom;

/* Long arrays are filled with vector instructions, at under a nanosecond for each number. */
void LfRandomWords(LfRandom *random, int count, uint32_t *words);
/* Strictly between 0 and 1, with 32 bits. */
void LfRandomUniforms(LfRandom *random, int count, double *values);
/* Standard normal, with the digits of a float and tails out to 6.7. */
void LfRandomNormals(LfRandom *random, int count, double *values);

/* One block of normals for each of many trials, which stand in for random->trial: number k of trial i goes to
   values[k * stride + i]. */
void LfRandomNormalsAcross(const LfRandom *random, int count, const uint32_t *trials, int stride, double *values);

static inline double LfUniformFromWord(uint32_t word)
{
  return (word + 0.5) * 0x1p-32;
}

#endif
