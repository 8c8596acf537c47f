/* From what people type to options, wherever that has one meaning. */
#include "app/app.h"

/* As "--model-mu" and "-model_mu=30" have. Zero for a word such as "-x<1". */
static size_t LengthOfName(const char *word)
{
  const size_t length = strspn(word, LF_NAME_LETTERS "-");
  return LfIsOptionName(word) && (!word[length] || word[length] == '=') ? length : 0;
}

/* With one dash in front, and underscores within. The member of a family keeps its dashes. */
static char *SpellName(const char *word, size_t length, LfArena *arena)
{
  const size_t spare = strspn(word, "-") - 1;
  char *name = LfArenaCopy(arena, word + spare, length - spare);

  for (char *dash = name; name && !LfOptionNamed(name)->name && (dash = strchr(dash + 1, '-'));) *dash = '_';
  return name;
}

static bool TakesText(const char *name)
{
  return LfIsOptionName(name) && LfOptionNamed(name)->name && LfOptionNamed(name)->kind == LF_OPTION_TEXT;
}

/* A space in front keeps PETSc from taking a formula that begins with a minus for an option. */
static char *SpellValue(const char *name, char *value, LfArena *arena)
{
  char *spaced = LfIsOptionName(value) && TakesText(name) ? LfArenaTake(arena, strlen(value) + 2, 1) : NULL;

  if (spaced) (void)stpcpy(stpcpy(spaced, " "), value);
  return spaced ? spaced : value;
}

/* The option that a word straight after the command stands for, or NULL. */
static const char *OptionOfOperand(const Command *command, const char *word)
{
  const bool is_model = LfEndsWith(word, ".ode") || !strchr(word, '.');

  if (strchr(word, '=')) return NULL;
  if (HasOption(command, "-paper")) return "-paper";
  if (HasOption(command, "-data") && !(is_model && HasOption(command, "-model"))) return "-data";
  return HasOption(command, "-model") ? "-model" : NULL;
}

PetscErrorCode SpellOptions(const Command *command, int count, char *const typed[], LfArena *arena,
                            LfArguments *options)
{
  const char *implied = count && typed[0][0] != '-' ? OptionOfOperand(command, typed[0]) : NULL;
  char **words;
  int spelled = 0;

  PetscCall(LfAllocate(arena, 2 * count + 1, &words));
  if (implied) words[spelled++] = (char *)implied;
  for (int i = 0; i < count; i++) {
    const size_t length = LengthOfName(typed[i]);
    if (length) words[spelled++] = SpellName(typed[i], length, arena);
    PetscCall(LfArenaCheck(arena));
    if (length && !typed[i][length]) continue;
    words[spelled] = SpellValue(spelled ? words[spelled - 1] : "", typed[i] + (length ? length + 1 : 0), arena);
    spelled++;
  }
  PetscCall(LfArenaCheck(arena));
  return LfArgumentsParse(spelled, words, arena, options);
}
