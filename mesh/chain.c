#include "mesh/chain.h"

PetscErrorCode LfChainCreate(const LfMesh *mesh, const LfStencil *stencil, LfArena *arena, LfChain *chain)
{
  *chain = (LfChain){.mesh = mesh, .stencil = *stencil};
  for (int link = 0; link < stencil->links; link++) chain->offset[link] = LfMeshOffset(mesh, stencil->step[link]);
  return LfAllocateAll(mesh->comm, arena, (size_t)mesh->field_size * LfChainWidth(chain), &chain->rates);
}

PetscErrorCode LfChainShareRates(const LfChain *chain)
{
  MPI_Datatype cell;

  PetscCallMPI(MPI_Type_contiguous((int)LfChainWidth(chain), MPI_DOUBLE, &cell));
  PetscCallMPI(MPI_Type_commit(&cell));
  const PetscErrorCode code = LfMeshUpdateGhosts(chain->mesh, cell, chain->rates);
  PetscCallMPI(MPI_Type_free(&cell));
  return code;
}
