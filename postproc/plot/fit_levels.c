/* The picture of one fit for each level of a column: a panel for each estimate, with its 95% intervals. */
#include "postproc/plot/parts.h"
#include "postproc/plot/pictures.h"

enum { MOST_PANELS = 12 };

static const double Z_OF_95_PERCENT = 1.96;

/* For a NULL name, the log-likelihood of a trial. */
static LfEstimate ValueOf(const LfValue *run, const char *name)
{
  if (!name) return (LfEstimate){LfValueNumber(run, "log_likelihood") / LfValueNumber(run, "trials"), 0};
  LfForEachChild (estimate, LfValueFind(run, "estimates"))
    if (!strcmp(LfValueText(estimate, "name"), name))
      return (LfEstimate){LfValueNumber(estimate, "value"), LfValueNumber(estimate, "standard_error")};
  return LF_UNKNOWN;
}

/* The levels run downwards, where their names have room. */
static void AddPanel(LfResult result, LfFigure *figure, const LfValue *runs, const char *name)
{
  const LfMessage label = !name                         ? LfFormat("log likelihood of a trial")
                          : strcmp(name, "nondecision") ? LfLabelOf(result, name)
                                                        : LfWithUnit(name, LfUnitOf(result, "t"));
  LfPanel *panel = LfFigureAddPanel(figure, NULL, label.text, LfValueText(result->document, "by"));
  LfLayer *points = LfPanelAddLayer(panel, LF_CURVE, (LfPen){LfLineColour(0), .marker = LF_DISC}, NULL);

  panel->axis[LF_Y].reversed = true;
  LfForEachChild (run, runs) {
    const LfEstimate estimate = ValueOf(run, name);
    LfPanelAddName(panel, LF_Y, LfValueText(run, "level"));
    LfLayerAddDatum(points, (LfDatum){estimate.value, run->index,
                                      .dx = isfinite(estimate.error) ? Z_OF_95_PERCENT * estimate.error : 0});
  }
}

PetscErrorCode LfPlotFitLevels(LfResult result, LfFigure *figure)
{
  const LfValue *runs = LfValueFind(result->document, "runs"), *fullest = NULL;

  LfRequire(runs->count, result->comm, "the sweep has no numbers to draw");
  LfForEachChild (run, runs) {
    const LfValue *estimates = LfValueFind(run, "estimates");
    if (estimates && (!fullest || estimates->count > fullest->count)) fullest = estimates;
  }
  const int panels = PetscMin(fullest ? fullest->count + 1 : 1, MOST_PANELS);
  figure->subtitle = "estimates with their 95% intervals";
  LfFigureRowsFor(figure, panels);
  figure->rows.height = PetscClipInterval(2 + 0.35 * runs->count, 4.2, 12);
  for (int p = 0; p < panels; p++)
    AddPanel(result, figure, runs, p + 1 < panels ? LfValueText(LfValueItem(fullest, p), "name") : NULL);
  return PETSC_SUCCESS;
}
