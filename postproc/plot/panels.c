#include "postproc/plot/canvas.h"

void LfPanelsBegin(FILE *file, LfResult result)
{
  fputs("set multiplot\nset tics font ',8' nomirror out scale 0.5\nset xtics offset 0,0.4\nset ytics offset 0.5\n"
        "set key font ',8' samplen 1.5 horizontal\nset border 3\n",
        file);
  LfGnuplotSetText(file, "label 9", LfValueText(result->inputs, "title"), "at screen 0.5,0.975 center font ',10'");
  LfGnuplotSetText(file, "label 8", LfValueText(result->inputs, "method"), "at screen 0.5,0.943 center font ',8'");
}

void LfPanelPlace(FILE *file, double left, double right, double bottom, double top, const char *label)
{
  LfGnuplotPlace(file, left, right, bottom, top);
  fprintf(file, "set key at screen %g,%g right bottom\n", right, top + 0.002);
  const LfMessage position = LfFormat("at screen %g,%g center rotate font ',9'", left - 0.075, (bottom + top) / 2);
  LfGnuplotSetText(file, "label 1", label, position.text);
}

void LfPanelDecisions(FILE *file, LfResult result, double left, double right, double bottom, double top,
                      const char *label)
{
  const LfValue *lists = LfValueFind(result->inputs, "picture/decision_times");
  const LfValue *targets = LfValueFind(result->document, "targets");
  const double trials = LfValueNumber(result->inputs, "picture/trials");
  double first = 0, last = 0;

  LfPanelPlace(file, left, right, bottom, top, "share decided");
  LfForEachChild (list, lists)
    LfForEachChild (time, LfValueFind(list, "t")) LfWiden(time->number, &first, &last);
  last = last > 0 ? 1.1 * last : LfValueNumber(result->document, "until");
  LfForEachChild (list, lists) {
    fprintf(file, "$choice%d << END\n%.9g 0\n%.9g 0\n", list->index, first, last);
    LfForEachChild (time, LfValueFind(list, "t")) fprintf(file, "%.9g %.9g\n", time->number, 1 / trials);
    fputs("END\n", file);
  }
  LfGnuplotSetText(file, "xlabel", label, "offset 0,1.1 font ',9'");
  fprintf(file,
          "set format x '%%g'\nset xtics autofreq\nset xrange [%.9g:%.9g]\nset yrange [0:1]\nset ytics 0.5\nplot ",
          first, last);
  LfForEachChild (list, lists) {
    fprintf(file, "$choice%d smooth cumulative with steps linecolor '%s' title ", list->index,
            LfLineColour(list->index));
    LfGnuplotQuote(file, LfValueText(LfValueItem(targets, list->index), "name"));
    fputs(list->next ? ", " : "\n", file);
  }
}
