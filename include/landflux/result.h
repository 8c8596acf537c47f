/* What a computation found: a document of named values, as -json prints it, and for some commands fields on a mesh. */
#ifndef LANDFLUX_RESULT_H
#define LANDFLUX_RESULT_H

#include <landflux/compat.h>
#include <stdio.h>

typedef struct _n_LfResult *LfResult;

typedef enum { LF_OUTPUT_HDF5, LF_OUTPUT_CSV, LF_OUTPUT_PLOT } LfOutputKind;
typedef enum { LF_PLOT_MAP, LF_PLOT_SURFACE } LfPlotStyle;

/* Collective. Accepts a NULL handle, and leaves one. */
PetscErrorCode LfResultDestroy(LfResult *result);

/* The getters are not collective; every rank holds the whole document. A path joins JSON keys with slashes, and picks
   an item of a list by its index or by its `name`: "points/choice1/U", "covariance/0/1". A path that leads nowhere is
   an error. */

/* A null is NaN; true and false are 1 and 0. */
PetscErrorCode LfResultGetReal(LfResult result, const char *path, PetscReal *value);
/* The result owns the text. */
PetscErrorCode LfResultGetText(LfResult result, const char *path, const char **text);
/* The length of a list. */
PetscErrorCode LfResultGetCount(LfResult result, const char *path, PetscInt *count);

/* Collective. Rank 0 prints. */
PetscErrorCode LfResultPrintJSON(LfResult result, FILE *stream);
PetscErrorCode LfResultPrintTable(LfResult result, FILE *stream);

/* The functions below are collective. A file appears whole or not at all, and replaces an older one only then. */

/* Refuses a path that cannot be written, so that this shows before a computation rather than after it. */
PetscErrorCode LfCheckOutputPath(MPI_Comm comm, LfOutputKind kind, const char *path);

/* Option: -o. Writes HDF5, and for a result with fields an .xdmf file beside it. */
PetscErrorCode LfResultSave(LfResult result, const char *path);
/* The caller destroys the result. */
PetscErrorCode LfResultLoad(MPI_Comm comm, const char *path, LfResult *result);

/* Option: -csv. Writes a header and one row; for a path or an evolution, a row for each point or time. */
PetscErrorCode LfResultSaveCSV(LfResult result, const char *path);

/* Option: -plot. Writes the gnuplot script PATH.gp, and runs it to make a .png, .svg or .pdf. Without gnuplot it
   succeeds with *drawn false. */
PetscErrorCode LfResultPlot(LfResult result, const char *path, LfPlotStyle style, PetscBool *drawn);

#endif
