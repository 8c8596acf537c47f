/* The averages of a simulation by which its step and its standard errors are judged. Nothing here communicates. */
#ifndef LF_STUDIES_TRIALS_AVERAGES_H
#define LF_STUDIES_TRIALS_AVERAGES_H

#include "studies/trials/simulate.h"

/* One number, or its course over the output times. */
typedef struct {
  const char *kind, *name; /* as "the mean of", "x" */
  int count;
  LfEstimate *at;    /* NaN where too few trials are left for a standard error to mean much */
  double negligible; /* a change that does not matter, however small the standard error is */
  bool rough;        /* it looks at single steps of a noisy path, and so converges as the root of the step */
  double carriers;   /* if it is not 0: only about so many trials carry the scatter */
  bool warns;        /* of that */
} LfAverage;

typedef struct {
  int count;
  LfAverage *item;
  double *directions; /* [time][variable]: the means, for LfEnsemble.near */
} LfAverages;

PetscErrorCode LfReadingsTake(const LfSimulation *simulation, LfArena *arena, LfAverages *readings);

/* Warns of standard errors that rest on a few trials. */
void LfReadingsJudgeTails(const LfAverages *readings, int trials, LfWarnings *warnings);

/* Whether a measure is `rough`. */
static inline bool LfMeasureIsRough(const LfMeasure *measure)
{
  return measure->statistic == LF_MINIMUM || measure->statistic == LF_MAXIMUM || measure->statistic == LF_SWITCHES;
}

#endif
