/* Paths in time with their momenta, in the model's own variables. Nothing in this folder is collective. */
#ifndef LF_SOLVERS_INSTANTON_TIMED_PATH_H
#define LF_SOLVERS_INSTANTON_TIMED_PATH_H

#include "models/compiled/hamiltonian.h"
#include "support/matrices.h"

typedef struct {
  int dim, steps;
  double *x;       /* steps + 1 points */
  double *p, *h;   /* the momentum and the time of each step */
  double phase[2]; /* of the beginning and the end, where these lie on cycles */
  double softness; /* the multiple of the crossing's `added_noise` that stands beside D; see relax.h */
  bool exact;      /* its effect is taken out again */
} LfTimedPath;

static inline double *LfTimedPoint(const LfTimedPath *path, ptrdiff_t i)
{
  return path->x + i * path->dim;
}

static inline double *LfTimedMomentum(const LfTimedPath *path, ptrdiff_t step)
{
  return path->p + step * path->dim;
}

/* Gives a path that has its `dim` new arrays, of zeros. */
PetscErrorCode LfTimedPathAllocate(LfArena *arena, int steps, LfTimedPath *path);
PetscErrorCode LfTimedPathCopy(const LfTimedPath *path, LfArena *arena, LfTimedPath *copy);
/* The point at a share of a step's time. */
void LfTimedPathWithin(const LfTimedPath *path, int step, double share, double *x);
/* With each step cut in two. */
PetscErrorCode LfTimedPathHalve(const LfTimedPath *path, LfArena *arena, LfTimedPath *finer);

/* The model at the midpoints of the steps, as in models/compiled/hamiltonian.h. */
typedef struct {
  const LfHamiltonian *hamiltonian;
  double *x, *drift, *diffusion, *slope, *A, *curvature;
} LfAlongPath;

PetscErrorCode LfAlongPathCreate(const LfHamiltonian *hamiltonian, int steps, LfArena *arena, LfAlongPath *along);
/* These return whether all values are finite. The first sets only x, the drift and the diffusion. */
bool LfAlongPathField(const LfTimedPath *path, LfAlongPath *along);
bool LfAlongPathEvaluate(const LfTimedPath *path, LfAlongPath *along);

static inline const double *LfDiffusionAt(const LfAlongPath *along, int step)
{
  return along->diffusion + step * LfDiffusionStride(along->hamiltonian);
}

/* p . D p, the rate at which the action grows. */
static inline double LfPower(const LfTimedPath *path, const LfAlongPath *along, int step)
{
  return fmax(LfQuadraticForm(path->dim, LfDiffusionAt(along, step), LfTimedMomentum(path, step)), 0);
}

#endif
