/* The midpoint rule and the Riccati equation's formula are both of second order, so the steps are halved, and the
   action and the prefactor found by Richardson's extrapolation. */
#include "studies/weak/instanton.h"

#include "solvers/instanton/time_mesh.h"

enum {
  MAX_STAGES = 40,
  MAX_UNSETTLED = 10,
  STEPS_IN_A_STAGE = 40,
  FINAL_STEPS = 60,
  MAX_KICKS = 3,
  MAX_FLATTENINGS = 6
};
enum { MAX_DURATIONS = 30, FRUITLESS_GUESSES = 8, MAX_GUESSES = 48 };

/* Of the action: the gains at which Newton's method stops while a guess takes shape, and at the end. A path that is
   never that still, as one that lingers at a corner, counts if it is STILL. */
static const double ROUGHLY = 0.01, CLOSELY = 1e-9, STILL = 1e-4;
/* One that rounding keeps from being still has a prefactor if it is NEARLY so. */
static const double NEARLY = 1e-6;
/* Of the distance between the ends: by how much a guess is bowed, and a path that is no minimum is kicked. */
static const double BOW = 0.35, KICK = 0.2;
/* A smaller stiffness cannot be told from zero; and on first steps, one above -UNSURE may yet become positive. */
static const double FLAT = 1e-3, UNSURE = 0.02;
/* Two minima lie about the root of their stiffness apart. Paths that are nearer by this factor are the same. */
static const double SAME_PATH = 0.1;

/* What tells a path from others: its mean place and momentum, weighed by the action, which no shift in time changes. */
typedef struct {
  double x[LF_MAX_VARIABLES], p[LF_MAX_VARIABLES];
  double largest; /* the square of the momentum */
} Signature;

static Signature Sign(const LfCrossing *crossing, const LfTimedPath *path)
{
  const int dim = path->dim;
  Signature signature = {.largest = 1e-6 * crossing->scale};
  double total = 1e-9 * crossing->scale;

  for (int k = 0; k < path->steps; k++) {
    const double *p = LfTimedMomentum(path, k), *x = LfTimedPoint(path, k);
    const double gain = fabs(LfDot(dim, p, x + dim) - LfDot(dim, p, x));
    for (int d = 0; d < dim; d++) signature.x[d] += gain * ((x[d] + x[dim + d]) / 2 - crossing->end[0].x[d]);
    LfAddMultiple(dim, gain, p, signature.p);
    signature.largest = fmax(signature.largest, LfQuadraticForm(dim, crossing->spread, p));
    total += gain;
  }
  for (int d = 0; d < dim; d++) signature.x[d] /= total, signature.p[d] /= total;
  return signature;
}

static bool IsKnown(const LfInstantons *found, const LfTimedPath *path)
{
  for (const LfInstanton *known = found->first; known; known = known->next) {
    const LfCrossing *crossing = known->crossing;
    Signature a = Sign(crossing, LfInstantonPath(known)), b = Sign(crossing, path);
    LfAddMultiple(path->dim, -1, a.p, b.p);
    /* The steps miss a cycle by their own error, which may be more than its distance from the other end. */
    const bool moves = crossing->end[0].cycle || crossing->end[1].cycle;
    const double square = fmax(moves ? 0 : LfCrossingSquare(crossing, a.x, b.x) / crossing->scale,
                               LfQuadraticForm(path->dim, crossing->spread, b.p) / a.largest);
    if (square < PetscSqr(SAME_PATH) * fmax(known->level[LF_FINEST].relaxed.stiffness, UNSURE)) return true;
  }
  return false;
}

/* Between two plain points the time is free: this is the change of its logarithm, by the secant method. */
typedef struct {
  double step, energy;
} DurationSearch;

static bool ChangeDuration(const LfCrossing *crossing, const LfRelaxed *relaxed, double tolerance,
                           DurationSearch *search, LfTimedPath *path)
{
  const double curvature = search->step ? (search->energy - relaxed->energy) / search->step : 0;
  const double step = curvature > 0 ? relaxed->energy / curvature : copysign(search->step ? 1 : 0.05, relaxed->energy);

  if (LfEndIsEndless(&crossing->end[0]) || LfEndIsEndless(&crossing->end[1])) return false;
  *search = (DurationSearch){PetscClipInterval(step, -0.4, 0.4), relaxed->energy};
  if (fabs(search->step * relaxed->energy) <= tolerance * (relaxed->action + 1e-6 * crossing->scale)) return false;
  for (int k = 0; k < path->steps; k++) path->h[k] *= exp(search->step);
  return true;
}

