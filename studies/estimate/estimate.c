#include "studies/document.h"
#include "studies/estimate/analysis.h"

#include <landflux/estimate.h>

PetscErrorCode LfEstimateFromData(MPI_Comm comm, const char *data, LfResult *finished)
{
  enum { USUAL_SIGMA_STEPS = 16 };
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(LfResultDestroy) LfResult result = NULL;
  const double start = MPI_Wtime();
  LfWarnings warnings = {0};
  LfEstimateSettings settings;
  LfAnalysis analysis = {&settings, &arena, &warnings, .series = {0}};
  LfConvergence convergence;
  const char *text;

  PetscCall(LfSeriesForEstimate(comm, data, NULL, NULL, &arena, &warnings, &analysis.series));
  PetscCall(LfEstimateSettingsRead(comm, &analysis.series, &arena, &settings));
  PetscCall(LfAnalyseLandscape(&analysis));
  PetscCall(LfAnalyseMotion(&analysis));
  PetscCall(LfAnalyseFit(&analysis, settings.model_file || settings.lag));
  const int64_t step = settings.sigma_step ? settings.sigma_step : analysis.series.recorded / USUAL_SIGMA_STEPS;
  PetscCall(LfMeasureConvergence(&analysis.series, &analysis.histogram, step, &arena, &convergence));
  PetscCall(LfAnalysisBeginResult(&analysis, "estimate", &result));
  PetscCall(LfAnalysisAddFlux(&analysis, result));
  LfAnalysisReport(&analysis, &convergence, result);
  if (settings.model_file) PetscCall(LfFittedModelText(&analysis, &text));
  PetscCall(LfDocumentFinish(result, &warnings, start));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}
