/* A model with delays, at rest: its fixed points are those of the equations with the delays left out, and their
   stability follows from a linear equation with delays. Nothing here communicates.

   Terms in t take the values that they tend to, so a stimulus is over. A variable that no equation reads, such as an
   accumulated evidence, would make every fixed point a line of them: it is held at its start. */
#ifndef LF_MODELS_COMPILED_DELAY_LINEARISATION_H
#define LF_MODELS_COMPILED_DELAY_LINEARISATION_H

#include "models/expr/program.h"
#include "models/symbolic/equations.h"

enum { LF_MAX_DISTINCT_DELAYS = 16 };

/* y'(t) = the sum over k of matrix[k] y(t - lag[k]), in the variables that are read. The first lag is zero. */
typedef struct {
  int size, terms;
  double lag[1 + LF_MAX_DISTINCT_DELAYS];
  double matrix[1 + LF_MAX_DISTINCT_DELAYS][LF_MAX_VARIABLES * LF_MAX_VARIABLES]; /* size x size, by rows */
} LfLinearDelays;

typedef struct LfDelayed {
  LfModel model;
  int size, variable[LF_MAX_VARIABLES]; /* those that are read */
  int lags;
  const char *name[1 + LF_MAX_DISTINCT_DELAYS]; /* of each delay's parameter, or else of its place in the file */
  LfProgram *program;
  double *inputs, *outputs;
  LfLinearDelays *linear;
} LfDelayed;

/* For a model without delays this is LfEquationsBuild, and *delayed is NULL. Otherwise it lives in the arena. Refuses a
   delay that is negative. */
PetscErrorCode LfEquationsBuildSettled(LfModel model, LfParameterRole role, LfArena *arena, LfEquations *equations,
                                       LfDelayed **delayed);

PetscErrorCode LfModelHasDelays(LfModel model, bool *has_delays);

/* At a fixed point, for these values of all parameters. Lasts until the next call. NULL if a coefficient is not finite,
   or a delay is negative. */
LfLinearDelays *LfDelayedLinearise(const LfDelayed *delayed, const double *x, const double *parameters);

#endif
