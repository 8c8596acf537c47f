/* What -times asks for: means over the trials in each interval between the output times, for all trials together and
   for those of each choice. */
#ifndef LF_STUDIES_SPIKING_COURSES_H
#define LF_STUDIES_SPIKING_COURSES_H

#include "postproc/result/result.h"
#include "postproc/samples/firing_rates.h"
#include "studies/spiking/plan.h"

typedef struct {
  int intervals; /* zero without -times */
  int64_t steps; /* of a whole trial, */
  double step;   /* and their length */
  int columns, choices;
  const char *const *name; /* of each column */
  LfRateSum *mean;         /* by choice, with all trials first; then by column and interval */
  LfSum *decided;          /* by choice and interval */
} LfCourses;

/* Collective. Completes courses of which all but the intervals and the sums are set. */
PetscErrorCode LfCoursesCreate(LfNetworkPlan *plan, LfCourses *courses);

/* The step at which output time k falls, from 0 to the number of intervals. */
static inline int64_t LfCoursesStep(const LfCourses *courses, int k)
{
  return courses->steps * k / courses->intervals;
}

/* A trial that made this choice, or none, has spent `time` in an interval, where the columns had these integrals. */
void LfCoursesAdd(LfCourses *courses, int choice, int interval, double time, const double *integrals);
/* The time is counted from the start of the trial, and is NaN for no decision. */
void LfCoursesAddDecision(LfCourses *courses, int choice, double time);

/* Collective. Adds "times" and "course" to the document, a "course" to each of its targets, and the series. */
PetscErrorCode LfCoursesReport(LfCourses *courses, int trials, LfValue *targets, LfResult result);

#endif
