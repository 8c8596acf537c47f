#include "spiking/nmda.h"

enum { STEPS_BETWEEN_RETIREMENTS = 64 };

/* What is left of x then could raise s by no more than this. */
static const double NEGLIGIBLE_RISE = 1e-6;

LfNmda LfNmdaCreate(LfSimulator *simulator, int cells, double rise, double decay, double alpha)
{
  const double dt = simulator->settings.dt;
  const size_t room = LfRoundUp(cells, LF_CELL_LANES);
  LfNmda gates = {.rise = dt / rise, .decay = dt / decay, .alpha = alpha * dt};

  gates.totals = LfTakeState(simulator, 1, sizeof(LfNmdaTotals));
  gates.cell = LfTakeState(simulator, room, sizeof(LfNmdaCell));
  gates.owner = LfTakeState(simulator, room, sizeof(int));
  gates.x = LfTakeState(simulator, room, sizeof(float));
  gates.s = LfTakeState(simulator, room, sizeof(float));
  return gates;
}

static double RestingFactor(const LfNmda *gates)
{
  return 1 - gates->decay * (1 - gates->decay / 2);
}

static void Retire(const LfNmda *gates, int64_t step)
{
  const float negligible = (float)(NEGLIGIBLE_RISE * gates->rise / gates->alpha);
  LfNmdaTotals *totals = gates->totals;

  for (int i = totals->active - 1; i >= 0; i--) {
    if (gates->x[i] > negligible) continue;
    const int last = --totals->active;
    gates->cell[gates->owner[last]].place = i + 1;
    gates->cell[gates->owner[i]] = (LfNmdaCell){.s = gates->s[i], .since = step};
    totals->resting_sum += gates->s[i];
    gates->owner[i] = gates->owner[last];
    gates->x[i] = gates->x[last];
    gates->s[i] = gates->s[last];
    gates->x[last] = gates->s[last] = 0;
  }
}

LF_VECTORISED double LfNmdaStep(const LfNmda *gates, int64_t step)
{
  const float half_decay = (float)(gates->decay / 2), half_alpha = (float)(gates->alpha / 2);
  const float decay = (float)gates->decay, middle_alpha = (float)(gates->alpha * (1 - gates->rise / 2));
  const float x_factor = (float)(1 - gates->rise * (1 - gates->rise / 2));
  const double resting = gates->totals->resting_sum;
  LfFloats *x = (LfFloats *)gates->x, *s = (LfFloats *)gates->s, sum = {0};
  const int vectors = LfRoundUp(gates->totals->active, LF_CELL_LANES) / LF_CELL_LANES;

  for (int i = 0; i < vectors; i++) {
    const LfFloats x0 = x[i], s0 = s[i];
    const LfFloats middle = s0 - half_decay * s0 + half_alpha * (x0 - x0 * s0);
    s[i] = s0 + (middle_alpha * (x0 - x0 * middle) - decay * middle);
    x[i] = x0 * x_factor;
    sum += middle;
  }
  gates->totals->resting_sum *= RestingFactor(gates);
  if (step % STEPS_BETWEEN_RETIREMENTS == 0) Retire(gates, step + 1);
  return resting * (1 - gates->decay / 2) +
         (((sum[0] + sum[4]) + (sum[1] + sum[5])) + ((sum[2] + sum[6]) + (sum[3] + sum[7])));
}

void LfNmdaSpike(const LfNmda *gates, int cell, int64_t step)
{
  LfNmdaCell *record = &gates->cell[cell];

  if (!record->place) {
    const double s = record->s * pow(RestingFactor(gates), (double)(step + 1 - record->since));
    record->place = ++gates->totals->active;
    gates->totals->resting_sum -= s;
    gates->owner[record->place - 1] = cell;
    gates->s[record->place - 1] = (float)s;
  }
  gates->x[record->place - 1] += 1;
}

double LfNmdaSum(const LfNmda *gates)
{
  double sum = gates->totals->resting_sum;

  for (int i = 0; i < gates->totals->active; i++) sum += gates->s[i];
  return sum;
}
