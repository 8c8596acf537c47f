/* What the walls do to a landscape. Nothing here is collective. */
#ifndef LF_STUDIES_STEADY_WALLS_H
#define LF_STUDIES_STEADY_WALLS_H

#include "postproc/landscape/basin_field.h"
#include "studies/driver/question.h"
#include "studies/problem/box.h"

/* Where a wall stands in the way of a flux, probability piles up in a thin layer, and U has a minimum that belongs to
   the box rather than to the model. Those with a negligible weight join their basins. */
void LfDropWallPockets(const LfProblem *problem, LfLandscape *landscape);

/* Notes this rank's cells, each above the bottom of its basin in a landscape of the basin field, and the routes to the
   saddles and the probes. */
void LfProfileLandscape(const LfProblem *problem, const LfLandscape *landscape, const LfSample *probe,
                        const LfBasinField *basin_field, LfProfile *profile);

#endif
