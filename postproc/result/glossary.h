/* What the words of the printed tables stand for: their units, and a note on those that do not explain themselves. */
#ifndef LF_POSTPROC_RESULT_GLOSSARY_H
#define LF_POSTPROC_RESULT_GLOSSARY_H

#include "postproc/result/result.h"

typedef struct {
  const char *words;    /* with commas, and with spaces for underscores; * stands for any name */
  const char *commands; /* in whose results they mean this, with commas; NULL for all */
  int time_power;       /* their unit is that of time to this power; zero if it is any other */
  const char *note;     /* or NULL */
} LfTerm;

/* NULL if the glossary lacks the heading. */
const LfTerm *LfTermOf(LfResult result, const char *heading);

/* Of a term, or of a variable's "mean" or "sd". Empty if there is none, or the model does not name it. */
LfMessage LfUnitOfHeading(LfResult result, const char *heading);

/* With spaces for underscores. */
LfMessage LfInWords(const char *key);

#endif
