/* What every source file needs: the C library, error codes, scoped clean-up and arenas. */
#ifndef LF_SUPPORT_BASE_H
#define LF_SUPPORT_BASE_H

#include <ctype.h>
#include <errno.h>
#include <float.h>
#include <inttypes.h>
#include <landflux/compat.h>
#include <limits.h>
#include <locale.h>
#include <math.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
  LF_MAX_DIM = 3,        /* variables on a mesh */
  LF_MAX_VARIABLES = 32, /* variables in a model */
  LF_MAX_TARGETS = 32,
  LF_MESSAGE_SIZE = 1024,
};

#define LfLength(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define LF_PRINTF(format_index, first_index) __attribute__((format(printf, format_index, first_index)))

/* Calls destroy(&variable) when the variable leaves its scope, so that an early return by PetscCall leaks nothing. */
#define LfScoped(destroy) __attribute__((cleanup(destroy), unused))

/* Until the scope ends, this thread reads and prints numbers with a decimal point, whatever locale its host has set. */
#define LF_IN_C_LOCALE                                                                                                 \
  LfScoped(LfLocaleRestore) const locale_t hosts_locale_ = uselocale(newlocale(LC_ALL_MASK, "C", 0))

static inline void LfLocaleRestore(const locale_t *previous)
{
  const locale_t ours = uselocale(*previous);
  if (ours != *previous) freelocale(ours);
}

/* Hands a scoped object to the caller. */
#define LfMove(destination, source) (*(destination) = (source), (source) = NULL)

/* Refuses the user's input. Every rank of comm must reach the same verdict. */
#define LfRefuse(comm, ...) return LfRaiseBadInput(comm, __VA_ARGS__), PETSC_ERR_USER_INPUT
#define LfRequire(condition, comm, ...)                                                                                \
  do {                                                                                                                 \
    if (!(condition)) LfRefuse(comm, __VA_ARGS__);                                                                     \
  } while (0)

/* Calls PETSc's error handler. PETSc's own formatting would print the number 1 as "1.". */
void LfRaiseBadInput(MPI_Comm comm, const char *format, ...) LF_PRINTF(2, 3);

/* This process's rank, and the number of ranks. The null communicator, on which an error may be raised, has one. */
int LfRank(MPI_Comm comm);
int LfRanks(MPI_Comm comm);

/* Collective. Fails on every rank if any rank has a message, with the message of the first such rank. */
PetscErrorCode LfFailTogether(MPI_Comm comm, PetscErrorCode code, const char *message);

/* Collective. Reduce in place. */
PetscErrorCode LfReduce(MPI_Comm comm, MPI_Op op, int count, double *values);

/* Collective. Adds up, in place, numbers that are held as their logarithms. */
PetscErrorCode LfReduceLnSum(MPI_Comm comm, int count, double *logarithms);

/* ln(exp(a) + exp(b)) */
static inline double LfLnSum(double a, double b)
{
  const double larger = fmax(a, b);
  return larger == -INFINITY ? larger : larger + log1p(exp(-fabs(a - b)));
}

/* For qsort: the rising order of doubles, or of structures whose first member is one. */
static inline int LfCompareLeading(const void *a, const void *b)
{
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* How many of some values in rising order are not above x. */
static inline int LfCountUpTo(int count, const double *values, double x)
{
  PetscInt found; /* the last that equals x; or else -1 - the number that are smaller */

  (void)PetscFindReal(x, count, values, DBL_TRUE_MIN, &found);
  return (int)(found < 0 ? -1 - found : found + 1);
}

/* Widens the interval from *lo to *hi so that it holds x, unless that is NaN. */
static inline void LfWiden(double x, double *lo, double *hi)
{
  *lo = fmin(*lo, x);
  *hi = fmax(*hi, x);
}

/* Owns any number of allocations, and frees them together. Starts as {0}. */
typedef struct {
  struct LfArenaBlock *blocks;
  bool exhausted; /* an allocation has failed */
} LfArena;

/* Zeroed memory, or NULL with arena->exhausted set. Large blocks are aligned for vector instructions. */
void *LfArenaTake(LfArena *arena, size_t count, size_t size);
char *LfArenaCopy(LfArena *arena, const char *text, size_t length);
/* A copy of a whole string. NULL stays NULL. */
char *LfArenaText(LfArena *arena, const char *text);
PetscErrorCode LfArenaCheck(const LfArena *arena);
/* Collective. As LfArenaCheck, but all ranks fail together. */
PetscErrorCode LfArenaCheckAll(MPI_Comm comm, const LfArena *arena);
void LfArenaRelease(LfArena *arena);

#define LfAllocate(arena, count, pointer)                                                                              \
  ((*(pointer) = LfArenaTake(arena, (size_t)(count), sizeof(**(pointer))))                                             \
       ? PETSC_SUCCESS                                                                                                 \
       : ((void)LfArenaCheck(arena), PETSC_ERR_MEM))
#define LfAllocateCopy(arena, count, from, pointer)                                                                    \
  (LfAllocate(arena, count, pointer)                                                                                   \
       ? PETSC_ERR_MEM                                                                                                 \
       : (memcpy(*(pointer), from, sizeof(**(pointer)) * (size_t)(count)), PETSC_SUCCESS))

/* Collective. As LfAllocate, but all ranks fail together, also for what was taken from the arena before. */
#define LfAllocateAll(comm, arena, count, pointer)                                                                     \
  (*(pointer) = LfArenaTake(arena, (size_t)(count), sizeof(**(pointer))), LfArenaCheckAll(comm, arena))

/* Collective. Concatenates every rank's records of `size` bytes, in rank order, on every rank. */
PetscErrorCode LfGatherAll(MPI_Comm comm, LfArena *arena, size_t size, int count, const void *mine, int *total,
                           void **all);

/* Memory for machine code. It is never writable and executable at once. */

/* Writable pages that the arena owns, or NULL. That does not exhaust the arena. */
unsigned char *LfArenaTakePages(LfArena *arena, size_t bytes);

/* Makes such pages executable and read-only. Returns false on a system that forbids it. */
bool LfSealPages(unsigned char *pages);

/* Arrays in an arena that grow by one item at a time. */

/* An array with room for one more than `count` items, or NULL. The room is not recorded: it doubles whenever the count
   reaches a power of two. */
static inline void *LfArenaExtend(LfArena *arena, void *array, int count, size_t size)
{
  if (count & (count - 1)) return array;
  void *larger = LfArenaTake(arena, count ? 2 * (size_t)count : 1, size);
  return larger && count ? memcpy(larger, array, count * size) : larger;
}

/* Makes (*array)[count] a zeroed item. The array must have started empty, and have grown only in this way. */
#define LfGrow(arena, count, array)                                                                                    \
  ((*(array) = LfArenaExtend(arena, *(array), count, sizeof(**(array)))) ? PETSC_SUCCESS                               \
                                                                         : ((void)LfArenaCheck(arena), PETSC_ERR_MEM))

#endif
