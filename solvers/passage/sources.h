/* The right-hand sides of the backward equations that follow from the mean times and the probabilities. */
#ifndef LF_SOLVERS_PASSAGE_SOURCES_H
#define LF_SOLVERS_PASSAGE_SOURCES_H

#include "solvers/passage/solution.h"

/* Collective. Writes them in the places of the passage's variance and weighted times. */
PetscErrorCode LfFillSecondSources(const LfSurfaces *surfaces, LfBackward *backward);

#endif
