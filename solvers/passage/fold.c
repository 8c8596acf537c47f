#include "solvers/passage/fold.h"

#include "support/phase.h"
#include "support/simd.h"

/* The most by which a flow is multiplied or, roughly, divided. */
static const double LARGEST_FACTOR = 20;

/* A cell's flows: one along each link, to a neighbour or a surface, and then the source. */
typedef struct {
  int count;
  double flow[LF_MAX_LINKS + 1], factor[LF_MAX_LINKS + 1];
} Flows;

/* 1 + x, but positive. */
static double Factor(double x)
{
  return x > -0.5 ? 1 + x : -0.25 / x;
}

/* Finds the factors Factor(multiplier * flow / largest) with which the flows add up to `wanted`, by Newton's method.
   One step is exact unless a flow must be halved. */
static void Balance(Flows *flows, double wanted)
{
  double largest = DBL_MIN, multiplier = 0;

  for (int k = 0; k < flows->count; k++) largest = PetscMax(largest, fabs(flows->flow[k]));
  const double per_largest = 1 / largest;
  for (int steps = 0; steps < 8; steps++) {
    double lack = wanted * per_largest, slope = DBL_MIN;
    for (int k = 0; k < flows->count; k++) {
      const double share = flows->flow[k] * per_largest, factor = Factor(multiplier * share);
      lack -= share * factor;
      slope += share * share * (factor < 0.5 ? 4 * factor * factor : 1);
    }
    const double before = multiplier;
    multiplier = PetscClipInterval(multiplier + lack / slope, -LARGEST_FACTOR, LARGEST_FACTOR);
    if (fabs(multiplier) < 0.5 || fabs(multiplier - before) < 1e-4) break;
  }
  for (int k = 0; k < flows->count; k++) flows->factor[k] = Factor(multiplier * flows->flow[k] * per_largest);
}

typedef struct {
  const LfBackwardOperator *high;
  const LfBackwardEquation *equation;
  const LfTerraced *u;
  const LfCutLink *crossing, *end; /* those of the cell */
} Folder;

static void MeasureFlows(const Folder *folder, const LfCell *cell, Flows *flows)
{
  const LfChain *chain = &folder->high->surfaces->generator->chain;
  const double *rate = LfChainRates(chain, cell->index), *source = folder->equation->plain_source;
  const LfTerraced *u = folder->u;

  for (int link = 0; link < chain->stencil.links; link++)
    flows->flow[link] =
        rate[link] > 0 ? rate[link] * LfTerracedChange(u, cell->index, cell->index + chain->offset[link]) : 0;
  for (const LfCutLink *crossing = folder->crossing; crossing < folder->end; crossing++)
    if (crossing->rate > 0)
      flows->flow[crossing->link] = crossing->rate * (LfTerracedOnSurface(u, crossing) - u->value[cell->index]);
  flows->flow[chain->stencil.links] = source ? source[cell->ordinal] : 0;
}

static void FindFactors(const Folder *folder, const LfCell *cell, Flows *flows)
{
  const double trust = folder->u ? folder->high->trust[cell->index] : 0, *source = folder->equation->source;
  double plain = 0;

  if (trust == 0) {
    for (int k = 0; k < flows->count; k++) flows->factor[k] = 1;
    return;
  }
  MeasureFlows(folder, cell, flows);
  for (int k = 0; k < flows->count; k++) plain += flows->flow[k];
  Balance(flows, trust * folder->high->pace[cell->index] *
                         (folder->high->blend.value[cell->index] + (source ? source[cell->ordinal] : 0)) +
                     (1 - trust) * plain);
}

static void FoldCell(const Folder *folder, const LfCell *cell, const LfFolded *folded)
{
  const LfBackwardEquation *equation = folder->equation;
  const int links = folded->chain.stencil.links;
  const double *plain = LfChainRates(&folder->high->surfaces->generator->chain, cell->index);
  double *rates = LfChainRates(&folded->chain, cell->index), *reward = &folded->reward[cell->ordinal];
  Flows flows;

  flows.count = links + 1;
  FindFactors(folder, cell, &flows);
  for (int link = 0; link < links; link++) rates[link] = plain[link] * flows.factor[link];
  rates[links] = folder->crossing < folder->end ? 0 : plain[links];
  *reward = equation->plain_source ? equation->plain_source[cell->ordinal] * flows.factor[links] : 0;
  for (const LfCutLink *crossing = folder->crossing; crossing < folder->end; crossing++) {
    rates[links] += crossing->rate * flows.factor[crossing->link];
    if (equation->target != LF_NO_TARGET)
      *reward += LfCutLinkRateTo(crossing, equation->target) * flows.factor[crossing->link];
  }
}

PetscErrorCode LfFold(const LfBackwardOperator *high, const LfBackwardEquation *equation, const LfTerraced *u,
                      const LfFolded *folded)
{
  LfDuring(LF_PHASE_RATES);
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  const LfMesh *mesh = folded->chain.mesh;
  const LfCutLink *last = high->surfaces->crossing + high->surfaces->crossings;
  Folder folder = {high, equation, u, .end = high->surfaces->crossing};

  LfForEachCell (cell, mesh, &mesh->owned) {
    folder.crossing = folder.end;
    while (folder.end < last && folder.end->cell.index == cell.index) folder.end++;
    FoldCell(&folder, &cell, folded);
  }
  return LfChainShareRates(&folded->chain);
}
