/* The derivatives of a question's numbers by the knobs. Each knob is turned by a few parts in a million, and the
   command says what that does to a record, from its settled fields and its factors. The driver does that on the meshes
   that it has solved, coarsest first and only until the derivatives meet the tolerance; it extrapolates them, and
   measures what the walls do to them, as it does for the numbers themselves. */
#ifndef LF_STUDIES_DRIVER_SLOPES_H
#define LF_STUDIES_DRIVER_SLOPES_H

#include "solvers/discretisation/generator.h"
#include "studies/driver/question.h"
#include "studies/sensitivity/sensitivity.h"

/* The model with one knob turned a little. */
typedef struct {
  const LfKnob *knob;
  double step;
  LfDynamics dynamics; /* in the problem's variables */
  void *plan;          /* the command's own */
  bool declined;       /* the command cannot linearise it, so separate runs must serve */

  /* From the command, for the latest mesh. */
  void *record; /* NULL if there is none */
  double size; /* the most that a number changes, relative to its scale; it comes as the least that counts, which is the
                  equations' own */
  double unsettled;   /* what that may be wrong by, as a share of it */
  double size_within; /* 0, or the same for the numbers that are not LF_LOCAL, were it not for the levels below */
} LfNudge;

typedef struct {
  const LfSolve *solve; /* as it was */
  double goal;          /* for what is left unsettled */
  int count;
  LfNudge *nudge;
  LfArena *arena; /* for the records */
  void *base;     /* gets the record without a nudge, made as the others are; it comes as the solve's own */
  /* May get records in which the level of one basin after another, but not the first, is raised by LF_RAISED_LEVEL. */
  int levels;
  void **raised;
} LfNudging;

static const double LF_RAISED_LEVEL = 1e-6;

/* Both functions are collective. */
typedef struct {
  void *context;
  /* May be NULL. Called once for each nudge, while its knob is turned. */
  PetscErrorCode (*plan)(void *context, LfTurn *turn, LfArena *arena, LfNudge *nudge);
  /* Passes over the nudges that have been declined. */
  PetscErrorCode (*solve)(void *context, LfNudging *nudging);
} LfLinearisation;

/* Starts as {0}. */
typedef struct {
  LfArena arena;
  LfReadings numbers;
  int knobs;
  LfEstimate *by; /* for each number, by each knob; LF_OPEN where it is not known */
} LfSlopes;

/* Collective. For an answer of LfConverge, by the knobs of the problem's study. */
PetscErrorCode LfFindSlopes(LfProblem *problem, const LfQuestion *question, const LfAnswer *answer,
                            const LfLinearisation *linearisation, LfSlopes *slopes);
void LfSlopesRelease(LfSlopes *slopes);

/* The derivatives of the reading that has this estimate, or NULL. */
LfEstimate *LfSlopesOf(const LfSlopes *slopes, const LfEstimate *estimate);

/* For the estimates of the logarithms of some shares that add up to 1. The others then give the derivatives of the
   largest, with more digits the nearer it is to 1, and it gets those where they are better than its own. */
void LfSlopesAddUpToOne(const LfSlopes *slopes, int count, const LfEstimate *const *ln_share);

/* nudges.c */

/* Collective. One nudge for each knob. Their dynamics must be released. */
PetscErrorCode LfPrepareNudges(const LfProblem *problem, const LfSolve *finest, const LfLinearisation *linearisation,
                               LfArena *arena, LfNudge *nudges);

/* Whether two models are discretised in the same way. If not, a difference between them is that of two schemes. */
bool LfDiscretiseAlike(const LfGenerator *a, const LfGenerator *b);

#endif
