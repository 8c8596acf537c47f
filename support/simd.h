/* Vector instructions, chosen when the program starts, so that one build runs on login and compute nodes. */
#ifndef LF_SUPPORT_SIMD_H
#define LF_SUPPORT_SIMD_H

#include <math.h>

/* Loops that must give the same bits wherever a point falls in an array run over whole groups of this many. */
enum { LF_LANES = 8 };

typedef double LfLanes __attribute__((vector_size(sizeof(double) * LF_LANES), aligned(sizeof(double)), may_alias));
typedef double LfQuad __attribute__((vector_size(sizeof(double) * 4), aligned(sizeof(double)), may_alias));

static inline int LfWholeLanes(int count)
{
  return (count + LF_LANES - 1) / LF_LANES * LF_LANES;
}

#if defined(LF_HAVE_TARGET_CLONES) && !defined(__clang__)
#define LF_VECTORISED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define LF_VECTORISED
#endif

/* For helpers of LF_VECTORISED functions, which must be compiled anew inside each clone. */
#define LF_INLINE static inline __attribute__((always_inline))

/* glibc declares its vector functions only under -ffast-math, which would break the tests for infinity and NaN. */
#if defined(LF_HAVE_LIBMVEC) && !defined(__clang__)
#define LF_VECTOR_MATH __attribute__((simd("notinbranch")))
LF_VECTOR_MATH double exp(double);
LF_VECTOR_MATH double expm1(double);
LF_VECTOR_MATH double log(double);
LF_VECTOR_MATH double pow(double, double);
LF_VECTOR_MATH double sin(double);
LF_VECTOR_MATH double cos(double);
LF_VECTOR_MATH double sinh(double);
LF_VECTOR_MATH double cosh(double);
LF_VECTOR_MATH double tanh(double);
LF_VECTOR_MATH double atan(double);
LF_VECTOR_MATH double erf(double);
#endif

/* Arithmetic on subnormal numbers is a hundred times slower, and the tails of a density are full of them.
   Returns the caller's mode, for LfScoped(LfRestoreSubnormals). */
unsigned long LfFlushSubnormals(void);
void LfRestoreSubnormals(const unsigned long *mode);

#endif
