/* The picture of a crosscheck: the data's landscape, the model's, and each check against what it allows. */
#include "postproc/plot/canvas.h"

typedef struct {
  LfCanvas canvas;
  double *U, *U_error, *U_model;
} Picture;

static void DrawCurves(FILE *file, const Picture *picture)
{
  LfGnuplotPlace(file, 0.06, 0.56, 0.13, 0.85);
  LfBinsMarkPoints(file, &picture->canvas, "points");
  fputs("set title 'landscape'\nset border 3\nset key top center\nset yrange [-0.05 * ceiling:ceiling]\n"
        "plot $bins using 1:3:4 with yerrorbars pointtype 7 pointsize 0.4 linecolor '#3b528b' title 'data', \\\n"
        "  $bins using 1:5 with lines linewidth 2 linecolor '#d55e00' title 'model'\n",
        file);
}

static void DrawMaps(FILE *file, const Picture *picture)
{
  LfGnuplotPlace(file, 0.075, 0.325, 0.27, 0.85);
  LfBinsMarkPoints(file, &picture->canvas, "points");
  fputs("set title 'data'\nset tics front\nset colorbox horizontal user origin 0.2,0.115 size 0.26,0.025\n"
        "set cblabel offset 0,0.4\nplot $bins using 1:2:3 with image\nunset label\n",
        file);
  LfGnuplotPlace(file, 0.34, 0.59, 0.27, 0.85);
  LfBinsMarkPoints(file, &picture->canvas, "model_points");
  fputs("set title 'model'\nunset colorbox\nunset ylabel\nset format y ''\nplot $bins using 1:2:5 with image\n", file);
}

static void DrawChecks(FILE *file, const LfValue *checks)
{
  const int rows = checks ? checks->count : 0;

  fputs("unset label\nunset key\nunset ylabel\nset ytics () scale 0\n$checks << END\n", file);
  LfForEachChild (check, checks) {
    const char *verdict = LfValueText(check, "verdict");
    const double score = LfValueNumber(check, "score");
    fprintf(file, "%g %d %s\n", isnan(score) ? 0 : PetscClipInterval(score, -2.9, 2.9), check->index,
            !strcmp(verdict, "agrees")    ? "0x0072b2 7"
            : !strcmp(verdict, "differs") ? "0xd55e00 5"
                                          : "0x707070 6");
  }
  fputs("END\n", file);
  LfForEachChild (check, checks) {
    fputs("set ytics add (", file);
    LfGnuplotQuote(file, LfValueText(check, "name"));
    fprintf(file, " %d)\n", check->index);
  }
  LfGnuplotPlace(file, 0.79, 0.98, 0.13, 0.85);
  fprintf(file, "set ytics font ',%d'\nset yrange [%d - 0.3:-0.7]\n", rows > 20 ? 7 : 9, rows);
  fputs("set title 'checks (hollow: undetermined)'\nset border 1\nset xrange [-3:3]\nset xtics 1\n"
        "set xlabel '(data - model) / allowed'\n"
        "set object rectangle from -1, graph 0 to 1, graph 1 behind fillcolor '#e4eef5' fillstyle solid noborder\n"
        "plot $checks using (0):2:1:(0):3 with vectors nohead linecolor rgb variable, \\\n"
        "  $checks using 1:2:4:3 with points pointtype variable linecolor rgb variable\n",
        file);
}

static void WritePanels(FILE *file, const void *content)
{
  const Picture *picture = content;
  LfResult result = picture->canvas.result;

  const LfMessage title = LfFormat("%s against %s: %s", LfFileName(LfValueText(result->document, "data")),
                                   LfValueText(result->document, "against"), LfValueText(result->document, "verdict"));
  LfBinsWrite(file, result, "bins", 3, (const double *[]){picture->U, picture->U_error, picture->U_model});
  LfCanvasBegin(file, &picture->canvas, false);
  LfGnuplotSetText(file, "multiplot title", title.text, "");
  (result->grid.dim == 1 ? DrawCurves : DrawMaps)(file, picture);
  DrawChecks(file, LfValueFind(result->document, "checks"));
  fputs("unset multiplot\n", file);
}

PetscErrorCode LfPlotCrosscheck(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Picture picture = {0};

  (void)style;
  PetscCall(LfBinsGather(result, "U", 0, &arena, &picture.U));
  PetscCall(LfBinsGather(result, "U_error", 0, &arena, &picture.U_error));
  PetscCall(LfBinsGather(result, "U_model", 0, &arena, &picture.U_model));
  picture.canvas = LfBinsCanvas(result, picture.U);
  return LfGnuplotDraw(result, path, LF_WIDE, WritePanels, &picture, drawn);
}
