/* Questions about a model, and the accuracy to which they are answered. */
#ifndef LANDFLUX_STUDY_H
#define LANDFLUX_STUDY_H

#include <landflux/model.h>
#include <landflux/result.h>

typedef struct _n_LfStudy *LfStudy;

/* Collective. The model must outlive the study; a change to it counts from the next computation on. */
PetscErrorCode LfStudyCreate(LfModel model, LfStudy *study);
/* Collective. Accepts a NULL handle, and leaves one. */
PetscErrorCode LfStudyDestroy(LfStudy *study);

/* The setters are logically collective: every rank passes the same values. */

/* Option: -tol. The error allowed in U; for other numbers, the relative error. The default is 0.01. */
PetscErrorCode LfStudySetTolerance(LfStudy study, PetscReal tolerance);

/* Option: -grid. One fixed mesh instead of refinement: the cells along all axes, or along each. */
PetscErrorCode LfStudySetGrid(LfStudy study, PetscInt count, const PetscInt cells[]);

/* Option: -max_grid. Refinement stops before it passes this many cells along an axis. */
PetscErrorCode LfStudySetMaxGrid(LfStudy study, PetscInt cells);

/* Option: -probe. The points at which U is reported, as `count` coordinates in all. */
PetscErrorCode LfStudySetProbes(LfStudy study, PetscInt count, const PetscReal coordinates[]);

/* Options: -from, -to. Coordinates, as "0.1,0.1", or a state's name. NULL clears the setting. */
PetscErrorCode LfStudySetFrom(LfStudy study, const char *place);
PetscErrorCode LfStudySetTo(LfStudy study, const char *place);

/* Option: -target_NAME. Inequalities in the model's names, as "r1>15"; or a state or a point, meaning the ball round
   it. A second call with the same name replaces the target. */
PetscErrorCode LfStudySetTarget(LfStudy study, const char *name, const char *target);

/* Option: -radius. That of the balls. By default each has a tenth of the distance to the nearest other attractor. */
PetscErrorCode LfStudySetRadius(LfStudy study, PetscReal radius);

/* Option: -sensitivity. LfStudySteady, LfStudyPassage and LfStudyPath then give their numbers' derivatives by these
   parameters, as "a,b", or by all for "". The default, NULL, is none. */
PetscErrorCode LfStudySetSensitivity(LfStudy study, const char *parameters);

/* Rank 0 keeps one line of progress up to date on this terminal. The default, NULL, is none. */
PetscErrorCode LfStudySetProgress(LfStudy study, FILE *terminal);

/* Rank 0 writes a line to this stream when it finds that a run will take long; and, unless there is a terminal, a line
   of progress now and then. The default, NULL, is none. */
PetscErrorCode LfStudySetNotices(LfStudy study, FILE *stream);

/* With the prefix "lf_", the study and its solvers read -lf_tol and -lf_pc_type, and none of a host's own options. The
   default, NULL, is none. */
PetscErrorCode LfStudySetOptionsPrefix(LfStudy study, const char *prefix);

/* Collective. Applies the options above, and checks -ksp_* and -pc_*. */
PetscErrorCode LfStudySetFromOptions(LfStudy study);

/* The computations are collective, and the caller destroys their results. Bad input fails with PETSC_ERR_USER_INPUT
   on all ranks. A tolerance that is not reached is no error: the result's `converged` is then false. */

PetscErrorCode LfStudyFixed(LfStudy study, LfResult *result);
PetscErrorCode LfStudySteady(LfStudy study, LfResult *result);

/* A model's equations, parameters, units and source; and the list of built-in models. */
PetscErrorCode LfDescribeModel(LfModel model, LfResult *result);
PetscErrorCode LfListModels(MPI_Comm comm, LfResult *result);

#endif
