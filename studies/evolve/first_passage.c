#include "studies/evolve/first_passage.h"

#include "studies/evolve/marginals.h"
#include "studies/evolve/plan.h"
#include "support/dense.h"

/* Of the propagator's steps: so small that where they happen to end does not show in a difference quotient. */
static const double TOLERANCE = 1e-7;

/* Terms in t are searched at so many times. Their jumps are found exactly all the same. */
enum { SAMPLES = 64 };

/* Of the peak: with more than this at an artificial wall, the box no longer suits. */
static const double AGAINST_WALL = 1e-2;

typedef struct {
  const LfFirstPassagePlan *plan;
  LfFirstPassageTimes *times;
  LfArena arena;
  LfTimedModel model;
  LfMeshLayout layout;
  int graded_steps;
} Run;

static void ReleaseRun(Run *run)
{
  LfArenaRelease(&run->arena);
}

static PetscErrorCode Compile(LfStudy study, Run *run)
{
  const LfFirstPassagePlan *plan = run->plan;
  LfTargets *targets;

  PetscCall(LfAllocate(&run->arena, 1, &targets));
  targets->count = plan->targets;
  for (int t = 0; t < plan->targets; t++) {
    targets->option[t] = t < study->targets ? study->target[t].name : "-to";
    targets->inequality[t] = plan->radius[t] > 0 ? NULL : t < study->targets ? study->target[t].text : study->to;
    for (int d = 0; d < study->model->dim; d++) {
      targets->centre[t].x[d] = plan->centre[t].x[d];
      targets->semi_axes[t].x[d] = plan->radius[t];
    }
  }
  run->model.timeline.samples = SAMPLES;
  PetscCall(LfPlanTimedModel(study, 0, plan->until, targets, &run->arena, &run->model));
  if (study->from) memcpy(run->model.start, plan->start.x, sizeof run->model.start);
  return PETSC_SUCCESS;
}

/* The mesh goes with the targets, so that the surfaces cut the same cells at all parameters. */
static void LayOut(Run *run)
{
  const LfFirstPassagePlan *plan = run->plan;
  const LfFirstPassageTimes *times = run->times;
  const double finer = pow(plan->step, times->level);
  LfMeshLayout *layout = &run->layout;
  LfGrid *grid = &layout->grid;

  *layout = plan->layout;
  if (LfFlatEndsAny(&layout->ends))
    (void)LfFlatEndsPlace(&layout->ends, &run->model, grid);
  else if (plan->anchors.count)
    (void)LfAnchorsFollow(&plan->anchors, &run->model, grid);
  for (int d = 0; d < grid->dim; d++) grid->cells[d] = (int)round(grid->cells[d] * finer);
  const LfGrid usual = *grid;
  for (int wall = 0; wall < 2 * grid->dim && times->widened; wall++) {
    const int d = wall / 2, added = (int)(plan->room[wall] * usual.cells[d]);
    *LfWallOf(grid, wall) += (wall % 2 ? added : -added) * LfGridWidth(&usual, d);
    if (layout->ends.target[wall] == LF_NO_TARGET) *LfWallOf(&layout->ends.box, wall) = LfWallPlace(grid, wall);
    grid->cells[d] += added;
    grid->added[d] += added;
  }
  run->graded_steps = (int)round(plan->graded_steps * finer);
}

static LfStartShare ShareOf(const Run *run, int s)
{
  LfStartShare share = run->times->shares ? run->times->share[s] : (LfStartShare){.weight = 1};

  for (int d = 0; d < run->model.dim; d++) share.offset.x[d] += run->model.start[d];
  return share;
}

static int TargetHolding(const LfTimedModel *model, const double *x)
{
  for (int t = 0; t < model->targets; t++)
    if (LfRegionLevel(model->region[t], x) <= 0) return t;
  return LF_NO_TARGET;
}

/* Fills the first time. Returns whether the mesh holds the start, and keeps within the walls that must stay. */
static bool Begin(Run *run)
{
  LfFirstPassageTimes *times = run->times;
  bool suits = LfLayoutKeepsToWalls(&run->layout, &run->layout.grid);

  memset(times->density, 0, sizeof(double) * run->plan->targets * times->times);
  memset(times->probability, 0, sizeof(double) * run->plan->targets * times->times);
  for (int s = 0; s < PetscMax(times->shares, 1); s++) {
    const LfStartShare share = ShareOf(run, s);
    const int target = TargetHolding(&run->model, share.offset.x);
    if (target == LF_NO_TARGET)
      suits &= LfGridContains(&run->layout.grid, share.offset.x);
    else if (!LfRank(run->model.timeline.model->comm))
      times->probability[(ptrdiff_t)target * times->times] += share.weight;
  }
  return suits;
}

/* The time of output k, if a step that has reached so far has passed it; otherwise NaN. */
static double DueTime(const Run *run, int k, double reached)
{
  const double time = run->plan->until * k / (run->times->times - 1);
  return k < run->times->times && time <= reached * (1 + 4 * DBL_EPSILON) ? time : NAN;
}

static void Add(const Run *run, int k, double scale, const double *absorbed, const double *flow)
{
  for (ptrdiff_t t = 0; t < run->plan->targets; t++) {
    run->times->probability[t * run->times->times + k] += scale * absorbed[t];
    run->times->density[t * run->times->times + k] += scale * flow[t];
  }
}

