/* Sets up the journeys that the study asks for, and refines the mesh for them. */
#include "studies/document.h"
#include "studies/guard.h"
#include "studies/passage/journey.h"

#include <landflux/passage.h>

typedef struct {
  LfProblem problem;
  int journeys;
  LfJourney *journey;
  bool pairs;
  LfPassageSolution solution;
  LfResult result; /* with the fields of the latest mesh */
  LfMessage trouble;
} Run;

static void ReleaseRun(Run *run)
{
  (void)LfResultDestroy(&run->result);
  LfPassageSolutionRelease(&run->solution);
  LfProblemRelease(&run->problem);
}

PetscErrorCode LfStudySetEnergyCost(LfStudy study, PetscBool wanted)
{
  study->energy_cost = wanted;
  return PETSC_SUCCESS;
}

static PetscErrorCode PlanPassage(Run *run)
{
  LfProblem *problem = &run->problem;
  LfStudy study = problem->study;
  LfMessage initial = {0};

  PetscCall(LfAllocate(&problem->arena, 1, &run->journey));
  LfJourney *journey = run->journey;
  PetscCall(LfAllocate(&problem->arena, 1, &journey->start));
  run->journeys = journey->starts = 1;
  for (int d = 0; d < problem->model->dim; d++)
    LfAppend(&initial, "%s%.17g", d ? "," : "", LfModelVariable(problem->model, d)->value);
  PetscCall(LfResolvePlace(problem->model, &problem->fixed, study->from ? "-from" : "without -from, the initial state",
                           study->from ? study->from : initial.text, &journey->start->place));
  PetscCall(LfTargetsCreate(study, &problem->fixed, &problem->arena, &journey->targets));
  return LfTargetsLocate(problem->model, &journey->targets, journey->start->place.x, &journey->start->inside);
}

/* One journey to each attractor, from all the others. */
static PetscErrorCode PlanPairs(Run *run)
{
  LfProblem *problem = &run->problem;
  LfArena *arena = &problem->arena;
  const LfFixedPoints *fixed = &problem->fixed;
  const int count = problem->attractors;
  LfTargets all = {0};
  LfMessage *names;
  int *order;

  LfRequire(!problem->study->from && !problem->study->energy_cost, problem->model->comm,
            "%s needs a target: give -to STATE, or -target_NAME \"x>1\"",
            problem->study->from ? "-from" : "-energy_cost");
  LfRequire(count >= 2, problem->model->comm,
            "give a target, as -target_NAME \"x>1\"; without one the times between attractors are found, and there %s",
            count ? "is only one" : "are none");
  PetscCall(LfNameFixedPoints(problem->model, fixed, arena, &names, &order));
  for (int k = 0; k < fixed->count; k++)
    if (LfIsAttractor(&problem->territory, &fixed->point[order[k]]))
      PetscCall(LfTargetsAddBall(problem->study, fixed, names[order[k]].text, fixed->point[order[k]].x, arena, &all));
  PetscCall(LfAllocate(arena, count, &run->journey));
  for (run->journeys = 0; run->journeys < count; run->journeys++) {
    const int to = run->journeys;
    LfJourney *journey = &run->journey[to];
    journey->targets = (LfTargets){1, {all.name[to]}, {all.region[to]}, {all.radius[to]}, .centre = {all.centre[to]}};
    PetscCall(LfAllocate(arena, count - 1, &journey->start));
    for (int from = 0; from < count; from++) {
      if (from == to) continue;
      LfStart *start = &journey->start[journey->starts++];
      start->inside = LF_NO_TARGET;
      PetscCall(LfResolvePlace(problem->model, fixed, "-from", all.name[from], &start->place));
    }
  }
  return PETSC_SUCCESS;
}

