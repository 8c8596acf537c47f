/* A landscape on bins, drawn as it is: bin by bin, and blank where it is unknown. */
#ifndef LF_POSTPROC_PLOT_BINS_H
#define LF_POSTPROC_PLOT_BINS_H

#include "postproc/plot/canvas.h"

/* Collective. A field's component on all bins of the first two variables, x fastest. For three variables it is taken
   for a U, and the third is integrated out. NaN stays NaN. */
PetscErrorCode LfBinsGather(LfResult result, const char *field, int component, LfArena *arena, double **values);

/* A canvas over the whole box, whose colours reach from 0 to the highest U that matters. */
LfCanvas LfBinsCanvas(LfResult result, const double *U);

/* Marks those of the document's list of points that are in the box. */
void LfBinsMarkPoints(FILE *file, const LfCanvas *canvas, const char *list);

/* The data block $NAME: a row of x, y and the values for each bin, and an empty line after each row of bins. */
void LfBinsWrite(FILE *file, LfResult result, const char *name, int count, const double *const *values);

/* Collective. Adds x, y, dx, dy and a colour to the list, wherever an estimate's flux stands out of its noise. */
PetscErrorCode LfEstimateListArrows(LfResult result, LfValue *arrows);
/* Such a list as the data block $arrows. */
void LfEstimateWriteArrows(FILE *file, const LfValue *arrows);

#endif
