/* The targets of a study, as regions. */
#ifndef LF_STUDIES_PROBLEM_TARGETS_H
#define LF_STUDIES_PROBLEM_TARGETS_H

#include "models/compiled/sde.h"
#include "postproc/result/value.h"
#include "solvers/cycles/cycles.h"
#include "solvers/discretisation/cut_cells.h"
#include "studies/study.h"

/* places.c. Points that a user gives by their coordinates or by a state's name. */

/* The fixed points; and the cycles too, with their names, if one of the study's places may be a cycle. */
PetscErrorCode LfFindStates(LfStudy study, const LfDynamics *dynamics, LfArena *arena, LfFixedPoints *fixed);

/* Not collective. Whether it may be, for all that its name shows. */
bool LfStudyNamesCycle(LfStudy study);
/* Gives the fixed points their cycles, named cycle1, cycle2, ..., unless they have them already. */
PetscErrorCode LfFindNamedCycles(const LfDynamics *dynamics, LfCycleScope scope, LfArena *arena, LfFixedPoints *fixed);

/* Fills `order` with the indices of the points, the model's named states first, and gives each point its name. */
PetscErrorCode LfNameFixedPoints(LfModel model, const LfFixedPoints *found, LfArena *arena, LfMessage **names,
                                 int **order);

typedef struct {
  LfMessage name; /* a state's, or else the coordinates in brackets */
  double x[LF_MAX_VARIABLES];
  const LfFixedPoint *fixed; /* NULL unless it is a fixed point */
  const LfCycle *cycle;      /* NULL unless it is a cycle, of which x is then the point of phase 0 */
} LfPlace;

/* Reads "0.1,0.1", or a name that `fixed` prints. Refuses a state that does not exist at these parameters, with a list
   of those that do, and a point outside the model's box. `option` is for messages. */
PetscErrorCode LfResolvePlace(LfModel model, const LfFixedPoints *found, const char *option, const char *text,
                              LfPlace *place);

/* targets.c */

typedef struct {
  int count;
  const char *name[LF_MAX_TARGETS];
  LfRegion region[LF_MAX_TARGETS];
  bool glides[LF_MAX_TARGETS];   /* it moves, so that it need not be in reach at every moment */
  double radius[LF_MAX_TARGETS]; /* of a ball or a tube; zero for an inequality */
  struct {
    double x[LF_MAX_VARIABLES];
  } centre[LF_MAX_TARGETS], semi_axes[LF_MAX_TARGETS];
  const char *inequality[LF_MAX_TARGETS], *option[LF_MAX_TARGETS]; /* NULL for a ball */
  const LfSpine *spine[LF_MAX_TARGETS];                            /* of the tube round a cycle; else NULL */
  const LfCycle *cycle[LF_MAX_TARGETS];
} LfTargets;

/* Without its condition, if it has one. */
static inline LfSystemTarget LfTargetShape(const LfTargets *targets, int t)
{
  return (LfSystemTarget){NULL, targets->centre[t].x, targets->semi_axes[t].x, targets->spine[t]};
}

/* The study's -target_NAME, and its -to as one more, for the model's present parameters, whose fixed points `fixed`
   must be. The regions live in the arena. Refuses balls that overlap. */
PetscErrorCode LfTargetsCreate(LfStudy study, const LfFixedPoints *fixed, LfArena *arena, LfTargets *targets);

/* The same without the regions, for a model of any size. */
PetscErrorCode LfTargetsDescribe(LfStudy study, const LfFixedPoints *fixed, LfArena *arena, LfTargets *targets);

/* Adds a ball of the study's -radius, or a tube round a cycle; by default the radius is a tenth of the distance to the
   nearest other attractor. */
PetscErrorCode LfTargetsAddPlace(LfStudy study, const LfFixedPoints *fixed, const LfPlace *place, LfArena *arena,
                                 LfTargets *targets);

/* Not collective. One of them alone. */
LfTargets LfTargetsPick(const LfTargets *targets, int t);

/* The target that holds a point, or LF_NO_TARGET. Refuses a point in two. */
PetscErrorCode LfTargetsLocate(LfModel model, const LfTargets *targets, const double *x, int *target);

void LfWarnOfStartInTarget(LfModel model, const double *x, const char *target, LfWarnings *warnings);

/* Refuses targets that are empty, that lie within others or that share a surface. Surfaces may cross, as those of
   r1 > 15 and r2 > 15 do: the first to be met counts. *unresolved gets a target of which this mesh misses some or
   all, or LF_NO_TARGET; results on such a mesh do not count. */
PetscErrorCode LfTargetsJudge(LfModel model, const LfTargets *targets, const LfSurfaces *surfaces, int *unresolved);

/* Not collective. Adds "semi_axes" to the record of a ball or a tube whose units differ. */
void LfAddSemiAxes(const LfTargets *targets, int t, int dim, LfValue *record);

#endif
