/* Moves the artificial walls, outwards or inwards, until the numbers stop changing. */
#include "models/periodic.h"
#include "studies/driver/driver.h"
#include "support/phase.h"

/* Two powers of the box's size are the same to within this, absolutely and relatively. */
static const double SAME_POWER = 0.1;

enum { MAX_MOVES = 40, MAX_MESHES = 4 };

/* By dimension: the largest mesh of a gentle ladder on which walls are examined. */
static const double MAX_EXAMINED_CELLS[] = {0, 1e5, 4e4, 2e5};

/* Moves in a row that do no good, before the search ends: in general; from a file's box, which can stay; and
   where the flow is known to run away. */
enum { MAX_STALLS = 14, MAX_STALLS_FROM_FILE = 6, MAX_STALLS_WITH_LEAK = 3, MAX_STALLS_AT_HIGH_ORDER = 3 };

/* Shares of the tolerance. The walls may take the first, by dimension; or the second, if moving them has a price: the
   file's box would be lost, or the tail is long. A move aims at a fifth of the first. */
static const double SMALL_SHARE[] = {0, 0.02, 0.1, 0.1}, FAIR_SHARE = 0.5;

/* By dimension: a change that falls more slowly than this power of the box's size takes a costly box to remove. */
static const double COSTLY_TAIL[] = {0, -1.5, -6, -6};

/* By dimension: how many times wider a box may get for a long tail, before the finest mesh would lose its peak. */
static const double MAX_STRETCH[] = {0, 1000, 8, 2};

/* A box shrinks along an axis only if the side gets shorter than this share; the second, if fine meshes lie ahead. */
static const double WORTH_SHRINKING = 0.7, WORTH_SHRINKING_LATE = 0.85;

/* A scout's move, or a finer mesh, that raises the lowest wall by less than this has gained nothing. For the mesh it is
   a share of the wall's height too. */
static const double SCOUTS_GAIN = 0.5, MESHS_GAIN = 0.1;

typedef enum { SETTLED, MOVED, LOST } Outcome;

static bool HasLeftFileRange(const LfProblem *problem)
{
  LfModel model = problem->model;

  for (int d = 0; d < model->dim; d++)
    if (LfModelHasRange(model, d) && (problem->box.lo[d] != model->lo[d] || problem->box.hi[d] != model->hi[d]))
      return true;
  return false;
}

static bool Matters(const LfDriver *driver, const LfWallVerdict *verdict)
{
  const LfProblem *problem = driver->problem;
  const bool has_price = (problem->model->box_origin && !driver->moves) ||
                         verdict->power > COSTLY_TAIL[problem->box.dim] ||
                         LfLeastClearance(problem, &driver->check.base) > LfSafeRise(problem);

  return !driver->exhausted &&
         (verdict->excess > (has_price ? FAIR_SHARE : SMALL_SHARE[problem->box.dim]) || !isnan(verdict->tail_power));
}

/* The mark of a tail that falls as a power: the same one, in two boxes. */
static bool IsSamePower(double power, double before)
{
  return fabs(power - before) < SAME_POWER * (1 + fabs(power));
}

static bool IsExhausted(const LfDriver *driver, const LfWallVerdict *verdict)
{
  if (verdict->excess <= FAIR_SHARE) return IsSamePower(verdict->tail_power, driver->before.tail_power);
  const double stretch = pow(FAIR_SHARE / verdict->excess, 1 / verdict->power);
  return isfinite(verdict->excess) && IsSamePower(verdict->power, driver->before.power) &&
         stretch > MAX_STRETCH[driver->problem->box.dim];
}

static int MostStalls(const LfProblem *problem)
{
  if (problem->region.leaks && problem->region.attracts) return MAX_STALLS_WITH_LEAK;
  return HasLeftFileRange(problem) ? MAX_STALLS_FROM_FILE : MAX_STALLS;
}

