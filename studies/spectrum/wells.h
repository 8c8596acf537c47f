/* Deep wells, between which the system jumps too seldom for a linear operator to show the rates.

   Their modes are the first few, before a wide gap. Each well gets a small ball at its peak. From each, the backward
   equations of solvers/passage give the mean time T_i until another ball or a target, and the chance q_ij of each. The
   small chain with the rates q_ij / T_i has the slow eigenvalues, but for a share that is their ratio to the fast ones
   (Bovier, Eckhoff, Gayrard and Klein 2002, Commun. Math. Phys. 228, 219). The functions are collective. */
#ifndef LF_STUDIES_SPECTRUM_WELLS_H
#define LF_STUDIES_SPECTRUM_WELLS_H

#include "studies/driver/question.h"
#include "studies/spectrum/plan.h"

/* Starts as {0}. */
typedef struct {
  LfArena arena;
  int count; /* zero if there are none */
  int (*peak)[LF_MAX_DIM];
  LfVectors density, share; /* of each well: its own density, and the chance to settle in it */
  double settling;          /* a bound on the time that it takes to get to a ball */
  LfSmallChain jumps;
  LfEigensystem system; /* of that */
  double unsettled;     /* the share by which its rates may still change */
} LfWells;

/* Finds the wells and their peaks, but not the jumps. */
PetscErrorCode LfWellsFind(const LfSpectrumPlan *plan, const LfMesh *mesh, const LfModes *modes, LfWells *wells);
void LfWellsRelease(LfWells *wells);

/* Gives the first modes the vectors and the eigenvalues of the jumps. */
void LfWellsReplaceModes(const LfWells *wells, LfModes *modes);

/* jumps.c. The chain lives in the wells' arena. Raises their `unsettled`, and the climb of the solve's profile. */
PetscErrorCode LfMeasureJumps(const LfSpectrumPlan *plan, const LfDynamics *dynamics, LfSolve *solve, LfWells *wells,
                              LfSmallChain *jumps);

#endif
