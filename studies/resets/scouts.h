/* Where a model with resets goes, from a few trials. Its fixed points cannot tell: they may lie beyond a threshold, and
   the flow that they belong to knows nothing of the way back. Every rank runs the same trials. */
#ifndef LF_STUDIES_RESETS_SCOUTS_H
#define LF_STUDIES_RESETS_SCOUTS_H

#include "solvers/resets/weak_form.h"
#include "studies/study.h"

/* In the variables of the mesh. */
typedef struct {
  LfGrid range;
  LfPoint median, spread; /* the second is between the quartiles */
  double span;            /* of time, after which the range has stopped growing */
  bool fire;              /* often enough for trials to measure their rate */
} LfScouts;

/* Once the start is forgotten. If events are rare, the range also holds the way to them, which stronger noise shows. */
PetscErrorCode LfScoutSteadyState(LfStudy study, const LfResetDomain *domain, LfScouts *scouts);

/* From the study's start to its end, with its schedules. */
PetscErrorCode LfScoutCourse(LfStudy study, const LfResetDomain *domain, LfScouts *scouts);

/* A point as -from takes it, to the last digit. */
LfMessage LfFormatStart(int dim, const double *x);

#endif
