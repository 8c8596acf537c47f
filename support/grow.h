/* Arrays in an arena that grow by one item at a time. */
#ifndef LF_SUPPORT_GROW_H
#define LF_SUPPORT_GROW_H

#include "support/base.h"

/* An array with room for one more than `count` items, or NULL. The room is not recorded: it doubles whenever the count
   reaches a power of two. */
static inline void *LfArenaExtend(LfArena *arena, void *array, int count, size_t size)
{
  if (count & (count - 1)) return array;
  void *larger = LfArenaTake(arena, count ? 2 * (size_t)count : 1, size);
  return larger && count ? memcpy(larger, array, count * size) : larger;
}

/* Makes (*array)[count] a zeroed item. The array must have started empty, and have grown only in this way. */
#define LfGrow(arena, count, array)                                                                                    \
  ((*(array) = LfArenaExtend(arena, *(array), count, sizeof(**(array)))) ? PETSC_SUCCESS                               \
                                                                         : ((void)LfArenaCheck(arena), PETSC_ERR_MEM))

#endif
