#include "solvers/linear/factored.h"

#include "solvers/linear/ksp.h"

PetscErrorCode LfFactoredChainCreate(const LfChain *chain, const LfPinHints *hints, LfFactoredChain *factored)
{
  bool subtraction_free, iterates;

  factored->chain = chain;
  if (factored->elimination.chain) return PETSC_SUCCESS;
  PetscCall(LfLinearReadOptions(chain->mesh->comm, &subtraction_free));
  PetscCall(LfLinearIterates(chain->mesh->comm, &chain->mesh->grid, &iterates));
  if (subtraction_free && !iterates) return LfEliminationPlan(chain, &factored->elimination);
  PetscCall(PetscNew(&factored->pinned));
  return LfPinnedChainCreate(chain, hints, factored->pinned);
}

void LfFactoredChainForget(LfFactoredChain *factored)
{
  LfEliminationForget(&factored->elimination);
  if (factored->pinned) LfPinnedChainRelease(factored->pinned);
  (void)PetscFree(factored->pinned);
}

void LfFactoredChainRelease(LfFactoredChain *factored)
{
  LfFactoredChainForget(factored);
  LfEliminationRelease(&factored->elimination);
  *factored = (LfFactoredChain){0};
}

PetscErrorCode LfFactoredChainSolve(LfFactoredChain *factored, LfEquation equation, int count, double *vectors)
{
  const ptrdiff_t rows = LfBlockSize(&factored->chain->mesh->owned);

  if (!factored->pinned)
    return LfEliminationSolve(&factored->elimination, equation, &(LfSystems){count, vectors, vectors, rows, rows});
  for (int v = 0; v < count; v++) PetscCall(LfPinnedChainSolve(factored->pinned, equation, vectors + v * rows));
  return PETSC_SUCCESS;
}
