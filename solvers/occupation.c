#include "solvers/occupation.h"

/* The least, over the targets, of the longest stay in a cell beside one. */
static PetscErrorCode FindLeastVisited(const LfMesh *mesh, const LfSurfaces *surfaces, const double *stay,
                                       double *least)
{
  double most[LF_MAX_TARGETS] = {0};

  for (const LfCrossing *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings; crossing++)
    for (int t = 0; t < LF_MAX_TARGETS; t++)
      if (crossing->targets >> t & 1) most[t] = fmax(most[t], stay[LfBlockOrdinal(&mesh->owned, crossing->cell.at)]);
  PetscCall(LfReduce(mesh->comm, MPI_MAX, LF_MAX_TARGETS, most));
  *least = INFINITY;
  for (int t = 0; t < LF_MAX_TARGETS; t++)
    if (most[t] > 0) *least = fmin(*least, most[t]);
  return PETSC_SUCCESS;
}

PetscErrorCode LfPassageWallClearance(LfPassage *passage, const LfSurfaces *surfaces, const int *start,
                                      double *clearance, double *depth)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfChain *chain = passage->factored.chain;
  const LfMesh *mesh = chain->mesh;
  const int walls = 2 * mesh->grid.dim;
  double *stay, most[2 * LF_MAX_DIM + 1] = {0};

  PetscCall(LfAllocate(&arena, LfBlockSize(&mesh->owned), &stay));
  if (LfBlockContains(&mesh->owned, start)) stay[LfBlockOrdinal(&mesh->owned, start)] = 1;
  PetscCall(LfFactoredChainSolve(&passage->factored, LF_FORWARD, 1, stay));
  LfForEachCell (cell, mesh, &mesh->owned) {
    most[walls] = PetscMax(most[walls], stay[cell.ordinal]);
    /* A wall that is a target's surface does not reflect. */
    if (surfaces->inside[cell.ordinal] != LF_NO_TARGET || *LfChainAbsorption(chain, cell.index) > 0) continue;
    for (int wall = 0; wall < walls; wall++)
      if (!mesh->grid.periodic[wall / 2] && cell.at[wall / 2] == (wall % 2 ? mesh->all.hi[wall / 2] - 1 : 0))
        most[wall] = fmax(most[wall], stay[cell.ordinal]);
  }
  PetscCall(LfReduce(mesh->comm, MPI_MAX, walls + 1, most));
  for (int wall = 0; wall < walls; wall++) clearance[wall] = log(most[walls]) - log(most[wall]);
  PetscCall(FindLeastVisited(mesh, surfaces, stay, depth));
  *depth = log(most[walls]) - log(*depth);
  return PETSC_SUCCESS;
}
