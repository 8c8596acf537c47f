
#include "postproc/plot/canvas.h"

/* In pixels. */
enum { WIDTH = 470, HEIGHT = 400, HEADING = 30, LEFT = 80, RIGHT = 25, COLOURS = 65, BOTTOM = 55, TOP = 35 };

static const struct {
  const char *name, *plot;
} STYLES[] = {
    {"line", "using 1:2 with lines linewidth 2"},
    {"dashes", "using 1:2 with lines linewidth 2 dashtype (6,5)"},
    {"points", "using 1:2:3 with yerrorlines linewidth 1.5 pointtype 7 pointsize 0.8"},
    {"marks", "using 1:2 with points linewidth 2 pointtype 6 pointsize 1.4"},
    {"dots", "using 1:2 with points pointtype 7 pointsize 0.15"},
    {"cells", "using 1:2:4 with image"},
};

typedef struct {
  const LfValue *picture;
  int columns, rows;
} Sheet;

double LfMapCoordinate(const LfValue *map, int axis, int index)
{
  const int columns = (int)LfValueNumber(map, "columns"), place = axis ? index / columns : index % columns;
  const double lo = LfValueNumber(map, axis ? "ends/2" : "ends/0"), hi = LfValueNumber(map, axis ? "ends/3" : "ends/1");

  return lo + (hi - lo) * place / (LfValueNumber(map, axis ? "rows" : "columns") - 1);
}

static void WriteMap(FILE *file, const LfValue *map)
{
  fputs("$map << END\n", file);
  LfForEachChild (U, LfValueFind(map, "U"))
    fprintf(file, "%.7g %.7g %.5g\n", LfMapCoordinate(map, 0, U->index), LfMapCoordinate(map, 1, U->index),
            isnan(U->number) ? LfValueNumber(map, "ceiling") : U->number);
  fputs("END\n", file);
  LfEstimateWriteArrows(file, LfValueFind(map, "arrows"));
  fprintf(file, "set cbrange [0:%.6g]\nset autoscale fix\nset style textbox opaque noborder margins 1,1\n",
          LfValueNumber(map, "ceiling"));
  LfForEachChild (point, LfValueFind(map, "points")) {
    const bool saddle = !strcmp(LfValueText(point, "kind"), "saddle");
    const LfMessage place =
        LfFormat("at %.7g,%.7g front center font ',9' offset 0,0.8 point pointtype %d linecolor 'white' %s",
                 LfValueNumber(point, "x/0"), LfValueNumber(point, "x/1"), saddle ? 13 : 7, saddle ? "" : "boxed");
    LfGnuplotSetText(file, "label", saddle ? "" : LfValueText(point, "name"), place.text);
  }
}

/* Returns whether it has a point to draw. */
static bool WriteLayer(FILE *file, const LfValue *layer, int index)
{
  const LfValue *y = LfValueFind(layer, "y/0"), *error = LfValueFind(layer, "error/0"), *z = LfValueFind(layer, "z/0");
  bool any = false;

  fprintf(file, "$layer%d << END\n", index);
  LfForEachChild (x, LfValueFind(layer, "x")) {
    const bool known = !isnan(x->number + y->number);
    if (known) fprintf(file, "%.9g %.9g %.4g %.9g", x->number, y->number, fmax(error->number, 0), z ? z->number : 0);
    fputc('\n', file); /* an empty line breaks a curve */
    any |= known;
    y = y->next;
    error = error->next;
    z = z ? z->next : NULL;
  }
  fputs("END\n", file);
  return any;
}

static void PlotLayer(FILE *file, const LfValue *layer, int index, bool on_colours)
{
  static const char *const bright[] = {"#ff2fa0", "#ff8c00", "#000000", "#00b7ff"};

  for (int s = 0; s < LfLength(STYLES); s++)
    if (!strcmp(STYLES[s].name, LfValueText(layer, "style"))) fprintf(file, "$layer%d %s", index, STYLES[s].plot);
  if (!LfValueFind(layer, "z"))
    fprintf(file, " linecolor '%s'", on_colours ? bright[index % LfLength(bright)] : LfLineColour(index));
  fputs(" title ", file);
  LfGnuplotQuote(file, LfValueText(layer, "label"));
}

