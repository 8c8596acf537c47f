/* The derivatives in a document. After KEY and KEY_error come KEY_by and KEY_by_error: records with a member for each
   parameter, which has the shape of KEY. */
#ifndef LF_POSTPROC_RESULT_DERIVATIVES_H
#define LF_POSTPROC_RESULT_DERIVATIVES_H

#include "postproc/result/result.h"

/* The KEY_by of a KEY, or NULL. LfValueErrorOf gives its errors. */
const LfValue *LfValueDerivativesOf(const LfValue *value);

/* Adds both records for a member that has an error, with `fill` for each number, and returns KEY_by. */
const LfValue *LfValueAddDerivatives(const LfValue *record, const LfValue *member, int parameters,
                                     const char *const *names, double fill);

/* A member's name for people, as "barrier left to right". */
LfMessage LfNameOfMember(const LfValue *record, const LfValue *member);

/* Adds the derivatives of the most telling numbers to the summary as tables, and to the inputs as the `ranking` that
   pictures draw. The document's `sensitivity` must have the parameters' values. */
void LfResultSummariseDerivatives(LfResult result);

#endif
