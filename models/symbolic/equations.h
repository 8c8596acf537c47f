/* A model's right-hand side, split symbolically into drift and noise: dx = drift dt + amplitude dW, in Ito's sense. */
#ifndef LF_MODELS_SYMBOLIC_EQUATIONS_H
#define LF_MODELS_SYMBOLIC_EQUATIONS_H

#include "models/model.h"
#include "support/stretch.h"

typedef enum { LF_PARAMETERS_AS_CONSTANTS, LF_PARAMETERS_AS_INPUTS } LfParameterRole;

/* The graph's inputs are the variables, the time, the parameters, the white noises and the delayed values, in that
   order. None of the nodes below uses a white noise. Starts as {0}. */
typedef struct {
  LfGraph graph;
  LfBindings bindings;
  int time_input, first_parameter_input;
  LfNode drift[LF_MAX_VARIABLES];                       /* with the correction that Stratonovich noise needs */
  LfNode diffusion[LF_MAX_VARIABLES][LF_MAX_VARIABLES]; /* amplitude amplitude^T / 2, or the D that is given */
  int noises;                                           /* the white noises; or one for each variable if D is given */
  LfNode *amplitude;                                    /* of noise k on variable i, at [i * noises + k] */
  LfDelays *delays;
  LfNode history[LF_MAX_VARIABLES]; /* the state before t = 0, from the time and the parameters */
  LfNode start[LF_MAX_VARIABLES];   /* the state at t = 0, from the parameters */
} LfEquations;

/* Refuses a model with delays, which has no Fokker-Planck equation. */
PetscErrorCode LfEquationsBuild(LfModel model, LfParameterRole role, LfEquations *equations);
PetscErrorCode LfEquationsBuildWithDelays(LfModel model, LfParameterRole role, LfEquations *equations);
/* With every delayed value replaced by the present one: right for the places of fixed points, not their stability. */
PetscErrorCode LfEquationsBuildAtRest(LfModel model, LfParameterRole role, LfEquations *equations);
void LfEquationsRelease(LfEquations *equations);

static inline int LfEquationsInputs(const LfEquations *equations)
{
  return equations->delays->first_input + equations->delays->count;
}

/* Fails if the graph has outgrown its limit. */
PetscErrorCode LfEquationsCheckSize(LfModel model, const LfEquations *equations);

/* stratonovich.c. Adds to the drift what turns Stratonovich's equation into Ito's. */
PetscErrorCode LfEquationsConvertToIto(int dim, LfEquations *equations);

/* linear_map.c. Rewrites the drift and the diffusion, but nothing else, in the variables u = A x. */
PetscErrorCode LfEquationsMap(int dim, const double A[][LF_MAX_DIM], const double inverse[][LF_MAX_DIM],
                              LfEquations *equations);

/* stretch.c. The same for a stretch of each axis; and any functions of the variables, as functions of the new ones. */
PetscErrorCode LfEquationsStretch(int dim, const LfStretch *stretch, LfEquations *equations);
PetscErrorCode LfGraphStretch(LfGraph *graph, int dim, const LfStretch *stretch, int count, LfNode *roots);

/* singular_planes.c. The planes on which a formula may break down: where a linear factor of a denominator, or of the
   argument of a root, a power or a logarithm, is zero. Whether it does break down there is for the caller to find out.
 */

/* The points x with normal . x = offset. The normal's largest entry is 1 or -1. */
typedef struct {
  double normal[LF_MAX_VARIABLES], offset;
} LfPlane;

static inline double LfPlaneHeight(const LfPlane *plane, int dim, const double *x)
{
  double height = -plane->offset;

  for (int d = 0; d < dim; d++) height += plane->normal[d] * x[d];
  return height;
}

/* Of these roots, whose first `dim` inputs are the variables. Planes that depend on another input are left out, and
   one may come several times. */
PetscErrorCode LfFindPlanes(LfGraph *graph, int dim, int roots, const LfNode *root, LfArena *arena, int *count,
                            LfPlane **planes);

#endif
