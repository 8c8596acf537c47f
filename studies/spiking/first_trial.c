#include "studies/spiking/first_trial.h"

static void Halve(LfSketch *sketch)
{
  sketch->points /= 2, sketch->halvings++;
  for (size_t i = 0; i < (size_t)sketch->points; i++)
    for (int k = 0; k <= LF_MAX_SAMPLE; k++)
      sketch->point[i][k] = (sketch->point[2 * i][k] + sketch->point[2 * i + 1][k]) / 2;
}

void LfSketchAddSample(LfSketch *sketch, double time, const double sample[LF_MAX_SAMPLE])
{
  if (sketch->points == LF_SKETCH_POINTS) Halve(sketch);
  double *point = sketch->point[sketch->points];

  if (!sketch->pending++) memset(point, 0, sizeof sketch->point[0]);
  for (int k = 0; k <= LF_MAX_SAMPLE; k++)
    point[k] += ((k ? sample[k - 1] : time) - point[k]) / (double)sketch->pending;
  if (sketch->pending == INT64_C(1) << sketch->halvings) sketch->points++, sketch->pending = 0;
}

void LfSketchAddSpike(LfSketch *sketch, const LfSimulator *simulator, double time, int cell)
{
  for (int p = 0; p < simulator->settings.kind->populations && sketch->spikes < LF_SKETCH_SPIKES; p++) {
    const int index = cell - simulator->population[p].first_cell;
    if (index < 0 || index >= PetscMin(LF_SKETCH_CELLS, simulator->population[p].cells)) continue;
    sketch->spike[sketch->spikes].time = (float)time;
    sketch->spike[sketch->spikes++].row = p * LF_SKETCH_CELLS + index;
  }
}

static void AddColumn(const LfSketch *sketch, int column, LfValue *parent, const char *name)
{
  LfValue *list = LfValueAdd(parent, name, LF_VALUE_LIST);

  for (int i = 0; i < sketch->points; i++) LfValueAddNumber(list, NULL, sketch->point[i][column]);
}

void LfSketchDescribe(const LfSketch *sketch, const LfNetworkKind *kind, LfValue *picture)
{
  LfValue *rates = LfValueAdd(picture, "rates", LF_VALUE_RECORD),
          *gates = LfValueAdd(picture, "gates", LF_VALUE_RECORD);
  LfValue *raster = LfValueAdd(picture, "raster", LF_VALUE_RECORD);
  LfValue *times = LfValueAdd(raster, "t", LF_VALUE_LIST), *rows = LfValueAdd(raster, "row", LF_VALUE_LIST);

  AddColumn(sketch, 0, picture, "t");
  for (int p = 0; p < kind->populations; p++) AddColumn(sketch, 1 + p, rates, kind->population[p]);
  for (int g = 0; g < kind->gates; g++) AddColumn(sketch, 1 + kind->populations + g, gates, kind->gate[g]);
  LfValueAddText(picture, "gate_unit", kind->gate_unit);
  for (int i = 0; i < sketch->spikes; i++) {
    LfValueAddNumber(times, NULL, sketch->spike[i].time);
    LfValueAddNumber(rows, NULL, sketch->spike[i].row);
  }
  LfValueAddNumber(raster, "cells", LF_SKETCH_CELLS);
  LfValueAddFlag(raster, "whole", sketch->spikes < LF_SKETCH_SPIKES);
}
