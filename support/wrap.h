/* Text that has to fit a terminal. */
#ifndef LF_SUPPORT_WRAP_H
#define LF_SUPPORT_WRAP_H

#include "support/base.h"

/* The columns that UTF-8 takes, at one for each character. */
int LfTextWidth(const char *text);

/* Writes from the column `indent`, which the line has reached, and breaks at spaces so as not to pass `width`. Further
   lines begin at `indent` too. A word that is too long stays whole. No line end follows. */
void LfWriteWrapped(FILE *file, const char *text, int indent, int width);

#endif
