/* Any bytes must be refused as a file of options, in both syntaxes, or give options that PETSc's database takes. */
#include "support/option_sources.h"
#include "tests/fuzz/fuzz.h"

static PetscErrorCode Read(char *option, const char *bytes, size_t size)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(PetscOptionsDestroy) PetscOptions database = NULL;
  LfPath path = WriteScratch("options", bytes, size);
  LfGivenOptions options;

  const LfArguments typed = {2, (LfArgument[]){{"-skip_petscrc", ""}, {option, path.text}}};
  PetscCall(LfOptionsGather(PETSC_COMM_SELF, &typed, &arena, &options));
  PetscCall(PetscOptionsCreate(&database));
  for (int i = 0; i < PetscMin(options.count, LF_MAX_OPTIONS); i++)
    PetscCall(PetscOptionsSetValue(database, options.item[i].name, options.item[i].text));
  return PETSC_SUCCESS;
}

PetscErrorCode FuzzOne(const char *bytes, size_t size)
{
  const PetscErrorCode code = Read("-options_file", bytes, size);
  return code && code != PETSC_ERR_USER_INPUT ? code : Read("-options_file_yaml", bytes, size);
}