static PetscErrorCode FollowEpoch(const Run *run, LfEvolution *evolution, LfMarginals *marginals, int *k)
{
  double reached, time, absorbed[LF_MAX_TARGETS], flow[LF_MAX_TARGETS];

  PetscCall(LfEvolutionBegin(evolution));
  while (!evolution->unfit && evolution->time < evolution->epoch.end) {
    PetscCall(LfEvolutionReach(evolution, &reached));
    for (; !isnan(time = DueTime(run, *k, reached)); ++*k) {
      PetscCall(LfEvolutionLook(evolution, time, absorbed, flow, NULL));
      Add(run, *k, 1, absorbed, flow);
    }
    PetscCall(LfEvolutionArrive(evolution, reached));
    if (evolution->watched) PetscCall(LfMarginalsWatch(marginals, evolution->state));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode SolveWithHighOrder(Run *run)
{
  LfScoped(LfEvolutionRelease) LfEvolution evolution = {&run->model,
                                                        run->layout,
                                                        TOLERANCE,
                                                        run->plan->until / (run->times->times - 1),
                                                        .graded_steps = run->graded_steps,
                                                        .patient = true};
  LfMarginals marginals = {&evolution, .faint_mass = 1};
  int k = 1;

  for (int wall = 0; wall < 2 * run->model.dim; wall++) evolution.watched |= run->plan->room[wall] > 0;
  PetscCall(LfEvolutionCreate(&evolution));
  if (!evolution.unfit) PetscCall(LfMarginalsCreate(&marginals, &run->arena));
  for (LfEpoch epoch = {0}; !evolution.unfit && LfTimelineNextEpoch(&run->model.timeline, &epoch);) {
    PetscCall(LfEvolutionEnter(&evolution, &epoch));
    for (int s = 0; s < PetscMax(run->times->shares, 1) && !epoch.first_stop && !evolution.unfit; s++)
      LfEvolutionAddPoint(&evolution, ShareOf(run, s).offset.x, ShareOf(run, s).weight);
    if (!evolution.unfit) PetscCall(FollowEpoch(run, &evolution, &marginals, &k));
  }
  run->times->unsuited = evolution.unfit;
  for (int wall = 0; wall < 2 * run->model.dim && !evolution.unfit; wall++)
    run->times->unsuited |= run->plan->room[wall] > 0 && LfSeenAtWall(&marginals, wall) > AGAINST_WALL;
  return PETSC_SUCCESS;
}

/* The plain rates take one point at a time. */
static PetscErrorCode AddWithPlainRates(Run *run, const LfStartShare *share)
{
  LfScoped(LfForwardRelease) LfForward forward = {0};
  LfScoped(LfGradedStepsRelease) LfGradedSteps graded = {&forward.ode, .steps = run->graded_steps};
  LfInitialDensity start = {LF_START_POINT, .point = share->offset};
  double *state, time, absorbed[LF_MAX_TARGETS], flow[LF_MAX_TARGETS];
  int k = 1;

  LfTimedModelSet(&run->model, LfTimelineFirstMoment(&run->model.timeline));
  start.target = TargetHolding(&run->model, share->offset.x);
  PetscCall(LfForwardCreate(&run->model, &run->layout.grid, &forward));
  PetscCall(LfGradedStepsCreate(&graded));
  PetscCall(LfAllocateAll(forward.ode.comm, &graded.arena, LfOdeSize(&forward.ode), &state));
  PetscCall(LfStartFill(&start, &forward, 0, state));
  for (LfEpoch epoch = {0}; LfTimelineNextEpoch(&run->model.timeline, &epoch);) {
    PetscCall(LfForwardEnter(&forward, &epoch));
    LfForwardCapture(&forward, state);
    LfGradedStepsRestart(&graded, state, epoch.begin, epoch.end);
    for (double reached = epoch.begin; reached < epoch.end;) {
      PetscCall(LfGradedStepsTake(&graded, &reached));
      for (; !isnan(time = DueTime(run, k, reached)); k++) {
        LfGradedStepsLook(&graded, time, absorbed, flow);
        Add(run, k, share->weight * forward.ode.unit, absorbed, flow);
      }
    }
    memcpy(state, graded.state[0], sizeof(double) * LfOdeSize(&forward.ode));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfFirstPassageTimesSolve(LfStudy study, const LfFirstPassagePlan *plan, LfFirstPassageTimes *times)
{
  LfScoped(ReleaseRun) Run run = {.plan = plan, .times = times};
  const int count = plan->targets * times->times;

  PetscCall(Compile(study, &run));
  LayOut(&run);
  times->unsuited = !Begin(&run);
  if (times->unsuited) return PETSC_SUCCESS;
  if (!plan->plain_rates) PetscCall(SolveWithHighOrder(&run));
  for (int s = 0; s < PetscMax(times->shares, 1) && plan->plain_rates; s++) {
    const LfStartShare share = ShareOf(&run, s);
    PetscCall(AddWithPlainRates(&run, &share));
  }
  PetscCall(LfReduce(study->model->comm, MPI_SUM, count, times->density));
  PetscCall(LfReduce(study->model->comm, MPI_SUM, count, times->probability));
  times->unsuited |= !LfAllFinite(count, times->density);
  for (int i = 0; i < count; i++) {
    times->density[i] = PetscMax(times->density[i], 0);
    times->probability[i] = PetscClipInterval(times->probability[i], 0, 1);
  }
  return PETSC_SUCCESS;
}
