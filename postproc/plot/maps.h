/* Panels over the model's variables. */
#ifndef LF_POSTPROC_PLOT_MAPS_H
#define LF_POSTPROC_PLOT_MAPS_H

#include "postproc/plot/parts.h"
#include "postproc/plot/raster.h"

#define LF_LANDSCAPE_LABEL "U = -ln P"

/* In cm, if each has a bar of colours. */
enum { LF_WIDTH_OF_THREE_MAPS = 23 };

/* Values on the raster's lattice. */
LfSheet LfRasterSheet(const LfRaster *raster, const double *values);

/* The mean of the values round a sample of a plane that are not NaN, with binomial weights. */
double LfMeanAround(const LfBlock *all, const double *values, const int *at);

/* Draws a raster between its ground and its ceiling: as a curve for one variable, and otherwise in colours. */
LfPanel *LfAddMap(LfResult result, LfFigure *figure, const LfRaster *raster, LfPalette palette, const char *heading,
                  const char *quantity);

/* Marks a list of records that have a `name`, a `kind` and `x`; and `U`, which is the height on a curve or a relief. */
void LfMarkPoints(LfResult result, LfPanel *panel, const LfValue *points);

/* U at the highest of a result's points, or on top of a cycle's hat; and a ceiling that shows some wall above that. */
double LfHighestFeature(LfResult result);
double LfCeilingAbove(double highest);
/* The top of the range that the options give to the field in the first panel, or else the usual one. */
double LfWantedCeiling(LfResult result, const LfFigure *figure, double usual);

/* volume.c. Collective. A landscape in three variables. */

enum { LF_MARGINALS = 3 };
extern const LfView LF_MARGINAL_VIEWS[LF_MARGINALS];

/* Begins a row with a panel for each of those views. */
PetscErrorCode LfAddMarginals(LfResult result, LfFigure *figure, const double *U, double ceiling, LfPanel **panels);
/* The marginals with the attractors, over slices through the attractors and the saddles. */
PetscErrorCode LfAddVolume(LfResult result, LfFigure *figure, const double *U, double ceiling);

#endif
