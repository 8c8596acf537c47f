/* The parts of LfRelax. With W = (D + softness R)^-1, a step's momentum is

       p = p0 + W (dx - h F - 2 h D p0) / 2h,

   where p0 is the last good one if the path is `exact`, and else zero. */
#ifndef LF_SOLVERS_INSTANTON_RELAXER_H
#define LF_SOLVERS_INSTANTON_RELAXER_H

#include "solvers/instanton/crossing.h"
#include "solvers/path/band.h"

typedef struct {
  LfArena arena;
  const LfCrossing *crossing;
  bool on_crest; /* see LfRelaxSettings */
  LfTimedPath *path;
  int dim, rows;
  LfAlongPath along;
  double *weight, *momentum; /* W and p of each step */
  double *shift;             /* p0 */
  double value, added, energy;
  double unsettled;                  /* the added noise's action on the change of p */
  double hold[2][LF_MAX_ENTRIES];    /* the Hessian of the cost of each end */
  double pull[2][LF_MAX_VARIABLES];  /* and its gradient */
  double *gradient, *newton, *start; /* by all points */
  double *before, *predicted;        /* the momenta at the start of a Newton step, and by linearisation at its end */
  LfBand positive, factor;
  int share; /* the index of the curvature's */
  double lift;
  double damping; /* Levenberg and Marquardt's, in units of the crossing's metric and rate */
} LfRelaxer;

static inline double *LfRelaxerWeight(const LfRelaxer *relaxer, int step)
{
  return relaxer->weight + step * LfDiffusionStride(relaxer->crossing->hamiltonian);
}

/* relaxer.c. A relaxer starts as {0}, or with its `on_crest`. */
PetscErrorCode LfRelaxerCreate(const LfCrossing *crossing, LfTimedPath *path, LfRelaxer *relaxer);
void LfRelaxerRelease(LfRelaxer *relaxer);

/* Sets the momenta of the path's points, and returns their action, with the cost of the ends. */
double LfRelaxerEvaluate(LfRelaxer *relaxer);

/* hessian.c. Sets `newton`. Returns the decrement, which is twice what the step expects to gain; or NaN. */
double LfRelaxerFindStep(LfRelaxer *relaxer);

/* As in LfRelaxed, from the factors of the last step. */
double LfRelaxerStiffness(LfRelaxer *relaxer);

#endif
