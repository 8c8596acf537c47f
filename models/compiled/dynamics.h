/* A model compiled for the present values of its parameters: what the solvers evaluate. */
#ifndef LF_MODELS_COMPILED_DYNAMICS_H
#define LF_MODELS_COMPILED_DYNAMICS_H

#include "models/expr/program.h"
#include "models/model.h"
#include "support/stretch.h"

/* What the formulas of the diffusion tensor show, without evaluating them. */
typedef struct {
  bool varies;                      /* with the state */
  bool switches;                    /* it has a condition or a step in the state, and so may jump */
  bool timed;                       /* it depends on t, and cannot be evaluated; never so after LfDynamicsCompileAt */
  bool correlated;                  /* an entry off the diagonal is not zero */
  bool noiseless[LF_MAX_VARIABLES]; /* the variables that have no noise anywhere */
  bool unreached[LF_MAX_VARIABLES]; /* those of them that depend on no variable with noise, even by way of others */
} LfNoise;

/* Starts as {0}. */
typedef struct {
  LfModel model;
  int dim;
  LfArena arena;
  LfProgram *drift, *linearisation, *diffusion;
  LfProgram *tangents; /* for a large dense Jacobian: F and J v, with an axis as v at each point; else NULL */
  LfNoise noise;
  bool kinked;                 /* F or D has a condition, a step or a corner in the state */
  const LfGraphNode *formulas; /* kept to say why a value is not finite, with the roots of F and of D's diagonal */
  LfNode drift_root[LF_MAX_VARIABLES], noise_root[LF_MAX_VARIABLES];
  struct LfDelayed *delayed; /* NULL without delays */
} LfDynamics;

/* Refuses a model that depends on time. */
PetscErrorCode LfDynamicsCompile(LfModel model, LfDynamics *dynamics);
/* The same in the variables A x, each of them stretched, for a model that a mesh can take. */
PetscErrorCode LfDynamicsCompileMapped(LfModel model, const double A[][LF_MAX_DIM], const double inverse[][LF_MAX_DIM],
                                       const LfStretch *stretch, LfDynamics *dynamics);
/* For fixed points only: the same, but a model with delays is taken as models/compiled/delay_linearisation.h says. */
PetscErrorCode LfDynamicsCompileAtRest(LfModel model, LfDynamics *dynamics);
/* The model as it is at one time. Replaces what `dynamics` held. */
PetscErrorCode LfDynamicsCompileAt(LfModel model, double time, LfDynamics *dynamics);
void LfDynamicsRelease(LfDynamics *dynamics);

/* Sets the flag if one of the roots has a condition, a step or a corner. */
PetscErrorCode LfGraphFindKink(const LfGraph *graph, int count, const LfNode *roots, bool *kinked);

/* F at many points: component k of point i is at [k * count + i]. Where the formula is 0/0 at an isolated point, this
   gives its limit. Returns the first point at which F is not finite, or -1. */
int LfDynamicsDrift(const LfDynamics *dynamics, int count, const double *x, double *drift);

/* F and its Jacobian dF_i/dx_j, by rows, at one point. Returns whether both are finite. */
bool LfDynamicsLinearise(const LfDynamics *dynamics, const double *x, double *drift, double *jacobian);

/* singularities.c. Says where F is not finite, in which equation, and in which of its operations. */
LfMessage LfDynamicsExplainUndefined(const LfDynamics *dynamics, const double *x);

/* Says where the drift has a pole between lo and hi, which the points of a mesh would step over; empty if it has none.
   It looks along a few lines, so it finds surfaces and not isolated points. A pole on a wall does not count. */
LfMessage LfDynamicsFindPole(const LfDynamics *dynamics, const double *lo, const double *hi);

/* Refuses noise that is missing, that is zero on all variables, that depends on t, or that is constant and negative or
   undefined. Noise that varies can be judged only where it is evaluated. */
PetscErrorCode LfDynamicsCheckNoise(const LfDynamics *dynamics);

/* D at many points, for noise that is not `timed`: entry (i, j) of point p is at [(i * dim + j) * count + p]. Takes
   limits as LfDynamicsDrift does. Returns the first point at which D is not finite or is negative, or -1. */
int LfDynamicsDiffusion(const LfDynamics *dynamics, int count, const double *x, double *diffusion);

/* Says what is wrong with D at such a point, and in which formula. */
LfMessage LfDynamicsExplainNoise(const LfDynamics *dynamics, const double *x);

#endif
