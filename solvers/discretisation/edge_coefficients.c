#include "solvers/discretisation/edge_coefficients.h"

/* Of the correlation matrix. Below it an inverse would be mostly rounding. */
static const double LEAST_DETERMINANT = 1e-12;

enum { BATCH = LF_EDGE_BATCH, ENTRIES = LF_MAX_DIM * LF_MAX_DIM };

/* In cells: a wall itself may lie outside the model's domain by a rounding error. */
static const double OFF_WALL = 1e-9;

/* A direction whose weight is below this share of the trace may be missing from the stencil. */
static const double NEGLIGIBLE_WEIGHT = 1e-4;

/* The model at a batch of points, laid out as the model's functions do. */
typedef struct {
  const LfScheme *scheme;
  const LfMesh *mesh;
  LfEdgeCoefficients *coefficients;
  LfMessage *problem;
  double x[LF_MAX_DIM * BATCH], diffusion[ENTRIES * BATCH];
  double drift[LF_MAX_DIM * BATCH]; /* F, and then F - div D */
} Batch;

static void PlaceAlong(Batch *batch, int axis, double shift)
{
  const LfMesh *mesh = batch->mesh;
  const int count = batch->coefficients->count;
  const double edge = mesh->grid.periodic[axis] ? INFINITY : 0.5 - OFF_WALL, last = mesh->all.hi[axis] - 1;

  for (int i = 0; i < count; i++)
    batch->x[axis * count + i] =
        LfMeshCoordinate(mesh, axis, PetscClipInterval(batch->coefficients->at[axis][i] + shift, -edge, last + edge));
}

/* Explains the failure at one of the points, if there is one. */
static bool Accept(const Batch *batch, int bad, LfMessage (*explain)(const LfDynamics *, const double *))
{
  double point[LF_MAX_DIM] = {0};

  if (bad < 0) return true;
  for (int d = 0; d < batch->mesh->grid.dim; d++) point[d] = batch->x[d * batch->coefficients->count + bad];
  *batch->problem = explain(batch->scheme->dynamics, point);
  return false;
}

static bool EvaluateNoise(const Batch *batch, double *diffusion)
{
  return Accept(batch, LfDynamicsDiffusion(batch->scheme->dynamics, batch->coefficients->count, batch->x, diffusion),
                LfDynamicsExplainNoise);
}

/* Takes one axis's part of div D off the drift. Where D jumps, it is D P that is continuous, and the difference of ln D
   gives that. */
static bool SubtractDivergence(Batch *batch, int axis, double span)
{
  const LfScheme *scheme = batch->scheme;
  const int dim = scheme->grid.dim, count = batch->coefficients->count, own = (axis * dim + axis) * count,
            wall = 2 * axis;
  const bool may_jump = scheme->dynamics->noise.switches && !scheme->vanishes[wall] && !scheme->vanishes[wall + 1];
  const double per_length = 1 / (span * batch->mesh->width[axis]);
  double sides[2][ENTRIES * BATCH];

  for (int side = 0; side < 2; side++) {
    PlaceAlong(batch, axis, (side - 0.5) * span);
    if (!EvaluateNoise(batch, sides[side])) return false;
  }
  PlaceAlong(batch, axis, 0);
  for (int i = 0; i < count; i++) {
    const double mean = may_jump ? LfLogarithmicMean(sides[0][own + i], sides[1][own + i]) : 0;
    const double scale = mean > 0 ? per_length * batch->diffusion[own + i] / mean : per_length;
    for (int d = 0; d < dim; d++) {
      const int entry = (d * dim + axis) * count + i;
      batch->drift[d * count + i] -= scale * (sides[1][entry] - sides[0][entry]);
    }
  }
  return true;
}

/* A stencil has more than the axes where the noise is correlated at another time. */
static void MoveIndependently(const Batch *batch, int axis)
{
  LfEdgeCoefficients *coefficients = batch->coefficients;
  const int count = coefficients->count, own = (axis * batch->mesh->grid.dim + axis) * count;

  if (axis >= batch->mesh->grid.dim) {
    for (int i = 0; i < count; i++) coefficients->weight[i] = coefficients->speed[i] = coefficients->upwind[i] = 0;
    return;
  }
  const double per_width = 1 / batch->mesh->width[axis];
  for (int i = 0; i < count; i++) {
    const double speed = batch->drift[axis * count + i] * per_width;
    coefficients->weight[i] = batch->diffusion[own + i] * per_width * per_width;
    coefficients->speed[i] = coefficients->weight[i] > 0 ? speed : 0;
    coefficients->upwind[i] = speed - coefficients->speed[i];
  }
}

