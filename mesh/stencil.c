#include "mesh/stencil.h"

/* Correlations below this are rounding errors, and get no direction of their own. */
static const double NEGLIGIBLE = 1e-13;

/* dim + 1 lattice vectors that sum to zero, any dim of which are a basis. */
typedef struct {
  int dim, vector[LF_MAX_DIM + 1][LF_MAX_DIM];
  const LfTensor *tensor;
} Superbase;

static double Product(const Superbase *base, int i, int j)
{
  double sum = 0, size = 0;

  for (int a = 0; a < base->dim; a++)
    for (int b = 0; b < base->dim; b++) {
      const double term = base->vector[i][a] * base->tensor->entry[a][b] * base->vector[j][b];
      sum += term;
      size += fabs(term);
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

LfTensor LfTensorInCells(const LfGrid *grid, const double *diffusion, int stride)
{
  const ptrdiff_t row = (ptrdiff_t)grid->dim * stride, diagonal = row + stride;
  LfTensor tensor = {0};

  for (int a = 0; a < grid->dim; a++)
    for (int b = 0; b < grid->dim; b++) {
      const double entry = diffusion[a * row + (ptrdiff_t)b * stride];
      if (a == b || fabs(entry) > NEGLIGIBLE * sqrt(diffusion[a * diagonal]) * sqrt(diffusion[b * diagonal]))
        tensor.entry[a][b] = entry / (LfGridWidth(grid, a) * LfGridWidth(grid, b));
    }
  return tensor;
}

static int Length(const int *step)
{
  return PetscMax(abs(step[0]), PetscMax(abs(step[1]), abs(step[2])));
}

bool LfTensorSplit(int dim, const LfTensor *tensor, LfSplit *split)
{
  Superbase base = {.dim = dim, .tensor = tensor};

  split->count = 0;
  for (int a = 0; a < dim; a++) {
    base.vector[a][a] = 1;
    base.vector[dim][a] = -1;
  }
  for (int flips = 0; FlipAcutePair(&base); flips++)
    if (flips > 1000 || Length(base.vector[dim]) + Length(base.vector[0]) > 4 * LF_MAX_REACH * dim) return false;
  for (int i = 0; i < dim; i++)
    for (int j = i + 1; j <= dim; j++) {
      const double weight = -Product(&base, i, j);
      if (!(weight > 0)) continue;
      Normal(&base, i, j, split->step[split->count]);
      if (Length(split->step[split->count]) > LF_MAX_REACH) return false;
      split->weight[split->count++] = weight;
    }
  return true;
}

static bool AreParallel(const int *a, const int *b)
{
  return (a[0] == b[0] && a[1] == b[1] && a[2] == b[2]) || (a[0] == -b[0] && a[1] == -b[1] && a[2] == -b[2]);
}

double LfSplitWeight(const LfSplit *split, const int *step)
{
  for (int k = 0; k < split->count; k++)
    if (AreParallel(split->step[k], step)) return split->weight[k];
  return 0;
}

LfStencil LfStencilOfAxes(int dim)
{
  LfStencil stencil = {0};
  for (int a = 0; a < dim; a++) (void)LfStencilAdd(&stencil, (int[]){a == 0, a == 1, a == 2}, 0);
  return stencil;
}

int LfStencilFind(const LfStencil *stencil, const int *step)
{
  int link = 0;

  while (link < stencil->links && !AreParallel(stencil->step[link], step)) link += 2;
  return link / 2;
}

bool LfStencilAdd(LfStencil *stencil, const int *step, double weight)
{
  const int direction = LfStencilFind(stencil, step);

  if (direction == LF_MAX_DIRECTIONS) return false;
  stencil->weight[direction] += weight;
  if (direction < stencil->directions) return true;
  for (int d = 0; d < LF_MAX_DIM; d++) {
    stencil->step[stencil->links][d] = step[d];
    stencil->step[stencil->links + 1][d] = -step[d];
    stencil->reach[d] = PetscMax(stencil->reach[d], abs(step[d]));
  }
  stencil->directions++;
  stencil->links += 2;
  return true;
}

double LfStencilNoiseAlong(const LfStencil *stencil, int axis)
{
  double sum = 0;
  for (int link = 0; link < stencil->links; link += 2)
    sum += stencil->weight[link / 2] * PetscSqr(stencil->step[link][axis]);
  return sum;
}

bool LfStencilDecompose(const LfGrid *grid, const double *diffusion, LfStencil *stencil)
{
  const LfTensor tensor = LfTensorInCells(grid, diffusion, 1);
  LfSplit split;

  *stencil = LfStencilOfAxes(grid->dim);
  if (!LfTensorSplit(grid->dim, &tensor, &split)) return false;
  for (int k = 0; k < split.count; k++) (void)LfStencilAdd(stencil, split.step[k], split.weight[k]);
  return true;
}
