/* A fixed point c with the eigenvalues a +- i w is a Hopf point of

       x' = F(x) + p P (x - c)

   at p = -a, where P projects on their eigenvectors' plane and so leaves all other modes as they are. Wherever the
   branch that is born there passes p = 0, the model itself has a cycle. That finds those which no orbit would: cycles
   of saddle type, and those that attract too weakly. */
#include "solvers/cycles/branch.h"
#include "solvers/cycles/search.h"
#include "support/matrices.h"

enum { MOST_BRANCHES = 8, MOST_STEPS = 150 };

/* The largest |a| / w that is tried: in the plane, where orbits find all else; otherwise; and beside a stable cycle,
   whose basin's border is likely to hold an unstable one. */
static const double IN_PLANE = 0.03, IN_SPACE = 0.25, BESIDE_CYCLE = 100;

/* A branch is given up once its period has grown by this logarithm, or it swings so many times the scales. */
static const double LONG_PERIOD = 3, HUGE_SWING = 1e3;

/* The e of FindProjector. */
static const double LEAK = 1e-3;

/* See LfLoopWork; summed over the steps of all branches, which is a second or so. */
static const double MOST_WORK = 2.5e7;

static bool HasStableCycle(const LfCycles *found)
{
  for (int c = 0; c < found->count; c++)
    if (found->cycle[c].stable) return true;
  return false;
}

static bool HasLeftScales(const LfCycleBranch *branch)
{
  double swing = 0;

  for (int d = 0; d < branch->to.loop.dim; d++) swing = fmax(swing, branch->metric.size[d] / branch->field->scale[d]);
  return swing > HUGE_SWING || swing < 1e-9;
}

/* e / ((J - a)^2 / w^2 + 1 + e), for a small e: it is 1 on the plane, and all but 0 on the other modes. */
static bool FindProjector(const LfCycleSearch *search, int point, double growth, double frequency, double *projector)
{
  const int dim = search->dynamics->dim;
  const double *reach = LfReachOfPoint(search, point);
  double F[LF_MAX_VARIABLES], J[LF_MAX_ENTRIES];

  if (!LfDynamicsLinearise(search->dynamics, search->fixed->point[point].x, F, J)) return false;
  for (int d = 0; d < dim; d++) J[d * dim + d] -= growth;
  for (int i = 0; i < dim * dim; i++) J[i] *= reach[i % dim] / reach[i / dim] / frequency;
  LfMultiply(dim, J, J, projector);
  for (int d = 0; d < dim; d++) projector[d * dim + d] += 1 + LEAK;
  if (!LfInvert(dim, projector)) return false;
  for (int i = 0; i < dim * dim; i++) projector[i] *= LEAK * reach[i / dim] / reach[i % dim];
  return true;
}

static PetscErrorCode Unfold(LfCycleSearch *search, int point, double growth, double frequency, double *work)
{
  const double *centre = search->fixed->point[point].x;
  double projector[LF_MAX_ENTRIES];
  LfVectorField field = search->field;
  const bool eager = search->dynamics->dim > 2 && HasStableCycle(search->found);
  const double furthest = eager ? 5 * fabs(growth) + frequency / 2 : 2 * fabs(growth) + frequency / 100;
  LfScoped(LfCycleBranchRelease) LfCycleBranch branch = {&field, .range = 10 * furthest};
  const LfLoop *from = &branch.from.loop, *to = &branch.to.loop;

  field.centre = centre;
  field.projector = projector;
  if (!FindProjector(search, point, growth, frequency, projector) ||
      !LfBranchFromHopf(&branch, centre, -growth, frequency))
    return PETSC_SUCCESS;
  while (branch.steps < MOST_STEPS && *work < MOST_WORK && LfBranchAdvance(&branch)) {
    LfScoped(LfLoopRelease) LfLoop guess = {0};
    *work += LfLoopWork(to);
    if ((from->parameter < 0) != (to->parameter < 0) && LfBranchInterpolate(&branch, 0, 1, 0, &guess))
      PetscCall(LfCycleSearchTry(search, &guess, 0, &(int){0}));
    if (fabs(to->parameter) > furthest || to->ln_period > log(2 * M_PI / frequency) + LONG_PERIOD ||
        HasLeftScales(&branch))
      break;
  }
  return PETSC_SUCCESS;
}

/* A linear drift has no isolated cycle. */
static bool IsLinear(const LfCycleSearch *search, const LfFixedPoint *point)
{
  const int dim = search->dynamics->dim;
  double far[LF_MAX_VARIABLES];
  LfFieldSlopes here, there;

  for (int d = 0; d < dim; d++) far[d] = point->x[d] + 1e3 * search->field.scale[d] * cos(d + 0.5);
  return !search->dynamics->kinked && search->field.linearise(&search->field, point->x, 0, &here) &&
         search->field.linearise(&search->field, far, 0, &there) &&
         !memcmp(here.jacobian, there.jacobian, sizeof(double) * dim * dim);
}

PetscErrorCode LfUnfoldFoci(LfCycleSearch *search)
{
  const int dim = search->dynamics->dim;
  int left = MOST_BRANCHES;
  double work = 0;

  for (const LfFixedPoint *point = search->fixed->point; point < search->fixed->point + search->fixed->count; point++)
    for (int i = 0; i < point->eigenvalues && left && work < MOST_WORK && !point->marginal; i++) {
      const bool beside_cycle = HasStableCycle(search->found) && (point->stability == LF_STABLE || point->real[i] > 0);
      const double most = dim == 2 ? IN_PLANE : beside_cycle ? BESIDE_CYCLE : IN_SPACE;
      if (!(fabs(point->real[i]) < most * point->imaginary[i]) || IsLinear(search, point)) continue;
      PetscCall(Unfold(search, (int)(point - search->fixed->point), point->real[i], point->imaginary[i], &work));
      left--;
    }
  return PETSC_SUCCESS;
}
