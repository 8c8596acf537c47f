/* Rates that add no numerical diffusion, for densities over time.

   The backward operator L u = F . grad u + D : grad grad u is taken by differences of eighth order, along the axes for
   F and along the directions of mesh/stencil.h for D. Its transpose moves the cells' masses: p' = L^T p. Whatever is
   read off p is then a smooth solution of the backward equation, taken at the start. So a target's probability has
   the order of the differences, whatever the target's shape, and the moments of a linear model are exact.

   Some rates are negative, and so are some masses where the mesh does not resolve the density. */
#ifndef LF_SOLVERS_DISCRETISATION_HIGH_ORDER_RATES_H
#define LF_SOLVERS_DISCRETISATION_HIGH_ORDER_RATES_H

#include "solvers/discretisation/end_rows.h"
#include "solvers/discretisation/pose.h"

/* The order that error bars may count on. It is five or more beside a surface, and seven or more elsewhere. */
enum { LF_HIGH_ORDER = 4 };

/* A *state* has the mass of each owned cell, and then what each target has absorbed from this rank.

   Starts as {0}. The functions that return an error code are collective. */
typedef struct {
  const LfMesh *mesh;
  const LfTimedModel *model;
  LfStencil stencil; /* with the weights of noise that does not vary */
  LfArena arena;
  int cells; /* owned */
  LfEndRows ends;
  const LfPose *pose; /* may be set after they are created: the mesh then lies in it, and moves with it */

  /* Fields, in steps of a direction for each unit of time. */
  double *drift[LF_MAX_DIM], *damping[LF_MAX_DIM], *noise[LF_MAX_DIRECTIONS], *exit;
  double fastest; /* about the largest rate */
  bool defined;   /* the model is finite on all cells, and the stencil suits its noise */

  double *mass, *change; /* fields to work in */
} LfHighOrderRates;

/* Not collective. Adds the directions that the model's present noise needs on a grid to a stencil, which starts as
   that of the axes. Returns false if they are too long or too many. */
bool LfHighOrderStencilWiden(const LfTimedModel *model, const LfGrid *grid, LfStencil *stencil);

/* Not collective. For a mesh in a pose, where D has any shape: the axes, and both diagonals between each two that are
   noisy. A mixed derivative is the difference of those along the diagonals. */
LfStencil LfHighOrderStencilOfPose(int dim, const bool *noisy);

/* The mesh must reach LF_ROW_REACH links. */
PetscErrorCode LfHighOrderRatesCreate(const LfMesh *mesh, const LfStencil *stencil, const LfTimedModel *model,
                                      LfHighOrderRates *rates);
void LfHighOrderRatesRelease(LfHighOrderRates *rates);

/* For the model's present time, once `ends` is found. The walls move at these speeds, and the cells with them. */
PetscErrorCode LfHighOrderRatesFill(LfHighOrderRates *rates, const double *wall_speed);

/* change = L^T state */
PetscErrorCode LfHighOrderRatesApply(const LfHighOrderRates *rates, const double *state, double *change);

/* Not collective. These two are for one variable without a period, on one rank. The first gives the rates from each
   cell to those within reach, as rows of LF_ROW_CELLS. The second adds a state's flows into the targets, times a scale,
   to what they have absorbed. */
void LfHighOrderRatesBand(const LfHighOrderRates *rates, double *band);
void LfHighOrderRatesAddLineOutflow(const LfHighOrderRates *rates, double scale, double *state);

/* Gives what lies inside the targets to them, and hands on what lies in hanging cells. */
PetscErrorCode LfHighOrderRatesCapture(const LfHighOrderRates *rates, const LfSurfaces *surfaces, double *state);

/* point_weights.c. Not collective, but all ranks must call it. Adds a mass at a point outside the targets to a state,
   with the weights that interpolate a solution of the backward equation there. */
void LfAddPointWeights(const LfTargetSet *targets, const double *x, double mass, double *state);

#endif
