/* A model compiled for simulation: one program gives the drift, the noise, the distances to the targets and any further
   formulas, for a row of LF_BLOCK trials. Nothing here communicates. */
#ifndef LF_MODELS_COMPILED_SDE_H
#define LF_MODELS_COMPILED_SDE_H

#include "models/compiled/resets.h"

enum { LF_MAX_FORMULAS = 33 };

/* A target: a condition, or else a ball or a tube; see LfBallLevel. */
typedef struct {
  LfSyntax *condition;
  const double *centre, *semi_axes;
  const struct LfSpine *spine;
} LfSystemTarget;

/* An amplitude of the noise that is not zero. */
typedef struct {
  int variable, noise;
  double *amplitude;
  int output; /* of the program */
} LfKick;

typedef struct {
  int variable;
  double lag, *value;
} LfLag;

typedef struct {
  /* Set these, and leave the rest zero. */
  LfModel model;
  double begin;
  double extra_noise; /* every amplitude is larger by this share, for trials that only explore */
  int schedules, targets, formulas;
  const LfSchedule *schedule;
  LfSystemTarget target[LF_MAX_TARGETS];
  LfSyntax *formula[LF_MAX_FORMULAS];

  LfArena *arena; /* the caller's, in which the rest lives */
  int dim, inputs, noises, kicks, lags;
  bool uses_time;                                    /* t itself, apart from any schedules */
  bool equations_use_time;                           /* and not only a target or a formula */
  double start[LF_MAX_VARIABLES];                    /* the model's own */
  double lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES]; /* the walls; infinite if there are none */
  double constant_variance[LF_MAX_VARIABLES];        /* 2 D; infinite if it varies */
  int planes;
  LfPlane *plane; /* on which the equations may break down */
  LfResets resets;
  LfProgram *program, *distances, *history, *spare; /* the last is a copy of the first, for a model with resets */

  /* The program's rows. Periodic variables may have any value. */
  double *x[LF_MAX_VARIABLES];
  LfLag *lag;
  const double *drift[LF_MAX_VARIABLES], *variance[LF_MAX_VARIABLES]; /* 2 D, on the diagonal */
  const double *distance[LF_MAX_TARGETS], *value[LF_MAX_FORMULAS];    /* see LfNoiseDistance */
  const double *gap[LF_MAX_RESETS];                                   /* the distances to the thresholds */
  const double *expansion; /* the largest dF_i/dx_i among the variables that have one */
  LfKick *kick;            /* by variable */
} LfSystem;

PetscErrorCode LfSystemCompile(LfSystem *system);

/* Fills the rows of the time and of the scheduled parameters. */
void LfSystemSetTime(const LfSystem *system, int lanes, double time);

/* Evaluates the first lane at one point, with these values for the delayed variables. */
void LfSystemEvaluateAt(const LfSystem *system, double time, const double *x, const double *delayed);

/* The model's own state at a time before the start. */
void LfSystemHistory(const LfSystem *system, double time, double *x);

/* The distances to the targets if a lane were at x. Leaves the rows alone. */
void LfSystemProbe(const LfSystem *system, int lane, const double *x, double *distances);

/* For a model with resets: some of the same, for one lane. */
typedef struct {
  double drift[LF_MAX_VARIABLES], gap[LF_MAX_RESETS], expansion;
} LfSystemPoint;

/* If a lane were at x. Leaves the rows alone. */
void LfSystemLookAt(const LfSystem *system, int lane, const double *x, LfSystemPoint *point);

/* The amplitude where LfSystemLookAt has last looked. */
static inline double LfKickThere(const LfSystem *system, const LfKick *kick)
{
  return *LfProgramOutput(system->spare, kick->output);
}

#endif
