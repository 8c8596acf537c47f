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

/* A word processor makes an en dash of "-" and an em dash of "--", and a paper has a minus sign. */
static char *SpellDash(char *word, LfArena *arena)
{
  static const char *const dashes[] = {"\u2013", "\u2014", "\u2212"};

  for (int i = 0; i < LfLength(dashes); i++) {
    char *plain = LfStartsWith(word, dashes[i]) ? LfArenaText(arena, word + strlen(dashes[i]) - 1) : NULL;
    if (!plain) continue;
    *plain = '-';
    return plain;
  }
  return word;
}

/* The option that a word stands for if it follows none, or NULL. */
static const char *OptionOfOperand(const Command *command, const char *word)
{
  const bool is_model = LfEndsWith(word, ".ode") || !strchr(word, '.');
  const bool is_picture = LfEndsWith(word, ".png") || LfEndsWith(word, ".svg") || LfEndsWith(word, ".pdf");

  if (strchr(word, '=') || LfParseNumber(word, strlen(word), &(double){0})) return NULL;
  if (HasOption(command, "-paper")) return "-paper";
  if (is_picture && HasOption(command, "-plot")) return "-plot";
  if (HasOption(command, "-data") && !(is_model && HasOption(command, "-model"))) return "-data";
  return HasOption(command, "-model") ? "-model" : NULL;
}

/* As the b of "-free a b" does. */
static bool ContinuesList(const LfArguments *options, const LfArgument *word)
{
  const LfOption *before = word > options->item && word[-1].name ? LfOptionNamed(word[-1].name) : NULL;
  return before && before->list && before->kind == LF_OPTION_TEXT && !strpbrk(word->text, ".-");
}

static void NameOperands(const Command *command, LfArguments *options)
{
  for (LfArgument *word = options->item; word < options->item + options->count; word++) {
    const char *name = word->name || ContinuesList(options, word) ? NULL : OptionOfOperand(command, word->text);
    if (name && LfArgumentsFind(options, name) == options->count) word->name = name;
  }
}

PetscErrorCode SpellOptions(const Command *command, int count, char *const typed[], LfArena *arena,
                            LfArguments *options)
{
  char **words;
  int spelled = 0;

  PetscCall(LfAllocate(arena, 2 * count + 1, &words));
  for (int i = 0; i < count; i++) {
    char *word = SpellDash(typed[i], arena);
    const size_t length = LengthOfName(word);
    if (length) words[spelled++] = SpellName(word, length, arena);
    PetscCall(LfArenaCheck(arena));
    if (length && !word[length]) continue;
    words[spelled] = SpellValue(spelled ? words[spelled - 1] : "", word + (length ? length + 1 : 0), arena);
    spelled++;
  }
  PetscCall(LfArenaCheck(arena));
  PetscCall(LfArgumentsParse(spelled, words, arena, options));
  NameOperands(command, options);
  return PETSC_SUCCESS;
}
