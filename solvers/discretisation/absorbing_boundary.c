#include "solvers/discretisation/absorbing_boundary.h"

/* Below this |z| a series is more accurate than the closed form, which cancels. */
static const double SMALL_Z = 1e-4;

/* The part of a link that its cell stands for: (B(-z) - 1) / z. It is a half without drift, and tends to all of a link
   downstream and none of one upstream. With it the chain's mean speed is the drift, however the links are cut. */
static double StoodFor(double z)
{
  if (fabs(z) < SMALL_Z) return 0.5 + z / 12;
  return -1 / expm1(-z) - 1 / z;
}

double LfCutCellLength(double peclet, double ahead, double behind)
{
  return ahead * StoodFor(peclet * ahead) + behind * StoodFor(-peclet * behind);
}

/* Makes the equation of a cell with one cut link exact for a source exp(-z s), as that of any other cell is. */
static double Lean(double z, double fraction)
{
  if (fabs(z) < SMALL_Z) return (1 - fraction) / 3;
  return (LfCutCellLength(-z, fraction, 1) / LfCutCellLength(z, fraction, 1) - 1) / expm1(z);
}

/* Shortens one or both links of a direction. Returns the lean. */
static double CutDirection(const LfGenerator *generator, const int *at, int first_link, const double *fraction,
                           const bool *cut, double *rates)
{
  LfShortRate rate[2];
  double peclet = 0;

  for (int link = first_link; link < first_link + 2; link++)
    if (cut[link] && !cut[link ^ 1] &&
        LfExitThroughWall(&generator->scheme, &generator->chain, at, link, fraction[link], rates))
      return 0;
  for (int back = 0, link = first_link; back < 2; back++, link++) {
    rate[back] = (LfShortRate){.diffusive = rates[link]};
    if (cut[link] || (generator->scheme.one_way && rates[link] > 0))
      rate[back] = LfGeneratorShortRate(generator, at, link, fraction[link]);
    if (cut[link]) peclet += (back ? -1 : 1) * rate[back].peclet / (1 + cut[link ^ 1]);
  }
  const double length = LfCutCellLength(peclet, fraction[first_link], fraction[first_link + 1]);
  for (int back = 0; back < 2; back++) rates[first_link + back] = rate[back].diffusive / length + rate[back].upwind;
  const int back = cut[first_link + 1];
  if (cut[first_link + !back] || rate[0].diffusive == 0 || rate[1].diffusive == 0) return 0;
  return Lean(rate[back].peclet, fraction[first_link + back]);
}

/* The noise along an axis at a cell, in cells. */
static double NoiseAlong(const LfGenerator *generator, const int *at, int axis)
{
  const LfMesh *mesh = &generator->mesh;
  double x[LF_MAX_DIM], diffusion[LF_MAX_DIM * LF_MAX_DIM];

  for (int d = 0; d < mesh->grid.dim; d++) x[d] = LfMeshCentre(mesh, d, at[d]);
  if (LfDynamicsDiffusion(generator->scheme.dynamics, 1, x, diffusion) >= 0) return 0;
  return diffusion[axis * mesh->grid.dim + axis] / PetscSqr(mesh->width[axis]);
}

/* Gives a link through a wall with a window its rate. The cell's other rates stay as they are. */
static void OpenWindow(const LfGenerator *generator, const LfCutLink *crossing, double *rates)
{
  const int *at = crossing->cell.at, link = crossing->link;
  const double across = NoiseAlong(generator, at, link / 2), along = NoiseAlong(generator, at, crossing->edge.axis);
  const double cover = LfWindowCover(&crossing->edge, across, along);

  if (cover == 0) return;
  if (!LfExitThroughWall(&generator->scheme, &generator->chain, at, link, crossing->fraction, rates)) {
    const LfShortRate rate = LfGeneratorShortRate(generator, at, link, crossing->fraction);
    rates[link] = rate.diffusive + rate.upwind;
  }
  rates[link] *= cover;
}

/* Rewrites the rates of one cell, whose crossings run from `first` to `end`. */
static void CutCell(const LfGenerator *generator, LfCutLink *first, const LfCutLink *end)
{
  const LfChain *chain = &generator->chain;
  double *rates = LfChainRates(chain, first->cell.index), fraction[LF_MAX_LINKS], lean[LF_MAX_DIRECTIONS] = {0};
  bool cut[LF_MAX_LINKS] = {0};

  for (int link = 0; link < LF_MAX_LINKS; link++) fraction[link] = 1;
  for (const LfCutLink *crossing = first; crossing < end; crossing++)
    if (!crossing->edge.targets) {
      fraction[crossing->link] = crossing->fraction;
      cut[crossing->link] = true;
    }
  for (int link = 0; link < chain->stencil.links; link += 2)
    if (cut[link] || cut[link + 1])
      lean[link / 2] = CutDirection(generator, first->cell.at, link, fraction, cut, rates);
  for (LfCutLink *crossing = first; crossing < end; crossing++) {
    if (crossing->edge.targets) OpenWindow(generator, crossing, rates);
    crossing->rate = rates[crossing->link];
    crossing->lean = lean[crossing->link / 2];
    *LfChainAbsorption(chain, first->cell.index) += crossing->rate;
    rates[crossing->link] = 0;
  }
}

PetscErrorCode LfAbsorb(LfGenerator *generator, LfSurfaces *surfaces)
{
  const LfChain *chain = &generator->chain;
  const LfCutLink *end = surfaces->crossing + surfaces->crossings;

  surfaces->generator = generator;
  for (LfCutLink *first = surfaces->crossing, *next = first; first < end; first = next) {
    while (next < end && next->cell.index == first->cell.index) next++;
    CutCell(generator, first, next);
  }
  LfForEachCell (cell, chain->mesh, &chain->mesh->owned) {
    if (surfaces->inside[cell.ordinal] == LF_NO_TARGET) continue;
    memset(LfChainRates(chain, cell.index), 0, sizeof(double) * chain->stencil.links);
    *LfChainAbsorption(chain, cell.index) = 1;
  }
  return LfChainShareRates(chain);
}
