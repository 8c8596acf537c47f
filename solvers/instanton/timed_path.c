#include "solvers/instanton/timed_path.h"

PetscErrorCode LfTimedPathAllocate(LfArena *arena, int steps, LfTimedPath *path)
{
  path->steps = steps;
  PetscCall(LfAllocate(arena, (steps + 1) * path->dim, &path->x));
  PetscCall(LfAllocate(arena, steps * path->dim, &path->p));
  return LfAllocate(arena, steps, &path->h);
}

PetscErrorCode LfTimedPathCopy(const LfTimedPath *path, LfArena *arena, LfTimedPath *copy)
{
  *copy = *path;
  PetscCall(LfAllocateCopy(arena, (path->steps + 1) * path->dim, path->x, &copy->x));
  PetscCall(LfAllocateCopy(arena, path->steps * path->dim, path->p, &copy->p));
  return LfAllocateCopy(arena, path->steps, path->h, &copy->h);
}

/* The cubic through the four nearest points. Straight lines would cut the corners of a slow spiral by more than it
   decays. */
void LfTimedPathWithin(const LfTimedPath *path, int step, double share, double *x)
{
  const int first = PetscClipInterval(step - 1, 0, path->steps - 3);
  double time[4] = {0};

  for (int j = 1; j < 4; j++) time[j] = time[j - 1] + path->h[first + j - 1];
  const double at = time[step - first] + share * path->h[step];
  memcpy(x, LfTimedPoint(path, step), sizeof(double) * path->dim);
  for (int j = 0; j < 4; j++) {
    double weight = 1;
    for (int k = 0; k < 4; k++) weight *= k == j ? 1 : (at - time[k]) / (time[j] - time[k]);
    for (int d = 0; d < path->dim; d++)
      x[d] += weight * (LfTimedPoint(path, first + j)[d] - LfTimedPoint(path, step)[d]);
  }
}

PetscErrorCode LfTimedPathHalve(const LfTimedPath *path, LfArena *arena, LfTimedPath *finer)
{
  *finer = *path;
  PetscCall(LfTimedPathAllocate(arena, 2 * path->steps, finer));
  memcpy(finer->x, path->x, sizeof(double) * path->dim);
  for (int i = 0; i < finer->steps; i++) LfTimedPathWithin(path, i / 2, i % 2 ? 1 : 0.5, LfTimedPoint(finer, i + 1));
  for (int i = 0; i < finer->steps; i++) {
    const int own = i / 2, beside = PetscClipInterval(own + (i % 2 ? 1 : -1), 0, path->steps - 1);
    const double share = path->h[own] / (2 * (path->h[own] + path->h[beside]));
    finer->h[i] = path->h[own] / 2;
    LfAddMultiple(path->dim, 1 - share, LfTimedMomentum(path, own), LfTimedMomentum(finer, i));
    LfAddMultiple(path->dim, share, LfTimedMomentum(path, beside), LfTimedMomentum(finer, i));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfAlongPathCreate(const LfHamiltonian *hamiltonian, int steps, LfArena *arena, LfAlongPath *along)
{
  const size_t dim = hamiltonian->dim, vectors = steps * dim;

  along->hamiltonian = hamiltonian;
  PetscCall(LfAllocate(arena, vectors, &along->x));
  PetscCall(LfAllocate(arena, vectors, &along->drift));
  PetscCall(LfAllocate(arena, vectors, &along->slope));
  PetscCall(LfAllocate(arena, dim * (LfDiffusionStride(hamiltonian) ? vectors : dim), &along->diffusion));
  PetscCall(LfAllocate(arena, vectors * dim, &along->A));
  return LfAllocate(arena, vectors * dim, &along->curvature);
}

bool LfAlongPathField(const LfTimedPath *path, LfAlongPath *along)
{
  for (int i = 0; i < path->steps * path->dim; i++) along->x[i] = (path->x[i] + path->x[i + path->dim]) / 2;
  return LfHamiltonianField(along->hamiltonian, path->steps, along->x, along->drift, along->diffusion);
}

bool LfAlongPathEvaluate(const LfTimedPath *path, LfAlongPath *along)
{
  return LfAlongPathField(path, along) &&
         LfHamiltonianSlope(along->hamiltonian, path->steps, along->x, path->p, along->slope) &&
         LfHamiltonianCurvature(along->hamiltonian, path->steps, along->x, path->p, along->A, along->curvature);
}
