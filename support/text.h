/* Small operations on strings. */
#ifndef LF_SUPPORT_TEXT_H
#define LF_SUPPORT_TEXT_H

#include "support/base.h"

/* A message under construction. What does not fit is cut off. Starts as {0}. */
typedef struct {
  char text[LF_MESSAGE_SIZE];
} LfMessage;

LfMessage LfFormat(const char *format, ...) LF_PRINTF(1, 2);
void LfAppend(LfMessage *message, const char *format, ...) LF_PRINTF(2, 3);
/* As LfAppend, after ", " unless the message is empty. */
void LfAppendItem(LfMessage *message, const char *format, ...) LF_PRINTF(2, 3);
/* "(1, 2.5)" */
LfMessage LfFormatPoint(int count, const double *x);
/* The fewest digits that read back as the same number. */
LfMessage LfFormatExactly(double number);

/* Finds the known name nearest to a misspelt one. Starts as {.typed = name}. */
typedef struct {
  const char *typed, *nearest;
  int distance;
} LfSuggestion;

void LfSuggestionConsider(LfSuggestion *suggestion, const char *known);
/* "; did you mean 'PREFIXname'?", or nothing if no name was considered. */
LfMessage LfSuggestionText(const LfSuggestion *suggestion, const char *prefix);

/* As strtod, with a decimal point in any locale. */
double LfLeadingNumber(const char *text, char **end);

/* Whether the whole of text[0..length) is one finite decimal number. */
bool LfParseNumber(const char *text, size_t length, double *value);

/* What a name in a model or an option consists of. */
#define LF_NAME_LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

/* Copies the next item of a list with commas, and moves *list past it. After the last, *list is NULL; then false. */
bool LfTakeItem(const char **list, LfMessage *item);
bool LfListHas(const char *list, const char *word);

bool LfStartsWith(const char *text, const char *prefix);
/* Ignores case. */
bool LfEndsWith(const char *text, const char *suffix);

/* The length of the valid UTF-8 sequence at text, or 0. */
int LfUtf8Length(const char *text);

/* Warnings, each kept once. Starts as {0}. */
typedef struct {
  int count;
  LfMessage items[16];
} LfWarnings;

void LfWarn(LfWarnings *warnings, const char *format, ...) LF_PRINTF(2, 3);

/* encoding.c. Text as editors, spreadsheets and word processors on any system leave it. */

/* Turns UTF-8, UTF-16, UTF-32 or Latin-1 with any line ends into UTF-8 with LF. A typographic minus, prime or space
   becomes the plain one, and invisible marks go. The bytes must be followed by a NUL. *text lives in the arena, and is
   NULL if the bytes are not text. */
PetscErrorCode LfDecodeText(const char *bytes, size_t size, LfArena *arena, char **text);

#endif
