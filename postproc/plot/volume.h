/* The picture of a landscape in three variables: a stack of slices beside its three marginals. */
#ifndef LF_POSTPROC_PLOT_VOLUME_H
#define LF_POSTPROC_PLOT_VOLUME_H

#include "postproc/result/result.h"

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
