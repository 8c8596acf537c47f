/* Newton's method with Armijo's line search. With W = (D + softness R)^-1, a step's momentum is

       p = p0 + W (dx - h F - 2 h D p0) / 2h,

   where p0 is the last good one if the path is `exact`, and else zero. The Hessian by the points is a band matrix:
   Gauss and Newton's part, which is positive, less the model's curvature, of which as much is kept as leaves it so. */
#include "solvers/instanton/relax.h"

#include "solvers/path/band.h"

static const double CURVATURE_SHARES[] = {1, 0.99, 0.9, 0.6, 0};
enum { MAX_HALVINGS = 25, CORRECTIONS = 3, POWER_STEPS = 8 };

/* In units of the metric. The momentum dies out towards an endless end, so a light hold will do there. */
static const double FIRM_HOLD = 1e9, LIGHT_HOLD = 100;
/* Of the stiffness that a point has by itself: the spring that forbids a shift in time. */
static const double PIN = 1e5;
/* Shares of the action: below the first the added noise is taken out, and at the second that converges at once. */
static const double SMALL_SHARE = 0.05, FINAL_SHARE = 5e-5;
/* Of the diagonal: the least and the most that is added where rounding has made the positive part look otherwise. */
static const double LEAST_LIFT = 1e-15, MOST_LIFT = 1e-8;
static const double LEAST_SOFTNESS = 1e-15;
/* Of the crossing's scale: an action that counts as none. And of the action: a gain that rounding could hide. */
static const double NO_ACTION = 1e-12, HIDDEN_GAIN = 1e-9;

typedef struct {
  LfArena arena;
  const LfCrossing *crossing;
  LfRelaxSettings settings;
  LfTimedPath *path;
  int dim, rows;
  LfAlongPath along;
  double *weight, *momentum; /* W and p of each step */
  double *shift;             /* p0 */
  double value, added, energy;
  double unsettled;                  /* the added noise's action on the change of p */
  double hold[2][LF_MAX_ENTRIES];    /* the Hessian of the cost of each end */
  double pull[2][LF_MAX_VARIABLES];  /* and its gradient */
  double *gradient, *newton, *start; /* by all points */
  double *before, *predicted;        /* the momenta at the start of a Newton step, and by linearisation at its end */
  LfBand positive, factor;
  int share; /* the index of the curvature's */
  double lift;
} Relaxer;

static void ReleaseRelaxer(Relaxer *relaxer)
{
  LfArenaRelease(&relaxer->arena);
}

static PetscErrorCode CreateRelaxer(const LfCrossing *crossing, LfTimedPath *path, Relaxer *relaxer)
{
  const int dim = relaxer->dim = path->dim, rows = relaxer->rows = dim * (path->steps + 1);
  LfArena *arena = &relaxer->arena;

  relaxer->crossing = crossing;
  relaxer->path = path;
  PetscCall(LfAlongPathCreate(crossing->hamiltonian, path->steps, arena, &relaxer->along));
  PetscCall(LfAllocate(arena, dim * (LfDiffusionStride(crossing->hamiltonian) ? rows : dim), &relaxer->weight));
  PetscCall(LfAllocate(arena, rows, &relaxer->momentum));
  PetscCall(LfAllocate(arena, rows, &relaxer->gradient));
  PetscCall(LfAllocate(arena, rows, &relaxer->newton));
  PetscCall(LfAllocate(arena, rows, &relaxer->start));
  PetscCall(LfAllocateCopy(arena, rows - dim, path->p, &relaxer->shift));
  PetscCall(LfAllocate(arena, rows, &relaxer->before));
  PetscCall(LfAllocate(arena, rows, &relaxer->predicted));
  PetscCall(LfBandCreate(arena, rows, 2 * dim, &relaxer->positive));
  return LfBandCreate(arena, rows, 2 * dim, &relaxer->factor);
}

static double *Weight(const Relaxer *relaxer, int step)
{
  return relaxer->weight + step * LfDiffusionStride(relaxer->crossing->hamiltonian);
}

static double Size(const Relaxer *relaxer)
{
  return fabs(relaxer->value) + NO_ACTION * relaxer->crossing->scale;
}

