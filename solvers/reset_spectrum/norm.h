/* The norm of a Krylov space. A backward solution may be huge where the system never goes, and under the plain norm a
   projection of L then has eigenvalues far from any of its own. Weighted by the steady density, L makes nothing grow.
 */
#ifndef LF_SOLVERS_RESET_SPECTRUM_NORM_H
#define LF_SOLVERS_RESET_SPECTRUM_NORM_H

#include "solvers/reset_spectrum/resolvent.h"
#include "solvers/resets/renewal.h"

/* The root of each row's weight. A solution that counts rare events is tiny in the well, and of the order of 1 at the
   threshold, while each place on the way between matters alike. For that, give its size in the well; else zero. */
PetscErrorCode LfWeighRows(const LfCircuitResolvent *resolvent, const LfRenewal *renewal, double in_well,
                           LfArena *arena, const double **roots);

#endif
