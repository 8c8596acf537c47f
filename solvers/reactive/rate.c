/* The rate of transitions. It needs the forward committor q alone: for any constant c,

       V = P D grad q + (q - c) J

   has no divergence, and its flux from A to B is the rate. */
#include "solvers/discretisation/passes.h"
#include "solvers/reactive/transitions.h"

/* With plain rates, V has the flow P_i k_ij q_j - P_j k_ji q_i along an edge, which the chain conserves exactly. It is
   summed just outside the cells that touch A. */

/* A field with a bit for each set that holds the cell or cuts one of its links. */
static PetscErrorCode MarkTouching(const LfSurfaces *surfaces, LfArena *arena, unsigned **touches)
{
  const LfMesh *mesh = &surfaces->generator->mesh;

  PetscCall(LfAllocateAll(mesh->comm, arena, mesh->field_size, touches));
  LfForEachCell (cell, mesh, &mesh->owned)
    if (surfaces->inside[cell.ordinal] != LF_NO_TARGET) (*touches)[cell.index] = 1U << surfaces->inside[cell.ordinal];
  for (const LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings; crossing++)
    (*touches)[crossing->cell.index] |= crossing->targets;
  return LfMeshUpdateGhosts(mesh, MPI_UNSIGNED, *touches);
}

static PetscErrorCode SumOverEdges(const LfTransitions *transitions, LfReactiveRate *rate)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfChain *chain = &transitions->steady.generator->chain;
  const double *P = transitions->steady.P, *q = transitions->to[LF_SET_B].value;
  const unsigned A = 1U << LF_SET_A, B = 1U << LF_SET_B;
  unsigned *touches;

  PetscCall(MarkTouching(&transitions->surfaces, &scratch, &touches));
  LfForEachCell (cell, chain->mesh, &chain->mesh->owned)
    for (int link = 0, i = cell.index; link < chain->stencil.links && touches[i] & A; link++) {
      const int j = i + chain->offset[link];
      const double forth = P[i] * LfChainRates(chain, i)[link], back = P[j] * *LfChainRateInto(chain, i, link);
      if (touches[j] & A || !LfBlockReaches(&chain->mesh->open, cell.at, chain->stencil.step[link])) continue;
      const double flow = (forth * LfKnownOr(q[j], 1) - back * LfKnownOr(q[i], 0)) * chain->mesh->volume;
      rate->rate += flow;
      if ((touches[i] | touches[j]) & B) rate->unresolved += fabs(flow);
    }
  return PETSC_SUCCESS;
}

/* To high order, it is the mean of the fluxes through the level surfaces q = c, on which V has only its first term. By
   the coarea formula that is the integral of g(q) P grad q . D grad q, for any weight g whose own integral is 1. With
   g = 1 this is the textbook's formula. But a smooth weight that is zero near the sets keeps their surfaces out of the
   integral, so that the midpoint rule is of high order.

   On the way to a rare event q spans many decades. So the levels are measured by asinh(s / LOGIT_SCALE), where
   s = ln(q / (1 - q)), and the weight covers the middle of the way from A to B. */

static const double LOGIT_SCALE = 4;

/* The share of the way that is left out at each end; and the least half width of what remains. */
static const double MARGIN = 0.12, LEAST_HALF_WIDTH = 0.25;

typedef struct {
  double centre, half_width;
} Window;

/* Its integral over the levels is 1. */
static double Weight(const Window *window, double level)
{
  const double bump = fmax(1 - PetscSqr((level - window->centre) / window->half_width), 0);
  return 315.0 / 256 * PetscSqr(PetscSqr(bump)) / window->half_width;
}

/* A cell, as the smaller of its two committors gives it. */
typedef struct {
  double logit, level; /* NaN inside the sets */
  double product;      /* q (1 - q) */
  const LfCommittor *smaller;
} Place;

static Place PlaceOf(const LfTransitions *transitions, int index)
{
  const int set = transitions->to[LF_SET_A].value[index] < transitions->to[LF_SET_B].value[index] ? LF_SET_A : LF_SET_B;
  const double chance = transitions->to[set].value[index];
  const double logit = (set == LF_SET_A ? -1 : 1) * (log(chance) - log1p(-chance));

  return (Place){logit, asinh(logit / LOGIT_SCALE), chance * (1 - chance), &transitions->to[set]};
}

/* The integral of P (grad q . D grad q)^(1/2) between two levels is the rate times their mean distance, as the noise
   measures that. This gives the level up to which a share of all that lies. */
