/* The steady landscape, as a question for the driver. Its records are LfSteadyEstimates. */
#ifndef LF_STUDIES_STEADY_STEADY_H
#define LF_STUDIES_STEADY_STEADY_H

#include "studies/steady/estimates.h"

/* Starts as {0}. */
typedef struct {
  LfProblem problem;
  LfSolution solution; /* on the latest mesh of the refinement */
  LfGuide guide;       /* from the latest solve */
} LfSteadyRun;

LfQuestion LfSteadyQuestion(LfSteadyRun *run);
void LfSteadyRunRelease(LfSteadyRun *run);

#endif