/* A box that lacks a target counts as too small on all sides. */
static PetscErrorCode LookAtJourney(Run *run, LfJourney *journey, const LfGrid *grid, LfWallView *view)
{
  const LfTargetCensus *census = run->solution.surfaces.census;
  LfMessage trouble = {0};
  int missing = 0;

  PetscCall(LfJourneyPrepare(&run->problem, journey, grid, &run->solution));
  while (missing < journey->targets.count &&
         census[missing].cells + census[missing].crossings + census[missing].hidden > 0)
    missing++;
  run->trouble = (LfMessage){0};
  if (missing < journey->targets.count) {
    LfAppend(&run->trouble, "the target '%s' is empty, or very far away", journey->targets.name[missing]);
    *view = (LfWallView){0};
    return PETSC_SUCCESS;
  }
  LfAppend(&run->trouble, "the system drifts away from the targets, and nothing seems to confine it");
  PetscCall(LfJourneySolve(&run->problem, journey, &run->solution, &trouble));
  journey->follows = false;
  if (trouble.text[0]) return PETSC_SUCCESS; /* the final mesh will judge the walls */
  view->hopeless |= !run->solution.passage.in_range;
  for (int wall = 0; wall < 2 * grid->dim; wall++)
    view->clearance[wall] = view->hopeless ? 0 : fmin(view->clearance[wall], journey->clearance[wall]);
  return PETSC_SUCCESS;
}

static PetscErrorCode LookAtWalls(void *context, const LfGrid *grid, LfWallView *view)
{
  Run *run = context;

  for (int wall = 0; wall < 2 * grid->dim; wall++) view->clearance[wall] = INFINITY;
  for (int j = 0; j < run->journeys; j++) PetscCall(LookAtJourney(run, &run->journey[j], grid, view));
  return PETSC_SUCCESS;
}

static PetscErrorCode FindBox(Run *run)
{
  const LfJourney *first = run->journey;

  if (LfLimitsPassed(&run->problem.territory.limits, first->start->place.x) >= 0)
    PetscCall(LfProblemSettle(&run->problem, first->start->place.x));
  LfWidenBox(&run->problem, first->start->place.x, 0);
  for (int t = 0; t < first->targets.count; t++)
    if (first->targets.radius[t] > 0) LfWidenBox(&run->problem, first->targets.centre[t].x, first->targets.radius[t]);
  return LfGrowBox(&run->problem, LookAtWalls, run, &run->trouble);
}

/* Where a direction has no noise, a time out of range is more likely one without end. */
static PetscErrorCode RefuseTraps(const LfGenerator *generator)
{
  const int wall = LfGeneratorAbsorbingWall(generator);

  LfRequire(wall < 0, generator->mesh.comm,
            "the mean time is infinite: the system can end at the wall %s, which neither noise nor drift leads away "
            "from; make that a target too, or use 'evolve'",
            LfGeneratorWallName(generator, wall).text);
  LfRequire(generator->scheme.order > 1, generator->mesh.comm,
            "from part of the box the mean time is infinite, or above 1e270: a direction has no noise, and the drift "
            "may never carry the system to a target");
  return PETSC_SUCCESS;
}

static PetscErrorCode SolveOnMesh(void *context, const LfGrid *grid, LfRefinement *refinement)
{
  Run *run = context;
  LfModel model = run->problem.model;

  run->trouble = (LfMessage){0};
  PetscCall(LfResultDestroy(&run->result));
  PetscCall(LfDocumentBegin(model->comm, "passage", model, &run->result));
  run->result->grid = *grid;
  for (LfJourney *journey = run->journey; journey < run->journey + run->journeys; journey++) {
    PetscCall(LfJourneyPrepare(&run->problem, journey, grid, &run->solution));
    PetscCall(LfJourneySolve(&run->problem, journey, &run->solution, &run->trouble));
    if (run->trouble.text[0]) break;
    if (!run->solution.passage.in_range) PetscCall(RefuseTraps(&run->solution.generator));
    PetscCheck(run->solution.passage.in_range, model->comm, PETSC_ERR_NOT_CONVERGED,
               "a passage time is out of range: from part of the box it is above 1e270; "
               "raise the noise, or use 'steady' for the barrier or 'path' for the action");
    LfJourneyAssess(journey, &refinement->accuracy);
    PetscCall(LfJourneyAddFields(journey, &run->solution, !run->pairs, run->result));
  }
  refinement->meshes = run->trouble.text[0] ? 0 : refinement->meshes + 1;
  LfPassageSolutionRelease(&run->solution);
  return PETSC_SUCCESS;
}

