/* A model's right-hand side, split symbolically into drift and noise: dx = drift dt + amplitude dW. */
#ifndef LF_MODELS_EQUATIONS_H
#define LF_MODELS_EQUATIONS_H

#include "models/model.h"

typedef enum { LF_PARAMETERS_AS_CONSTANTS, LF_PARAMETERS_AS_INPUTS } LfParameterRole;

/* The graph's inputs are the variables, the time, the parameters and the white noises, in that order.
   Starts as {0}. */
typedef struct {
  LfGraph graph;
  LfBindings bindings;
  int time_input, first_parameter_input;
  LfNode drift[LF_MAX_VARIABLES];
  LfNode diffusion[LF_MAX_VARIABLES][LF_MAX_VARIABLES]; /* amplitude amplitude^T / 2, or the D that is given */
} LfEquations;

PetscErrorCode LfEquationsBuild(LfModel model, LfParameterRole role, LfEquations *equations);
void LfEquationsRelease(LfEquations *equations);

/* Fails if the graph has outgrown its limit. */
PetscErrorCode LfEquationsCheckSize(LfModel model, const LfEquations *equations);

#endif
