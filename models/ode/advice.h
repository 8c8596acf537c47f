/* How to write here what other tools write in another way. Each gives "; ..." to end a message with, or "". */
#ifndef LF_MODELS_ODE_ADVICE_H
#define LF_MODELS_ODE_ADVICE_H

#include "support/text.h"

/* All texts are in lower case. */

/* On the rest of a line, from where it could not be read. `after_operand` says that an operator could have come. */
LfMessage LfAdviseOnText(const char *rest, bool after_operand);
/* On a name that a formula uses and the model lacks. */
LfMessage LfAdviseOnName(const char *name);
/* On a whole line that is plainly in another language, or no statement. */
LfMessage LfAdviseOnLine(const char *line);

#endif
