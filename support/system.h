/* All that we ask of Linux beyond POSIX. On another system each function does without. None is collective. */
#ifndef LF_SUPPORT_SYSTEM_H
#define LF_SUPPORT_SYSTEM_H

#include "support/base.h"

/* The bytes of memory that a batch scheduler or a container allows; infinite if there is no such limit. */
double LfSystemGroupMemory(void);

/* The bytes that this process has taken so far, as each limit counts them; zero if that is not known. */
typedef struct {
  double addresses, data, resident;
} LfMemoryInUse;

LfMemoryInUse LfSystemMemoryInUse(void);

/* Asks for huge pages, where whole ones fit into this memory. */
void LfSystemPreferHugePages(char *memory, size_t bytes);

/* Makes a file at least this long, with its room on the disk. Returns an errno: EOPNOTSUPP if the file system cannot.
 */
int LfSystemReserve(int descriptor, double bytes);

/* Takes a shared lock on one byte, which lasts as long as the descriptor. Returns whether another has one there too. */
bool LfSystemShareByte(int descriptor, int64_t byte);

#endif
