/* The densities of the decision times that a design needs. The ranks share the solves, and each solves alone, so no
   bit of a fit depends on their number. The functions that return an error code are collective.

   Parameters at which the model cannot be solved are no error, since an optimiser must be free to try them. They leave
   a message in `failure`, on all ranks. */
#ifndef LF_STUDIES_FIT_DENSITIES_H
#define LF_STUDIES_FIT_DENSITIES_H

#include "studies/evolve/first_passage.h"
#include "studies/fit/design.h"
#include "studies/fit/quadrature.h"

/* The sources of numerical error. Each is refined on its own. */
typedef enum { LF_BY_MESH, LF_BY_WALLS, LF_BY_TIMES, LF_BY_SPREADS, LF_BY_COVARIATES, LF_SOURCES } LfErrorSource;

typedef struct {
  int level[LF_SOURCES];
} LfResolution;

/* What all resolutions share. Starts as {0}, and must not be copied. */
typedef struct {
  MPI_Comm comm;
  const LfDesign *design;
  struct _n_LfModel model; /* copies for this rank alone */
  struct _n_LfStudy study;
  LfMessage from; /* the start, where the fit sets it */
  double until;
  int intervals;            /* of time, at level 0 */
  LfFirstPassagePlan *plan; /* of each cell */
  double solves;            /* so far, on all ranks */
} LfFitSolver;

PetscErrorCode LfFitSolverCreate(LfStudy study, const LfDesign *design, LfArena *arena, LfFitSolver *solver);
void LfFitSolverRelease(LfFitSolver *solver);

/* Chooses each cell's box and mesh for the estimates x. Densities that exist must not be used afterwards. */
PetscErrorCode LfFitSolverPlan(LfFitSolver *solver, const double *x, LfMessage *failure);

/* The last level of a source; zero for one that this fit does not have. */
int LfFitSolverFinest(const LfFitSolver *solver, LfErrorSource source);

/* One solve, as it is kept. */
typedef struct {
  bool filled;
  double *arguments;
  double *curves; /* each target's density, and then the share that is undecided */
  LfFirstPassagePlan plan;
} LfKeptSolve;

/* A node of the quadrature and of the interpolation, in one cell. It keeps the solve at the anchor and one other, so
   that a difference quotient repeats only the solves that it changes. */
typedef struct {
  LfKeptSolve kept[2];
  int anchored, current;
} LfSolveSlot;

/* A *group* is a cell at one set of the deviates that are not interpolated. Starts as {0}. */
typedef struct {
  LfFitSolver *solver;
  LfResolution resolution;
  LfArena arena;
  int times;
  double step; /* of time */
  LfQuadrature draws, start;
  int *group_of_draw, groups_in_cell;
  int nodes, slots_in_group; /* along each interpolated argument, and their product */
  double node[LF_MOST_CHEBYSHEV_NODES];
  int slots;
  LfSolveSlot *slot;

  /* At the latest estimates. */
  double *rows;    /* see LfDesignEvaluate */
  double *lo, *hi; /* of each varied argument, in each group */
} LfDensities;

PetscErrorCode LfDensitiesCreate(LfFitSolver *solver, LfResolution resolution, LfDensities *densities);
void LfDensitiesRelease(LfDensities *densities);

PetscErrorCode LfDensitiesUpdate(LfDensities *densities, const double *x, LfMessage *failure);
/* Makes the latest estimates the anchor. */
void LfDensitiesAnchor(LfDensities *densities);

static inline int LfSlotsInCell(const LfDensities *densities)
{
  return densities->groups_in_cell * densities->slots_in_group;
}

static inline const double *LfDensitiesRow(const LfDensities *densities, int condition, int draw)
{
  return densities->rows +
         ((ptrdiff_t)condition * densities->draws.count + draw) * LfDesignWidth(densities->solver->design);
}

/* The weight that each slot of its cell has in a condition. */
void LfDensitiesWeigh(const LfDensities *densities, int condition, double *weights);

/* solver.c, for densities.c. Not collective; *failure is this rank's. The solve has its arguments and a plan, which is
   replaced if it does not suit them. */
PetscErrorCode LfFitSolverSolve(const LfDensities *densities, LfKeptSolve *solve, LfMessage *failure);
/* Gives every rank the message of the first that has one. */
PetscErrorCode LfShareFailure(MPI_Comm comm, LfMessage *failure);

/* The nodes of a Gauss rule, and of an interpolation, at a level. */
int LfGaussNodesAt(int level);
int LfChebyshevNodesAt(int level);

#endif
