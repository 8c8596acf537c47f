/* Moves the artificial walls, outwards or inwards, until the numbers stop changing. */
#include "models/periodic.h"
#include "studies/driver/driver.h"

enum { MOST_MOVES = 40, MOST_SHRINKINGS = 10, MOST_MESHES = 4, MOST_JUDGING_CELLS = 1 << 14 };

/* Moves in a row that do no good, before the search ends: in general, and where there is reason to expect it. */
enum { MOST_STALLS = 14, MOST_STALLS_FOREWARNED = 3 };

/* Shares of the tolerance. The walls may take the first, by dimension; or the second, if moving them has a price: the
   file's box would be lost, or the tail is long. A move aims at a fifth of the first. */
static const double SMALL_SHARE[] = {0, 0.02, 0.1, 0.1}, FAIR_SHARE = 0.5;

/* By dimension: a change that falls more slowly than this power of the box's size takes a costly box to remove. */
static const double COSTLY_TAIL[] = {0, -1.5, -6, -6};

/* Where U has risen by less than this, the density lies against the wall. */
static const double AGAINST_WALL = 2;

/* By dimension: how many times wider a box may get for a long tail, before the finest mesh would lose its peak. */
static const double MOST_STRETCH[] = {0, 1000, 8, 2};

/* A box shrinks along an axis only if the side gets shorter than this share; the second, if fine meshes lie ahead. */
static const double WORTH_SHRINKING = 0.7, WORTH_SHRINKING_LATE = 0.85;

/* Of a side: the least and the most that a wall moves out, and its first move when nothing says how far. */
static const double LEAST_MOVE = 0.125, MOST_MOVE = 1, BLIND_MOVE = 0.3;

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

/* Where a wall could stand for the layers of cells that matter, and for what the box must hold. */
static double InnermostPlace(const LfProblem *problem, const LfSolve *solve, int wall)
{
  enum { SPARE_CELLS = 2 };
  const LfGrid *grid = &solve->grid;
  const int d = wall / 2, cells = grid->cells[d];
  int idle = 0;

  while (idle < cells &&
         solve->profile.rise[d][wall % 2 ? cells - 1 - idle : idle] - solve->profile.climb > LfSafeRise(problem))
    idle++;
  if (idle == cells) return LfWallPlace(grid, wall);
  const double place = LfWallPlace(grid, wall) - LfOutwards(wall) * (idle - SPARE_CELLS) * LfGridWidth(grid, d);
  return (wall % 2 ? fmax : fmin)(place, LfWallPlace(&problem->held, wall));
}

/* A wall that the density lies against may keep it from the very places that look empty. */
static bool IsAgainstWall(const LfProblem *problem, const LfSolve *solve)
{
  for (int wall = 0; wall < 2 * problem->box.dim; wall++)
    if (LfWallCanMove(problem, wall) && LfRiseAtWall(solve, wall) < AGAINST_WALL) return true;
  return false;
}

static bool Shrink(LfDriver *driver, const LfSolve *solve, double worth)
{
  LfProblem *problem = driver->problem;
  LfGrid box = problem->box;
  bool any = false;

  if (driver->shrinkings == MOST_SHRINKINGS || IsAgainstWall(problem, solve)) return false;
  for (int d = 0; d < box.dim; d++) {
    if (LfModelHasRange(problem->model, d)) continue;
    const double inner[] = {InnermostPlace(problem, solve, 2 * d), InnermostPlace(problem, solve, 2 * d + 1)};
    /* A variable that no noise reaches may have no spread at all, and would shrink its axis for ever. */
    if (problem->dynamics.noise.unreached[d] && inner[1] - inner[0] < 12 * LfGridWidth(&solve->grid, d)) continue;
    const double room = (inner[1] - inner[0]) / 20;
    const double lo = fmax(inner[0] - room, box.lo[d]), hi = fmin(inner[1] + room, box.hi[d]);
    if (hi - lo < worth * (box.hi[d] - box.lo[d])) box.lo[d] = lo, box.hi[d] = hi, any = true;
  }
  driver->shrinkings += any;
  return any && LfMoveWalls(problem, &box);
}

