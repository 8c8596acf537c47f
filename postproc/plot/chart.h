/* What the pictures of a sweep share. They read only its document, which may come from a file. */
#ifndef LF_POSTPROC_PLOT_CHART_H
#define LF_POSTPROC_PLOT_CHART_H

#include "postproc/plot/parts.h"
#include "postproc/result/rows.h"

enum { LF_MAX_CHART_AXES = 8 };

/* A swept parameter that has several values. */
typedef struct {
  const char *name, *label;
  int count, stride;
  double *value; /* rising */
  int *offset;   /* of the row with each of those, from the row with the first that was given */
  bool logarithmic;
} LfChartAxis;

typedef struct {
  LfResult result;
  LfFigure *figure;
  LfRows rows;
  int axes; /* at least one */
  LfChartAxis axis[LF_MAX_CHART_AXES];
} LfChart;

/* The next panel, with a swept parameter as its horizontal axis. */
static inline LfPanel *LfChartAddPanel(const LfChart *chart, const LfChartAxis *axis, const char *y_label)
{
  LfPanel *panel = LfFigureAddPanel(chart->figure, NULL, axis->label, y_label);

  panel->axis[LF_X].kind = axis->logarithmic ? LF_LOG_SCALE : LF_LINEAR_SCALE;
  /* The axis reaches every value, whatever the runs have found there. */
  LfLayer *extent = LfPanelAddLayer(panel, LF_CURVE, (LfPen){0}, NULL);
  for (int end = 0; end < 2; end++) LfLayerAdd(extent, axis->value[end ? axis->count - 1 : 0], INFINITY);
  return panel;
}

/* branches.c, curves.c and regimes.c */
void LfAddBranches(const LfChart *chart);
void LfAddCurves(const LfChart *chart);
void LfAddRegimes(const LfChart *chart);

/* The column that a map of two parameters shows, or NULL. */
const LfRowsColumn *LfRegimeColumn(const LfChart *chart, LfMessage *label);

#endif