/* For walls that matter. */
static PetscErrorCode Respond(LfDriver *driver, const LfWallVerdict *verdict, Outcome *outcome)
{
  const double small = SMALL_SHARE[driver->problem->box.dim];
  const bool falls = isfinite(verdict->excess) && verdict->power < 0 && verdict->excess > small;
  bool moved, drains;

  driver->exhausted = driver->moves && IsExhausted(driver, verdict);
  driver->before = *verdict;
  driver->stalls = falls ? 0 : driver->stalls + 1;
  *outcome = driver->exhausted ? SETTLED : LOST;
  if (driver->exhausted || driver->stalls > MostStalls(driver->problem) || driver->moves > MAX_MOVES)
    return PETSC_SUCCESS;
  PetscCall(LfGrowByNumbers(driver, verdict, small / 5, &moved, &drains));
  if (!(drains && driver->question->stationary)) *outcome = moved ? MOVED : SETTLED;
  return PETSC_SUCCESS;
}

/* A failure in the first box is the user's to see; one in a box that has grown only ends the search. */
static PetscErrorCode SolveInBox(LfDriver *driver, LfSolve *solve)
{
  return driver->moves && !solve->may_skip ? LfDriverTrySolve(driver, solve, &driver->failure)
                                           : LfDriverSolve(driver, solve);
}

static PetscErrorCode CoarsestGrid(const LfDriver *driver, LfGrid *grid)
{
  LfMessage obstacle = {0};

  PetscCall(LfProblemCoarseGrid(driver->problem, grid));
  while (LfGridSize(grid) < driver->least_cells && !obstacle.text[0])
    PetscCall(LfProblemRefine(driver->problem, NULL, 0, grid, &obstacle));
  return PETSC_SUCCESS;
}

/* Brings a blind guess near enough for a check to be worth its cost. Where moving the walls gains little, the tail is
   either long or the mesh's own, and only the check can tell which. */
static PetscErrorCode Scout(LfDriver *driver, Outcome *outcome)
{
  LfProblem *problem = driver->problem;
  LfSolve solve = {.purpose = LF_TO_SCOUT};

  PetscCall(CoarsestGrid(driver, &solve.grid));
  PetscCall(SolveInBox(driver, &solve));
  *outcome = driver->failure.text[0] || driver->moves > MAX_MOVES / 2 ? LOST : SETTLED;
  if (*outcome == LOST || solve.trouble.text[0]) return PETSC_SUCCESS;

  const double least = LfLeastClearance(problem, &solve);
  const bool gains = least < LF_AGAINST_WALL || fabs(least - driver->scouted_clearance) > SCOUTS_GAIN;
  driver->scouted_clearance = least;
  const bool grown = least < LfSafeRise(problem) && gains && LfGrowByProfile(driver, &solve);
  if (grown || LfShrinkBox(driver, &solve, WORTH_SHRINKING)) *outcome = MOVED;
  return PETSC_SUCCESS;
}

/* Walls that stay far above all that matters can change only what a long tail does. Any other number that changes is
   not yet resolved, like a basin that only a coarse mesh has. It is checked again when it is. */
static bool IsUnresolved(const LfDriver *driver, const LfWallVerdict *verdict)
{
  const LfWallCheck *check = &driver->check;
  double least = LfLeastClearance(driver->problem, &check->base);

  for (int s = 0; s < check->steps; s++) least = fmin(least, LfLeastClearance(driver->problem, &check->step[s]));
  return least > LfSafeRise(driver->problem) && !verdict->feels_tails && isnan(verdict->tail_power);
}

/* Once, if the density reaches a wall that a curved end of the model has stopped. */
static bool TryFaces(LfDriver *driver, const LfSolve *solve)
{
  LfProblem *problem = driver->problem;
  bool reached = false;

  for (int wall = 0; wall < 2 * problem->box.dim; wall++)
    reached |= problem->limits.kind[wall] == LF_LIMIT_CURVED && LfRiseAtWall(solve, wall) < LfNegligibleRise(problem);
  if (!reached || driver->tried_faces || problem->model->box_origin) return false;
  driver->tried_faces = true;
  return LfStopAtFaces(problem);
}

static PetscErrorCode CheckAndJudge(LfDriver *driver, const LfSolve *base, LfWallVerdict *verdict)
{
  PetscCall(LfCheckWalls(driver, base));
  PetscCall(LfJudgeWalls(driver, base->record, verdict));
  return PetscInfo(NULL, "the walls' part in the error of %s is %g of what is allowed, as the power %g\n",
                   verdict->name.text, verdict->excess, verdict->power);
}

