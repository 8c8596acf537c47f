/* What the pictures of a sweep share. They read only its document, which may come from a file. */
#ifndef LF_POSTPROC_PLOT_CHART_H
#define LF_POSTPROC_PLOT_CHART_H

#include "postproc/plot/canvas.h"
#include "postproc/result/rows.h"

enum { LF_MAX_CHART_AXES = 8 };

/* A swept parameter that has several values. */
typedef struct {
  const char *name;
  int count, stride;
  double *value; /* rising */
  int *offset;   /* of the row with each of those, from the row with the first that was given */
  bool logarithmic;
} LfChartAxis;

typedef struct {
  LfResult result;
  LfRows rows;
  int axes; /* at least one */
  LfChartAxis axis[LF_MAX_CHART_AXES];
} LfChart;

/* The name with its unit. */
LfMessage LfChartLabel(const LfChart *chart, const char *name, const char *unit_of);
/* Labels and scales the picture's axis 'x' or 'y'. */
void LfChartSetAxis(FILE *file, const LfChart *chart, const LfChartAxis *axis, char letter);
/* Begins one panel, or several to be ended with LfChartEnd. */
void LfChartBegin(FILE *file, const LfChart *chart, int panels);
void LfChartEnd(FILE *file, int panels);

/* These are LfWriters of a chart: branches.c, curves.c and regimes.c. */
void LfWriteBranches(FILE *file, const void *chart);
void LfWriteCurves(FILE *file, const void *chart);
void LfWriteRegimes(FILE *file, const void *chart);

/* How many panels they have. */
int LfBranchPanels(const LfChart *chart);
int LfCurvePanels(const LfChart *chart);

/* The column that a map of two parameters shows, or NULL. */
const LfRowsColumn *LfRegimeColumn(const LfChart *chart, LfMessage *label);

#endif
