#include "mesh/stencil.h"

#include <stdlib.h>

/* Correlations below this are rounding errors, and get no direction of their own. */
static const double NEGLIGIBLE = 1e-13;

/* dim + 1 lattice vectors that sum to zero, any dim of which are a basis. */
typedef struct {
  int dim, vector[LF_MAX_DIM + 1][LF_MAX_DIM];
  double tensor[LF_MAX_DIM][LF_MAX_DIM];
} Superbase;

static double Product(const Superbase *base, int i, int j)
{
  double sum = 0, size = 0;

  for (int a = 0; a < base->dim; a++)
    for (int b = 0; b < base->dim; b++) {
      const double term = base->vector[i][a] * base->tensor[a][b] * base->vector[j][b];
      sum += term, size += fabs(term);
    }
  return fabs(sum) > NEGLIGIBLE * size ? sum : 0;
}

/* Flips one vector that makes an acute angle with another. Returns false if there is none. */
static bool FlipAcutePair(Superbase *base)
{
  for (int i = 0; i < base->dim; i++)
    for (int j = i + 1; j <= base->dim; j++) {
      if (Product(base, i, j) <= 0) continue;
      for (int d = 0; d < base->dim; d++) {
        for (int k = 0; k <= base->dim; k++)
          if (k != i && k != j) base->vector[k][d] += (base->dim == 2 ? 2 : 1) * base->vector[i][d];
        base->vector[i][d] *= -1;
      }
      return true;
    }
  return false;
}

/* The lattice step at right angles to all vectors but i and j. */
static void Normal(const Superbase *base, int i, int j, int *step)
{
  /* The unused axes stand in for the vectors that a lower dimension lacks. */
  int others[2][LF_MAX_DIM] = {{0, 1, 0}, {0, 0, 1}}, count = 0;

  for (int k = 0; k <= base->dim; k++)
    if (k != i && k != j) memcpy(others[count++], base->vector[k], sizeof others[0]);
  for (int d = 0; d < LF_MAX_DIM; d++)
    step[d] = others[0][(d + 1) % 3] * others[1][(d + 2) % 3] - others[0][(d + 2) % 3] * others[1][(d + 1) % 3];
}

static void AddDirection(LfStencil *stencil, const int *step, double weight)
{
  for (int link = 0; link < stencil->links; link++)
    if (!memcmp(stencil->step[link], step, sizeof stencil->step[link])) {
      stencil->weight[link / 2] += weight;
      return;
    }
  for (int d = 0; d < LF_MAX_DIM; d++) {
    stencil->step[stencil->links][d] = step[d];
    stencil->step[stencil->links + 1][d] = -step[d];
    stencil->reach[d] = PetscMax(stencil->reach[d], abs(step[d]));
  }
  stencil->weight[stencil->directions++] = weight;
  stencil->links += 2;
}

bool LfStencilDecompose(const LfGrid *grid, const double *diffusion, LfStencil *stencil)
{
  const int dim = grid->dim;
  Superbase base = {.dim = dim};

  *stencil = (LfStencil){0};
  for (int a = 0; a < dim; a++) {
    base.vector[a][a] = 1, base.vector[dim][a] = -1;
    AddDirection(stencil, base.vector[a], 0);
    for (int b = 0; b < dim; b++) {
      const double scale = sqrt(diffusion[a * dim + a]) * sqrt(diffusion[b * dim + b]), entry = diffusion[a * dim + b];
      if (fabs(entry) > NEGLIGIBLE * scale) base.tensor[a][b] = entry / (LfGridWidth(grid, a) * LfGridWidth(grid, b));
    }
  }
  for (int flips = 0; FlipAcutePair(&base); flips++)
    for (int d = 0; d < dim; d++)
      if (flips > 1000 || abs(base.vector[dim][d]) + abs(base.vector[0][d]) > 1000) return false;
  for (int i = 0; i < dim; i++)
    for (int j = i + 1; j <= dim; j++) {
      int step[LF_MAX_DIM];
      Normal(&base, i, j, step);
      if (Product(&base, i, j) < 0) AddDirection(stencil, step, -Product(&base, i, j));
    }
  return PetscMax(stencil->reach[0], PetscMax(stencil->reach[1], stencil->reach[2])) <= LF_MAX_REACH;
}
