/* What `evolve` is asked to do, whatever the mesh. The functions that return an error code are collective. */
#ifndef LF_STUDIES_EVOLVE_PLAN_H
#define LF_STUDIES_EVOLVE_PLAN_H

#include "mesh/transfer.h"

#include "postproc/fields/richardson.h"
#include "solvers/evolve/evolution.h"
#include "solvers/evolve/forward.h"
#include "studies/problem/problem.h"
#include "studies/problem/targets.h"

typedef enum { LF_START_POINT, LF_START_UNIFORM, LF_START_SAVED } LfStartKind;

typedef struct {
  LfStartKind kind;
  double time;
  LfPoint point;
  int target;                         /* that holds the point, or LF_NO_TARGET */
  LfCellMeans density, error;         /* as saved; the error is signed, and has no values if the file gives none */
  bool centres;                       /* the density has the values at the cells' centres instead */
  double mass;                        /* that the density stands for */
  LfEstimate carried[LF_MAX_TARGETS]; /* what the targets have absorbed before */
} LfInitialDensity;

/* Starts as {0}, and must not be copied. It lives in its problem's arena. */
typedef struct {
  LfProblem problem; /* of the model as it is at the start */
  LfTimedModel timed;
  bool passages_only; /* may be set beforehand: only the targets' numbers are wanted */
  LfInitialDensity start;
  LfTargets targets;          /* their regions are those of `timed`; a ball stays where its state was at the start */
  bool unreached[LF_MAX_DIM]; /* the variables that no noise reaches at any time */
  double faint_mass;          /* with less, what survives has no moments */
  const LfMovingFrame *frame; /* while the mesh follows the density; see following.h */
  int times;
  LfStepAccuracy accuracy;
} LfEvolvePlan;

/* For a model without a box, the box is a first guess. */
PetscErrorCode LfEvolvePlanCreate(LfStudy study, LfEvolvePlan *plan);

static inline double LfOutputTime(const LfEvolvePlan *plan, int k)
{
  const double begin = plan->timed.timeline.begin, end = plan->timed.timeline.end;
  return k == plan->times - 1 ? end : begin + (end - begin) * k / (plan->times - 1);
}

/* Just after a start some rates have no bound, and no mesh can follow them. This is the first output after that. */
static inline int LfFirstSettledOutput(const LfEvolvePlan *plan)
{
  return (int)ceil(0.099 * (plan->times - 1));
}

/* Plans a study's model and targets from `begin` to `end`. Gives the targets their regions. */
PetscErrorCode LfPlanTimedModel(LfStudy study, double begin, double end, LfTargets *targets, LfArena *arena,
                                LfTimedModel *timed);

/* Not collective. How the rates of high order would lay a mesh over a grid. */
LfMeshLayout LfEvolvePlanLayout(const LfEvolvePlan *plan, const LfGrid *grid);

/* first_box.c. Looks at the model at moments all through the run, for its limits, its first box and `unreached`. */
PetscErrorCode LfEvolvePlanChooseBox(LfEvolvePlan *plan);

/* start.c */
bool LfStartIsFile(const char *from);
/* The model's initial state, as -from takes it. */
PetscErrorCode LfFormatInitialState(LfModel model, LfMessage *text);
/* Reads a saved result's time and density; and, once the targets are known, what they have absorbed. */
PetscErrorCode LfStartRead(LfModel model, const char *path, LfResult saved, LfArena *arena, LfInitialDensity *start);
PetscErrorCode LfStartCarry(LfEvolvePlan *plan, const char *path, LfResult saved);
/* Fills a state of zeros, with `doubt` times the saved density's error added. A point follows in
   LfForwardCapture, once the targets are known. */
PetscErrorCode LfStartFill(const LfInitialDensity *start, LfForward *forward, double doubt, double *state);
/* The same for the rates of high order, once they have entered the first epoch. */
PetscErrorCode LfStartFillMasses(const LfInitialDensity *start, LfEvolution *evolution, double doubt);

#endif
