/* The picture of an evolution. With targets it begins with the density of the time at which they are reached, and
   otherwise with snapshots of the density. */
#include "postproc/plot/courses.h"
#include "postproc/plot/maps.h"
#include "postproc/plot/pictures.h"

enum { MAX_FRAMES = 4 };

/* A map shows the density down to exp(-DEPTH) of its peak. Under the faintest mass its shape is only noise. */
static const double DEPTH = 10, FAINTEST = 1e-6;

/* In cm. */
static const double ROW_HEIGHT = 5.2, WIDTH_WITH_MAPS = 21;

typedef struct {
  int count;
  double time[MAX_FRAMES], peak[MAX_FRAMES];
  LfRaster raster[MAX_FRAMES]; /* of -ln(P / peak) */
} Frames;

/* A frame in which nothing is left is not kept. */
static PetscErrorCode KeepFrame(LfResult result, const char *name, double time, LfArena *arena, Frames *frames)
{
  const LfField *P = LfResultFindField(result, name);
  const int cells = LfBlockSize(&result->owned);
  double *U = LfArenaTake(arena, (size_t)cells, sizeof(double)), peak = 0, mass = 0;

  LfRequire(P && !P->vector, result->comm, "the result has no field %s to draw", name);
  PetscCall(LfArenaCheckAll(result->comm, arena));
  for (int i = 0; i < cells; i++) {
    peak = fmax(peak, P->data[i]);
    mass += P->data[i];
  }
  for (int d = 0; d < result->grid.dim; d++) mass *= LfGridWidth(&result->grid, d);
  PetscCall(LfReduce(result->comm, MPI_MAX, 1, &peak));
  PetscCall(LfReduce(result->comm, MPI_SUM, 1, &mass));
  if (!(mass >= FAINTEST)) return PETSC_SUCCESS;
  for (int i = 0; i < cells; i++) U[i] = fmin(-log(P->data[i] / peak), 3 * DEPTH);
  frames->time[frames->count] = time;
  frames->peak[frames->count] = peak;
  return LfRasterCreate(result, U, NULL, 0, DEPTH, arena, &frames->raster[frames->count++]);
}

/* From -ln (P / peak) to P / peak. A target that slants across the mesh leaves ripples of one cell, which the mean over
   the nearest cells removes. */
static void MakeLinear(LfRaster *raster, LfArena *arena)
{
  const LfBlock all = {.hi = {raster->count[0], raster->count[1], 1}};
  double *raw = LfArenaTake(arena, (size_t)LfBlockSize(&all), sizeof *raw), peak = DBL_MIN;

  if (!raw) return;
  LfForEachInBlock (i, at, &all) raw[i] = exp(-raster->U[i]);
  LfForEachInBlock (i, at, &all) peak = fmax(peak, raster->U[i] = LfMeanAround(&all, raw, at));
  LfForEachInBlock (i, at, &all) raster->U[i] /= peak;
}

/* Beside a target the density falls to zero, where its logarithm would show only the mesh. */
static void AddMaps(LfResult result, LfFigure *figure, Frames *frames)
{
  const bool linear = LfValueFind(result->document, "targets/0");
  const LfMessage quantity =
      LfFormat(linear ? "%s / peak" : "-ln (%s / peak)", result->grid.dim == 3 ? "marginal" : "P");

  LfFigureRows(figure, PetscMax(frames->count, 3), ROW_HEIGHT);
  for (int f = 0; f < frames->count; f++) {
    LfRaster *raster = &frames->raster[f];
    raster->ceiling = linear ? 1 : DEPTH;
    if (linear) MakeLinear(raster, &figure->arena);
    (void)LfAddMap(result, figure, raster, linear ? LF_WHITE_TO_RED : LF_VIRIDIS_TO_WHITE,
                   LfEquality(result, "t", frames->time[f]).text, quantity.text);
  }
}

static void AddGraphs(LfResult result, LfFigure *figure, const Frames *frames)
{
  static const unsigned stops_of_viridis[MAX_FRAMES] = {0xaddc30, 0x28ae80, 0x2c728e, 0x440154};
  LfPanel *panel = LfFigureAddPanel(figure, NULL, LfVariableLabel(result, 0).text,
                                    LfPerUnit("P", LfUnitOf(result, LfResultVariable(result, 0))).text);

  panel->axis[LF_X].tight = panel->axis[LF_Y].from_zero = true;
  for (int f = 0; f < frames->count; f++) {
    const LfRaster *raster = &frames->raster[f];
    LfLayer *graph = LfPanelAddLayer(panel, LF_CURVE, (LfPen){stops_of_viridis[f], .width = 1.3},
                                     LfEquality(result, "t", frames->time[f]).text);
    for (int i = 0; i < raster->count[0]; i++)
      LfLayerAdd(graph, raster->first[0] + i * raster->step[0], frames->peak[f] * exp(-raster->U[i]));
  }
}

