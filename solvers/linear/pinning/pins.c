#include "solvers/linear/pinning/pins.h"

/* A saddle's own cells lie somewhat higher than the flow across it suggests, and must be in range too. */
static const double SADDLE_MARGIN = 40;

/* Below the least double. */
static const double LN_NO_WEIGHT = -750;

static int OrdinalOf(const LfMesh *mesh, const int *at)
{
  return LfBlockContains(&mesh->owned, at) ? LfBlockOrdinal(&mesh->owned, at) : -1;
}

static void Cut(LfPins *pins, const int *from, int link)
{
  const LfChain *chain = pins->chain;
  const int cell = LfMeshIndex(chain->mesh, from);
  double *rate = &LfChainRates(chain, cell)[link];

  pins->cut[pins->cuts++] =
      (LfCut){pins->count, cell, link, OrdinalOf(chain->mesh, from), *rate, *LfChainAbsorption(chain, cell)};
  *LfChainAbsorption(chain, cell) += *rate;
  *rate = 0;
}

/* A pin's source is its exit rate. A jump to itself gives a dead end one, and changes no solution. */
static void LoopDeadEnd(LfPins *pins, const int *at, double inflow)
{
  const LfChain *chain = pins->chain;
  const int cell = LfMeshIndex(chain->mesh, at), ordinal = OrdinalOf(chain->mesh, at);

  if (ordinal < 0 || LfChainExitRate(chain, cell) > LF_DEAD_END * inflow) return;
  const double rate = inflow > 0 ? inflow : 1;
  pins->cut[pins->cuts++] =
      (LfCut){pins->count, cell, chain->stencil.links, ordinal, rate, *LfChainAbsorption(chain, cell)};
  *LfChainAbsorption(chain, cell) += rate;
}

bool LfPinsAdd(LfPins *pins, const int *at)
{
  const LfChain *chain = pins->chain;
  const LfMesh *mesh = chain->mesh;
  double inflow = 0;

  for (int pin = 0; pin < pins->count; pin++)
    if (!memcmp(pins->at[pin], at, sizeof pins->at[pin])) return false;
  if (pins->count == LF_MAX_PINS) return false;
  for (int link = 0; link < chain->stencil.links; link++) {
    const int *step = chain->stencil.step[link], from[] = {at[0] - step[0], at[1] - step[1], at[2] - step[2]};
    int original[LF_MAX_DIM];
    LfMeshWrap(mesh, from, original);
    if (LfBlockContains(&mesh->owned, at)) inflow += LfChainRates(chain, LfMeshIndex(mesh, from))[link];
    if (LfBlockContains(&mesh->padded, from)) Cut(pins, from, link);
    if (memcmp(original, from, sizeof from) != 0 && LfBlockContains(&mesh->owned, original)) Cut(pins, original, link);
  }
  LoopDeadEnd(pins, at, inflow);
  memcpy(pins->at[pins->count++], at, sizeof pins->at[0]);
  return true;
}

void LfPinsRemove(LfPins *pins)
{
  while (pins->cuts) {
    const LfCut *cut = &pins->cut[--pins->cuts];
    LfChainRates(pins->chain, cut->cell)[cut->link] = cut->rate;
    *LfChainAbsorption(pins->chain, cut->cell) = cut->absorption;
  }
  pins->count = 0;
}

double LfPinsUncutRate(const LfPins *pins, int cell, int link)
{
  const double rate = LfChainRates(pins->chain, cell)[link];

  if (rate > 0 || *LfChainAbsorption(pins->chain, cell) == 0) return rate;
  for (const LfCut *cut = pins->cut; cut < pins->cut + pins->cuts; cut++)
    if (cut->cell == cell && cut->link == link) return cut->rate;
  return 0;
}

/* Zero on all ranks but the pin's owner. */
static double OwnedExitRate(const LfPins *pins, int pin)
{
  const LfMesh *mesh = pins->chain->mesh;
  return OrdinalOf(mesh, pins->at[pin]) < 0 ? 0 : LfChainExitRate(pins->chain, LfMeshIndex(mesh, pins->at[pin]));
}

void LfPinsSource(const LfPins *pins, int pin, double *source)
{
  const int ordinal = OrdinalOf(pins->chain->mesh, pins->at[pin]);
  if (ordinal >= 0) source[ordinal] = OwnedExitRate(pins, pin);
}

