/* A paper's data file, as a tree of its lines. doc/reproduce.md describes the format. */
#ifndef LF_STUDIES_REPRODUCE_PAPER_H
#define LF_STUDIES_REPRODUCE_PAPER_H

#include "models/model.h"

/* A line `software` has the form of a claim, but tests landflux and is not counted. */
#define LF_CLAIM_KINDS "printed,trend,reference"

typedef struct LfPaperLine {
  const char *keyword;
  const char *name; /* the word after the keyword, for those that take one; otherwise "" */
  const char *text; /* the rest */
  const char *file;
  int line;
  struct LfPaperLine *parent, *first, *last, *next;
} LfPaperLine;

/* A NULL name ends the list. */
extern const LfBuiltinModel LF_BUILTIN_PAPERS[];

/* Collective. Reads a built-in paper or a file, and of each {full|quick} keeps one side. The root's name is the
   paper's. */
PetscErrorCode LfPaperRead(MPI_Comm comm, const char *name, bool quick, LfArena *arena, const LfPaperLine **paper);

/* The first of `entry` and those after it that has the keyword, or NULL. */
const LfPaperLine *LfEntryFrom(const LfPaperLine *entry, const char *keyword);

#define LfForEachEntry(entry, parent, keyword)                                                                         \
  for (const LfPaperLine *(entry) = LfEntryFrom((parent)->first, keyword); (entry);                                    \
       (entry) = LfEntryFrom((entry)->next, keyword))

/* A child with that keyword and name, or NULL. */
const LfPaperLine *LfEntryNamed(const LfPaperLine *parent, const char *keyword, const char *name);

/* The text of the entry's child with that keyword, or else of its parent's; "" if neither has one. */
const char *LfEntrySetting(const LfPaperLine *entry, const char *keyword);

bool LfEntryIsClaim(const LfPaperLine *entry);

#define LfEntryRequire(condition, comm, entry, format, ...)                                                            \
  LfRequire(condition, comm, "%s, line %d: " format, (entry)->file, (entry)->line, __VA_ARGS__)

#endif
