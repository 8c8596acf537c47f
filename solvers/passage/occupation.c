#include "solvers/passage/occupation.h"

/* The least, over the targets, of the longest stay in a cell beside one. */
static PetscErrorCode FindLeastVisited(const LfMesh *mesh, const LfSurfaces *surfaces, const double *stay,
                                       double *least)
{
  double most[LF_MAX_TARGETS] = {0};

  for (const LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings; crossing++)
    LfForEachTarget (t, crossing->targets) most[t] = fmax(most[t], stay[crossing->cell.ordinal]);
  PetscCall(LfReduce(mesh->comm, MPI_MAX, LF_MAX_TARGETS, most));
  *least = INFINITY;
  for (int t = 0; t < LF_MAX_TARGETS; t++)
    if (most[t] > 0) *least = fmin(*least, most[t]);
  return PETSC_SUCCESS;
}

PetscErrorCode LfMeasureOccupation(LfBackward *backward, const LfSurfaces *surfaces, const int *start, double *rise,
                                   double *deepest)
{
  const LfMesh *mesh = backward->factored.chain->mesh;
  const int cells = LfBlockSize(&mesh->owned);
  double *stay = memset(rise, 0, sizeof(double) * cells), most = 0, least;

  if (LfBlockContains(&mesh->owned, start)) stay[LfBlockOrdinal(&mesh->owned, start)] = 1;
  PetscCall(LfFactoredChainSolve(&backward->factored, LF_FORWARD, 1, stay));
  for (int i = 0; i < cells; i++) most = PetscMax(most, stay[i]);
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &most));
  PetscCall(FindLeastVisited(mesh, surfaces, stay, &least));
  *deepest = log(most) - log(least);
  for (int i = 0; i < cells; i++) rise[i] = stay[i] > 0 ? log(most) - log(stay[i]) : INFINITY;
  return PETSC_SUCCESS;
}
