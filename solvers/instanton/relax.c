/* Newton's method with Armijo's line search, and the schedule of the softness. */
#include "solvers/instanton/relax.h"

#include "solvers/instanton/relaxer.h"

enum { MAX_HALVINGS = 25, CORRECTIONS = 3 };

/* Shares of the action: below the first the added noise is taken out, and at the second that converges at once. */
static const double SMALL_SHARE = 0.05, FINAL_SHARE = 5e-5;
/* A share of a step that calls for more damping; and the range of that. */
static const double POOR_STEP = 0.1, LEAST_DAMPING = 1e-6, FIRST_DAMPING = 1e-4, MOST_DAMPING = 1e6;
static const double LEAST_SOFTNESS = 1e-15;
/* Of the crossing's scale: an action that counts as none. And of the action: a gain that rounding could hide. */
static const double NO_ACTION = 1e-12, HIDDEN_GAIN = 1e-9;

static double Size(const LfRelaxer *relaxer)
{
  return fabs(relaxer->value) + NO_ACTION * relaxer->crossing->scale;
}

/* The momenta that the linearised equations give after the whole step. */
static void PredictMomenta(LfRelaxer *relaxer)
{
  const int dim = relaxer->dim;

  for (ptrdiff_t k = 0; k < relaxer->path->steps; k++) {
    const double *move = relaxer->newton + k * dim;
    double middle[LF_MAX_VARIABLES] = {0}, slip[LF_MAX_VARIABLES] = {0}, *p = relaxer->predicted + k * dim;
    for (int d = 0; d < dim; d++) middle[d] = (move[d] + move[dim + d]) / 2;
    LfApply(dim, relaxer->along.A + k * dim * dim, middle, slip);
    for (int d = 0; d < dim; d++) slip[d] = ((move[dim + d] - move[d]) / relaxer->path->h[k] - slip[d]) / 2;
    LfApply(dim, LfRelaxerWeight(relaxer, k), slip, p);
    LfAddMultiple(dim, 1, relaxer->momentum + k * dim, p);
  }
}

/* The valley of the action may be narrow and bent: along a slow manifold, or where a spiral has to turn. This takes out
   the residuals that a share of the step has left beyond its linearisation (Fletcher's second-order correction). */
static void Correct(LfRelaxer *relaxer, double share)
{
  const int dim = relaxer->dim;
  double *move = relaxer->gradient;

  memset(move, 0, sizeof(double) * relaxer->rows);
  for (ptrdiff_t i = 0; i < relaxer->rows - dim; i++) {
    const ptrdiff_t k = i / dim;
    const double excess = relaxer->momentum[i] - (1 - share) * relaxer->before[i] - share * relaxer->predicted[i];
    move[i] += excess;
    move[i + dim] -= excess;
    for (ptrdiff_t point = k; point <= k + 1; point++)
      LfAddMultiple(dim, relaxer->path->h[k] * excess / 2, relaxer->along.A + i * dim, move + point * dim);
  }
  LfBandSolve(&relaxer->factor, move);
  LfAddMultiple(relaxer->rows, 1, move, relaxer->path->x);
}

static bool TryStep(LfRelaxer *relaxer, double share, double wanted)
{
  double last = INFINITY;

  for (int i = 0; i < relaxer->rows; i++) relaxer->path->x[i] = relaxer->start[i] + share * relaxer->newton[i];
  for (int corrections = 0; LfRelaxerEvaluate(relaxer) > wanted; corrections++) {
    if (corrections == CORRECTIONS || !(relaxer->value < last) || share == 0) return false;
    last = relaxer->value;
    Correct(relaxer, share);
  }
  return true;
}

/* Returns the share of the step that was taken. */
static double TakeStep(LfRelaxer *relaxer, double decrement)
{
  LfTimedPath *path = relaxer->path;
  const double allowed = relaxer->value + HIDDEN_GAIN * Size(relaxer);
  double share = 1;

  PredictMomenta(relaxer);
  memcpy(relaxer->start, path->x, sizeof(double) * relaxer->rows);
  memcpy(relaxer->before, relaxer->momentum, sizeof(double) * relaxer->rows);
  for (int halvings = 0; !TryStep(relaxer, share, allowed - 0.2 * share * decrement) && share > 0; halvings++)
    share = halvings < MAX_HALVINGS ? share / 2 : 0;
  for (int i = 0; i < path->steps * path->dim; i++) path->p[i] += share * (relaxer->predicted[i] - path->p[i]);
  /* Momenta from far off the minimum would drive the next ones further off. */
  if (!path->exact || share < 1 || relaxer->unsettled > SMALL_SHARE * Size(relaxer)) return share;
  memcpy(relaxer->shift, path->p, sizeof(double) * path->steps * path->dim);
  (void)LfRelaxerEvaluate(relaxer);
  return share;
}

