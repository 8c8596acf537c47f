#include "studies/steady/guide.h"

PetscErrorCode LfGuideKeep(const LfMesh *mesh, const double *U, LfGuide *guide)
{
  const int cells = LfBlockSize(&mesh->owned);
  double *kept, highest = -INFINITY;

  LfGuideRelease(guide);
  PetscCall(LfAllocateAll(mesh->comm, &guide->arena, cells, &kept));
  LfMeshUnpad(mesh, U, kept);
  for (int i = 0; i < cells; i++) highest = kept[i] < INFINITY ? PetscMax(highest, kept[i]) : highest;
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &highest));
  for (int i = 0; i < cells; i++) kept[i] = PetscMin(kept[i], highest);
  guide->U = (LfCellMeans){mesh->comm, mesh->grid, mesh->owned, kept};
  return PETSC_SUCCESS;
}

PetscErrorCode LfGuideFollow(const LfGuide *guide, const LfMesh *mesh, double *U)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  double *owned;

  PetscCall(LfAllocateAll(mesh->comm, &arena, LfBlockSize(&mesh->owned), &owned));
  PetscCall(LfCentreValuesAddTo(&guide->U, &mesh->grid, &mesh->owned, owned));
  for (int i = 0; i < mesh->field_size; i++) U[i] = INFINITY;
  LfMeshPad(mesh, owned, U);
  return LfMeshUpdateGhosts(mesh, MPI_DOUBLE, U);
}

void LfGuideRelease(LfGuide *guide)
{
  LfArenaRelease(&guide->arena);
  *guide = (LfGuide){0};
}
