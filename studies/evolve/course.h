/* The time courses with their error bars. */
#ifndef LF_STUDIES_EVOLVE_COURSE_H
#define LF_STUDIES_EVOLVE_COURSE_H

#include "studies/evolve/march.h"

/* Each array has a row of readings for each output time. */
typedef struct {
  int meshes;                        /* that count */
  int order;                         /* of their errors */
  const double *readings[LF_LEVELS]; /* on the latest of them, coarsest first; NULL where there is none */
  double *doubt;                     /* the error from the time steps and from a saved start */
  LfCellMeans final[LF_LEVELS - 1];  /* the density at the end, on the meshes before the finest */
  LfCellMeans final_doubt;           /* signed */

  LfEstimate *estimate;
  double excess;  /* the largest error, over what the tolerance allows */
  bool refinable; /* whether a finer mesh could bring that to 1 */
  LfMessage worst;
} LfCourse;

/* Fills in the estimates, and judges them. */
void LfCourseEstimate(const LfExperiment *experiment, LfCourse *course);

/* What a column is called, as in "mean.x". */
LfMessage LfColumnName(const LfExperiment *experiment, int column);

/* report.c. Collective. Takes the snapshots from the march, which is the finest. */
PetscErrorCode LfCourseReport(LfExperiment *experiment, const LfCourse *course, LfMarch *march, LfResult result);

#endif
