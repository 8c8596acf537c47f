/* The Hessian of the action by the points is a band matrix: Gauss and Newton's part, which is positive, less the
   model's curvature, of which as much is kept as leaves it so. */
#include "solvers/instanton/relaxer.h"

static const double CURVATURE_SHARES[] = {1, 0.99, 0.9, 0.6, 0};
enum { POWER_STEPS = 8 };

/* Of the stiffness that a point has by itself: the spring that forbids a shift in time. */
static const double PIN = 1e5;
/* Of the diagonal: the least and the most that is added where rounding has made the positive part look otherwise. */
static const double LEAST_LIFT = 1e-15, MOST_LIFT = 1e-8;

/* Adds the terms of a step's Hessian: 1/2h times B^T W B, for B = (-1 - hA/2, 1 - hA/2). */
static void AddPositivePart(LfRelaxer *relaxer, ptrdiff_t k)
{
  const int dim = relaxer->dim, first = (int)k * dim;
  const double h = relaxer->path->h[k], *W = LfRelaxerWeight(relaxer, k), *A = relaxer->along.A + k * dim * dim;
  double WA[LF_MAX_ENTRIES], AWA[LF_MAX_ENTRIES];

  LfMultiply(dim, W, A, WA);
  LfMultiplyLeftTransposed(dim, A, WA, AWA);
  for (int i = 0; i < dim; i++) {
    double *upper = LfBandRow(&relaxer->positive, first + i) + first;
    double *lower = LfBandRow(&relaxer->positive, first + dim + i) + first;
    for (int j = 0; j < dim; j++) {
      const double tension = W[i * dim + j] / (2 * h), square = h * AWA[i * dim + j] / 8;
      const double there = WA[i * dim + j] / 4, back = WA[j * dim + i] / 4;
      lower[j] += square - tension - there + back;
      if (j > i) continue;
      upper[j] += square + tension + there + back;
      lower[dim + j] += square + tension - there - back;
    }
  }
}

static void AddToPoint(LfRelaxer *relaxer, int point, const double *matrix)
{
  const int dim = relaxer->dim, first = point * dim;

  for (ptrdiff_t i = 0; i < dim; i++)
    LfAddMultiple((int)i + 1, 1, matrix + i * dim, LfBandRow(&relaxer->positive, first + (int)i) + first);
}

/* The direction of a step in units of a cycle's sizes, of such a length that the velocity has the component `power`. */
static void AlongStep(const LfTimedPath *path, int k, const LfCycle *cycle, double power, double *direction)
{
  const double *x = LfTimedPoint(path, k);
  double square = 0;

  for (int d = 0; d < path->dim; d++) square += PetscSqr((x[path->dim + d] - x[d]) / cycle->size[d]);
  for (int d = 0; d < path->dim; d++)
    direction[d] = power * path->h[k] * (x[path->dim + d] - x[d]) / PetscSqr(cycle->size[d]) / square;
}

/* Between two endless ends a shift in time costs nothing. So the point that climbs fastest keeps its height; or beside
   a cycle its phase, since it is easier to move the climb in time than all the spikes. */
static void PinTime(LfRelaxer *relaxer)
{
  const LfTimedPath *path = relaxer->path;
  const int dim = relaxer->dim;
  const LfPathEnd *end = relaxer->crossing->end;
  double most = 0, spring[LF_MAX_ENTRIES], p[LF_MAX_VARIABLES];
  int fastest = -1;

  if (!LfEndIsEndless(&end[0]) || !LfEndIsEndless(&end[1])) return;
  for (int k = 1; k + 1 < path->steps; k++) {
    const double power = LfPower(path, &relaxer->along, k);
    if (power > most) fastest = k;
    most = fmax(most, power);
  }
  if (fastest < 0) return;
  memcpy(p, LfTimedMomentum(path, fastest), sizeof(double) * dim);
  if (end[0].cycle || end[1].cycle) AlongStep(path, fastest, end[!end[0].cycle].cycle, most, p);
  for (int i = 0; i < dim * dim; i++) spring[i] = PIN * p[i / dim] * p[i % dim] / (most * path->h[fastest]);
  AddToPoint(relaxer, fastest, spring);
}

static void Damp(LfRelaxer *relaxer)
{
  const LfCrossing *crossing = relaxer->crossing;
  const LfTimedPath *path = relaxer->path;
  double spring[LF_MAX_ENTRIES];

  for (int k = 0; k <= path->steps && relaxer->damping > 0; k++) {
    const double strength = relaxer->damping * crossing->rate * path->h[PetscMin(k, path->steps - 1)];
    for (int i = 0; i < path->dim * path->dim; i++) spring[i] = strength * crossing->metric[i];
    AddToPoint(relaxer, k, spring);
  }
}

