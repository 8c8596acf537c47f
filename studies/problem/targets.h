/* The targets of a study, as regions. */
#ifndef LF_STUDIES_PROBLEM_TARGETS_H
#define LF_STUDIES_PROBLEM_TARGETS_H

#include "solvers/discretisation/cut_cells.h"
#include "studies/problem/places.h"
#include "studies/study.h"

typedef struct {
  int count;
  const char *name[LF_MAX_TARGETS];
  LfRegion region[LF_MAX_TARGETS];
  double radius[LF_MAX_TARGETS]; /* of a ball; zero for an inequality */
  struct {
    double x[LF_MAX_VARIABLES];
  } centre[LF_MAX_TARGETS], semi_axes[LF_MAX_TARGETS];
  const char *inequality[LF_MAX_TARGETS], *option[LF_MAX_TARGETS]; /* NULL for a ball */
} LfTargets;

/* The study's -target_NAME, and its -to as one more, for the model's present parameters, whose fixed points `fixed`
   must be. The regions live in the arena. Refuses balls that overlap. */
PetscErrorCode LfTargetsCreate(LfStudy study, const LfFixedPoints *fixed, LfArena *arena, LfTargets *targets);

/* The same without the regions, for a model of any size. */
PetscErrorCode LfTargetsDescribe(LfStudy study, const LfFixedPoints *fixed, LfArena *arena, LfTargets *targets);

/* Adds a ball of the study's -radius; by default, a tenth of the distance to the nearest other attractor. */
PetscErrorCode LfTargetsAddBall(LfStudy study, const LfFixedPoints *fixed, const char *name, const double *centre,
                                LfArena *arena, LfTargets *targets);

/* The target that holds a point, or LF_NO_TARGET. Refuses a point in two. */
PetscErrorCode LfTargetsLocate(LfModel model, const LfTargets *targets, const double *x, int *target);

/* Refuses targets that are empty, that lie within others or that share a surface. Surfaces may cross, as those of
   r1 > 15 and r2 > 15 do: the first to be met counts. *unresolved gets a target of which this mesh misses some or
   all, or LF_NO_TARGET; results on such a mesh do not count. */
PetscErrorCode LfTargetsJudge(LfModel model, const LfTargets *targets, const LfSurfaces *surfaces, int *unresolved);

#endif
