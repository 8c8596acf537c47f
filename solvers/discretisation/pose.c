#include "solvers/discretisation/pose.h"

LfPoint LfPoseToModel(const LfPose *pose, LfPoint u)
{
  LfPoint x = LfMapPoint(&pose->axes, u);

  for (int d = 0; d < LF_MAX_DIM; d++) x.x[d] += pose->centre.x[d];
  return x;
}

LfPoint LfPoseToMesh(const LfPose *pose, LfPoint x)
{
  for (int d = 0; d < LF_MAX_DIM; d++) x.x[d] -= pose->centre.x[d];
  return LfMapPoint(&pose->inverse, x);
}

/* Maps `count` vectors, whose components lie `stride` apart. */
static void MapAll(const LfLinearMap *map, int dim, int count, ptrdiff_t stride, const double *restrict from,
                   double *restrict to)
{
  for (int a = 0; a < dim; a++) {
    memset(to + a * stride, 0, sizeof(double) * count);
    for (int b = 0; b < dim; b++)
      for (int i = 0; i < count && map->entry[a][b] != 0; i++)
        to[a * stride + i] += map->entry[a][b] * from[b * stride + i];
  }
}

void LfCoefficientsInPose(const LfTimedModel *model, const LfPose *pose, int count, const double *u, double *values)
{
  const int dim = model->dim, distinct = model->noise_varies ? count : 1;
  const ptrdiff_t vector = (ptrdiff_t)dim * count;
  double x[LF_MAX_DIM * LF_BLOCK], own[LF_MAX_COEFFICIENTS * LF_BLOCK], half[LF_MAX_COEFFICIENTS * LF_BLOCK];

  if (!pose || !count) {
    LfProgramRun(model->coefficients, count, u, values);
    return;
  }
  x[0] = 0; /* for the compiler, which cannot know that there are variables */
  MapAll(&pose->axes, dim, count, count, u, x);
  for (int d = 0; d < dim; d++)
    for (int i = 0; i < count; i++) x[d * count + i] += pose->centre.x[d];
  LfProgramRun(model->coefficients, count, x, own);
  MapAll(&pose->inverse, dim, count, count, own, values);
  for (ptrdiff_t row = 0; row < dim; row++)
    MapAll(&pose->inverse, dim, distinct, count, own + (1 + row) * vector, half + row * vector);
  for (ptrdiff_t column = 0; column < dim; column++)
    MapAll(&pose->inverse, dim, distinct, vector, half + column * count, values + vector + column * count);
  for (double *entry = values + vector; entry < values + (1 + dim) * vector; entry += count)
    for (int i = distinct; i < count; i++) entry[i] = entry[0];
}
