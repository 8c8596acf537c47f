/* The derivatives of an instanton's action and prefactor. */
#include "studies/weak/nudges.h"

/* Of the share at which a path is cut off: what its tails may add to a derivative, relatively. */
static const double OF_TAILS = 30;

/* The logarithm of a prefactor may change this many times as much as the equations. */
static const double PREFACTOR_SCALE = 5;

/* Newton's method has followed a nudge if its last step changes the derivative by less than this share. */
static const double FOLLOWED = 1e-3;
enum { MOST_NEWTON_STEPS = 6 };

/* A crossing of the nudged model. */
typedef struct {
  LfCrossing crossing;
  LfFixedPoint fixed[2];
  double move[2][LF_MAX_VARIABLES]; /* of the ends */
} Nudged;

/* A cycle need not be moved, since the momentum has died out where the path meets it. */
static void NudgeCrossing(LfWeakNudge *nudge, const LfCrossing *crossing, Nudged *nudged)
{
  nudged->crossing = *crossing;
  nudged->crossing.hamiltonian = &nudge->hamiltonian;
  memset(nudged->move, 0, sizeof nudged->move);
  for (int side = 0; side < 2; side++) {
    LfPathEnd *end = &nudged->crossing.end[side];
    if (!end->fixed) continue;
    nudged->fixed[side] = LfNudgeFixedPoint(nudge, end->fixed);
    for (int d = 0; d < crossing->dim; d++)
      end->x[d] += nudged->move[side][d] = nudged->fixed[side].x[d] - end->fixed->x[d];
    end->fixed = &nudged->fixed[side];
  }
}

/* The integral of H, less the terms of the ends if they are moved; NaN where the model is not finite. */
static double IntegrateEnergy(const LfTimedPath *path, const LfHamiltonian *hamiltonian, LfAlongPath *along)
{
  double sum = 0;

  along->hamiltonian = hamiltonian;
  if (!LfAlongPathField(path, along)) return NAN;
  for (ptrdiff_t k = 0; k < path->steps; k++) {
    const double *p = LfTimedMomentum(path, k);
    sum += path->h[k] * (LfDot(path->dim, p, along->drift + k * path->dim) + LfPower(path, along, (int)k));
  }
  return sum;
}

/* The path's own error enters the action squared, but its derivative as it is. */
static double DoubtPath(const LfInstanton *instanton)
{
  const LfRelaxed *relaxed = &instanton->level[LF_FINEST].relaxed;
  const double size = relaxed->action + 1e-6 * instanton->crossing->scale;

  return sqrt(relaxed->slack / size) + OF_TAILS * instanton->crossing->cut +
         (instanton->corners ? instanton->action.error / size : 0);
}

PetscErrorCode LfInstantonActionBy(LfWeakNudges *nudges, const LfInstanton *instanton, LfEstimate **by)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfCrossing *crossing = instanton->crossing;
  const LfTimedPath *finest = LfInstantonPath(instanton);
  double before[LF_LEVELS], slope[LF_LEVELS];
  LfAlongPath along;
  Nudged nudged;

  PetscCall(LfAllocate(&nudges->arena, nudges->count, by));
  /* A path that can change at no cost is one of a family, which a knob may part. */
  if (instanton->jumps || LfInstantonIsCaustic(instanton)) LfWeakNudgesDeclineAll(nudges);
  PetscCall(LfAlongPathCreate(crossing->hamiltonian, finest->steps, &arena, &along));
  for (int l = 0; l < LF_LEVELS; l++)
    before[l] = IntegrateEnergy(&instanton->level[l].path, crossing->hamiltonian, &along);
  for (int k = 0; k < nudges->count; k++) {
    LfWeakNudge *nudge = &nudges->nudge[k];
    if (nudge->declined) continue;
    nudge->declined = nudge->dynamics.noise.varies != crossing->hamiltonian->dynamics->noise.varies;
    NudgeCrossing(nudge, crossing, &nudged);
    for (int l = 0; l < LF_LEVELS && !nudge->declined; l++) {
      const LfTimedPath *path = &instanton->level[l].path;
      const double ends = LfDot(path->dim, LfTimedMomentum(path, path->steps - 1), nudged.move[1]) -
                          LfDot(path->dim, path->p, nudged.move[0]);
      slope[l] = (ends + before[l] - IntegrateEnergy(path, &nudge->hamiltonian, &along)) / nudge->step;
      nudge->declined = !isfinite(slope[l]);
    }
    if (nudge->declined) continue;
    (*by)[k] = LfExtrapolateSlope(nudge, slope, instanton->action.value + 1e-6 * crossing->scale, DoubtPath(instanton));
  }
  return PETSC_SUCCESS;
}

