/* All that is estimated from one series. The functions are collective, and every rank does all of the work. */
#ifndef LF_STUDIES_ESTIMATE_ANALYSIS_H
#define LF_STUDIES_ESTIMATE_ANALYSIS_H

#include "postproc/result/result.h"
#include "studies/estimate/settings.h"

typedef struct {
  const LfEstimateSettings *settings;
  LfArena *arena;
  LfWarnings *warnings;
  LfSeries series; /* with its mirror image, if that was asked for */
  bool wraps;      /* a variable that is not known to be periodic does */
  LfSeriesMoments moments;
  LfHistogram histogram;
  LfDataLandscape landscape;
  const char *basin_name[LF_MAX_DATA_BASINS];
  LfEstimate *probe_U;
  LfBlockSums flux;
  LfCurrents currents;
  LfVisits visits;
  LfFit fit;
} LfAnalysis;

/* analysis.c. The first four members must be set. The first function finds the landscape; the others follow it. */
PetscErrorCode LfAnalyseLandscape(LfAnalysis *analysis);
PetscErrorCode LfAnalyseMotion(LfAnalysis *analysis);
/* If the fit is `wanted`, its faults are warned of and its failure is refused. */
PetscErrorCode LfAnalyseFit(LfAnalysis *analysis, bool wanted);

/* fitted.c. The fit as the text of a .ode file, in the arena. It is saved too, if the settings name a file. */
PetscErrorCode LfFittedModelText(const LfAnalysis *analysis, const char **text);
/* Not collective. The length of the recording to which such a text was fitted; zero for any other model. */
double LfFittedDuration(const char *text);

/* report.c. A result that describes the data, and has the histogram's grid and the fields P, U and U_error. */
PetscErrorCode LfAnalysisBeginResult(const LfAnalysis *analysis, const char *command, LfResult *result);
void LfAnalysisAddPoints(const LfAnalysis *analysis, bool as_detail, LfValue *document);
void LfAnalysisReport(const LfAnalysis *analysis, const LfConvergence *convergence, LfResult result);
PetscErrorCode LfAnalysisAddFlux(const LfAnalysis *analysis, LfResult result);

/* The number of the first bin in this rank's part of a field. */
static inline int LfFirstOwnedBin(const LfHistogram *histogram, LfResult result)
{
  return LfBlockOrdinal(&histogram->all, result->owned.lo);
}

#endif