PetscErrorCode LfPinsMeasureRates(const LfPins *pins, const double *ln_green, LfArena *arena, LfSmallChain *small)
{
  const LfMesh *mesh = pins->chain->mesh;
  const ptrdiff_t rows = LfBlockSize(&mesh->owned);

  PetscCall(LfSmallChainCreate(pins->count, arena, small));
  for (int from = 0; from < pins->count; from++)
    for (const LfCut *cut = pins->cut; cut < pins->cut + pins->cuts; cut++) {
      double *sum = LfSmallRate(small, from, cut->pin);
      if (cut->ordinal >= 0) *sum = LfLnSum(*sum, ln_green[from * rows + cut->ordinal] + log(cut->rate));
    }
  return LfReduceLnSum(mesh->comm, pins->count * (pins->count + 1), small->ln_rate);
}

/* Marks the pins that flows above a least one link to the heaviest. Returns their number. */
static int LinkToHeaviest(const LfSmallChain *small, const double *ln_weight, double least, bool *linked)
{
  int queue[LF_MAX_PINS] = {0}, found = 1;

  for (int pin = 0; pin < small->states; pin++)
    if (ln_weight[pin] > ln_weight[queue[0]]) queue[0] = pin;
  linked[queue[0]] = true;
  for (int next = 0; next < found; next++)
    for (int a = queue[next], b = 0; b < small->states; b++) {
      const double flow = fmax(ln_weight[a] + *LfSmallRate(small, a, b), ln_weight[b] + *LfSmallRate(small, b, a));
      if (!linked[b] && flow > least) {
        linked[b] = true;
        queue[found++] = b;
      }
    }
  return found;
}

static bool IsAtWall(const LfMesh *mesh, const int *at)
{
  for (int d = 0; d < mesh->grid.dim; d++)
    if (!mesh->grid.periodic[d] && (at[d] == 0 || at[d] == mesh->all.hi[d] - 1)) return true;
  return false;
}

/* An attractor on the edge of what the noise reaches may lie in a cell that is left at once, and never entered. */
static bool IsPassage(const LfPins *pins, const LfSmallChain *small, int pin, double fastest)
{
  static const double readily = 1e-6; /* of the fastest rate out of any pin */

  for (int other = 0; other < pins->count; other++)
    if (other != pin && *LfSmallRate(small, pin, other) > log(readily * fastest)) return true;
  return false;
}

/* Walls make pockets that the model does not have, and those must not stop a run. Of two basins that it has, neither
   may vanish in silence. A pin's weight is bounded by what it is with all unknown rates at the most that they can be.
 */
static PetscErrorCode DropUnlinked(const LfPins *pins, const LfSmallChain *small, double least, double fastest,
                                   const bool *linked, double *ln_weight, bool *known)
{
  double ln_most[LF_MAX_PINS];
  bool has_inner[2] = {false, false}, light = true;

  PetscCall(LfSmallChainSteadyState(small, least, ln_most));
  for (int pin = 0; pin < pins->count; pin++) {
    has_inner[linked[pin]] |=
        !IsAtWall(pins->chain->mesh, pins->at[pin]) && (linked[pin] || !IsPassage(pins, small, pin, fastest));
    light &= linked[pin] || ln_most[pin] < LN_NO_WEIGHT;
    if (!linked[pin]) ln_weight[pin] = -INFINITY;
  }
  *known = light && !(has_inner[0] && has_inner[1]);
  return PETSC_SUCCESS;
}

PetscErrorCode LfPinsWeigh(const LfPins *pins, const double *ln_green, double range, bool may_drop, double *ln_weight,
                           bool *known)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  double fastest = 0;
  bool linked[LF_MAX_PINS] = {false};
  LfSmallChain small;

  for (int pin = 0; pin < pins->count; pin++) fastest = fmax(fastest, OwnedExitRate(pins, pin));
  PetscCall(LfReduce(pins->chain->mesh->comm, MPI_MAX, 1, &fastest));
  PetscCall(LfPinsMeasureRates(pins, ln_green, &arena, &small));
  PetscCall(LfSmallChainSteadyState(&small, log(fastest) - 2 * range, ln_weight));
  const double least = log(fastest) + SADDLE_MARGIN - range;
  *known = LinkToHeaviest(&small, ln_weight, least, linked) == pins->count;
  return *known || !may_drop ? PETSC_SUCCESS : DropUnlinked(pins, &small, least, fastest, linked, ln_weight, known);
}
