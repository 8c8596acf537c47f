/* A claim of a paper, as a record of the report: its readings, their numbers and their verdicts. */
#ifndef LF_STUDIES_REPRODUCE_CLAIM_H
#define LF_STUDIES_REPRODUCE_CLAIM_H

#include "studies/reproduce/formula.h"
#include "studies/reproduce/verdict.h"

/* Adds a record to the list. `mode` is "full" or "quick". */
PetscErrorCode LfClaimJudge(const LfScope *scope, const LfPaperLine *claim, const char *mode, LfValue *claims);

/* ranges.c. Adds `recorded` and `in_range` to the record of a reading, from the ranges under its `id`, and the
   `margins` and `tolerances` from which new ranges are made. */
PetscErrorCode LfRangesCompare(const LfScope *scope, const char *mode, LfNumbers computed, LfValue *reading);

/* claim_text.c. What the page and the terminal say of a claim. */

bool LfClaimIs(const LfValue *claim, LfClaimVerdict verdict);

/* A reading's `computed`, `published` or `alternative`. Of a very long list it shows the ends. */
LfMessage LfClaimFormat(const LfValue *reading, const char *key);

/* Why the claim differs, in all of its readings or in some; empty if it does not. */
LfMessage LfClaimCause(const LfValue *claim);

#endif
