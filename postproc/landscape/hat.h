/* The hill of U within a closed valley. */
#ifndef LF_POSTPROC_LANDSCAPE_HAT_H
#define LF_POSTPROC_LANDSCAPE_HAT_H

#include "postproc/landscape/basin_field.h"

/* Not collective. How often a closed polygon winds round a point of the plane, anticlockwise. */
int LfWindingNumber(int corners, const LfPoint *corner, LfPoint point);

/* Collective. For two variables: U at its highest maximum within a polygon, or NaN if it has none there. */
PetscErrorCode LfFindTopOfHat(const LfBasinField *field, int corners, const LfPoint *corner, double *top);

#endif
