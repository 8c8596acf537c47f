#include "solvers/passage/seams.h"

/* In links: how far the jump spoils the differences. */
enum { REACH = 3 };

/* The doubts are sizes, of errors that partly cancel. Against the exact race of two drifts the ratio is up to 0.21. */
static const double ERROR_PER_DOUBT = 0.3;

static bool IsOnSeam(const LfCutLink *crossing, const LfCutLink *first)
{
  const bool follows = crossing > first && crossing[-1].cell.index == crossing->cell.index;
  return __builtin_popcount(crossing->targets | (follows ? crossing[-1].targets : 0)) > 1;
}

/* Gives the cells on a seam the number REACH + 1, and those near it one less for each link between. */
static PetscErrorCode MarkSeams(const LfSurfaces *surfaces, int *nearness)
{
  const LfChain *chain = &surfaces->generator->chain;

  for (const LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings; crossing++)
    if (IsOnSeam(crossing, surfaces->crossing)) nearness[crossing->cell.index] = REACH + 1;
  for (int level = REACH; level > 0; level--) {
    PetscCall(LfMeshUpdateGhosts(chain->mesh, MPI_INT, nearness));
    LfForEachCell (cell, chain->mesh, &chain->mesh->owned)
      for (int link = 0; link < chain->stencil.links && !nearness[cell.index]; link++)
        if (nearness[cell.index + chain->offset[link]] > level) nearness[cell.index] = level;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfMeasureSeamError(const LfBackwardOperator *high, const double *rise, int target, double *error)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfSurfaces *surfaces = high->surfaces;
  const LfMesh *mesh = &surfaces->generator->mesh;
  enum { DOUBT, CHANCE };
  double sum[] = {[DOUBT] = 0, [CHANCE] = DBL_MIN};
  int *nearness;

  PetscCall(LfAllocateAll(mesh->comm, &arena, mesh->field_size, &nearness));
  PetscCall(MarkSeams(surfaces, nearness));
  LfForEachCell (cell, mesh, &mesh->owned)
    if (nearness[cell.index] && surfaces->inside[cell.ordinal] == LF_NO_TARGET &&
        isfinite(high->blend.doubt[cell.index]))
      sum[DOUBT] += exp(-rise[cell.ordinal]) * high->blend.doubt[cell.index];
  for (const LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings; crossing++)
    sum[CHANCE] += exp(-rise[crossing->cell.ordinal]) * LfCutLinkRateTo(crossing, target);
  PetscCall(LfReduce(mesh->comm, MPI_SUM, LfLength(sum), sum));
  *error = ERROR_PER_DOUBT * sum[DOUBT] / sum[CHANCE];
  return PETSC_SUCCESS;
}
