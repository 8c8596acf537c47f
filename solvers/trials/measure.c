#include "solvers/trials/measure.h"

static void Open(LfMeasureState *measure_state, int lanes, double time, const double *values)
{
  const LfMeasureKind statistic = measure_state->measure.statistic;
  const bool extreme = statistic == LF_MINIMUM || statistic == LF_MAXIMUM;

  measure_state->open = true, measure_state->opened = measure_state->time = time;
  for (int i = 0; i < lanes; i++) {
    measure_state->base[i] = measure_state->earlier[i] = values[i];
    measure_state->value[i] = extreme ? values[i] : 0;
    measure_state->square[i] = extreme ? time : statistic == LF_SWITCHES ? NAN : 0;
  }
}

/* A value that is not defined spoils the extreme for good. */
LF_VECTORISED static void KeepExtreme(LfMeasureState *measure_state, int lanes, double time, double sign,
                                      const double *values)
{
#pragma omp simd
  for (int i = 0; i < lanes; i++) {
    const double value = values[i], extreme = measure_state->value[i], then = measure_state->square[i];
    const bool beyond = (sign * value > sign * extreme) | (value != value);
    measure_state->value[i] = beyond ? value : extreme, measure_state->square[i] = beyond ? time : then;
  }
}

LF_VECTORISED static void Integrate(LfMeasureState *measure_state, int lanes, double step, const double *values)
{
#pragma omp simd
  for (int i = 0; i < lanes; i++) {
    const double before = measure_state->earlier[i] - measure_state->base[i],
                 after = values[i] - measure_state->base[i];
    measure_state->value[i] += step / 2 * (before + after),
        measure_state->square[i] += step / 2 * (before * before + after * after);
    measure_state->earlier[i] = values[i];
  }
}

LF_VECTORISED static bool SignsHold(int lanes, const double *before, const double *after)
{
  int64_t changed = 0;

#pragma omp simd reduction(| : changed)
  for (int i = 0; i < lanes; i++) changed |= !(before[i] * after[i] > 0);
  return !changed;
}

static void CountSwitches(LfMeasureState *measure_state, int lanes, double time, const double *values, LfSwitchLog *log)
{
  const bool held = SignsHold(lanes, measure_state->base, values);

  for (int i = 0; i < lanes && !held; i++) {
    const double value = values[i], base = measure_state->base[i];
    if (isnan(value)) measure_state->value[i] = NAN;
    if (value == 0) continue;
    measure_state->base[i] = value;
    if (base == 0 || (base > 0) == (value > 0)) continue;
    const double crossing = time - (time - measure_state->time) * value / (value - measure_state->earlier[i]);
    if (measure_state->value[i]++ == 0) measure_state->square[i] = crossing;
    if (log && !i && log->count < LfLength(log->time)) log->time[log->count++] = crossing;
  }
  memcpy(measure_state->earlier, values, sizeof(double) * lanes);
}

void LfMeasureStateLook(LfMeasureState *measure_state, const LfTile *tile, const double *values, LfSwitchLog *log)
{
  const LfTimetable *table = &tile->protocol->table;
  const LfMeasure *measure = &measure_state->measure;
  const double time = tile->clock.time;
  const double beside = LfClockBeside(table, &tile->clock, tile->past_jump || !tile->clock.steps ? 1 : -1);

  if (!tile->clock.steps) measure_state->open = false;
  if (beside < measure->from || beside > measure->to) return;
  if (!measure_state->open) Open(measure_state, tile->lanes, time, values);
  switch (measure->statistic) {
  case LF_FINAL: memcpy(measure_state->value, values, sizeof(double) * tile->lanes); break;
  case LF_MINIMUM:
  case LF_MAXIMUM:
    KeepExtreme(measure_state, tile->lanes, time, measure->statistic == LF_MAXIMUM ? 1 : -1, values);
    break;
  case LF_SWITCHES:
    CountSwitches(measure_state, tile->lanes, time, values, (tile->alive | tile->ending) & 1 ? log : NULL);
    break;
  default: Integrate(measure_state, tile->lanes, time - measure_state->time, values);
  }
  measure_state->time = time;
}

double LfMeasureStateRead(const LfMeasureState *measure_state, const LfTile *tile, int lane, double *time)
{
  const LfMeasure *measure = &measure_state->measure;
  const double slack = LfTimetableSlack(&tile->protocol->table), span = measure_state->time - measure_state->opened;
  const double value = measure_state->value[lane], base = measure_state->base[lane], mean = span > 0 ? value / span : 0;

  *time = NAN;
  if (!measure_state->open || (isfinite(measure->from) && span < measure->to - measure->from - 4 * slack)) return NAN;
  switch (measure->statistic) {
  case LF_FINAL: return value;
  case LF_TIME_MEAN: return base + mean;
  case LF_INTEGRAL: return base * span + value;
  case LF_VARIANCE: return span > 0 ? fabs(measure_state->square[lane] / span - mean * mean) : 0;
  default: *time = measure_state->square[lane]; return value;
  }
}
