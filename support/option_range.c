#include "support/option_range.h"

#include "support/options.h"
#include "support/text.h"

PetscErrorCode LfParseRange(MPI_Comm comm, const char *name, const char *text, double range[3])
{
  const char *part = text;

  for (int i = 0; i < 3; i++) {
    const size_t length = strcspn(part, ":");
    LfRequire(LfParseNumber(part, length, &range[i]) && !part[length] == (i == 2), comm,
              "%s takes from:to:count or a list with commas, not '%s'", name, text);
    part += length + 1;
  }
  LfRequire(range[2] == floor(range[2]), comm,
            "%s takes from:to:count, and a count is a whole number, not a step such as %g", name, range[2]);
  return PETSC_SUCCESS;
}

double LfEvenlySpaced(double from, double to, int count, int i)
{
  enum { DECIMALS = 14 };        /* after the first digit: a double keeps 15 in all */
  const double rounding = 1e-15; /* of the larger end: the last of those digits */
  const double value = from + (to - from) * i / PetscMax(count - 1, 1), size = fmax(fabs(from), fabs(to));

  if (i == 0 || i == count - 1) return i ? to : from;
  if (fabs(value) < rounding * size) return 0;
  const int lost = (int)(floor(log10(size)) - floor(log10(fabs(value))));
  return LfLeadingNumber(LfFormat("%.*e", PetscClipInterval(DECIMALS - lost, 0, DECIMALS), value).text, NULL);
}

PetscErrorCode LfOptionRangeOrList(MPI_Comm comm, const char *name, int capacity, double *values, int *count)
{
  const char *text;
  double range[3];

  PetscCall(LfOptionText(comm, name, &text));
  if (!text || !strchr(text, ':')) return LfOptionNumbers(comm, name, capacity, values, count);
  PetscCall(LfParseRange(comm, name, text, range));
  LfRequire(range[2] >= 2 && range[2] <= capacity, comm, "%s takes from:to:count, with a count from 2 to %d, not %g",
            name, capacity, range[2]);
  for (int end = 0; end < 2; end++) PetscCall(LfOptionCheck(comm, name, range[end]));
  *count = (int)range[2];
  for (int i = 0; i < *count; i++) values[i] = LfEvenlySpaced(range[0], range[1], *count, i);
  return PETSC_SUCCESS;
}
