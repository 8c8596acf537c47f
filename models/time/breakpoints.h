/* When a model changes. An integrator that has come to rest takes long steps, and would pass over a pulse. */
#ifndef LF_MODELS_TIME_BREAKPOINTS_H
#define LF_MODELS_TIME_BREAKPOINTS_H

#include "models/expr/program.h"
#include "models/time/schedule.h"

/* A time on which a step must end. */
typedef struct {
  double time;
  bool restart; /* the model jumps or has a corner here */
  bool still;   /* for a restart: as in the epoch that ends here */
} LfStop;

/* From one restart to the next. */
typedef struct {
  double begin, end;
  int first_stop, last_stop; /* the last is at the end */
  bool still;                /* nothing changes in it */
} LfEpoch;

/* Starts as {0}. */
typedef struct {
  LfModel model;
  int schedules;
  const LfSchedule *schedule;
  double begin, end;
  int formulas; /* to watch beside the equations; may be zero */
  LfSyntax *const *formula;
  int samples;   /* the times at which terms in t are searched; zero for the default */
  bool constant; /* the caller knows that there is neither a schedule nor a term in t */

  struct _n_LfModel present; /* shares all but its parameters' values with the model */
  int stops;
  LfStop *stop;

  /* The parts of the equations that depend on time and not on the state. A signal is one that the rest of the equations
     use; a switch keeps one value for as long as its part is smooth. */
  int signals, switches;
  bool glides;        /* some of them use t or a ramp, and not only steps */
  LfProgram *program; /* from the variables, t and the parameters to the signals and then the switches */
  double *inputs, *outputs;
} LfTimeline;

/* Logically collective. The first group of members is the caller's; the rest then lives in the arena. */
PetscErrorCode LfTimelinePlan(LfTimeline *timeline, LfArena *arena);

/* Moves on to the next epoch, from {0} to the first. Returns false after the last. */
bool LfTimelineNextEpoch(const LfTimeline *timeline, LfEpoch *epoch);

/* Times that differ by less than this are one. */
double LfTimelineResolution(const LfTimeline *timeline, double time);

/* The time, moved clear of the epoch's ends, at which the model may be either the old one or the new. */
double LfTimelineInside(const LfTimeline *timeline, const LfEpoch *epoch, double time);

/* The beginning, moved so. */
double LfTimelineFirstMoment(const LfTimeline *timeline);

static inline double LfTimelineSpan(const LfTimeline *timeline)
{
  return timeline->end - timeline->begin;
}

/* The model with the parameters of a time, and the signals then. Both last until the next call of either. */
LfModel LfTimelineModel(LfTimeline *timeline, double time);
const double *LfTimelineSignals(LfTimeline *timeline, double time);

#endif
