/* Evenly spaced values, written as from:to:count. None of these is collective. */
#ifndef LF_SUPPORT_OPTION_RANGE_H
#define LF_SUPPORT_OPTION_RANGE_H

#include <petscsys.h>

/* The three numbers, of which the last is whole. `name` is the option's, for a refusal. */
PetscErrorCode LfParseRange(MPI_Comm comm, const char *name, const char *text, double range[3]);

/* Value number i, as a user would type it: 0.3 rather than 0.30000000000000004, and 0 rather than 1e-17. */
double LfEvenlySpaced(double from, double to, int count, int i);

/* As LfOptionNumbers, for an option that takes a range as well as a list. */
PetscErrorCode LfOptionRangeOrList(MPI_Comm comm, const char *name, int capacity, double *values, int *count);

#endif
