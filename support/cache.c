#include "support/cache.h"

PetscErrorCode LfKeepFind(LfKeep *keep, const char *kind, const void *key, size_t key_size, LfKeepsake **keepsake)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfKeepsake *found = keep ? keep->first : NULL;

  while (found &&
         (strcmp(found->kind, kind) != 0 || found->key_size != key_size || memcmp(found->key, key, key_size) != 0))
    found = found->next;
  if (keep && !found) {
    char *copy = LfArenaCopy(&arena, key, key_size);
    PetscCall(LfArenaCheck(&arena));
    PetscCall(PetscNew(&found));
    *found = (LfKeepsake){.arena = arena, .kind = kind, .key = copy, .key_size = key_size, .next = keep->first};
    keep->first = found, arena = (LfArena){0};
  }
  if (found) found->used = true;
  if (found && found->content) PetscCall(PetscInfo(NULL, "reusing the %s\n", kind));
  *keepsake = found;
  return PETSC_SUCCESS;
}

void LfKeepSift(LfKeep *keep)
{
  for (LfKeepsake **link = &keep->first; *link;) {
    LfKeepsake *keepsake = *link;
    if (keepsake->used) {
      keepsake->used = false, link = &keepsake->next;
      continue;
    }
    *link = keepsake->next;
    for (int i = 0; i < LfLength(keepsake->objects); i++) (void)PetscObjectDestroy(&keepsake->objects[i]);
    LfArenaRelease(&keepsake->arena);
    (void)PetscFree(keepsake);
  }
}

void LfKeepRelease(LfKeep *keep)
{
  while (keep->first) LfKeepSift(keep);
}
