#include "studies/spiking/first_trial.h"

static void Halve(LfFirstTrial *first)
{
  first->points /= 2;
  first->halvings++;
  for (size_t i = 0; i < (size_t)first->points; i++)
    for (int k = 0; k <= LF_MAX_SAMPLE; k++)
      first->point[i][k] = (first->point[2 * i][k] + first->point[2 * i + 1][k]) / 2;
}

void LfFirstTrialAddSample(LfFirstTrial *first, double time, const double sample[LF_MAX_SAMPLE])
{
  if (first->points == LF_FIRST_TRIAL_POINTS) Halve(first);
  double *point = first->point[first->points];

  if (!first->pending++) memset(point, 0, sizeof first->point[0]);
  for (int k = 0; k <= LF_MAX_SAMPLE; k++) point[k] += ((k ? sample[k - 1] : time) - point[k]) / (double)first->pending;
  if (first->pending == INT64_C(1) << first->halvings) {
    first->points++;
    first->pending = 0;
  }
}

void LfFirstTrialAddSpike(LfFirstTrial *first, const LfSimulator *simulator, double time, int cell)
{
  for (int p = 0; p < simulator->settings.kind->populations && first->spikes < LF_FIRST_TRIAL_SPIKES; p++) {
    const int index = cell - simulator->population[p].first_cell;
    if (index < 0 || index >= PetscMin(LF_FIRST_TRIAL_CELLS, simulator->population[p].cells)) continue;
    first->spike[first->spikes].time = (float)time;
    first->spike[first->spikes++].row = p * LF_FIRST_TRIAL_CELLS + index;
  }
}

static void AddColumn(const LfFirstTrial *first, int column, LfValue *parent, const char *name)
{
  LfValue *list = LfValueAdd(parent, name, LF_VALUE_LIST);

  for (int i = 0; i < first->points; i++) LfValueAddNumber(list, NULL, first->point[i][column]);
}

void LfFirstTrialDescribe(const LfFirstTrial *first, const LfNetworkKind *kind, LfValue *picture)
{
  LfValue *rates = LfValueAdd(picture, "rates", LF_VALUE_RECORD),
          *gates = LfValueAdd(picture, "gates", LF_VALUE_RECORD);
  LfValue *stimuli = LfValueAdd(picture, "stimuli", LF_VALUE_RECORD);
  LfValue *raster = LfValueAdd(picture, "raster", LF_VALUE_RECORD);
  LfValue *times = LfValueAdd(raster, "t", LF_VALUE_LIST), *rows = LfValueAdd(raster, "row", LF_VALUE_LIST);

  AddColumn(first, 0, picture, "t");
  for (int p = 0; p < kind->populations; p++) AddColumn(first, 1 + p, rates, kind->population[p]);
  for (int g = 0; g < kind->gates; g++) AddColumn(first, 1 + kind->populations + g, gates, kind->gate[g]);
  for (int p = 0; kind->read_stimuli && p < 2; p++)
    AddColumn(first, 1 + kind->populations + kind->gates + p, stimuli, kind->population[p]);
  LfValueAddText(picture, "gate_unit", kind->gate_unit);
  for (int i = 0; i < first->spikes; i++) {
    LfValueAddNumber(times, NULL, first->spike[i].time);
    LfValueAddNumber(rows, NULL, first->spike[i].row);
  }
  LfValueAddNumber(raster, "cells", LF_FIRST_TRIAL_CELLS);
  LfValueAddFlag(raster, "whole", first->spikes < LF_FIRST_TRIAL_SPIKES);
}
