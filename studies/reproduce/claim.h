/* A claim's verdict, and whether its numbers are still in their recorded ranges. */
#ifndef LF_STUDIES_REPRODUCE_CLAIM_H
#define LF_STUDIES_REPRODUCE_CLAIM_H

#include "studies/reproduce/formula.h"

/* Adds a record to the list of claims. `mode` is "full" or "quick". */
PetscErrorCode LfClaimJudge(const LfScope *scope, const LfPaperLine *claim, const char *mode, LfValue *claims);

enum { LF_FEW_NUMBERS = 2 }; /* for a line of a terminal, which leaves out the errors of what is published too */

/* A claim's `computed` or `published` as text. Of more than `most` numbers it shows the first and the last. */
LfMessage LfClaimFormat(const LfValue *claim, const char *key, int most);

#endif
