#include "postproc/figure/script.h"

#include "postproc/figure/ranges.h"

/* Of a frame: what lies on its edge is moved so far in, or rounding might put it outside. */
static const double INSET = 1e-4;

/* So many pixels are drawn one by one in SVG, whose viewers would blur an image. */
enum { FEW_PIXELS = 5000 };

/* Between single quotes gnuplot expands no backtick or macro, but its releases differ on a quote or a backslash within.
   So a text that has one goes between double quotes, where all of ASCII but the letters is written in octal. Digits are
   too, or they would lengthen the code before them. */
static void Quote(FILE *file, const char *text)
{
  const bool in_octal = strpbrk(text, "'\\");

  fputc(in_octal ? '"' : '\'', file);
  for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
    const int shown = *c < ' ' ? ' ' : *c;
    const bool letter = shown >= 0x80 || ((shown | 0x20) >= 'a' && (shown | 0x20) <= 'z');
    fprintf(file, in_octal && !letter ? "\\%03o" : "%c", shown);
  }
  fputc(in_octal ? '"' : '\'', file);
}

/* The terminals' scales are such that fonts, lines and markers are all measured in points. */
static void WriteTerminal(FILE *file, const LfPage *page)
{
  const LfPictureFormat format = page->format;
  const bool svg = format == LF_PICTURE_SVG;
  const double k = page->scale * (svg ? 96.0 / 72 : format == LF_PICTURE_PNG ? LF_PIXELS_PER_CM / LF_POINTS_PER_CM : 1);
  const double width = k * page->size[LF_X], height = k * page->size[LF_Y], font = svg ? k : 1;

  if (svg)
    fprintf(file,
            "set terminal svg size %.0f,%.0f font 'sans-serif,%.4g' background 'white' linewidth %.4g dashlength 2",
            width, height, k * LF_SMALL_FONT, k);
  else if (format == LF_PICTURE_PNG)
    fprintf(file, "set terminal pngcairo size %.0f,%.0f linewidth %.4g", width, height, k);
  else
    fprintf(file, "set terminal pdfcairo size %.5gin,%.5gin linewidth %.4g", width / 72, height / 72, 2 * k);
  if (!svg) fprintf(file, " font 'sans,%d' fontscale %.4g dashlength 4", LF_SMALL_FONT, 0.75 * k);
  fprintf(file, " rounded noenhanced\nsmall = ',%.4g'; normal = ',%.4g'; large = ',%.4g'\n", font * LF_SMALL_FONT,
          font * LF_NORMAL_FONT, font * LF_LARGE_FONT);
  fprintf(file, "dot = %.4g; tick = %g; lift = %g\n", k / (svg ? 6.75 : 6), svg ? 0.45 : 0.7, svg ? 0.45 : 0.25);
}

static void WritePalette(FILE *file, const LfPanel *panel)
{
  /* Nine stops of viridis (van der Walt and Smith, CC0), whose lightness rises evenly. */
  static const char viridis[] = "0 '#440154', 1 '#472d7b', 2 '#3b528b', 3 '#2c728e', 4 '#21918c', 5 '#28ae80', "
                                "6 '#5ec962', 7 '#addc30', 8 '#fde725'";
  static const char *const stops[] = {
      [LF_BLUE_TO_RED] = "0 '#053061', 1 '#4393c3', 2 'white', 3 '#d6604d', 4 '#67001f'",
      [LF_WHITE_TO_RED] = "0 'white', 1 '#d6604d', 2 '#67001f'",
      [LF_BLACK_TO_WHITE] = "0 'black', 1 'white'",
  };

  fprintf(file, "set palette defined (%s%s)\nset cbrange [0:1]\n",
          stops[panel->palette] ? stops[panel->palette] : viridis,
          panel->palette == LF_VIRIDIS_TO_WHITE ? ", 8.4 'white'" : "");
}

/* The colours run from 0 to 1, whatever they stand for. */
static void WriteTicks(FILE *file, const LfPlacement *place, int axis)
{
  static const char *const names[] = {"xtics", "ytics", "cbtics"};
  const LfTicks *ticks = &place->ticks[axis];
  const LfScale *scale = &place->axis[axis];

  if (!ticks->count || (!scale->label && !scale->names)) {
    fprintf(file, "unset %s\n", names[axis]);
    return;
  }
  fprintf(file, "set %s %s scale tick, 0 out nomirror (", names[axis],
          ticks->upright ? "rotate by 90 right offset 0,0"
                         : (const char *[]){"offset 0,lift", "offset 0.5,0", "offset -0.9,0"}[axis]);
  for (int k = 0; k < ticks->count; k++) {
    LfMessage label = {0}; /* gnuplot takes it for a format */
    for (const char *c = ticks->text[k]; *c && place->labelled[axis]; c++)
      LfAppend(&label, *c == '%' ? "%%%c" : "%c", *c);
    Quote(file, label.text);
    fprintf(file, " %.15g%s", axis == LF_COLOUR ? LfScaleShare(scale, ticks->value[k]) : ticks->value[k],
            k + 1 < ticks->count ? ", " : ")\n");
  }
}

