/* The derivatives of a command's numbers by the knobs.

   A command gives those that it can by linearising its own solves, at little cost. It leaves the others open, and they
   come from differences of separate runs. That serves any command and any knob, and shows where a number has no
   derivative. */
#ifndef LF_STUDIES_SENSITIVITY_SENSITIVITY_H
#define LF_STUDIES_SENSITIVITY_SENSITIVITY_H

#include "postproc/result/derivatives.h"
#include "studies/sensitivity/knobs.h"

typedef PetscErrorCode (*LfCompute)(LfStudy, LfResult *);

/* Collective. As LfStudyGuard. With -sensitivity the computation finds the knobs in its study, and every number of its
   document that has an error gets derivatives, unless it is a place. */
PetscErrorCode LfStudyWithSensitivities(LfStudy study, LfCompute compute, LfResult *result);

/* LfKnobsSurvey where a result lies: in its box, or else round its path. */
PetscErrorCode LfKnobsSurveyResult(LfKnobs *knobs, const LfValue *document);

/* A derivative that is still to be found. One that does not exist is LF_UNKNOWN. */
static const LfEstimate LF_OPEN = {INFINITY, NAN};

static inline bool LfIsOpen(double derivative)
{
  return derivative == INFINITY;
}

static const LfEstimate LF_ONE = {1, 0};

static inline LfEstimate LfEstimateProduct(LfEstimate a, LfEstimate b)
{
  return (LfEstimate){a.value * b.value + 0.0, a.error * (fabs(b.value) + b.error) + fabs(a.value) * b.error};
}

/* A record's KEY and KEY_error. */
static inline LfEstimate LfValueEstimate(const LfValue *record, const char *key)
{
  return (LfEstimate){LfValueNumber(record, key), LfValueNumber(record, LfFormat("%s_error", key).text)};
}

/* Gives one number of a record its derivatives, one for each knob, times a factor. The path is KEY, or for a vector or
   a matrix such as KEY/1/0. Does nothing if `by` is NULL, or if there is no such number. */
void LfSetDerivatives(const LfKnobs *knobs, const LfValue *record, const char *path, const LfEstimate *by,
                      LfEstimate factor);

/* separate_runs.c. Collective. Fills the derivatives that are open in a document. */
PetscErrorCode LfDifferByRuns(LfKnobs *knobs, LfCompute compute, const LfValue *document);

#endif
