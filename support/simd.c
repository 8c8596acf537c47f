#include "support/simd.h"

#if defined(__x86_64__) && !defined(LF_PORTABLE)
#include <xmmintrin.h>

static const unsigned FLUSH_BITS = 0x8040; /* flush to zero, denormals are zero */

unsigned long LfFlushSubnormals(void)
{
  const unsigned mode = _mm_getcsr();

  _mm_setcsr(mode | FLUSH_BITS);
  return mode;
}

void LfRestoreSubnormals(const unsigned long *mode)
{
  _mm_setcsr((unsigned)*mode);
}
#else
/* Elsewhere subnormals stay: that can cost time, but never accuracy. */
unsigned long LfFlushSubnormals(void)
{
  return 0;
}

void LfRestoreSubnormals(const unsigned long *mode)
{
  (void)mode;
}
#endif
