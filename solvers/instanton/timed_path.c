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

PetscErrorCode LfTimedPathHalve(const LfTimedPath *path, LfArena *arena, LfTimedPath *finer)
{
  *finer = *path;
  PetscCall(LfTimedPathAllocate(arena, 2 * path->steps, finer));
  for (int i = 0; i <= finer->steps; i++) {
    LfAddMultiple(path->dim, 0.5, LfTimedPoint(path, i / 2), LfTimedPoint(finer, i));
    LfAddMultiple(path->dim, 0.5, LfTimedPoint(path, (i + 1) / 2), LfTimedPoint(finer, i));
  }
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
