/* Parameters that change in time, and a model as it is at one time. */
#ifndef LF_MODELS_TIME_SCHEDULE_H
#define LF_MODELS_TIME_SCHEDULE_H

#include "models/symbolic/equations.h"

/* Steps leave the parameter at the model's value until their first time. A ramp holds its first and last values. */
typedef struct {
  int parameter; /* its index in the model */
  bool ramp;
  int knots;
  double *time, *value;
} LfSchedule;

/* Refuses an unknown parameter, and times that do not rise. The knots are copied into the arena. */
PetscErrorCode LfScheduleCreate(LfModel model, const char *parameter, bool ramp, int knots, const double *times,
                                const double *values, LfArena *arena, LfSchedule *schedule);

/* Reads "0:0,0.5:30" into arrays in the arena. `option` is for messages. */
PetscErrorCode LfScheduleParse(MPI_Comm comm, const char *option, const char *text, LfArena *arena, int *knots,
                               double **times, double **values);

/* At the time of a step, this is the new value. */
double LfScheduleValue(const LfSchedule *schedule, LfModel model, double time);

/* The equations with constants in place of the parameters and of t. */
PetscErrorCode LfEquationsBuildAt(LfModel model, double time, LfEquations *equations);

#endif
