/* Names the assumptions that the data break. */
#ifndef LF_STUDIES_ESTIMATE_FAULTS_H
#define LF_STUDIES_ESTIMATE_FAULTS_H

#include "postproc/estimators/kramers.h"

/* Returns whether a variable without a period wraps round. */
bool LfWarnOfWraps(const LfSeries *series, LfWarnings *warnings);

/* Of errors of measurement, jumps and memory. */
void LfWarnOfMotion(const LfSeries *series, const LfFit *fit, LfWarnings *warnings);

#endif
