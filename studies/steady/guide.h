/* What one solve leaves for the next, which may be on any mesh and in any box. The functions are collective. */
#ifndef LF_STUDIES_STEADY_GUIDE_H
#define LF_STUDIES_STEADY_GUIDE_H

#include "mesh/transfer.h"

/* Starts as {0}, and then has no values. */
typedef struct {
  LfArena arena;
  LfCellMeans U; /* at the cells' centres */
} LfGuide;

/* Both take a field with its ghost cells. Where that is unknown, the guide is as high as it is anywhere. */
PetscErrorCode LfGuideKeep(const LfMesh *mesh, const double *U, LfGuide *guide);
PetscErrorCode LfGuideFollow(const LfGuide *guide, const LfMesh *mesh, double *U);
void LfGuideRelease(LfGuide *guide);

#endif
