/* A series as visits to states. Each state has a core, and the system is in the state whose core it met last. */
#ifndef LF_POSTPROC_ESTIMATORS_TRANSITIONS_H
#define LF_POSTPROC_ESTIMATORS_TRANSITIONS_H

#include "postproc/estimators/local_likelihood.h"

enum { LF_PATH_POINTS = 33 };

typedef struct {
  const char *name;
  double centre[LF_MAX_DIM], radius[LF_MAX_DIM]; /* of an ellipse */
  LfEstimate occupancy, dwell;
  LfEstimate circulation; /* net anticlockwise turns round the centre, for each time in the state */
  double exits;
} LfCore;

/* From first entering one core to first entering another, whatever lies between. */
typedef struct {
  int from, to;
  double count, direct; /* all, and those that met no third core */
  LfEstimate mean_time;
  LfEstimate transit_time;                      /* from the last sample in the first core */
  LfEstimate path[LF_PATH_POINTS * LF_MAX_DIM]; /* the mean over that time, by arc length */
  LfEstimate loop_area;   /* that this path and the one back enclose, anticlockwise in the first two variables */
  LfEstimate round_trip;  /* the two mean times together */
  LfEstimate squared_gap; /* the mean square of the distance between the two paths */
} LfTransition;

typedef struct {
  int cores, transitions;
  LfCore core[LF_MAX_DATA_BASINS];
  LfTransition *transition; /* each pair of cores, one way and then back */
} LfVisits;

/* The cores' names, centres and radii must be set. They must not overlap. */
PetscErrorCode LfMeasureVisits(const LfSeries *series, int blocks, LfArena *arena, LfVisits *visits);

#endif