/* A wall that stands lower than the route to a target would take finer meshes to no purpose, if a mesh that is passed
   over shows that already. */
static bool IsFencedIn(const LfDriver *driver, const LfSolve *solve)
{
  return driver->moves < MAX_STALLS_AT_HIGH_ORDER && solve->profile.climb > 0 &&
         LfLeastClearance(driver->problem, solve) < LF_AGAINST_WALL;
}

/* A steady state on a line has no flux, and so nothing that could smear it. */
static int MeshesToExamine(const LfDriver *driver)
{
  const int dim = driver->problem->box.dim;
  return dim == 1 && driver->question->stationary ? 1 : MAX_MESHES - (dim == 3);
}

/* A coarse mesh smears the density towards the walls, most of all with upwind rates or a fast rotation, and a larger
   box would make its cells coarser still. So before any wall moves out, the mesh is refined for as long as that clears
   the walls. If it still does on the last mesh, and the same gain again would do, the refinement will tell. */
static PetscErrorCode Examine(LfDriver *driver, Outcome *outcome)
{
  LfProblem *problem = driver->problem;
  LfWallVerdict verdict = {0};
  LfMessage obstacle = {0};
  double gain = 0;
  LfGrid grid;

  *outcome = SETTLED;
  PetscCall(CoarsestGrid(driver, &grid));
  for (int meshes = 0; meshes < MeshesToExamine(driver) && !obstacle.text[0] && !driver->unfit; meshes++) {
    LfSolve base = {.grid = grid, .purpose = LF_TO_COMPARE, .may_skip = LfProblemMaySkip(problem, &grid)};
    PetscCall(SolveInBox(driver, &base));
    if (driver->unfit) return PETSC_SUCCESS;
    if (driver->failure.text[0]) {
      *outcome = LOST;
      return PETSC_SUCCESS;
    }
    PetscCall(LfProblemRefine(problem, base.coarseness, 0, &grid, &obstacle));
    if (problem->high_order && LfGridSize(&grid) > MAX_EXAMINED_CELLS[grid.dim]) LfAppend(&obstacle, "too costly");
    meshes -= base.may_skip && base.trouble.text[0];
    if (base.trouble.text[0] && IsFencedIn(driver, &base) && LfGrowByProfile(driver, &base)) {
      *outcome = MOVED;
      return PETSC_SUCCESS;
    }
    if (base.trouble.text[0]) continue;
    if (LfShrinkBox(driver, &base, WORTH_SHRINKING)) {
      *outcome = MOVED;
      return PETSC_SUCCESS;
    }
    if (base.may_skip && LfWidest(base.coarseness) > LF_UNRESOLVED && !LfIsAgainstWall(problem, &base) &&
        !obstacle.text[0]) {
      meshes--;
      continue;
    }
    const double clearance = LfLeastClearance(problem, &base);
    gain = driver->check.base.record ? clearance - LfLeastClearance(problem, &driver->check.base) : INFINITY;
    if (gain < MESHS_GAIN * (1 + fabs(clearance))) break;
    PetscCall(CheckAndJudge(driver, &base, &verdict));
    if (TryFaces(driver, &base)) {
      *outcome = MOVED;
      return PETSC_SUCCESS;
    }
    if (!Matters(driver, &verdict) || IsUnresolved(driver, &verdict)) return PETSC_SUCCESS;
  }
  if (driver->unfit) return PETSC_SUCCESS;
  if (!driver->check.base.record) {
    *outcome = driver->stalls ? LOST : SETTLED; /* no mesh has resolved the targets */
    return PETSC_SUCCESS;
  }
  const bool will_clear = gain < INFINITY && gain > log(verdict.excess / SMALL_SHARE[grid.dim]);
  return will_clear && isnan(verdict.tail_power) ? PETSC_SUCCESS : Respond(driver, &verdict, outcome);
}

