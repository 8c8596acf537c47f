#include "solvers/linear/matrix.h"

#include "solvers/linear/elimination/preconditioner.h"

static PetscErrorCode Multiply(Mat matrix, Vec x, Vec y)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfChain *chain;
  const double *in;
  double *field, *out;

  PetscCall(MatShellGetContext(matrix, &chain));
  const LfMesh *mesh = chain->mesh;
  PetscCall(LfAllocate(&arena, mesh->field_size, &field));
  PetscCall(VecGetArrayRead(x, &in));
  LfMeshPad(mesh, in, field);
  PetscCall(VecRestoreArrayRead(x, &in));
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, field));
  PetscCall(VecGetArrayWrite(y, &out));
  LfForEachCell (cell, mesh, &mesh->owned) {
    double inflow = 0;
    for (int link = 0; link < chain->stencil.links; link++)
      inflow += *LfChainRateInto(chain, cell.index, link) * field[cell.index + chain->offset[link]];
    out[cell.ordinal] = LfChainExitRate(chain, cell.index) * field[cell.index] - inflow;
  }
  return VecRestoreArrayWrite(y, &out);
}

static PetscErrorCode GetDiagonal(Mat matrix, Vec diagonal)
{
  const LfChain *chain;
  double *out;

  PetscCall(MatShellGetContext(matrix, &chain));
  PetscCall(VecGetArrayWrite(diagonal, &out));
  LfForEachCell (cell, chain->mesh, &chain->mesh->owned) out[cell.ordinal] = LfChainExitRate(chain, cell.index);
  return VecRestoreArrayWrite(diagonal, &out);
}

PetscErrorCode LfOperatorCreateShell(const LfChain *chain, Mat *matrix)
{
  const int rows = LfBlockSize(&chain->mesh->owned);

  PetscCall(MatCreateShell(chain->mesh->comm, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, (void *)chain, matrix));
  PetscCall(MatShellSetOperation(*matrix, MATOP_MULT, (void (*)(void))Multiply));
  PetscCall(MatShellSetOperation(*matrix, MATOP_GET_DIAGONAL, (void (*)(void))GetDiagonal));
  return LfMatAttachChain(*matrix, chain);
}

/* A field of each cell's row in the matrix; -1 beyond the walls, which MatSetValues skips. */
static PetscErrorCode NumberRows(const LfMesh *mesh, Mat matrix, LfArena *arena, PetscInt **rows)
{
  PetscInt first;

  PetscCall(MatGetOwnershipRange(matrix, &first, NULL));
  PetscCall(LfAllocateAll(mesh->comm, arena, mesh->field_size, rows));
  for (int i = 0; i < mesh->field_size; i++) (*rows)[i] = -1;
  LfForEachCell (cell, mesh, &mesh->owned) (*rows)[cell.index] = first + cell.ordinal;
  return LfMeshUpdateGhosts(mesh, MPIU_INT, *rows);
}

PetscErrorCode LfOperatorCreateSparse(const LfChain *chain, Mat *matrix)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = chain->mesh;
  const int size = LfBlockSize(&mesh->owned), links = chain->stencil.links;
  PetscInt *rows = NULL;

  PetscCall(MatCreateAIJ(mesh->comm, size, size, PETSC_DETERMINE, PETSC_DETERMINE, PetscMin(links + 1, size), NULL,
                         links, NULL, matrix));
  PetscCall(NumberRows(mesh, *matrix, &arena, &rows));
  LfForEachCell (cell, mesh, &mesh->owned) {
    PetscInt columns[LF_MAX_LINKS + 1];
    double values[LF_MAX_LINKS + 1];
    for (int link = 0; link < links; link++) {
      columns[link] = rows[cell.index + chain->offset[link]];
      values[link] = -*LfChainRateInto(chain, cell.index, link);
    }
    columns[links] = rows[cell.index];
    values[links] = LfChainExitRate(chain, cell.index);
    PetscCall(MatSetValues(*matrix, 1, &rows[cell.index], links + 1, columns, values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*matrix, MAT_FINAL_ASSEMBLY));
  return LfMatAttachChain(*matrix, chain);
}
