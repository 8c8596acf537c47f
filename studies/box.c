/* Whether the walls matter, and a box in which they do not. */
#include "studies/refine.h"

enum { MOST_GROWTHS = 24, MOST_MESHES = 4 };

/* Of the box's side. */
static const double GROWTH = 0.3;

double LfNegligibleRise(const LfProblem *problem)
{
  return log(100 / fmin(problem->study->tolerance, 0.01));
}

/* Walls that the user asked for are part of the problem. Any others should not shape the answer. */
void LfWarnOfWalls(LfProblem *problem, const char *what, const double *clearance)
{
  LfMessage walls = {0};

  for (int wall = 0; wall < 2 * problem->box.dim && problem->model->box_origin != LF_BOX_FROM_USER; wall++)
    if (clearance[wall] < LfNegligibleRise(problem) && !problem->box.periodic[wall / 2])
      LfAppendItem(&walls, "%s = %g", LfModelVariable(problem->model, wall / 2)->name,
                   (wall % 2 ? problem->box.hi : problem->box.lo)[wall / 2]);
  if (walls.text[0])
    LfWarn(&problem->warnings,
           "%s reaches the reflecting wall at %s, whose effect is not in the error bars; "
           "set -box to move the wall, or to confirm it",
           what, walls.text);
}

/* A coarse mesh smears a rotating density towards the walls, and a larger box would make its cells coarser still. So
   the mesh is refined for as long as that clears the walls that seem too near, and the last gain is expected again. */
static PetscErrorCode LookClosely(LfProblem *problem, LfWallLook look, void *context, double needed,
                                  LfWallView *expected)
{
  LfMessage obstacle = {0};
  LfWallView view = {0};
  LfGrid grid;

  PetscCall(LfProblemCoarseGrid(problem, &grid));
  for (int meshes = 0; meshes < MOST_MESHES && !obstacle.text[0]; meshes++) {
    const LfWallView before = view;
    bool improving = false;
    view = (LfWallView){0};
    PetscCall(look(context, &grid, &view));
    *expected = view;
    for (int wall = 0; wall < 2 * grid.dim; wall++) {
      const double gain = meshes ? fmax(view.clearance[wall] - before.clearance[wall], 0) : 0;
      if (before.clearance[wall] > 0) expected->clearance[wall] += gain;
      improving |= expected->clearance[wall] < needed && (!meshes || gain > 0.1 * view.clearance[wall] + 0.1);
    }
    if (!improving || view.hopeless) break;
    PetscCall(LfProblemRefine(problem, &grid, &obstacle));
  }
  return PETSC_SUCCESS;
}

/* Outwards to round numbers, which a user can type again. */
static void RoundBox(LfGrid *box)
{
  for (int d = 0; d < box->dim; d++) {
    if (box->periodic[d]) continue;
    const double per_unit = pow(10, -floor(log10((box->hi[d] - box->lo[d]) / 20)));
    box->lo[d] = floor(box->lo[d] * per_unit) / per_unit, box->hi[d] = ceil(box->hi[d] * per_unit) / per_unit;
  }
}

PetscErrorCode LfGrowBox(LfProblem *problem, LfWallLook look, void *context, const LfMessage *excuse)
{
  LfGrid *box = &problem->box;
  const int known = problem->attractors;
  const double needed = LfNegligibleRise(problem) + 4;
  LfWallView view = {0};

  for (int growths = 0; growths < MOST_GROWTHS && !view.hopeless; growths++) {
    bool any = false;
    RoundBox(box);
    PetscCall(LookClosely(problem, look, context, needed, &view));
    const LfGrid before = *box;
    for (int wall = 0; wall < 2 * box->dim; wall++) {
      const bool touched = view.clearance[wall] < needed && !box->periodic[wall / 2];
      const double step = touched * GROWTH * (before.hi[wall / 2] - before.lo[wall / 2]);
      if (wall % 2)
        box->hi[wall / 2] += step;
      else
        box->lo[wall / 2] -= step;
      any |= touched;
    }
    if (!any) return PETSC_SUCCESS;
    problem->attractors = known; /* those that the old walls made are gone */
  }
  LfRefuse(problem->model->comm, "no box suits %s: %s; give a -box, whose walls reflect",
           problem->model->ode.source.name, excuse->text);
}
