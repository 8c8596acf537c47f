/* The one table of options. The readers, the public setters, the help, the manual page, the shell completion and the
   fingerprint of a sweep all take from it what they know about an option. */
#ifndef LF_SUPPORT_OPTION_TABLE_H
#define LF_SUPPORT_OPTION_TABLE_H

#include "support/base.h"

typedef enum {
  LF_OPTION_TEXT,
  LF_OPTION_FLAG,
  LF_OPTION_NUMBER,
  LF_OPTION_POSITIVE,
  LF_OPTION_NOT_NEGATIVE,
  LF_OPTION_WHOLE,
  LF_OPTION_CELLS, /* a whole number of a mesh's cells */
} LfOptionKind;

typedef struct {
  const char *name; /* one that ends in NAME stands for a family, as -model_NAME does for -model_c */
  const char *example, *help;
  LfOptionKind kind;
  bool list;            /* takes several values, separated by commas */
  bool collects;        /* a repeat adds to the list */
  bool neutral;         /* changes no number of a run, so a sweep may resume with another value */
  double fallback;      /* the default; zero also where the command works one out */
  double lo, hi;        /* both included; there are no limits if hi is zero */
  const char *range_is; /* if not NULL, a refusal says this between the name and "from lo to hi" */
} LfOption;

/* Ends with a NULL name. */
extern const LfOption LF_OPTIONS[];

/* Whether `name` is the listed option, or a member of the listed family. Ignores case. */
bool LfOptionMatches(const char *listed, const char *name);

/* The option's row. Any other name gets the last row, which has no name and no limits. */
const LfOption *LfOptionNamed(const char *name);

/* The row with the help and the default that a command gives it. */
LfOption LfOptionOf(const char *command, const char *name);

#endif
