#include "studies/fit/quadrature.h"

#include "support/dense.h"

/* A node so far out would add nothing but a solve at absurd parameters. */
static const double LEAST_WEIGHT = 1e-7;

/* A normal density is cut off at so many deviations. */
static const double NORMAL_REACH = 6;

/* The nodes are the eigenvalues of the matrix of the orthogonal polynomials' recurrence. */
static PetscErrorCode GaussRule(LfSpreadShape shape, int n, double *nodes, double *weights)
{
  double jacobi[LF_MOST_GAUSS_NODES * LF_MOST_GAUSS_NODES] = {0}, vectors[LF_MOST_GAUSS_NODES * LF_MOST_GAUSS_NODES];

  for (int k = 1; k < n; k++)
    jacobi[k * n + k - 1] = jacobi[(k - 1) * n + k] = shape == LF_SPREAD_NORMAL ? sqrt(k) : k / sqrt(16.0 * k * k - 4);
  PetscCheck(LfDenseEigensystem(n, jacobi, nodes, vectors), PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK found no rule");
  for (ptrdiff_t k = 0; k < n; k++) weights[k] = PetscSqr(vectors[k * n]);
  return PETSC_SUCCESS;
}

PetscErrorCode LfQuadratureCreate(int dim, const LfSpreadShape *shapes, int nodes, LfArena *arena, LfQuadrature *rule)
{
  double node[LF_MAX_SPREADS][LF_MOST_GAUSS_NODES], weight[LF_MAX_SPREADS][LF_MOST_GAUSS_NODES], sum = 0;
  const int total = (int)pow(nodes, dim);

  *rule = (LfQuadrature){0};
  PetscCall(LfAllocate(arena, (size_t)total * dim + 1, &rule->node));
  PetscCall(LfAllocate(arena, total, &rule->weight));
  for (int d = 0; d < dim; d++) PetscCall(GaussRule(shapes[d], nodes, node[d], weight[d]));
  for (int i = 0; i < total; i++) {
    double product = 1;
    for (int d = 0, rest = i; d < dim; d++, rest /= nodes) {
      rule->node[rule->count * dim + d] = node[d][rest % nodes];
      product *= weight[d][rest % nodes];
    }
    if (product < LEAST_WEIGHT) continue;
    rule->weight[rule->count++] = product;
    sum += product;
  }
  for (int i = 0; i < rule->count; i++) rule->weight[i] /= sum;
  return PETSC_SUCCESS;
}

void LfChebyshevNodes(int count, double *nodes)
{
  for (int k = 0; k < count; k++) nodes[k] = -cos(M_PI * k / (count - 1));
}

void LfChebyshevWeights(int count, const double *nodes, double x, double *weights)
{
  double sum = 0;

  for (int k = 0; k < count; k++) {
    const double sign = k % 2 ? -1 : 1, share = k == 0 || k == count - 1 ? 0.5 : 1;
    weights[k] = sign * share / (x == nodes[k] ? 1e-100 : x - nodes[k]);
    sum += weights[k];
  }
  for (int k = 0; k < count; k++) weights[k] /= sum;
}

/* Lagrange's weights, at this share of the middle interval. */
LF_INLINE void StencilWeights(double share, double *weights)
{
  const double a = share + 2, b = share + 1, c = share, d = share - 1, e = share - 2, f = share - 3;
  const double ab = a * b, cd = c * d, ef = e * f;

  weights[0] = b * cd * ef * (-1.0 / 120);
  weights[1] = a * cd * ef * (1.0 / 24);
  weights[2] = ab * d * ef * (-1.0 / 12);
  weights[3] = ab * c * ef * (1.0 / 12);
  weights[4] = ab * cd * f * (-1.0 / 24);
  weights[5] = ab * cd * e * (1.0 / 120);
}

LF_VECTORISED void LfInterpolateEvenly(const double *restrict curve, int count, const double *restrict places,
                                       double *restrict values)
{
  for (int i = 0; i < count; i++) {
    const int interval = (int)places[i];
    double weights[LF_STENCIL], sum = 0;
    StencilWeights(places[i] - interval, weights);
    for (int k = 0; k < LF_STENCIL; k++) sum += weights[k] * curve[interval - LF_STENCIL_BEFORE + k];
    values[i] = sum;
  }
}

static double HalfSupport(LfSpreadShape shape, double size)
{
  return shape == LF_SPREAD_NORMAL ? NORMAL_REACH * size : size / 2;
}

int LfSmoothingReach(LfSpreadShape shape, double size)
{
  return size > 0 ? (int)ceil(HalfSupport(shape, size)) + LF_STENCIL / 2 : 0;
}

/* The integral is taken in pieces within which the interpolant is one polynomial and the density is smooth. */
void LfSmoothingKernel(LfSpreadShape shape, double size, double *kernel)
{
  static const double nodes[] = {0.0694318442029737, 0.3300094782075719, 0.6699905217924281, 0.9305681557970263},
                      gauss[] = {0.1739274225687269, 0.3260725774312731, 0.3260725774312731, 0.1739274225687269};
  const int reach = LfSmoothingReach(shape, size);
  const double end = HalfSupport(shape, size);
  double weights[LF_STENCIL], sum = 0;

  memset(kernel, 0, sizeof(double) * (2 * reach + 1));
  for (double from = -end; from < end;) {
    const int interval = (int)floor(from);
    const double to = fmin(fmin(interval + 1, from + size), end);
    for (int g = 0; g < LfLength(nodes); g++) {
      const double place = from + (to - from) * nodes[g];
      const double mass = (to - from) * gauss[g] * (shape == LF_SPREAD_NORMAL ? exp(-PetscSqr(place / size) / 2) : 1);
      StencilWeights(place - interval, weights);
      for (int k = 0; k < LF_STENCIL; k++) kernel[reach + interval - LF_STENCIL_BEFORE + k] += mass * weights[k];
      sum += mass;
    }
    from = to;
  }
  for (int k = 0; k <= 2 * reach; k++) kernel[k] = sum > 0 ? kernel[k] / sum : k == reach;
}
