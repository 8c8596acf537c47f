/* What the fuzzers share. Each defines FuzzOne, which libFuzzer drives through entry.c, or else seeded.c does. */
#ifndef LF_TESTS_FUZZ_FUZZ_H
#define LF_TESTS_FUZZ_FUZZ_H

#include "support/files.h"

/* Must succeed or refuse the input. A NUL follows the bytes. */
PetscErrorCode FuzzOne(const char *bytes, size_t size);

/* A file in a folder that lasts as long as the process. */
LfPath ScratchPath(const char *name);
/* Returns the path. */
LfPath WriteScratch(const char *name, const void *bytes, size_t size);

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
