/* Statistics of a formula along each trial. Integrals are by the trapezoid rule, of the deviation from the first value,
   so that a variance loses no digits to a large mean. */
#include "solvers/trials/measure.h"

static void Open(LfMeasureState *state, int lanes, double time, const double *values)
{
  const LfMeasureKind statistic = state->measure.statistic;
  const bool extreme = statistic == LF_MINIMUM || statistic == LF_MAXIMUM;

  state->open = true;
  state->opened = state->time = time;
  for (int i = 0; i < lanes; i++) {
    state->base[i] = state->earlier[i] = values[i];
    state->value[i] = extreme ? values[i] : 0;
    state->square[i] = extreme ? time : statistic == LF_SWITCHES ? NAN : 0;
  }
}

/* A value that is not defined spoils the extreme for good. */
LF_VECTORISED static void KeepExtreme(LfMeasureState *state, int lanes, double time, double sign, const double *values)
{
#pragma omp simd
  for (int i = 0; i < lanes; i++) {
    const double value = values[i], extreme = state->value[i], then = state->square[i];
    const bool beyond = (sign * value > sign * extreme) | (value != value);
    state->value[i] = beyond ? value : extreme;
    state->square[i] = beyond ? time : then;
  }
}

LF_VECTORISED static void Integrate(LfMeasureState *state, int lanes, double step, const double *values)
{
#pragma omp simd
  for (int i = 0; i < lanes; i++) {
    const double before = state->earlier[i] - state->base[i], after = values[i] - state->base[i];
    state->value[i] += step / 2 * (before + after);
    state->square[i] += step / 2 * (before * before + after * after);
    state->earlier[i] = values[i];
  }
}

LF_VECTORISED static bool SignsHold(int lanes, const double *before, const double *after)
{
  int64_t changed = 0;

#pragma omp simd reduction(| : changed)
  for (int i = 0; i < lanes; i++) changed |= !(before[i] * after[i] > 0);
  return !changed;
}

static void CountSwitches(LfMeasureState *state, int lanes, double time, const double *values, LfSwitchLog *log)
{
  const bool held = SignsHold(lanes, state->base, values);

  for (int i = 0; i < lanes && !held; i++) {
    const double value = values[i], base = state->base[i];
    if (isnan(value)) state->value[i] = NAN;
    if (value == 0) continue;
    state->base[i] = value;
    if (base == 0 || (base > 0) == (value > 0)) continue;
    const double crossing = time - (time - state->time) * value / (value - state->earlier[i]);
    if (state->value[i]++ == 0) state->square[i] = crossing;
    if (log && !i && log->count < LfLength(log->time)) log->time[log->count++] = crossing;
  }
  memcpy(state->earlier, values, sizeof(double) * lanes);
}

void LfMeasureStateLook(LfMeasureState *state, const LfTile *tile, const double *values, LfSwitchLog *log)
{
  const LfTimetable *table = &tile->protocol->table;
  const LfMeasure *measure = &state->measure;
  const double time = tile->clock.time;
  const double beside = LfClockBeside(table, &tile->clock, tile->past_jump || !tile->clock.steps ? 1 : -1);

  if (!tile->clock.steps) state->open = false;
  if (beside < measure->from || beside > measure->to) return;
  if (!state->open) Open(state, tile->lanes, time, values);
  switch (measure->statistic) {
  case LF_FINAL: memcpy(state->value, values, sizeof(double) * tile->lanes); break;
  case LF_MINIMUM:
  case LF_MAXIMUM: KeepExtreme(state, tile->lanes, time, measure->statistic == LF_MAXIMUM ? 1 : -1, values); break;
  case LF_SWITCHES:
    CountSwitches(state, tile->lanes, time, values, (tile->alive | tile->ending) & 1 ? log : NULL);
    break;
  default: Integrate(state, tile->lanes, time - state->time, values);
  }
  state->time = time;
}

double LfMeasureStateRead(const LfMeasureState *state, const LfTile *tile, int lane, double *time)
{
  const LfMeasure *measure = &state->measure;
  const double slack = LfTimetableSlack(&tile->protocol->table), span = state->time - state->opened;
  const double value = state->value[lane], base = state->base[lane], mean = span > 0 ? value / span : 0;

  *time = NAN;
  if (!state->open || (isfinite(measure->from) && span < measure->to - measure->from - 4 * slack)) return NAN;
  switch (measure->statistic) {
  case LF_FINAL: return value;
  case LF_TIME_MEAN: return base + mean;
  case LF_INTEGRAL: return base * span + value;
  case LF_VARIANCE: return span > 0 ? fabs(state->square[lane] / span - mean * mean) : 0;
  default: *time = state->square[lane]; return value;
  }
}
