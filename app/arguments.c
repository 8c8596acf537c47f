/* Which of the options count. PETSc would keep the last of each name in silence, and take those in petscrc for ours. */
#include "app/app.h"

static bool SameSource(const LfGivenOption *a, const LfGivenOption *b)
{
  return a->source == b->source || (a->source && b->source && !strcmp(a->source, b->source));
}

/* To override what a file or the environment says is the usual way to use them. */
static bool Overrides(const LfGivenOption *later, const LfGivenOption *earlier)
{
  return earlier->source && !SameSource(later, earlier);
}

static PetscErrorCode Collect(LfGivenOption *list, const char *more, LfArena *arena)
{
  char *joined;

  LfRequire(*list->text && *more, MPI_COMM_WORLD, "%s needs a value", list->name);
  PetscCall(LfAllocate(arena, strlen(list->text) + strlen(more) + 2, &joined));
  (void)stpcpy(stpcpy(stpcpy(joined, list->text), ","), more);
  list->text = joined;
  return PETSC_SUCCESS;
}

/* `option` has been given before. */
static PetscErrorCode Repeat(LfGivenOption *option, const LfGivenOption *again, LfArena *arena, LfWarnings *warnings)
{
  const bool slip = !Overrides(again, option) && strcmp(option->text, again->text) != 0;

  if (slip && LfOptionNamed(option->name)->collects) return Collect(option, again->text, arena);
  if (slip && !again->ambient)
    LfWarn(warnings, "%s is given more than once: '%.100s'%s counts, and '%.100s' does not", again->name, again->text,
           again->source ? LfFormat(" from %s:%d", again->source, again->line).text : "", option->text);
  *option = *again;
  return PETSC_SUCCESS;
}

static PetscErrorCode Settle(const LfGivenOption *option, LfArena *arena, Invocation *invocation)
{
  LfGivenOptions *given = &invocation->given;

  for (int i = 0; i < given->count; i++)
    if (!strcasecmp(given->item[i].name, option->name))
      return Repeat(&given->item[i], option, arena, &invocation->warnings);
  LfRequire(given->count + 1 < LF_MAX_OPTIONS, MPI_COMM_WORLD,
            "there can be at most %d options, of which landflux sets one", LF_MAX_OPTIONS);
  return LfGivenOptionsAdd(MPI_COMM_WORLD, arena, *option, given);
}

static bool IsTo(const LfGivenOption *option)
{
  return option->name && !strcasecmp(option->name, "-to");
}

/* Several -to from one place are as many targets, named after their states or else numbered. */
static PetscErrorCode NameTargets(const LfGivenOptions *all, LfArena *arena)
{
  const LfGivenOption *last = NULL;
  bool several = false;

  for (const LfGivenOption *option = all->item; option < all->item + all->count; option++)
    if (IsTo(option)) last = option;
  for (const LfGivenOption *option = all->item; last && option < last; option++)
    several |= IsTo(option) && SameSource(option, last) && strcmp(option->text, last->text) != 0;
  for (int i = 0, unnamed = 0; several && i < all->count; i++) {
    LfGivenOption *option = &all->item[i];
    if (!IsTo(option)) continue;
    const bool state = isalpha((unsigned char)*option->text) && !option->text[strspn(option->text, LF_NAME_LETTERS)];
    const LfMessage name = state ? LfFormat("-target_%s", option->text) : LfFormat("-target_target%d", ++unnamed);
    option->name = LfArenaText(arena, name.text);
  }
  return LfArenaCheck(arena);
}

/* The library reads the options of all commands, so one in petscrc that belongs to another must not reach it. */
static bool IsForAnotherCommand(const Command *command, const LfGivenOption *option)
{
  return option->ambient && LfOptionNamed(option->name)->name && !HasOption(command, option->name);
}

/* PETSc's own refusal would not name the option. */
static PetscErrorCode CheckFlag(const LfGivenOption *option)
{
  LfMessage value = LfFormat("%s", option->text);

  (void)PetscStrtolower(value.text);
  if (LfOptionNamed(option->name)->kind != LF_OPTION_FLAG || !*value.text ||
      LfListHas("1,0,true,false,yes,no,on,off", value.text))
    return PETSC_SUCCESS;
  LfRequire(strcasecmp(option->name, "-json"), MPI_COMM_WORLD,
            "-json prints the document, and takes no file; to save it, write -json > %s", option->text);
  LfRefuse(MPI_COMM_WORLD, "%s takes no value, so '%s' is one word too many", option->name, option->text);
}

static PetscErrorCode SettleAll(const Command *command, const LfGivenOptions *all, LfArena *arena,
                                Invocation *invocation)
{
  if (HasOption(command, "-to") && HasOption(command, "-target_NAME")) PetscCall(NameTargets(all, arena));
  for (const LfGivenOption *option = all->item; option < all->item + all->count; option++) {
    if (!option->name && !invocation->loose_word.text[0]) invocation->loose_word = AdviseOnWord(command, all, option);
    if (!option->name) continue;
    if (!option->ambient) PetscCall(CheckFlag(option));
    if (!IsForAnotherCommand(command, option)) PetscCall(Settle(option, arena, invocation));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode SettleOptions(const Command *command, const LfArguments *typed, LfArena *arena, Invocation *invocation)
{
  LfGivenOptions all;

  PetscCall(LfOptionsGather(MPI_COMM_WORLD, typed, arena, &all));
  return all.count ? SettleAll(command, &all, arena, invocation) : PETSC_SUCCESS;
}

PetscErrorCode StartPetscWith(int count, char **words)
{
  words[count++] = "-skip_petscrc";
  (void)unsetenv("PETSC_OPTIONS");
  (void)unsetenv("PETSC_OPTIONS_YAML");
  PetscCall(PetscInitialize(&count, &words, NULL, NULL));
  (void)PetscPopSignalHandler(); /* or a closed pipe or a scheduler's SIGTERM would print a traceback */
  return PetscOptionsClearValue(NULL, "-skip_petscrc");
}

/* Targets and swept parameters come in the order of PETSc's command line, and after those by their names. A file's
   sweeps follow the typed ones in its own order. */
PetscErrorCode StartPetsc(const LfGivenOptions *given, char *program, LfArena *arena)
{
  char **words;
  int count = 0;

  PetscCall(LfAllocate(arena, 2 * given->count + 3, &words));
  words[count++] = program;
  for (int typed = 1; typed >= 0; typed--)
    for (const LfGivenOption *option = given->item; option < given->item + given->count; option++) {
      if ((option->source == NULL) != typed) continue;
      if (typed || LfStartsWith(option->name, "-sweep_")) {
        words[count++] = (char *)option->name;
        if (*option->text) words[count++] = (char *)option->text;
      } else {
        PetscCall(PetscOptionsSetValue(NULL, option->name, *option->text ? option->text : NULL));
      }
    }
  return StartPetscWith(count, words);
}

/* We warn of unused options ourselves. Newer releases of PETSc would list them unasked, on standard output. */
PetscErrorCode FinishPetsc(void)
{
  if (!LfOptionIsGiven("-options_left")) PetscCall(PetscOptionsSetValue(NULL, "-options_left", "no"));
  return PetscFinalize();
}
