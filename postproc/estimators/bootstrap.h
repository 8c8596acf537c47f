/* Error bars for statistics of a correlated series. Nothing in this folder is collective.

   The recording is cut into stretches of equal length, and an estimator keeps its sums for each in a ledger. Runs of
   stretches form blocks, long enough to be nearly independent, and the bootstrap draws blocks with replacement. */
#ifndef LF_POSTPROC_ESTIMATORS_BOOTSTRAP_H
#define LF_POSTPROC_ESTIMATORS_BOOTSTRAP_H

#include "postproc/series/series.h"

enum { LF_STRETCHES = 128, LF_FEWEST_BLOCKS = 8 };

typedef struct {
  int width;
  double *sums; /* a row for each stretch */
} LfLedger;

PetscErrorCode LfLedgerCreate(int width, LfArena *arena, LfLedger *ledger);

static inline double *LfLedgerRow(const LfLedger *ledger, int stretch)
{
  return ledger->sums + (ptrdiff_t)stretch * ledger->width;
}

/* The row to which a sample adds. A mirror image shares its original's, for it is no new evidence. */
static inline double *LfLedgerRowOf(const LfLedger *ledger, const LfSeries *series, int64_t i)
{
  return LfLedgerRow(ledger, (int)((double)LfSeriesMoment(series, i) * LF_STRETCHES / (double)series->recorded));
}

void LfLedgerTotals(const LfLedger *ledger, double *totals);

static inline int LfBlockOfStretch(int blocks, int stretch)
{
  return stretch * blocks / LF_STRETCHES;
}

/* The sum of one number from each stretch, `stride` apart, with the error to which the bootstrap would converge. */
LfEstimate LfBlockSum(int blocks, const double *terms, ptrdiff_t stride);

/* Computes values from the sums of a ledger's columns; NaN for those that it cannot. */
typedef void (*LfStatistic)(const void *context, const double *sums, double *values);

/* The statistic's `count` values, and their standard errors. An error is NaN if many resamplings give no value. */
PetscErrorCode LfBootstrap(int blocks, const LfLedger *ledger, LfStatistic statistic, const void *context, int count,
                           LfEstimate *estimates);

/* The statistic for which each of the first *context columns is divided by the column after them. */
void LfRatios(const void *context, const double *sums, double *values);

#endif
