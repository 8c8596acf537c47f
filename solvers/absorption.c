#include "solvers/absorption.h"

/* Shortens one or both links of a direction. */
static void CutDirection(const LfGenerator *generator, const int *at, int first_link, const double *fraction,
                         const bool *cut, double *rates)
{
  /* The cell now stands for half of each of its two links. */
  const double length = (fraction[first_link] + fraction[first_link + 1]) / 2;

  for (int link = first_link; link < first_link + 2; link++)
    if (cut[link] && !cut[link ^ 1] &&
        LfExitThroughWall(&generator->scheme, &generator->chain, at, link, fraction[link], rates))
      return;
  for (int link = first_link; link < first_link + 2; link++) {
    LfShortRate rate = {rates[link], 0};
    if (cut[link] || (generator->scheme.gaps && rates[link] > 0))
      rate = LfGeneratorShortRate(generator, at, link, fraction[link]);
    rates[link] = rate.diffusive / length + rate.carried;
  }
}

/* Rewrites the rates of one cell, whose crossings run from `first` to `end`. */
static void CutCell(const LfGenerator *generator, LfCrossing *first, const LfCrossing *end)
{
  const LfChain *chain = &generator->chain;
  double *rates = LfChainRates(chain, first->cell.index), fraction[LF_MAX_LINKS];
  bool cut[LF_MAX_LINKS] = {0};

  for (int link = 0; link < LF_MAX_LINKS; link++) fraction[link] = 1;
  for (const LfCrossing *crossing = first; crossing < end; crossing++)
    fraction[crossing->link] = crossing->fraction, cut[crossing->link] = true;
  for (int link = 0; link < chain->stencil.links; link += 2)
    if (cut[link] || cut[link + 1]) CutDirection(generator, first->cell.at, link, fraction, cut, rates);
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
