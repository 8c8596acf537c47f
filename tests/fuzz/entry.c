#include "tests/fuzz/fuzz.h"

#if __has_feature(address_sanitizer)
#include <sanitizer/lsan_interface.h>
#else
#define __lsan_disable() (void)0
#define __lsan_enable() (void)0
#endif

static char folder[] = "/tmp/landflux-fuzz-XXXXXX";

static void RemoveFolder(void)
{
  (void)PetscRMTree(folder);
}

LfPath ScratchPath(const char *name)
{
  return LfFormatPath("%s/%s", folder, name);
}

LfPath WriteScratch(const char *name, const void *bytes, size_t size)
{
  const LfPath path = ScratchPath(name);
  FILE *file = fopen(path.text, "wb");

  if (!file || fwrite(bytes, 1, size, file) != size || fclose(file)) abort();
  return path;
}

int LLVMFuzzerInitialize(int *argc, char ***argv) /* NOLINT(readability-non-const-parameter): libFuzzer's signature */
{
  (void)argc, (void)argv;
  __lsan_disable(); /* libFuzzer exits without ending MPI */
  if (PetscInitializeNoArguments() || PetscPopSignalHandler() || PetscPushErrorHandler(PetscReturnErrorHandler, NULL) ||
      !mkdtemp(folder) || atexit(RemoveFolder))
    abort();
  __lsan_enable();
  return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const PetscErrorCode code = FuzzOne(LfArenaCopy(&arena, (const char *)data, size), size);

  if (code && code != PETSC_ERR_USER_INPUT) abort();
  return 0;
}