/* The curvature is taken with the path's momenta, which a residual beside a small softness does not upset. */
static bool Assemble(LfRelaxer *relaxer)
{
  const LfTimedPath *path = relaxer->path;
  const LfAlongPath *along = &relaxer->along;
  const int dim = relaxer->dim, inner = dim * path->steps;

  if (!LfHamiltonianSlope(along->hamiltonian, path->steps, along->x, relaxer->momentum, along->slope) ||
      !LfHamiltonianCurvature(along->hamiltonian, path->steps, along->x, path->p, along->A, along->curvature))
    return false;
  memset(relaxer->gradient, 0, sizeof(double) * relaxer->rows);
  for (int i = 0; i < inner; i++) {
    const double force = path->h[i / dim] * along->slope[i] / 2;
    relaxer->gradient[i] -= relaxer->momentum[i] + force;
    relaxer->gradient[i + dim] += relaxer->momentum[i] - force;
  }
  memset(relaxer->positive.entries, 0, LfBandBytes(&relaxer->positive));
  for (int k = 0; k < path->steps; k++) AddPositivePart(relaxer, k);
  for (int side = 0; side < 2; side++) {
    LfAddMultiple(dim, 1, relaxer->pull[side], relaxer->gradient + (side ? inner : 0));
    AddToPoint(relaxer, side * path->steps, relaxer->hold[side]);
  }
  PinTime(relaxer);
  Damp(relaxer);
  return true;
}

static bool Factor(LfRelaxer *relaxer, double lift)
{
  const int dim = relaxer->dim;

  memcpy(relaxer->factor.entries, relaxer->positive.entries, LfBandBytes(&relaxer->factor));
  for (int k = 0; k < relaxer->path->steps; k++) {
    const double factor = -CURVATURE_SHARES[relaxer->share] * relaxer->path->h[k] / 4;
    for (int i = 0, first = k * dim; i < dim; i++) {
      const double *row = relaxer->along.curvature + (ptrdiff_t)(first + i) * dim;
      double *lower = LfBandRow(&relaxer->factor, first + dim + i) + first;
      LfAddMultiple(i + 1, factor, row, LfBandRow(&relaxer->factor, first + i) + first);
      LfAddMultiple(dim, factor, row, lower);
      LfAddMultiple(i + 1, factor, row, lower + dim);
    }
  }
  for (int i = 0; i < relaxer->rows; i++) LfBandRow(&relaxer->factor, i)[i] *= 1 + lift;
  return LfBandFactor(&relaxer->factor);
}

double LfRelaxerFindStep(LfRelaxer *relaxer)
{
  if (!Assemble(relaxer)) return NAN;
  for (relaxer->share = relaxer->share > 2 ? 2 : 0; !Factor(relaxer, relaxer->lift);) {
    if (++relaxer->share < LfLength(CURVATURE_SHARES)) continue;
    if (relaxer->lift > MOST_LIFT) return NAN;
    relaxer->share = 0;
    relaxer->lift = fmax(30 * relaxer->lift, LEAST_LIFT);
  }
  for (int i = 0; i < relaxer->rows; i++) relaxer->newton[i] = -relaxer->gradient[i];
  LfBandSolve(&relaxer->factor, relaxer->newton);
  return -LfDot(relaxer->rows, relaxer->newton, relaxer->gradient);
}

/* The model's curvature times a vector of all points. */
static void Bend(const LfRelaxer *relaxer, const double *vector, double *image)
{
  const int dim = relaxer->dim;

  memset(image, 0, sizeof(double) * relaxer->rows);
  for (ptrdiff_t k = 0; k < relaxer->path->steps; k++) {
    double sum[LF_MAX_VARIABLES] = {0}, force[LF_MAX_VARIABLES] = {0};
    for (int d = 0; d < dim; d++) sum[d] = vector[k * dim + d] + vector[(k + 1) * dim + d];
    LfApply(dim, relaxer->along.curvature + k * dim * dim, sum, force);
    for (ptrdiff_t point = k; point <= k + 1; point++)
      LfAddMultiple(dim, relaxer->path->h[k] / 4, force, image + point * dim);
  }
}

/* The power method on the last factors, for the largest ratio of the curvature to the Hessian that they stand for. */
double LfRelaxerStiffness(LfRelaxer *relaxer)
{
  const int dim = relaxer->dim, rows = relaxer->rows;
  double *mode = relaxer->newton, *force = relaxer->gradient, ratio = 0;

  for (int i = 0; i < rows; i++)
    mode[i] = (sin(1 + i % dim * 7) + sin(0.3 * i / dim + i % dim)) *
              sqrt(relaxer->crossing->spread[(ptrdiff_t)(i % dim) * (dim + 1)]);
  Bend(relaxer, mode, force);
  for (int steps = 0; steps < POWER_STEPS; steps++) {
    memcpy(mode, force, sizeof(double) * rows);
    LfBandSolve(&relaxer->factor, mode);
    const double square = LfDot(rows, mode, force);
    if (!(square > 0)) break;
    for (int i = 0; i < rows; i++) mode[i] /= sqrt(square);
    Bend(relaxer, mode, force);
    ratio = fmax(LfDot(rows, mode, force), 0);
  }
  return 1 - ratio / (1 + CURVATURE_SHARES[relaxer->share] * ratio);
}
