#include "support/options.h"

#include "support/text.h"

/* Asking for the value marks the original as used, for -options_left. */
static PetscErrorCode CopyOption(const char *name, size_t prefix_length, PetscOptions options)
{
  const LfMessage bare = LfFormat("-%s", name + 1 + prefix_length);
  const char *value;
  PetscBool found;

  PetscCall(PetscOptionsFindPair(NULL, NULL, name, &value, &found));
  return found && bare.text[1] ? PetscOptionsSetValue(options, bare.text, value) : PETSC_SUCCESS;
}

PetscErrorCode LfPrefixBegin(const char *prefix, LfPrefix *scope)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  char *listed, *position;

  if (!prefix) return PETSC_SUCCESS;
  PetscCall(PetscOptionsCreate(&scope->options));
  PetscCall(PetscOptionsGetAll(NULL, &listed));
  char *words = LfArenaText(&arena, listed);
  PetscCall(PetscFree(listed));
  PetscCall(LfArenaCheck(&arena));
  for (char *word = strtok_r(words, " ", &position); word; word = strtok_r(NULL, " ", &position))
    if (word[0] == '-' && LfStartsWith(word + 1, prefix)) PetscCall(CopyOption(word, strlen(prefix), scope->options));
  PetscCall(PetscOptionsPush(scope->options));
  scope->pushed = true;
  return PETSC_SUCCESS;
}

void LfPrefixEnd(LfPrefix *scope)
{
  if (scope->pushed) (void)PetscOptionsPop();
  (void)PetscOptionsDestroy(&scope->options);
  scope->pushed = false;
}
