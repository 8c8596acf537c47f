/* The drift, the noise and their exact derivatives at many points, in coordinates where the noise is the same in all
   directions: with D = L L^T they are z = L^-1 x, and the drift is f = L^-1 F. If D depends on the state, L only scales
   each variable by its noise at one point, and L^-1 D L^-T is evaluated too. Nothing here is collective. */
#ifndef LF_MODELS_COMPILED_DERIVATIVES_H
#define LF_MODELS_COMPILED_DERIVATIVES_H

#include "models/compiled/dynamics.h"

enum { LF_MAX_NOISE_ENTRIES = LF_MAX_VARIABLES * (LF_MAX_VARIABLES + 1) / 2 };

typedef struct {
  int row, column; /* on or below the diagonal */
  int axis;        /* of the derivative, if it is one */
} LfTensorEntry;

/* The entries of a symmetric tensor that are not zero everywhere. */
typedef struct {
  int count;
  LfTensorEntry *entry;
  LfProgram *program;
} LfEntries;

/* Takes points as LfJetEvaluate does. Returns whether all values are finite. */
bool LfEntriesEvaluate(const LfEntries *entries, int count, const double *x, double *values);

/* Starts as {0}. */
typedef struct {
  int dim, outputs;
  bool divergence; /* whether the outputs include div f and its gradient */
  bool singular;   /* D has no inverse: then z = x, and there is nothing to evaluate */
  double root[LF_MAX_VARIABLES][LF_MAX_VARIABLES], inverse[LF_MAX_VARIABLES][LF_MAX_VARIABLES]; /* L and L^-1 */
  LfArena arena;
  LfProgram *program;
  LfEntries noise, noise_slopes; /* none for constant noise */
} LfJet;

/* For dynamics that LfDynamicsCompile and LfDynamicsCheckNoise have accepted. The noise is judged at the point x.
   Refuses the divergence together with noise that is singular, or that depends on the state. */
PetscErrorCode LfJetCompile(const LfDynamics *dynamics, bool divergence, const double *x, LfJet *jet);
void LfJetRelease(LfJet *jet);

void LfJetToModel(const LfJet *jet, const double *z, double *x);
void LfJetFromModel(const LfJet *jet, const double *x, double *z);

/* Takes points of the model, x, laid out as for LfProgramRun. The outputs are f_i, then those below. Returns whether
   all are finite. */
bool LfJetEvaluate(const LfJet *jet, int count, const double *x, double *outputs);

/* df_i/dz_j; for i = dim, the derivative of div f. */
static inline int LfJetSlope(const LfJet *jet, int i, int j)
{
  return jet->dim * (1 + i) + j;
}

static inline int LfJetDivergence(const LfJet *jet)
{
  return jet->dim * (jet->dim + 2);
}

enum { LF_MAX_JET = LF_MAX_VARIABLES * (LF_MAX_VARIABLES + 2) + 1 };

/* The outputs at one point z. */
bool LfJetAt(const LfJet *jet, const double *z, double *outputs);

#endif
