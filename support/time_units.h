/* Units of time as people write them. */
#ifndef LF_SUPPORT_TIME_UNITS_H
#define LF_SUPPORT_TIME_UNITS_H

#include "support/base.h"

typedef struct {
  const char *symbol, *spellings; /* the latter with commas, in lower case */
  double seconds;
} LfTimeUnit;

/* The unit that text[0..length) names, in any case; or NULL. */
const LfTimeUnit *LfTimeUnitNamed(const char *text, size_t length);

#endif
