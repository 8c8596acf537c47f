/* The fastest time scale that a step has to follow. */
#ifndef LF_SOLVERS_TRIALS_TIME_SCALES_H
#define LF_SOLVERS_TRIALS_TIME_SCALES_H

#include "solvers/trials/sample_paths.h"

/* At the start, and in a typical trial of the sample paths, which may be NULL. The rates are the drift's eigenvalues,
   and those at which the noise changes, fills a ball or fills the box. Overwrites the system's rows. */
double LfFastestRate(const LfProtocol *protocol, const LfSamplePaths *sample_paths);

#endif
