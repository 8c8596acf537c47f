#include "support/cache.h"

PetscErrorCode LfCacheFind(LfCache *cache, const char *kind, const void *key, size_t key_size, LfCacheEntry **entry)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfCacheEntry *found = cache ? cache->first : NULL;

  while (found &&
         (strcmp(found->kind, kind) != 0 || found->key_size != key_size || memcmp(found->key, key, key_size) != 0))
    found = found->next;
  if (cache && !found) {
    char *copy = LfArenaCopy(&arena, key, key_size);
    PetscCall(LfArenaCheck(&arena));
    PetscCall(PetscNew(&found));
    *found = (LfCacheEntry){.arena = arena, .kind = kind, .key = copy, .key_size = key_size, .next = cache->first};
    cache->first = found;
    arena = (LfArena){0};
  }
  if (found) found->used = true;
  if (found && found->content) PetscCall(PetscInfo(NULL, "reusing the %s\n", kind));
  *entry = found;
  return PETSC_SUCCESS;
}

void LfCacheEvict(LfCache *cache)
{
  for (LfCacheEntry **link = &cache->first; *link;) {
    LfCacheEntry *entry = *link;
    if (entry->used) {
      entry->used = false;
      link = &entry->next;
      continue;
    }
    *link = entry->next;
    for (int i = 0; i < LfLength(entry->objects); i++) (void)PetscObjectDestroy(&entry->objects[i]);
    LfArenaRelease(&entry->arena);
    (void)PetscFree(entry);
  }
}

void LfCacheRelease(LfCache *cache)
{
  while (cache->first) LfCacheEvict(cache);
}