/* Moves the walls that clear less than `needed`, by a share of their sides. */
static LfGrid Widened(LfProblem *problem, const LfSolve *solve, double needed, double share)
{
  const LfGrid *before = &problem->box;
  LfGrid box = *before;

  for (int wall = 0; wall < 2 * box.dim; wall++) {
    if (!LfWallCanMove(problem, wall) || !(LfClearance(solve, wall) < needed)) continue;
    *LfWallOf(&box, wall) += LfOutwards(wall) * share * (before->hi[wall / 2] - before->lo[wall / 2]);
    /* What the numbers ask for, beyond all that the profile does, is not given back for its sake. */
    *LfWallOf(&problem->held, wall) = LfWallPlace(LfClearance(solve, wall) < LfSafeRise(problem) ? before : &box, wall);
  }
  return box;
}

static bool Grow(LfDriver *driver, LfGrid box)
{
  driver->moves++;
  return LfMoveWalls(driver->problem, &box);
}

/* Changes that do not fall may come from a wall that traps the flow on its way back. */
static PetscErrorCode LeaveWaysBack(LfProblem *problem, const LfSolve *solve, LfGrid *box, bool *drains)
{
  const LfGrid widened = *box;

  for (int wall = 0; wall < 2 * box->dim; wall++) {
    LfGrid hull = widened;
    bool escapes;
    if (LfWallPlace(&widened, wall) == LfWallPlace(&problem->box, wall)) continue;
    PetscCall(LfEncloseWayBack(problem, wall, &hull, &escapes));
    *drains |= escapes && LfRiseAtWall(solve, wall) < AGAINST_WALL;
    LfGridEnclose(box, hull.lo);
    LfGridEnclose(box, hull.hi);
  }
  for (int wall = 0; wall < 2 * box->dim; wall++)
    if (LfWallPlace(box, wall) != LfWallPlace(&widened, wall)) *LfWallOf(&problem->held, wall) = LfWallPlace(box, wall);
  return PETSC_SUCCESS;
}

/* Whether the density lies against a wall from beyond which the flow runs away. A coarse mesh in a yet larger box might
   hide that. */
static PetscErrorCode DrainsOverBrink(const LfDriver *driver, bool *drains)
{
  const LfProblem *problem = driver->problem;
  const LfSolve *widest = driver->check.steps ? &driver->check.step[driver->check.steps - 1] : &driver->check.base;
  LfLimits brinks = {0};

  if (problem->territory.leaks)
    PetscCall(LfFindBrinks(&problem->dynamics, &problem->fixed, &problem->territory, INFINITY, &brinks));
  for (int wall = 0; wall < 2 * problem->box.dim; wall++)
    *drains |= brinks.kind[wall] && LfOutwards(wall) * (LfWallPlace(&widest->grid, wall) - brinks.at[wall]) > 0 &&
               LfRiseAtWall(widest, wall) < AGAINST_WALL;
  return PETSC_SUCCESS;
}

static double BlindMove(int stalls)
{
  return fmin(BLIND_MOVE * pow(1.3, stalls), MOST_MOVE);
}

/* The mark of a tail that falls as a power: the same one, in two boxes. */
static bool IsSamePower(double power, double before)
{
  return fabs(power - before) < 0.1 * (1 + fabs(power));
}

static bool IsExhausted(const LfDriver *driver, const LfWallVerdict *verdict)
{
  if (verdict->excess <= FAIR_SHARE) return IsSamePower(verdict->tail_power, driver->before.tail_power);
  const double stretch = pow(FAIR_SHARE / verdict->excess, 1 / verdict->power);
  return isfinite(verdict->excess) && IsSamePower(verdict->power, driver->before.power) &&
         stretch > MOST_STRETCH[driver->problem->box.dim];
}

/* The peak is the same however far its tail is followed, so the cells that judge the walls should be too. */
static void KeepCells(LfDriver *driver, const LfGrid *box)
{
  const LfGrid *grid = &driver->check.base.grid;
  double cells = driver->least_cells > 0 ? driver->least_cells : LfGridSize(grid) / 4;

  for (int d = 0; d < box->dim; d++) cells *= (box->hi[d] - box->lo[d]) / (grid->hi[d] - grid->lo[d]);
  driver->least_cells = fmax(driver->least_cells, fmin(cells, MOST_JUDGING_CELLS));
}

