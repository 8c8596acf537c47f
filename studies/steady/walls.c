/* Whether the walls matter, and a box in which they do not. */
#include "studies/steady/survey.h"

enum { MOST_GROWTHS = 24 };

/* Of the box's side. */
static const double NEAR_WALL = 0.04, GROWTH = 0.3;

void LfFindTouchedWalls(const LfGrid *box, const LfLandscape *landscape, double rise, bool *touched)
{
  for (int wall = 0; wall < 2 * box->dim; wall++) {
    const int d = wall / 2;
    const double at = wall % 2 ? box->hi[d] : box->lo[d];
    touched[wall] = false;
    for (int m = 0; m < landscape->minima; m++)
      touched[wall] |=
          LfLandscapeKeeps(landscape, m) && landscape->minimum[m].wall[wall] < landscape->minimum[m].U + rise;
    for (int p = 0; p < landscape->passes; p++)
      touched[wall] |= fabs(landscape->pass[p].point.x[d] - at) < NEAR_WALL * (box->hi[d] - box->lo[d]);
  }
}

/* Whether the density has drained from an attractor into a wall, where a larger box would only take it further. */
static bool Escapes(const LfGrid *box, const LfLandscape *landscape)
{
  bool at_wall = false, far_above = false;

  for (int m = 0; m < landscape->minima; m++) {
    const LfMinimum *minimum = &landscape->minimum[m];
    if (!LfLandscapeKeeps(landscape, m)) continue;
    far_above |= minimum->U > 100;
    for (int wall = 0; wall < 2 * box->dim; wall++) at_wall |= minimum->wall[wall] == 0;
  }
  return at_wall && far_above;
}

static PetscErrorCode LookAtWalls(LfProblem *problem, bool *touched, bool *escapes)
{
  LfScoped(LfSolutionRelease) LfSolution solution = {0};
  const double tolerance = fmin(problem->study->tolerance, 0.01);
  LfSurvey survey;
  LfGrid grid;
  bool connected;

  PetscCall(LfProblemCoarseGrid(problem, &grid));
  PetscCall(LfSurveyGrid(problem, &grid, &solution, &survey));
  for (int m = 0; m < survey.landscape.minima; m++) survey.landscape.minimum[m].least_depth = tolerance;
  LfLandscapePrune(&survey.landscape);
  PetscCall(LfLandscapeSelectPasses(&survey.landscape, &connected));
  LfFindTouchedWalls(&grid, &survey.landscape, 12 - log(tolerance), touched);
  *escapes = Escapes(&grid, &survey.landscape);
  return PETSC_SUCCESS;
}

/* Outwards to round numbers, which a user can type again. */
static void RoundBox(LfGrid *box)
{
  for (int d = 0; d < box->dim; d++) {
    const double per_unit = pow(10, -floor(log10((box->hi[d] - box->lo[d]) / 20)));
    box->lo[d] = floor(box->lo[d] * per_unit) / per_unit, box->hi[d] = ceil(box->hi[d] * per_unit) / per_unit;
  }
}

PetscErrorCode LfGrowBox(LfProblem *problem)
{
  LfGrid *box = &problem->box;
  const int known = problem->attractors;
  bool escapes = false;

  for (int growths = 0; growths < MOST_GROWTHS && !escapes; growths++) {
    bool touched[2 * LF_MAX_DIM], any = false;
    RoundBox(box);
    PetscCall(LookAtWalls(problem, touched, &escapes));
    const LfGrid before = *box;
    for (int wall = 0; wall < 2 * box->dim; wall++) {
      const double step = touched[wall] * GROWTH * (before.hi[wall / 2] - before.lo[wall / 2]);
      if (wall % 2)
        box->hi[wall / 2] += step;
      else
        box->lo[wall / 2] -= step;
      any |= touched[wall];
    }
    if (!any) return PETSC_SUCCESS;
    problem->attractors = known; /* those that the old walls made are gone */
  }
  LfRefuse(
      problem->model->comm,
      "nothing seems to confine %s: its density follows the walls as the box grows; give a -box, whose walls reflect",
      problem->model->ode.source.name);
}