/* The lists under one key of each record, which has a name or a place. */
static LfPanel *AddRecords(LfResult result, LfFigure *figure, const LfValue *source, const char *records,
                           const char *key, const char *label)
{
  LfPanel *panel = LfAddTimePanel(result, figure, NULL, label);

  LfForEachChild (record, LfValueFind(source, records)) {
    LfMessage name = LfFormat("%s", LfValueText(record, "name"));
    LfForEachChild (x, LfValueFind(record, "x")) LfAppendItem(&name, "%g", x->number);
    LfLayerAddLists(LfPanelAddLayer(panel, LF_CURVE, LfLinePen(record->index), name.text), LfValueFind(source, "times"),
                    LfValueFind(record, key), NULL);
  }
  return panel;
}

/* Two panels, of a record that has `times` and `targets`. */
static void AddArrivals(LfResult result, LfFigure *figure, const LfValue *source)
{
  const LfMessage density = LfPerUnit("passage-time density", LfUnitOf(result, "t"));

  AddRecords(result, figure, source, "targets", "density", density.text)->axis[LF_Y].from_zero = true;
  AddRecords(result, figure, source, "targets", "probability", "probability so far")->axis[LF_Y].from_zero = true;
}

static bool HasNumbers(const LfValue *list)
{
  LfForEachChild (item, list)
    if (isfinite(item->number)) return true;
  return false;
}

static void AddEntropy(LfResult result, LfFigure *figure)
{
  LfPanel *panel = LfAddTimePanel(result, figure, NULL, LfPerUnit("entropy production", LfUnitOf(result, "t")).text);

  panel->axis[LF_Y].from_zero = true;
  panel->axis[LF_Y].log_beyond = 30;
  LfLayerAddLists(LfPanelAddLayer(panel, LF_CURVE, (LfPen){LF_BLACK, .width = 1.2}, NULL),
                  LfValueFind(result->document, "times"), LfValueFind(result->document, "entropy_production"), NULL);
}

static void AddPanels(LfResult result, LfFigure *figure, Frames *frames)
{
  const LfValue *document = result->document;
  const int dim = result->grid.dim;
  const bool targets = LfValueFind(document, "targets/0"), probes = LfValueFind(document, "probes/0");
  const bool entropy = !targets && HasNumbers(LfValueFind(document, "entropy_production"));
  const bool graphs = dim == 1 && frames->count, maps = dim > 1 && frames->count;

  if (maps && !targets) AddMaps(result, figure, frames);
  LfFigureRowsFor(figure, 2 * targets + graphs + LfCountStimuli(result) + dim + entropy + probes);
  figure->rows.height = maps ? ROW_HEIGHT : 0;
  figure->width = maps ? WIDTH_WITH_MAPS : 0;
  if (targets) AddArrivals(result, figure, document);
  if (graphs) AddGraphs(result, figure, frames);
  LfAddStimuli(result, figure);
  for (int d = 0; d < dim; d++) LfAddMoments(result, figure, d, targets ? "mean ± SD of the survivors" : "mean ± SD");
  if (entropy) AddEntropy(result, figure);
  if (probes) (void)AddRecords(result, figure, document, "probes", "U", "U at the probes");
  if (maps && targets) AddMaps(result, figure, frames);
}

PetscErrorCode LfPlotEvolution(LfResult result, LfFigure *figure)
{
  const LfValue *times = LfValueFind(result->document, "times");
  Frames frames = {0};

  LfRequire(times && times->count > 1, result->comm, "the result has no times to draw");
  LfForEachChild (time, LfValueFind(result->inputs, "frame_times"))
    if (time->index < MAX_FRAMES - 1)
      PetscCall(KeepFrame(result, LfFormat("frame%d", time->index).text, time->number, &figure->arena, &frames));
  PetscCall(KeepFrame(result, "P", times->last->number, &figure->arena, &frames));
  AddPanels(result, figure, &frames);
  return PETSC_SUCCESS;
}

PetscErrorCode LfPlotArrivals(LfResult result, LfFigure *figure)
{
  const char *name = LfValueText(result->inputs, "protocol/thresholds/0/name");

  LfFigureRowsFor(figure, *name ? 3 : 2);
  AddArrivals(result, figure, LfValueFind(result->inputs, "arrivals"));
  if (*name) LfAddThresholds(result, LfAddTimePanel(result, figure, NULL, LfLabelOf(result, name).text), name);
  return PETSC_SUCCESS;
}
