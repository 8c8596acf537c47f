/* A tree of values, shaped like JSON. Building never fails on the spot: every function takes a NULL parent and then
   returns NULL, so one check of the arena at the end is enough. */
#ifndef LF_POSTPROC_RESULT_VALUE_H
#define LF_POSTPROC_RESULT_VALUE_H

#include "support/estimate.h"
#include "support/files.h"
#include "support/text.h"

typedef enum { LF_VALUE_NUMBER, LF_VALUE_FLAG, LF_VALUE_TEXT, LF_VALUE_LIST, LF_VALUE_RECORD } LfValueKind;

typedef struct LfValue {
  LfValueKind kind;
  const char *key; /* NULL in a list */
  double number;   /* NaN is null */
  const char *text;
  bool detail;      /* for programs, not for the table that people read */
  int count, index; /* of its children, and its own among its parent's */
  struct LfValue *first, *last, *next;
  LfArena *arena;
} LfValue;

#define LfForEachChild(child, parent)                                                                                  \
  for (const LfValue *(child) = (parent) ? (parent)->first : NULL; (child); (child) = (child)->next)

LfValue *LfValueCreateRoot(LfArena *arena);

/* Keys and texts are copied. */
LfValue *LfValueAdd(LfValue *parent, const char *key, LfValueKind kind);
LfValue *LfValueAddNumber(LfValue *parent, const char *key, double number);
LfValue *LfValueAddFlag(LfValue *parent, const char *key, bool flag);
LfValue *LfValueAddText(LfValue *parent, const char *key, const char *text);
LfValue *LfValueAddNumbers(LfValue *parent, const char *key, int count, const double *numbers);
/* Adds a record to a list, with its first member. */
LfValue *LfValueAddRow(LfValue *list, const char *key, const char *text);
/* These add KEY and KEY_error. A matrix is given by rows. */
LfValue *LfValueAddEstimate(LfValue *parent, const char *key, LfEstimate estimate);
LfValue *LfValueAddEstimates(LfValue *parent, const char *key, int count, const LfEstimate *estimates);
LfValue *LfValueAddMatrix(LfValue *parent, const char *key, int rows, int columns, const LfEstimate *estimates);
LfValue *LfValueAsDetail(LfValue *value);
/* With all its members. Adds nothing for NULL. */
LfValue *LfValueAddCopy(LfValue *parent, const char *key, const LfValue *original);
/* Moves a root, which must be in the parent's arena, to the end of a list. */
void LfValueAdopt(LfValue *list, LfValue *root);

/* These change the value at a path, if there is one. */
void LfValueSetNumber(const LfValue *value, const char *path, double number);
void LfValueSetText(const LfValue *value, const char *path, const char *text);

/* These return NULL, NaN or "" where the path leads nowhere, or to something else. */
const LfValue *LfValueFind(const LfValue *value, const char *path);
const LfValue *LfValueItem(const LfValue *list, int index);
double LfValueNumber(const LfValue *value, const char *path);
const char *LfValueText(const LfValue *value, const char *path);
/* The last number of a list, or NaN. */
double LfValueLast(const LfValue *value, const char *path);
/* The first numbers of a list; NaN for those that it lacks. */
void LfValueReadNumbers(const LfValue *value, const char *path, int count, double *numbers);

/* The KEY_error that follows a KEY, or NULL. */
const LfValue *LfValueErrorOf(const LfValue *value);

/* serialise.c. Trees of values as bytes, to send to other ranks or to keep on disk, exactly. */
typedef struct {
  char *data;
  size_t size;
} LfBytes;

/* FNV-1a. A hash starts from LF_EMPTY_HASH. */
#define LF_EMPTY_HASH UINT64_C(0xcbf29ce484222325)
uint64_t LfHash(uint64_t hash, const void *data, size_t size);
/* Of the numbers and texts in a tree, which may be NULL. */
uint64_t LfValueHash(uint64_t hash, const LfValue *value);

/* The bytes live in the arena, and hold their own length and checksum. */
PetscErrorCode LfValuePack(const LfValue *record, LfArena *arena, LfBytes *bytes);

/* Collective. A file of those bytes. */
PetscErrorCode LfValueSave(MPI_Comm comm, const char *path, const LfValue *record);

/* Reads one packed record from the start of the bytes, and moves them past it. Returns NULL if they are damaged, or
   come from a machine with another byte order. */
LfValue *LfValueUnpack(LfBytes *bytes, LfArena *arena);

#endif
