/* An options prefix for all that we read from PETSc's database, in our own code and in PETSc's solvers alike. */
#ifndef LF_SUPPORT_PREFIX_H
#define LF_SUPPORT_PREFIX_H

#include "support/base.h"

/* Declare it LfScoped(LfPrefixEnd) = {0}. */
typedef struct {
  PetscOptions options;
  bool pushed;
} LfPrefix;

/* From now on the database holds only the options that began with the prefix, without it. NULL changes nothing. */
PetscErrorCode LfPrefixBegin(const char *prefix, LfPrefix *scope);
void LfPrefixEnd(LfPrefix *scope);

#endif
