/* Least-action paths between the places of LfStudySetFrom and LfStudySetTo. */
#ifndef LANDFLUX_PATH_H
#define LANDFLUX_PATH_H

#include <landflux/study.h>

typedef enum { LF_ACTION_FREIDLIN_WENTZELL, LF_ACTION_ONSAGER_MACHLUP } LfActionKind;

/* The setters are logically collective, and LfStudySetFromOptions applies their options. */

/* Option: -action fw|om. Onsager-Machlup needs a duration or an energy; Freidlin-Wentzell, the default, takes none. */
PetscErrorCode LfStudySetAction(LfStudy study, LfActionKind kind);

/* Options: -duration (or -until), -energy. Each replaces the other; a change of action clears neither. */
PetscErrorCode LfStudySetPathDuration(LfStudy study, PetscReal duration);
PetscErrorCode LfStudySetPathEnergy(LfStudy study, PetscReal energy);

/* Option: -via. Places that the path must visit in order, separated by commas. NULL clears the setting. */
PetscErrorCode LfStudySetVia(LfStudy study, const char *places);

/* Option: -versus. A rival route from the same start: its stops in order, the last being its end. The result then has
   the ratio of the two routes' weights exp(-S). NULL clears the setting. */
PetscErrorCode LfStudySetVersus(LfStudy study, const char *places);

/* Option: -max_points. Refinement stops before a leg of the path has more steps than this. The default is 8192. */
PetscErrorCode LfStudySetMaxPoints(LfStudy study, PetscInt points);

/* Whether the result also holds the steady landscape, for pictures. It costs more than the path; the default is no. */
PetscErrorCode LfStudySetPathLandscape(LfStudy study, PetscBool wanted);

/* Collective, as the computations of study.h. */
PetscErrorCode LfStudyPath(LfStudy study, LfResult *finished);

#endif
