/* A model's `global` lines: where each one's threshold lies, and where it sends the state. Nothing here communicates.

   As in XPPAUT, the assignments of a line are made one after another, while fixed quantities keep their values from
   before; and lines whose thresholds are met together act in the order of the file. A reset that lands beyond another
   threshold sets that off at once. All that happens in one instant counts as one event. */
#ifndef LF_MODELS_COMPILED_RESETS_H
#define LF_MODELS_COMPILED_RESETS_H

#include "models/expr/program.h"
#include "models/time/schedule.h"

/* Of all events, this share may land outside walls that the user has set. They are put back on the wall. */
static const double LF_STRAY_RESETS = 1e-3;

typedef struct {
  bool flat;                      /* the threshold is a plane that stays where it is */
  LfPlane plane;                  /* if so; its height is positive beyond the threshold */
  double fixed[LF_MAX_VARIABLES]; /* the value that each variable gets, if that is always the same; else NaN */
  LfProgram *image;
} LfReset;

typedef struct {
  LfModel model;
  int count, schedules;
  const LfSchedule *schedule;
  bool timed; /* a threshold or a reset depends on t or on a schedule */
  LfReset line[LF_MAX_RESETS];
  LfProgram *levels;
  double *held; /* t, and each schedule's value */
} LfResets;

/* The same model without its resets. The copy shares all that the model owns, and is not to be destroyed. */
static inline struct _n_LfModel LfModelBetweenResets(LfModel model)
{
  struct _n_LfModel flow = *model;

  flow.ode.resets = 0;
  return flow;
}

/* For all that would ignore them. */
PetscErrorCode LfRefuseResets(LfModel model);

/* A line's level: positive before its threshold and not beyond, as for a region. */
PetscErrorCode LfBindThreshold(LfModel model, int line, LfEquations *equations, LfNode *level);
/* Where it sends each variable. A frozen one stays as it is. */
PetscErrorCode LfBindImage(LfModel model, int line, LfEquations *equations, LfNode *image);

/* For the present parameters. Refuses what the formulas alone show: a reset into its own threshold, and a threshold or
   a reset outside the model's own walls. The programs live in the arena, and are at the time 0. */
PetscErrorCode LfResetsCompile(LfModel model, int schedules, const LfSchedule *schedule, LfArena *arena,
                               LfResets *resets);
void LfResetsSetTime(const LfResets *resets, double time);

/* The wall, in the order of -box, that a threshold across one axis makes, and its place. Otherwise -1. */
int LfResetsWall(const LfResets *resets, int line, double *place);

/* A line's level at x. The gradient may be NULL. */
double LfResetsLevel(const LfResets *resets, int line, const double *x, double *gradient);
/* Moves x onto a threshold, by Newton's method. The first step takes this way, or for NULL the gradient's. */
void LfResetsProject(const LfResets *resets, int line, const double *way, double *x);
/* The first line whose threshold x lies on or beyond, or -1. */
int LfResetsPassed(const LfResets *resets, const double *x);

typedef enum {
  LF_LANDS,         /* clear of all thresholds */
  LF_LANDS_IN_TURN, /* the same, after it has set off another line */
  LF_NEVER_LANDS,   /* it is beyond a threshold that it has met already, or is not finite */
} LfLanding;

/* Moves a state on a line's threshold to where the event leaves it. */
LfLanding LfResetsFire(const LfResets *resets, int line, double *x);

/* The refusals of resets that never land, and of those that land outside the walls. */
PetscErrorCode LfRefuseTrappedReset(LfModel model, int line);
PetscErrorCode LfRefuseStrayReset(LfModel model, double share);

#endif
