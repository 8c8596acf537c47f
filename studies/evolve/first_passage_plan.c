/* Chooses the box and the mesh that a series of first-passage densities will share. */
#include "studies/evolve/first_passage.h"
#include "studies/evolve/question.h"
#include "studies/problem/box.h"

/* Of the densities' peaks. An error bar is about the error of the coarsest of its three meshes. */
static const double TOLERANCE = 0.03;

enum { TIMES = 41 };

/* By dimension: from one level to the next, and the most cells of any. */
static const double STEP[] = {0, 1.4, 1.4, 1.3}, MOST_CELLS[] = {0, 1 << 13, 1 << 19, 1 << 21};

/* Of a side: what a wall that moves in keeps from the density; and how far each moves out to be measured. */
static const double SPARE = 0.05, WIDENING = 0.2;

/* At level 0: the graded steps of an epoch for each cell along the longest axis, and for each stop of the timeline. */
static const double STEPS_FOR_CELL = 2.5, STEPS_FOR_STOP = 4;

typedef struct {
  struct _n_LfStudy settings;
  LfMessage from;
  LfEvolveRun run;
} Survey;

static void ReleaseSurvey(Survey *survey)
{
  LfEvolveRunRelease(&survey->run);
}

static PetscErrorCode BeginSurvey(LfStudy study, double until, Survey *survey)
{
  LfStudy settings = &survey->settings;
  LfEvolvePlan *plan = &survey->run.plan;

  PetscCall(LfFormatInitialState(study->model, &survey->from));
  *settings = *study;
  settings->from = study->from ? study->from : survey->from.text;
  settings->until = until;
  settings->tolerance = TOLERANCE;
  settings->times = TIMES;
  settings->probes = 0;
  settings->snapshot_file = NULL;
  settings->terminal = settings->notices = NULL;
  plan->passages_only = true;
  PetscCall(LfEvolvePlanCreate(settings, plan));
  LfRequire(plan->start.kind == LF_START_POINT, study->model->comm, "-from must be a point or a state, not '%s'",
            settings->from);
  return PETSC_SUCCESS;
}

/* Moves the artificial walls in to where the density goes, also from the ranges of a file. The cells keep their width.
 */
static void Tighten(const LfProblem *problem, const LfSolve *finest, const LfFlatEnds *ends, LfGrid *grid)
{
  enum { LEAST_CELLS = 16 };
  const LfGrid whole = *grid;

  for (int d = 0; d < grid->dim && finest->profile.rise[0]; d++) {
    const double *rise = finest->profile.rise[d], width = LfGridWidth(&finest->grid, d);
    int first = 0, end = finest->grid.cells[d];
    while (first < end && rise[first] > LfSafeRise(problem)) first++;
    while (first < end && rise[end - 1] > LfSafeRise(problem)) end--;
    const double spare = SPARE * (end - first) * width + LfGridWidth(&whole, d);
    if (first == end || problem->dynamics.noise.unreached[d]) continue;
    if (LfWallCanMove(problem, 2 * d) && ends->target[(ptrdiff_t)2 * d] == LF_NO_TARGET)
      grid->lo[d] = fmax(whole.lo[d], fmin(whole.lo[d] + first * width, problem->asked.lo[d]) - spare);
    if (LfWallCanMove(problem, 2 * d + 1) && ends->target[2 * d + 1] == LF_NO_TARGET)
      grid->hi[d] = fmin(whole.hi[d], fmax(whole.lo[d] + end * width, problem->asked.hi[d]) + spare);
    grid->cells[d] =
        (int)fmax(round((grid->hi[d] - grid->lo[d]) / LfGridWidth(&whole, d)), PetscMin(whole.cells[d], LEAST_CELLS));
  }
}

