#include "support/options.h"

#include "support/arguments.h"
#include "support/text.h"

static PetscErrorCode CheckLimits(MPI_Comm comm, const LfOption *option, double value)
{
  const char *name = option->name;
  const bool whole = option->kind == LF_OPTION_WHOLE || option->kind == LF_OPTION_CELLS;
  const bool enough = value >= option->lo && (!whole || value == floor(value));

  if (enough && value <= option->hi) return PETSC_SUCCESS;
  if (option->kind == LF_OPTION_CELLS) {
    LfRequire(enough, comm, "%s takes whole numbers of cells, at least %.0f; not %g", name, option->lo, value);
    LfRefuse(comm, "%s %g is beyond any machine's memory", name, value);
  }
  if (option->range_is)
    LfRefuse(comm, "%s %s from %.0f to %.0f; not %g", name, option->range_is, option->lo, option->hi, value);
  if (whole) LfRefuse(comm, "%s takes a whole number from %.0f to %.0f, not %g", name, option->lo, option->hi, value);
  LfRefuse(comm, "%s %g is too extreme to compute with", name, value);
}

PetscErrorCode LfOptionCheck(MPI_Comm comm, const char *name, double value)
{
  const LfOption *option = LfOptionNamed(name);
  const bool limited = option->hi > 0, positive = value > 0 && (limited || isfinite(value));

  LfRequire(option->kind != LF_OPTION_POSITIVE || positive, comm, "%s must be positive, not %g", name, value);
  LfRequire(option->kind != LF_OPTION_NOT_NEGATIVE || value >= 0, comm, "%s cannot be negative", name);
  return limited ? CheckLimits(comm, option, value) : PETSC_SUCCESS;
}

bool LfOptionIsGiven(const char *name)
{
  PetscBool given = PETSC_FALSE;
  return !PetscOptionsHasName(NULL, NULL, name, &given) && given;
}

PetscErrorCode LfOptionFlag(const char *name, bool *value)
{
  PetscBool set = *value ? PETSC_TRUE : PETSC_FALSE;

  PetscCall(PetscOptionsGetBool(NULL, NULL, name, &set, NULL));
  *value = set;
  return PETSC_SUCCESS;
}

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
  const char *rest = text;
  for (LfMessage item; LfTakeItem(&rest, &item);) {
    LfRequire(*count < capacity || capacity > 1, comm, "%s takes one number, not '%s'", name, text);
    LfRequire(*count < capacity, comm, "%s takes at most %d numbers", name, capacity);
    LfRequire(LfParseNumber(item.text, strlen(item.text), &values[(*count)++]), comm, "%s: '%s' is not a number", name,
              item.text);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfOptionNumbers(MPI_Comm comm, const char *name, int capacity, double *values, int *count)
{
  const char *text;

  PetscCall(LfOptionText(comm, name, &text));
  PetscCall(LfParseNumbers(comm, name, text, LfOptionNamed(name)->list ? capacity : 1, values, count));
  for (int i = 0; i < *count; i++) PetscCall(LfOptionCheck(comm, name, values[i]));
  return PETSC_SUCCESS;
}

PetscErrorCode LfOptionUnchecked(MPI_Comm comm, const char *name, double *value)
{
  const char *text;
  int count;

  PetscCall(LfOptionText(comm, name, &text));
  return LfParseNumbers(comm, name, text, 1, value, &count);
}

PetscErrorCode LfOptionNumber(MPI_Comm comm, const char *name, double *value)
{
  double number;
  int count;

  PetscCall(LfOptionNumbers(comm, name, 1, &number, &count));
  if (count) *value = number;
  return PETSC_SUCCESS;
}

PetscErrorCode LfOptionWholeUpTo(MPI_Comm comm, const char *name, double most, int *value)
{
  LfOption option = *LfOptionNamed(name);
  double number = NAN;

  option.hi = fmin(option.hi, most);
  PetscCall(LfOptionUnchecked(comm, name, &number));
  if (isnan(number)) return PETSC_SUCCESS;
  PetscCall(CheckLimits(comm, &option, number));
  *value = (int)number;
  return PETSC_SUCCESS;
}

PetscErrorCode LfOptionWhole(MPI_Comm comm, const char *name, int *value)
{
  return LfOptionWholeUpTo(comm, name, INFINITY, value);
}

/* A member that comes from a file goes after all that were typed. */
static void InsertAsTyped(const LfArguments *typed, LfFamilyMember member, int count, LfFamilyMember *members)
{
  for (; count && LfArgumentsFind(typed, members[count - 1].option) > LfArgumentsFind(typed, member.option); count--)
    members[count] = members[count - 1];
  members[count] = member;
}

PetscErrorCode LfOptionFamily(MPI_Comm comm, const char *prefix, LfArena *arena, int *count, LfFamilyMember **members)
{
  LfArguments all, typed;
  char **words;
  int word_count;

  *count = 0;
  PetscCall(PetscGetArgs(&word_count, &words));
  PetscCall(LfArgumentsParse(word_count, words, arena, &typed));
  PetscCall(LfArgumentsFromDatabase(arena, &all));
  PetscCall(LfAllocate(arena, all.count + 1, members));
  for (int i = 0; i < all.count; i++) {
    const char *option = all.item[i].name, *text = NULL; /* stays NULL for a word of a value that looks like a member */
    if (LfStartsWith(option, prefix)) PetscCall(LfOptionText(comm, option, &text));
    if (text) InsertAsTyped(&typed, (LfFamilyMember){option, option + strlen(prefix), text}, (*count)++, *members);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfOptionsUnread(LfArena *arena, const char ***names)
{
  PetscInt unread;
  char **keys, **values;

  PetscCall(PetscOptionsLeftGet(NULL, &unread, &keys, &values));
  *names = LfArenaTake(arena, (size_t)unread + 1, sizeof **names);
  for (int i = 0; *names && i < unread; i++) (*names)[i] = LfArenaText(arena, keys[i]);
  PetscCall(PetscOptionsLeftRestore(NULL, &unread, &keys, &values));
  return LfArenaCheck(arena);
}