/* Yan et al.'s measure of what a decision costs. Its relative error is the sum of two, so each gets half. */
static PetscErrorCode AddEnergyCost(Run *run, LfStudy halved, bool *converged)
{
  LfScoped(LfResultDestroy) LfResult steady = NULL;
  LfValue *document = run->result->document;
  const LfEstimate time = LfTrackedValue(&run->journey->start->time);

  PetscCall(LfStudySteady(halved, &steady));
  const LfEstimate rate = {LfValueNumber(steady->document, "entropy_production"),
                           LfValueNumber(steady->document, "entropy_production_error")};
  LfValueAddEstimate(document, "entropy_production", rate);
  LfValueAddEstimate(
      document, "energy_cost",
      (LfEstimate){rate.value * time.value, rate.error * (time.value + time.error) + rate.value * time.error});
  LfForEachChild (warning, LfValueFind(steady->document, "warnings"))
    LfWarn(&run->problem.warnings, "for the entropy production: %s", warning->text);
  *converged &= LfValueNumber(steady->document, "converged") != 0;
  return PETSC_SUCCESS;
}

static void Warn(Run *run)
{
  double clearance[2 * LF_MAX_DIM];

  for (int wall = 0; wall < LfLength(clearance); wall++) {
    clearance[wall] = INFINITY;
    for (int j = 0; j < run->journeys; j++) clearance[wall] = fmin(clearance[wall], run->journey[j].clearance[wall]);
  }
  LfWarnOfWalls(&run->problem, "on its way the system", clearance);
  for (int t = 0; t < run->journey->targets.count; t++)
    if (isnan(run->journey->start->probability[t].ln_estimate.value))
      LfWarn(&run->problem.warnings, "the probability of '%s' is too small for a double, and is given as null",
             run->journey->targets.name[t]);
}

static void AddTimeUnits(LfResult result)
{
  const char *unit = LfResultUnit(result, "t");
  LfValue *units = (LfValue *)LfValueFind(result->document, "units");

  if (*unit) LfValueAddText(units, "mean_time", unit), LfValueAddText(units, "sd_time", unit);
}

static PetscErrorCode StudyPassage(LfStudy study, LfResult *result)
{
  LfScoped(ReleaseRun) Run run = {.pairs = !study->targets && !study->to};
  struct _n_LfStudy settings = *study;
  LfRefinement refinement = {0};
  const double start = MPI_Wtime();

  settings.probes = 0;
  if (study->energy_cost) settings.tolerance /= 2;
  PetscCall(LfProblemCreate(&settings, &run.problem));
  run.problem.keeps_factors = true;
  PetscCall(run.pairs ? PlanPairs(&run) : PlanPassage(&run));
  if (!study->model->box_origin) PetscCall(FindBox(&run));
  PetscCall(LfRefine(&run.problem, SolveOnMesh, &run, &refinement));
  LfRequire(!run.trouble.text[0], study->model->comm, "%s on %s cells; %s", run.trouble.text,
            LfFormatGrid(&run.result->grid).text, study->grid[0] ? "take a finer -grid" : refinement.obstacle.text);

  bool converged = !refinement.obstacle.text[0];
  Warn(&run);
  AddTimeUnits(run.result);
  if (run.pairs)
    LfPairsReport(run.journeys, run.journey, run.result->document);
  else
    LfJourneyReport(run.journey, study->model->dim, run.result->document);
  if (study->energy_cost) PetscCall(AddEnergyCost(&run, &settings, &converged));
  LfDocumentAddMesh(run.result, &run.problem, &run.result->grid, converged);
  PetscCall(LfDocumentFinish(run.result, &run.problem.warnings, start));
  LfMove(result, run.result);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudyPassage(LfStudy study, LfResult *result)
{
  return LfStudyGuard(study, StudyPassage, result);
}
