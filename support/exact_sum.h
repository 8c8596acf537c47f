/* Sums whose every bit is the same in whatever order, and on whatever ranks, their terms are added. */
#ifndef LF_SUPPORT_EXACT_SUM_H
#define LF_SUPPORT_EXACT_SUM_H

#include "support/base.h"

enum { LF_SUM_DIGITS = 4 };

/* Starts as {0}. Takes up to 2^31 terms, and keeps at least 96 bits from the top of the largest. */
typedef struct {
  int64_t digit[LF_SUM_DIGITS]; /* to the base 2^32, highest first, without carries */
  int32_t top;                  /* the place of the first */
  int32_t spoilt;               /* by a term that is not finite */
} LfSum;

void LfSumAdd(LfSum *sum, double term);
/* NaN if a term was not finite. */
long double LfSumValue(const LfSum *sum);

/* Collective. Adds up the sums of all ranks, in place. They may be the members of any structure of nothing else. */
PetscErrorCode LfSumReduce(MPI_Comm comm, size_t bytes, void *sums);

#endif
