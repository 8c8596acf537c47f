/* What `spectrum` is asked, made ready for meshes. The functions are collective. */
#ifndef LF_STUDIES_SPECTRUM_PLAN_H
#define LF_STUDIES_SPECTRUM_PLAN_H

#include "solvers/spectrum/modes.h"
#include "studies/problem/frame.h"

enum { LF_MAX_OBSERVABLES = LF_MAX_READOUTS + 1 };

typedef struct {
  const char *name, *text; /* the second is NULL for the train of a model's events */
  bool kinked;             /* it has a step or a corner */
} LfObservable;

/* The model at one value of the parameter that oscillates. */
typedef struct {
  const LfDynamics *dynamics;
  LfProgram *formula[LF_MAX_READOUTS]; /* of each observable, in the model's variables */
} LfVariant;

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfProblem own, *problem; /* a model with resets brings another */
  LfTargets targets;
  int observables;
  LfObservable observable[LF_MAX_OBSERVABLES];
  LfVariant usual;

  /* Derivatives by the parameter are central differences. */
  double nudge;  /* zero if nothing is modulated */
  double effect; /* the share by which a unit of the parameter changes the equations */
  LfVariant nudged[2];
  LfDynamics nudged_dynamics[2];

  LfModeSearch search;
  double continuum; /* the rate at which a continuous spectrum begins; infinite if none is known */
} LfSpectrumPlan;

/* In the model's variables, with its first box. */
PetscErrorCode LfSpectrumPlanCreate(LfStudy study, LfSpectrumPlan *plan);
/* The same for a plan without targets, on a mesh that slants. */
PetscErrorCode LfSpectrumPlanInFrame(const LfSpectrumPlan *original, LfFraming *framing, LfSpectrumPlan *plan);
void LfSpectrumPlanRelease(LfSpectrumPlan *plan);

/* Not collective. The rate at which the noise at x, if it were everywhere, would level a density in the box. */
double LfCrossingRate(const LfProblem *problem, const double *x);

/* Not collective. For so many deep wells, and about this rate of the last mode. */
void LfBeginModeSearch(LfSpectrumPlan *plan, int wells, double decay);

/* Not collective. The modes that come before the first that is reported: the steady state, if there is one. */
static inline int LfCountSteadyModes(const LfSpectrumPlan *plan)
{
  return !plan->targets.count;
}

/* Not collective. */
static inline bool LfIsInAnyTarget(const LfTargets *targets, const double *x)
{
  for (int t = 0; t < targets->count; t++)
    if (LfRegionLevel(targets->region[t], x) <= 0) return true;
  return false;
}

/* continuum.c. Not collective. The first box must be set. */
double LfFindContinuum(const LfSpectrumPlan *plan);

/* observables.c. Compiles the observables, and the variants that -modulate needs. The first box must be set. */
PetscErrorCode LfPlanObservables(LfSpectrumPlan *plan, bool with_events);

/* Acts with a parameter's value lowered, which is side 0, and then raised. Restores it, also after an error. */
PetscErrorCode LfNudgeEachWay(double *value, double nudge, PetscErrorCode (*act)(void *, int side), void *context);

/* Not collective. An observable's value at a point of the model. Where it is not finite, it says so unless there is a
   fault already. */
double LfObservableAt(const LfSpectrumPlan *plan, const LfVariant *variant, int observable, LfPoint point,
                      LfMessage *fault);

/* Fills a vector over the owned cells. Refuses a formula that is not finite there. */
PetscErrorCode LfEvaluateObservable(const LfSpectrumPlan *plan, const LfVariant *variant, int observable,
                                    const LfMesh *mesh, double *values);

#endif
