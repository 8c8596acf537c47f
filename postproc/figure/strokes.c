/* From what a layer means to the lines and polygons that show it. A map is a pile of filled contours, so its edges are
   smooth at any magnification, and its script is short. */
#include "postproc/figure/contours.h"
#include "postproc/figure/page.h"
#include "postproc/figure/ranges.h"

enum { SAMPLES = 200, SHADES = 49 }; /* odd, so that one shade has the middle of the palette */

/* In points. */
static const double ARROW_SPACING = 12.5, ARROW_LENGTH = 8;

/* Of the palette LF_VIRIDIS_TO_WHITE: where it begins to fade, and where it is too light for white arrows. */
static const double LAST_COLOUR = 0.95, LIGHT = 0.55;

typedef struct {
  const LfPlacement *place;
  LfPanel *panel;
  const LfLayer *map; /* the last that has given the panel its colours */
} Painter;

static LfLayer *Stroke(const Painter *painter, LfLayerKind kind, LfPen pen)
{
  return LfPanelAddLayer(painter->panel, kind, pen, NULL);
}

/* The part of a sheet that the panel shows, on a fine lattice. With a scale of colours, the values are shares of it.
   Returns false if memory is short. */
static bool Resample(const LfPanel *panel, const LfSheet *sheet, const LfScale *colours, LfSheet *fine)
{
  const int size = sheet->count[0] * sheet->count[1];
  LfSheet source = *sheet;
  double *shares = LfArenaTake(&panel->figure->arena, (size_t)size, sizeof *shares);
  double *values = LfArenaTake(&panel->figure->arena, (size_t)SAMPLES * SAMPLES, sizeof *values);

  if (!shares || !values) return false;
  for (int n = 0; n < size && colours; n++) {
    const double share = LfScaleShare(colours, sheet->values[n]);
    shares[n] = isnan(share) ? NAN : PetscClipInterval(share, -10, 10);
  }
  if (colours) source.values = shares;
  *fine = (LfSheet){{SAMPLES, SAMPLES}, .values = values};
  for (int d = 0; d < 2; d++) {
    const double *end = panel->axis[d].end, inset = 1e-4 * (end[1] - end[0]); /* clear of gnuplot's clipping */
    const double last = fmin(sheet->first[d] + (sheet->count[d] - 1) * sheet->step[d], end[1] - inset);
    fine->first[d] = fmax(sheet->first[d], end[0] + inset);
    fine->step[d] = (last - fine->first[d]) / (SAMPLES - 1);
    if (!(fine->step[d] > 0)) fine->count[d] = 0;
  }
  for (int j = 0; j < fine->count[1]; j++)
    for (int i = 0; i < fine->count[0]; i++)
      *values++ = LfSheetAt(&source, fine->first[0] + i * fine->step[0], fine->first[1] + j * fine->step[1]);
  return true;
}

static LfLayer *Shade(const Painter *painter, double shade)
{
  LfLayer *layer = Stroke(painter, LF_AREA, (LfPen){.opacity = 1});

  layer->shade = shade;
  return layer;
}

static void PaintContours(const Painter *painter, const LfSheet *shares)
{
  const LfScale *colours = &painter->panel->axis[LF_COLOUR];
  LfLayer *contours = Stroke(painter, LF_CURVE, (LfPen){LF_BLACK, 0.3, .opacity = 0.4});
  LfTicks levels;

  LfChooseTicks(colours, 200, false, &levels);
  for (int k = 0; k < levels.count; k++) {
    const double share = LfScaleShare(colours, levels.value[k]);
    if (share > 0.02 && share < 0.93) LfTraceLevel(shares, share, contours);
  }
}

static void Mirror(const LfSheet *shares)
{
  double *values = (double *)shares->values;

  for (int n = 0; n < shares->count[0] * shares->count[1]; n++) values[n] = 1 - values[n];
}

/* The shades are piled up from the palette's white end, if it has one, and each covers all that is further from it. */
static void PaintShades(const Painter *painter, const LfSheet *shares)
{
  const LfPalette palette = painter->panel->palette;
  const bool fades = palette == LF_VIRIDIS_TO_WHITE, mirrored = palette == LF_WHITE_TO_RED;

  if (mirrored) Mirror(shares);
  for (int k = SHADES; k > 0; k--) {
    const double shade = (k - 1.0) / (SHADES - 1 + fades);
    LfTraceBand(shares, -INFINITY, k < SHADES || fades ? (double)k / SHADES : INFINITY,
                Shade(painter, mirrored ? 1 - shade : shade));
  }
  if (mirrored) Mirror(shares);
  if (palette != LF_BLUE_TO_RED) PaintContours(painter, shares);
}

