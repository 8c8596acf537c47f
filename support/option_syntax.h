/* The two ways to write options in a file. Every rank holds the same text, and so meets the same errors. */
#ifndef LF_SUPPORT_OPTION_SYNTAX_H
#define LF_SUPPORT_OPTION_SYNTAX_H

#include "support/base.h"

enum {
  LF_MAX_OPTIONS = 512, /* of different names: the size of the database in PETSc 3.18 */
  LF_MAX_OPTION_LETTERS = 255,
  LF_MAX_GIVEN_OPTIONS = 16 * LF_MAX_OPTIONS, /* with their repeats */
};

typedef struct {
  const char *name;   /* with its dash; NULL for a typed word that follows no option */
  const char *text;   /* "" if there is no value */
  const char *source; /* the name of a file or of a variable of the environment; NULL if it was typed */
  int line;           /* in that source, from 1 */
  bool ambient;       /* from petscrc or the environment, which every program that uses PETSc reads */
} LfGivenOption;

/* Lives in an arena. Starts as {0}. */
typedef struct {
  int count;
  LfGivenOption *item;
} LfGivenOptions;

typedef struct {
  MPI_Comm comm;
  LfArena *arena;
  const char *source;
  const char *text; /* UTF-8 with LF line ends */
} LfOptionsText;

/* option_syntax.c. Refuses one too many. */
PetscErrorCode LfGivenOptionsAdd(MPI_Comm comm, LfArena *arena, LfGivenOption option, LfGivenOptions *options);

/* PETSc's "alias -new -old" comes out as an option of this name, with the text "-new -old". */
#define LF_ALIAS "alias"

/* Words as on a command line, with quotes and comments. */
PetscErrorCode LfOptionsParsePlain(const LfOptionsText *text, LfGivenOptions *options);

/* option_yaml.c. Nested keys are joined by _, and the items of a list by commas. A null leaves an option out. */
PetscErrorCode LfOptionsParseYaml(const LfOptionsText *text, LfGivenOptions *options);

/* Whether PETSc takes a word for an option's name, and not for a value such as -1. */
bool LfIsOptionName(const char *word);

#endif