/* The logarithm of the prefactor, after so many of Newton's steps from a path. */
static PetscErrorCode Follow(const LfCrossing *crossing, const LfTimedPath *from, int steps, double *ln_prefactor)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfEstimate estimate = LF_UNKNOWN;
  LfTimedPath path;
  LfRelaxed relaxed;

  PetscCall(LfTimedPathCopy(from, &arena, &path));
  for (int step = 0; step < steps; step++)
    PetscCall(LfRelax(crossing, (LfRelaxSettings){INFINITY, 1, .on_crest = true}, &path, &relaxed));
  if (isfinite(relaxed.action)) PetscCall(LfLnRatePrefactor(crossing, &path, &estimate));
  *ln_prefactor = estimate.value;
  return PETSC_SUCCESS;
}

/* Starts as {instanton}. */
typedef struct {
  const LfInstanton *instanton;
  /* The model itself takes the same steps as a nudged one, so that what its path had left to settle cancels. */
  bool known[LF_LEVELS][MOST_NEWTON_STEPS + 1];
  double unmoved[LF_LEVELS][MOST_NEWTON_STEPS + 1];
} Follower;

static PetscErrorCode Differ(Follower *follower, const LfCrossing *nudged, int level, int steps, double *change)
{
  const LfTimedPath *path = &follower->instanton->level[level].path;
  double *unmoved = &follower->unmoved[level][steps];

  if (!follower->known[level][steps]) PetscCall(Follow(follower->instanton->crossing, path, steps, unmoved));
  follower->known[level][steps] = true;
  PetscCall(Follow(nudged, path, steps, change));
  *change -= *unmoved;
  return PETSC_SUCCESS;
}

/* One step is exact but for the noise that relax.h adds. The coarsest level shows how many that takes. */
static PetscErrorCode DerivePrefactor(Follower *follower, LfWeakNudge *nudge, const LfCrossing *nudged, LfEstimate *by)
{
  double change[LF_LEVELS], next, left = INFINITY;
  int steps = 0;

  PetscCall(Differ(follower, nudged, 0, 1, &next));
  while (left > FOLLOWED && ++steps < MOST_NEWTON_STEPS) {
    change[0] = next;
    PetscCall(Differ(follower, nudged, 0, steps + 1, &next));
    left = fabs(next - change[0]) / fmax(fabs(next), PREFACTOR_SCALE * nudge->rate * nudge->step);
  }
  nudge->declined = !(left <= FOLLOWED);
  for (int l = 1; l < LF_LEVELS && !nudge->declined; l++) PetscCall(Differ(follower, nudged, l, steps, &change[l]));
  if (nudge->declined) return PETSC_SUCCESS;
  for (int l = 0; l < LF_LEVELS; l++) change[l] /= nudge->step;
  const double tails = follower->instanton->level[LF_FINEST].ln_prefactor.error;
  *by = LfExtrapolateSlope(nudge, change, PREFACTOR_SCALE, 2 * left + PREFACTOR_SCALE * tails);
  nudge->declined = !isfinite(by->value + by->error);
  return PETSC_SUCCESS;
}

PetscErrorCode LfInstantonLnPrefactorBy(LfWeakNudges *nudges, const LfInstanton *instanton, LfEstimate **by)
{
  const LfCrossing *crossing = instanton->crossing;
  Follower follower = {.instanton = instanton};
  Nudged nudged;

  PetscCall(LfAllocate(&nudges->arena, nudges->count, by));
  if (crossing->end[0].cycle || crossing->end[1].cycle) LfWeakNudgesDeclineAll(nudges);
  for (int k = 0; k < nudges->count; k++) {
    LfWeakNudge *nudge = &nudges->nudge[k];
    if (!nudge->declined) NudgeCrossing(nudge, crossing, &nudged);
    if (nudge->declined) continue;
    LfCrossingFindCrest(&nudged.crossing);
    PetscCall(DerivePrefactor(&follower, nudge, &nudged.crossing, &(*by)[k]));
  }
  return PETSC_SUCCESS;
}
