/* Chooses a sweep's picture. */
#include "postproc/plot/chart.h"
#include "postproc/plot/pictures.h"

/* With no more values of a second parameter than this, a curve for each says more than a map. */
enum { FEW_VALUES = 6 };

/* Values that were typed as 0.001, 0.01, 0.1 are more evenly spaced by their logarithms. */
static bool WantsLogarithms(const LfChartAxis *axis)
{
  const double first = axis->value[0], last = axis->value[axis->count - 1];
  return axis->count > 2 && first > 0 && last > 20 * first &&
         axis->value[(axis->count - 1) / 2] - first < (last - first) / 5;
}

static PetscErrorCode AddAxis(LfChart *chart, const char *name, const LfValue *values, int stride)
{
  LfChartAxis *axis = &chart->axis[chart->axes++];

  *axis = (LfChartAxis){.name = name, .count = values->count, .stride = stride};
  PetscCall(LfAllocate(chart->rows.arena, axis->count, &axis->value));
  PetscCall(LfAllocate(chart->rows.arena, axis->count, &axis->offset));
  LfValueReadNumbers(values, "", axis->count, axis->value);
  qsort(axis->value, (size_t)axis->count, sizeof(double), LfCompareLeading);
  LfForEachChild (value, values) {
    const double *place = bsearch(&value->number, axis->value, (size_t)axis->count, sizeof(double), LfCompareLeading);
    if (place) axis->offset[place - axis->value] = stride * value->index;
  }
  axis->label = LfFigureText(chart->figure, strcmp(name, "noise") ? LfLabelOf(chart->result, name).text : "noise D");
  axis->logarithmic = WantsLogarithms(axis);
  return PETSC_SUCCESS;
}

static PetscErrorCode AddAxes(LfChart *chart)
{
  const LfValue *document = chart->result->document, *names = LfValueFind(document, "sweep");
  int stride = chart->rows.count, a = 0;
  bool whole = LfValueFind(document, "runs") && stride > 0;

  LfForEachChild (values, LfValueFind(document, "values")) {
    const char *name = LfValueText(LfValueItem(names, a++), "");
    whole &= a <= LF_MAX_CHART_AXES && values->count > 0 && stride % values->count == 0;
    if (!whole) break;
    stride /= values->count;
    if (values->count > 1 || (!values->next && !chart->axes)) PetscCall(AddAxis(chart, name, values, stride));
  }
  LfRequire(whole && stride == 1 && chart->axes, chart->result->comm, "the sweep's runs do not match its values");
  return PETSC_SUCCESS;
}

PetscErrorCode LfPlotSweep(LfResult result, LfFigure *figure)
{
  LfChart chart = {.result = result, .figure = figure};
  LfMessage label;

  PetscCall(LfRowsCreate(result, &figure->arena, &chart.rows));
  PetscCall(AddAxes(&chart));
  if (chart.axes == 2 && LfRegimeColumn(&chart, &label) &&
      (LfRowsFind(&chart.rows, "basins") || PetscMin(chart.axis[0].count, chart.axis[1].count) > FEW_VALUES))
    LfAddRegimes(&chart);
  else if (chart.axes == 1 && LfValueFind(result->document, "bifurcations"))
    LfAddBranches(&chart);
  else
    LfAddCurves(&chart);
  LfRequire(figure->count > 0, result->comm, "the sweep has no numbers to draw");
  return PETSC_SUCCESS;
}
