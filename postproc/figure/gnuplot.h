#ifndef LF_POSTPROC_FIGURE_GNUPLOT_H
#define LF_POSTPROC_FIGURE_GNUPLOT_H

#include "support/base.h"

/* Collective. Runs the script that lies beside the picture. If gnuplot is not installed, *drawn is false. */
PetscErrorCode LfGnuplotRun(MPI_Comm comm, const char *picture, PetscBool *drawn);

#endif
