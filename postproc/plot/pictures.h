/* The picture of each kind of result. All are collective, and add panels to a figure that has the result's title. They
   read only the result, which may come from a file. */
#ifndef LF_POSTPROC_PLOT_PICTURES_H
#define LF_POSTPROC_PLOT_PICTURES_H

#include "postproc/figure/figure.h"
#include "postproc/result/result.h"

typedef PetscErrorCode LfPicture(LfResult result, LfFigure *figure);

LfPicture LfPlotLandscape, LfPlotSurface, LfPlotPassage, LfPlotReactive, LfPlotEvolution, LfPlotArrivals, LfPlotFiring,
    LfPlotSpectrum, LfPlotPath, LfPlotPhasePlane, LfPlotSensitivity, LfPlotTrials, LfPlotBold, LfPlotPsychometric,
    LfPlotSweep, LfPlotSpike, LfPlotTask, LfPlotEstimate, LfPlotCrosscheck, LfPlotFit, LfPlotFitLevels;

#endif