/* An end is held by a spring, which lets it slide along a cycle or a crest. */
static void AddEnd(Relaxer *relaxer, int side)
{
  const LfCrossing *crossing = relaxer->crossing;
  const LfPathEnd *end = &crossing->end[side];
  const int dim = relaxer->dim;
  const double *x = LfTimedPoint(relaxer->path, side ? relaxer->path->steps : 0), *crest = crossing->crest;
  const double strength = LfEndIsEndless(end) ? LIGHT_HOLD : FIRM_HOLD;
  double *phase = &relaxer->path->phase[side], *hold = relaxer->hold[side];
  double gap[LF_MAX_VARIABLES], velocity[LF_MAX_VARIABLES], along[LF_MAX_VARIABLES] = {0};

  *phase = LfEndPhase(crossing, end, x, *phase);
  LfEndAt(end, dim, *phase, gap, velocity);
  for (int d = 0; d < dim; d++) gap[d] = x[d] - gap[d];
  LfApply(dim, crossing->metric, velocity, along);
  const double free = end->cycle ? 1 / LfDot(dim, along, velocity) : 0;
  for (int i = 0; i < dim; i++)
    for (int j = 0; j < dim; j++)
      hold[i * dim + j] = side && relaxer->settings.on_crest
                              ? crest[i] * crest[j]
                              : strength * (crossing->metric[i * dim + j] - free * along[i] * along[j]);
  LfApply(dim, hold, gap, relaxer->pull[side]);
  relaxer->value += LfDot(dim, gap, relaxer->pull[side]) / 2;
}

static bool AddStep(Relaxer *relaxer, ptrdiff_t k)
{
  const LfTimedPath *path = relaxer->path;
  const int dim = relaxer->dim;
  const double h = path->h[k], *D = LfDiffusionAt(&relaxer->along, k), *F = relaxer->along.drift + k * dim;
  const double *R = relaxer->crossing->added_noise, *x = LfTimedPoint(path, k), *old = relaxer->shift + k * dim;
  double *W = Weight(relaxer, k), *p = relaxer->momentum + k * dim;
  double slip[LF_MAX_VARIABLES] = {0}, residual[LF_MAX_VARIABLES] = {0}, change[LF_MAX_VARIABLES] = {0};

  if (!k || W != relaxer->weight) {
    for (int i = 0; i < dim * dim; i++) W[i] = D[i] + path->softness * R[i];
    if (!LfInvertPositive(dim, W, NULL)) return false;
  }
  if (path->exact) LfApply(dim, D, old, residual);
  for (int d = 0; d < dim; d++) {
    slip[d] = x[dim + d] - x[d] - h * F[d];
    residual[d] = slip[d] / (2 * h) - residual[d];
  }
  LfApply(dim, W, residual, change);
  for (int d = 0; d < dim; d++) p[d] = change[d] + (path->exact ? old[d] : 0);
  const double power = LfQuadraticForm(dim, D, p), added = h * path->softness * LfQuadraticForm(dim, R, change);
  relaxer->value += LfDot(dim, p, slip) - h * power - added;
  relaxer->energy += h * (LfDot(dim, p, F) + power);
  relaxer->added += path->exact ? h * path->softness * LfQuadraticForm(dim, R, old) : added;
  if (path->exact) relaxer->unsettled += added;
  return true;
}

static double Evaluate(Relaxer *relaxer)
{
  bool finite = LfAlongPathField(relaxer->path, &relaxer->along);

  relaxer->value = relaxer->added = relaxer->energy = relaxer->unsettled = 0;
  for (int k = 0; finite && k < relaxer->path->steps; k++) finite = AddStep(relaxer, k);
  for (int side = 0; finite && side < 2; side++) AddEnd(relaxer, side);
  if (!finite || isnan(relaxer->value)) relaxer->value = INFINITY;
  return relaxer->value;
}

/* Adds the terms of a step's Hessian: 1/2h times B^T W B, for B = (-1 - hA/2, 1 - hA/2). */
static void AddPositivePart(Relaxer *relaxer, ptrdiff_t k)
{
  const int dim = relaxer->dim, first = (int)k * dim;
  const double h = relaxer->path->h[k], *W = Weight(relaxer, k), *A = relaxer->along.A + k * dim * dim;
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

static void AddToPoint(Relaxer *relaxer, int point, const double *matrix)
{
  const int dim = relaxer->dim, first = point * dim;

  for (ptrdiff_t i = 0; i < dim; i++)
    LfAddMultiple((int)i + 1, 1, matrix + i * dim, LfBandRow(&relaxer->positive, first + (int)i) + first);
}

/* Between two endless ends a shift in time costs nothing. So the point that climbs fastest keeps its height. */
static void PinTime(Relaxer *relaxer)
{
  const LfTimedPath *path = relaxer->path;
  const int dim = relaxer->dim;
  double most = 0, spring[LF_MAX_ENTRIES];
  int fastest = -1;

  if (!LfEndIsEndless(&relaxer->crossing->end[0]) || !LfEndIsEndless(&relaxer->crossing->end[1])) return;
  for (int k = 1; k + 1 < path->steps; k++) {
    const double power = LfPower(path, &relaxer->along, k);
    if (power > most) fastest = k;
    most = fmax(most, power);
  }
  if (fastest < 0) return;
  const double *p = LfTimedMomentum(path, fastest);
  for (int i = 0; i < dim * dim; i++) spring[i] = PIN * p[i / dim] * p[i % dim] / (most * path->h[fastest]);
  AddToPoint(relaxer, fastest, spring);
}

/* The curvature is taken with the path's momenta, which a residual beside a small softness does not upset. */
static bool Assemble(Relaxer *relaxer)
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
  return true;
}