static PetscErrorCode FindLevel(MPI_Comm comm, int cells, const double *level, const double *length, double share,
                                double *found)
{
  static const double furthest = 6; /* the level of a committor of 1e-350 */
  double lo = -furthest, hi = furthest;

  for (int halvings = 0; halvings < 24; halvings++) {
    double sums[2] = {0};
    *found = (lo + hi) / 2;
    for (int i = 0; i < cells; i++) sums[level[i] > *found] += length[i];
    PetscCall(LfReduce(comm, MPI_SUM, LfLength(sums), sums));
    *(sums[0] < share * (sums[0] + sums[1]) ? &lo : &hi) = *found;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ChooseWindow(const LfTransitions *transitions, Window *window)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfMesh *mesh = &transitions->generator.mesh;
  const int cells = LfBlockSize(&mesh->owned);
  double *level = LfArenaTake(&scratch, (size_t)cells, sizeof(double)), *length, lo = 0, hi = 0;

  PetscCall(LfAllocateAll(mesh->comm, &scratch, cells, &length));
  LfForEachCell (cell, mesh, &mesh->owned) {
    const Place place = PlaceOf(transitions, cell.index);
    if (!isfinite(place.level)) continue;
    level[cell.ordinal] = place.level;
    length[cell.ordinal] = transitions->steady.P[cell.index] * sqrt(fmax(place.smaller->square[cell.ordinal], 0));
  }
  PetscCall(FindLevel(mesh->comm, cells, level, length, MARGIN, &lo));
  PetscCall(FindLevel(mesh->comm, cells, level, length, 1 - MARGIN, &hi));
  *window = (Window){(lo + hi) / 2, fmax((hi - lo) / 2, LEAST_HALF_WIDTH)};
  return PETSC_SUCCESS;
}

/* A cell's probability, times the mean of |q - c| over the levels c that lie between a cell and a set. */
static double Beyond(const LfTransitions *transitions, const Window *window, int set, int index)
{
  enum { NODES = 24 };
  const Place place = PlaceOf(transitions, index);
  const double sense = set == LF_SET_A ? 1 : -1, edge = window->centre - sense * window->half_width;
  const double span = fmin(sense * (place.level - edge), 2 * window->half_width);
  double sum = 0;

  for (int n = 0; n < NODES && span > 0 && !isnan(place.level); n++) {
    const double level = edge + sense * span * (n + 0.5) / NODES;
    const double here = sense * place.logit, there = sense * LOGIT_SCALE * sinh(level);
    sum += Weight(window, level) * span / NODES * -expm1(there - here) / (1 + exp(-here)) / (1 + exp(there));
  }
  return transitions->steady.P[index] * transitions->generator.mesh.volume * sum;
}

/* Where no noise crosses a surface, q jumps on it, and level surfaces end there. The rest of their flux is (q - c) J on
   the outer faces of the cells. Where noise does cross, they should keep away, and what they do not is unresolved. */
static void AddCrossing(const LfTransitions *transitions, const Window *window, int number, LfReactiveRate *rate)
{
  const LfChain *chain = &transitions->generator.chain;
  const LfCutLink *crossing = &transitions->surfaces.crossing[number];
  const LfAtCut *model = &transitions->at_cut[number];
  const int i = crossing->cell.index, set = __builtin_ctz(crossing->targets);
  const double beyond = Beyond(transitions, window, set, i);

  if (model->noise > 0) {
    rate->unresolved += beyond * (model->noise / crossing->fraction + fabs(model->drift));
    return;
  }
  const double further = model->inner_drift * Beyond(transitions, window, set, i - chain->offset[crossing->link]);
  const double outflow = LfKnownOr(further, 0) / 2 - 1.5 * model->drift * beyond;
  rate->rate += outflow;
  rate->at_outflow += fabs(outflow);
}

static PetscErrorCode SumOverLevels(const LfTransitions *transitions, LfReactiveRate *rate)
{
  const LfMesh *mesh = &transitions->generator.mesh;
  Window window = {0};
  double sum = 0;

  PetscCall(ChooseWindow(transitions, &window));
  LfForEachCell (cell, mesh, &mesh->owned) {
    const Place place = PlaceOf(transitions, cell.index);
    if (!(fabs(place.level - window.centre) < window.half_width)) continue;
    sum += Weight(&window, place.level) / hypot(LOGIT_SCALE, place.logit) * transitions->steady.P[cell.index] *
           (place.smaller->square[cell.ordinal] / place.product);
  }
  rate->rate = sum * mesh->volume * LF_UNIT_OF_SQUARES;
  for (int c = 0; c < transitions->surfaces.crossings; c++) AddCrossing(transitions, &window, c, rate);
  return PETSC_SUCCESS;
}

PetscErrorCode LfMeasureReactiveRate(const LfTransitions *transitions, LfReactiveRate *rate)
{
  *rate = (LfReactiveRate){0};
  PetscCall(transitions->high_order ? SumOverLevels(transitions, rate) : SumOverEdges(transitions, rate));
  PetscCall(LfReduce(transitions->generator.mesh.comm, MPI_SUM, sizeof *rate / sizeof(double), (double *)rate));
  rate->unresolved /= rate->rate;
  rate->at_outflow /= rate->rate;
  return PETSC_SUCCESS;
}