/* How far each artificial wall can move out, as far as the model is defined. */
static void FindRoom(LfProblem *problem, LfFirstPassagePlan *plan)
{
  const LfGrid *grid = &plan->layout.grid;
  LfGrid wider = *grid;

  for (int wall = 0; wall < 2 * grid->dim; wall++)
    if (plan->layout.free[wall] && plan->layout.ends.target[wall] == LF_NO_TARGET)
      *LfWallOf(&wider, wall) += LfOutwards(wall) * WIDENING * (grid->hi[wall / 2] - grid->lo[wall / 2]);
  LfKeepToModel(problem, grid, &wider);
  for (int wall = 0; wall < 2 * grid->dim; wall++)
    plan->room[wall] = fmax(LfOutwards(wall) * (LfWallPlace(&wider, wall) - LfWallPlace(grid, wall)), 0) /
                       (grid->hi[wall / 2] - grid->lo[wall / 2]);
}

static void LayOut(LfEvolvePlan *course, const LfAnswer *answer, LfFirstPassagePlan *plan)
{
  LfGrid grid = answer->solve[PetscClipInterval(LF_LEVELS - answer->meshes, 0, LF_FINEST)].grid;
  LfMeshLayout *layout = &plan->layout;

  *layout = LfEvolvePlanLayout(course, &grid);
  if (plan->plain_rates) {
    layout->grid = grid;
    for (int wall = 0; wall < 2 * LF_MAX_DIM; wall++) layout->ends.target[wall] = LF_NO_TARGET;
    return;
  }
  if (!course->problem.study->grid[0]) Tighten(&course->problem, &answer->solve[LF_FINEST], &layout->ends, &grid);
  *layout = LfEvolvePlanLayout(course, &grid);
  if (LfFlatEndsAny(&layout->ends) || memchr(layout->free, false, 2 * (size_t)grid.dim) ||
      !LfAnchorsCast(&course->timed, &grid, &plan->anchors))
    plan->anchors.count = 0;
}

static void ChooseLevels(const LfEvolvePlan *course, LfFirstPassagePlan *plan)
{
  const LfGrid *grid = &plan->layout.grid;
  const int longest = PetscMax(grid->cells[0], PetscMax(grid->cells[1], grid->cells[2]));
  const int max_grid = course->problem.study->max_grid;
  const double room =
      max_grid ? (double)max_grid / longest : pow(MOST_CELLS[grid->dim] / LfGridSize(grid), 1.0 / grid->dim);
  int stops = 1;

  plan->step = plan->plain_rates ? 2 : STEP[grid->dim];
  plan->finest = (int)fmax(log(room) / log(plan->step) + 1e-9, 0);
  for (LfEpoch epoch = {0}; LfTimelineNextEpoch(&course->timed.timeline, &epoch);)
    stops = PetscMax(stops, epoch.last_stop - epoch.first_stop + 1);
  plan->graded_steps = (int)(STEPS_FOR_CELL * PetscClipInterval(longest, 32, 128) + STEPS_FOR_STOP * stops);
}

PetscErrorCode LfFirstPassagePlanCreate(LfStudy study, double until, LfFirstPassagePlan *plan)
{
  LfScoped(ReleaseSurvey) Survey survey = {0};
  LfEvolvePlan *course = &survey.run.plan;
  LfAnswer answer;

  PetscCall(BeginSurvey(study, until, &survey));
  PetscCall(LfEvolveConverge(&survey.run, &answer));
  *plan = (LfFirstPassagePlan){.until = until,
                               .targets = course->targets.count,
                               .order = survey.run.solution.order,
                               .plain_rates = !course->problem.high_order,
                               .start = course->start.point};
  for (int t = 0; t < plan->targets; t++) {
    LfRequire(!course->targets.spine[t], study->model->comm,
              "the target '%s' is a cycle, which a fit cannot follow; give an inequality", course->targets.name[t]);
    plan->radius[t] = course->targets.radius[t];
    memcpy(plan->centre[t].x, course->targets.centre[t].x, sizeof plan->centre[t].x);
  }
  LayOut(course, &answer, plan);
  FindRoom(&course->problem, plan);
  ChooseLevels(course, plan);
  plan->grid = plan->layout.grid;
  return PETSC_SUCCESS;
}
