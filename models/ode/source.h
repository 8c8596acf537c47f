/* The text of a model, and messages that point into it. */
#ifndef LF_MODELS_ODE_SOURCE_H
#define LF_MODELS_ODE_SOURCE_H

#include "support/text.h"

/* Every rank holds the same source and so meets the same errors. */
typedef struct {
  MPI_Comm comm;
  LfArena *arena;
  const char *name;
  const char *text; /* UTF-8 with LF line ends */
  char *work;       /* a lower-case copy, which the reader cuts into statements; positions point into it */
  LfWarnings *warnings;
  bool ordinary_precedence; /* rather than XPPAUT's */
  bool placeless;           /* there is no text for a message to point into */
} LfSource;

/* Fills text and work from bytes as LfDecodeText takes them. */
PetscErrorCode LfSourceDecode(LfSource *source, const char *bytes, size_t size);

/* "file:line:column" */
LfMessage LfSourcePlace(const LfSource *source, const char *at);

/* As LfRefuse and LfRequire, with the place before the message. */
void LfSourceRaise(const LfSource *source, const char *at, const char *format, ...) LF_PRINTF(3, 4);
#define LfSourceRefuse(source, at, ...) return LfSourceRaise(source, at, __VA_ARGS__), PETSC_ERR_USER_INPUT
#define LfSourceRequire(condition, source, at, ...)                                                                    \
  do {                                                                                                                 \
    if (!(condition)) LfSourceRefuse(source, at, __VA_ARGS__);                                                         \
  } while (0)

void LfSourceWarn(const LfSource *source, const char *at, const char *warning);

/* A position in a statement, which ends in a NUL. Every function below first skips spaces. */
typedef struct {
  const LfSource *source;
  const char *at;
} LfCursor;

char LfCursorPeek(LfCursor *cursor);
/* Steps over the token if it comes next. */
bool LfCursorAccept(LfCursor *cursor, const char *token);
bool LfCursorAtName(LfCursor *cursor);
PetscErrorCode LfCursorExpect(LfCursor *cursor, const char *token);
PetscErrorCode LfCursorExpectEnd(LfCursor *cursor);
/* The name lives in the source's arena. */
PetscErrorCode LfCursorName(LfCursor *cursor, const char **name);
/* A literal with an optional sign. */
PetscErrorCode LfCursorNumber(LfCursor *cursor, double *value);
/* The same, as the whole value of an item in a list. */
PetscErrorCode LfOdeReadValue(LfCursor *cursor, double *value);
/* Steps over the commas between the items of a list; false at its end. */
bool LfCursorNextItem(LfCursor *cursor);
/* Always fails: "expected WHAT, found ...". */
PetscErrorCode LfCursorUnexpected(LfCursor *cursor, const char *what);

/* For refusals that several parts of the reader make. */
static const char LF_NO_ARRAYS[] = "arrays are not supported; write out each equation";
static const char LF_MEMORY_ADVICE[] = "write a memory that decays exponentially as one more variable";

#endif
