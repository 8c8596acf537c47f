/* Decides which minima count, and finds the same ones on other meshes and in other boxes. */
#include "models/state_names.h"
#include "postproc/fields/richardson.h"
#include "studies/document.h"
#include "studies/steady/estimates.h"

/* Of the box: how far a minimum can move from one mesh to the next and still be the same. */
static const double FURTHEST_MOVE = 0.15;

/* Mirror images differ by no more than this in U. */
static const double SAME_HEIGHT = 1e-10;

/* A minimum is resolved if its height and its depth change by less than this share of the depth, from mesh to mesh. */
static const double RESOLVED = 0.1;

/* Along a thread the changes fall so slowly that they must be under this share of the tolerance already. */
static const double IN_THREADS = 0.3;

static int Nearest(const LfGrid *box, const LfLandscape *landscape, const LfPoint *point, double within)
{
  int nearest = -1;

  for (int m = 0; m < landscape->minima; m++) {
    const double distance = LfGridDistance(box, landscape->minimum[m].point.x, point->x);
    if (LfLandscapeKeeps(landscape, m) && distance < within) {
      within = distance;
      nearest = m;
    }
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

/* What a number would still change on ever finer meshes, to judge by its change from a coarser one. */
static double Outlook(const LfSteadySummary *coarser, const LfLandscape *landscape, double change)
{
  const double width[] = {NAN, LfGridWidth(&coarser->landscape.grid, 0), LfGridWidth(&landscape->grid, 0)};
  return LfRichardson(width, (double[]){NAN, -change, 0}, coarser->order).value;
}

/* Drops the minima whose depth, with its outlook if the mesh before has them too, is less than the tolerance. */
static void DropShallowMinima(const LfProblem *problem, const LfSteadySummary *before, LfLandscape *landscape)
{
  const double tolerance = problem->study->tolerance;

  for (int m = 0; m < landscape->minima; m++) {
    if (!LfLandscapeKeeps(landscape, m)) continue;
    const int other = before ? Counterpart(&problem->box, landscape, m, &before->landscape) : -1;
    const double change =
        other < 0 ? NAN : LfLandscapeDepth(landscape, m) - LfLandscapeDepth(&before->landscape, other);
    landscape->minimum[m].least_depth =
        tolerance - (before && fabs(change) < 3 * tolerance ? Outlook(before, landscape, change) : 0);
  }
  LfLandscapePrune(landscape);
}

/* Where a direction has no noise, the density far from the attractors can run in threads thinner than any cell. A mesh
   shows a string of pockets along them, which shift and deepen from one mesh to the next. Returns how many. A pocket
   may change by `most` at the most. */
static int DropUnresolvedPockets(const LfSteadySummary *before, double most, LfLandscape *landscape)
{
  int dropped = 0;

  for (int m = 0; m < landscape->minima; m++) {
    LfMinimum *minimum = &landscape->minimum[m];
    if (!LfLandscapeKeeps(landscape, m) || !minimum->stray) continue;
    const int other = before ? Counterpart(&landscape->grid, landscape, m, &before->landscape) : -1;
    const double depth = LfLandscapeDepth(landscape, m);
    if (other >= 0 && fabs(minimum->U - before->landscape.minimum[other].U) < fmin(RESOLVED * fmin(depth, 1), most) &&
        fabs(depth - LfLandscapeDepth(&before->landscape, other)) < fmin(RESOLVED * depth, most))
      continue;
    minimum->least_depth = INFINITY;
    dropped++;
  }
  LfLandscapePrune(landscape);
  return dropped;
}

static void SortByPosition(const LfProblem *problem, int count, LfFeature *features)
{
  const LfGrid hull = LfProblemHull(problem), *box = &hull;

  for (int i = 0; i < count; i++) features[i].place = LfFrameToModel(LfFrameOf(problem), features[i].point);
  for (int i = 1; i < count; i++)
    for (LfFeature *f = &features[i]; f > features; f--) {
      if (LfComparePositions(box->dim, box->lo, box->hi, 1e-3, f[-1].place.x, f->place.x) <= 0) break;
      const LfFeature later = f[-1];
      f[-1] = *f;
      *f = later;
    }
}

/* A valley has the number of the nearest stable cycle, by which -from and -to find it, unless that is taken. */
static LfMessage NameValley(const LfProblem *problem, const LfFeature *valley, int named, const LfFeature *earlier)
{
  const LfCycles *cycles = problem->fixed.cycles;
  double least = INFINITY;
  int counter = 0;

  for (int c = 0; cycles && c < cycles->count && cycles->cycle[c].stable; c++) {
    const LfCycle *cycle = &cycles->cycle[c];
    const double distance = LfLoopNearest(&cycle->loop, problem->model, cycle->size, valley->place.x, NULL);
    if (distance < least) counter = c;
    least = fmin(least, distance);
  }
  for (;;) {
    const LfMessage name = LfNextName(problem->model, "valley", &counter);
    int b = 0;
    while (b < named && strcmp(earlier[b].name.text, name.text) != 0) b++;
    if (b == named) return name;
  }
}

/* The named states come first, in the model's order. */
static PetscErrorCode NameBasins(const LfProblem *problem, LfArena *arena, LfSteadyEstimates *estimates)
{
  LfModel model = problem->model;
  const LfGrid box = LfProblemHull(problem);
  int *state, named = 0, minima = 0;
  LfFeature *ordered;
  double *x;

  PetscCall(LfAllocate(arena, estimates->basins, &state));
  PetscCall(LfAllocate(arena, estimates->basins, &ordered));
  PetscCall(LfAllocate(arena, estimates->basins * model->dim, &x));
  for (int i = 0; i < estimates->basins * model->dim; i++)
    x[i] = estimates->basin[i / model->dim].valley ? NAN : estimates->basin[i / model->dim].place.x[i % model->dim];
  LfModelMatchStates(model, box.lo, box.hi, estimates->basins, x, state);
  for (int s = 0; s <= model->ode.states; s++)
    for (int b = 0; b < estimates->basins; b++) {
      if (state[b] != (s < model->ode.states ? s : -1)) continue;
      LfFeature *basin = &ordered[named++];
      *basin = estimates->basin[b];
      if (state[b] >= 0)
        LfAppend(&basin->name, "%s", model->ode.state[s].name);
      else
        basin->name =
            basin->valley ? NameValley(problem, basin, named - 1, ordered) : LfNextName(model, "state", &minima);
    }
  estimates->basin = ordered;
  return PETSC_SUCCESS;
}

static void ListSaddlesBetween(int a, int b, LfSteadyEstimates *estimates)
{
  const LfLandscape *landscape = &estimates->landscape;

  for (const LfSaddle *pass = landscape->pass; pass < landscape->pass + landscape->passes; pass++)
    if (LfSaddleJoins(pass, estimates->basin[a].minimum, estimates->basin[b].minimum))
      estimates->saddle[estimates->saddles++] =
          (LfFeature){.point = pass->point,
                      .snapped = !pass->saddle,
                      .side = {a, b},
                      .valley = estimates->basin[a].valley || estimates->basin[b].valley};
}

static PetscErrorCode ListBasinsAndSaddles(const LfProblem *problem, LfArena *arena, LfSteadyEstimates *estimates)
{
  const LfLandscape *landscape = &estimates->landscape;
  int counter = 0;

  PetscCall(LfAllocate(arena, landscape->minima, &estimates->basin));
  PetscCall(LfAllocate(arena, landscape->passes, &estimates->saddle));
  for (int m = 0; m < landscape->minima; m++) {
    const LfMinimum *minimum = &landscape->minimum[m];
    if (LfLandscapeKeeps(landscape, m))
      estimates->basin[estimates->basins++] =
          (LfFeature){.point = minimum->point, .minimum = m, .valley = minimum->valley};
  }
  SortByPosition(problem, estimates->basins, estimates->basin);
  PetscCall(NameBasins(problem, arena, estimates));
  for (int a = 0; a < estimates->basins; a++)
    for (int b = a + 1; b < estimates->basins; b++) ListSaddlesBetween(a, b, estimates);
  SortByPosition(problem, estimates->saddles, estimates->saddle); /* as `fixed` does, so that the names agree */
  for (int s = 0; s < estimates->saddles; s++)
    estimates->saddle[s].name = LfNextName(problem->model, "saddle", &counter);
  return PETSC_SUCCESS;
}

static bool IsBottomless(const LfSteadySummary *summary, const LfPoint *point)
{
  const LfGrid *grid = &summary->landscape.grid;

  for (int wall = 0; wall < 2 * grid->dim; wall++) {
    const double distance = fabs(point->x[wall / 2] - (wall % 2 ? grid->hi : grid->lo)[wall / 2]);
    if (summary->unbounded[wall] && distance < LfGridWidth(grid, wall / 2)) return true;
  }
  return false;
}

PetscErrorCode LfMatchBasins(const LfSteadyEstimates *reference, const LfSteadyEstimates *other, LfArena *arena,
                             LfMatch *match)
{
  LfLandscape *landscape = &match->landscape;

  PetscCall(LfAllocate(arena, reference->basins, &match->minimum));
  if (other == reference) {
    *landscape = reference->landscape;
    for (int b = 0; b < reference->basins; b++) match->minimum[b] = reference->basin[b].minimum;
    return PETSC_SUCCESS;
  }
  PetscCall(LfLandscapeCopy(&other->summary.landscape, arena, landscape));
  for (int m = 0; m < landscape->minima; m++) landscape->minimum[m].least_depth = INFINITY;
  for (int b = 0; b < reference->basins; b++) {
    const LfFeature *basin = &reference->basin[b];
    const int m = Counterpart(&reference->landscape.grid, &reference->landscape, basin->minimum, landscape);
    match->minimum[b] = m < 0 || landscape->minimum[m].least_depth < 0 ? -1 : m;
    if (match->minimum[b] >= 0) {
      landscape->minimum[m].least_depth = -INFINITY;
      landscape->minimum[m].valley = basin->valley;
    }
  }
  LfLandscapePrune(landscape);
  return PETSC_SUCCESS;
}

/* How far one basin will lie above another, with the outlook if the mesh before has both. */
static double Lead(const LfSteadyEstimates *estimates, const LfSteadyEstimates *coarser, const LfMatch *match, int a,
                   int b)
{
  const LfMinimum *minimum = estimates->landscape.minimum;
  const double lead = minimum[estimates->basin[a].minimum].U - minimum[estimates->basin[b].minimum].U;

  if (!coarser || match->minimum[a] < 0 || match->minimum[b] < 0) return lead;
  const double before = match->landscape.minimum[match->minimum[a]].U - match->landscape.minimum[match->minimum[b]].U;
  return lead + Outlook(&coarser->summary, &estimates->landscape, lead - before);
}

/* Of the basins that have a bottom; of mirror images, the first. */
static PetscErrorCode ChooseLowest(const LfSteadyEstimates *coarser, LfSteadyEstimates *estimates)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfMatch match = {0};

  if (coarser) PetscCall(LfMatchBasins(estimates, coarser, &arena, &match));
  estimates->lowest = -1;
  estimates->floor = estimates->summary.at_centre.value;
  for (int b = 0; b < estimates->basins; b++) {
    LfFeature *basin = &estimates->basin[b];
    basin->bottomless = IsBottomless(&estimates->summary, &basin->point);
    if (basin->bottomless ||
        (estimates->lowest >= 0 && Lead(estimates, coarser, &match, b, estimates->lowest) > -SAME_HEIGHT))
      continue;
    estimates->lowest = b;
    estimates->floor = estimates->landscape.minimum[basin->minimum].U;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfListFeatures(LfProblem *problem, const LfSteadyEstimates *coarser, const LfBasinField *basin_field,
                              LfSteadyEstimates *estimates)
{
  LfLandscape *landscape = &estimates->landscape;

  PetscCall(LfAllocate(&problem->arena, problem->study->probes, &estimates->probe));
  PetscCall(LfLandscapeCopy(&estimates->summary.landscape, &problem->arena, landscape));
  DropShallowMinima(problem, coarser ? &coarser->summary : NULL, landscape);
  if (problem->study->grid[0] ? problem->high_order && estimates->summary.singular
                              : problem->high_order || estimates->summary.singular)
    estimates->pockets = DropUnresolvedPockets(
        coarser ? &coarser->summary : NULL,
        estimates->summary.singular && problem->high_order ? IN_THREADS * problem->study->tolerance : INFINITY,
        landscape);
  PetscCall(LfMarkValleys(basin_field, fmin(problem->study->tolerance, 0.01),
                          estimates->summary.order >= LF_LOG_FLUX_ORDER, landscape));
  PetscCall(LfLandscapeSelectSaddles(landscape, &estimates->connected));
  PetscCall(ListBasinsAndSaddles(problem, &problem->arena, estimates));
  return ChooseLowest(coarser, estimates);
}
