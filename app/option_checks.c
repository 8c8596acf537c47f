/* PETSc ignores an option that nothing reads. A typing mistake would then give a right answer to the wrong question,
   so it is refused, or named afterwards. */
#include "app/app.h"

#include <fnmatch.h>

/* Families of PETSc's own options. Most are read only when their object is used, so they are judged after the run. */
static const char PETSC_FAMILIES[] = "-ksp_*,-pc_*,-mat_*,-vec_*,-sf_*,-sub_*,-mg_*,-redundant_*,-log_*,-options_*,"
                                     "-malloc_*,-memory_*,-info*,-viewer_*,-build_twosided*,-objects_dump*,"
                                     "-check_pointer*";
static const char PETSC_VIEWERS[] = "-*_view,-*_view_*,-*_monitor,-*_monitor_*,-*_converged_reason*,-*_converged_rate*";
static const char READ_AT_THE_END[] = "-log_view*,-options_left*,-options_view*,-malloc_*,-memory_view*,-objects_dump*";

static bool Matches(const char *patterns, const char *name)
{
  LfMessage lower = LfFormat("%s", name);

  (void)PetscStrtolower(lower.text);
  for (LfMessage pattern; LfTakeItem(&patterns, &pattern);)
    if (!fnmatch(pattern.text, lower.text, 0)) return true;
  return false;
}

/* The unread options but for those from petscrc and the environment, which may be another program's. */
static PetscErrorCode ListUnread(const Invocation *invocation, LfArena *arena, const char ***names)
{
  const LfGivenOptions *given = &invocation->given;
  int kept = 0;

  PetscCall(LfOptionsUnread(arena, names));
  for (const char **name = *names; *name; name++) {
    bool ambient = false;
    for (int i = 0; i < given->count; i++)
      ambient |= given->item[i].ambient && !strcasecmp(given->item[i].name + 1, *name);
    if (!ambient) (*names)[kept++] = *name;
  }
  (*names)[kept] = NULL;
  return PETSC_SUCCESS;
}

PetscErrorCode CheckOptions(const Command *const *commands, const Command *command, const Invocation *invocation)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const char **names;

  PetscCall(ListUnread(invocation, &arena, &names));
  for (; *names; names++) {
    const LfMessage name = LfFormat("-%s", *names);
    if (!HasOption(command, name.text) && !Matches(PETSC_FAMILIES, name.text) && !Matches(PETSC_VIEWERS, name.text))
      return RefuseOption(commands, command, *names);
  }
  LfRequire(!invocation->loose_word.text[0], PETSC_COMM_WORLD, "%s", invocation->loose_word.text);
  return PETSC_SUCCESS;
}

PetscErrorCode CheckSolverOptions(const Invocation *invocation)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const char **names;

  if (!LfOptionIsGiven("-model")) return PETSC_SUCCESS; /* there is no solver yet */
  PetscCall(ListUnread(invocation, &arena, &names));
  for (; *names; names++) {
    const LfMessage name = LfFormat("-%s", *names);
    if (Matches("-ksp_*,-pc_*", name.text) && !Matches(PETSC_VIEWERS, name.text))
      return RefuseOption(NULL, NULL, *names);
  }
  return PETSC_SUCCESS;
}

/* To ask for an option is to mark it as read. */
PetscErrorCode PoolOptionUse(const Invocation *invocation)
{
  for (int i = 0; i < invocation->given.count; i++) {
    const char *name = invocation->given.item[i].name;
    PetscBool read;
    PetscCall(PetscOptionsUsed(NULL, name + 1, &read));
    double anywhere = read;
    PetscCall(LfReduce(PETSC_COMM_WORLD, MPI_MAX, 1, &anywhere));
    if (anywhere) PetscCall(PetscOptionsHasName(NULL, NULL, name, &read));
  }
  return PETSC_SUCCESS;
}

/* PETSc itself reads some options of every program as it starts. */
static bool MayChangeTheRun(const char *name)
{
  return LfOptionNamed(name)->name || Matches(PETSC_FAMILIES, name);
}

PetscErrorCode ReviewOptions(Invocation *invocation)
{
  const LfGivenOptions *given = &invocation->given;

  for (int i = 0; i < given->count; i++) {
    const LfGivenOption *option = &given->item[i];
    const bool late = !invocation->in_worker && Matches(READ_AT_THE_END, option->name);
    PetscBool read;
    PetscCall(PetscOptionsUsed(NULL, option->name + 1, &read));
    if (option->ambient && (read || late) && MayChangeTheRun(option->name))
      LfWarn(&invocation->warnings, "%s%s%.100s comes from %s", option->name, *option->text ? " " : "", option->text,
             option->source);
    if (!option->ambient && !read && !late && !Matches("-skip_petscrc", option->name))
      LfWarn(&invocation->warnings, "the option %s had no effect", option->name);
  }
  return PETSC_SUCCESS;
}
