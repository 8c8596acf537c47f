/* Decides which minima count, and finds the same ones, and their saddles, on the coarser meshes. */
#include "models/names.h"
#include "studies/document.h"
#include "studies/steady/findings.h"

/* Of the box: how far a minimum can move from one mesh to the next and still be the same. */
static const double FURTHEST_MOVE = 0.15;

static int Nearest(const LfGrid *box, const LfLandscape *landscape, const LfPoint *point, double within)
{
  int nearest = -1;

  for (int m = 0; m < landscape->minima; m++) {
    const double distance = LfGridDistance(box, landscape->minimum[m].point.x, point->x);
    if (LfLandscapeKeeps(landscape, m) && distance < within) within = distance, nearest = m;
  }
  return nearest;
}

/* The same minimum in another landscape, or -1. Any point on a valley's floor will do for the valley. */
static int Counterpart(const LfGrid *box, const LfLandscape *own, int m, const LfLandscape *other)
{
  const LfMinimum *minimum = &own->minimum[m];
  const int found = Nearest(box, other, &minimum->point, minimum->valley ? INFINITY : FURTHEST_MOVE);

  if (found < 0 || minimum->valley) return found;
  return Nearest(box, own, &other->minimum[found].point, INFINITY) == m ? found : -1;
}

/* Drops the minima whose depth, extrapolated if the mesh before has them too, is less than the tolerance. */
static void DropShallowMinima(const LfProblem *problem, const LfSurvey *before, LfLandscape *landscape)
{
  const double tolerance = problem->study->tolerance;

  for (int m = 0; m < landscape->minima; m++) {
    if (!LfLandscapeKeeps(landscape, m)) continue;
    const int other = before ? Counterpart(&problem->box, landscape, m, &before->landscape) : -1;
    const double change =
        other < 0 ? NAN : LfLandscapeDepth(landscape, m) - LfLandscapeDepth(&before->landscape, other);
    landscape->minimum[m].least_depth =
        tolerance - (before && fabs(change) < 3 * tolerance ? change / ((1 << before->order) - 1) : 0);
  }
  LfLandscapePrune(landscape);
}

static void SortByPosition(const LfGrid *box, int count, LfFeature *features)
{
  for (int i = 1; i < count; i++)
    for (LfFeature *f = &features[i]; f > features; f--) {
      if (LfComparePositions(box->dim, box->lo, box->hi, 1e-3, f[-1].point.x, f->point.x) <= 0) break;
      const LfFeature later = f[-1];
      f[-1] = *f, *f = later;
    }
}

/* The named states come first, in the model's order. */
static PetscErrorCode NameBasins(const LfProblem *problem, LfArena *arena, LfFindings *findings)
{
  LfModel model = problem->model;
  int *state, named = 0, minima = 0, valleys = 0;
  LfFeature *ordered;
  double *x;

  PetscCall(LfAllocate(arena, findings->basins, &state));
  PetscCall(LfAllocate(arena, findings->basins, &ordered));
  PetscCall(LfAllocate(arena, findings->basins * model->dim, &x));
  for (int i = 0; i < findings->basins * model->dim; i++)
    x[i] = findings->basin[i / model->dim].valley ? NAN : findings->basin[i / model->dim].point.x[i % model->dim];
  LfModelMatchStates(model, problem->box.lo, problem->box.hi, findings->basins, x, state);
  for (int s = 0; s <= model->ode.states; s++)
    for (int b = 0; b < findings->basins; b++) {
      if (state[b] != (s < model->ode.states ? s : -1)) continue;
      LfFeature *basin = &ordered[named++];
      *basin = findings->basin[b];
      if (state[b] >= 0)
        LfAppend(&basin->name, "%s", model->ode.state[s].name);
      else
        basin->name = basin->valley ? LfNextName(model, "valley", &valleys) : LfNextName(model, "state", &minima);
    }
  findings->basin = ordered;
  return PETSC_SUCCESS;
}

static void ListSaddlesBetween(int a, int b, LfFindings *findings)
{
  const LfLandscape *landscape = &findings->landscape;

  for (const LfPass *pass = landscape->pass; pass < landscape->pass + landscape->passes; pass++)
    if (LfPassJoins(pass, findings->basin[a].index[LF_FINEST], findings->basin[b].index[LF_FINEST]))
      findings->saddle[findings->saddles++] = (LfFeature){
          .point = pass->point, .side = {a, b}, .valley = findings->basin[a].valley || findings->basin[b].valley};
}

static PetscErrorCode ListFeatures(const LfProblem *problem, LfArena *arena, LfFindings *findings)
{
  const LfLandscape *landscape = &findings->landscape;
  int counter = 0;

  PetscCall(LfAllocate(arena, landscape->minima, &findings->basin));
  PetscCall(LfAllocate(arena, landscape->passes, &findings->saddle));
  for (int m = 0; m < landscape->minima; m++) {
    const LfMinimum *minimum = &landscape->minimum[m];
    if (LfLandscapeKeeps(landscape, m))
      findings->basin[findings->basins++] =
          (LfFeature){.point = minimum->point, .index = {-1, -1, m}, .valley = minimum->valley};
  }
  SortByPosition(&problem->box, findings->basins, findings->basin);
  PetscCall(NameBasins(problem, arena, findings));
  for (int a = 0; a < findings->basins; a++)
    for (int b = a + 1; b < findings->basins; b++) ListSaddlesBetween(a, b, findings);
  SortByPosition(&problem->box, findings->saddles, findings->saddle); /* as `fixed` does, so that the names agree */
  for (int s = 0; s < findings->saddles; s++) findings->saddle[s].name = LfNextName(problem->model, "saddle", &counter);
  return PETSC_SUCCESS;
}

