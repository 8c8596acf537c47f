/* When numbers with errors bear out a statement. doc/reproduce.md gives the rules. */
#ifndef LF_STUDIES_REPRODUCE_VERDICT_H
#define LF_STUDIES_REPRODUCE_VERDICT_H

#include "studies/reproduce/uncertain.h"

/* From best to worst. */
typedef enum { LF_CLAIM_AGREES, LF_CLAIM_UNDETERMINED, LF_CLAIM_DIFFERS, LF_CLAIM_VERDICTS } LfClaimVerdict;

const char *LfClaimVerdictName(LfClaimVerdict verdict);

/* The shape is "rises", "falls", "peaks" or "dips". */
LfClaimVerdict LfJudgeShape(LfArena *arena, const char *shape, LfNumbers x);

/* The relation is one of = < >. */
LfClaimVerdict LfJudgeRelation(char relation, LfNumbers computed, LfNumbers expected);

/* Whether the test of computed = expected tells the expected numbers from the alternative, in at least one item. */
bool LfHasPower(LfNumbers computed, LfNumbers expected, LfNumbers alternative);

#endif
