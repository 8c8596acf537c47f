#include "studies/evolve/marginals.h"

/* A marginal is believed where it stands this far above its deepest dip below zero. Further out it is taken to fall at
   least as a Gaussian does, or the ripples of a coarse mesh would push the walls out. */
static const double CLEAR_OF_RIPPLES = 2;

/* The moments are right on any mesh, so that Gaussian needs fewer spare cells than the driver leaves beside it. */
static const double SPARE_CELLS = 1.5;

/* Ripples still count by this share: too little to move a wall, and enough to have the wall's effect measured. */
static const double SHARE_OF_RIPPLES = 1e-6;

PetscErrorCode LfMarginalsCreate(LfMarginals *marginals, LfArena *arena)
{
  const LfMesh *mesh = &marginals->evolution->mesh;
  const int *cells = mesh->all.hi;

  for (int d = 0; d < LF_MAX_DIM; d++) marginals->seen[d] = LfArenaTake(arena, (size_t)cells[d], sizeof(double));
  return LfAllocateAll(mesh->comm, arena, cells[0] + cells[1] + cells[2], &marginals->now);
}

/* Returns the ripple at the ends, over the peak. */
static double Note(int cells, const double *now, double faint_mass, double *seen)
{
  double mass = 0, mean = 0, variance = 0, peak = 0, ripple = 0;

  for (int i = 0; i < cells; i++) {
    mass += now[i];
    mean += now[i] * i;
    peak = PetscMax(peak, now[i]);
    ripple = PetscMax(ripple, -CLEAR_OF_RIPPLES * now[i]);
  }
  if (!(mass > LF_FAINT_MASS)) return 0;
  mean /= mass;
  for (int i = 0; i < cells; i++) variance += now[i] * PetscSqr(i - mean) / mass;
  for (int i = 0; i < cells; i++) {
    const double distance = fabs(i - mean) + SPARE_CELLS;
    const double gaussian = ripple > 0 ? peak * exp(-distance * distance / (2 * fmax(variance, 0.1))) : 0;
    const double believed = fmax(fmax(now[i] - ripple, fmin(gaussian, fabs(now[i]))), SHARE_OF_RIPPLES * fabs(now[i]));
    seen[i] = fmax(seen[i], believed / peak * fmin(mass / faint_mass, 1));
  }
  return fmin(fmax(fabs(now[0]), fabs(now[cells - 1])), ripple) / peak;
}

PetscErrorCode LfMarginalsWatch(LfMarginals *marginals, const double *state)
{
  const LfMesh *mesh = &marginals->evolution->mesh;
  const int *cells = mesh->all.hi, length = LfBlockExtent(&mesh->owned, 0), layers = cells[0] + cells[1] + cells[2];
  double *now[] = {marginals->now, marginals->now + cells[0], marginals->now + cells[0] + cells[1]};

  memset(marginals->now, 0, sizeof(double) * layers);
  LfForEachRow (row, mesh, &mesh->owned) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < length; i++) {
      now[0][row.at[0] + i] += state[row.ordinal + i];
      sum += state[row.ordinal + i];
    }
    for (int d = 1; d < LF_MAX_DIM; d++) now[d][row.at[d]] += sum;
  }
  PetscCall(LfReduce(mesh->comm, MPI_SUM, layers, marginals->now));
  for (int d = 0; d < PetscMin(mesh->grid.dim, LF_MAX_DIM); d++)
    marginals->ripple = fmax(marginals->ripple, Note(cells[d], now[d], marginals->faint_mass, marginals->seen[d]));
  return PETSC_SUCCESS;
}

double LfSeenAtWall(const LfMarginals *marginals, int wall)
{
  const LfMeshLayout *layout = &marginals->evolution->layout;

  if (layout->ends.target[wall] != LF_NO_TARGET || layout->grid.periodic[wall / 2]) return 0;
  return marginals->seen[wall / 2][wall % 2 ? layout->grid.cells[wall / 2] - 1 : 0];
}

void LfMarginalsProfile(const LfMarginals *marginals, LfProfile *profile)
{
  const LfMeshLayout *layout = &marginals->evolution->layout;
  const LfGrid *whole = &layout->ends.box, *mesh = &layout->grid;

  for (int d = 0; d < whole->dim; d++)
    for (int i = 0; i < whole->cells[d]; i++) {
      const double layer = (whole->lo[d] + (i + 0.5) * LfGridWidth(whole, d) - mesh->lo[d]) / LfGridWidth(mesh, d);
      const int wall = !i ? 2 * d : i == whole->cells[d] - 1 ? 2 * d + 1 : -1;
      double seen = layer >= 0 && layer < mesh->cells[d] ? marginals->seen[d][(int)layer] : 0;
      if (wall >= 0 && !whole->periodic[d]) seen = LfSeenAtWall(marginals, wall);
      profile->rise[d][i] = -log(seen);
    }
}
