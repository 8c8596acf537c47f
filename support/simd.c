#include "support/simd.h"

#if defined(__x86_64__)
#include <xmmintrin.h>

static const unsigned long FLUSH_BITS = 0x8040; /* flush to zero, denormals are zero */

static unsigned long GetMode(void)
{
  return _mm_getcsr();
}

static void SetMode(unsigned long mode)
{
  _mm_setcsr((unsigned)mode);
}
#else
/* Elsewhere subnormals stay: that can cost time, but never accuracy. */
static const unsigned long FLUSH_BITS = 0;

static unsigned long GetMode(void)
{
  return 0;
}

static void SetMode(unsigned long mode)
{
  (void)mode;
}
#endif

unsigned long LfFlushSubnormals(void)
{
  const unsigned long mode = GetMode();
  SetMode(mode | FLUSH_BITS);
  return mode;
}

void LfRestoreSubnormals(const unsigned long *mode)
{
  SetMode(*mode);
}
