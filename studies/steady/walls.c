/* What the walls do to a landscape. */
#include "studies/steady/survey.h"

/* Of the box's side. */
static const double NEAR_WALL = 0.04;

static bool IsNearWall(const LfGrid *grid, int wall, const LfPoint *point, double share)
{
  const int d = wall / 2;
  return !grid->periodic[d] &&
         fabs(point->x[d] - (wall % 2 ? grid->hi[d] : grid->lo[d])) <= share * (grid->hi[d] - grid->lo[d]);
}

/* Whether a point lies on a wall along which the drift runs faster than it pushes against it, both measured by the
   noise. Such a point is no attractor of the reflected flow. */
static bool IsSweptAlongWall(const LfProblem *problem, const LfGrid *grid, const LfPoint *point)
{
  double drift[LF_MAX_DIM], diffusion[LF_MAX_DIM * LF_MAX_DIM], along = 0, against = 0;
  bool on_wall = false;

  if (LfDynamicsDrift(&problem->dynamics, 1, point->x, drift) >= 0 ||
      LfDynamicsDiffusion(&problem->dynamics, 1, point->x, diffusion) >= 0)
    return false;
  for (int d = 0; d < grid->dim; d++) {
    const bool held = IsNearWall(grid, 2 * d, point, 0) || IsNearWall(grid, 2 * d + 1, point, 0);
    const double noise = diffusion[d * grid->dim + d];
    if (noise > 0) *(held ? &against : &along) += PetscSqr(drift[d]) / noise;
    on_wall |= held;
  }
  return on_wall && along > against;
}

void LfDropWallPockets(const LfProblem *problem, LfLandscape *landscape)
{
  double ln_largest = -INFINITY;

  for (int m = 0; m < landscape->minima; m++) ln_largest = fmax(ln_largest, landscape->minimum[m].ln_mass);
  for (LfMinimum *minimum = landscape->minimum; minimum < landscape->minimum + landscape->minima; minimum++) {
    /* Against a wall that no noise crosses, U falls as the cells shrink, and only the mass is to be trusted. */
    const bool slight = fmax(minimum->U, ln_largest - minimum->ln_mass) > LfNegligibleRise(problem);
    if (slight && IsSweptAlongWall(problem, &landscape->grid, &minimum->point)) minimum->least_depth = INFINITY;
  }
  LfLandscapePrune(landscape);
}

double LfRiseToWall(const LfLandscape *landscape, int wall)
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

static double Lowest(const LfLandscape *landscape, int wall)
{
  double lowest = INFINITY;

  for (int m = 0; m < landscape->minima; m++) lowest = fmin(lowest, landscape->minimum[m].wall[wall]);
  return lowest;
}

static double TailWeight(const LfGrid *grid, const LfStatistics *statistics, int wall)
{
  return LfTailWeight(grid, wall, statistics->mean[wall / 2], statistics->covariance[wall / 2][wall / 2]);
}

void LfWarnOfSteadyWalls(LfProblem *problem, const LfLandscape *landscape, const LfStatistics *statistics)
{
  double basin[2 * LF_MAX_DIM] = {0}, tail[2 * LF_MAX_DIM] = {0};

  for (int wall = 0; wall < 2 * problem->box.dim; wall++) {
    basin[wall] = LfRiseToWall(landscape, wall);
    tail[wall] = basin[wall] < LfNegligibleRise(problem)
                     ? INFINITY
                     : Lowest(landscape, wall) - TailWeight(&landscape->grid, statistics, wall);
  }
  LfWarnOfWalls(problem, "a basin or a saddle", basin);
  LfWarnOfWalls(problem, "a tail that holds part of the variance", tail);
}

/* Without detailed balance the way up to a saddle or a probe may swing far out, but it never climbs above its end. So a
   wall must stand higher than they do, though by less than above a minimum. */
static double Headroom(const LfProblem *problem, const LfSurvey *survey, int wall)
{
  const LfLandscape *landscape = &survey->landscape;
  double highest = 0;

  for (int p = 0; p < landscape->passes; p++) highest = fmax(highest, landscape->pass[p].U);
  for (int i = 0; i < problem->study->probes; i++)
    if (isfinite(survey->probe[i].value)) highest = fmax(highest, survey->probe[i].value);
  return Lowest(landscape, wall) - highest + 4;
}

typedef struct {
  LfProblem *problem;
  LfMessage excuse;
} Search;

static PetscErrorCode LookAtWalls(void *context, const LfGrid *grid, LfWallView *view)
{
  Search *search = context;
  LfProblem *problem = search->problem;
  LfScoped(LfSolutionRelease) LfSolution solution = {0};
  LfSurvey survey;
  LfLandscape *landscape = &survey.landscape;
  bool connected, drains = false, high_pass = false, falls = true;

  PetscCall(LfSurveyGrid(problem, grid, &solution, &survey));
  for (int m = 0; m < landscape->minima; m++) landscape->minimum[m].least_depth = fmin(problem->study->tolerance, 0.01);
  LfLandscapePrune(landscape);
  PetscCall(LfLandscapeSelectPasses(landscape, &connected));
  for (int wall = 0; wall < 2 * grid->dim; wall++) {
    if (!LfWallCanMove(problem, wall)) continue;
    const double tail = Lowest(landscape, wall) - fmin(TailWeight(grid, &survey.statistics, wall), LF_MOST_TAIL_WEIGHT);
    view->clearance[wall] = fmax(fmin(fmin(LfRiseToWall(landscape, wall), tail), Headroom(problem, &survey, wall)), 0);
    falls &= LfRiseToWall(landscape, wall) > 5;
    for (int m = 0; m < landscape->minima; m++) drains |= landscape->minimum[m].wall[wall] < 1e-6;
  }
  for (int p = 0; p < landscape->passes; p++) high_pass |= landscape->pass[p].U > 100;
  /* The density has drained over a high pass into a wall, and the flow goes on from there. */
  view->hopeless = drains && high_pass && (problem->territory.leaks || !problem->territory.attracts);
  search->excuse = (LfMessage){0};
  LfAppend(&search->excuse, "%s",
           falls ? "the tails of its density fall so slowly that the variance follows the walls as the box grows"
                 : "nothing seems to confine it, and its density follows the walls as the box grows");
  return PETSC_SUCCESS;
}

PetscErrorCode LfFindSteadyBox(LfProblem *problem)
{
  Search search = {.problem = problem};

  PetscCall(LfRequireFewAttractors(problem));
  PetscCall(LfGrowBox(problem, LookAtWalls, &search, &search.excuse));
  return LfJudgeEscape(problem);
}
