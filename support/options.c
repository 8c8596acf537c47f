#include "support/options.h"

#include "support/arguments.h"
#include "support/text.h"
#include "support/time_units.h"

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

static LfMessage SuggestSweep(const char *name, const char *text)
{
  const char *parameter = LfStartsWith(name, "-model_") ? name + strlen("-model_") : NULL;
  return parameter ? LfFormat("; for several values, write -sweep_%s %s", parameter, text) : (LfMessage){0};
}

/* A single comma among digits may be a decimal mark. Any other list shows that the option was misunderstood. */
static LfMessage AdviseOnList(const char *name, const char *text)
{
  const bool decimal = !strchr(text, '.') && strchr(text, ',') == strrchr(text, ',');
  const LfMessage sweep = SuggestSweep(name, text);

  if (decimal) return LfFormat(" (a decimal mark is a point)%s", sweep.text);
  return sweep.text[0] ? sweep : LfFormat("; -help says what it means");
}

/* The mend for an item that begins as a number does. */
static LfMessage AdviseOnNumber(const char *name, const char *item)
{
  char *rest;
  const double number = LfLeadingNumber(item, &rest);
  const LfOption *option = LfOptionNamed(name);

  if (strchr(item, '=')) return LfFormat("; give the numbers alone, in the order of the variables");
  if (rest == item || !isfinite(number)) return (LfMessage){0};
  rest += strspn(rest, " ");
  if (!strcmp(rest, "%")) return LfFormat("; write it as a fraction, %g", number / 100);
  if (*rest == '/' || *rest == '*' || *rest == '^') return LfFormat("; write the result as a decimal number");
  if (LfStartsWith(name, "-sweep_")) return LfFormat("; write from:to:count, or a list with commas");
  if (option->list && (strchr(":; x", *rest) || isdigit((unsigned char)*rest))) return LfFormat("; a list has commas");
  if (*rest == ':') return SuggestSweep(name, item);
  const bool unit = LfTimeUnitNamed(rest, strlen(rest)) ||
                    (strlen(rest) > 1 && isalpha((unsigned char)rest[0]) && isalpha((unsigned char)rest[1]));
  return unit ? LfFormat("; leave out the unit, and give it in the one that 'landflux models -model ...' shows")
              : (LfMessage){0};
}

/* A list may stand in brackets, as Python and MATLAB write it, and a colon may part the two ends of a range. */
static char *PlainList(const char *name, const char *text, LfArena *arena)
{
  const size_t length = strlen(text);
  const bool bracketed =
      length > 2 && ((*text == '[' && text[length - 1] == ']') || (*text == '(' && text[length - 1] == ')'));
  char *plain = bracketed ? LfArenaCopy(arena, text + 1, length - 2) : LfArenaText(arena, text);

  if (plain && (!strcasecmp(name, "-box") || LfStartsWith(name, "-range_")))
    for (char *colon = plain; (colon = strchr(colon, ':'));) *colon = ',';
  return plain;
}

PetscErrorCode LfParseNumbers(MPI_Comm comm, const char *name, const char *text, int capacity, double *values,
                              int *count)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const char *rest = text ? PlainList(name, text, &arena) : NULL;

  *count = 0;
  PetscCall(LfArenaCheck(&arena));
  for (LfMessage item; LfTakeItem(&rest, &item);) {
    LfRequire(*count < capacity || capacity > 1, comm, "%s takes one number, not '%s'%s", name, text,
              AdviseOnList(name, text).text);
    LfRequire(*count < capacity, comm, "%s takes at most %d numbers", name, capacity);
    LfRequire(LfParseNumber(item.text, strlen(item.text), &values[(*count)++]), comm, "%s: '%s' is not a number%s",
              name, item.text, AdviseOnNumber(name, item.text).text);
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
