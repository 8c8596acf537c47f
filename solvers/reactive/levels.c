/* The rate as a mean of the fluxes through the level surfaces q = c, on which V has only its first term. By the coarea
   formula that is the integral of g(q) P grad q . D grad q, for any weight g whose own integral is 1. With g = 1 this
   is the usual formula. But a smooth weight that is zero near the sets keeps their surfaces out of the integral, so
   that the midpoint rule is of high order.

   On the way to a rare event q spans many decades. So the levels are measured by asinh(s / LOGIT_SCALE), where
   s = ln(q / (1 - q)), and the weight is a window over the middle of the way from A to B. */
#include "solvers/reactive/transitions.h"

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

/* The relative error of the midpoint rule, from the window's Fourier transform at the step of the levels between a cell
   and its neighbours. A step into a set is a whole window. */
static double Aliasing(const LfTransitions *transitions, const Window *window, const LfCell *cell, double level)
{
  const LfChain *chain = &transitions->generator.chain;
  double step = 0;

  for (int link = 0; link < 2 * chain->mesh->grid.dim; link++)
    if (LfBlockReaches(&chain->mesh->open, cell->at, chain->stencil.step[link])) {
      const double next = PlaceOf(transitions, cell->index + chain->offset[link]).level;
      step = fmax(step, fmin(fabs(next - level) / window->half_width, 2));
    }
  return 2 * 945 * pow(step / (2 * M_PI), 5);
}

/* What the cells miss if the window begins between a surface and the cell beside it: in a thin layer, or because no
   noise crosses the surface and q jumps there. It is taken as the cell's flow, times the share of the window. */
static double Missed(const LfTransitions *transitions, const Window *window, int number)
{
  const LfCutLink *crossing = &transitions->surfaces.crossing[number];
  const LfAtCut *model = &transitions->at_cut[number];
  const int i = crossing->cell.index, set = __builtin_ctz(crossing->targets);
  const double beyond = (set == LF_SET_A ? 1 : -1) * (PlaceOf(transitions, i).level - window->centre);
  const double share = PetscClipInterval((1 + beyond / window->half_width) / 2, 0, 1);

  if (!(share > 0)) return 0;
  return share * share * transitions->steady.P[i] * transitions->to[!set].value[i] *
         (model->noise / crossing->fraction + fabs(model->drift));
}

PetscErrorCode LfRateOverLevels(const LfTransitions *transitions, LfEstimate *rate)
{
  const LfMesh *mesh = &transitions->generator.mesh;
  LfEstimate sum = {0, 0};
  Window window = {0};

  PetscCall(ChooseWindow(transitions, &window));
  LfForEachCell (cell, mesh, &mesh->owned) {
    const Place place = PlaceOf(transitions, cell.index);
    if (!(fabs(place.level - window.centre) < window.half_width)) continue;
    const double term = Weight(&window, place.level) / hypot(LOGIT_SCALE, place.logit) *
                        transitions->steady.P[cell.index] * (place.smaller->square[cell.ordinal] / place.product) *
                        LF_UNIT_OF_SQUARES;
    sum.value += term;
    sum.error += term * Aliasing(transitions, &window, &cell, place.level);
  }
  for (int c = 0; c < transitions->surfaces.crossings; c++) sum.error += Missed(transitions, &window, c);
  *rate = (LfEstimate){sum.value * mesh->volume, sum.error * mesh->volume};
  return LfReduce(mesh->comm, MPI_SUM, 2, (double *)rate);
}
