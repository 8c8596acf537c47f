/* The picture of a spectrum: the eigenvalues, then the observables' curves, and then as many modes as there is room
   for. Of three variables a mode is shown in the slice where it is largest. */
#include "mesh/interpolate.h"
#include "postproc/plot/maps.h"
#include "postproc/plot/pictures.h"

enum { PANELS = 6, FEW_POINTS = 30 };

/* Rates or frequencies that differ by more than this factor get a logarithmic axis. */
static const double WIDE_RANGE = 50;

typedef enum { POWER, AUTOCORRELATION, GAIN, LAG, CURVES } Curve;
static const char *const KEYS[CURVES] = {"power", "autocorrelation", "gain", "lag"};

static void AddEigenvalues(LfResult result, LfFigure *figure)
{
  const char *unit = LfUnitOf(result, "t");
  LfPanel *panel = LfFigureAddPanel(figure, "eigenvalues", LfPerUnit("minus the real part", unit).text,
                                    LfPerUnit("imaginary part", unit).text);
  double height = 0;

  LfPanelAddRule(panel, LF_Y, 0);
  LfLayer *points = LfPanelAddLayer(panel, LF_CURVE, (LfPen){LF_BLACK, .marker = LF_DISC}, NULL);
  LfForEachChild (value, LfValueFind(result->document, "eigenvalues")) {
    const double rate = -LfCoordinate(value, 0), imaginary = LfCoordinate(value, 1);
    if (!(rate > 0)) continue;
    LfLayerAdd(points, rate, imaginary);
    height = fmax(height, 1.2 * fmax(fabs(imaginary), rate / 2));
  }

  panel->axis[LF_X].from_zero = true;
  panel->axis[LF_X].log_beyond = WIDE_RANGE;
  panel->axis[LF_Y].end[0] = -height;
  panel->axis[LF_Y].end[1] = height;
}

/* The observables' unit, if they are names of the model that all have the same; and otherwise "". */
static const char *CommonUnit(LfResult result, const LfValue *observables)
{
  const char *unit = LfUnitOf(result, LfValueText(observables->first, "name"));

  LfForEachChild (observable, observables)
    if (strcmp(LfUnitOf(result, LfValueText(observable, "name")), unit) != 0) return "";
  return unit;
}

static LfMessage CurveLabel(LfResult result, const LfValue *observables, Curve curve)
{
  const char *own = CommonUnit(result, observables), *time = LfUnitOf(result, "t");
  const char *drive = LfUnitOf(result, LfValueText(result->document, "modulated"));
  const LfMessage unit = LfFormat(strpbrk(own, " /*^") ? "(%s)" : "%s", own);

  if (curve == LAG) return LfWithUnit(KEYS[curve], "rad");
  if (!*own || (curve == POWER && !*time)) return LfFormat("%s", KEYS[curve]);
  if (curve == GAIN) return LfFormat(*drive ? "gain (%s per %s)" : "gain (%s%s)", own, drive);
  if (!strcmp(own, LfFormat("1/%s", time).text))
    return LfFormat("%s (%s%s)", KEYS[curve], own, curve == POWER ? "" : "²");
  return LfFormat("%s (%s²%s%s)", KEYS[curve], unit.text, curve == POWER ? " " : "", curve == POWER ? time : "");
}

/* A power or a lag that is lost in its error is left out. */
static void AddCurve(LfResult result, LfPanel *panel, const LfValue *observable, Curve curve)
{
  const LfValue *places = LfValueFind(observable, curve == AUTOCORRELATION ? "times" : "frequencies");
  LfPen pen = LfLinePen(observable->index);

  if (places && places->count < FEW_POINTS) pen.marker = LF_DISC;
  LfLayer *layer = LfPanelAddLayer(panel, LF_CURVE, pen, LfSpelt(result, LfValueText(observable, "name")).text);
  LfLayerAddLists(layer, places, LfValueFind(observable, KEYS[curve]),
                  LfValueFind(observable, LfFormat("%s_error", KEYS[curve]).text));
  for (LfDatum *d = layer->datum; d && d < layer->datum + layer->count; d++->dy = 0)
    if (curve == POWER ? d->y <= fmax(d->dy, 0) : curve == LAG && d->dy > 1) d->y = NAN;
  panel->axis[LF_X].tight = !pen.marker;
}

