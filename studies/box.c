#include "studies/box.h"

#include "models/periodic.h"

enum { MOST_GROWTHS = 18, MOST_MESHES = 4 };

/* After this many growths the guess was far off, and the walls move by the whole side. */
enum { GENTLE_GROWTHS = 10 };

/* Of the box's side. A gap to a limit that is narrower than SLIVER is closed. */
static const double GROWTH = 0.3, MARGIN = 0.1, SLIVER = 0.1;

double LfNegligibleRise(const LfProblem *problem)
{
  return log(100 / fmin(problem->study->tolerance, 0.01));
}

/* The coarse meshes that choose a box are not accurate, so they ask for more. */
static double SafeRise(const LfProblem *problem)
{
  return LfNegligibleRise(problem) + 4;
}

/* A tail that falls as a power of the distance L from the mean holds a share of the variance that is L^3 times its
   density. A Gaussian's walls are never this many standard deviations out. */
double LfTailWeight(const LfGrid *grid, int wall, double mean, double variance)
{
  const double deviation = fmax(sqrt(variance), LfGridWidth(grid, wall / 2) / 10);
  const double deviations = fabs(LfWallPlace(grid, wall) - mean) / deviation;

  return deviations > 6 ? 3 * log(deviations / 3) : 0;
}

void LfGuessBox(LfProblem *problem)
{
  const LfTerritory *territory = &problem->territory;
  const LfFixedPoints *fixed = &problem->fixed;
  LfGrid *box = &problem->box;

  *box = territory->core;
  if (!territory->attracts) LfGridEnclose(box, territory->home);
  for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count && !territory->endless; point++) {
    if (LfLimitsPassed(&territory->limits, point->x) >= 0) continue;
    if (!territory->attracts) LfGridEnclose(box, point->x);
    if (!territory->attracts || point->stability == LF_STABLE)
      LfEncloseSpread(&problem->dynamics, &territory->limits, point, SafeRise(problem), box);
  }
  for (int d = 0; d < box->dim; d++) {
    const double fallback = territory->endless ? 1 : (fixed->hi[d] - fixed->lo[d]) / 2;
    if (!(box->hi[d] - box->lo[d] > 1e-9 * fabs(box->hi[d]) + 1e-12 * fallback))
      box->lo[d] -= fallback, box->hi[d] += fallback;
  }
  for (int i = 0; i < problem->study->probes; i++) LfGridEnclose(box, problem->study->probe[i].x);
  for (int d = 0; d < box->dim; d++) {
    const double room = MARGIN * (box->hi[d] - box->lo[d]);
    box->lo[d] -= room, box->hi[d] += room;
  }
}

void LfWidenBox(LfProblem *problem, const double *centre, double radius)
{
  LfGrid *box = &problem->box;

  for (int d = 0; d < box->dim; d++) {
    const double room = radius + MARGIN * (fmax(box->hi[d], centre[d]) - fmin(box->lo[d], centre[d]));
    box->lo[d] = fmin(box->lo[d], centre[d] - room), box->hi[d] = fmax(box->hi[d], centre[d] + room);
  }
  LfConfineBox(problem);
}

void LfConfineBox(LfProblem *problem)
{
  const LfLimits *limits = &problem->territory.limits;
  LfModel model = problem->model;
  LfGrid *box = &problem->box;

  for (int d = 0; d < box->dim; d++) {
    box->periodic[d] = model->periodic[d];
    box->lo[d] = LfModelHasRange(model, d) ? model->lo[d] : LfLimitsClip(limits, d, box->lo[d]);
    box->hi[d] = LfModelHasRange(model, d) ? model->hi[d] : LfLimitsClip(limits, d, box->hi[d]);
  }
  for (int wall = 0; wall < 2 * box->dim; wall++) {
    const double gap = fabs(limits->at[wall] - LfWallPlace(box, wall)), side = box->hi[wall / 2] - box->lo[wall / 2];
    if (limits->kind[wall] && limits->kind[wall] != LF_LIMIT_POLE && gap < SLIVER * side)
      (wall % 2 ? box->hi : box->lo)[wall / 2] = limits->at[wall];
  }
}

static bool IsAtLimit(const LfProblem *problem, int wall)
{
  const LfLimits *limits = &problem->territory.limits;
  return limits->kind[wall] && limits->at[wall] == LfWallPlace(&problem->box, wall);
}

bool LfWallCanMove(const LfProblem *problem, int wall)
{
  return !LfModelHasRange(problem->model, wall / 2) && !IsAtLimit(problem, wall);
}

/* Outwards to round numbers, which a user can type again. */
static void RoundBox(LfProblem *problem)
{
  LfGrid *box = &problem->box;

  for (int d = 0; d < box->dim; d++) {
    const double digits = floor(log10((box->hi[d] - box->lo[d]) / 20));
    /* Only whole powers of ten are exact. */
    const double up = pow(10, fmax(-digits, 0)), down = pow(10, fmax(digits, 0));
    box->lo[d] = floor(box->lo[d] * up / down + 1e-6) * down / up;
    box->hi[d] = ceil(box->hi[d] * up / down - 1e-6) * down / up + 0.0;
  }
  LfConfineBox(problem);
}

