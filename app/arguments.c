/* PETSc ignores an option that nothing reads, and a word that follows no option. A typing mistake would then give a
   right answer to the wrong question, so both are refused. */
#include "app/app.h"

#include "support/arguments.h"

/* Families of PETSc's own options. Most are read only when their object is used, so they are judged after the run. */
static const char *const PETSC_PREFIXES[] = {
    "ksp_",     "pc_",     "mat_",    "vec_", "sf_",     "sub_",           "mg_",          "redundant_",    "log_",
    "options_", "malloc_", "memory_", "info", "viewer_", "build_twosided", "objects_dump", "check_pointer", NULL};

/* PETSc's options that are worth suggesting. */
static const char *const PETSC_NAMES[] = {"options_file", "log_view",   "pc_type",  "pc_factor_mat_solver_type",
                                          "ksp_type",     "ksp_rtol",   "ksp_atol", "ksp_max_it",
                                          "ksp_view",     "ksp_monitor"};

/* The name has no dash. */
static bool HasOption(const Command *command, const char *name)
{
  for (const char *const *option = command->options; *option; option++)
    if (LfOptionMatches(*option + 1, name)) return true;
  return false;
}

static bool StartsWithAny(const char *name, const char *const *prefixes)
{
  while (*prefixes && !LfStartsWith(name, *prefixes)) prefixes++;
  return *prefixes;
}

/* The command may be NULL. */
static PetscErrorCode RefuseOption(const Command *command, const char *name)
{
  LfSuggestion suggestion = {.typed = name + strspn(name, "-")};

  for (int i = 0; command && command->options[i]; i++) LfSuggestionConsider(&suggestion, command->options[i] + 1);
  for (int i = 0; i < LfLength(PETSC_NAMES); i++) LfSuggestionConsider(&suggestion, PETSC_NAMES[i]);
  LfRequire(!suggestion.nearest || strcasecmp(name, suggestion.nearest), PETSC_COMM_WORLD,
            "the chosen solver does not take -%s", name);
  LfRefuse(PETSC_COMM_WORLD, "unknown option '-%s'%s", name, LfSuggestionText(&suggestion, "-").text);
}

PetscErrorCode CheckArguments(const Command *command, int argc, char **argv)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfArguments arguments;

  PetscCall(LfArgumentsParse(argc, argv, &arena, &arguments));
  for (int i = 0; i < arguments.count; i++)
    LfRequire(arguments.item[i].name, PETSC_COMM_WORLD,
              "unexpected word '%s': an option takes one value, and a list has commas but no spaces; the usage is "
              "landflux %s %s",
              arguments.item[i].text, command->name, command->usage);
  return PETSC_SUCCESS;
}

PetscErrorCode CheckOptions(const Command *const *commands, const Command *command)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const char **names;

  PetscCall(LfOptionsUnread(&arena, &names));
  for (int i = 0; names[i]; i++) {
    if (HasOption(command, names[i]) || StartsWithAny(names[i], PETSC_PREFIXES)) continue;
    for (const Command *const *other = commands; *other; other++)
      LfRequire(!HasOption(*other, names[i]), PETSC_COMM_WORLD, "-%s is an option of '%s', not of '%s'", names[i],
                (*other)->name, command->name);
    return RefuseOption(command, names[i]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode CheckSolverOptions(void)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const char **names;

  PetscCall(LfOptionsUnread(&arena, &names));
  for (int i = 0; names[i]; i++)
    if (LfStartsWith(names[i], "ksp_") || LfStartsWith(names[i], "pc_")) return RefuseOption(NULL, names[i]);
  return PETSC_SUCCESS;
}

PetscErrorCode WarnOfUnreadOptions(void)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  static const char *const read_at_the_end[] = {
      "log_view", "options_left", "options_view", "malloc_", "memory_view", "objects_dump", NULL};
  const char **names;

  PetscCall(LfOptionsUnread(&arena, &names));
  for (int i = 0; names[i]; i++)
    if (!StartsWithAny(names[i], read_at_the_end)) Tell("warning: the option -%s had no effect", names[i]);
  return PETSC_SUCCESS;
}