/* Takes a guess to a minimum, with the true noise and with steps that suit it. */
static PetscErrorCode Shape(const LfCrossing *crossing, LfArena *arena, LfTimedPath *path, bool *shaped)
{
  DurationSearch duration = {0};

  *shaped = false;
  for (int stage = 0, unsettled = 0; stage < MAX_STAGES && unsettled < MAX_UNSETTLED && !*shaped; stage++) {
    LfRelaxed relaxed;
    bool retimed;
    PetscCall(LfRelax(crossing, (LfRelaxSettings){ROUGHLY, .most_steps = STEPS_IN_A_STAGE}, path, &relaxed));
    PetscCall(PetscInfo(NULL, "shaping %d steps at the softness %.1e, whose share is %.1e: %.6g +- %.2g\n", path->steps,
                        path->softness, relaxed.added_share, relaxed.action, relaxed.slack));
    if (!isfinite(relaxed.action)) break;
    /* Residuals that make up most of the action are seldom shed. */
    unsettled += relaxed.settled ? 0 : relaxed.slack > relaxed.action ? MAX_UNSETTLED / 3 : 1;
    const bool changed = !relaxed.settled || LfHarden(&relaxed, path) ||
                         ChangeDuration(crossing, &relaxed, ROUGHLY / 100, &duration, path);
    PetscCall(LfRetime(crossing, arena, path, &retimed));
    *shaped = !changed && !retimed;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Polish(const LfCrossing *crossing, bool rated, LfInstantonLevel *level)
{
  const LfRelaxSettings settings = {CLOSELY, FINAL_STEPS, .on_crest = rated, .judges = true};
  DurationSearch duration = {0};
  int durations = 0;

  do PetscCall(LfRelax(crossing, settings, &level->path, &level->relaxed));
  while (isfinite(level->relaxed.action) && ++durations < MAX_DURATIONS &&
         ChangeDuration(crossing, &level->relaxed, CLOSELY, &duration, &level->path));
  level->relaxed.slack += fabs(duration.step * duration.energy);
  return PETSC_SUCCESS;
}

static bool IsStill(const LfCrossing *crossing, const LfRelaxed *relaxed)
{
  return isfinite(relaxed->action) && relaxed->slack <= STILL * (relaxed->action + 1e-6 * crossing->scale);
}

/* Whether a share keeps so much of its size when the steps are quartered. */
static bool Persists(double finer, double coarser, double kept)
{
  return finer > kept * coarser && finer > 1e-8;
}

static void Estimate(LfInstanton *instanton)
{
  static const double widths[] = {4, 2, 1};
  const LfInstantonLevel *finest = &instanton->level[LF_FINEST];
  double action[LF_LEVELS], stiffness[LF_LEVELS], ln_prefactor[LF_LEVELS], slack = 0, unsettled = 0;

  for (int k = 0; k < LF_LEVELS; k++) {
    const LfRelaxed *relaxed = &instanton->level[k].relaxed;
    action[k] = relaxed->action;
    stiffness[k] = relaxed->stiffness;
    ln_prefactor[k] = instanton->level[k].ln_prefactor.value;
    slack += relaxed->settled ? relaxed->slack : 30 * relaxed->slack;
    if (!relaxed->settled) unsettled += relaxed->slack / relaxed->action;
  }
  instanton->jumps = Persists(finest->roughness.jumps, finest[-2].roughness.jumps, 0.6);
  instanton->corners = instanton->jumps || Persists(finest->roughness.corners, finest[-2].roughness.corners, 0.15);
  instanton->stiffness = LfRichardson(widths, stiffness, 2);
  instanton->action = LfRichardson(widths, action, 2);
  instanton->action.value = fmax(instanton->action.value, 0);
  instanton->action.error += slack + (PetscSqr(10 * instanton->crossing->cut) + 1e-8) * instanton->action.value;
  if (instanton->corners) instanton->action.error += LfScatterOfMeshes(widths, action);
  instanton->ln_prefactor = LfRichardson(widths, ln_prefactor, 2);
  /* The Riccati equation's formula has a term of third order too, which may hide between those of second and fourth. */
  instanton->ln_prefactor.error += finest->ln_prefactor.error + fabs(ln_prefactor[2] - ln_prefactor[1]) / 16 +
                                   fabs(ln_prefactor[1] - ln_prefactor[0]) / 64;
  instanton->ln_prefactor.error += 10 * sqrt(unsettled);
  if (!(unsettled < NEARLY) || instanton->corners || !LfAllFinite(LF_LEVELS, ln_prefactor) ||
      LfInstantonIsCaustic(instanton))
    instanton->ln_prefactor = LF_UNKNOWN;
}

bool LfInstantonIsCaustic(const LfInstanton *instanton)
{
  /* A larger stiffness moves erratically with the point at which the time is pinned. */
  return instanton->level[LF_FINEST].relaxed.stiffness < UNSURE &&
         instanton->stiffness.value - instanton->stiffness.error < FLAT;
}

static PetscErrorCode AddLevel(LfInstantonLevel *level, LfInstanton *instanton)
{
  level->ln_prefactor = LF_UNKNOWN;
  if (instanton->rated) PetscCall(LfLnRatePrefactor(instanton->crossing, &level->path, &level->ln_prefactor));
  PetscCall(LfMeasureRoughness(instanton->crossing, &level->path, &level->roughness));
  memmove(instanton->level, instanton->level + 1, sizeof *level * LF_FINEST);
  instanton->level[LF_FINEST] = *level;
  if (++instanton->levels >= LF_LEVELS) Estimate(instanton);
  return PetscInfo(NULL, "in time, %d steps: %.10g +- %.2g, stiffness %.5g, ln prefactor %.7g +- %.2g\n",
                   level->path.steps, level->relaxed.action, level->relaxed.slack, level->relaxed.stiffness,
                   level->ln_prefactor.value, level->ln_prefactor.error);
}

bool LfInstantonCanRefine(const LfInstanton *instanton)
{
  return !instanton->stuck && 2 * LfInstantonPath(instanton)->steps <= instanton->crossing->max_steps;
}

PetscErrorCode LfInstantonRefine(LfArena *arena, LfInstanton *instanton)
{
  LfInstantonLevel level;

  PetscCall(LfTimedPathHalve(LfInstantonPath(instanton), arena, &level.path));
  PetscCall(Polish(instanton->crossing, instanton->rated, &level));
  instanton->stuck = !IsStill(instanton->crossing, &level.relaxed);
  return instanton->stuck ? PETSC_SUCCESS : AddLevel(&level, instanton);
}

typedef struct {
  const LfCrossing *crossing;
  bool rated;
  LfArena *arena;
  LfInstantons *found;
  double bow[LF_MAX_VARIABLES];
  bool varied; /* there is a sign of several minima */
  int count;
} Searcher;

/* Guesses come in pairs, bowed to opposite sides in a direction that the noise might take, and that respects no
   symmetry. */
static void ChooseBow(Searcher *searcher, int guess)
{
  const LfCrossing *crossing = searcher->crossing;
  const int dim = crossing->dim, pair = guess / 2;
  double root[LF_MAX_VARIABLES][LF_MAX_VARIABLES], draw[LF_MAX_VARIABLES] = {0};
  const double *chord = crossing->chord;
  double dual[LF_MAX_VARIABLES] = {0}, *bow = searcher->bow;

  for (ptrdiff_t d = 0; d < dim; d++) {
    memcpy(root[d], crossing->spread + d * dim, sizeof(double) * dim);
    draw[d] = sin((pair + 1) * (d + 1) * (d + M_SQRT2));
  }
  (void)LfCholesky(dim, root, 0);
  for (int d = 0; d < dim; d++) bow[d] = LfDot(d + 1, root[d], draw);
  LfApply(dim, crossing->metric, chord, dual);
  LfAddMultiple(dim, -LfDot(dim, dual, bow) / crossing->scale, chord, bow);
  const double size = (guess % 2 ? -BOW : BOW) * (pair < 2 ? 1 : 0.3 + fmod(pair * M_SQRT2, 1.5));
  const double factor = dim > 1 ? size * sqrt(crossing->scale / LfQuadraticForm(dim, crossing->metric, bow)) : 0;
  for (int d = 0; d < dim; d++) bow[d] *= factor;
}

/* A guess that leaves the region where the model is defined is flattened. */
static PetscErrorCode Guess(Searcher *searcher, double haste, LfArena *arena, LfTimedPath *path)
{
  LfRelaxed relaxed = {.action = INFINITY};

  for (int flattenings = 0; flattenings <= MAX_FLATTENINGS && !isfinite(relaxed.action); flattenings++) {
    for (int d = 0; d < searcher->crossing->dim && flattenings; d++) searcher->bow[d] /= 2;
    PetscCall(LfGuessTimedPath(searcher->crossing, searcher->bow, haste, arena, path));
    PetscCall(LfSoften(searcher->crossing, path, &relaxed.action));
  }
  return PETSC_SUCCESS;
}

/* Under the added noise, guesses may merge on a line of symmetry that the true noise does not favour. */
static PetscErrorCode Kick(const Searcher *searcher, LfArena *arena, LfTimedPath *path)
{
  double *remainders;

  PetscCall(LfAllocate(arena, path->steps, &remainders));
  LfMeasureRemainders(searcher->crossing, path, remainders);
  for (int k = 1; k < path->steps; k++)
    LfAddMultiple(path->dim, KICK / BOW * fmin(remainders[k - 1], remainders[k]), searcher->bow, LfTimedPoint(path, k));
  return PETSC_SUCCESS;
}

static PetscErrorCode Keep(Searcher *searcher, LfInstantonLevel *level)
{
  LfInstanton instanton = {searcher->crossing, searcher->rated, .next = searcher->found->first};
  const LfTimedPath passing = level->path;

  PetscCall(LfTimedPathCopy(&passing, searcher->arena, &level->path));
  PetscCall(AddLevel(level, &instanton));
  while (instanton.levels < LF_LEVELS && !instanton.stuck) PetscCall(LfInstantonRefine(searcher->arena, &instanton));
  if (instanton.stuck || IsKnown(searcher->found, LfInstantonPath(&instanton))) return PETSC_SUCCESS;
  searcher->varied |= ++searcher->count > 1;
  return LfAllocateCopy(searcher->arena, 1, &instanton, &searcher->found->first);
}

static PetscErrorCode TryGuess(Searcher *searcher, int guess)
{
  static const double hastes[] = {1, 0.3, 3};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfCrossing *crossing = searcher->crossing;
  LfInstantonLevel level;

  ChooseBow(searcher, guess);
  PetscCall(
      Guess(searcher, hastes[searcher->rated && guess < 4 ? 0 : guess / 2 % LfLength(hastes)], &arena, &level.path));
  for (int kicks = 0; kicks <= MAX_KICKS; kicks++) {
    bool shaped;
    if (kicks) PetscCall(Kick(searcher, &arena, &level.path));
    PetscCall(Shape(crossing, &arena, &level.path, &shaped));
    if (!shaped || IsKnown(searcher->found, &level.path)) break;
    PetscCall(Polish(crossing, searcher->rated, &level));
    if (!IsStill(crossing, &level.relaxed) || IsKnown(searcher->found, &level.path)) break;
    if (level.relaxed.stiffness > -UNSURE) return Keep(searcher, &level);
    searcher->varied = true;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfFindInstantons(const LfCrossing *crossing, bool rated, LfArena *arena, LfInstantons *found)
{
  const bool endless = LfEndIsEndless(&crossing->end[0]) && LfEndIsEndless(&crossing->end[1]);
  const int least = !endless ? 6 : crossing->dim == 1 ? 1 : crossing->dim == 2 ? 2 : 4;
  Searcher searcher = {crossing, rated, arena, found, .count = 0};
  int fruitless = 0;

  *found = (LfInstantons){0};
  for (int guess = 0; guess < least || ((!found->first || (rated && searcher.varied)) && fruitless < FRUITLESS_GUESSES);
       guess++) {
    const int before = searcher.count;
    found->countless = guess == MAX_GUESSES;
    if (found->countless || (found->first && rated && LfInstantonIsCaustic(found->first) && guess >= least)) break;
    PetscCall(TryGuess(&searcher, guess));
    fruitless = searcher.count > before ? 0 : fruitless + 1;
  }
  return PETSC_SUCCESS;
}
