/* Times and probabilities as functions of the start, in up to four panels. The targets are left white.
   Of three variables they show the slice through the start. */
#include "postproc/plot/canvas.h"

enum { MAX_PANELS = 4 };

/* A time that varies by more than this factor gets a logarithmic scale. */
static const double WIDE_RANGE = 1e3;

typedef struct {
  LfResult result;
  LfArena *arena;
  LfView view; /* of three variables */
  LfMessage title;
  int panels;
  LfCanvas canvas[MAX_PANELS];
  LfMessage label[MAX_PANELS];
} Picture;

static void WritePanel(FILE *file, const Picture *picture, const LfCanvas *canvas)
{
  const bool alone = picture->panels == 1;
  const LfValue *document = canvas->result->document;
  const LfRaster *raster = &canvas->raster;
  LfMark start = {
      .name = alone ? "start" : NULL, .x = LfValueNumber(document, "start/0"), .y = LfValueNumber(document, "start/1")};

  LfCanvasBegin(file, canvas, false);
  if (alone) LfGnuplotSetText(file, "title", picture->title.text, "");
  if (!alone)
    fputs("unset title\nset tics font ',8'\nset cbtics offset -0.8\nset xlabel offset 0,0.8\nset ylabel offset 1.5\n",
          file);
  if (!alone) LfGnuplotSetText(file, "title", canvas->quantity, "offset 0,-0.8\nunset cblabel");
  if (canvas->result->grid.dim == 1) {
    const double u = (start.x - raster->first[0]) / (LfRasterCoordinate(raster, 0, 1) - raster->first[0]);
    start.y = u >= 0 && u <= 1 ? LfRasterAt(raster, raster->U, u, 0) : NAN;
    if (!alone) fputs("unset ylabel\n", file);
  }
  LfCanvasMark(file, canvas, &start, false);
  LfCanvasPlot(file, canvas);
  fputs("\nreset\n", file);
}

static void WritePicture(FILE *file, const void *content)
{
  const Picture *picture = content;

  if (picture->panels > 1)
    LfGnuplotSetText(file, "multiplot title", picture->title.text,
                     "layout 2,2 margins 0.09,0.9,0.08,0.89 spacing 0.17,0.14");
  for (int p = 0; p < picture->panels; p++) WritePanel(file, picture, &picture->canvas[p]);
  if (picture->panels > 1) fputs("unset multiplot\n", file);
}

/* The least and the greatest value, and the mean logarithm of the positive ones. */
static PetscErrorCode FindRange(LfResult result, const double *values, double *lo, double *hi, double *ln_mean)
{
  double extremes[] = {-INFINITY, -INFINITY}, sums[2] = {0};

  for (int i = 0; i < LfBlockSize(&result->owned); i++) {
    extremes[0] = fmax(extremes[0], -values[i]);
    extremes[1] = fmax(extremes[1], values[i]);
    if (values[i] > 0) {
      sums[0] += log(values[i]);
      sums[1]++;
    }
  }
  PetscCall(LfReduce(result->comm, MPI_MAX, 2, extremes));
  PetscCall(LfReduce(result->comm, MPI_SUM, 2, sums));
  *lo = -extremes[0];
  *hi = extremes[1];
  *ln_mean = sums[0] / sums[1];
  return PETSC_SUCCESS;
}

/* `times` is zero inside the targets. */
static PetscErrorCode AddPanel(Picture *picture, const char *stem, const char *words, const char *name,
                               const LfField *times)
{
  LfResult result = picture->result;
  LfMessage *label = &picture->label[picture->panels];
  double *values, lo = 0, hi = 0, ln_mean = 0;

  const LfField *field = LfResultFindField(result, LfFormat("%s%s", stem, name).text);
  if (!field || picture->panels == MAX_PANELS) return PETSC_SUCCESS;
  PetscCall(LfAllocate(picture->arena, LfBlockSize(&result->owned), &values));
  for (int i = 0; i < LfBlockSize(&result->owned); i++)
    values[i] = (times ? times : field)->data[i] > 0 ? field->data[i] : NAN;
  PetscCall(FindRange(result, values, &lo, &hi, &ln_mean));
  if (!(hi > 0)) return PETSC_SUCCESS;
  const bool time = LfStartsWith(stem, "mean_time"), logarithmic = time && (hi > WIDE_RANGE * exp(ln_mean) || hi > 1e6);
  for (int i = 0; logarithmic && i < LfBlockSize(&result->owned); i++) values[i] = log10(values[i]);
  lo = logarithmic ? fmin(log10(lo), log10(hi) - 1) : 0;
  hi = logarithmic ? log10(hi) : hi;
  LfAppend(label, "%s%s%s", logarithmic ? "log10 of " : "", words, name);
  if (time && *LfResultUnit(result, "t")) LfAppend(label, " (%s)", LfResultUnit(result, "t"));

  LfCanvas *canvas = &picture->canvas[picture->panels++];
  *canvas = (LfCanvas){.result = result, .quantity = label->text};
  /* The top of the colours is white, and is kept for the targets. */
  const double ceiling = hi + (hi - lo) / 19;
  PetscCall(LfRasterCreate(result, values, &picture->view, lo, ceiling, picture->arena, &canvas->raster));
  canvas->raster.ceiling = ceiling;
  return PETSC_SUCCESS;
}

static void ChooseView(Picture *picture)
{
  LfResult result = picture->result;
  const double start = LfValueNumber(result->document, "start/2");

  LfAppend(&picture->title, "%s", LfValueText(result->inputs, "title"));
  if (result->grid.dim < 3) return;
  picture->view = (LfView){{0, 1, 2}, true, isnan(start) ? (result->grid.lo[2] + result->grid.hi[2]) / 2 : start};
  LfAppend(&picture->title, ", at %s = %.4g", LfResultVariable(result, 2), picture->view.depth);
}

PetscErrorCode LfPlotPassage(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Picture picture = {.result = result, .arena = &arena};
  const LfValue *targets = LfValueFind(result->document, "targets");
  const LfField *times = LfResultFindField(result, "mean_time");
  const int count = targets ? targets->count : 0;

  LfRequire(style == LF_PLOT_MAP, result->comm, "-plot_surface is for landscapes");
  ChooseView(&picture);
  PetscCall(AddPanel(&picture, "mean_time", "mean time", "", times));
  /* Of two probabilities the second tells nothing new. */
  for (int t = 0; t < count - (count <= 2); t++)
    PetscCall(
        AddPanel(&picture, "probability_", "probability of ", LfValueText(LfValueItem(targets, t), "name"), times));
  for (int f = 0; f < result->fields && count != 1; f++)
    if (LfStartsWith(result->field[f].name, "mean_time_"))
      PetscCall(AddPanel(&picture, "mean_time_", count ? "mean time if " : "mean time to ",
                         result->field[f].name + strlen("mean_time_"), times));
  LfRequire(picture.panels > 0, result->comm, "the result has no passage times to draw");
  return LfGnuplotDraw(result, path, LF_USUAL, WritePicture, &picture, drawn);
}
