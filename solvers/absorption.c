#include "solvers/absorption.h"

/* Rewrites the rates of one cell, whose crossings run from `first` to `end`. */
static void CutCell(const LfGenerator *generator, LfCrossing *first, const LfCrossing *end)
{
  const LfChain *chain = &generator->chain;
  double *rates = LfChainRates(chain, first->cell.index), fraction[LF_MAX_LINKS];

  for (int link = 0; link < LF_MAX_LINKS; link++) fraction[link] = 1;
  for (const LfCrossing *crossing = first; crossing < end; crossing++) {
    fraction[crossing->link] = crossing->fraction;
    rates[crossing->link] = LfGeneratorShortRate(generator, crossing->cell.at, crossing->link, crossing->fraction);
  }
  /* Along each direction the cell now stands for half of each of its two links. */
  for (int link = 0; link < chain->stencil.links; link++) rates[link] /= (fraction[link] + fraction[link ^ 1]) / 2;
  for (LfCrossing *crossing = first; crossing < end; crossing++) {
    crossing->rate = rates[crossing->link];
    *LfChainAbsorption(chain, first->cell.index) += crossing->rate;
    rates[crossing->link] = 0;
  }
}

static PetscErrorCode ShareRates(const LfChain *chain)
{
  MPI_Datatype cell;

  PetscCallMPI(MPI_Type_contiguous((int)LfChainWidth(chain), MPI_DOUBLE, &cell));
  PetscCallMPI(MPI_Type_commit(&cell));
  const PetscErrorCode code = LfMeshShare(chain->mesh, cell, chain->rates);
  PetscCallMPI(MPI_Type_free(&cell));
  return code;
}

PetscErrorCode LfAbsorb(LfGenerator *generator, LfSurfaces *surfaces)
{
  const LfChain *chain = &generator->chain;
  const LfCrossing *end = surfaces->crossing + surfaces->crossings;

  for (LfCrossing *first = surfaces->crossing, *next = first; first < end; first = next) {
    while (next < end && next->cell.index == first->cell.index) next++;
    CutCell(generator, first, next);
  }
  LfForEachCell (cell, chain->mesh, &chain->mesh->owned) {
    if (surfaces->inside[cell.ordinal] == LF_NO_TARGET) continue;
    memset(LfChainRates(chain, cell.index), 0, sizeof(double) * chain->stencil.links);
    *LfChainAbsorption(chain, cell.index) = 1;
  }
  return ShareRates(chain);
}