/* From shares of the height to the coordinates of the frame. */
static void Project(const LfPlacement *place, LfLayer *layer)
{
  for (int k = 0; k < layer->count; k++) {
    LfDatum *datum = &layer->datum[k];
    double share[2];
    datum->z = LfScaleValue(&place->axis[LF_Y], PetscClipInterval(datum->z, 0, 1));
    LfPlacementShares(place, datum, share);
    *datum = (LfDatum){LfPlacementValue(place, LF_X, share[0]), .y = LfPlacementValue(place, LF_Y, share[1])};
  }
}

/* The floor, and the upright axis. */
static void PaintStage(const Painter *painter)
{
  const double *x = painter->panel->axis[LF_X].end, *y = painter->panel->axis[LF_Y].end;
  LfLayer *floor = Stroke(painter, LF_AREA, (LfPen){0xf2f2f2, .opacity = 1});
  LfLayer *axes = Stroke(painter, LF_CURVE, (LfPen){LF_BLACK, .width = 0.6});

  LfLayerAddBox(floor, x[0], x[1], y[0], y[1]);
  LfLayerAddDatum(axes, (LfDatum){x[0], y[0], .z = 1});
  for (int corner = 0; corner < 3; corner++) LfLayerAdd(axes, x[corner > 0], y[corner > 1]);
  Project(painter->place, floor);
  Project(painter->place, axes);
}

/* The view is from above, so what is higher hides what is lower. Each band reaches under the next, to leave no seam. */
static void PaintRelief(const Painter *painter, const LfSheet *shares)
{
  enum { BANDS = 2 * SHADES, BANDS_TO_A_CONTOUR = 6 };

  PaintStage(painter);
  for (int k = 0; k < BANDS; k++) {
    LfLayer *band = Shade(painter, LAST_COLOUR * (k + 0.5) / BANDS);
    LfTraceBand(shares, k > 1 ? (k - 1.5) / BANDS : -100, (k + 1.0) / BANDS, band);
    Project(painter->place, band);
    if (k % BANDS_TO_A_CONTOUR != 1 && k != BANDS - 1) continue;
    LfLayer *contour = Stroke(painter, LF_CURVE, (LfPen){LF_BLACK, k < BANDS - 1 ? 0.3 : 0.6, .opacity = 0.5});
    LfTraceLevel(shares, k < BANDS - 1 ? (k - 1.0) / BANDS : 1, contour);
    Project(painter->place, contour);
  }
}

static void PaintCover(const Painter *painter, const LfSheet *cover)
{
  Mirror(cover);
  LfTraceBand(cover, -INFINITY, 0.5, Stroke(painter, LF_AREA, (LfPen){LF_PALE, .opacity = 1}));
  LfTraceLevel(cover, 0.5, Stroke(painter, LF_CURVE, (LfPen){LF_DARK_GREY, .width = 0.7}));
}

static void PaintSheet(const Painter *painter, const LfLayer *layer)
{
  const bool coloured = layer->kind == LF_SHADES || layer->kind == LF_RELIEF;
  LfSheet fine;

  if (!Resample(painter->panel, layer->sheet, coloured ? &painter->panel->axis[LF_COLOUR] : NULL, &fine)) return;
  if (layer->kind == LF_SHADES) PaintShades(painter, &fine);
  if (layer->kind == LF_RELIEF) PaintRelief(painter, &fine);
  if (layer->kind == LF_COVER) PaintCover(painter, &fine);
  if (layer->kind == LF_ZERO_LINE) LfTraceLevel(&fine, 0, Stroke(painter, LF_CURVE, layer->pen));
}

/* A pen without a width stands for white on a map's dark colours, and dark grey on its light ones. */
static void PaintArrows(const Painter *painter, const LfLayer *layer)
{
  const LfPanel *panel = painter->panel;
  const bool contrasts = !layer->pen.width && painter->map;
  LfLayer *strokes[] = {Stroke(painter, LF_ARROWS, layer->pen.width ? layer->pen : (LfPen){0x303030, .width = 0.5}),
                        Stroke(painter, LF_ARROWS, (LfPen){LF_WHITE, .width = 0.5})};
  double per_point[2];

  for (int d = 0; d < 2; d++)
    per_point[d] = (panel->axis[d].end[1] - panel->axis[d].end[0]) / LfSideLength(&painter->place->frame, d);
  for (int k = 0; k < layer->count; k++) {
    const LfDatum *a = &layer->datum[k];
    const double length = hypot(a->dx / per_point[0], a->dy / per_point[1]) / ARROW_LENGTH;
    const double under =
        contrasts ? LfScaleShare(&panel->axis[LF_COLOUR], LfSheetAt(painter->map->sheet, a->x, a->y)) : NAN;
    const bool faded = panel->palette == LF_VIRIDIS_TO_WHITE && under > LAST_COLOUR;
    if (!(length > 1e-290) || faded) continue;
    const double dx = a->dx / length, dy = a->dy / length;
    LfLayerAddDatum(strokes[under < LIGHT], (LfDatum){a->x - dx / 2, a->y - dy / 2, 0, dx, dy});
  }
}