/* For walls that matter. */
static PetscErrorCode Respond(LfDriver *driver, const LfWallVerdict *verdict, Outcome *outcome)
{
  LfProblem *problem = driver->problem;
  const LfSolve *base = &driver->check.base;
  const bool forewarned = HasLeftFileRange(problem) || (problem->territory.leaks && problem->territory.attracts);
  const bool falls = isfinite(verdict->excess) && verdict->power < 0 && verdict->excess > SMALL_SHARE[problem->box.dim];

  driver->exhausted = driver->moves && IsExhausted(driver, verdict);
  driver->before = *verdict;
  driver->stalls = falls ? 0 : driver->stalls + 1;
  const bool lost = driver->stalls > (forewarned ? MOST_STALLS_FOREWARNED : MOST_STALLS) || driver->moves > MOST_MOVES;
  *outcome = driver->exhausted ? SETTLED : LOST;
  if (driver->exhausted || lost) return PETSC_SUCCESS;

  const double share = falls ? (pow(SMALL_SHARE[problem->box.dim] / 5 / verdict->excess, 1 / verdict->power) - 1) / 2
                             : BlindMove(driver->stalls - 1);
  const double needed = fmax(LfSafeRise(problem), LfLeastClearance(problem, base) + 2);
  LfGrid box = Widened(problem, base, needed, PetscClipInterval(share, LEAST_MOVE, MOST_MOVE));
  if (verdict->power > LF_LONG_TAIL && LfLeastClearance(problem, base) > AGAINST_WALL) KeepCells(driver, &box);
  bool drains = false;
  if (driver->stalls == 1 && !driver->question->transient) PetscCall(LeaveWaysBack(problem, base, &box, &drains));
  if (driver->stalls && driver->question->stationary && !drains) PetscCall(DrainsOverBrink(driver, &drains));
  *outcome = Grow(driver, box) ? MOVED : SETTLED;
  if (drains && driver->question->stationary) *outcome = LOST;
  return PETSC_SUCCESS;
}

/* A failure in the first box is the user's to see; one in a box that has grown only ends the search. */
static PetscErrorCode SolveInBox(LfDriver *driver, LfSolve *solve)
{
  return driver->moves ? LfDriverTrySolve(driver, solve, &driver->failure) : LfDriverSolve(driver, solve);
}

