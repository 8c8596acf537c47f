/* Integrals of the flux J = (F - div D + D grad U) P, with U interpolated between the cells. They take Gauss's points
   on pieces of a cell or two, so their error is that of U. */
#include "studies/steady/cycles.h"

#include "postproc/landscape/hat.h"
#include "solvers/cycles/periodic_system.h"
#include "studies/problem/attractors.h"
#include "support/dense.h"

/* In cells: the step of the differences of D. */
static const double NUDGE = 1e-3;

/* The sum of weight . J over points, all in the mesh's variables. Starts as {0}. */
typedef struct {
  LfArena arena;
  int count;
  LfPoint *point, *weight;
} Quadrature;

static void ReleaseQuadrature(Quadrature *quadrature)
{
  LfArenaRelease(&quadrature->arena);
}

static PetscErrorCode AddPoint(const LfGrid *grid, LfPoint point, LfPoint weight, Quadrature *quadrature)
{
  LfGridWrap(grid, point.x);
  if (!LfGridContains(grid, point.x)) return PETSC_SUCCESS;
  PetscCall(LfGrow(&quadrature->arena, quadrature->count, &quadrature->point));
  PetscCall(LfGrow(&quadrature->arena, quadrature->count, &quadrature->weight));
  quadrature->point[quadrature->count] = point;
  quadrature->weight[quadrature->count++] = weight;
  return PETSC_SUCCESS;
}

/* J / P */
static LfPoint Velocity(const LfDynamics *dynamics, const LfMesh *mesh, LfPoint point, const LfSample *U)
{
  const int dim = dynamics->dim;
  double D[LF_MAX_DIM * LF_MAX_DIM];
  LfPoint velocity = {0};

  (void)LfDynamicsDrift(dynamics, 1, point.x, velocity.x);
  (void)LfDynamicsDiffusion(dynamics, 1, point.x, D);
  for (int k = 0; k < dim * dim; k++) velocity.x[k / dim] += D[k] * U->gradient[k % dim] / mesh->width[k % dim];
  for (int side = 0; side < 2 * dim && dynamics->noise.varies; side++) {
    const double step = LfOutwards(side) * NUDGE * mesh->width[side / 2];
    LfPoint beside = point;
    beside.x[side / 2] += step;
    (void)LfDynamicsDiffusion(dynamics, 1, beside.x, D);
    for (int d = 0; d < dim; d++) velocity.x[d] -= D[d * dim + side / 2] / (2 * step);
  }
  return velocity;
}

/* Where U is out of range, nothing flows. */
static PetscErrorCode Integrate(const LfRing *ring, Quadrature *quadrature, double *sum)
{
  const LfMesh *mesh = &ring->solution->generator.mesh;
  LfSample *U;

  PetscCall(LfAllocateAll(mesh->comm, &quadrature->arena, quadrature->count, &U));
  PetscCall(LfMeshSample(mesh, ring->solution->U, quadrature->count, quadrature->point, U));
  *sum = 0;
  for (int i = 0; i < quadrature->count; i++) {
    const LfPoint velocity = Velocity(&ring->problem->dynamics, mesh, quadrature->point[i], &U[i]);
    const double term = LfDot(LF_MAX_DIM, velocity.x, quadrature->weight[i].x) * exp(-U[i].value - ring->ln_total);
    if (isfinite(term)) *sum += term / mesh->volume;
  }
  return PETSC_SUCCESS;
}

static double CellsAlong(const LfMesh *mesh, LfPoint way)
{
  double cells = 0;

  for (int d = 0; d < mesh->grid.dim; d++) cells = fmax(cells, fabs(way.x[d]) / mesh->width[d]);
  return cells;
}

/* J in the model's variables is dx/du times that in the mesh's, over the determinant. */
static LfPoint WeightInMesh(const LfMeshFrame *frame, LfPoint u, LfPoint weight)
{
  const LfLinearMap jacobian = LfFrameJacobian(frame, u);
  LfPoint mapped = {0};

  for (int a = 0; a < LF_MAX_DIM; a++)
    for (int b = 0; b < LF_MAX_DIM; b++) mapped.x[b] += weight.x[a] * jacobian.entry[a][b] / LfFrameVolume(frame, u);
  return mapped;
}

