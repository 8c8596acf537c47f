#include "support/options.h"

#include "support/text.h"

#include <strings.h>

PetscErrorCode LfOptionText(MPI_Comm comm, const char *name, const char **text)
{
  PetscBool present;

  PetscCall(PetscOptionsFindPair(NULL, NULL, name, text, &present));
  if (!present) *text = NULL;
  LfRequire(!present || (*text && **text), comm, "%s needs a value", name);
  return PETSC_SUCCESS;
}

PetscErrorCode LfParseNumbers(MPI_Comm comm, const char *name, const char *text, int capacity, double *values,
                              int *count)
{
  *count = 0;
  for (const char *item = text; item;) {
    const size_t length = strcspn(item, ",");
    LfRequire(*count < capacity || capacity > 1, comm, "%s takes one number, not '%s'", name, text);
    LfRequire(*count < capacity, comm, "%s takes at most %d numbers", name, capacity);
    LfRequire(LfParseNumber(item, length, &values[(*count)++]), comm, "%s: '%.*s' is not a number", name, (int)length,
              item);
    item = item[length] ? item + length + 1 : NULL;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfOptionNumbers(MPI_Comm comm, const char *name, int capacity, double *values, int *count)
{
  const char *text;

  PetscCall(LfOptionText(comm, name, &text));
  return LfParseNumbers(comm, name, text, capacity, values, count);
}

PetscErrorCode LfOptionNumber(MPI_Comm comm, const char *name, double *value)
{
  int count;
  return LfOptionNumbers(comm, name, 1, value, &count);
}

static PetscErrorCode CopyAllOptions(LfArena *arena, char **copy)
{
  char *all;

  PetscCall(PetscOptionsGetAll(NULL, &all));
  *copy = LfArenaCopy(arena, all, strlen(all));
  PetscCall(PetscFree(all));
  return LfArenaCheck(arena);
}

/* Where an option was typed on the command line; after all others if it comes from a file. */
static int TypedPlace(const char *prefix, const char *name)
{
  char **words;
  int count, place = 0;

  if (PetscGetArgs(&count, &words)) return 0;
  while (place < count && !(LfStartsWith(words[place], prefix) && !strcasecmp(words[place] + strlen(prefix), name)))
    place++;
  return place;
}

static void InsertAsTyped(const char *prefix, LfFamilyMember member, int count, LfFamilyMember *members)
{
  for (; count && TypedPlace(prefix, members[count - 1].name) > TypedPlace(prefix, member.name); count--)
    members[count] = members[count - 1];
  members[count] = member;
}

/* PETSc lists all options only as one string. A word of a value that looks like a member is not in the database. */
PetscErrorCode LfOptionFamily(MPI_Comm comm, const char *prefix, LfArena *arena, int *count, LfFamilyMember **members)
{
  char *all = NULL, *rest = NULL;

  *count = 0;
  PetscCall(CopyAllOptions(arena, &all));
  PetscCall(LfAllocate(arena, strlen(all) / strlen(prefix) + 1, members));
  for (const char *word = strtok_r(all, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
    const char *text = NULL;
    if (LfStartsWith(word, prefix)) PetscCall(LfOptionText(comm, word, &text));
    if (text) InsertAsTyped(prefix, (LfFamilyMember){word + strlen(prefix), text}, (*count)++, *members);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfOptionsUnread(LfArena *arena, int *count, const char ***names)
{
  PetscInt unread;
  char **keys, **values;

  PetscCall(PetscOptionsLeftGet(NULL, &unread, &keys, &values));
  *count = (int)unread;
  *names = LfArenaTake(arena, (size_t)unread, sizeof **names);
  for (int i = 0; *names && i < *count; i++) (*names)[i] = LfArenaCopy(arena, keys[i], strlen(keys[i]));
  PetscCall(PetscOptionsLeftRestore(NULL, &unread, &keys, &values));
  return LfArenaCheck(arena);
}
