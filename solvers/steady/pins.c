#include "solvers/steady/pins.h"

/* A saddle's own cells lie somewhat higher than the flow across it suggests, and must be in range too. */
static const double SADDLE_MARGIN = 40;

static int OrdinalOf(const LfMesh *mesh, const int *at)
{
  return LfBlockContains(&mesh->owned, at) ? LfBlockOrdinal(&mesh->owned, at) : -1;
}

bool LfPinsAdd(LfPins *pins, const int *at)
{
  const LfChain *chain = pins->chain;
  const LfMesh *mesh = chain->mesh;

  for (int pin = 0; pin < pins->count; pin++)
    if (!memcmp(pins->at[pin], at, sizeof pins->at[pin])) return false;
  if (pins->count == LF_MAX_PINS) return false;
  for (int link = 0; link < chain->stencil.links; link++) {
    const int *step = chain->stencil.step[link], from[] = {at[0] - step[0], at[1] - step[1], at[2] - step[2]};
    if (!LfBlockContains(&mesh->padded, from)) continue;
    const int cell = LfMeshIndex(mesh, from);
    double *rate = &LfChainRates(chain, cell)[link];
    pins->cut[pins->cuts++] = (LfCut){pins->count, cell, link, OrdinalOf(mesh, from), *rate};
    *LfChainAbsorption(chain, cell) += *rate;
    *rate = 0;
  }
  memcpy(pins->at[pins->count++], at, sizeof pins->at[0]);
  return true;
}

void LfPinsRemove(LfPins *pins)
{
  for (const LfCut *cut = pins->cut; cut < pins->cut + pins->cuts; cut++) {
    LfChainRates(pins->chain, cut->cell)[cut->link] = cut->rate;
    *LfChainAbsorption(pins->chain, cut->cell) = 0;
  }
  pins->count = pins->cuts = 0;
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

/* The logarithms of the rates from each pin to each, in units of the fastest pin's exit rate. */
static PetscErrorCode MeasureRates(const LfPins *pins, const double *ln_green, double *ln_rate)
{
  const LfMesh *mesh = pins->chain->mesh;
  const ptrdiff_t count = pins->count, rows = LfBlockSize(&mesh->owned);
  double unit = 0;

  for (int pin = 0; pin < count; pin++) unit = fmax(unit, OwnedExitRate(pins, pin));
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &unit));
  for (int i = 0; i < count * count; i++) ln_rate[i] = -INFINITY;
  for (int from = 0; from < count; from++)
    for (const LfCut *cut = pins->cut; cut < pins->cut + pins->cuts; cut++) {
      double *sum = &ln_rate[from * count + cut->pin];
      if (cut->ordinal >= 0) *sum = LfLnSum(*sum, ln_green[from * rows + cut->ordinal] + log(cut->rate / unit));
    }
  return LfReduceLnSum(mesh->comm, pins->count * pins->count, ln_rate);
}

/* Elimination without subtraction once more, in logarithms, which no barrier can underflow. Overwrites the rates. */
static void SolveSmallChain(ptrdiff_t count, double *ln_rate, double *ln_weight)
{
  double highest = 0;

  for (ptrdiff_t k = count - 1; k > 0; k--) {
    double ln_exit = -INFINITY;
    for (int j = 0; j < k; j++) ln_exit = LfLnSum(ln_exit, ln_rate[k * count + j]);
    for (int i = 0; i < k; i++) {
      ln_rate[i * count + k] -= ln_exit;
      for (int j = 0; j < k; j++)
        ln_rate[i * count + j] = LfLnSum(ln_rate[i * count + j], ln_rate[i * count + k] + ln_rate[k * count + j]);
    }
  }
  ln_weight[0] = 0;
  for (int k = 1; k < count; k++) {
    ln_weight[k] = -INFINITY;
    for (int i = 0; i < k; i++) ln_weight[k] = LfLnSum(ln_weight[k], ln_weight[i] + ln_rate[i * count + k]);
    highest = fmax(highest, ln_weight[k]);
  }
  for (int k = 0; k < count; k++) ln_weight[k] -= highest;
}

static bool FlowsLinkAll(ptrdiff_t count, const double *ln_rate, const double *ln_weight, double least)
{
  bool reached[LF_MAX_PINS] = {true};
  int queue[LF_MAX_PINS] = {0}, found = 1;

  for (int next = 0; next < found; next++)
    for (int a = queue[next], b = 0; b < count; b++) {
      const double flow = fmax(ln_weight[a] + ln_rate[a * count + b], ln_weight[b] + ln_rate[b * count + a]);
      if (!reached[b] && flow > least) reached[b] = true, queue[found++] = b;
    }
  return found == count;
}

PetscErrorCode LfPinsWeigh(const LfPins *pins, const double *ln_green, double range, double *ln_weight, bool *known)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const int entries = pins->count * pins->count;
  double *ln_rate, *scratch;

  PetscCall(LfAllocate(&arena, entries, &ln_rate));
  PetscCall(LfAllocate(&arena, entries, &scratch));
  PetscCall(MeasureRates(pins, ln_green, ln_rate));
  /* A rate that has underflowed stands in as one too small to count, which keeps the small chain irreducible. */
  for (int i = 0; i < entries; i++) scratch[i] = fmax(ln_rate[i], -2 * range);
  SolveSmallChain(pins->count, scratch, ln_weight);
  *known = FlowsLinkAll(pins->count, ln_rate, ln_weight, SADDLE_MARGIN - range);
  return PETSC_SUCCESS;
}
