/* The picture of the derivatives: a panel of bars for each number, with the parameters ranked by the first. */
#include "postproc/plot/sensitivity.h"

#include "postproc/plot/canvas.h"

static const double LEFT = 0.11, RIGHT = 0.98, GAP = 0.03, BOTTOM = 0.17, TOP = 0.82;

/* Returns the longest reach of a bar with its error. */
static double WriteBars(FILE *file, const LfValue *panel)
{
  double reach = 0;

  fputs("$bars << END\n", file);
  LfForEachChild (value, LfValueFind(panel, "value")) {
    const double error = fmax(LfValueNumber(LfValueItem(LfValueFind(panel, "error"), value->index), ""), 0);
    fprintf(file, "%d %.9g %.4g 0x%s %d\n", value->index, isnan(value->number) ? 0 : value->number, error,
            LfLineColour(value->number < 0) + 1, isnan(value->number));
    reach = fmax(reach, fabs(value->number) + error);
  }
  fputs("END\n", file);
  return reach > 0 ? reach : 1;
}

static void WritePanel(FILE *file, const LfValue *panel, int panels)
{
  const double width = (RIGHT - LEFT + GAP) / panels, left = LEFT + panel->index * width;
  const double reach = 1.08 * WriteBars(file, panel);

  LfGnuplotPlace(file, left, left + width - GAP, BOTTOM, TOP);
  LfGnuplotSetText(file, "title", LfValueText(panel, "title"), "font ',9' offset 0,-0.5");
  LfGnuplotSetText(file, "xlabel", LfValueText(panel, "label"), "font ',9' offset 0,0.9");
  fprintf(file, "set xrange [%.9g:%.9g]\nset xtics %.9g\n", -reach, reach, LfRoundStep(panels > 2 ? reach : reach / 2));
  fputs("plot $bars using ($2 / 2):1:(abs($2) / 2):(0.35):4 with boxxyerror linecolor rgb variable, \\\n"
        "  $bars using 2:($5 > 0 ? NaN : $1):3 with xerrorbars pointsize 0 linecolor 'black', \\\n"
        "  $bars using 2:1:($5 > 0 ? 'no derivative' : '') with labels left offset 0.5,0 font ',8'\n"
        "unset label\nunset ytics\n",
        file);
}

static void WritePicture(FILE *file, const void *content)
{
  LfResult result = (LfResult)content;
  const LfValue *chart = LfValueFind(result->inputs, "ranking");
  const LfValue *names = LfValueFind(chart, "parameters"), *panels = LfValueFind(chart, "panels");

  LfPanelsBegin(file, result);
  LfGnuplotSetText(file, "label 7", LfValueText(chart, "note"), "at screen 0.5,0.025 center font ',8'");
  fprintf(file,
          "unset key\nset border 1\nset style fill solid 1 noborder\nset bars 0.6\nset yzeroaxis linetype -1\n"
          "set yrange [%d.5:-0.5]\nset ytics scale 0 font ',9' (",
          names->count - 1);
  LfForEachChild (name, names) {
    LfGnuplotQuote(file, name->text);
    fprintf(file, " %d%s", name->index, name->next ? ", " : ")\n");
  }
  LfForEachChild (panel, panels) WritePanel(file, panel, panels->count);
  fputs("unset multiplot\n", file);
}

PetscErrorCode LfPlotSensitivity(LfResult result, const char *path, PetscBool *drawn)
{
  const LfPictureWidth width = LfValueFind(result->inputs, "ranking/panels/1") ? LF_WIDE : LF_USUAL;

  LfRequire(LfValueFind(result->inputs, "ranking/parameters/0"), result->comm, "the result has no derivatives to draw");
  return LfGnuplotDraw(result, path, width, WritePicture, result, drawn);
}
