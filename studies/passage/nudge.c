/* A knob may move the targets and the starts as well as the flow, so each nudge has passages of its own. */
#include "studies/passage/nudge.h"

#include "studies/passage/adjoints.h"
#include "studies/problem/frame.h"
#include "support/catch_error.h"

/* Of the goal: the adjoints' errors count in every term of a change, though the terms may cancel. */
static const double FOR_ADJOINTS = 0.5;

/* The share by which the effect of a surface's move may miss being linear. */
static const double BENDING = 1e-4;

/* A radius has a corner if its changes both ways differ by more than this share. */
static const double MOST_BENT = 1e-2;

typedef struct {
  LfProblem *problem;
  int passages;
  const LfFirstPassage *passage; /* as the study has them */
  LfNamedPoints points;          /* has none if no place is a fixed point, or takes its radius from one */
  const LfFirstPassage *plain;   /* planned as the nudges' are */
} Planner;

static bool NamesCycle(const Planner *planner)
{
  bool names = false;

  for (const LfFirstPassage *passage = planner->passage; passage < planner->passage + planner->passages; passage++) {
    for (int t = 0; t < passage->targets.count; t++) names |= passage->targets.cycle[t] != NULL;
    for (int s = 0; s < passage->starts; s++) names |= passage->start[s].place.cycle != NULL;
  }
  return names;
}

static bool NeedsPoints(const LfFirstPassage *passage)
{
  bool needs = passage->start->place.fixed;

  for (int t = 0; t < passage->targets.count; t++) needs |= passage->targets.radius[t] > 0;
  return needs;
}

static const LfFixedPoints *PointsOf(const LfProblem *problem)
{
  return problem->frame ? &problem->original->fixed : &problem->fixed;
}

static PetscErrorCode PlanTargets(const Planner *planner, const LfFixedPoints *fixed, LfArena *arena,
                                  LfFirstPassage *passage)
{
  LfProblem *problem = planner->problem;
  const char *name = passage->targets.name[0];
  LfPlace centre;

  if (!passage->paired) PetscCall(LfTargetsCreate(problem->study, fixed, arena, &passage->targets));
  if (!passage->paired) return problem->frame ? LfTargetsStretch(problem, &passage->targets) : PETSC_SUCCESS;
  passage->targets = (LfTargets){0};
  PetscCall(LfResolvePlace(problem->model, fixed, "-to", name, &centre));
  return LfTargetsAddPlace(problem->study, fixed, &centre, arena, &passage->targets);
}

