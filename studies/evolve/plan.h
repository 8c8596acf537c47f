/* What `evolve` is asked to do, whatever the mesh. The functions that return an error code are collective. */
#ifndef LF_STUDIES_EVOLVE_PLAN_H
#define LF_STUDIES_EVOLVE_PLAN_H

#include "mesh/transfer.h"

#include "postproc/fields/richardson.h"
#include "solvers/evolve/bdf.h"
#include "studies/problem/problem.h"
#include "studies/problem/targets.h"

typedef enum { LF_START_POINT, LF_START_UNIFORM, LF_START_SAVED } LfStartKind;

typedef struct {
  LfStartKind kind;
  double time;
  LfPoint point;
  int target;                         /* that holds the point, or LF_NO_TARGET */
  LfCellMeans density, error;         /* as saved; the error is signed, and has no values if the file gives none */
  double mass;                        /* that the density stands for */
  LfEstimate carried[LF_MAX_TARGETS]; /* what the targets have absorbed before */
} LfInitialDensity;

/* Starts as {0}, and must not be copied. It lives in its problem's arena. */
typedef struct {
  LfProblem problem; /* of the model as it is at the start */
  LfTimeline timeline;
  LfInitialDensity start;
  LfTargets targets;          /* at the start */
  bool unreached[LF_MAX_DIM]; /* the variables that no noise reaches at any time */
  int times;
  LfStepAccuracy accuracy;
} LfEvolvePlan;

/* For a model without a box, the box is a first guess. */
PetscErrorCode LfEvolvePlanCreate(LfStudy study, LfEvolvePlan *plan);

static inline double LfOutputTime(const LfEvolvePlan *plan, int k)
{
  const double begin = plan->timeline.begin, end = plan->timeline.end;
  return k == plan->times - 1 ? end : begin + (end - begin) * k / (plan->times - 1);
}

/* first_box.c. Inequalities follow the parameters; balls stay where their states were at the start. */
PetscErrorCode LfEvolvePlanTargetsAt(LfEvolvePlan *plan, double time, LfArena *arena, LfTargets *targets);

/* Looks at the model at moments all through the run, for its limits, its first box and `unreached`. */
PetscErrorCode LfEvolvePlanChooseBox(LfEvolvePlan *plan);

/* start.c */
bool LfStartIsFile(const char *from);
/* Reads a saved result's time and density; and, once the targets are known, what they have absorbed. */
PetscErrorCode LfStartRead(LfModel model, const char *path, LfResult saved, LfArena *arena, LfInitialDensity *start);
PetscErrorCode LfStartCarry(LfEvolvePlan *plan, const char *path, LfResult saved);
/* Fills a state of zeros, with `doubt` times the saved density's error added. A point follows in
   LfForwardCapture, once the targets are known. */
PetscErrorCode LfStartFill(const LfInitialDensity *start, LfForward *forward, double doubt, double *state);

#endif
