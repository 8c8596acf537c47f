#include "solvers/linear/corrector.h"

#include "solvers/linear/ksp.h"

enum { CYCLES_FOR_CHANCES = 4 };

PetscErrorCode LfCorrectorCreate(const LfChain *chain, const LfPartition *pins, LfCorrector *corrector)
{
  bool relaxes;

  corrector->chain = chain;
  PetscCall(LfLinearRelaxes(chain->mesh->comm, &chain->mesh->grid, &relaxes));
  if (!relaxes) return LfEliminationPlan(chain, &corrector->elimination);
  PetscCall(LfRescaledCreate(chain, &corrector->multigrid));
  return LfRescaledPartition(&corrector->multigrid, pins);
}

void LfCorrectorRelease(LfCorrector *corrector)
{
  LfEliminationRelease(&corrector->elimination);
  LfRescaledRelease(&corrector->multigrid);
}

static ptrdiff_t Rows(const LfCorrector *corrector)
{
  return LfBlockSize(&corrector->chain->mesh->owned);
}

static PetscErrorCode Eliminate(LfCorrector *corrector, LfEquation equation, int count, double *vectors)
{
  const LfSystems systems = {count, vectors, vectors, Rows(corrector), Rows(corrector)};
  return LfEliminationSolve(&corrector->elimination, equation, &systems);
}

PetscErrorCode LfCorrectorSolve(LfCorrector *corrector, LfEquation equation, const double *ln_x, bool apart,
                                double reduction, int count, double *vectors)
{
  if (LfCorrectorIsExact(corrector)) return Eliminate(corrector, equation, count, vectors);
  for (ptrdiff_t v = 0; v < count; v++) {
    if ((apart && count > 1) || corrector->ln_x != ln_x)
      PetscCall(LfRescaledLinearise(&corrector->multigrid, equation, ln_x + (apart ? v * Rows(corrector) : 0)));
    corrector->ln_x = ln_x;
    PetscCall(LfRescaledCorrect(&corrector->multigrid, reduction, vectors + v * Rows(corrector)));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfCorrectorFindChances(LfCorrector *corrector, int count, double *vectors)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const ptrdiff_t rows = Rows(corrector);
  double *ln_x;

  if (LfCorrectorIsExact(corrector)) return Eliminate(corrector, LF_BACKWARD, count, vectors);
  corrector->ln_x = NULL;
  PetscCall(LfAllocateAll(corrector->chain->mesh->comm, &arena, rows, &ln_x));
  PetscCall(LfRescaledFollowRates(&corrector->multigrid, false));
  for (ptrdiff_t v = 0; v < count; v++) {
    for (int cycle = 0; cycle < CYCLES_FOR_CHANCES; cycle++)
      PetscCall(LfRescaledRelaxBackward(&corrector->multigrid, vectors + v * rows, !cycle, ln_x));
    for (ptrdiff_t i = 0; i < rows; i++) vectors[v * rows + i] = exp(ln_x[i]);
  }
  return PETSC_SUCCESS;
}