static PetscErrorCode CoarsestGrid(const LfDriver *driver, LfGrid *grid)
{
  LfMessage obstacle = {0};

  PetscCall(LfProblemCoarseGrid(driver->problem, grid));
  while (LfGridSize(grid) < driver->least_cells && !obstacle.text[0])
    PetscCall(LfProblemRefine(driver->problem, 0, grid, &obstacle));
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
  const double least = LfLeastClearance(problem, &solve), needed = LfSafeRise(problem);
  const bool against = least < AGAINST_WALL, gains = !(fabs(least - driver->scouted_clearance) < 0.5);
  driver->scouted_clearance = least;
  *outcome = driver->failure.text[0] || driver->moves > MOST_MOVES / 2 ? LOST : SETTLED;
  if (*outcome == LOST || solve.trouble.text[0]) return PETSC_SUCCESS;
  const double share = against ? BlindMove(driver->moves) : fmax(sqrt(needed / least) - 1, 2 * LEAST_MOVE) / 2;
  if (least < needed && (against || gains) && Grow(driver, Widened(problem, &solve, needed, share)))
    *outcome = MOVED;
  else if (Shrink(driver, &solve, WORTH_SHRINKING))
    *outcome = MOVED;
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
  for (int meshes = 0; meshes < MOST_MESHES - (grid.dim == 3) && !obstacle.text[0]; meshes++) {
    LfSolve base = {.grid = grid, .purpose = LF_TO_COMPARE};
    PetscCall(SolveInBox(driver, &base));
    if (driver->failure.text[0]) return *outcome = LOST, PETSC_SUCCESS;
    PetscCall(LfProblemRefine(problem, 0, &grid, &obstacle));
    if (base.trouble.text[0]) continue;
    if (Shrink(driver, &base, WORTH_SHRINKING)) return *outcome = MOVED, PETSC_SUCCESS;
    const double clearance = LfLeastClearance(problem, &base);
    gain = driver->check.base.record ? clearance - LfLeastClearance(problem, &driver->check.base) : INFINITY;
    if (gain < 0.1 * fabs(clearance) + 0.1) break;
    PetscCall(LfCheckWalls(driver, &base));
    PetscCall(LfJudgeWalls(driver, base.record, &verdict));
    PetscCall(PetscInfo(NULL, "the walls' part in the error of %s is %g of what is allowed, as the power %g\n",
                        verdict.name.text, verdict.excess, verdict.power));
    if (TryFaces(driver, &base)) return *outcome = MOVED, PETSC_SUCCESS;
    if (!Matters(driver, &verdict) || IsUnresolved(driver, &verdict)) return PETSC_SUCCESS;
  }
  if (!driver->check.base.record)
    *outcome = driver->stalls ? LOST : SETTLED;
  else if (!(gain < INFINITY && gain > log(verdict.excess / SMALL_SHARE[problem->box.dim]) &&
             isnan(verdict.tail_power)))
    PetscCall(Respond(driver, &verdict, outcome));
  return PETSC_SUCCESS;
}

static PetscErrorCode Refuse(const LfDriver *driver)
{
  const LfTerritory *territory = &driver->problem->territory;
  LfModel model = driver->problem->model;
  LfMessage reason = {0};

  LfAppend(&reason, "%s", driver->question->unconfined);
  if (territory->leaks && territory->attracts)
    LfAppend(&reason, "; from %s the flow runs off to infinity", LfFormatPoint(model->dim, territory->runaway).text);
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
  problem->box = driver->first_box, problem->held = driver->first_held;
  LfConfineBox(problem);
  *driver = (LfDriver){problem, driver->question, .first_box = problem->box, .first_held = problem->held};
  return PETSC_SUCCESS;
}

static PetscErrorCode Search(LfDriver *driver, Outcome outcome)
{
  LfProblem *problem = driver->problem;

  while (outcome != SETTLED) {
    if (outcome == LOST) PetscCall(FallBack(driver));
    driver->check = (LfWallCheck){0};
    LfProblemResetAttractors(problem); /* those that the old walls made are gone */
    if (!LfBoxCanChange(problem)) break;
    if (driver->question->transient && !problem->model->box_origin && !driver->scouted) {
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

  driver->first_box = problem->box, driver->first_held = problem->held;
  return Search(driver, MOVED);
}

PetscErrorCode LfRefitBox(LfDriver *driver, const LfSolve *solve, bool *moved)
{
  LfSolve base = solve->serves_both ? *solve : (LfSolve){.grid = solve->grid, .purpose = LF_TO_COMPARE};
  Outcome outcome = SETTLED;
  LfWallVerdict verdict;

  if (!base.record) PetscCall(LfDriverSolve(driver, &base));
  PetscCall(LfCheckWalls(driver, &base));
  PetscCall(LfJudgeWalls(driver, base.record, &verdict));
  if (Matters(driver, &verdict) && verdict.excess > FAIR_SHARE) PetscCall(Respond(driver, &verdict, &outcome));
  *moved = outcome != SETTLED;
  return Search(driver, outcome);
}

/* The box is too small for coarser meshes than the one that has shrunk it, so they no longer judge it. */
PetscErrorCode LfTightenBox(LfDriver *driver, const LfSolve *solve, bool *moved)
{
  *moved = !driver->exhausted && solve->profile.rise[0] && Shrink(driver, solve, WORTH_SHRINKING_LATE);
  if (!*moved) return PETSC_SUCCESS;
  driver->least_cells = ldexp(LfGridSize(&solve->grid), -solve->grid.dim) / 2;
  return Search(driver, MOVED);
}
