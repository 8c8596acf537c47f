#include "support/arguments.h"

PetscErrorCode LfArgumentsParse(int count, char *const words[], LfArena *arena, LfArguments *arguments)
{
  PetscBool follows_name = PETSC_FALSE;

  arguments->count = 0;
  PetscCall(LfAllocate(arena, count + 1, &arguments->item));
  for (int i = 0; i < count; i++) {
    PetscBool is_name;
    PetscCall(PetscOptionsValidKey(words[i], &is_name));
    if (is_name || !follows_name) arguments->item[arguments->count++] = (LfArgument){is_name ? words[i] : NULL, ""};
    if (!is_name) arguments->item[arguments->count - 1].text = words[i];
    follows_name = is_name;
  }
  return PETSC_SUCCESS;
}

static bool EndsOption(const char *at)
{
  return at[0] == ' ' && (!at[1] || (at[1] == '-' && isalpha((unsigned char)at[2])));
}

/* PETSc lists all options only as one string, "-a 1 -b -c x > 2 ". */
PetscErrorCode LfArgumentsFromDatabase(LfArena *arena, LfArguments *arguments)
{
  char *all;

  PetscCall(PetscOptionsGetAll(NULL, &all));
  char *end = LfArenaText(arena, all);
  PetscCall(PetscFree(all));
  PetscCall(LfArenaCheck(arena));
  arguments->count = 0;
  PetscCall(LfAllocate(arena, strlen(end) / strlen("-a") + 1, &arguments->item));
  for (char *name = end; *name; name = end) {
    while (*end && !EndsOption(end)) end++;
    if (*end) *end++ = '\0';
    char *text = name + strcspn(name, " ");
    if (*text) *text++ = '\0';
    arguments->item[arguments->count++] = (LfArgument){name, text};
  }
  return PETSC_SUCCESS;
}

int LfArgumentsFind(const LfArguments *arguments, const char *name)
{
  for (int i = 0; i < arguments->count; i++)
    if (arguments->item[i].name && !strcasecmp(arguments->item[i].name, name)) return i;
  return arguments->count;
}