static void AddCurves(LfResult result, LfFigure *figure, Curve curve)
{
  const LfValue *observables = LfValueFind(result->document, "observables");
  const char *unit = LfUnitOf(result, "t");
  const LfMessage response =
      LfFormat("response to %s", LfSpelt(result, LfValueText(result->document, "modulated")).text);
  LfPanel *panel =
      LfFigureAddPanel(figure, curve >= GAIN ? response.text : NULL,
                       (curve == AUTOCORRELATION ? LfWithUnit("lag", unit) : LfPerUnit("frequency", unit)).text,
                       CurveLabel(result, observables, curve).text);

  panel->axis[LF_X].log_beyond = curve == AUTOCORRELATION ? 0 : WIDE_RANGE;
  panel->axis[LF_Y].log_beyond = curve == POWER ? WIDE_RANGE : 0;
  panel->axis[LF_Y].from_zero = true;
  LfForEachChild (observable, observables) AddCurve(result, panel, observable, curve);
}

/* The largest size of a field, and the last variable where it has that. */
static PetscErrorCode FindPeak(LfResult result, const double *values, double *peak, double *depth)
{
  *peak = DBL_MIN;
  *depth = -INFINITY;
  for (int i = 0; i < LfBlockSize(&result->owned); i++) *peak = fmax(*peak, fabs(values[i]));
  PetscCall(LfReduce(result->comm, MPI_MAX, 1, peak));
  LfForEachInBlock (i, at, &result->owned)
    if (fabs(values[i]) == *peak) *depth = LfGridCentre(&result->grid, at).x[2];
  return LfReduce(result->comm, MPI_MAX, 1, depth);
}

static PetscErrorCode AddMap(LfResult result, LfFigure *figure, const LfField *field, const char *title)
{
  const bool has_sign = strcmp(field->name, "P") != 0, line = result->grid.dim == 1;
  const LfMessage density = LfPerUnit("P", line ? LfUnitOf(result, LfResultVariable(result, 0)) : "");
  LfMessage heading = LfFormat("%s", title);
  LfView view = {{0, 1, 2}, true, 0};
  LfRaster raster;
  double peak;

  PetscCall(FindPeak(result, field->data, &peak, &view.depth));
  if (result->grid.dim == 3)
    LfAppend(&heading, ", at %s", LfEquality(result, LfResultVariable(result, 2), view.depth).text);
  PetscCall(LfRasterCreate(result, field->data, &view, has_sign ? -peak : 0, 1.001 * peak, &figure->arena, &raster));
  raster.ceiling = peak;
  LfPanel *panel = LfAddMap(result, figure, &raster, has_sign ? LF_BLUE_TO_RED : LF_WHITE_TO_RED, heading.text,
                            has_sign ? "amplitude" : density.text);
  if (line) LfPanelAddRule(panel, LF_Y, 0);
  return PETSC_SUCCESS;
}

PetscErrorCode LfPlotSpectrum(LfResult result, LfFigure *figure)
{
  const LfValue *observable = LfValueFind(result->document, "observables/0");
  const LfField *P = LfResultFindField(result, "P");
  const bool escapes = LfValueFind(result->document, "escape_rate");

  /* Those in a continuous spectrum are null, and their modes would show only the box. */
  const bool isolated = !isnan(LfValueNumber(result->document, "eigenvalues/0/0"));
  if (!isolated) figure->subtitle = "no isolated eigenvalue was found";
  LfFigureRowsFor(figure, isolated || observable ? PANELS : 1);
  figure->width = result->grid.dim > 1 && figure->rows.columns > 1 ? LF_WIDTH_OF_THREE_MAPS : 0;
  figure->one_legend = true;
  /* Of a neuron, the response of its rate is the main result. */
  const bool responds = LfValueFind(result->document, "event_rate") && LfValueFind(observable, KEYS[GAIN]);
  for (Curve curve = GAIN; curve < CURVES && responds; curve++) AddCurves(result, figure, curve);
  if (isolated || !P) AddEigenvalues(result, figure);
  for (Curve curve = POWER; curve < (responds ? GAIN : CURVES) && LfValueFind(observable, KEYS[curve]); curve++)
    AddCurves(result, figure, curve);
  if (P) PetscCall(AddMap(result, figure, P, escapes ? "quasi-stationary density" : "steady density"));
  LfForEachChild (value, LfValueFind(result->document, "eigenvalues")) {
    const LfField *mode = LfResultFindField(result, LfFormat("mode%d", value->index + 1).text);
    const double imaginary = LfCoordinate(value, 1);
    const LfMessage title = LfFormat("mode %d%s", value->index + (imaginary >= 0),
                                     imaginary > 0   ? ", real part"
                                     : imaginary < 0 ? ", imaginary part"
                                                     : "");
    if (mode && !isnan(imaginary) && figure->count < PANELS && (value->index || !escapes))
      PetscCall(AddMap(result, figure, mode, title.text));
  }
  return PETSC_SUCCESS;
}
