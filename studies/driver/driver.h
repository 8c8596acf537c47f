/* What the parts of the driver share. The functions that return an error code are collective. */
#ifndef LF_STUDIES_DRIVER_DRIVER_H
#define LF_STUDIES_DRIVER_DRIVER_H

#include "studies/driver/question.h"
#include "studies/problem/box.h"

enum { LF_MAX_STEPS = 2 };

/* Solves with the same cells in boxes that grow step by step. Starts as {0}. */
typedef struct {
  LfSolve base, step[LF_MAX_STEPS];
  int steps;
  double growth[LF_MAX_STEPS]; /* ln of the factor by which a step stretches the box's sides */
  LfMessage failure;           /* why a step could not be solved */
} LfWallCheck;

/* What the walls do to one number. */
typedef struct {
  double error; /* all that it would still change if they moved out for ever; NaN if the check lacks the number */
  double shift; /* the sum of its changes, where they fall as a power; else zero */
  double power; /* its change in a step goes as this power of the box's size; NaN if that is not known */
} LfWallEffect;

/* The walls' effect on all numbers that are held to the tolerance. */
typedef struct {
  double excess, power; /* of the worst that must exist: its error over what the tolerance allows, and its power */
  LfMessage name;
  bool feels_tails;  /* it is not LF_LOCAL */
  bool unknown;      /* the check lacks some number */
  double tail_power; /* the largest of the moments that seem to diverge; NaN if there are none */
} LfWallVerdict;

typedef struct LfDriver {
  LfProblem *problem;
  const LfQuestion *question;
  bool wants_plain;  /* as a solve has said */
  bool unfit;        /* a solve has found the scheme of high order unfit, and all that follows is void */
  bool replays;      /* the meshes are given */
  double pace;       /* the seconds that the latest mesh of the refinement has taken for each cell */
  LfWallCheck check; /* the latest, for the present box */

  /* The course of the search for a box. */
  LfGrid first_box, first_held;
  bool scouted, tried_faces;
  double scouted_clearance; /* the latest */
  int moves, stalls;        /* of walls; and those in a row after which some number changed no less than before */
  int shrinkings;
  double least_cells;   /* of a mesh that may judge the walls */
  LfWallVerdict before; /* that led to the last move */
  bool exhausted;       /* no larger box would help: what remains goes into the error bars, or does not exist */
  LfMessage failure;    /* why a box that has grown could not be solved */
  LfGrid roomier;       /* the box before the refinement last shrank it, if it has a dimension */
} LfDriver;

/* solve.c */
PetscErrorCode LfDriverSolve(LfDriver *driver, LfSolve *solve);
/* The same, but an error that all ranks share goes to *failure. */
PetscErrorCode LfDriverTrySolve(LfDriver *driver, LfSolve *solve, LfMessage *failure);
/* Not collective. Makes a solve an answer's finest. A mesh that is too coarse to count starts the sequence afresh. */
void LfAppendSolve(LfAnswer *answer, const LfSolve *solve);
/* Not collective. A reference's readings; and another solve's values of them, which are NaN if it has no record. */
PetscErrorCode LfListReadings(const LfQuestion *question, void *reference, LfArena *arena, LfReadings *readings);
PetscErrorCode LfListValues(const LfQuestion *question, const LfSolve *solve, void *reference, int count,
                            LfArena *arena, double **values);
LfMessage LfReadingName(const LfReading *reading);
/* What an iteration may have left in a number. */
double LfUnsettledIn(const LfSolve *solve, const LfReading *reading);
/* How far the profile has risen at a wall. Infinite if there is no profile. */
double LfRiseAtWall(const LfSolve *solve, int wall);
/* That, above the rare routes too; and its least over the walls that can move. */
double LfClearance(const LfSolve *solve, int wall);
double LfLeastClearance(const LfProblem *problem, const LfSolve *solve);

/* A change that falls more slowly than this power of the box's size comes from a long tail. */
static const double LF_LONG_TAIL = -6;

/* Differences between solves need not show an error below this share of a number's scale. */
static const double LF_ROUNDING = 1e-10;

/* wall_check.c. Replaces the driver's check by one that starts from a solve to compare. */
PetscErrorCode LfCheckWalls(LfDriver *driver, const LfSolve *base);
/* Not collective. Whether the density is of high order, and of no time course, so that it says what a wall can do. */
bool LfTrustsDensity(const LfDriver *driver);
/* Not collective. One effect for each of a reference's readings. */
PetscErrorCode LfMeasureWallEffects(const LfDriver *driver, void *reference, const LfReadings *readings, LfArena *arena,
                                    LfWallEffect **effects);
bool LfSeemsToDiverge(const LfReading *reading, LfWallEffect effect);
/* Not collective. */
PetscErrorCode LfJudgeWalls(const LfDriver *driver, void *reference, LfWallVerdict *verdict);

/* Where U has risen by less than this, the density lies against the wall. */
static const double LF_AGAINST_WALL = 2;

/* wall_moves.c. A wall that the density lies against may keep it from the very places that look empty. */
bool LfIsAgainstWall(const LfProblem *problem, const LfSolve *solve);

/* These return whether any wall has moved. The first moves walls in, if that makes a side shorter than
   the share `worth`; the second, those out that are too low. */
bool LfShrinkBox(LfDriver *driver, const LfSolve *solve, double worth);
bool LfGrowByProfile(LfDriver *driver, const LfSolve *solve);
/* For the driver's check, until the verdict's excess is about `aim`. Says too if the density drains away for ever. */
PetscErrorCode LfGrowByNumbers(LfDriver *driver, const LfWallVerdict *verdict, double aim, bool *moved, bool *drains);

/* fit_box.c. Moves the artificial walls until the numbers stop changing. Refuses a model whose numbers never do. */
PetscErrorCode LfFitBox(LfDriver *driver);
/* Checks the walls on a mesh of the refinement, and moves them if they matter there. */
PetscErrorCode LfRefitBox(LfDriver *driver, const LfSolve *solve, bool *moved);

/* Moves the walls in, if a mesh of the refinement shows that a coarser one has smeared the density. */
PetscErrorCode LfTightenBox(LfDriver *driver, const LfSolve *solve, bool *moved);

/* accuracy.c. The worst of the numbers that are held to the tolerance. */
typedef struct {
  double excess; /* its error over what the tolerance allows; infinite if that is unknown */
  LfMessage name;
  int order;          /* of its mesh's error */
  const char *source; /* of the largest part of its error that no finer mesh would remove */
  bool refinable;     /* a finer mesh could bring some number within the tolerance */
  int met;            /* how many numbers are within the tolerance */
  LfMessage missed;   /* the names of the others */
  LfMessage absent;   /* the names of the numbers that do not exist */
} LfAccuracy;

/* Not collective. Fills the estimates of the answer's finest record, and its wall_effect. */
PetscErrorCode LfAssess(const LfDriver *driver, LfAnswer *answer, LfAccuracy *accuracy);

/* report.c. Warns of the walls that the system reaches and that are not the model's own. */
void LfWarnOfWalls(const LfDriver *driver, const LfSolve *finest);

#endif
