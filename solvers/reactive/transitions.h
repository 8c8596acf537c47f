/* Transition path theory (E and Vanden-Eijnden 2006, J. Stat. Phys. 123, 503). In the steady state, a reactive path is
   a piece of the trajectory from where it last leaves a set A to where it next enters a set B. With the steady density
   P and its flux J, the chance q+ to reach B before A, and the chance q- to have come from A rather than from B,

       the density of such paths is     P q+ q-
       their current is                 q+ q- J + P D (q- grad q+ - q+ grad q-)
       and their rate is the flux of that current from A to B.

   q- is the committor of the process run backwards in time, whose drift is F - 2 J / P. It is 1 - q+ only if J = 0. */
#ifndef LF_SOLVERS_REACTIVE_TRANSITIONS_H
#define LF_SOLVERS_REACTIVE_TRANSITIONS_H

#include "solvers/passage/backward.h"
#include "support/estimate.h"

/* The sets, as targets. */
enum { LF_SET_B, LF_SET_A, LF_SETS };

/* A square of a gradient is kept in this unit, so that a committor may be far smaller than the root of a double's
   range. */
static const double LF_UNIT_OF_SQUARES = 1e-150;

typedef struct {
  double *value;  /* a field; NaN inside the sets and beyond the walls */
  double *square; /* grad q . D grad q, over the owned cells */
  double *pull;   /* D grad q, likewise: one component after another */
} LfCommittor;

/* The steady state, on a mesh of the same grid and stencil. */
typedef struct {
  const LfGenerator *generator; /* with the rates whose steady state it is */
  const double *U, *P;          /* fields */
} LfSteadyState;

/* The model at a cut link's cell, in steps of the link for each unit of time. */
typedef struct {
  double drift, noise;
} LfAtCut;

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfSteadyState steady;
  LfPinHints hints;
  bool high_order;
  LfPassageGoal goal; /* for that; without starts or a rise */

  LfGenerator generator;
  LfSurfaces surfaces;
  LfArena arena;
  LfAtCut *at_cut; /* for each crossing of the surfaces */
  LfPlateaus plateaus;
  LfCommittor to[LF_SETS]; /* they add up to 1, and each has the digits where it is the smaller */
  LfCommittor from_A;
  double *velocity[LF_MAX_DIRECTIONS]; /* fields: J / P in steps of each direction */
  bool balanced;                       /* they are taken to be zero */
} LfTransitions;

/* All functions are collective. */

/* committors.c. The first lays the sets on the steady state's grid. */
PetscErrorCode LfTransitionsLayOut(const LfRegion *sets, LfTransitions *transitions);
void LfTransitionsRelease(LfTransitions *transitions);

/* `unsettled` gets what their logarithms may still change by; it is infinite if there are too many deep basins. */
PetscErrorCode LfSolveCommittors(LfTransitions *transitions, double *unsettled);

/* After the velocities and the rate, since it reverses the chain. If the iteration of high order does not settle, the
   committor is that of the reversed chain itself. */
PetscErrorCode LfSolveBackwardCommittor(LfTransitions *transitions, double *unsettled);

/* gradient.c. Fills a committor from a solution. The operator may be NULL; the differences are then of second order. */
PetscErrorCode LfCommittorCreate(const LfSurfaces *surfaces, const LfBackwardOperator *high, const LfTerraced *u,
                                 LfArena *arena, LfCommittor *committor);

/* reversal.c. The first finds the velocities, and whether they are below this share of the drift where the paths run.
   The second gives the absorbed chain the rates of the reversed process, and the third an operator its drift. */
PetscErrorCode LfMeasureVelocities(LfTransitions *transitions, double negligible);
PetscErrorCode LfReverseChain(LfTransitions *transitions);
void LfReverseOperator(const LfTransitions *transitions, const LfBackwardOperator *high);

/* Not collective. A component of J / P at a cell; and the reversed drift along a cut link, by its number. */
double LfSteadyVelocity(const LfTransitions *transitions, int cell, int axis);
double LfReversedDrift(const LfTransitions *transitions, int crossing);

/* The rate needs the forward committor q alone. For any constant c, the field

       V = P D grad q + (q - c) J

   has no divergence, and its flux from A to B is the rate. Both ways to find that give as their error what the mesh
   does not resolve, which other meshes need not show. */

/* levels.c. For committors of high order. It is the more accurate, if the cells resolve the rise of q. */
PetscErrorCode LfRateOverLevels(const LfTransitions *transitions, LfEstimate *rate);

/* shell.c. It needs the velocities. Its error is the flux where the sets are within a cell of each other. */
PetscErrorCode LfRateThroughShell(const LfTransitions *transitions, LfEstimate *rate);

/* current.c. Over the owned cells, with the components of a cell together; zero inside the sets. `mass` gets the
   density's integral, with the doubt of the cells at the surfaces. */
PetscErrorCode LfMeasureReactiveFields(const LfTransitions *transitions, double *density, double *current,
                                       LfEstimate *mass);

#endif
