/* The knobs of -sensitivity: the model's parameters, and each D that -noise gives. The functions that return an error
   code are collective. */
#ifndef LF_STUDIES_SENSITIVITY_KNOBS_H
#define LF_STUDIES_SENSITIVITY_KNOBS_H

#include "solvers/deterministic/fixed_points.h"
#include "studies/study.h"
#include "support/estimate.h"

typedef struct {
  const char *name;
  int parameter;                /* or -1 for a D */
  bool noise[LF_MAX_VARIABLES]; /* the variables that have that D */
  double value;

  /* From the survey. */
  double small_step, wide_step; /* that change the equations by a few parts in a million, and in a hundred */
  bool idle;                    /* no formula uses it */
  bool rough;                   /* the equations have no derivative by it, at some state or at all */
} LfKnob;

/* Starts as {0}. */
typedef struct LfKnobs {
  LfStudy study;
  LfArena arena;
  int count;
  LfKnob *knob;
  LfEstimate *zeros; /* one for each, as the derivatives of a constant */
  bool surveyed;
  double small_change; /* of the equations, relatively, that a small step aims at */
  LfWarnings warnings;
} LfKnobs;

/* Those that the study asks for. Refuses a name that is no knob. */
PetscErrorCode LfKnobsCreate(LfStudy study, LfKnobs *knobs);
void LfKnobsRelease(LfKnobs *knobs);

/* Says that the numbers in a list have no derivative by a knob. */
void LfWarnOfCorner(LfKnobs *knobs, const LfKnob *knob, const char *names);

/* survey.c. Finds how each knob enters the drift, the noise and the targets, between lo and hi and up to a time. Only
   the first call counts. */
PetscErrorCode LfKnobsSurvey(LfKnobs *knobs, const double *lo, const double *hi, double until);

/* The fixed points before a knob is turned. */
typedef struct {
  const LfFixedPoints *fixed;
  LfMessage *name;
} LfNamedPoints;

/* The model with one knob turned, until the scope ends. Declare it LfScoped(LfTurnEnd) = {0}. */
typedef struct {
  LfModel model;
  const LfKnob *knob;
  const LfKnownPoints *outer;
  LfArena arena;
  LfFixedPoints fixed; /* once they have been followed */
  LfKnownPoints known;
} LfTurn;

/* Not collective. Returns the step as rounding leaves it. */
double LfTurnBegin(LfModel model, const LfKnob *knob, double step, LfTurn *turn);
void LfTurnEnd(LfTurn *turn);

/* Finds the fixed points from where they were, and lets them keep their names, as a sweep does. */
PetscErrorCode LfTurnFollowPoints(const LfNamedPoints *before, LfTurn *turn);

#endif