static PetscErrorCode Refuse(const LfDriver *driver)
{
  const LfAttractorRegion *region = &driver->problem->region;
  LfModel model = driver->problem->model;
  LfMessage reason = {0};

  const bool singular = memchr(driver->problem->dynamics.noise.noiseless, true, (size_t)model->dim);
  LfRequire(
      !(singular && region->attracts && !region->leaks && driver->failure.text[0]), model->comm,
      "no mesh resolves %s: where a variable has no noise, its density can run in threads thinner than the cells, "
      "and %s; give every variable some noise, -freeze one, or use 'trials'",
      model->ode.source.name, driver->failure.text);
  LfAppend(&reason, "%s", driver->question->unconfined);
  if (region->leaks && region->attracts)
    LfAppend(&reason, "; from %s the flow runs off to infinity", LfFormatPoint(model->dim, region->runaway).text);
  else if (driver->failure.text[0])
    LfAppend(&reason, ", until %s", driver->failure.text);
  LfRefuse(model->comm, "no box suits %s: %s; give a -box, whose walls reflect", model->ode.source.name, reason.text);
}

/* The numbers follow the walls. So these are forced: at the file's ranges, or else where the flow runs away. */
static PetscErrorCode FallBack(LfDriver *driver)
{
  LfProblem *problem = driver->problem;
  /* The noise carries some of the density further out than the flow is tried from, and that runs away sooner. */
  const double span = driver->question->span > 0 ? 3 * driver->question->span : INFINITY;
  bool stopped = HasLeftFileRange(problem);

  if (stopped) LfStopAtRanges(problem);
  if (!stopped) PetscCall(LfStopAtBrinks(problem, span, &stopped));
  if (!stopped) return Refuse(driver);
  problem->box = driver->first_box;
  problem->held = driver->first_held;
  LfConfineBox(problem);
  *driver = (LfDriver){problem, driver->question, .first_box = problem->box, .first_held = problem->held};
  return PETSC_SUCCESS;
}

static PetscErrorCode Search(LfDriver *driver, Outcome outcome)
{
  LfDuring(LF_PHASE_WALLS);
  LfProblem *problem = driver->problem;

  while (outcome != SETTLED && !driver->unfit) {
    /* Where nothing confines the density, it is soon too fine for any mesh, and only plain rates bear that. */
    driver->unfit = problem->high_order && problem->box.dim > 1 && driver->stalls >= MAX_STALLS_AT_HIGH_ORDER;
    if (driver->unfit) break;
    if (outcome == LOST) PetscCall(FallBack(driver));
    driver->check = (LfWallCheck){0};
    LfProblemResetAttractors(problem); /* those that the old walls made are gone */
    if (!LfBoxCanChange(problem)) break;
    if (driver->question->transient && (!problem->model->box_origin || driver->moves) && !driver->scouted) {
      PetscCall(Scout(driver, &outcome));
      driver->scouted = outcome == SETTLED;
      if (!driver->scouted) continue;
      problem->held = driver->first_held; /* the scouts' moves were for the profile's sake alone */
    }
    PetscCall(Examine(driver, &outcome));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfFitBox(LfDriver *driver)
{
  const LfProblem *problem = driver->problem;

  driver->first_box = problem->box;
  driver->first_held = problem->held;
  return Search(driver, MOVED);
}

PetscErrorCode LfRefitBox(LfDriver *driver, const LfSolve *solve, bool *moved)
{
  LfSolve base = solve->serves_both ? *solve : (LfSolve){.grid = solve->grid, .purpose = LF_TO_COMPARE};
  Outcome outcome = SETTLED;
  LfWallVerdict verdict;

  if (!base.record) PetscCall(LfDriverSolve(driver, &base));
  *moved = driver->unfit;
  if (*moved) return PETSC_SUCCESS;
  PetscCall(CheckAndJudge(driver, &base, &verdict));
  if (Matters(driver, &verdict) && verdict.excess > FAIR_SHARE) PetscCall(Respond(driver, &verdict, &outcome));
  *moved = outcome != SETTLED;
  return Search(driver, outcome);
}

/* The box is too small for coarser meshes than the one that has shrunk it, so they no longer judge it. */
PetscErrorCode LfTightenBox(LfDriver *driver, const LfSolve *solve, bool *moved)
{
  *moved = !driver->exhausted && solve->profile.rise[0] && LfShrinkBox(driver, solve, WORTH_SHRINKING_LATE);
  if (!*moved) return PETSC_SUCCESS;
  driver->least_cells = ldexp(LfGridSize(&solve->grid), -solve->grid.dim) / 2;
  return Search(driver, MOVED);
}
