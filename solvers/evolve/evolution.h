/* The forward equation with rates of high order, through the epochs of a timeline.

   Where nothing changes it takes the propagator, and otherwise CVODE. Targets that move are held still by moving the
   mesh, and so may the density be: the cells' own velocity is taken off the drift. The functions that return an error
   code are collective. */
#ifndef LF_SOLVERS_EVOLVE_EVOLUTION_H
#define LF_SOLVERS_EVOLVE_EVOLUTION_H

#include "solvers/evolve/anchors.h"
#include "solvers/evolve/bdf.h"
#include "solvers/evolve/flat_ends.h"
#include "solvers/evolve/graded_steps.h"
#include "solvers/evolve/implicit_solve.h"
#include "solvers/evolve/moving_frame.h"
#include "solvers/evolve/propagator.h"

/* The mesh at the start, and how it may move. Plain data. */
typedef struct {
  LfGrid grid;
  LfFlatEnds ends;
  bool free[2 * LF_MAX_DIM]; /* the wall is artificial: it may move, and need not reflect to high order */
} LfMeshLayout;

/* Not collective. For a grid over the whole box, at the model's present time. An axis that loses one end to a target
   keeps the cells' width, and one that loses both keeps their number. */
LfMeshLayout LfMeshLayoutChoose(const LfTimedModel *model, const LfGrid *grid, const bool *free, bool will_change);

/* A wall that is not free must stay where it is, and a surface that stands in for it must not pass it. */
bool LfLayoutKeepsToWalls(const LfMeshLayout *layout, const LfGrid *grid);

/* Starts as {0} but for the orders, and must not be copied. */
typedef struct {
  /* The orders. */
  LfTimedModel *model;
  LfMeshLayout layout;
  double tolerance;           /* of the time steps */
  double usual_step;          /* between the times that will be looked at */
  int graded_steps;           /* if not zero, so many in each epoch stand in for CVODE; they show no state */
  bool patient;               /* plain rates are a poor way out, so stiffness is borne for longer */
  bool watched;               /* the caller looks after each step, so none may skip most of the way */
  const LfMovingFrame *frame; /* or NULL; if there are no targets, the layout's grid may lie in this */

  const char *unfit; /* why these rates do not suit the problem; once it is set, nothing else means anything */
  LfMesh mesh;       /* where it is at the time last stepped to or looked at */
  LfSurfaces surfaces;
  bool jumped;         /* a surface has jumped across the cells */
  bool exact;          /* the propagator has taken all steps, so that their error is known to be within the tolerance */
  double time, *state; /* as in high_order_rates.h */
  int steps;

  LfArena arena;
  LfEpoch epoch;
  enum { LF_BY_PROPAGATOR, LF_BY_CVODE, LF_BY_GRADED_STEPS, LF_AT_REST } method;
  enum { LF_MESH_STAYS, LF_MESH_FOLLOWS_ENDS, LF_MESH_FOLLOWS_ANCHORS, LF_MESH_FOLLOWS_FRAME } motion;
  LfPose pose; /* of the frame, at the mesh's time */
  LfAnchors anchors;
  LfHighOrderRates rates;
  double filled_at, reach; /* the time of the rates; and that to which the propagator's space is good */
  int64_t products;
  double *work;
  LfLinearOde ode;
  LfImplicitSolver solver;
  LfPropagator propagator;
  LfStepper stepper;
  LfGradedSteps graded;
} LfEvolution;

/* The state starts at zero. */
PetscErrorCode LfEvolutionCreate(LfEvolution *evolution);
void LfEvolutionRelease(LfEvolution *evolution);

/* Finds an epoch's surfaces and rates. The caller may then add to the state. */
PetscErrorCode LfEvolutionEnter(LfEvolution *evolution, const LfEpoch *epoch);
/* Not collective, but all ranks must call it. A point within a target goes to that. */
void LfEvolutionAddPoint(LfEvolution *evolution, const double *x, double mass);
/* Gives the targets what lies in them, and makes ready to step. */
PetscErrorCode LfEvolutionBegin(LfEvolution *evolution);

/* A step has two halves. The first says how far it reaches. The second moves the state there. */
PetscErrorCode LfEvolutionReach(LfEvolution *evolution, double *reached);
PetscErrorCode LfEvolutionArrive(LfEvolution *evolution, double reached);

/* Between the two, at rising times: this rank's part of each target's mass and of its rate of growth; and the state,
   unless that is NULL. With a state, the mesh and the model are then those of that time. */
PetscErrorCode LfEvolutionLook(LfEvolution *evolution, double time, double *absorbed, double *flow, double *state);

/* Not collective. Whether the steps so far have cost more than plain rates would, or will on a mesh that is finer by a
   factor along each axis. That may be NULL. */
bool LfEvolutionIsTooCostly(const LfEvolution *evolution, const double *finer);

/* mesh_motion.c. Not collective. The first decides how the mesh moves in the epoch that has been entered. The second
   gives the mesh and the model a time in it, and the walls' speeds then, unless those are NULL. */
void LfEvolutionChooseMotion(LfEvolution *evolution);
void LfEvolutionMoveTo(LfEvolution *evolution, double time, double *wall_speed);
/* Before the first epoch: widens a box to hold all the places where the mesh will be. */
void LfEvolutionEncloseMotion(LfEvolution *evolution, LfGrid *box);

#endif
