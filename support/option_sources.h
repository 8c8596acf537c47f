/* Options from all the places where PETSc looks for them, each with the place that it came from. PETSc's own readers
   forget that place, keep only the last of a name, and do not survive a file that includes itself.

   All of this works before PetscInitialize, once MPI runs. The functions that take a communicator are collective. */
#ifndef LF_SUPPORT_OPTION_SOURCES_H
#define LF_SUPPORT_OPTION_SOURCES_H

#include "support/arguments.h"
#include "support/option_syntax.h"

/* In the order in which they apply: ~/.petscrc, ./.petscrc and ./petscrc unless -skip_petscrc is typed,
   PETSC_OPTIONS, PETSC_OPTIONS_YAML, and what is typed. Files, prefixes and aliases are written out. */
PetscErrorCode LfOptionsGather(MPI_Comm comm, const LfArguments *typed, LfArena *arena, LfGivenOptions *options);

#endif
