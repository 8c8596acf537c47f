#include "support/time_units.h"

static const LfTimeUnit UNITS[] = {
    {"s", "s,sec,secs,second,seconds", 1},
    {"ms", "ms,msec,msecs,millis,millisec,millisecond,milliseconds", 1e-3},
    {"us", "us,\u00B5s,\u03BCs,usec,\u00B5sec,micros,microsec,microsecond,microseconds", 1e-6},
    {"ns", "ns,nsec,nanosecond,nanoseconds", 1e-9},
    {"min", "min,mins,minute,minutes", 60},
    {"h", "h,hr,hrs,hour,hours", 3600},
    {"days", "day,days", 86400},
};

const LfTimeUnit *LfTimeUnitNamed(const char *text, size_t length)
{
  for (const LfTimeUnit *unit = UNITS; unit < UNITS + LfLength(UNITS); unit++)
    for (const char *word = unit->spellings; *word; word += strcspn(word, ","), word += *word == ',')
      if (strcspn(word, ",") == length && !strncasecmp(word, text, length)) return unit;
  return NULL;
}
