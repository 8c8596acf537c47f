/* Chooses a result's picture. */
#include "postproc/figure/draw.h"
#include "postproc/plot/pictures.h"

static const struct {
  const char *command;
  LfPicture *picture;
} PICTURES[] = {
    {"steady", LfPlotLandscape}, {"passage", LfPlotPassage},   {"evolve", LfPlotEvolution},
    {"path", LfPlotPath},        {"trials", LfPlotTrials},     {"spike", LfPlotSpike},
    {"task", LfPlotTask},        {"estimate", LfPlotEstimate}, {"crosscheck", LfPlotCrosscheck},
    {"fit", LfPlotFit},          {"spectrum", LfPlotSpectrum}, {"fixed", LfPlotPhasePlane},
    {"bold", LfPlotBold},
};

/* NULL if there is none. */
static LfPicture *Choose(LfResult result, const char *command, LfPlotStyle style)
{
  const LfValue *document = result->document;

  if (style == LF_PLOT_SURFACE && result->grid.dim > 1 && LfListHas("steady,estimate", command)) return LfPlotSurface;
  if (LfValueFind(document, "psychometric/0")) return LfPlotPsychometric;
  if (LfValueFind(document, "by") && LfValueFind(document, "runs")) return LfPlotFitLevels;
  if (LfValueFind(document, "sweep")) return LfPlotSweep;
  if (LfValueFind(result->inputs, "ranking") && style == LF_PLOT_MAP) return LfPlotSensitivity;
  if (LfValueFind(document, "event_rate") && LfListHas("steady,evolve", command)) return LfPlotFiring;
  if (LfValueFind(result->inputs, "arrivals")) return LfPlotArrivals;
  if (LfResultFindField(result, "reactive_density")) return LfPlotReactive;
  for (int i = 0; i < LfLength(PICTURES); i++)
    if (!strcmp(command, PICTURES[i].command)) return PICTURES[i].picture;
  return NULL;
}

PetscErrorCode LfResultPlot(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  LF_IN_C_LOCALE;
  LfScoped(LfFigureRelease) LfFigure figure = {0};
  const char *command = LfValueText(result->document, "command");
  const bool sweep = LfValueFind(result->document, "sweep");
  LfPicture *picture = Choose(result, command, style);

  PetscCall(LfCheckOutputPath(result->comm, LF_OUTPUT_PLOT, path));
  LfRequire(picture, result->comm, "a result of '%s' has nothing to draw", command);
  LfRequire(style == LF_PLOT_MAP || (!sweep && LfListHas("steady,estimate,crosscheck", command)), result->comm,
            "-plot_surface draws one landscape, not %s of '%s'", sweep ? "a sweep" : "the result", command);
  LfFigureBegin(result->comm, LfValueText(result->inputs, "title"), &figure);
  PetscCall(LfPictureOptionsRead(result->comm, &figure.options));
  PetscCall(picture(result, &figure));
  return LfFigureDraw(&figure, path, drawn);
}
