/* The option -box, for a model's variables or for those of recorded data. */
#ifndef LF_SUPPORT_OPTION_BOX_H
#define LF_SUPPORT_OPTION_BOX_H

#include "support/base.h"

/* Reads x=-2:2,y=0:1 in any order, or the ends alone in the variables' order. ends[d] gets the low and the high one,
   and two zeros for a variable that is not named, or if the option is absent. */
PetscErrorCode LfOptionBox(MPI_Comm comm, int dim, const char *const *names, double (*ends)[2]);

#endif
