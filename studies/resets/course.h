/* The course of a model with resets over time, as a question for the driver. The time steps get shorter with the
   elements, so the changes from mesh to mesh show the errors of both. */
#ifndef LF_STUDIES_RESETS_COURSE_H
#define LF_STUDIES_RESETS_COURSE_H

#include "studies/resets/setup.h"

/* The numbers at each output time. The covariance is by rows of the model's dimension. */
enum {
  LF_COURSE_RATE,
  LF_COURSE_MEAN,
  LF_COURSE_COVARIANCE = LF_COURSE_MEAN + LF_MAX_DIM,
  LF_COURSE_COLUMNS = LF_COURSE_COVARIANCE + LF_MAX_DIM * LF_MAX_DIM,
};

typedef enum { LF_FROM_POINT, LF_FROM_STEADY, LF_FROM_UNIFORM, LF_FROM_FILE } LfCourseStart;

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfResetSetup setup;
  double begin, end;
  int times;
  LfCourseStart start;
  LfPoint point; /* in the mesh's variables: the start, or a pin for the steady state */
  LfGrid saved_grid;
  double *saved; /* the density on all of it */

  double peak_rate;     /* on the latest mesh */
  LfEstimate *estimate; /* a row for each output time */

  /* The finest mesh, on the first rank, with its density at each output time; NULL where that is not kept. */
  LfCircuit circuit;
  LfArena kept;
  double **density;
  int steps;
} LfCourseRun;

static inline double LfCourseTime(const LfCourseRun *run, int k)
{
  return k == run->times - 1 ? run->end : run->begin + (run->end - run->begin) * k / (run->times - 1);
}

void LfCourseRunRelease(LfCourseRun *run);
LfQuestion LfResetCourseQuestion(LfCourseRun *run);

#endif
