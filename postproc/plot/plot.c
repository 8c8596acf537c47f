#include "postproc/plot/canvas.h"
#include "postproc/plot/firing.h"
#include "postproc/plot/phase_plane.h"
#include "postproc/plot/sensitivity.h"

static const struct {
  const char *command;
  PetscErrorCode (*draw)(LfResult, const char *, LfPlotStyle, PetscBool *);
} PICTURES[] = {
    {"steady", LfPlotLandscape}, {"passage", LfPlotPassage},   {"evolve", LfPlotEvolution},
    {"path", LfPlotPath},        {"trials", LfPlotTrials},     {"spike", LfPlotSpike},
    {"task", LfPlotTask},        {"estimate", LfPlotEstimate}, {"crosscheck", LfPlotCrosscheck},
    {"fit", LfPlotFit},          {"spectrum", LfPlotSpectrum}, {"fixed", LfPlotPhasePlane},
};

PetscErrorCode LfResultPlot(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn)
{
  const char *command = LfValueText(result->document, "command");

  PetscCall(LfCheckOutputPath(result->comm, LF_OUTPUT_PLOT, path));
  if (LfValueFind(result->document, "psychometric/0")) return LfPlotPsychometric(result, path, style, drawn);
  if (LfValueFind(result->document, "by") && LfValueFind(result->document, "runs"))
    return LfPlotFitLevels(result, path, style, drawn);
  if (LfValueFind(result->document, "sweep")) return LfPlotSweep(result, path, style, drawn);
  if (LfValueFind(result->inputs, "ranking") && style == LF_PLOT_MAP) return LfPlotSensitivity(result, path, drawn);
  if (LfValueFind(result->document, "event_rate") && strcmp(command, "trials") != 0)
    return LfPlotFiring(result, path, style, drawn);
  for (int i = 0; i < LfLength(PICTURES); i++)
    if (!strcmp(command, PICTURES[i].command)) return PICTURES[i].draw(result, path, style, drawn);
  LfRefuse(result->comm, "a result of '%s' has nothing to draw", command);
}
