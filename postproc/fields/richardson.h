/* Numbers with error bars, by Richardson's extrapolation: a value on a mesh of width h is v + a h^p + ..., and a few
   meshes give v. (Richardson and Gaunt 1927; for the error, Roache 1994, J. Fluids Eng. 116, 405.) */
#ifndef LF_POSTPROC_FIELDS_RICHARDSON_H
#define LF_POSTPROC_FIELDS_RICHARDSON_H

#include "mesh/mesh.h"
#include "support/estimate.h"

enum { LF_LEVELS = 3, LF_FINEST = LF_LEVELS - 1 };

/* From three meshes, coarsest first, for an error of the given order: 1, or 2 and more. The widths may be in any unit
   and any ratio. With the coarsest value NaN the error is a rough one; with the middle one NaN it is unknown. */
LfEstimate LfRichardson(const double width[LF_LEVELS], const double value[LF_LEVELS], int order);

/* The same for a position along an axis. If that is periodic, the values may lie on both sides of its ends. */
LfEstimate LfRichardsonAlong(const LfGrid *box, int axis, const double width[LF_LEVELS], const double value[LF_LEVELS],
                             int order);

/* A further error, for values that scatter about their trend by an amount that falls a little faster than the width. */
double LfScatterOfMeshes(const double width[LF_LEVELS], const double value[LF_LEVELS]);

/* LfRichardson for a field: each mesh's share in the extrapolation, and in its signed error. `levels` is 2 or 3. */
void LfRichardsonShares(int levels, const double width[LF_LEVELS], int order, double best[LF_LEVELS],
                        double error[LF_LEVELS]);

#endif
