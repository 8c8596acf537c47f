#include "solvers/discretisation/passes.h"

LfPass LfPassAlong(const LfMesh *mesh, ptrdiff_t offset)
{
  const int *hi = mesh->owned.hi;

  if (LfMeshIsIdle(mesh)) return (LfPass){0, 0, offset};
  return (LfPass){LfMeshIndex(mesh, mesh->owned.lo), LfMeshIndex(mesh, (int[]){hi[0] - 1, hi[1] - 1, hi[2] - 1}) + 1,
                  offset};
}

double *LfTakeUnknownField(const LfMesh *mesh, LfArena *arena)
{
  double *field = LfArenaTake(arena, (size_t)mesh->field_size, sizeof(double));

  for (int i = 0; field && i < mesh->field_size; i++) field[i] = NAN;
  return field;
}

LF_VECTORISED static void Differ(LfPass pass, const double *restrict field, double *restrict second)
{
#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++)
    second[i] = (field[i + pass.offset] + field[i - pass.offset]) - 2 * field[i];
}

PetscErrorCode LfSecondDifference(const LfMesh *mesh, LfPass pass, const double *field, double *second)
{
  Differ(pass, field, second);
  return LfMeshUpdateGhosts(mesh, MPI_DOUBLE, second);
}
