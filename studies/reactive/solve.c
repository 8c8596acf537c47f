/* The transitions on one mesh: the steady state, the forward committors and the rate, and then the paths. */
#include "studies/reactive/reactive.h"

/* How far the committors' logarithms are settled: for raw values; and otherwise as shares of the tolerance, of which
   the second will do where the iteration is slow. */
static const double FOR_RAW = 1e-10, OF_TOLERANCE = 3e-3, OF_TOLERANCE_IF_SLOW = 0.1;

/* A looser tolerance changes none of the choices below. */
static const double USUAL_TOLERANCE = 0.01;

/* Of the tolerance: a steady velocity under this share of the drift is taken for detailed balance. */
static const double NEGLIGIBLE_VELOCITY = 0.3;

/* The rate comes from the level surfaces if their own error is under this share of the tolerance. */
static const double LEVELS_RESOLVED = 0.3;

/* The steps of a shell, or of a small ball, make this share of the error scatter from mesh to mesh. */
static const double SCATTER_OF_STEPS = 0.3;

/* A mesh does not resolve the gap between the sets if more than this share of the rate crosses it within a cell. */
static const double MOST_IN_GAP = 0.05;

/* By dimension: such a mesh is passed over, unless it has more cells than this. Plain rates then do better. */
static const double MAX_PASSED_OVER[] = {0, 1e3, 3e4, 1.2e5};

/* The next mesh has cells this many times as fine; and the limit on meshes must leave this factor. */
static const double AFTER_PASSING_OVER = 1.4, ROOM_FOR_THREE_MORE = 2.4;

/* A smaller rate has lost digits to underflow. */
static const double LEAST_RATE = 1e-280;

static bool MayPassOver(const LfProblem *problem, const LfSolve *solve)
{
  return !solve->meshes && !problem->study->grid[0] && LfGridSize(&solve->grid) <= MAX_PASSED_OVER[solve->grid.dim] &&
         LfProblemRoomToGrow(problem, 0, &solve->grid) >= ROOM_FOR_THREE_MORE;
}

static void PassOver(const LfProblem *problem, const char *trouble, LfSolve *solve)
{
  solve->unfit = problem->high_order && !MayPassOver(problem, solve);
  if (!solve->unfit) LfAppend(&solve->trouble, "%s", trouble);
  for (int d = 0; d < solve->grid.dim && problem->high_order; d++)
    solve->coarseness[d] = fmax(solve->coarseness[d], AFTER_PASSING_OVER);
}

/* Tells the driver what `steady` would. */
static PetscErrorCode SolveSteady(LfReactiveRun *run, LfSolve *solve, LfSolution *solution, LfReactiveRecord *record)
{
  const LfReactiveRecord *coarser = solve->coarser;
  LfSteadySummary summary = {0};

  PetscCall(LfSteadySolve(&run->problem, solve, &run->guide, solution, &summary));
  solve->unfit = summary.unfit;
  if (solve->unfit) return PETSC_SUCCESS;
  record->order = summary.order;
  solve->afresh = coarser && coarser->order != summary.order;
  solve->serves_both = solve->purpose == LF_TO_COMPARE || !run->problem.high_order;
  solve->unsettled = summary.unsettled;
  for (int d = 0; d < solve->grid.dim && (summary.order == LF_LOG_FLUX_ORDER || solve->may_skip); d++)
    solve->coarseness[d] = fmax(summary.coarseness[d], 1e-3);
  LfProfileLandscape(&run->problem, &summary.landscape, summary.probe, &solution->basin_field, &solve->profile);
  solve->profile.leverage = 0; /* there is no moment */
  return PETSC_SUCCESS;
}

static LfPassageGoal Goal(const LfProblem *problem, const LfSolve *solve)
{
  const bool raw = problem->study->grid[0] && solve->purpose == LF_TO_REFINE;

  return (LfPassageGoal){.tolerance = raw ? FOR_RAW : OF_TOLERANCE * problem->study->tolerance,
                         .if_slow = raw ? FOR_RAW : OF_TOLERANCE_IF_SLOW * problem->study->tolerance};
}