bool LfMoveWalls(LfProblem *problem, const double *share)
{
  LfGrid *box = &problem->box;
  const LfGrid before = *box;
  bool any = false;

  for (int wall = 0; wall < 2 * box->dim; wall++) {
    const int d = wall / 2;
    if (!share[wall] || !LfWallCanMove(problem, wall)) continue;
    (wall % 2 ? box->hi : box->lo)[d] += LfOutwards(wall) * share[wall] * (before.hi[d] - before.lo[d]);
    any = true;
  }
  if (any) RoundBox(problem);
  return any;
}

/* Walls that the user or the model asked for are part of the problem. Any others should not shape the answer. */
static bool IsHarmless(const LfProblem *problem, int wall)
{
  LfModel model = problem->model;

  return model->box_origin == LF_BOX_FROM_USER || model->periodic[wall / 2] ||
         LfModelVariable(model, wall / 2)->walled ||
         (!problem->timed && LfWallIsSealed(&problem->dynamics, problem->box.lo, problem->box.hi, wall));
}

void LfWarnOfWalls(LfProblem *problem, const char *what, const double *clearance)
{
  LfMessage walls = {0}, ends = {0};

  for (int wall = 0; wall < 2 * problem->box.dim; wall++) {
    const bool is_end = IsAtLimit(problem, wall) && !LfModelHasRange(problem->model, wall / 2);
    if (clearance[wall] < LfNegligibleRise(problem) && !IsHarmless(problem, wall))
      LfAppendItem(is_end ? &ends : &walls, "%s = %g", LfModelVariable(problem->model, wall / 2)->name,
                   LfWallPlace(&problem->box, wall));
  }
  if (walls.text[0])
    LfWarn(&problem->warnings,
           "%s reaches the reflecting wall at %s, whose effect is not in the error bars; "
           "set -box to move the wall, or to confirm it",
           what, walls.text);
  if (ends.text[0])
    LfWarn(
        &problem->warnings,
        "%s reaches %s, where the model ends, so a wall reflects it there; set -box to confirm the wall, or to move it",
        what, ends.text);
}

/* A coarse mesh smears a rotating density towards the walls, and a larger box would make its cells coarser still. So
   the mesh is refined for as long as that clears the walls that seem too near, and the last gain is expected again. */
static PetscErrorCode LookClosely(LfProblem *problem, LfWallLook look, void *context, double needed,
                                  LfWallView *expected)
{
  LfMessage obstacle = {0};
  LfWallView view = {0};
  const int most = problem->box.dim < 3 ? MOST_MESHES : MOST_MESHES - 1;
  LfGrid grid;

  PetscCall(LfProblemCoarseGrid(problem, &grid));
  for (int meshes = 0; meshes < most && !obstacle.text[0]; meshes++) {
    const LfWallView before = view;
    bool improving = false;
    view = (LfWallView){0};
    PetscCall(look(context, &grid, &view));
    PetscCall(PetscInfo(NULL, "from %s to %s on %s cells, the walls clear %s\n", LfFormatPoint(grid.dim, grid.lo).text,
                        LfFormatPoint(grid.dim, grid.hi).text, LfFormatGrid(&grid).text,
                        LfFormatPoint(2 * grid.dim, view.clearance).text));
    *expected = view;
    for (int wall = 0; wall < 2 * grid.dim; wall++) {
      const double gain = meshes ? fmax(view.clearance[wall] - before.clearance[wall], 0) : 0;
      if (!LfWallCanMove(problem, wall)) expected->clearance[wall] = INFINITY;
      if (before.clearance[wall] > 0) expected->clearance[wall] += gain;
      improving |= expected->clearance[wall] < needed && (!meshes || gain > 0.1 * view.clearance[wall] + 0.1);
    }
    if (!improving || view.hopeless) break;
    PetscCall(LfProblemRefine(problem, &grid, &obstacle));
  }
  return PETSC_SUCCESS;
}

/* Enough if U rises in a straight line from the middle of the box. */
static double Growth(double clearance, double needed, int growths)
{
  if (!(clearance < needed)) return 0;
  if (growths >= GENTLE_GROWTHS) return 1;
  return clearance > 0 ? PetscClipInterval((needed / clearance - 1) / 2, GROWTH / 4, GROWTH) : GROWTH;
}

PetscErrorCode LfGrowBox(LfProblem *problem, LfWallLook look, void *context, const LfMessage *excuse)
{
  const int known = problem->attractors;
  LfWallView view = {0};

  RoundBox(problem);
  for (int growths = 0; growths < MOST_GROWTHS && !view.hopeless; growths++) {
    double share[2 * LF_MAX_DIM] = {0};
    PetscCall(LookClosely(problem, look, context, SafeRise(problem), &view));
    for (int wall = 0; wall < 2 * problem->box.dim; wall++)
      share[wall] = Growth(view.clearance[wall], SafeRise(problem), growths);
    if (!LfMoveWalls(problem, share)) return PETSC_SUCCESS;
    problem->attractors = known; /* those that the old walls made are gone */
  }
  LfRefuse(problem->model->comm, "no box suits %s: %s; give a -box, whose walls reflect",
           problem->model->ode.source.name, excuse->text);
}
