/* One run from the start to the end, on one mesh. The functions that return an error code are collective. */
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
  double fineness; /* of that grid, over the first; a mesh that follows the density goes by this */
  LfStepAccuracy accuracy;
  double doubt;          /* see LfStartFill */
  LfProfile *profile;    /* to be filled, or NULL */
  bool shown;            /* it may be the one that is reported, and needs its frames */
  const char *save_path; /* for snapshots, or NULL */

  /* What comes of it. */
  LfArena arena;
  const char *unfit;                      /* why the rates of high order do not suit; there is then nothing else */
  double *readings;                       /* a row for each output time */
  int unresolved;                         /* a target that the mesh misses in part, or LF_NO_TARGET */
  int order;                              /* of the mesh's error */
  double scatter, coarseness[LF_MAX_DIM]; /* see LfSolve */
  double ripple;                          /* at the walls, over the peak */
  double walls_error;                     /* of a mesh that follows the density, relative to each number's scale */
  int steps;
  bool exact_steps; /* their error is known to be within the accuracy */

  /* Fields, on the owned cells of a grid that is larger than the one ordered if the mesh has moved out of that. */
  LfGrid field_grid;
  LfBlock owned;
  double *frame[LF_FRAMES], *U; /* no frame is negative; U is at the end */
  double *final, *final_means;  /* with their signs: the cells' values, and the means over the cells */
  double *smear;                /* a signed error of those that no finer mesh would show, or NULL */
  LfSnapshots snapshots;

  int outputs; /* so far */
  double began, shown_at;
} LfEvolveSolution;

/* plain_solve.c and high_order_solve.c */
PetscErrorCode LfSolveWithPlainRates(LfEvolvePlan *plan, LfEvolveSolution *solution);
PetscErrorCode LfSolveWithHighOrder(LfEvolvePlan *plan, LfEvolveSolution *solution);

/* solution.c. What those share with following_solve.c. */

/* For fields on a mesh's owned cells. */
PetscErrorCode LfEvolveSolutionPrepare(const LfEvolvePlan *plan, const LfMesh *mesh, LfEvolveSolution *solution);
void LfEvolveSolutionRelease(LfEvolveSolution *solution);

/* Whether a step that has reached a time has passed the next output. One at the time of a jump shows the state just
   before it. */
bool LfOutputIsDue(const LfEvolvePlan *plan, const LfEvolveSolution *solution, const LfEpoch *epoch, double time);

/* Whether the next output's density is kept; and, if it is, keeps it. Its negative values go, in place, and the others
   make up for them. */
bool LfKeepsDensity(const LfEvolvePlan *plan, const LfEvolveSolution *solution);
PetscErrorCode LfKeepDensity(const LfEvolvePlan *plan, LfEvolveSolution *solution, double *density);

/* Fills U from the final density, which lies on this mesh. */
PetscErrorCode LfKeepLandscape(const LfMesh *mesh, LfEvolveSolution *solution);

/* Not collective. Adds a mass at a point to a density on the owned cells, in shares that keep its mean. */
void LfShowPoint(const LfMesh *mesh, const double *x, double mass, double *shown);

PetscErrorCode LfRemoveNegatives(MPI_Comm comm, int cells, double *density);

void LfReportSolveProgress(const LfEvolvePlan *plan, LfEvolveSolution *solution, double time);

/* The output time of a frame. Most happens early, so they crowd there. */
static inline int LfFrameIndex(const LfEvolvePlan *plan, int frame)
{
  const int last = plan->times - 1, share = (int)round(last * (frame + 1) * (frame + 2) / 20.0);
  return PetscMin(PetscMax(share, frame + 1), last);
}

#endif
