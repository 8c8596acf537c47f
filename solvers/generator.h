/* Discretises a model's Fokker-Planck operator as a Markov chain. */
#ifndef LF_SOLVERS_GENERATOR_H
#define LF_SOLVERS_GENERATOR_H

#include "mesh/chain.h"
#include "models/dynamics.h"

/* A mesh and the chain on it. Starts as {0}, and must not be copied: the chain points to the mesh. */
typedef struct {
  LfMesh mesh;
  LfChain chain;
  LfArena arena;
  const LfDynamics *dynamics;
  double inverse[LF_MAX_DIM * LF_MAX_DIM]; /* of the diffusion tensor */
} LfGenerator;

/* Collective. Scharfetter-Gummel rates along the directions of Selling's decomposition: they are positive on any mesh,
   conserve mass, reflect at the walls and are of second order. Refuses a drift that is not finite in the box. */
PetscErrorCode LfGeneratorCreate(const LfDynamics *dynamics, const double *diffusion, const LfGrid *grid,
                                 LfGenerator *generator);
void LfGeneratorRelease(LfGenerator *generator);

/* Collective. The two halves of LfGeneratorCreate, for a model that changes in time. The stencil must have the
   directions of every tensor that will be filled in. Filling replaces all rates, absorption included. */
PetscErrorCode LfGeneratorLayOut(MPI_Comm comm, const LfGrid *grid, const LfStencil *stencil, LfGenerator *generator);
PetscErrorCode LfGeneratorRefill(const LfDynamics *dynamics, const double *diffusion, LfGenerator *generator);

/* Collective. Adds the directions that a tensor needs to a stencil, which may start as {0}. */
PetscErrorCode LfGeneratorWidenStencil(MPI_Comm comm, const double *diffusion, const LfGrid *grid, LfStencil *stencil);

/* The rate along the first `fraction` of a link, before it is divided by the length that the cell stands for. */
double LfGeneratorShortRate(const LfGenerator *generator, const int *at, int link, double fraction);

/* Collective. The stencil for a grid; refuses cells whose shape does not suit the noise. */
PetscErrorCode LfGeneratorStencil(MPI_Comm comm, const double *diffusion, const LfGrid *grid, LfStencil *stencil);

#endif
