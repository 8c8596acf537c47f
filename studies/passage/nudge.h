/* The derivatives of `passage`. */
#ifndef LF_STUDIES_PASSAGE_NUDGE_H
#define LF_STUDIES_PASSAGE_NUDGE_H

#include "studies/driver/slopes.h"
#include "studies/passage/solve.h"

/* Collective. Adds them to the document of an answer, if any are wanted. The question's records are LfPassageRecords of
   these passages. */
PetscErrorCode LfPassageAddDerivatives(LfProblem *problem, const LfQuestion *question, const LfAnswer *answer,
                                       int passages, const LfFirstPassage *passage, const LfValue *document);

/* Not collective. Those of the energy cost, from the mean time's and from a document of `steady`. */
void LfEnergyCostAddDerivatives(const LfKnobs *knobs, const LfValue *steady, const LfValue *document);

#endif
