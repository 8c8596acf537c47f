/* Which walls move, and how far. The profile of the density proposes; whether any must move is for fit_box.c to say. */
#include "models/periodic.h"
#include "studies/driver/driver.h"

enum { MAX_SHRINKINGS = 10, MAX_JUDGING_CELLS = 1 << 14 };

/* A wall that moves in keeps these cells, and this share of the new side, from what matters. */
enum { SPARE_CELLS = 2 };
static const double ROOM = 0.05;

/* A density that covers fewer cells than this may have no spread but the mesh's own. */
enum { SPREAD_CELLS = 12 };

/* Of a side: the least and the most that a wall moves out; its first move when nothing says how far, and the factor
   from each such move to the next. */
static const double LEAST_MOVE = 0.125, MAX_MOVE = 1, BLIND_MOVE = 0.3, BOLDER = 1.3;

/* Where a wall could stand for the layers of cells that matter, and for what the box must hold. */
static double InnermostPlace(const LfProblem *problem, const LfSolve *solve, int wall)
{
  const LfGrid *grid = &solve->grid;
  const int d = wall / 2, cells = grid->cells[d];
  int idle = 0;

  while (idle < cells && solve->profile.rise[d][wall % 2 ? cells - 1 - idle : idle] - LfProfileMargin(&solve->profile) >
                             LfSafeRise(problem))
    idle++;
  if (idle == cells) return LfWallPlace(grid, wall);
  const double place = LfWallPlace(grid, wall) - LfOutwards(wall) * (idle - SPARE_CELLS) * LfGridWidth(grid, d);
  return (wall % 2 ? fmax : fmin)(place, LfWallPlace(&problem->held, wall));
}

bool LfIsAgainstWall(const LfProblem *problem, const LfSolve *solve)
{
  for (int wall = 0; wall < 2 * problem->box.dim; wall++)
    if (LfWallCanMove(problem, wall) && LfRiseAtWall(solve, wall) < LF_AGAINST_WALL) return true;
  return false;
}

bool LfShrinkBox(LfDriver *driver, const LfSolve *solve, double worth)
{
  LfProblem *problem = driver->problem;
  LfGrid box = problem->box;
  bool any = false;

  if (driver->shrinkings == MAX_SHRINKINGS || LfIsAgainstWall(problem, solve)) return false;
  for (int d = 0; d < box.dim; d++) {
    if (LfModelHasRange(problem->model, d)) continue;
    const double inner[] = {InnermostPlace(problem, solve, 2 * d), InnermostPlace(problem, solve, 2 * d + 1)};
    /* A variable that no noise reaches may have no spread at all, and would shrink its axis for ever. */
    if (problem->dynamics.noise.unreached[d] && inner[1] - inner[0] < SPREAD_CELLS * LfGridWidth(&solve->grid, d))
      continue;
    const double room = ROOM * (inner[1] - inner[0]);
    const double lo = fmax(inner[0] - room, box.lo[d]), hi = fmin(inner[1] + room, box.hi[d]);
    if (hi - lo < worth * (box.hi[d] - box.lo[d])) {
      box.lo[d] = lo;
      box.hi[d] = hi;
      any = true;
    }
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
    *LfWallOf(&box, wall) += LfOutwards(wall) * LfWayOut(problem, before, wall, share);
    /* What the numbers ask for, beyond all that the profile does, is not given back for its sake. */
    *LfWallOf(&problem->held, wall) = LfWallPlace(LfClearance(solve, wall) < LfSafeRise(problem) ? before : &box, wall);
  }
  return box;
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
    *drains |= escapes && LfRiseAtWall(solve, wall) < LF_AGAINST_WALL;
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

  if (problem->region.leaks)
    PetscCall(LfFindBrinks(&problem->dynamics, &problem->fixed, &problem->region, INFINITY, &brinks));
  for (int wall = 0; wall < 2 * problem->box.dim; wall++)
    *drains |= brinks.kind[wall] && LfOutwards(wall) * (LfWallPlace(&widest->grid, wall) - brinks.at[wall]) > 0 &&
               LfRiseAtWall(widest, wall) < LF_AGAINST_WALL;
  return PETSC_SUCCESS;
}

/* The peak is the same however far its tail is followed, so the cells that judge the walls should be too. */
static void KeepCells(LfDriver *driver, const LfGrid *box)
{
  const LfGrid *grid = &driver->check.base.grid;
  double cells = driver->least_cells > 0 ? driver->least_cells : LfGridSize(grid) / 4;

  for (int d = 0; d < box->dim; d++) cells *= (box->hi[d] - box->lo[d]) / (grid->hi[d] - grid->lo[d]);
  driver->least_cells = fmax(driver->least_cells, fmin(cells, MAX_JUDGING_CELLS));
}

static double BlindMove(int before)
{
  return fmin(BLIND_MOVE * pow(BOLDER, before), MAX_MOVE);
}

/* As far as it takes if U rises as a square. */
bool LfGrowByProfile(LfDriver *driver, const LfSolve *solve)
{
  LfProblem *problem = driver->problem;
  const double least = LfLeastClearance(problem, solve), needed = LfSafeRise(problem);
  const double share =
      least < LF_AGAINST_WALL ? BlindMove(driver->moves) : fmax((sqrt(needed / least) - 1) / 2, LEAST_MOVE);
  const LfGrid box = Widened(problem, solve, needed, share);

  driver->moves++;
  return LfMoveWalls(problem, &box);
}

/* The walls that are nearly as low as the lowest move too, however high that is. */
PetscErrorCode LfGrowByNumbers(LfDriver *driver, const LfWallVerdict *verdict, double aim, bool *moved, bool *drains)
{
  LfProblem *problem = driver->problem;
  const LfSolve *base = &driver->check.base;
  const double least = LfLeastClearance(problem, base);
  const double share =
      driver->stalls ? BlindMove(driver->stalls - 1) : (pow(aim / verdict->excess, 1 / verdict->power) - 1) / 2;
  LfGrid box =
      Widened(problem, base, fmax(LfSafeRise(problem), least + 2), PetscClipInterval(share, LEAST_MOVE, MAX_MOVE));

  *drains = false;
  if (verdict->power > LF_LONG_TAIL && least > LF_AGAINST_WALL) KeepCells(driver, &box);
  if (driver->stalls == 1 && !driver->question->transient) PetscCall(LeaveWaysBack(problem, base, &box, drains));
  if (driver->stalls && driver->question->stationary && !*drains) PetscCall(DrainsOverBrink(driver, drains));
  driver->moves++;
  *moved = LfMoveWalls(problem, &box);
  return PETSC_SUCCESS;
}