static void WriteFrame(FILE *file, const LfPage *page, const LfPlacement *place)
{
  static const char *const margins[2][2] = {{"lmargin", "rmargin"}, {"bmargin", "tmargin"}};

  fputs("reset\nunset key\nset clip two\n", file);
  for (int d = 0; d < 2; d++) {
    for (int side = 0; side < 2; side++)
      fprintf(file, "set %s at screen %.5f\n", margins[d][side], place->frame.side[d][side] / page->size[d]);
    if (place->axis[d].kind == LF_LOG_SCALE) fprintf(file, "set logscale %c\n", "xy"[d]);
    fprintf(file, "set %crange [%.15g:%.15g]\n", "xy"[d], LfPlacementValue(place, d, 0), LfPlacementValue(place, d, 1));
    WriteTicks(file, place, d);
  }
}

static void WriteColours(FILE *file, const LfPage *page, const LfPlacement *place)
{
  WritePalette(file, place->panel);
  if (!place->labelled[LF_COLOUR] || place->relief) {
    fputs("unset colorbox\n", file);
    return;
  }
  fprintf(file, "set colorbox vertical user origin screen %.5f, screen %.5f size screen %.5f, screen %.5f\n",
          (place->frame.side[LF_X][1] + LF_BAR_GAP) / page->size[LF_X], place->frame.side[LF_Y][0] / page->size[LF_Y],
          LF_BAR_WIDTH / page->size[LF_X], LfSideLength(&place->frame, LF_Y) / page->size[LF_Y]);
  WriteTicks(file, place, LF_COLOUR);
}

static double Shade(const LfPlacement *place, double value)
{
  const double share = LfScaleShare(&place->panel->axis[LF_COLOUR], value);
  return isnan(share) ? NAN : PetscClipInterval(share, 0, 1);
}

/* With the digits that the page can show. An area ends at the frame, and a line not so far beyond it that gnuplot's
   integers overflow. */
static void WriteCoordinate(FILE *file, const LfPlacement *place, int axis, double value, bool within)
{
  const LfScale *scale = &place->axis[axis];
  const double share = place->reach[axis] * LfScaleShare(scale, value);
  const bool on_frame = fabs(fabs(share - 0.5) - 0.5) < INSET;
  const double beyond = within || on_frame || isinf(value) ? -INSET : isinf(share) ? 1 : 20;
  const double largest = fmax(fabs(scale->end[0]), fabs(scale->end[1])) / (scale->end[1] - scale->end[0]);

  if (share < -beyond || share > 1 + beyond) value = LfPlacementValue(place, axis, share < 0.5 ? -beyond : 1 + beyond);
  fprintf(file, axis == LF_X ? "%.*g" : " %.*g", 5 + (int)log10(fmax(largest, 1)), value);
}

static void WriteDatum(FILE *file, const LfPlacement *place, const LfLayer *layer, const LfDatum *d)
{
  const bool within = layer->kind == LF_AREA || layer->kind == LF_CELLS;

  WriteCoordinate(file, place, LF_X, d->x, within);
  WriteCoordinate(file, place, LF_Y, d->y, within);
  if (layer->kind == LF_ARROWS) fprintf(file, " %.3g %.3g", d->dx, d->dy);
  if (layer->kind != LF_CELLS) return;
  fputc(' ', file);
  WriteCoordinate(file, place, LF_X, d->x + d->dx, true);
  WriteCoordinate(file, place, LF_Y, d->y + d->dy, true);
  fprintf(file, " %.3g", Shade(place, d->z));
}

static bool HasData(const LfLayer *layer)
{
  for (int k = 0; k < layer->count; k++)
    if (LfDatumIsKnown(&layer->datum[k])) return true;
  return layer->kind == LF_PIXELS && layer->sheet->count[0] > 1 && layer->sheet->count[1] > 1;
}

/* An empty line breaks a curve. */
static void WriteData(FILE *file, const LfPlacement *place, const LfLayer *layer, int index)
{
  const LfSheet *sheet = layer->sheet;

  fprintf(file, "$layer%d << END\n", index);
  for (int k = 0; k < layer->count; k++) {
    const bool known = LfDatumIsKnown(&layer->datum[k]);
    if (known) WriteDatum(file, place, layer, &layer->datum[k]);
    if (known || (k && LfDatumIsKnown(&layer->datum[k - 1]))) fputc('\n', file);
  }
  for (int n = 0; layer->kind == LF_PIXELS && n < sheet->count[0] * sheet->count[1]; n++) {
    const double shade = Shade(place, sheet->values[n]);
    fprintf(file, isnan(shade) ? "NaN" : "%.2g", shade);
    fputc((n + 1) % sheet->count[0] ? ' ' : '\n', file);
  }
  fputs("END\n", file);
}

