/* Whether the walls matter, and a box in which they do not. */
#include "studies/steady/survey.h"

enum { MOST_GROWTHS = 24, MOST_MESHES = 4 };

/* Of the box's side. */
static const double NEAR_WALL = 0.04, GROWTH = 0.3;

static bool IsNearWall(const LfGrid *grid, int wall, const LfPoint *point, double share)
{
  const int d = wall / 2;
  return fabs(point->x[d] - (wall % 2 ? grid->hi[d] : grid->lo[d])) <= share * (grid->hi[d] - grid->lo[d]);
}

/* Whether a point lies on a wall along which the drift runs faster than it pushes against it, both measured by the
   noise. Such a point is no attractor of the reflected flow. */
static bool IsSweptAlongWall(const LfProblem *problem, const LfGrid *grid, const LfPoint *point)
{
  double drift[LF_MAX_DIM], along = 0, against = 0;
  bool on_wall = false;

  if (LfDynamicsDrift(&problem->dynamics, 1, point->x, drift) >= 0) return false;
  for (int d = 0; d < grid->dim; d++) {
    const bool held = IsNearWall(grid, 2 * d, point, 0) || IsNearWall(grid, 2 * d + 1, point, 0);
    *(held ? &against : &along) += PetscSqr(drift[d]) / problem->diffusion[d * grid->dim + d];
    on_wall |= held;
  }
  return on_wall && along > against;
}

void LfDropWallPockets(const LfProblem *problem, LfLandscape *landscape)
{
  for (LfMinimum *minimum = landscape->minimum; minimum < landscape->minimum + landscape->minima; minimum++)
    if (minimum->U > LfNegligibleRise(problem) && IsSweptAlongWall(problem, &landscape->grid, &minimum->point))
      minimum->least_depth = INFINITY;
  LfLandscapePrune(landscape);
}

double LfNegligibleRise(const LfProblem *problem)
{
  return log(100 / fmin(problem->study->tolerance, 0.01));
}

double LfWallClearance(const LfLandscape *landscape, int wall)
{
  double clearance = INFINITY;

  for (int p = 0; p < landscape->passes; p++)
    if (IsNearWall(&landscape->grid, wall, &landscape->pass[p].point, NEAR_WALL)) return 0;
  for (int m = 0; m < landscape->minima; m++) {
    const LfMinimum *minimum = &landscape->minimum[m];
    if (!LfLandscapeKeeps(landscape, m)) continue;
    if (IsNearWall(&landscape->grid, wall, &minimum->point, 0)) return 0;
    clearance = fmin(clearance, minimum->wall[wall] - minimum->U);
  }
  return clearance;
}

typedef struct {
  double clearance[2 * LF_MAX_DIM];
  bool
      escapes; /* the density has drained over a high pass into a wall, where a larger box would only take it further */
} Look;

static PetscErrorCode LookAtWalls(LfProblem *problem, const LfGrid *grid, Look *look)
{
  LfScoped(LfSolutionRelease) LfSolution solution = {0};
  LfSurvey survey;
  LfLandscape *landscape = &survey.landscape;
  bool connected, drains = false, high_pass = false;

  PetscCall(LfSurveyGrid(problem, grid, &solution, &survey));
  for (int m = 0; m < landscape->minima; m++) landscape->minimum[m].least_depth = fmin(problem->study->tolerance, 0.01);
  LfLandscapePrune(landscape);
  PetscCall(LfLandscapeSelectPasses(landscape, &connected));
  for (int wall = 0; wall < 2 * grid->dim; wall++) {
    look->clearance[wall] = LfWallClearance(landscape, wall);
    for (int m = 0; m < landscape->minima; m++) drains |= landscape->minimum[m].wall[wall] < 1e-6;
  }
  for (int p = 0; p < landscape->passes; p++) high_pass |= landscape->pass[p].U > 100;
  look->escapes = drains && high_pass;
  return PETSC_SUCCESS;
}

/* A coarse mesh smears a rotating density towards the walls, and a larger box would make its cells coarser still. So
   the mesh is refined for as long as that clears the walls that seem too near, and the last gain is expected again. */
static PetscErrorCode LookClosely(LfProblem *problem, double needed, Look *expected)
{
  LfMessage obstacle = {0};
  Look look = {0};
  LfGrid grid;

  PetscCall(LfProblemCoarseGrid(problem, &grid));
  for (int meshes = 0; meshes < MOST_MESHES && !obstacle.text[0]; meshes++) {
    const Look before = look;
    bool improving = false;
    PetscCall(LookAtWalls(problem, &grid, &look));
    *expected = look;
    for (int wall = 0; wall < 2 * grid.dim; wall++) {
      const double gain = meshes ? fmax(look.clearance[wall] - before.clearance[wall], 0) : 0;
      if (before.clearance[wall] > 0) expected->clearance[wall] += gain;
      improving |= expected->clearance[wall] < needed && (!meshes || gain > 0.1 * look.clearance[wall] + 0.1);
    }
    if (!improving || look.escapes) break;
    PetscCall(LfProblemRefine(problem, &grid, &obstacle));
  }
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
  const double needed = LfNegligibleRise(problem) + 4;
  Look look = {0};

  for (int growths = 0; growths < MOST_GROWTHS && !look.escapes; growths++) {
    bool any = false;
    RoundBox(box);
    PetscCall(LookClosely(problem, needed, &look));
    const LfGrid before = *box;
    for (int wall = 0; wall < 2 * box->dim; wall++) {
      const bool touched = look.clearance[wall] < needed;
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
  LfRefuse(
      problem->model->comm,
      "nothing seems to confine %s: its density follows the walls as the box grows; give a -box, whose walls reflect",
      problem->model->ode.source.name);
}