/* The inverse among the variables that have noise, by way of the correlations. Returns false if they are dependent. */
static bool Invert(const LfTensor *tensor, LfTensor *inverse)
{
  double scale[LF_MAX_DIM], r[LF_MAX_DIM]; /* r[a] is between the two axes other than a */

  for (int a = 0; a < LF_MAX_DIM; a++) scale[a] = tensor->entry[a][a] > 0 ? 1 / sqrt(tensor->entry[a][a]) : 0;
  for (int a = 0; a < LF_MAX_DIM; a++)
    r[a] = tensor->entry[(a + 1) % 3][(a + 2) % 3] * scale[(a + 1) % 3] * scale[(a + 2) % 3];
  const double determinant = 1 + 2 * r[0] * r[1] * r[2] - r[0] * r[0] - r[1] * r[1] - r[2] * r[2];
  if (!(determinant > LEAST_DETERMINANT)) return false;
  const double factor = 1 / determinant;
  for (int a = 0; a < LF_MAX_DIM; a++) {
    const int b = (a + 1) % 3, c = (a + 2) % 3;
    inverse->entry[a][a] = (1 - r[a] * r[a]) * scale[a] * scale[a] * factor;
    inverse->entry[b][c] = inverse->entry[c][b] = (r[b] * r[c] - r[a]) * scale[b] * scale[c] * factor;
  }
  return true;
}

static bool Covers(const LfStencil *stencil, const LfTensor *tensor, const LfSplit *split)
{
  const double trace = tensor->entry[0][0] + tensor->entry[1][1] + tensor->entry[2][2];

  for (int k = 0; k < split->count; k++)
    if (split->weight[k] > NEGLIGIBLE_WEIGHT * trace && LfStencilFind(stencil, split->step[k]) == stencil->directions)
      return false;
  return true;
}

/* Returns false if the stencil lacks a direction that the noise needs at this point. */
static bool MoveTogether(const Batch *batch, const LfStencil *stencil, int direction, int i)
{
  const LfMesh *mesh = batch->mesh;
  LfEdgeCoefficients *coefficients = batch->coefficients;
  const int dim = mesh->grid.dim, count = coefficients->count, *step = stencil->step[(ptrdiff_t)2 * direction];
  const LfTensor tensor = LfSchemeTensor(batch->scheme, batch->diffusion + i, count);
  const double at[] = {coefficients->at[0][i], coefficients->at[1][i], coefficients->at[2][i]};
  const bool axis = direction < dim;
  double fall = 0; /* of U along the edge */
  LfTensor inverse;
  LfSplit split;

  if (!LfTensorSplit(dim, &tensor, &split) || (direction == 0 && !Covers(stencil, &tensor, &split))) return false;
  coefficients->weight[i] = LfSplitWeight(&split, step);
  coefficients->speed[i] = coefficients->upwind[i] = 0;
  if (!axis && coefficients->weight[i] == 0) return true;
  if (batch->scheme->flat || (axis && tensor.entry[direction][direction] == 0) || !Invert(&tensor, &inverse)) {
    if (axis) coefficients->upwind[i] = batch->drift[direction * count + i] / mesh->width[direction];
    return true;
  }
  if (axis && LfRunsAlongWall(mesh, step, at))
    coefficients->weight[i] = LfWeightAlongWall(coefficients->weight[i], 1 / inverse.entry[direction][direction]);
  for (int a = 0; a < dim; a++) {
    const double slope = step[0] * inverse.entry[0][a] + step[1] * inverse.entry[1][a] + step[2] * inverse.entry[2][a];
    fall += slope * batch->drift[a * count + i] / mesh->width[a];
  }
  coefficients->speed[i] = coefficients->weight[i] * fall;
  return true;
}

bool LfMeasureEdges(const LfScheme *scheme, const LfMesh *mesh, const LfStencil *stencil, int direction, double span,
                    LfEdgeCoefficients *coefficients, LfMessage *problem)
{
  const LfNoise *noise = &scheme->dynamics->noise;
  Batch batch;

  batch.scheme = scheme;
  batch.mesh = mesh;
  batch.coefficients = coefficients;
  batch.problem = problem;
  for (int d = 0; d < mesh->grid.dim; d++) PlaceAlong(&batch, d, 0);
  if (!EvaluateNoise(&batch, batch.diffusion) ||
      !Accept(&batch, LfDynamicsDrift(scheme->dynamics, coefficients->count, batch.x, batch.drift),
              LfDynamicsExplainUndefined))
    return false;
  for (int d = 0; d < mesh->grid.dim && noise->varies && span > 0; d++)
    if ((noise->correlated || d == direction) && !SubtractDivergence(&batch, d, span)) return false;
  if (!noise->correlated) MoveIndependently(&batch, direction);
  for (int i = 0; i < coefficients->count && noise->correlated; i++)
    if (!MoveTogether(&batch, stencil, direction, i)) {
      LfAppend(problem, "the correlation of the noise changes too much for one mesh; for noise that changes in time, "
                        "save the run part of the way, and continue it with -from");
      return false;
    }
  return true;
}
