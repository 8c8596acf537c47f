/* A model's names ignore case, and are kept in lower case. People should see them as they wrote them. */
#ifndef LF_SUPPORT_SPELLING_H
#define LF_SUPPORT_SPELLING_H

#include "support/text.h"

/* The name as a model's text spells it where it is given a value, or else where it first occurs; or else unchanged.
   Comments do not count. The text may be NULL. */
LfMessage LfSpellingIn(const char *model_text, const char *name);

#endif
