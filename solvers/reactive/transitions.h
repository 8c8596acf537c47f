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

/* The model along a cut link, in its steps for each unit of time. Drifts are towards the surface. */
typedef struct {
  double drift, noise; /* at the link's cell */
  double inner_drift;  /* at the cell behind that; NaN beyond a wall */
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

/* After the rate has been measured, since it reverses the chain. If the iteration of high order does not settle, the
   committor is that of the reversed chain itself, and `rough` is set. */
PetscErrorCode LfSolveBackwardCommittor(LfTransitions *transitions, bool *rough);

/* gradient.c. Fills a committor from a solution. The operator may be NULL; the differences are then of second order. */
PetscErrorCode LfCommittorCreate(const LfSurfaces *surfaces, const LfBackwardOperator *high, const LfTerraced *u,
                                 LfArena *arena, LfCommittor *committor);

/* reversal.c. The first finds the velocities, and whether they are below this share of the drift where the paths run.
   The second gives the absorbed chain the rates of the reversed process, and the third an operator its drift. */
PetscErrorCode LfMeasureVelocities(LfTransitions *transitions, double negligible);
PetscErrorCode LfReverseChain(LfTransitions *transitions);
void LfReverseOperator(const LfTransitions *transitions, const LfBackwardOperator *high);

/* Not collective. The reversed drift along a cut link, by its number. */
double LfReversedDrift(const LfTransitions *transitions, int crossing);

/* rate.c */

typedef struct {
  double rate;
  double unresolved; /* the share of it that is made between the cells and the surfaces */
  double at_outflow; /* the share that is made where the flow leaves a set and no noise crosses */
} LfReactiveRate;

/* From the forward committors. */
PetscErrorCode LfMeasureReactiveRate(const LfTransitions *transitions, LfReactiveRate *rate);

/* current.c. Over the owned cells, with the components of a cell together; zero inside the sets. `mass` gets the
   density's integral, with the doubt of the cells at the surfaces. */
PetscErrorCode LfMeasureReactiveFields(const LfTransitions *transitions, double *density, double *current,
                                       LfEstimate *mass);

#endif
