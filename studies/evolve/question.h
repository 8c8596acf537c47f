/* The time courses, as a question for the driver. */
#ifndef LF_STUDIES_EVOLVE_QUESTION_H
#define LF_STUDIES_EVOLVE_QUESTION_H

#include "studies/evolve/time_courses.h"

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfEvolvePlan plan;
  LfEvolveSolution solution; /* the latest of the refinement */
  LfCourseRecord *latest;    /* its record */
  LfCourse course;
  double first_cells; /* of the driver's first mesh */
} LfEvolveRun;

/* Collective. Once the plan is made: chooses the box, the rates and the meshes, and gives the course its estimates. */
PetscErrorCode LfEvolveConverge(LfEvolveRun *run, LfAnswer *answer);
void LfEvolveRunRelease(LfEvolveRun *run);

#endif
