/* Between the nodes of a mesh of elements and the equal cells on which fields are saved. */
#ifndef LF_STUDIES_RESETS_FIELDS_H
#define LF_STUDIES_RESETS_FIELDS_H

#include "studies/resets/setup.h"

/* The grid for the fields of a mesh. The elements crowd where they are needed, so it has more cells than they have
   nodes. */
LfGrid LfResetFieldGrid(const LfResetSetup *setup, const LfGrid *grid);

/* Adds to each of a whole grid's cells the mean over it of a function at the nodes; the cells are `stride` apart. */
void LfAddCellMeans(const LfCircuit *circuit, const double *nodal, const LfGrid *grid, ptrdiff_t stride, double *means);
/* Its transpose, which adds to the nodes the masses that the cells' densities hold. */
void LfAddNodeMasses(const LfCircuit *circuit, const LfGrid *grid, const double *means, double *masses);

/* Takes the negative values out of a density on a whole grid, and keeps its total. Returns their share of it. */
double LfClipDensity(const LfGrid *grid, double *density);

/* Collective. Sets the result's grid, and its document's. */
void LfResetResultSetGrid(LfResult result, const LfGrid *grid);

/* Collective. Adds a field, from the values that the first rank has for the whole grid. */
PetscErrorCode LfAddWholeField(LfResult result, const char *name, const char *unit, bool vector, const double *whole);
/* Collective. Adds U, from the lowest point of the field P; it is masked where P is below this share of its peak. */
PetscErrorCode LfAddLandscapeOfDensity(LfResult result, double least);

#endif
