/* Trees of values as bytes, to send to other ranks or to keep on disk, exactly. */
#ifndef LF_POSTPROC_RESULT_SERIALISE_H
#define LF_POSTPROC_RESULT_SERIALISE_H

#include "postproc/result/value.h"

typedef struct {
  char *data;
  size_t size;
} LfBytes;

/* FNV-1a. A hash starts from LF_EMPTY_HASH. */
#define LF_EMPTY_HASH UINT64_C(0xcbf29ce484222325)
uint64_t LfHash(uint64_t hash, const void *data, size_t size);

/* The bytes live in the arena, and hold their own length and checksum. */
PetscErrorCode LfValuePack(const LfValue *record, LfArena *arena, LfBytes *bytes);

/* Collective. A file of those bytes. */
PetscErrorCode LfValueSave(MPI_Comm comm, const char *path, const LfValue *record);

/* Reads one packed record from the start of the bytes, and moves them past it. Returns NULL if they are damaged, or
   come from a machine with another byte order. */
LfValue *LfValueUnpack(LfBytes *bytes, LfArena *arena);

#endif