/* For the model as it is now. The study's starts are in the model's variables again. */
static PetscErrorCode PlanPassages(const Planner *planner, const LfFixedPoints *fixed, LfArena *arena,
                                   LfFirstPassage **plan)
{
  const LfProblem *problem = planner->problem;

  PetscCall(LfAllocateCopy(arena, planner->passages, planner->passage, plan));
  for (LfFirstPassage *passage = *plan; passage < *plan + planner->passages; passage++) {
    const LfPassageStart *given = passage->start;
    PetscCall(PlanTargets(planner, fixed, arena, passage));
    PetscCall(LfAllocateCopy(arena, passage->starts, given, &passage->start));
    for (int s = 0; s < passage->starts; s++) {
      LfPlace *place = &passage->start[s].place;
      if (place->fixed) PetscCall(LfResolvePlace(problem->model, fixed, "-from", given[s].place.name.text, place));
      if (problem->frame) LfMoveIntoFrame(problem, place->x);
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode PlanTurned(const Planner *planner, LfTurn *turn, LfArena *arena, LfFirstPassage **plan)
{
  if (planner->points.fixed) PetscCall(LfTurnFollowPoints(&planner->points, turn));
  return PlanPassages(planner, planner->points.fixed ? &turn->fixed : PointsOf(planner->problem), arena, plan);
}

/* A ball's radius follows the nearest other attractor, and two may be as near. */
static PetscErrorCode CheckRadii(const Planner *planner, LfTurn *turn, LfNudge *nudge)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfFirstPassage *up = nudge->plan;
  LfFirstPassage *down;

  LfTurnEnd(turn);
  (void)LfTurnBegin(planner->problem->model, nudge->knob, -nudge->step, turn);
  PetscCall(PlanTurned(planner, turn, &arena, &down));
  for (int j = 0; j < planner->passages; j++)
    for (int t = 0; t < up[j].targets.count; t++) {
      const double radius = planner->plain[j].targets.radius[t];
      const double above = up[j].targets.radius[t] - radius, below = radius - down[j].targets.radius[t];
      nudge->declined |= fabs(above - below) > MOST_BENT * (fabs(above + below) + nudge->size * radius);
    }
  return PETSC_SUCCESS;
}

/* A state that is at a bifurcation may be lost. */
static PetscErrorCode Plan(void *context, LfTurn *turn, LfArena *arena, LfNudge *nudge)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  const Planner *planner = context;
  const LfFixedPoints *fixed = planner->points.fixed;

  PetscCall(LfErrorCatcherBegin(planner->problem->model->comm, &catcher));
  PetscErrorCode code = PlanTurned(planner, turn, arena, (LfFirstPassage **)&nudge->plan);
  nudge->declined = fixed && turn->fixed.count != fixed->count;
  if (!code && fixed && planner->problem->study->radius == 0) code = CheckRadii(planner, turn, nudge);
  nudge->declined |= code != PETSC_SUCCESS;
  return catcher.escaped ? code : PETSC_SUCCESS;
}

/* One passage on one mesh. Starts as {0}. */
typedef struct {
  const LfProblem *problem;
  const LfGrid *grid;
  const LfFirstPassage *passage; /* without a nudge */
  LfPassageSolution plain;
  LfPassageAdjoints adjoints; /* have no memory with plain rates */
} Work;

static void ReleaseWork(Work *work)
{
  LfPassageAdjointsRelease(&work->adjoints);
  LfPassageSolutionRelease(&work->plain);
}

static bool CutAlike(const LfPassageSolution *a, const LfPassageSolution *b)
{
  bool alike =
      !memcmp(&a->crop.kept, &b->crop.kept, sizeof a->crop.kept) && LfDiscretiseAlike(&a->generator, &b->generator);

  for (int t = 0; t < a->surfaces.targets; t++)
    alike &= a->surfaces.counts[t].cells == b->surfaces.counts[t].cells &&
             a->surfaces.counts[t].crossings == b->surfaces.counts[t].crossings;
  return alike;
}

static double LargestChange(const LfFirstPassage *passage, const LfPassageValues *from, const LfPassageValues *to)
{
  double largest = 0;

  for (int s = 0; s < passage->starts; s++) {
    largest = fmax(largest, fabs(to[s].ln_time - from[s].ln_time));
    for (int t = 0; t < passage->targets.count; t++)
      largest = fmax(largest, fabs(to[s].ln_probability[t] - from[s].ln_probability[t]));
  }
  return largest;
}

static PetscErrorCode SolvePlainly(const Work *work, const LfFirstPassage *passage, LfNudge *nudge,
                                   LfPassageValues *values)
{
  LfScoped(LfPassageSolutionRelease) LfPassageSolution solution = {.surfaces.smooth = true};

  PetscCall(LfFirstPassageDiscretise(work->problem, &nudge->dynamics, passage, work->grid, &solution));
  nudge->declined = !CutAlike(&work->plain, &solution);
  if (nudge->declined) return PETSC_SUCCESS;
  PetscCall(LfAbsorb(&solution.generator, &solution.surfaces));
  return LfFirstPassageSolvePlainly(work->problem, passage, &solution, values);
}

/* The surfaces make a part of their move, as in LfSurfacesMove. */
static PetscErrorCode FindChanges(const Work *work, const LfFirstPassage *passage, LfNudge *nudge, double *part,
                                  LfPassageSolution *solution, LfEstimate *changes)
{
  const LfGenerator *plain = &work->plain.generator;
  const LfTargetSet targets[] = {{&plain->mesh, passage->targets.count, work->passage->targets.region, true},
                                 {&plain->mesh, passage->targets.count, passage->targets.region, true}};

  solution->crop = work->plain.crop;
  PetscCall(LfFirstPassageCreateChain(&nudge->dynamics, passage, solution));
  PetscCall(LfSurfacesMove(&work->plain.surfaces, &plain->chain.stencil, targets, part, &solution->surfaces));
  nudge->declined = *part < 0 || !LfDiscretiseAlike(plain, &solution->generator);
  if (nudge->declined) return PETSC_SUCCESS;
  PetscCall(LfAbsorb(&solution->generator, &solution->surfaces));
  return LfPassageAdjointsChange(&work->adjoints, passage->starts, solution, changes);
}

/* A second set of changes, without any move, shows what the whole move would do. */
static PetscErrorCode CompleteMove(const Work *work, const LfFirstPassage *passage, LfNudge *nudge, double part,
                                   LfEstimate *changes)
{
  LfScoped(LfPassageSolutionRelease) LfPassageSolution solution = {0};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfEstimate *unmoved;

  PetscCall(LfAllocate(&arena, LfCountChanges(passage), &unmoved));
  PetscCall(FindChanges(work, passage, nudge, &(double){0}, &solution, unmoved));
  for (int n = 0; n < LfCountChanges(passage); n++) {
    const double of_move = (changes[n].value - unmoved[n].value) / part;
    const double error = fabs(changes[n].error - unmoved[n].error) / part + BENDING * fabs(of_move);
    changes[n] = LfEstimateSum(unmoved[n], (LfEstimate){of_move, error});
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadAdjoints(const Work *work, const LfFirstPassage *passage, LfNudge *nudge,
                                   LfPassageValues *values, double *error)
{
  LfScoped(LfPassageSolutionRelease) LfPassageSolution solution = {0};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfEstimate *changes;
  double part = 1;

  PetscCall(LfAllocate(&arena, LfCountChanges(passage), &changes));
  PetscCall(FindChanges(work, passage, nudge, &part, &solution, changes));
  if (!nudge->declined && part < 1) PetscCall(CompleteMove(work, passage, nudge, part, changes));
  return nudge->declined ? PETSC_SUCCESS
                         : LfPassageAdjointsRead(&work->adjoints, passage, &solution, changes, values, error);
}

static PetscErrorCode SolveNudged(const Work *work, int j, const LfPassageRecord *base, LfNudge *nudge)
{
  const LfFirstPassage *passage = (const LfFirstPassage *)nudge->plan + j;
  LfPassageValues *values = ((const LfPassageRecord *)nudge->record)->values[j];
  const double before = nudge->unsettled * nudge->size;
  double error = 0;

  PetscCall(work->adjoints.memory ? ReadAdjoints(work, passage, nudge, values, &error)
                                  : SolvePlainly(work, passage, nudge, values));
  if (nudge->declined) return PETSC_SUCCESS;
  nudge->size = fmax(nudge->size, LargestChange(passage, base->values[j], values));
  nudge->unsettled = fmax(before, error) / nudge->size;
  return PETSC_SUCCESS;
}

/* A target that begins at a wall may be lost. */
static PetscErrorCode TryNudge(const Work *work, int j, const LfPassageRecord *base, LfNudge *nudge)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};

  PetscCall(LfErrorCatcherBegin(work->problem->model->comm, &catcher));
  const PetscErrorCode code = SolveNudged(work, j, base, nudge);
  nudge->declined |= code != PETSC_SUCCESS;
  return catcher.escaped ? code : PETSC_SUCCESS;
}

static PetscErrorCode CreateRecord(const Planner *planner, LfArena *arena, void **created)
{
  LfPassageRecord *record;

  PetscCall(LfAllocate(arena, 1, &record));
  PetscCall(LfAllocate(arena, planner->passages, &record->values));
  for (int j = 0; j < planner->passages; j++)
    PetscCall(LfAllocate(arena, planner->passage[j].starts, &record->values[j]));
  *created = record;
  return PETSC_SUCCESS;
}

static PetscErrorCode NudgePassage(const Planner *planner, int j, LfNudging *nudging)
{
  const LfPassageRecord *solved = nudging->solve->record, *base = nudging->base;
  LfScoped(ReleaseWork)
      Work work = {planner->problem, &nudging->solve->grid, &planner->plain[j], .plain.surfaces.smooth = true,
                   .adjoints.memory = solved->memory[j].rise ? &solved->memory[j] : NULL};

  PetscCall(LfFirstPassageDiscretise(work.problem, &work.problem->dynamics, work.passage, work.grid, &work.plain));
  PetscCall(LfAbsorb(&work.plain.generator, &work.plain.surfaces));
  PetscCall(work.adjoints.memory
                ? LfPassageAdjointsSolve(work.passage, &work.plain, FOR_ADJOINTS * nudging->goal, &work.adjoints,
                                         base->values[j])
                : LfFirstPassageSolvePlainly(work.problem, work.passage, &work.plain, base->values[j]));
  LfBackwardRelease(&work.plain.backward);
  for (LfNudge *nudge = nudging->nudge; nudge < nudging->nudge + nudging->count; nudge++)
    if (!nudge->declined) PetscCall(TryNudge(&work, j, base, nudge));
  return PETSC_SUCCESS;
}

static PetscErrorCode Nudge(void *context, LfNudging *nudging)
{
  const Planner *planner = context;

  PetscCall(CreateRecord(planner, nudging->arena, &nudging->base));
  for (int k = 0; k < nudging->count; k++) PetscCall(CreateRecord(planner, nudging->arena, &nudging->nudge[k].record));
  for (int j = 0; j < planner->passages; j++) PetscCall(NudgePassage(planner, j, nudging));
  return PETSC_SUCCESS;
}

/* The slopes are those of a logarithm. A number that is certain has none. */
static void Write(const LfKnobs *knobs, const LfSlopes *slopes, const LfValue *record, const char *key,
                  const LfEstimate *ln)
{
  const LfEstimate *by = LfSlopesOf(slopes, ln);

  LfSetDerivatives(knobs, record, key, by || ln->error != 0 ? by : knobs->zeros, LfExponentiate(*ln));
}

static void WriteAll(const Planner *planner, const LfSlopes *slopes, const LfValue *document)
{
  const LfKnobs *knobs = planner->problem->study->knobs;
  const LfPassageStart *start = planner->passage->start;
  const LfEstimate *ln_probability[LF_MAX_TARGETS];

  LfForEachChild (pair, LfValueFind(document, "pairs")) {
    const int from = pair->index / (planner->passages - 1), other = pair->index % (planner->passages - 1);
    const int to = other + (other >= from);
    start = &planner->passage[to].start[from - (from > to)];
    Write(knobs, slopes, pair, "mean_time", &start->time);
    Write(knobs, slopes, pair, "sd_time", &start->spread);
  }
  if (planner->passage->paired) return;
  for (int t = 0; t < planner->passage->targets.count; t++) ln_probability[t] = &start->probability[t];
  LfSlopesAddUpToOne(slopes, planner->passage->targets.count, ln_probability);
  Write(knobs, slopes, document, "mean_time", &start->time);
  Write(knobs, slopes, document, "sd_time", &start->spread);
  LfForEachChild (target, LfValueFind(document, "targets")) {
    Write(knobs, slopes, target, "probability", &start->probability[target->index]);
    Write(knobs, slopes, target, "mean_time", &start->time_given[target->index]);
  }
}

/* A start on a target's surface may leave it, and the tube round a cycle is not followed. Separate runs serve both. */
PetscErrorCode LfPassageAddDerivatives(LfProblem *problem, const LfQuestion *question, const LfAnswer *answer,
                                       int passages, const LfFirstPassage *passage, const LfValue *document)
{
  LfScoped(LfSlopesRelease) LfSlopes slopes = {0};
  Planner planner = {problem, passages, .passage = passage};
  int *order;

  if (!problem->study->knobs || passage->start->inside != LF_NO_TARGET || NamesCycle(&planner)) return PETSC_SUCCESS;
  if (NeedsPoints(passage)) {
    planner.points.fixed = PointsOf(problem);
    PetscCall(LfNameFixedPoints(problem->model, planner.points.fixed, &slopes.arena, &planner.points.name, &order));
  }
  PetscCall(PlanPassages(&planner, PointsOf(problem), &slopes.arena, (LfFirstPassage **)&planner.plain));
  PetscCall(LfFindSlopes(problem, question, answer, &(LfLinearisation){&planner, Plan, Nudge}, &slopes));
  WriteAll(&planner, &slopes, document);
  return PETSC_SUCCESS;
}

static LfEstimate Derivative(const LfValue *document, const char *key, int knob)
{
  const LfValue *by = LfValueFind(document, LfFormat("%s_by", key).text);

  if (!by) return LF_OPEN;
  return (LfEstimate){LfValueItem(by, knob)->number, LfValueItem(LfValueErrorOf(by), knob)->number};
}

void LfEnergyCostAddDerivatives(const LfKnobs *knobs, const LfValue *steady, const LfValue *document)
{
  LfEstimate *rate = knobs ? LfArenaTake(document->arena, 2 * (size_t)knobs->count, sizeof *rate) : NULL;

  if (!rate) return;
  LfEstimate *cost = rate + knobs->count;
  for (int k = 0; k < knobs->count; k++) {
    const LfEstimate time = Derivative(document, "mean_time", k);
    rate[k] = Derivative(steady, "entropy_production", k);
    cost[k] = LfIsOpen(time.value) || LfIsOpen(rate[k].value)
                  ? LF_OPEN
                  : LfEstimateSum(LfEstimateProduct(rate[k], LfValueEstimate(document, "mean_time")),
                                  LfEstimateProduct(time, LfValueEstimate(steady, "entropy_production")));
  }
  LfSetDerivatives(knobs, document, "entropy_production", rate, LF_ONE);
  LfSetDerivatives(knobs, document, "energy_cost", cost, LF_ONE);
}