static bool Factor(Relaxer *relaxer, double lift)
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

/* Returns the decrement, which is twice what the step expects to gain; or NaN. */
static double FindStep(Relaxer *relaxer)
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

/* The momenta that the linearised equations give after the whole step. */
static void PredictMomenta(Relaxer *relaxer)
{
  const int dim = relaxer->dim;

  for (ptrdiff_t k = 0; k < relaxer->path->steps; k++) {
    const double *move = relaxer->newton + k * dim;
    double middle[LF_MAX_VARIABLES] = {0}, slip[LF_MAX_VARIABLES] = {0}, *p = relaxer->predicted + k * dim;
    for (int d = 0; d < dim; d++) middle[d] = (move[d] + move[dim + d]) / 2;
    LfApply(dim, relaxer->along.A + k * dim * dim, middle, slip);
    for (int d = 0; d < dim; d++) slip[d] = ((move[dim + d] - move[d]) / relaxer->path->h[k] - slip[d]) / 2;
    LfApply(dim, Weight(relaxer, k), slip, p);
    LfAddMultiple(dim, 1, relaxer->momentum + k * dim, p);
  }
}

/* The valley of the action may be narrow and bent: along a slow manifold, or where a spiral has to turn. This takes out
   the residuals that a share of the step has left beyond its linearisation (Fletcher's second-order correction). */
static void Correct(Relaxer *relaxer, double share)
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

static bool TryStep(Relaxer *relaxer, double share, double wanted)
{
  double last = INFINITY;

  for (int i = 0; i < relaxer->rows; i++) relaxer->path->x[i] = relaxer->start[i] + share * relaxer->newton[i];
  for (int corrections = 0; Evaluate(relaxer) > wanted; corrections++) {
    if (corrections == CORRECTIONS || !(relaxer->value < last) || share == 0) return false;
    last = relaxer->value;
    Correct(relaxer, share);
  }
  return true;
}

/* Returns the share of the step that was taken. */
static double TakeStep(Relaxer *relaxer, double decrement)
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
  (void)Evaluate(relaxer);
  return share;
}

/* The model's curvature times a vector of all points. */
static void Bend(const Relaxer *relaxer, const double *vector, double *image)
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
static double MeasureStiffness(Relaxer *relaxer)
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

PetscErrorCode LfRelax(const LfCrossing *crossing, LfRelaxSettings settings, LfTimedPath *path, LfRelaxed *outcome)
{
  LfScoped(ReleaseRelaxer) Relaxer relaxer = {.settings = settings};
  double left = INFINITY;
  bool settled = false;

  PetscCall(CreateRelaxer(crossing, path, &relaxer));
  (void)Evaluate(&relaxer);
  for (int steps = 0; steps < settings.most_steps && !settled && isfinite(relaxer.value); steps++) {
    const double decrement = FindStep(&relaxer), unsettled = relaxer.unsettled;
    if (isnan(decrement)) {
      relaxer.value = INFINITY;
      break;
    }
    const double taken = TakeStep(&relaxer, decrement);
    left = fabs(decrement) + unsettled + relaxer.unsettled;
    settled = left <= settings.tolerance * Size(&relaxer) + 0.1 * NO_ACTION * crossing->scale;
    if (taken == 0) break;
  }
  if (path->exact && !settled) memcpy(path->p, relaxer.shift, sizeof(double) * path->steps * path->dim);
  *outcome = (LfRelaxed){.action = relaxer.value,
                         .slack = left,
                         .settled = settled,
                         .added_share = relaxer.added / Size(&relaxer),
                         .energy = relaxer.energy};
  if (settings.judges && isfinite(relaxer.value)) outcome->stiffness = MeasureStiffness(&relaxer);
  return PETSC_SUCCESS;
}

PetscErrorCode LfSoften(const LfCrossing *crossing, LfTimedPath *path, double *cost)
{
  LfScoped(ReleaseRelaxer) Relaxer relaxer = {0};

  PetscCall(CreateRelaxer(crossing, path, &relaxer));
  path->exact = false;
  path->softness = 1;
  *cost = Evaluate(&relaxer);
  const double allowed = 30 * *cost;
  do path->softness /= 10;
  while (path->softness > LEAST_SOFTNESS && Evaluate(&relaxer) < allowed &&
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
