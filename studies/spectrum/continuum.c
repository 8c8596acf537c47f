/* Where the drift stays bounded far out, the spectrum has a continuous part. A box turns that into eigenvalues which
   depend on its walls, however low the density is there. In the variable that makes the noise constant, L is similar to
   a Schroedinger operator whose potential tends to

       V = a . D^-1 a / 4,    a = F - div D / 2,

   the action for each unit of time of staying in one place. The continuum begins at minus the least value of V at
   infinity (Persson 1960, Math. Scand. 8, 143). This seeks it on a plane far beyond each artificial wall. */
#include "studies/problem/box.h"
#include "studies/spectrum/survey.h"
#include "support/dense.h"

/* In sides of the box: two planes. V has a limit if it changes between them by less than the share, or falls to that.
 */
static const double FAR[] = {1e3, 1e5}, LEVEL = 0.01;

/* Of the distance, for a derivative. */
static const double STEP = 1e-4;

/* A variable without noise must come to rest, as it does with this share of the others'. */
static const double TRACE_OF_NOISE = 1e-9;

/* Weights follow U by no more than 1 from a cell to the next, since the rates do not follow a steeper density; and by
   no more than this in all. */
enum { LONGEST_TAIL = 100 };

enum { NEWTON_STEPS = 8, SQUARE = LF_MAX_DIM * LF_MAX_DIM };

typedef struct {
  double drift[LF_MAX_DIM], jacobian[SQUARE], weight[SQUARE]; /* a, that of F, and the inverse of D */
} Place;

static bool Look(const LfProblem *problem, LfPoint x, int axis, double distance, Place *place)
{
  const LfGrid *box = &problem->box;
  const int dim = box->dim;
  double noise[3][SQUARE], fastest = 0;

  for (int side = 0; side < 3; side++) {
    LfPoint beside = x;
    beside.x[axis] += (side - 1) * STEP * distance;
    (void)LfDynamicsDiffusion(&problem->dynamics, 1, beside.x, noise[side]);
  }
  /* The slope of a drift that has levelled off may overflow on its way to zero. */
  (void)LfDynamicsLinearise(&problem->dynamics, x.x, place->drift, place->jacobian);
  for (int i = 0; i < dim * dim; i++)
    if (isnan(place->jacobian[i])) place->jacobian[i] = 0;
  for (int d = 0; d < dim; d++) fastest = fmax(fastest, noise[1][d * dim + d] / PetscSqr(box->hi[d] - box->lo[d]));
  for (int d = 0; d < dim; d++) {
    place->drift[d] -= (noise[2][d * dim + axis] - noise[0][d * dim + axis]) / (4 * STEP * distance);
    noise[1][d * dim + d] += TRACE_OF_NOISE * fastest * PetscSqr(box->hi[d] - box->lo[d]);
  }
  return LfAllFinite(dim, place->drift) && LfDenseInvert(dim, noise[1], place->weight);
}

/* With vectors whose entries are `stride` apart. */
static double Product(int dim, const Place *place, const double *u, int u_stride, const double *v, int v_stride)
{
  double sum = 0;

  for (ptrdiff_t i = 0; i < (ptrdiff_t)dim * dim; i++)
    sum += u[i / dim * u_stride] * place->weight[i] * v[i % dim * v_stride];
  return sum;
}

/* Of Gauss and Newton, within the plane. */
static void Descend(int dim, const Place *place, int axis, LfPoint *x)
{
  double normal[SQUARE], step[LF_MAX_DIM];

  for (int a = 0; a < dim; a++) {
    step[a] = a == axis ? 0 : -Product(dim, place, place->jacobian + a, dim, place->drift, 1);
    for (int b = 0; b < dim; b++)
      normal[a * dim + b] =
          a == axis || b == axis ? 0 : Product(dim, place, place->jacobian + a, dim, place->jacobian + b, dim);
    if (normal[a * dim + a] == 0) normal[a * dim + a] = 1;
  }
  if (!LfDenseSolve(dim, normal, step)) return;
  for (int d = 0; d < dim; d++) x->x[d] += step[d];
}

static double LeastOnPlane(const LfSpectrumPlan *plan, int wall, double sides)
{
  const LfProblem *problem = plan->problem;
  const int dim = problem->box.dim, axis = wall / 2;
  const double distance = sides * (problem->box.hi[axis] - problem->box.lo[axis]);
  double least = INFINITY;
  LfPoint x = {0};
  Place place;

  memcpy(x.x, problem->region.interior, sizeof(double) * dim);
  x.x[axis] += LfOutwards(wall) * distance;
  for (int step = 0; step < NEWTON_STEPS && Look(problem, x, axis, distance, &place); step++) {
    const bool open = LfLimitsPassed(&problem->limits, x.x) < 0 &&
                      !LfIsInAnyTarget(&plan->targets, LfFrameToModel(LfFrameOf(problem), x).x);
    if (open) least = fmin(least, Product(dim, &place, place.drift, 1, place.drift, 1) / 4);
    Descend(dim, &place, axis, &x);
  }
  return least;
}

double LfFindContinuum(const LfSpectrumPlan *plan)
{
  double edge = INFINITY;

  for (int wall = 0; wall < 2 * plan->problem->box.dim; wall++) {
    if (!LfWallCanMove(plan->problem, wall)) continue;
    const double near = LeastOnPlane(plan, wall, FAR[0]), far = LeastOnPlane(plan, wall, FAR[1]);
    if (fabs(far - near) <= LEVEL * far && far < INFINITY) edge = fmin(edge, far);
    if (far < LEVEL * near && near < INFINITY) edge = 0;
  }
  return edge;
}

PetscErrorCode LfWeighTails(const LfSurvey *survey, double height, LfArena *arena, const double **roots)
{
  const LfMesh *mesh = &survey->generator.mesh;
  double *rise[2], *root;

  for (int k = 0; k < 2; k++) {
    PetscCall(LfAllocateAll(mesh->comm, arena, mesh->field_size, &rise[k]));
    for (int i = 0; i < mesh->field_size; i++) rise[k][i] = PetscClipInterval(survey->U[i] - height, 0, LONGEST_TAIL);
  }
  for (int sweep = 0; sweep < LONGEST_TAIL; sweep++) {
    const double *from = rise[sweep % 2];
    double *to = rise[1 - sweep % 2];
    LfForEachCell (cell, mesh, &mesh->owned) {
      to[cell.index] = from[cell.index];
      for (int link = 0; link < 2 * mesh->grid.dim; link++)
        to[cell.index] = fmin(to[cell.index], 1 + from[cell.index + (link % 2 ? 1 : -1) * mesh->stride[link / 2]]);
    }
    PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, to));
  }
  PetscCall(LfAllocateAll(mesh->comm, arena, LfBlockSize(&mesh->owned), &root));
  LfForEachCell (cell, mesh, &mesh->owned) root[cell.ordinal] = exp(-rise[LONGEST_TAIL % 2][cell.index] / 2);
  *roots = root;
  return PETSC_SUCCESS;
}
