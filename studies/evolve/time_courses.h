/* The time courses with their error bars. */
#ifndef LF_STUDIES_EVOLVE_TIME_COURSES_H
#define LF_STUDIES_EVOLVE_TIME_COURSES_H

#include "studies/evolve/solve.h"

/* What a solution leaves for the driver. */
typedef struct {
  double *readings;  /* a row for each output time */
  int order;         /* of the mesh's error */
  bool widened;      /* the mesh measures the walls of another */
  LfCellMeans final; /* the density at the end, if a finer mesh may follow */
} LfCourseRecord;

typedef struct {
  /* Each has a row of readings for each output time. */
  LfEstimate *estimate;
  double *doubt; /* the error from the time steps and from a saved start */

  LfCellMeans final_doubt;               /* the same for the density at the end; signed */
  const char **column_name, **time_name; /* as "mean.x" and " at t = 2" */
} LfCourse;

/* Collective. In the problem's arena. */
PetscErrorCode LfCourseCreate(LfEvolvePlan *plan, LfCourse *course);

/* The driver's `read` and `amend`; and what follows once the estimates are final. */
void LfCourseRead(const LfEvolvePlan *plan, const LfCourse *course, const LfCourseRecord *record,
                  const LfCourseRecord *reference, LfReadings *readings);
void LfCourseAmend(const LfEvolvePlan *plan, const LfCourse *course, const LfCourseRecord *finest, int meshes);
void LfCourseSettle(const LfEvolvePlan *plan, const LfCourse *course, const LfCourseRecord *finest);

/* What a column is called, as in "mean.x". */
LfMessage LfColumnName(const LfEvolvePlan *plan, int column);

/* report.c. Collective. Takes the snapshots from the solution, which is the answer's finest. */
PetscErrorCode LfCourseReport(LfEvolvePlan *plan, const LfCourse *course, const LfAnswer *answer,
                              LfEvolveSolution *solution, LfResult result);

#endif
