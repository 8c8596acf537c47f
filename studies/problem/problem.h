/* A model made ready for meshes, and the meshes that suit it. The functions are collective. */
#ifndef LF_STUDIES_PROBLEM_PROBLEM_H
#define LF_STUDIES_PROBLEM_PROBLEM_H

#include "mesh/frame.h"
#include "solvers/cycles/cycles.h"
#include "solvers/deterministic/attractors.h"
#include "solvers/linear/pinning/pins.h"
#include "studies/study.h"
#include "support/cache.h"
#include "support/machine.h"

/* Starts as {0}. */
typedef struct LfProblem {
  LfStudy study;
  LfModel model;
  LfArena arena;
  const LfMeshFrame *frame;         /* if all below is in other variables than the model's; see frame.h */
  const struct LfProblem *original; /* in the model's variables, if so */
  LfDynamics dynamics;
  LfFixedPoints fixed;
  LfAttractorRegion region; /* for a model with a box, no more than its ends */
  bool timed;               /* the dynamics are those of one moment */
  LfGrid box;               /* its cells are not set */
  LfLimits limits;          /* where its walls must stop */
  LfGrid held;              /* what it must hold, however little the density is there */
  LfGrid asked;             /* the part of that which the user has named: starts and probes */
  int attractors;
  LfPoint *attractor; /* the stable fixed points, and any others that have been met */
  LfMemory memory;
  bool high_order;    /* the command is to try a scheme of high order, for which the first mesh may be small */
  bool wide_at_walls; /* a stretch has left its widest cells there, so they move by shares of the model's own box */
  bool keeps_factors; /* both sides of them, which takes twice the memory */
  bool costly_line;   /* a mesh of one variable is not next to free, so its ladder is as gentle as that of two */
  LfWarnings warnings;

  /* For solving again; see LfProblemUpdate and LfReplay. */
  LfArena updated, replayed; /* of the latest of each */
  LfCache cache;             /* meshes and symbolic factors */
} LfProblem;

/* For a model without a box, the box is still empty: see box.h for the first guess. */
PetscErrorCode LfProblemCreate(LfStudy study, LfProblem *problem);
/* The part of that which comes before the dynamics. */
PetscErrorCode LfProblemBegin(LfStudy study, LfProblem *problem);
void LfProblemRelease(LfProblem *problem);

/* Finds the region that holds a start, or for NULL the model's initial state, with its limits and attractors.
   Refuses a start that lies in none. */
PetscErrorCode LfProblemSettle(LfProblem *problem, const double *start);

/* Gives the fixed points their cycles, if the model has any that attract. */
PetscErrorCode LfProblemFindCycles(LfProblem *problem);
/* Not collective. Whether a cycle is stable, and lies within the limits. */
bool LfProblemHoldsCycle(const LfProblem *problem, const LfCycle *cycle);

/* After LfModelSetParameter: compiles the model again, and polishes the fixed points from where they were. Only if one
   of them is lost are they sought afresh. The box and its limits stay. */
PetscErrorCode LfProblemUpdate(LfProblem *problem);

static inline const LfMeshFrame *LfFrameOf(const LfProblem *problem)
{
  return problem->frame ? problem->frame : &LF_NO_FRAME;
}

/* The box, along the model's variables. */
static inline LfGrid LfProblemHull(const LfProblem *problem)
{
  return LfFrameHull(LfFrameOf(problem), &problem->box);
}

static inline void LfPlaceLimit(LfLimits *limits, int wall, LfLimitKind kind, double at)
{
  limits->kind[wall] = kind;
  limits->at[wall] = at;
  limits->slack[wall] = 0;
}

static inline double LfRangeEnd(LfModel model, int wall)
{
  return (wall % 2 ? model->hi : model->lo)[wall / 2];
}

/* Not collective. Sets the limits: a model's ends, with the walls that the user or the file has fixed. */
void LfSetLimits(LfProblem *problem, const LfLimits *ends);

/* Not collective. Keeps only the stable fixed points within the limits. */
void LfProblemResetAttractors(LfProblem *problem);
static inline LfPinHints LfProblemHints(const LfProblem *problem)
{
  return (LfPinHints){problem->attractors, problem->attractor, problem->study->terminal};
}

/* Not collective. Remembers an attractor, unless one is known near it. */
void LfProblemAddAttractor(LfProblem *problem, const LfPoint *point);

/* The mesh of -grid, or else the coarsest of the refinement. Refuses one that does not fit in memory. */
PetscErrorCode LfProblemFirstGrid(const LfProblem *problem, LfGrid *grid);
/* A small mesh for a first look, whatever the options say. */
PetscErrorCode LfProblemCoarseGrid(const LfProblem *problem, LfGrid *grid);

/* The next mesh, for a `coarseness` as in LfSolve, which may be NULL. If -max_grid or the memory forbids that, leaves
   the grid alone and says why. Without -max_grid, `most_cells` lowers the default limit, unless it is zero. */
PetscErrorCode LfProblemRefine(const LfProblem *problem, const double *coarseness, double most_cells, LfGrid *grid,
                               LfMessage *obstacle);

/* Not collective. Whether the limit on meshes allows that next mesh. */
bool LfProblemMayRefine(const LfProblem *problem, const double *coarseness, double most_cells, const LfGrid *grid);

/* Not collective. The largest factor by which every axis may still grow. */
double LfProblemRoomToGrow(const LfProblem *problem, double most_cells, const LfGrid *grid);

/* Not collective. Whether the limit on meshes lets a gentle ladder begin with this one. */
bool LfProblemHasRoomForThree(const LfProblem *problem, const LfGrid *grid);

/* Not collective. Whether a mesh is small enough, beside that limit too, to be passed over if it resolves nothing. */
bool LfProblemMaySkip(const LfProblem *problem, const LfGrid *grid);

/* Says if a mesh does not fit in memory, or has no stencil. */
PetscErrorCode LfProblemCheckMemory(const LfProblem *problem, const LfGrid *grid, LfMessage *obstacle);

/* "256 x 128" */
LfMessage LfFormatGrid(const LfGrid *grid);

#endif