/* Plain rates are fitted to windows, and to a density that reaches a wall without noise. */
static PetscErrorCode LayOut(const LfReactiveRun *run, int order, LfSolve *solve, LfTransitions *transitions)
{
  const LfScheme *scheme = &transitions->generator.scheme;
  const LfSurfaces *surfaces = &transitions->surfaces;
  int unresolved;

  PetscCall(LfTransitionsLayOut(run->sets.region, transitions));
  PetscCall(LfTargetsJudge(run->problem.model, &run->sets, surfaces, &unresolved));
  if (unresolved != LF_NO_TARGET)
    LfAppend(&solve->trouble, "the set '%s', or a piece of it, is smaller than a cell", run->sets.name[unresolved]);
  solve->unfit =
      transitions->high_order &&
      (surfaces->windows || (order < LF_LOG_FLUX_ORDER && memchr(scheme->vanishes, true, sizeof scheme->vanishes)));
  solve->scatter = LfSurfacesScatter(surfaces, !transitions->high_order && solve->grid.dim == 3);
  /* Small balls only seem to have corners. */
  if (run->sets.radius[LF_SET_A] > 0 && run->sets.radius[LF_SET_B] > 0)
    solve->scatter = fmin(solve->scatter, SCATTER_OF_STEPS);
  return PETSC_SUCCESS;
}

static PetscErrorCode MeasureRate(const LfProblem *problem, LfTransitions *transitions, LfSolve *solve,
                                  LfEstimate *rate)
{
  const double tolerance = fmin(problem->study->tolerance, USUAL_TOLERANCE);

  PetscCall(LfMeasureVelocities(transitions, NEGLIGIBLE_VELOCITY * tolerance));
  if (!transitions->high_order) return LfRateThroughShell(transitions, rate);
  PetscCall(LfRateOverLevels(transitions, rate));
  PetscCall(PetscInfo(NULL, "the levels give a reactive rate of %.9g +- %.2g\n", rate->value, rate->error));
  if (rate->error < LEVELS_RESOLVED * tolerance * rate->value) return PETSC_SUCCESS;
  solve->scatter = fmax(solve->scatter, SCATTER_OF_STEPS);
  return LfRateThroughShell(transitions, rate);
}

/* Sets that meet have no rate, since the noise crosses a border without end. But they may meet where the system never
   goes. Only plain rates judge that, which do not mind the corner. */
static PetscErrorCode RequireRate(const LfReactiveRun *run, const LfSurfaces *surfaces, LfEstimate rate)
{
  const LfTargetCounts *counts = &surfaces->counts[LF_SET_A];
  const bool meet = counts->shared_cells + counts->shared_crossings > 0 || counts->crossings == 0;
  MPI_Comm comm = run->problem.model->comm;

  LfRequire(!meet || !(rate.error > run->problem.study->tolerance * rate.value), comm,
            "-reactive: the sets '%s' and '%s' touch where the system goes, so it crosses between them without end; "
            "they need a gap",
            run->sets.name[LF_SET_A], run->sets.name[LF_SET_B]);
  PetscCheck(rate.value > LEAST_RATE, comm, PETSC_ERR_NOT_CONVERGED,
             "the reactive rate is zero, or below 1e-280: the steady state may never reach one of the sets");
  return PETSC_SUCCESS;
}

static PetscErrorCode FindRate(const LfReactiveRun *run, LfSolve *solve, LfTransitions *transitions,
                               LfReactiveRecord *record)
{
  const LfProblem *problem = &run->problem;
  LfEstimate rate = {0, 0};
  double unsettled;

  PetscCall(LfSolveCommittors(transitions, &unsettled));
  if (unsettled > LF_MOST_UNSETTLED) {
    PassOver(problem, "the committors do not settle", solve);
    solve->unfit |= unsettled == INFINITY;
    return PETSC_SUCCESS;
  }
  PetscCall(MeasureRate(problem, transitions, solve, &rate));
  if (!transitions->high_order) PetscCall(RequireRate(run, &transitions->surfaces, rate));
  if (!(rate.error <= MOST_IN_GAP * rate.value && rate.value > LEAST_RATE)) {
    PassOver(problem, "the gap between the sets is narrower than two cells", solve);
    return PETSC_SUCCESS;
  }
  record->ln_rate = log(rate.value);
  solve->unsettled += unsettled + rate.error / rate.value;
  return PETSC_SUCCESS;
}

