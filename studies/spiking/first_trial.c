#include "studies/spiking/first_trial.h"

static void Halve(LfFirstTrial *first_trial)
{
  first_trial->points /= 2;
  first_trial->halvings++;
  for (size_t i = 0; i < (size_t)first_trial->points; i++)
    for (int k = 0; k <= LF_MAX_SAMPLE; k++)
      first_trial->point[i][k] = (first_trial->point[2 * i][k] + first_trial->point[2 * i + 1][k]) / 2;
}

void LfFirstTrialAddSample(LfFirstTrial *first_trial, double time, const double sample[LF_MAX_SAMPLE])
{
  if (first_trial->points == LF_FIRST_TRIAL_POINTS) Halve(first_trial);
  double *point = first_trial->point[first_trial->points];

  if (!first_trial->pending++) memset(point, 0, sizeof first_trial->point[0]);
  for (int k = 0; k <= LF_MAX_SAMPLE; k++)
    point[k] += ((k ? sample[k - 1] : time) - point[k]) / (double)first_trial->pending;
  if (first_trial->pending == INT64_C(1) << first_trial->halvings) {
    first_trial->points++;
    first_trial->pending = 0;
  }
}

void LfFirstTrialAddSpike(LfFirstTrial *first_trial, const LfSimulator *simulator, double time, int cell)
{
  for (int p = 0; p < simulator->settings.kind->populations && first_trial->spikes < LF_FIRST_TRIAL_SPIKES; p++) {
    const int index = cell - simulator->population[p].first_cell;
    if (index < 0 || index >= PetscMin(LF_FIRST_TRIAL_CELLS, simulator->population[p].cells)) continue;
    first_trial->spike[first_trial->spikes].time = (float)time;
    first_trial->spike[first_trial->spikes++].row = p * LF_FIRST_TRIAL_CELLS + index;
  }
}

static void AddColumn(const LfFirstTrial *first_trial, int column, LfValue *parent, const char *name)
{
  LfValue *list = LfValueAdd(parent, name, LF_VALUE_LIST);

  for (int i = 0; i < first_trial->points; i++) LfValueAddNumber(list, NULL, first_trial->point[i][column]);
}

void LfFirstTrialDescribe(const LfFirstTrial *first_trial, const LfNetworkKind *kind, LfValue *picture)
{
  LfValue *rates = LfValueAdd(picture, "rates", LF_VALUE_RECORD),
          *gates = LfValueAdd(picture, "gates", LF_VALUE_RECORD);
  LfValue *raster = LfValueAdd(picture, "raster", LF_VALUE_RECORD);
  LfValue *times = LfValueAdd(raster, "t", LF_VALUE_LIST), *rows = LfValueAdd(raster, "row", LF_VALUE_LIST);

  AddColumn(first_trial, 0, picture, "t");
  for (int p = 0; p < kind->populations; p++) AddColumn(first_trial, 1 + p, rates, kind->population[p]);
  for (int g = 0; g < kind->gates; g++) AddColumn(first_trial, 1 + kind->populations + g, gates, kind->gate[g]);
  LfValueAddText(picture, "gate_unit", kind->gate_unit);
  for (int i = 0; i < first_trial->spikes; i++) {
    LfValueAddNumber(times, NULL, first_trial->spike[i].time);
    LfValueAddNumber(rows, NULL, first_trial->spike[i].row);
  }
  LfValueAddNumber(raster, "cells", LF_FIRST_TRIAL_CELLS);
  LfValueAddFlag(raster, "whole", first_trial->spikes < LF_FIRST_TRIAL_SPIKES);
}
