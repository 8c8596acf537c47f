/* What one run of a sweep leaves for the next: meshes, plans of elimination, solutions and paths. The ranks of a group
   must make the same calls, since to drop an entry may be collective. */
#ifndef LF_SUPPORT_CACHE_H
#define LF_SUPPORT_CACHE_H

#include "support/base.h"

typedef struct LfCacheEntry {
  LfArena arena;
  void *content;          /* NULL until its user has filled it */
  PetscObject objects[2]; /* references that it holds, or NULL */
  const char *kind;
  void *key;
  size_t key_size;
  bool used; /* in the present run */
  struct LfCacheEntry *next;
} LfCacheEntry;

/* Starts as {0}. */
typedef struct LfCache {
  LfCacheEntry *first;
} LfCache;

/* The entry of this kind with the same bytes as its key, or else a new one. NULL if the cache is NULL. */
PetscErrorCode LfCacheFind(LfCache *cache, const char *kind, const void *key, size_t key_size, LfCacheEntry **entry);

/* Between runs. Drops what the last one has not asked for. */
void LfCacheEvict(LfCache *cache);
void LfCacheRelease(LfCache *cache);

#endif
