/* Strict readers of the PETSc options database: PETSc's own accept "nan", ranges and missing values. They refuse a
   number that the option's row in the table does not allow. */
#ifndef LF_SUPPORT_OPTIONS_H
#define LF_SUPPORT_OPTIONS_H

#include "support/option_table.h"

/* Refuses a number of the wrong kind, or beyond the option's limits. For setters; the readers call it themselves. */
PetscErrorCode LfOptionCheck(MPI_Comm comm, const char *name, double value);

bool LfOptionIsGiven(const char *name);

/* The option's text, owned by the database, or NULL if the option is absent. An empty value is refused. */
PetscErrorCode LfOptionText(MPI_Comm comm, const char *name, const char **text);

/* Reads up to `capacity` numbers, separated by commas, from the text of the option `name`; NULL has none. */
PetscErrorCode LfParseNumbers(MPI_Comm comm, const char *name, const char *text, int capacity, double *values,
                              int *count);

/* Up to `capacity` numbers separated by commas, if the option is a list; *count is 0 if the option is absent. */
PetscErrorCode LfOptionNumbers(MPI_Comm comm, const char *name, int capacity, double *values, int *count);

/* These leave *value alone if the option is absent. */
PetscErrorCode LfOptionFlag(const char *name, bool *value);
PetscErrorCode LfOptionNumber(MPI_Comm comm, const char *name, double *value);
PetscErrorCode LfOptionWhole(MPI_Comm comm, const char *name, int *value);
/* For an upper limit that only the run knows. */
PetscErrorCode LfOptionWholeUpTo(MPI_Comm comm, const char *name, double most, int *value);
/* For a caller that has a stricter rule, or words its own refusal. */
PetscErrorCode LfOptionUnchecked(MPI_Comm comm, const char *name, double *value);

typedef struct {
  const char *option, *name, *text; /* the name is what follows the prefix in the option */
} LfFamilyMember;

/* Every option that starts with a prefix such as "-target_", whether it has been read before or not, in the order of
   the command line. The list lives in the arena. */
PetscErrorCode LfOptionFamily(MPI_Comm comm, const char *prefix, LfArena *arena, int *count, LfFamilyMember **members);

/* Every option that nothing has read, without its dash. The names live in the arena, and NULL ends them. */
PetscErrorCode LfOptionsUnread(LfArena *arena, const char ***names);

/* prefix.c. An options prefix for all that we read from PETSc's database, in our own code and in PETSc's solvers alike.
 */

/* Declare it LfScoped(LfPrefixEnd) = {0}. */
typedef struct {
  PetscOptions options;
  bool pushed;
} LfPrefix;

/* From now on the database holds only the options that began with the prefix, without it. NULL changes nothing. */
PetscErrorCode LfPrefixBegin(const char *prefix, LfPrefix *scope);
void LfPrefixEnd(LfPrefix *scope);

#endif
