/* Options as a list. PETSc's database sorts its options and keeps only the last of a name; a list keeps order and
   repeats. */
#ifndef LF_SUPPORT_ARGUMENTS_H
#define LF_SUPPORT_ARGUMENTS_H

#include "support/base.h"

typedef struct {
  const char *name; /* with its dash; NULL for a word that follows no option */
  const char *text; /* "" if there is no value */
} LfArgument;

typedef struct {
  int count;
  LfArgument *item;
} LfArguments;

/* The list lives in the arena, and points into the words. */
PetscErrorCode LfArgumentsParse(int count, char *const words[], LfArena *arena, LfArguments *arguments);

/* What PETSc's database holds, without marking it as read. A word of a value that looks like an option is listed as
   one. */
PetscErrorCode LfArgumentsFromDatabase(LfArena *arena, LfArguments *arguments);

/* The first place of an option, whatever its case; or the count. */
int LfArgumentsFind(const LfArguments *arguments, const char *name);

#endif