PetscErrorCode LfLoopIntegral(const LfRing *ring, double *integral)
{
  LfScoped(ReleaseQuadrature) Quadrature quadrature = {0};
  const LfMesh *mesh = &ring->solution->generator.mesh;
  const LfMeshFrame *frame = LfFrameOf(ring->problem);
  const LfLoop *loop = &ring->cycle->loop;

  for (int j = 0; j < loop->intervals; j++) {
    const double cells = LfCellsApart(&mesh->grid, &ring->corner[j], &ring->corner[(j + 1) % ring->corners]);
    for (int k = 0, pieces = 1 + (int)cells; k < pieces * LF_LOOP_DEGREE; k++) {
      const int piece = k / LF_LOOP_DEGREE, i = k % LF_LOOP_DEGREE;
      LfPoint x = {0}, step = {0};
      LfLoopWithin(loop, j, (piece + LF_GAUSS_POINT[i]) / pieces, x.x, step.x);
      for (int d = 0; d < loop->dim; d++)
        step.x[d] *= LF_GAUSS_WEIGHT[i] * (loop->mesh[j + 1] - loop->mesh[j]) / pieces;
      const LfPoint u = LfFrameToMesh(frame, x);
      PetscCall(AddPoint(&mesh->grid, u, WeightInMesh(frame, u, step), &quadrature));
    }
  }
  return Integrate(ring, &quadrature, integral);
}

/* Adds the segment from a point along a way, through which `normal` . J flows for each unit of that way. */
static PetscErrorCode AddSegment(const LfMesh *mesh, LfPoint from, LfPoint way, LfPoint normal, Quadrature *quadrature)
{
  const int pieces = 1 + (int)(CellsAlong(mesh, way) / (mesh->grid.dim - 1));

  for (int k = 0; k < pieces * LF_LOOP_DEGREE; k++) {
    const int piece = k / LF_LOOP_DEGREE, i = k % LF_LOOP_DEGREE;
    LfPoint point, weight;
    for (int d = 0; d < LF_MAX_DIM; d++) {
      point.x[d] = from.x[d] + (piece + LF_GAUSS_POINT[i]) / pieces * way.x[d];
      weight.x[d] = LF_GAUSS_WEIGHT[i] / pieces * normal.x[d];
    }
    PetscCall(AddPoint(&mesh->grid, point, weight, quadrature));
  }
  return PETSC_SUCCESS;
}

static LfPoint PointOf(int dim, const double *x)
{
  LfPoint point = {0};

  memcpy(point.x, x, sizeof(double) * dim);
  return point;
}

/* The fixed point that is nearest to the middle of the cycle's box: in the plane, of those that it winds round and that
   are no saddles; in space, of those in that box. In the model's variables. */
static bool FindPivot(const LfRing *ring, const LfFixedPoints *fixed, LfPoint *pivot)
{
  const LfCycle *cycle = ring->cycle;
  const int dim = cycle->loop.dim;
  double least = INFINITY;

  for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++) {
    const LfPoint x = PointOf(dim, point->x);
    double distance = 0;
    for (int d = 0; d < dim; d++)
      distance = fmax(distance, fabs(x.x[d] - (cycle->lowest[d].value + cycle->highest[d].value) / 2) / cycle->size[d]);
    const bool fits = dim == 2
                          ? point->stability != LF_SADDLE &&
                                LfWindingNumber(ring->corners, ring->corner, LfFrameToMesh(LfFrameOf(ring->problem), x))
                          : distance < 1;
    if (!fits || distance >= least - 1e-6) continue;
    least = distance;
    *pivot = x;
  }
  return least < INFINITY;
}

/* The first variable where a loop that winds round the pivot first meets the ray along that variable; otherwise NaN. */
static double MeetRay(const LfLoop *loop, LfPoint pivot)
{
  double nearest = INFINITY;
  int crossings = 0;

  for (int k = 0; k < LfLoopNodes(loop) - 1; k++) {
    const double *a = LfLoopNode(loop, k), *b = LfLoopNode(loop, k + 1);
    const double x = a[0] + (pivot.x[1] - a[1]) / (b[1] - a[1]) * (b[0] - a[0]);
    if ((a[1] > pivot.x[1]) == (b[1] > pivot.x[1]) || x <= pivot.x[0]) continue;
    nearest = fmin(nearest, x);
    crossings++;
  }
  return crossings % 2 ? nearest : NAN;
}

