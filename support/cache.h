/* What one run of a sweep leaves for the next: meshes, plans of elimination, solutions and paths. The ranks of a group
   must make the same calls, since to drop a keepsake may be collective. */
#ifndef LF_SUPPORT_CACHE_H
#define LF_SUPPORT_CACHE_H

#include "support/base.h"

#include <petscsys.h>

typedef struct LfKeepsake {
  LfArena arena;
  void *content;          /* NULL until its user has filled it */
  PetscObject objects[2]; /* references that it holds, or NULL */
  const char *kind;
  void *key;
  size_t key_size;
  bool used; /* in the present run */
  struct LfKeepsake *next;
} LfKeepsake;

/* Starts as {0}. */
typedef struct LfKeep {
  LfKeepsake *first;
} LfKeep;

/* The keepsake of this kind with the same bytes as its key, or else a new one. NULL if the keep is NULL. */
PetscErrorCode LfKeepFind(LfKeep *keep, const char *kind, const void *key, size_t key_size, LfKeepsake **keepsake);

/* Between runs. Drops what the last one has not asked for. */
void LfKeepSift(LfKeep *keep);
void LfKeepRelease(LfKeep *keep);

#endif
