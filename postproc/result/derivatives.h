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

/* One number whose derivatives the table and the picture show. */
typedef struct {
  LfMessage name;
  const char *unit;
  double value;
  bool relative; /* it is positive and may vary by many powers of ten, so its logarithm says more */
  const LfValue *by;
  int component; /* of a vector, or -1 */
} LfDerived;

/* Lists at most `most` of a document's, the most telling first, and returns their number. */
int LfListDerived(LfResult result, int most, LfDerived *derived);

/* By the parameter with this place in KEY_by. */
LfEstimate LfDerivedBy(const LfDerived *derived, int parameter);

/* Adds the tables of derivatives to the summary. */
void LfResultSummariseDerivatives(LfResult result);

#endif