static void PaintFlow(const Painter *painter, LfLayer flow)
{
  const LfScale *axis = painter->panel->axis;
  int count[2];

  for (int d = 0; d < 2; d++) count[d] = (int)(LfSideLength(&painter->place->frame, d) / ARROW_SPACING);
  for (int j = 0; j < count[1]; j++)
    for (int i = 0; i < count[0]; i++) {
      const double x = LfScaleValue(&axis[LF_X], (i + 0.5) / count[0]),
                   y = LfScaleValue(&axis[LF_Y], (j + 0.5) / count[1]);
      LfLayerAddDatum(&flow, (LfDatum){x, y, 0, LfSheetAt(&flow.sheet[0], x, y), LfSheetAt(&flow.sheet[1], x, y)});
    }
  PaintArrows(painter, &flow);
}

/* A polygon for each stretch of known values. */
static void PaintBand(const Painter *painter, const LfLayer *layer)
{
  LfLayer *band = Stroke(painter, LF_AREA, (LfPen){layer->pen.colour, .opacity = 0.2});

  for (int first = 0, last = 0; first < layer->count; first = ++last) {
    while (last < layer->count && LfDatumIsKnown(&layer->datum[last])) last++;
    for (int k = 0; k < 2 * (last - first); k++) {
      const bool back = k >= last - first;
      const LfDatum *d = &layer->datum[back ? 2 * last - first - 1 - k : first + k];
      LfLayerAdd(band, d->x, d->y + (back ? -1 : 1) * (isfinite(d->dy) ? d->dy : 0));
    }
    LfLayerBreak(band);
  }
}

static void PaintErrorBars(const Painter *painter, const LfLayer *layer)
{
  LfLayer *bars = Stroke(painter, LF_CURVE, (LfPen){layer->pen.colour, .width = 0.7});

  for (int k = 0; k < layer->count; k++) {
    const LfDatum *d = &layer->datum[k];
    const double dx = d->dx > 0 ? d->dx : 0, dy = d->dy > 0 ? d->dy : 0;
    for (int side = -1; side <= 1 && dx + dy > 0; side += 2) LfLayerAdd(bars, d->x + side * dx, d->y + side * dy);
    LfLayerBreak(bars);
  }
}

static void Keep(const Painter *painter, const LfLayer *layer, LfLayerKind kind, LfPen pen)
{
  LfLayer *kept = Stroke(painter, kind, pen);

  kept->count = layer->count;
  kept->datum = layer->datum;
  kept->sheet[0] = layer->sheet[0];
}

static void Paint(Painter *painter, const LfLayer *layer)
{
  if (layer->kind == LF_SHADES || layer->kind == LF_PIXELS) painter->map = layer;
  switch (layer->kind) {
  case LF_CURVE:
  case LF_BAND:
    (layer->kind == LF_BAND ? PaintBand : PaintErrorBars)(painter, layer);
    if (layer->pen.width > 0 || layer->pen.marker) Keep(painter, layer, LF_CURVE, layer->pen);
    break;
  case LF_AREA:
  case LF_CELLS:
  case LF_PIXELS: Keep(painter, layer, layer->kind, layer->pen); break;
  case LF_ARROWS: PaintArrows(painter, layer); break;
  case LF_FLOW: PaintFlow(painter, *layer); break;
  default: PaintSheet(painter, layer);
  }
}

/* All the halos lie under all the lines that have one. */
static void PaintHalos(const Painter *painter, const LfLayer *first)
{
  for (const LfLayer *layer = first; layer; layer = layer->next)
    if (layer->pen.halo) Keep(painter, layer, LF_CURVE, (LfPen){LF_WHITE, .width = layer->pen.width + 1.4});
}

void LfPageMakeStrokes(LfPage *page)
{
  LfForEachPlacement (place, page) {
    Painter painter = {place, place->panel, NULL};
    const LfLayer *layer = place->panel->layers;
    place->panel->layers = NULL;
    for (bool haloed = false; layer; layer = layer->next) {
      if (layer->pen.halo && !haloed) PaintHalos(&painter, layer);
      haloed |= layer->pen.halo;
      Paint(&painter, layer);
    }
  }
}
