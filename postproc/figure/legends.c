/* A legend flows in rows above its panel. Each sample stands close before its name, and far from the name before. */
#include "postproc/figure/page.h"

enum { MOST_ENTRIES = 20 };

/* In points. */
static const double SAMPLE = 16, AFTER_SAMPLE = 3.5, BETWEEN_ENTRIES = 13;

/* Of the frame: curves that are nowhere further apart cannot be told apart. */
static const double HAIRLINE = 2e-3;

static bool Coincide(const LfPlacement *place, const LfLayer *a, const LfLayer *b)
{
  if (a->kind != b->kind || a->kind > LF_BAND || a->count != b->count || !a->count ||
      !a->pen.marker != !b->pen.marker || !a->pen.width != !b->pen.width)
    return false;
  for (int k = 0; k < 2 * a->count; k++) {
    const LfDatum *of[] = {&a->datum[k / 2], &b->datum[k / 2]};
    double share[2][2];
    for (int n = 0; n < 2; n++) {
      const double spread = k % 2 && a->kind == LF_BAND ? of[n]->dy : 0;
      LfPlacementShares(place, &(LfDatum){of[n]->x, .y = of[n]->y + spread}, share[n]);
    }
    if (isnan(of[0]->y) != isnan(of[1]->y) || hypot(share[0][0] - share[1][0], share[0][1] - share[1][1]) > HAIRLINE)
      return false;
  }
  return true;
}

static void MergeCoinciding(const LfPlacement *place)
{
  LfForEachLayer (layer, place->panel)
    for (LfLayer *other = layer->next; other && layer->label; other = other->next) {
      if (!other->label || !strcmp(layer->label, other->label) || !Coincide(place, layer, other)) continue;
      layer->label = LfFigureText(place->panel->figure, LfFormat("%s and %s", layer->label, other->label).text);
      other->label = NULL;
      other->count = 0;
      if (!layer->label) break;
    }
}

static bool HasInk(const LfLayer *layer)
{
  for (int k = 0; k < layer->count; k++)
    if (LfDatumIsKnown(&layer->datum[k])) return true;
  return layer->sheet->values || !layer->count;
}

static void AddEntries(const LfPanel *panel, LfLegend *legend)
{
  LfForEachLayer (layer, panel) {
    bool wanted = layer->label && HasInk(layer);
    for (int k = 0; k < legend->count && wanted; k++) wanted = strcmp(legend->entry[k].label, layer->label) != 0;
    LfLayer *entries = wanted ? LfArenaExtend(layer->arena, legend->entry, legend->count, sizeof *entries) : NULL;
    if (!entries) continue;
    legend->entry = entries;
    entries[legend->count++] = *layer;
  }
}

static bool SameLegends(const LfLegend *a, const LfLegend *b)
{
  bool same = a->count == b->count;

  for (int k = 0; k < a->count && same; k++)
    same = !strcmp(a->entry[k].label, b->entry[k].label) && a->entry[k].pen.colour == b->entry[k].pen.colour &&
           a->entry[k].pen.dashes == b->entry[k].pen.dashes && a->entry[k].pen.marker == b->entry[k].pen.marker;
  return same;
}

void LfPageGatherLegends(LfPage *page)
{
  bool same = page->figure->count > 1;

  LfForEachPlacement (place, page) {
    if (!page->figure->one_legend) MergeCoinciding(place);
    AddEntries(place->panel, &place->legend);
    same &= SameLegends(&place->legend, &page->placement->legend);
  }
  if (!same && !page->figure->one_legend) return;
  LfForEachPlacement (place, page) {
    AddEntries(place->panel, &page->legend);
    place->legend.count = 0;
  }
}

static bool IsDrawnWithLine(const LfLayer *entry)
{
  return entry->pen.width > 0 || !entry->pen.marker;
}

static void AddSample(LfPage *page, const LfLayer *entry, double left, double width, double y)
{
  LfPen line = entry->pen, marker = entry->pen;

  line.marker = LF_NO_MARKER;
  marker.width = 0;
  if (entry->kind == LF_AREA) {
    LfLayerAddBox(LfPanelAddLayer(&page->overlay, LF_AREA, line, NULL), left, left + width, y - 3, y + 3);
  } else if (entry->kind == LF_ARROWS || entry->kind == LF_FLOW) {
    LfLayerAddDatum(LfPanelAddLayer(&page->overlay, LF_ARROWS, line, NULL), (LfDatum){left, y, .dx = width});
  } else if (line.width > 0) {
    LfLayer *sample = LfPanelAddLayer(&page->overlay, LF_CURVE, line, NULL);
    for (int end = 0; end < 2; end++) LfLayerAdd(sample, left + end * width, y);
  }
  if (marker.marker) LfLayerAdd(LfPanelAddLayer(&page->overlay, LF_CURVE, marker, NULL), left + width / 2, y);
}

double LfLegendFlow(const LfLegend *legend, double left, double width, double top, LfPage *page)
{
  const LfMessage rest = LfFormat("and %d more", legend->count - MOST_ENTRIES);
  const LfLayer last = {.label = rest.text};
  double x = 0, above = 0, row_height = 0;

  for (int k = 0; k < PetscMin(legend->count, MOST_ENTRIES + 1); k++) {
    const LfLayer *entry = k < MOST_ENTRIES ? &legend->entry[k] : &last;
    const double sample = IsDrawnWithLine(entry) ? SAMPLE : SAMPLE / 2.5, indent = sample + AFTER_SAMPLE;
    const LfTextLines lines = LfBreakLines(entry->label, LF_SMALL_FONT, width - indent, 4);
    if (x > 0 && x + indent + lines.width > width) {
      above += row_height;
      x = row_height = 0;
    }
    if (page) {
      AddSample(page, entry, left + x, sample, top - above - LfLineHeight(LF_SMALL_FONT) / 2);
      LfPageInscribe(page, &lines, left + x + indent, top - above - lines.height / 2, 0, LF_FLUSH_LEFT);
    }
    x += indent + lines.width + BETWEEN_ENTRIES;
    row_height = fmax(row_height, lines.height + 1);
  }
  return above + row_height;
}