/* Reduces a coarser mesh's landscape to the basins that count on the finest. */
static void Align(const LfGrid *box, LfFindings *findings, int level, LfLandscape *coarse)
{
  for (int m = 0; m < coarse->minima; m++) coarse->minimum[m].least_depth = INFINITY;
  for (LfFeature *basin = findings->basin; basin < findings->basin + findings->basins; basin++) {
    const int m = Counterpart(box, &findings->landscape, basin->index[LF_FINEST], coarse);
    if (m < 0 || coarse->minimum[m].least_depth < 0) continue;
    basin->index[level] = m;
    coarse->minimum[m].least_depth = -INFINITY, coarse->minimum[m].valley = basin->valley;
  }
  LfLandscapePrune(coarse);
}

static void Locate(const LfFindings *findings, const LfPoint *const *points, LfFeature *feature)
{
  const LfGrid *grid = &findings->landscape.grid;

  for (int d = 0; d < grid->dim; d++) {
    double x[LF_LEVELS];
    for (int level = 0; level < LF_LEVELS; level++)
      x[level] = points[level] && (level == LF_FINEST || !feature->valley) ? points[level]->x[d] : NAN;
    feature->x[d] = LfExtrapolateCoordinate(grid, d, findings->order, x);
  }
}

static bool IsBottomless(const LfSurvey *survey, const LfPoint *point)
{
  const LfGrid *grid = &survey->landscape.grid;

  for (int wall = 0; wall < 2 * grid->dim; wall++) {
    const double distance = fabs(point->x[wall / 2] - (wall % 2 ? grid->hi : grid->lo)[wall / 2]);
    if (survey->unbounded[wall] && distance < LfGridWidth(grid, wall / 2)) return true;
  }
  return false;
}

static void TrackBasin(const LfFindings *findings, const LfSurvey *const *surveys, const LfLandscape *landscapes,
                       LfFeature *basin)
{
  const LfPoint *points[LF_LEVELS];
  double ln_weight[LF_LEVELS];

  basin->bottomless = IsBottomless(surveys[LF_FINEST], &basin->point);
  for (int level = 0; level < LF_LEVELS; level++) {
    const LfMinimum *minimum = basin->index[level] < 0 ? NULL : &landscapes[level].minimum[basin->index[level]];
    points[level] = minimum ? &minimum->point : NULL;
    basin->height[level] = minimum && !basin->bottomless ? minimum->U : NAN;
    ln_weight[level] = minimum ? minimum->ln_mass - surveys[level]->ln_total : NAN;
  }
  basin->ln_weight = LfExtrapolateOfOrder(findings->order, ln_weight);
  Locate(findings, points, basin);
}

static void TrackSaddle(const LfFindings *findings, const LfLandscape *landscapes, LfFeature *saddle)
{
  const LfPoint *points[LF_LEVELS];

  for (int level = 0; level < LF_LEVELS; level++) {
    const LfPass *pass = LfLandscapeFindPass(&landscapes[level], findings->basin[saddle->side[0]].index[level],
                                             findings->basin[saddle->side[1]].index[level], &saddle->point);
    points[level] = pass ? &pass->point : NULL;
    saddle->height[level] = pass ? pass->U : NAN;
  }
  Locate(findings, points, saddle);
}

PetscErrorCode LfFindingsTrackFeatures(const LfProblem *problem, const LfSurvey *const *surveys,
                                       const LfTerrain *terrain, LfArena *arena, LfFindings *findings)
{
  LfLandscape landscapes[LF_LEVELS] = {0}, *finest = &findings->landscape;

  PetscCall(LfLandscapeCopy(&surveys[LF_FINEST]->landscape, arena, finest));
  DropShallowMinima(problem, surveys[LF_FINEST - 1], finest);
  PetscCall(LfTerrainMarkValleys(terrain, fmin(problem->study->tolerance, 0.01), finest));
  PetscCall(LfLandscapeSelectPasses(finest, &findings->connected));
  PetscCall(ListFeatures(problem, arena, findings));
  landscapes[LF_FINEST] = *finest;
  for (int level = 0; level < LF_FINEST; level++) {
    if (!surveys[level]) continue;
    PetscCall(LfLandscapeCopy(&surveys[level]->landscape, arena, &landscapes[level]));
    Align(&problem->box, findings, level, &landscapes[level]);
  }
  for (int b = 0; b < findings->basins; b++) TrackBasin(findings, surveys, landscapes, &findings->basin[b]);
  for (int s = 0; s < findings->saddles; s++) TrackSaddle(findings, landscapes, &findings->saddle[s]);
  return PETSC_SUCCESS;
}
