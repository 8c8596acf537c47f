/* A landscape on bins, drawn as it is: bin by bin, and blank where it is unknown. */
#ifndef LF_POSTPROC_PLOT_BINS_H
#define LF_POSTPROC_PLOT_BINS_H

#include "postproc/plot/maps.h"

/* Collective. A field's component on all bins of the first two variables, x fastest. For three variables it is taken
   for a U, and the third is integrated out. NaN stays NaN. */
PetscErrorCode LfBinsGather(LfResult result, const char *field, int component, LfArena *arena, double **values);

LfSheet LfBinsSheet(LfResult result, const double *values);

/* The highest of the values. */
double LfBinsCeiling(LfResult result, const double *U);

/* A panel of colours from 0 to the ceiling; or for one variable of points with their errors, which may be NULL. */
LfPanel *LfAddBins(LfResult result, LfFigure *figure, const char *heading, const double *U, const double *error,
                   double ceiling);

/* Collective. Adds x, y, dx and dy to the list, wherever an estimate's flux stands out of its noise. */
PetscErrorCode LfBinsListArrows(LfResult result, LfValue *arrows);
void LfAddListedArrows(LfPanel *panel, const LfValue *arrows, const char *label);

#endif
