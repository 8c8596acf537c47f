/* What `spectrum` is asked, made ready for meshes. The functions are collective. */
#ifndef LF_STUDIES_SPECTRUM_PLAN_H
#define LF_STUDIES_SPECTRUM_PLAN_H

#include "solvers/spectrum/modes.h"
#include "studies/problem/frame.h"

typedef struct {
  const char *name, *text;
  bool kinked; /* it has a step or a corner */
} LfObservable;

/* The model at one value of the parameter that oscillates. */
typedef struct {
  const LfDynamics *dynamics;
  LfProgram *formula[LF_MAX_READOUTS]; /* of each observable, in the model's variables */
} LfVariant;

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfProblem problem;
  LfTargets targets;
  int observables;
  LfObservable observable[LF_MAX_READOUTS];
  LfVariant usual;

  /* Derivatives by the parameter are central differences. */
  double nudge; /* zero if nothing is modulated */
  LfVariant nudged[2];
  LfDynamics nudged_dynamics[2];

  LfModeSearch search;
} LfSpectrumPlan;

/* In the model's variables, with its first box. */
PetscErrorCode LfSpectrumPlanCreate(LfStudy study, LfSpectrumPlan *plan);
/* The same for a plan without targets, on a mesh that slants. */
PetscErrorCode LfSpectrumPlanInFrame(const LfSpectrumPlan *original, LfFraming *framing, LfSpectrumPlan *plan);
void LfSpectrumPlanRelease(LfSpectrumPlan *plan);

/* Not collective. The modes that come before the first that is reported: the steady state, if there is one. */
static inline int LfCountSteadyModes(const LfSpectrumPlan *plan)
{
  return !plan->targets.count;
}

/* Not collective. */
bool LfIsInAnyTarget(const LfTargets *targets, const double *x);

/* observables.c. Compiles the observables, and the variants that -modulate needs. The first box must be set. */
PetscErrorCode LfPlanObservables(LfSpectrumPlan *plan);

/* Fills a vector over the owned cells. Refuses a formula that is not finite there. */
PetscErrorCode LfEvaluateObservable(const LfSpectrumPlan *plan, const LfVariant *variant, int observable,
                                    const LfMesh *mesh, double *values);

#endif
