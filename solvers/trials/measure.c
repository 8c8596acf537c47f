#include "solvers/trials/measure.h"

static void Open(LfGauge *gauge, int lanes, double time, const double *values)
{
  const LfStatistic statistic = gauge->measure.statistic;
  const bool extreme = statistic == LF_MINIMUM || statistic == LF_MAXIMUM;

  gauge->open = true, gauge->opened = gauge->time = time;
  for (int i = 0; i < lanes; i++) {
    gauge->base[i] = gauge->earlier[i] = values[i];
    gauge->value[i] = extreme ? values[i] : 0;
    gauge->square[i] = extreme ? time : statistic == LF_SWITCHES ? NAN : 0;
  }
}

/* A value that is not defined spoils the extreme for good. */
LF_VECTORISED static void KeepExtreme(LfGauge *gauge, int lanes, double time, double sign, const double *values)
{
#pragma omp simd
  for (int i = 0; i < lanes; i++) {
    const double value = values[i], extreme = gauge->value[i], then = gauge->square[i];
    const bool beyond = (sign * value > sign * extreme) | (value != value);
    gauge->value[i] = beyond ? value : extreme, gauge->square[i] = beyond ? time : then;
  }
}

LF_VECTORISED static void Integrate(LfGauge *gauge, int lanes, double step, const double *values)
{
#pragma omp simd
  for (int i = 0; i < lanes; i++) {
    const double before = gauge->earlier[i] - gauge->base[i], after = values[i] - gauge->base[i];
    gauge->value[i] += step / 2 * (before + after), gauge->square[i] += step / 2 * (before * before + after * after);
    gauge->earlier[i] = values[i];
  }
}

LF_VECTORISED static bool SignsHold(int lanes, const double *before, const double *after)
{
  int64_t changed = 0;

#pragma omp simd reduction(| : changed)
  for (int i = 0; i < lanes; i++) changed |= !(before[i] * after[i] > 0);
  return !changed;
}

static void CountSwitches(LfGauge *gauge, int lanes, double time, const double *values, LfSwitchLog *log)
{
  const bool held = SignsHold(lanes, gauge->base, values);

  for (int i = 0; i < lanes && !held; i++) {
    const double value = values[i], base = gauge->base[i];
    if (isnan(value)) gauge->value[i] = NAN;
    if (value == 0) continue;
    gauge->base[i] = value;
    if (base == 0 || (base > 0) == (value > 0)) continue;
    const double crossing = time - (time - gauge->time) * value / (value - gauge->earlier[i]);
    if (gauge->value[i]++ == 0) gauge->square[i] = crossing;
    if (log && !i && log->count < LfLength(log->time)) log->time[log->count++] = crossing;
  }
  memcpy(gauge->earlier, values, sizeof(double) * lanes);
}

void LfGaugeLook(LfGauge *gauge, const LfTile *tile, const double *values, LfSwitchLog *log)
{
  const LfTimetable *table = &tile->protocol->table;
  const LfMeasure *measure = &gauge->measure;
  const double time = tile->clock.time;
  const double beside = LfClockBeside(table, &tile->clock, tile->past_jump || !tile->clock.steps ? 1 : -1);

  if (!tile->clock.steps) gauge->open = false;
  if (beside < measure->from || beside > measure->to) return;
  if (!gauge->open) Open(gauge, tile->lanes, time, values);
  switch (measure->statistic) {
  case LF_FINAL: memcpy(gauge->value, values, sizeof(double) * tile->lanes); break;
  case LF_MINIMUM:
  case LF_MAXIMUM: KeepExtreme(gauge, tile->lanes, time, measure->statistic == LF_MAXIMUM ? 1 : -1, values); break;
  case LF_SWITCHES:
    CountSwitches(gauge, tile->lanes, time, values, (tile->alive | tile->ending) & 1 ? log : NULL);
    break;
  default: Integrate(gauge, tile->lanes, time - gauge->time, values);
  }
  gauge->time = time;
}

double LfGaugeRead(const LfGauge *gauge, const LfTile *tile, int lane, double *time)
{
  const LfMeasure *measure = &gauge->measure;
  const double slack = LfTimetableSlack(&tile->protocol->table), span = gauge->time - gauge->opened;
  const double value = gauge->value[lane], base = gauge->base[lane], mean = span > 0 ? value / span : 0;

  *time = NAN;
  if (!gauge->open || (isfinite(measure->from) && span < measure->to - measure->from - 4 * slack)) return NAN;
  switch (measure->statistic) {
  case LF_FINAL: return value;
  case LF_TIME_MEAN: return base + mean;
  case LF_INTEGRAL: return base * span + value;
  case LF_VARIANCE: return span > 0 ? fabs(gauge->square[lane] / span - mean * mean) : 0;
  default: *time = gauge->square[lane]; return value;
  }
}
