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

/* The integral of H; NaN where the model is not finite. */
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
    (*by)[k] = LfDoubtSlope(nudge, LfExtrapolateSlope(slope), instanton->action.value + 1e-6 * crossing->scale,
                            DoubtPath(instanton));
  }
  return PETSC_SUCCESS;
}

/* A path that Newton's method takes to a crossing, and the logarithm of its prefactor after each step so far. It starts
   as {0}. */
typedef struct {
  LfTimedPath path;
  int steps;
  double ln_prefactor[MOST_NEWTON_STEPS + 1];
} Track;

/* Only the last of the new steps gets its prefactor, unless `each` does. */
static PetscErrorCode Advance(const LfCrossing *crossing, const LfTimedPath *from, int steps, bool each, LfArena *arena,
                              Track *track)
{
  if (!track->steps) PetscCall(LfTimedPathCopy(from, arena, &track->path));
  while (track->steps < steps) {
    LfEstimate estimate = LF_UNKNOWN;
    bool finite;
    PetscCall(LfRelaxNearby(crossing, &track->path, &finite));
    if ((++track->steps == steps || each) && finite) PetscCall(LfLnRatePrefactor(crossing, &track->path, &estimate));
    track->ln_prefactor[track->steps] = estimate.value;
  }
  return PETSC_SUCCESS;
}

/* Starts as {instanton}. The model itself takes the same steps as a nudged one, so that what its path had left to
   settle cancels. */
typedef struct {
  const LfInstanton *instanton;
  LfArena arena;
  Track unmoved[LF_LEVELS];

  /* Of the nudge at hand. */
  LfWeakNudge *nudge;
  Nudged nudged;
  Track moved[LF_LEVELS];
  int steps;   /* that it takes */
  double left; /* the share of the derivative that another step would add */
} Follower;

static void ReleaseFollower(Follower *follower)
{
  LfArenaRelease(&follower->arena);
}

static PetscErrorCode Differ(Follower *follower, int level, int steps, double *slope)
{
  const LfTimedPath *path = &follower->instanton->level[level].path;
  Track *unmoved = &follower->unmoved[level], *moved = &follower->moved[level];

  PetscCall(Advance(follower->instanton->crossing, path, steps, true, &follower->arena, unmoved));
  PetscCall(Advance(&follower->nudged.crossing, path, steps, false, &follower->arena, moved));
  *slope = (moved->ln_prefactor[steps] - unmoved->ln_prefactor[steps]) / follower->nudge->step;
  return PETSC_SUCCESS;
}

/* One step is often enough, but not for the noise that relax.h adds, nor for a tail that is hardly longer than the
   nudge. The coarsest level shows how many it takes. */
static PetscErrorCode CountSteps(Follower *follower, double *slope)
{
  double next = NAN;

  memset(follower->moved, 0, sizeof follower->moved);
  PetscCall(Differ(follower, 0, 1, &next));
  follower->left = INFINITY;
  for (follower->steps = 0; follower->left > FOLLOWED && ++follower->steps < MOST_NEWTON_STEPS;) {
    *slope = next;
    PetscCall(Differ(follower, 0, follower->steps + 1, &next));
    follower->left = fabs(next - *slope) / fmax(fabs(next), PREFACTOR_SCALE * follower->nudge->rate);
  }
  follower->nudge->declined = !(follower->left <= FOLLOWED);
  return PETSC_SUCCESS;
}

/* The finest level costs more than the other two together. They will do if the whole change between them is within
   `enough`. In case they agree by chance, the change of the prefactor itself counts too. */
static PetscErrorCode DerivePrefactor(Follower *follower, double enough, LfEstimate *by)
{
  const LfInstantonLevel *level = follower->instanton->level;
  LfWeakNudge *nudge = follower->nudge;
  double slope[LF_LEVELS] = {0};

  PetscCall(CountSteps(follower, &slope[0]));
  if (nudge->declined) return PETSC_SUCCESS;
  PetscCall(Differ(follower, 1, follower->steps, &slope[1]));
  const double doubt = 2 * follower->left + PREFACTOR_SCALE * level[LF_FINEST].ln_prefactor.error;
  const double change = slope[1] - slope[0], own = level[1].ln_prefactor.value - level[0].ln_prefactor.value;
  *by = LfDoubtSlope(nudge, (LfEstimate){slope[1] + change / 3, fabs(change) / 2 + fabs(own) * nudge->rate},
                     PREFACTOR_SCALE, doubt);
  if (by->error <= enough) return PETSC_SUCCESS;
  PetscCall(Differ(follower, LF_FINEST, follower->steps, &slope[LF_FINEST]));
  *by = LfDoubtSlope(nudge, LfExtrapolateSlope(slope), PREFACTOR_SCALE, doubt);
  nudge->declined = !isfinite(by->value + by->error);
  return PETSC_SUCCESS;
}

PetscErrorCode LfInstantonLnPrefactorBy(LfWeakNudges *nudges, const LfInstanton *instanton, const LfEstimate *action_by,
                                        LfEstimate **by)
{
  const LfCrossing *crossing = instanton->crossing;
  LfScoped(ReleaseFollower) Follower follower = {.instanton = instanton};

  PetscCall(LfAllocate(&nudges->arena, nudges->count, by));
  if (crossing->end[0].cycle || crossing->end[1].cycle) LfWeakNudgesDeclineAll(nudges);
  for (int k = 0; k < nudges->count; k++) {
    LfWeakNudge *nudge = follower.nudge = &nudges->nudge[k];
    if (!nudge->declined) NudgeCrossing(nudge, crossing, &follower.nudged);
    if (nudge->declined) continue;
    LfCrossingFindCrest(&follower.nudged.crossing);
    const double effect = fmax(fabs(action_by[k].value), PREFACTOR_SCALE * nudge->rate);
    PetscCall(DerivePrefactor(&follower, nudges->knobs->study->tolerance * effect, &(*by)[k]));
  }
  return PETSC_SUCCESS;
}
