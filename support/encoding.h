/* Text as editors, spreadsheets and word processors on any system leave it. */
#ifndef LF_SUPPORT_ENCODING_H
#define LF_SUPPORT_ENCODING_H

#include "support/base.h"

/* Turns UTF-8, UTF-16, UTF-32 or Latin-1 with any line ends into UTF-8 with LF. A typographic minus, prime or space
   becomes the plain one, and invisible marks go. The bytes must be followed by a NUL. *text lives in the arena, and is
   NULL if the bytes are not text. */
PetscErrorCode LfDecodeText(const char *bytes, size_t size, LfArena *arena, char **text);

#endif