/* Beside a cycle or a slow manifold the Hessian may be all but singular, and no share of its step any good. Returns
   whether there is hope for the next. */
static bool AdaptDamping(LfRelaxer *relaxer, double taken)
{
  const LfPathEnd *end = relaxer->crossing->end;

  if (!end[0].cycle && !end[1].cycle && !relaxer->crossing->stiff) return taken > 0;
  if (taken < POOR_STEP)
    relaxer->damping = fmax(10 * relaxer->damping, FIRST_DAMPING);
  else if (taken == 1)
    relaxer->damping = relaxer->damping > LEAST_DAMPING ? relaxer->damping / 10 : 0;
  return relaxer->damping < MOST_DAMPING;
}

PetscErrorCode LfRelax(const LfCrossing *crossing, LfRelaxSettings settings, LfTimedPath *path, LfRelaxed *outcome)
{
  LfScoped(LfRelaxerRelease) LfRelaxer relaxer = {.on_crest = settings.on_crest};
  double left = INFINITY;
  bool settled = false;

  PetscCall(LfRelaxerCreate(crossing, path, &relaxer));
  (void)LfRelaxerEvaluate(&relaxer);
  for (int steps = 0; steps < settings.most_steps && !settled && isfinite(relaxer.value); steps++) {
    const double decrement = LfRelaxerFindStep(&relaxer), unsettled = relaxer.unsettled;
    if (isnan(decrement)) {
      relaxer.value = INFINITY;
      break;
    }
    const double taken = TakeStep(&relaxer, decrement);
    left = fabs(decrement) + unsettled + relaxer.unsettled;
    const bool small = left <= settings.tolerance * Size(&relaxer) + 0.1 * NO_ACTION * crossing->scale;
    settled = small && relaxer.damping == 0;
    if (!AdaptDamping(&relaxer, taken)) break;
    if (small) relaxer.damping = 0;
  }
  if (path->exact && !settled) memcpy(path->p, relaxer.shift, sizeof(double) * path->steps * path->dim);
  *outcome = (LfRelaxed){.action = relaxer.value,
                         .slack = left,
                         .settled = settled,
                         .added_share = relaxer.added / Size(&relaxer),
                         .energy = relaxer.energy};
  if (settings.judges && isfinite(relaxer.value)) outcome->stiffness = LfRelaxerStiffness(&relaxer);
  return PETSC_SUCCESS;
}

PetscErrorCode LfRelaxNearby(const LfCrossing *crossing, LfTimedPath *path, bool *finite)
{
  LfScoped(LfRelaxerRelease) LfRelaxer relaxer = {.on_crest = true};

  PetscCall(LfRelaxerCreate(crossing, path, &relaxer));
  *finite = isfinite(LfRelaxerEvaluate(&relaxer)) && isfinite(LfRelaxerFindStep(&relaxer));
  if (!*finite) return PETSC_SUCCESS;
  PredictMomenta(&relaxer);
  LfAddMultiple(relaxer.rows, 1, relaxer.newton, path->x);
  return PetscArraycpy(path->p, relaxer.predicted, relaxer.rows - path->dim);
}

PetscErrorCode LfSoften(const LfCrossing *crossing, LfTimedPath *path, double *cost)
{
  LfScoped(LfRelaxerRelease) LfRelaxer relaxer = {0};

  PetscCall(LfRelaxerCreate(crossing, path, &relaxer));
  path->exact = false;
  path->softness = 1;
  *cost = LfRelaxerEvaluate(&relaxer);
  const double allowed = 30 * *cost;
  do path->softness /= 10;
  while (path->softness > LEAST_SOFTNESS && LfRelaxerEvaluate(&relaxer) < allowed &&
         relaxer.added > FINAL_SHARE * relaxer.value);
  if (!(relaxer.value < allowed)) path->softness *= 10;
  return PETSC_SUCCESS;
}

bool LfHarden(const LfRelaxed *relaxed, LfTimedPath *path)
{
  const bool small = relaxed->added_share < SMALL_SHARE || path->softness <= LEAST_SOFTNESS;
  const bool done = relaxed->added_share < 3 * FINAL_SHARE || path->softness <= LEAST_SOFTNESS;

  path->exact |= small;
  if (!done) path->softness *= small ? fmax(FINAL_SHARE / relaxed->added_share, 0.03) : 0.1;
  return !done;
}
