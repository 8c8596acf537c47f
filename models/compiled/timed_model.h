/* A model and its targets, compiled once for all times: t and the parameters that have a schedule stay inputs. */
#ifndef LF_MODELS_COMPILED_TIMED_MODEL_H
#define LF_MODELS_COMPILED_TIMED_MODEL_H

#include "models/compiled/sde.h"
#include "models/symbolic/region.h"
#include "models/time/breakpoints.h"

/* What a target's formula shows. */
typedef struct {
  int axis;     /* the one variable that it uses, or else -1 */
  bool changes; /* it uses t or a schedule */
  bool glides;  /* it uses t or a ramp */
} LfTargetForm;

/* For a model that a mesh can take. It lives in the arena that it was planned in. */
typedef struct {
  LfTimeline timeline;
  int dim, targets;
  LfProgram *coefficients; /* from the variables to F, and then to D by rows */
  bool noise_varies;       /* with the state */
  bool correlated;
  double start[LF_MAX_DIM]; /* the model's own */
  LfRegion region[LF_MAX_TARGETS];
  LfTargetForm form[LF_MAX_TARGETS];
  double *held; /* t, and each schedule's value */
} LfTimedModel;

/* Logically collective. The timeline's model, schedules, begin and end must be set; this plans it, and watches the
   targets too. The model is left at the first moment. */
PetscErrorCode LfTimedModelPlan(LfTimedModel *timed, int targets, const LfSystemTarget *target, LfArena *arena);

/* Makes the coefficients and the regions those of a time. */
void LfTimedModelSet(const LfTimedModel *timed, double time);

/* F and D at one point. */
static inline void LfTimedModelAt(const LfTimedModel *timed, const double *x, double *coefficients)
{
  LfProgramRun(timed->coefficients, 1, x, coefficients);
}

enum { LF_MAX_COEFFICIENTS = LF_MAX_DIM * (LF_MAX_DIM + 1) };

#endif