/* Leaves room above the curves for their key. */
static void SetAxes(FILE *file, const LfValue *panel, bool colours)
{
  const char *logarithmic = LfValueText(panel, "logarithmic");
  int keys = 0;

  LfForEachChild (layer, LfValueFind(panel, "layers")) keys += *LfValueText(layer, "label") != '\0';
  const LfMessage title = LfFormat("(%s) %s", LfValueText(panel, "name"), LfValueText(panel, "title"));
  LfGnuplotSetText(file, "title", title.text, "offset 0,-0.6");
  LfGnuplotSetText(file, "xlabel", LfValueText(panel, "labels/0"), "offset 0,0.5");
  LfGnuplotSetText(file, "ylabel", LfValueText(panel, "labels/1"), "offset 1");
  LfGnuplotSetText(file, "cblabel", LfValueFind(panel, "map") ? "U = -ln P" : LfValueText(panel, "labels/2"), "");
  fprintf(file, "set tics out nomirror scale 0.6 front font ',8'\nset key top right font ',9' samplen 2 %s\n%s",
          colours    ? "opaque"
          : keys > 2 ? "maxrows 2"
                     : "",
          LF_PALETTE);
  if (!colours)
    fprintf(file, "set border 3\nset autoscale fix\nset offsets graph 0.04, graph 0.04, graph %g, graph 0.05\n",
            0.05 + 0.09 * PetscMin(keys, 2));
  if (LfValueFind(panel, "layers/0/z"))
    fputs("set autoscale fix\nset palette defined (0 '#3b528b', 1 '#21918c', 2 '#fde725')\n", file);
  if (strchr(logarithmic, 'x')) fputs("set logscale x\n", file);
  if (strchr(logarithmic, 'y')) fputs("set logscale y\nset format y '%.0te%T'\n", file);
  if (LfValueFind(panel, "window/3"))
    fprintf(file, "unset offsets\nset xrange [%g:%g]\nset yrange [%g:%g]\n", LfValueNumber(panel, "window/0"),
            LfValueNumber(panel, "window/1"), LfValueNumber(panel, "window/2"), LfValueNumber(panel, "window/3"));
}

static void Place(FILE *file, const Sheet *sheet, int index, bool colours)
{
  const int column = index % sheet->columns, row = sheet->rows - 1 - index / sheet->columns;
  const double width = WIDTH * sheet->columns, height = HEIGHT * sheet->rows + HEADING;

  fputs("reset\n", file);
  LfGnuplotPlace(file, (column * WIDTH + LEFT) / width, ((column + 1) * WIDTH - RIGHT - colours * COLOURS) / width,
                 (row * HEIGHT + BOTTOM) / height, ((row + 1) * HEIGHT - TOP) / height);
}

/* A panel whose runs have failed stays empty. */
static void WritePanel(FILE *file, const Sheet *sheet, const LfValue *panel)
{
  const LfValue *map = LfValueFind(panel, "map"), *layers = LfValueFind(panel, "layers");
  const bool colours = map || LfValueFind(layers, "0/z");
  uint64_t drawable = 0;

  Place(file, sheet, panel->index, colours);
  SetAxes(file, panel, colours);
  if (map) WriteMap(file, map);
  LfForEachChild (layer, layers)
    if (layer->index < 64) drawable |= (uint64_t)WriteLayer(file, layer, layer->index) << layer->index;
  if (!map && !drawable) return;
  fputs(map ? "plot $map with image notitle, $arrows using 1:2:3:4:5 with vectors head filled size graph 0.018,22 "
              "fixed linecolor rgb variable notitle, "
            : "plot ",
        file);
  for (const LfValue *layer = layers->first; drawable; layer = layer->next, drawable >>= 1) {
    if (!(drawable & 1)) continue;
    PlotLayer(file, layer, layer->index, colours);
    fputs(", \\\n  ", file);
  }
  fputs("keyentry notitle\n", file);
}

static void WriteSheet(FILE *file, const void *content)
{
  const Sheet *sheet = content;

  LfGnuplotSetText(file, "multiplot title", LfValueText(sheet->picture, "title"), "font ',12'");
  LfForEachChild (panel, LfValueFind(sheet->picture, "panels")) WritePanel(file, sheet, panel);
  fputs("unset multiplot\n", file);
}

PetscErrorCode LfPlotFigure(MPI_Comm comm, const LfValue *picture, const char *path, PetscBool *drawn)
{
  const int panels = LfValueFind(picture, "panels")->count;
  const int columns = PetscMin((int)LfValueNumber(picture, "columns"), panels);
  const Sheet sheet = {picture, columns, (panels + columns - 1) / columns};

  return LfGnuplotDrawSized(comm, path, WIDTH * columns, HEIGHT * sheet.rows + HEADING, WriteSheet, &sheet, drawn);
}
