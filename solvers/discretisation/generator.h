/* Discretises the Fokker-Planck equation of dx = F dt + sqrt(2 D) dW,

       dP/dt = -div J,     J = F P - div(D P),

   by finite volumes, as the generator Q of a Markov chain (Kushner and Dupuis 2001, Numerical Methods for Stochastic
   Control Problems in Continuous Time). mesh/stencil.h gives the edges, and scharfetter_gummel.h their rates. */
#ifndef LF_SOLVERS_DISCRETISATION_GENERATOR_H
#define LF_SOLVERS_DISCRETISATION_GENERATOR_H

#include "solvers/discretisation/edge_rates.h"

/* The discretisation: a mesh, the kind of noise on it, the order of the error, and the rates. Starts as {0}, and must
 * not be copied: the chain points to the mesh. */
typedef struct LfGenerator {
  LfMesh mesh;
  LfChain chain;
  LfArena arena;
  LfScheme scheme;
  double inverse[LF_MAX_DIM * LF_MAX_DIM]; /* of D, if it is constant and not singular */
  bool unbounded[2 * LF_MAX_DIM];          /* the density may have no bound at the wall; the same on all ranks */
  bool absorbs[2 * LF_MAX_DIM]; /* nothing leaves the wall, because no noise crosses it and no drift leads away */
} LfGenerator;

/* Collective. Scharfetter-Gummel rates along the directions of Selling's decomposition: they are positive on any mesh,
   conserve mass, reflect at the walls and are of second order; a drift that no noise goes with is taken upwind, which
   is of first order. Refuses a drift or a noise that is not finite in the box. */
PetscErrorCode LfGeneratorCreate(const LfDynamics *dynamics, const LfGrid *grid, LfGenerator *generator);
void LfGeneratorRelease(LfGenerator *generator);

/* Collective. Fills two fields, at the cells from which a direction's edges start: the drift and the noise in the
   middle of each edge, in its steps for each unit of time. */
PetscErrorCode LfGeneratorMeasureEdges(const LfGenerator *generator, int direction, double *drift, double *noise);

/* Collective. The same at the owned cells' centres, for the backward operator: these shares add up to F, not F - div D.
 */
PetscErrorCode LfGeneratorMeasureCells(const LfGenerator *generator, int direction, double *drift, double *noise);

/* Collective. The two halves of LfGeneratorCreate, for a model that changes in time. The stencil must have the
   directions of every tensor that will be filled in. Filling replaces all rates, absorption included. */
PetscErrorCode LfGeneratorLayOut(LfModel model, const LfGrid *grid, const LfStencil *stencil, LfGenerator *generator);
PetscErrorCode LfGeneratorRefill(const LfDynamics *dynamics, LfGenerator *generator);

/* Collective. Adds the directions that a model needs to a stencil, which may start as {0}. Unless it is `thorough`, it
   looks at a sample of points only. */
PetscErrorCode LfGeneratorWidenStencil(const LfDynamics *dynamics, const LfGrid *grid, bool thorough,
                                       LfStencil *stencil);

/* The first wall that absorbs, or -1; and a wall's name, as in "x = 0". */
int LfGeneratorAbsorbingWall(const LfGenerator *generator);
LfMessage LfGeneratorWallName(const LfGenerator *generator, int wall);

/* The rate along the first `fraction` of a link. */
LfShortRate LfGeneratorShortRate(const LfGenerator *generator, const int *at, int link, double fraction);

#endif
