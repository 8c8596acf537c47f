/* Memory for machine code. It is never writable and executable at once. */
#ifndef LF_SUPPORT_PAGES_H
#define LF_SUPPORT_PAGES_H

#include "support/base.h"

/* Writable pages that the arena owns, or NULL. That does not exhaust the arena. */
unsigned char *LfArenaTakePages(LfArena *arena, size_t bytes);

/* Makes such pages executable and read-only. Returns false on a system that forbids it. */
bool LfSealPages(unsigned char *pages);

#endif
