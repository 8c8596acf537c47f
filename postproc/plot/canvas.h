/* The parts that pictures of a field over the variables share. */
#ifndef LF_POSTPROC_PLOT_CANVAS_H
#define LF_POSTPROC_PLOT_CANVAS_H

#include "postproc/plot/gnuplot.h"
#include "postproc/plot/raster.h"

typedef struct {
  LfResult result;
  LfRaster raster;
  const char *quantity; /* the label of the colours, or for one variable of the vertical axis */
} LfCanvas;

/* The command that sets the colours of a landscape. */
extern const char LF_PALETTE[];

/* Writes: set COMMAND 'text' OPTIONS */
void LfGnuplotSetText(FILE *file, const char *command, const char *text, const char *options);

/* "name (unit)" */
LfMessage LfLabelWithUnit(LfResult result, const char *name);

/* Writes such a command with a name and its unit as its text. */
void LfCanvasLabelAxis(FILE *file, LfResult result, const char *command, const char *name, const char *options);

/* Places the next plot, in shares of the picture. */
void LfGnuplotPlace(FILE *file, double left, double right, double bottom, double top);

/* The data block $NAME of a list of lists of numbers, after the text `first`. */
void LfGnuplotWriteRows(FILE *file, const char *name, const char *first, int digits, const LfValue *rows);

/* The largest of 1, 2 or 5 times a power of ten that does not exceed a span: a step between ticks or contours. */
double LfRoundStep(double span);

/* Okabe and Ito's colours, which stay apart for readers who are colour-blind. After the last they repeat. */
enum { LF_LINE_COLOURS = 6 };
const char *LfLineColour(int index);

/* The title, the axes and the colours. The script then has the variables `ground` and `ceiling`. */
void LfCanvasBegin(FILE *file, const LfCanvas *canvas, bool surface);

typedef struct {
  const char *name; /* NULL for none */
  double x, y, z;   /* for one variable y is the height; z is for a surface */
  bool diamond;     /* as for a saddle; otherwise a disc */
} LfMark;

void LfCanvasMark(FILE *file, const LfCanvas *canvas, const LfMark *mark, bool surface);

/* The raster at side x side points as the data block $NAME, with the functions NAME_x and NAME_y from a matrix index to
   its coordinate. A surface is cut off at the ceiling. */
void LfCanvasMatrix(FILE *file, const LfRaster *raster, const char *name, int side, bool surface);

/* Draws the raster: a curve for one variable, and otherwise colours with contours. The plot command is left open, for
   the caller to add layers, each after a comma, and a newline. */
void LfCanvasPlot(FILE *file, const LfCanvas *canvas);

/* High enough to show every saddle with some wall above it. */
double LfLandscapeCeiling(LfResult result);

/* Collective. The picture of each command's result. */
PetscErrorCode LfPlotLandscape(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);
PetscErrorCode LfPlotPassage(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);
PetscErrorCode LfPlotEvolution(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);
PetscErrorCode LfPlotSpectrum(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);
PetscErrorCode LfPlotPath(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);
PetscErrorCode LfPlotTrials(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);
PetscErrorCode LfPlotPsychometric(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);
PetscErrorCode LfPlotSweep(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);
PetscErrorCode LfPlotSpike(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);
PetscErrorCode LfPlotTask(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);
PetscErrorCode LfPlotEstimate(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);
PetscErrorCode LfPlotCrosscheck(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);
PetscErrorCode LfPlotFit(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);
PetscErrorCode LfPlotFitLevels(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);

/* panels.c. What the pictures of trials share, whether of a model or of a network. */

/* Begins a picture of several panels under the result's title. */
void LfPanelsBegin(FILE *file, LfResult result);

/* Places the next panel, in shares of the picture, and labels its vertical axis. */
void LfPanelPlace(FILE *file, double left, double right, double bottom, double top, const char *label);

/* Places a panel, and draws the share of trials that have made each choice by each time. */
void LfPanelDecisions(FILE *file, LfResult result, double left, double right, double bottom, double top,
                      const char *label);

/* bins.c. A landscape on bins, drawn as it is: bin by bin, and blank where it is unknown. */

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

/* volume.c. The picture of a landscape in three variables: a stack of slices beside its three marginals. */

typedef struct {
  const LfValue *points; /* a list of lists of coordinates */
  LfMessage style, title;
} LfVolumeCurve;

/* What is drawn over the landscape. */
typedef struct {
  const LfValue *marks; /* records with a name, a kind and x */
  int curves;
  LfVolumeCurve curve[3];
} LfVolumeOverlay;

/* Collective. */
PetscErrorCode LfPlotVolume(LfResult result, const double *U, double ceiling, const LfVolumeOverlay *overlay,
                            const char *path, PetscBool *drawn);

#endif
