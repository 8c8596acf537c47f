/* The vectors in which cells are simulated. Their width is fixed, so that a seed means the same on every machine. */
#ifndef LF_SPIKING_LANES_H
#define LF_SPIKING_LANES_H

#include "support/simd.h"

#include <stdint.h>

#define LF_VECTOR_OF(type) type __attribute__((vector_size(32), aligned(sizeof(type)), may_alias))

typedef LF_VECTOR_OF(float) LfFloats;
typedef LF_VECTOR_OF(int32_t) LfInts;
typedef LF_VECTOR_OF(int16_t) LfShorts;
typedef LF_VECTOR_OF(uint64_t) LfWords;

enum {
  LF_CELL_LANES = 8,
  LF_BUNDLE = 4, /* vectors whose arithmetic is interleaved, since each alone is one long chain of dependencies */
  LF_BUNDLE_CELLS = LF_BUNDLE * LF_CELL_LANES,
};

#define LfForEachInBundle(k) _Pragma("GCC unroll 4") for (int(k) = 0; (k) < LF_BUNDLE; (k)++)

static inline int LfRoundUp(int count, int multiple)
{
  return (count + multiple - 1) / multiple * multiple;
}

/* A lane is marked by its sign bit, which a subtraction sets at less cost than a comparison would. */
LF_INLINE void LfMarkAbove(const LfFloats *values, float threshold, LfInts *marks)
{
  *marks |= (LfInts)(threshold - *values);
}

LF_INLINE bool LfAnyMarked(const LfInts *marks)
{
  const LfWords words = (LfWords)*marks;
  return (words[0] | words[1] | words[2] | words[3]) & UINT64_C(0x8000000080000000);
}

#endif