static void ReleaseFields(LfReactiveFields *fields)
{
  LfArenaRelease(&fields->arena);
}

static PetscErrorCode FindPaths(LfReactiveRun *run, const LfSolve *solve, LfTransitions *transitions,
                                LfReactiveRecord *record)
{
  LfScoped(ReleaseFields) LfReactiveFields passing = {0};
  LfReactiveFields *fields = solve->purpose == LF_TO_REFINE ? &run->fields : &passing;
  const LfMesh *mesh = &transitions->generator.mesh;
  const ptrdiff_t cells = LfBlockSize(&mesh->owned);
  LfEstimate mass;
  double unsettled;

  PetscCall(LfSolveBackwardCommittor(transitions, &unsettled));
  record->rough = unsettled > LF_MOST_UNSETTLED;
  ReleaseFields(fields);
  *fields = (LfReactiveFields){.grid = mesh->grid, .owned = mesh->owned};
  PetscCall(LfAllocateAll(mesh->comm, &fields->arena, cells, &fields->density));
  PetscCall(LfAllocateAll(mesh->comm, &fields->arena, cells * mesh->grid.dim, &fields->current));
  PetscCall(LfMeasureReactiveFields(transitions, fields->density, fields->current, &mass));
  record->ln_duration = log(mass.value) - record->ln_rate;
  record->doubt = mass.error / mass.value + (record->rough ? 0 : unsettled);
  return PetscInfo(NULL, "the reactive rate is %.9g, and a transition takes %.9g\n", exp(record->ln_rate),
                   exp(record->ln_duration));
}

static bool Stops(const LfSolve *solve)
{
  return solve->unfit || solve->trouble.text[0];
}

static PetscErrorCode Solve(void *context, LfSolve *solve)
{
  LfScoped(LfSolutionRelease) LfSolution solution = {0};
  LfScoped(LfTransitionsRelease) LfTransitions transitions = {0};
  LfReactiveRun *run = context;
  LfProblem *problem = &run->problem;
  LfReactiveRecord *record;

  PetscCall(LfAllocate(&problem->arena, 1, &record));
  record->ln_rate = record->ln_duration = NAN;
  PetscCall(SolveSteady(run, solve, &solution, record));
  if (solve->unfit) return PETSC_SUCCESS;
  solve->record = record;
  if (solve->may_skip && LfWidest(solve->coarseness) > LF_UNRESOLVED) {
    solve->serves_both = false;
    return PETSC_SUCCESS;
  }
  transitions = (LfTransitions){.steady = {&solution.generator, solution.U, solution.P},
                                .hints = LfProblemHints(problem),
                                .high_order = problem->high_order,
                                .goal = Goal(problem, solve)};
  PetscCall(LayOut(run, record->order, solve, &transitions));
  if (!Stops(solve)) PetscCall(FindRate(run, solve, &transitions, record));
  if (!Stops(solve)) return FindPaths(run, solve, &transitions, record);
  solve->record = NULL;
  solve->serves_both = false;
  return PETSC_SUCCESS;
}

static PetscErrorCode Read(void *context, const void *record, void *reference, LfReadings *readings)
{
  const LfReactiveRecord *own = record;
  LfReactiveRecord *usual = reference;

  (void)context;
  LfRead(readings, (LfReading){"the reactive rate", NULL, &usual->rate, own->ln_rate, 1, .order = usual->order});
  LfRead(readings, (LfReading){"the duration of a transition", NULL, &usual->duration,
                               own->rough == usual->rough ? own->ln_duration : NAN, 1, usual->doubt,
                               .order = usual->rough ? PetscMin(usual->order, 2) : usual->order, .flags = LF_UNJUDGED});
  return PETSC_SUCCESS;
}

LfQuestion LfReactiveQuestion(LfReactiveRun *run)
{
  return (LfQuestion){run, Solve, Read, .stationary = true,
                      .unconfined = "-reactive needs a steady state, but nothing seems to confine the system"};
}
