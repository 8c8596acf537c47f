/* One run from the start to the end, on one mesh. */
#ifndef LF_STUDIES_EVOLVE_SOLVE_H
#define LF_STUDIES_EVOLVE_SOLVE_H

#include "postproc/store/snapshots.h"
#include "studies/driver/question.h"
#include "studies/evolve/observables.h"

/* The densities that a result keeps, for its picture; the last is at the end. */
enum { LF_FRAMES = 4 };

/* Starts as {0} but for the orders. */
typedef struct {
  /* The orders. */
  LfGrid grid;
  LfStepAccuracy accuracy;
  double doubt;          /* see LfStartFill */
  LfProfile *profile;    /* to be filled, or NULL */
  const char *save_path; /* for snapshots, or NULL */

  /* What comes of it. */
  LfArena arena;
  double *readings; /* a row for each output time */
  int unresolved;   /* a target that the mesh misses in part, or LF_NO_TARGET */
  int order;        /* of the mesh's error */
  double scatter;   /* see LfSurfacesScatter */
  int steps;
  LfBlock owned;
  double *frame[LF_FRAMES], *U; /* on the owned cells; U is at the end */
  LfSnapshots snapshots;
} LfEvolveSolution;

/* Collective. */
PetscErrorCode LfEvolveSolve(LfEvolvePlan *plan, LfEvolveSolution *solution);
void LfEvolveSolutionRelease(LfEvolveSolution *solution);

/* The output time of a frame. Most happens early, so they crowd there. */
static inline int LfFrameIndex(const LfEvolvePlan *plan, int frame)
{
  const int last = plan->times - 1, share = (int)round(last * (frame + 1) * (frame + 2) / 20.0);
  return PetscMin(PetscMax(share, frame + 1), last);
}

#endif