static void WriteLineStyle(FILE *file, const LfPen *pen)
{
  static const char *const dashes[] = {"solid", "(3,2.5)", "(0.5,2)", "(4,2,0.5,2)"};
  const unsigned transparency = pen->opacity > 0 ? (unsigned)lround(255 * (1 - pen->opacity)) : 0;

  fprintf(file, " linewidth %g dashtype %s linecolor rgb '#%0*x'", pen->width > 0 ? pen->width : 0.7,
          dashes[pen->dashes], transparency ? 8 : 6, transparency << 24 | pen->colour);
}

static void WriteStyle(FILE *file, const LfPage *page, const LfLayer *layer, int index)
{
  const LfSheet *sheet = layer->sheet;
  const LfPen *pen = &layer->pen;

  fprintf(file, ", \\\n  $layer%d ", index);
  if (layer->kind == LF_PIXELS) {
    fprintf(file, "matrix using (%.15e + $1 * %.15e):(%.15e + $2 * %.15e):3 with image", sheet->first[0],
            sheet->step[0], sheet->first[1], sheet->step[1]);
    if (page->format == LF_PICTURE_SVG && sheet->count[0] * sheet->count[1] <= FEW_PIXELS) fputs(" pixels", file);
  } else if (layer->kind == LF_CELLS) {
    fputs("using 1:2:1:3:2:4:5 with boxxyerror fillstyle solid linewidth 0.3 linecolor palette", file);
  } else if (layer->kind == LF_AREA && !isnan(layer->shade)) {
    fprintf(file, "with filledcurves closed fillstyle solid noborder fillcolor palette frac %.3f", layer->shade);
  } else if (layer->kind == LF_AREA) {
    fprintf(file, "with filledcurves closed fillstyle transparent solid %g noborder fillcolor rgb '#%06x'",
            pen->opacity, pen->colour);
  } else if (layer->kind == LF_ARROWS) {
    fprintf(file, "with vectors head filled size screen %.4g,22 fixed",
            (pen->size > 0 ? pen->size : 2.6) / page->size[LF_X]);
    WriteLineStyle(file, pen);
  } else {
    fprintf(file, "with %s", !pen->marker ? "lines" : pen->width > 0 ? "linespoints" : "points");
    if (pen->marker) fprintf(file, " pointtype %d pointsize %g * dot", pen->marker, pen->size > 0 ? pen->size : 4);
    WriteLineStyle(file, pen);
  }
}

static void WriteLayers(FILE *file, const LfPage *page, const LfPlacement *place)
{
  int index = 0;

  LfForEachLayer (layer, place->panel)
    if (HasData(layer)) WriteData(file, place, layer, index++);
  fputs("plot NaN", file);
  index = 0;
  LfForEachLayer (layer, place->panel)
    if (HasData(layer)) WriteStyle(file, page, layer, index++);
  fputc('\n', file);
}

static void WritePanel(FILE *file, const LfPage *page, const LfPlacement *place)
{
  const LfScale *y = &place->axis[LF_Y];

  fprintf(file, "\n# Panel %d\n", (int)(place - page->placement) + 1);
  WriteFrame(file, page, place);
  fprintf(file, "set border %d front linewidth 0.6\n",
          place->relief           ? 0
          : place->panel->palette ? 15
          : y->label || y->names  ? 3
                                  : 1);
  if (place->panel->palette) WriteColours(file, page, place);
  WriteLayers(file, page, place);
}

static void WriteOverlay(FILE *file, const LfPage *page)
{
  LfPlacement whole = {(LfPanel *)&page->overlay, .reach = {1, 1}};

  for (int d = 0; d < 2; d++) whole.frame.side[d][1] = whole.axis[d].end[1] = page->size[d];
  fputs("\n# The text, the legends and the marks, in points from the lower left corner\n", file);
  WriteFrame(file, page, &whole);
  fputs("unset border\n", file);
  for (int k = 0; k < page->inscriptions; k++) {
    const LfInscription *line = &page->inscription[k];
    fputs("set label ", file);
    Quote(file, line->text);
    fprintf(file, " at %.1f,%.1f %s rotate by %.0f font %s front\n", line->x, line->y,
            line->alignment == LF_CENTRED ? "center" : "left", line->angle,
            (const char *[]){"small", "normal", "large"}[line->font - LF_SMALL_FONT]);
  }
  WriteLayers(file, page, &whole);
}

void LfWriteScript(FILE *file, const LfPage *page, const char *picture)
{
  /* "./" keeps gnuplot from reading a name that starts with | as a command. */
  const LfPath output = LfFormatPath("./%s", LfFileName(picture));

  fputs(
      "# Written by landflux. Run gnuplot on this file, in its folder, to draw the picture again.\nset encoding utf8\n",
      file);
  WriteTerminal(file, page);
  fputs("if (!exists('to_standard_output')) set output ", file);
  Quote(file, output.text);
  fputs("\nset multiplot\n", file);
  LfForEachPlacement (place, page) WritePanel(file, page, place);
  WriteOverlay(file, page);
  fputs("unset multiplot\nunset output\n", file);
}