static PetscErrorCode AddRay(const LfRing *ring, const LfCycles *cycles, LfPoint pivot, Quadrature *quadrature)
{
  const LfMesh *mesh = &ring->solution->generator.mesh;
  const LfMeshFrame *frame = LfFrameOf(ring->problem);
  const double own = MeetRay(&ring->cycle->loop, pivot);
  LfPoint from = pivot, to = {{LfFrameHull(frame, &mesh->grid).hi[0], pivot.x[1]}};

  for (const LfCycle *other = cycles->cycle; other < cycles->cycle + cycles->count; other++) {
    const double x = other->stable ? NAN : MeetRay(&other->loop, pivot);
    if (x < own) from.x[0] = fmax(from.x[0], x);
    if (x > own) to.x[0] = fmin(to.x[0], x);
  }
  const int sense = LfWindingNumber(ring->corners, ring->corner, LfFrameToMesh(frame, pivot));
  from = LfFrameToMesh(frame, from);
  to = LfFrameToMesh(frame, to);
  const LfPoint way = {{to.x[0] - from.x[0], to.x[1] - from.x[1]}};
  return AddSegment(mesh, from, way, (LfPoint){{-sense * way.x[1], sense * way.x[0]}}, quadrature);
}

static LfPoint Cross(LfPoint a, LfPoint b)
{
  return (LfPoint){
      {a.x[1] * b.x[2] - a.x[2] * b.x[1], a.x[2] * b.x[0] - a.x[0] * b.x[2], a.x[0] * b.x[1] - a.x[1] * b.x[0]}};
}

static LfPoint Scaled(LfPoint point, double factor)
{
  return (LfPoint){{factor * point.x[0], factor * point.x[1], factor * point.x[2]}};
}

static LfPoint Offset(const LfCycle *cycle, int node, LfPoint pivot)
{
  LfPoint offset;

  for (int d = 0; d < 3; d++) offset.x[d] = (LfLoopNode(&cycle->loop, node)[d] - pivot.x[d]) / cycle->size[d];
  return offset;
}

/* In units of the cycle's sizes, the axis is normal to its area. Returns whether the cycle turns about it always in one
   sense, and gives a direction across it. */
static bool FindAxis(const LfCycle *cycle, LfPoint pivot, LfPoint *axis, LfPoint *across)
{
  bool turns = true;

  *axis = (LfPoint){0};
  for (int pass = 0; pass < 2; pass++)
    for (int k = 0; k < LfLoopNodes(&cycle->loop) - 1; k++) {
      const LfPoint swept = Cross(Offset(cycle, k, pivot), Offset(cycle, k + 1, pivot));
      for (int d = 0; d < 3 && !pass; d++) axis->x[d] += swept.x[d];
      turns &= !pass || LfDot(3, swept.x, axis->x) > 0;
    }
  *across = Cross(*axis, Offset(cycle, 0, pivot));
  for (int d = 0; d < 3; d++) {
    const bool moves = cycle->highest[d].value - cycle->lowest[d].value > cycle->size[d] / 2;
    axis->x[d] *= cycle->size[d];
    across->x[d] *= moves ? cycle->size[d] : 0;
  }
  return turns;
}

/* Rays across the axis, a cell apart, each long enough to leave the box. */
static PetscErrorCode AddHalfPlane(const LfRing *ring, LfPoint pivot, Quadrature *quadrature)
{
  const LfMesh *mesh = &ring->solution->generator.mesh;
  const int rays = PetscMax(mesh->grid.cells[0], PetscMax(mesh->grid.cells[1], mesh->grid.cells[2]));
  LfPoint axis, across;

  if (!FindAxis(ring->cycle, pivot, &axis, &across)) return PETSC_SUCCESS;
  axis = Scaled(axis, 1 / CellsAlong(mesh, axis));
  across = Scaled(across, 2 * rays / CellsAlong(mesh, across));
  for (int ray = -2 * rays; ray <= 2 * rays; ray++) {
    LfPoint from = Scaled(axis, ray);
    for (int d = 0; d < 3; d++) from.x[d] += pivot.x[d];
    PetscCall(AddSegment(mesh, from, across, Cross(axis, across), quadrature));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfFluxRound(const LfRing *ring, double *flux)
{
  LfScoped(ReleaseQuadrature) Quadrature quadrature = {0};
  const LfProblem *problem = ring->problem, *original = problem->original ? problem->original : problem;
  const int dim = problem->model->dim;
  LfPoint pivot;

  *flux = NAN;
  if (memchr(problem->model->periodic, true, (size_t)dim) || !FindPivot(ring, &original->fixed, &pivot))
    return PETSC_SUCCESS;
  if (dim == 2) PetscCall(AddRay(ring, original->fixed.cycles, pivot, &quadrature));
  if (dim == 3 && !problem->frame && LfCountAttractors(original) == 1)
    PetscCall(AddHalfPlane(ring, pivot, &quadrature));
  return quadrature.count ? Integrate(ring, &quadrature, flux) : PETSC_SUCCESS;
}
