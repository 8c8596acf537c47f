/* Shares a link's flux among targets that touch. */
#ifndef LF_SOLVERS_DISCRETISATION_SHARED_FACES_H
#define LF_SOLVERS_DISCRETISATION_SHARED_FACES_H

#include "solvers/discretisation/ray.h"

/* For a link that meets the targets `met` at a distance: writes the share that each target has of the surface round
   that point. Returns false, and writes nothing, if all of it is theirs. */
bool LfShareFootprint(const LfRay *link, double distance, unsigned met, double *share);

#endif
