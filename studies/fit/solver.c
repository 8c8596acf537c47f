/* One rank's plans and solves. */
#include "studies/fit/densities.h"
#include "support/catch_error.h"
#include "support/dense.h"

/* The times reach this far beyond the longest, for the spread of the non-decision time. */
static const double LONGER = 1.1;

enum {
  INTERVALS_BETWEEN_QUARTILES = 56,
  FEWEST_INTERVALS = 48,
  MOST_FIRST_INTERVALS = 1 << 13,
  MOST_INTERVALS = 1 << 16,
  MOST_NODES = 20000 /* of all the rules and interpolations of one cell together */
};

static const int GAUSS_NODES[] = {5, 7, 10, 14, 20, LF_MOST_GAUSS_NODES};
static const int CHEBYSHEV_NODES[] = {7, 10, 14, 20, 28, 40, LF_MOST_CHEBYSHEV_NODES};

int LfGaussNodesAt(int level)
{
  return GAUSS_NODES[level];
}

int LfChebyshevNodesAt(int level)
{
  return CHEBYSHEV_NODES[level];
}

static double EarliestNondecision(const LfDesign *design)
{
  return fmin(design->parameters->nondecision->lo, 0);
}

PetscErrorCode LfFitSolverCreate(LfStudy study, const LfDesign *design, LfArena *arena, LfFitSolver *solver)
{
  double lower, upper;

  solver->comm = study->model->comm;
  solver->design = design;
  solver->model = *study->model;
  solver->model.comm = PETSC_COMM_SELF;
  solver->model.arena = (LfArena){0};
  solver->model.known_points = NULL;
  solver->model.cache = NULL;
  solver->study = *study;
  solver->study.model = &solver->model;
  solver->study.arena = (LfArena){0};
  solver->study.terminal = solver->study.notices = NULL;
  solver->study.snapshot_file = NULL;
  PetscCall(LfAllocate(arena, design->arguments, &solver->model.values));
  PetscCall(LfAllocate(arena, design->cells, &solver->plan));
  PetscCall(LfObservationsQuantile(&design->observations, 0.25, &lower));
  PetscCall(LfObservationsQuantile(&design->observations, 0.75, &upper));
  solver->until = LONGER * (design->observations.longest - EarliestNondecision(design));
  const double intervals = INTERVALS_BETWEEN_QUARTILES * solver->until / (upper > lower ? upper - lower : upper);
  solver->intervals = (int)PetscClipInterval(intervals, FEWEST_INTERVALS, MOST_FIRST_INTERVALS);
  return PETSC_SUCCESS;
}

void LfFitSolverRelease(LfFitSolver *solver)
{
  LfArenaRelease(&solver->model.arena);
  LfArenaRelease(&solver->study.arena);
}

static int LastAffordable(const int *nodes, int levels, int dim)
{
  int level = dim ? 1 : 0;

  while (dim && level + 1 < levels && pow(nodes[level + 1], dim) <= MOST_NODES) level++;
  return level;
}

int LfFitSolverFinest(const LfFitSolver *solver, LfErrorSource source)
{
  const LfDesign *design = solver->design;
  int finest = source == LF_BY_MESH ? INT_MAX : 0;

  for (const LfFirstPassagePlan *plan = solver->plan; plan < solver->plan + design->cells; plan++) {
    if (source == LF_BY_MESH) finest = PetscMin(finest, plan->finest);
    for (int wall = 0; wall < 2 * solver->model.dim && source == LF_BY_WALLS; wall++) finest |= plan->room[wall] > 0;
  }
  if (source == LF_BY_TIMES) return (int)log2((double)MOST_INTERVALS / solver->intervals);
  if (source == LF_BY_SPREADS)
    return LastAffordable(GAUSS_NODES, LfLength(GAUSS_NODES),
                          PetscMax(design->parameters->spreads, design->spread_starts));
  if (source == LF_BY_COVARIATES)
    return LastAffordable(CHEBYSHEV_NODES, LfLength(CHEBYSHEV_NODES), design->interpolated);
  return finest;
}

PetscErrorCode LfShareFailure(MPI_Comm comm, LfMessage *failure)
{
  double first = failure->text[0] ? LfRank(comm) : LfRanks(comm);

  PetscCall(LfReduce(comm, MPI_MIN, 1, &first));
  if (first < LfRanks(comm)) PetscCallMPI(MPI_Bcast(failure->text, sizeof failure->text, MPI_CHAR, (int)first, comm));
  return PETSC_SUCCESS;
}

static void NoteFailure(const LfFitSolver *solver, const char *cause, LfMessage *failure)
{
  const LfDesign *design = solver->design;
  LfMessage values = {0};

  if (failure->text[0]) return;
  for (const LfVaried *varied = design->vary; varied < design->vary + design->varied; varied++)
    if (varied->argument < solver->model.parameters)
      LfAppendItem(&values, "%s = %g", LfModelParameter(design->parameters->model, varied->argument)->name,
                   solver->model.values[varied->argument]);
  *failure = values.text[0] ? LfFormat("at %s: %s", values.text, cause) : LfFormat("%s", cause);
}

static void SetArguments(LfFitSolver *solver, const double *arguments)
{
  memcpy(solver->model.values, arguments, sizeof(double) * solver->model.parameters);
  if (!solver->design->parameters->sets_start) return;
  solver->from = (LfMessage){0};
  for (int d = 0; d < solver->model.dim; d++)
    LfAppend(&solver->from, "%s%.17g", d ? "," : "", arguments[solver->model.parameters + d]);
  solver->study.from = solver->from.text;
}

/* Runs a piece of work at these arguments, and turns its error into a failure. */
static PetscErrorCode Attempt(LfFitSolver *solver, const double *arguments, PetscErrorCode (*work)(void *),
                              void *context, LfMessage *failure)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};

  SetArguments(solver, arguments);
  if (!LfAllFinite(solver->design->arguments, arguments)) {
    NoteFailure(solver, "a formula of -set_NAME is not a number", failure);
    return PETSC_SUCCESS;
  }
  PetscCall(LfErrorCatcherBegin(PETSC_COMM_SELF, &catcher));
  if (work(context)) NoteFailure(solver, catcher.error.text[0] ? catcher.error.text : "the solve failed", failure);
  return PETSC_SUCCESS;
}

typedef struct {
  LfFitSolver *solver;
  LfFirstPassagePlan *plan;
} Planning;

static PetscErrorCode Plan(void *context)
{
  const Planning *planning = context;
  return LfFirstPassagePlanCreate(&planning->solver->study, planning->solver->until, planning->plan);
}

/* The mean over each cell's conditions, without the spreads. */
static PetscErrorCode TypicalArguments(const LfDesign *design, const double *x, LfArena *arena, double **arguments)
{
  const ptrdiff_t width = LfDesignWidth(design);
  double *rows, *members;

  PetscCall(LfAllocate(arena, design->conditions * width, &rows));
  PetscCall(LfAllocate(arena, design->cells, &members));
  PetscCall(LfAllocate(arena, (size_t)design->cells * design->arguments, arguments));
  LfDesignEvaluate(design, x, 1, (double[LF_MAX_SPREADS]){0}, rows);
  for (int c = 0; c < design->conditions; c++) {
    double *mean = *arguments + (ptrdiff_t)design->condition[c].cell * design->arguments;
    const double count = ++members[design->condition[c].cell];
    if (count == 1) memcpy(mean, design->constant, sizeof(double) * design->arguments);
    for (int v = 0; v < design->varied; v++) {
      const double value = rows[c * width + LF_FIRST_VARIED + v];
      double *so_far = &mean[design->vary[v].argument];
      *so_far = count == 1 ? value : *so_far + (value - *so_far) / count;
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfFitSolverPlan(LfFitSolver *solver, const double *x, LfMessage *failure)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfDesign *design = solver->design;
  const int ranks = LfRanks(solver->comm);
  LfFirstPassagePlan *plans;
  double *arguments;

  *failure = (LfMessage){0};
  PetscCall(TypicalArguments(design, x, &arena, &arguments));
  PetscCall(LfAllocate(&arena, design->cells, &plans));
  for (ptrdiff_t cell = LfRank(solver->comm); cell < design->cells; cell += ranks)
    PetscCall(Attempt(solver, arguments + cell * design->arguments, Plan, &(Planning){solver, &plans[cell]}, failure));
  PetscCall(LfShareFailure(solver->comm, failure));
  for (int cell = 0; cell < design->cells && !failure->text[0]; cell++) {
    PetscCallMPI(MPI_Bcast(&plans[cell], sizeof *plans, MPI_BYTE, cell % ranks, solver->comm));
    solver->plan[cell] = plans[cell];
  }
  return PETSC_SUCCESS;
}

typedef struct {
  const LfDensities *densities;
  LfKeptSolve *solve;
} Solving;

static PetscErrorCode ShareStart(const Solving *solving, LfArena *arena, LfFirstPassageTimes *times)
{
  const LfFitSolver *solver = solving->densities->solver;
  const LfDesign *design = solver->design;
  const LfQuadrature *rule = &solving->densities->start;
  const double *sizes = solving->solve->arguments + solver->model.parameters + solver->model.dim;
  LfStartShare *shares;

  if (!design->spread_starts) return PETSC_SUCCESS;
  PetscCall(LfAllocate(arena, rule->count, &shares));
  for (int i = 0; i < rule->count; i++) {
    shares[i].weight = rule->weight[i];
    for (int s = 0; s < design->spread_starts; s++)
      shares[i].offset.x[design->start_variable[s]] =
          sizes[design->start_variable[s]] * rule->node[i * design->spread_starts + s];
  }
  times->shares = rule->count;
  times->share = shares;
  return PETSC_SUCCESS;
}

/* Trials that start within a target end at once. Only a spread of the non-decision time gives them a density. */
static void CompleteCurves(const LfDensities *densities, const double *probability, double *curves)
{
  const LfDesign *design = densities->solver->design;
  const ptrdiff_t times = densities->times;
  double *undecided = curves + design->targets * times;

  for (int k = 0; k < times; k++) undecided[k] = 1;
  for (int t = 0; t < design->targets; t++) {
    for (int k = 0; k < times; k++) undecided[k] -= probability[t * times + k];
    if (design->parameters->nondecision->spread) curves[t * times] += probability[t * times] / densities->step;
  }
}

/* A new plan for parameters that an optimiser only tries must not cost much more than the old one. */
static PetscErrorCode Improvise(LfFitSolver *solver, LfFirstPassagePlan *plan)
{
  enum { MOST_GROWTH = 3 };
  const int max_grid = solver->study.max_grid, *cells = plan->grid.cells;
  const int allowed = MOST_GROWTH * PetscMax(cells[0], PetscMax(cells[1], cells[2]));

  if (solver->model.dim > 1) solver->study.max_grid = max_grid ? PetscMin(max_grid, allowed) : allowed;
  const PetscErrorCode code = LfFirstPassagePlanCreate(&solver->study, solver->until, plan);
  solver->study.max_grid = max_grid;
  return code;
}

static PetscErrorCode Solve(void *context)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const Solving *solving = context;
  const LfDensities *densities = solving->densities;
  LfFitSolver *solver = densities->solver;
  LfKeptSolve *solve = solving->solve;
  LfFirstPassageTimes times = {.level = densities->resolution.level[LF_BY_MESH],
                               .widened = densities->resolution.level[LF_BY_WALLS] > 0,
                               .times = densities->times,
                               .density = solve->curves};

  PetscCall(LfAllocate(&arena, solver->design->targets * times.times, &times.probability));
  PetscCall(ShareStart(solving, &arena, &times));
  if (solver->design->parameters->sets_start) /* a plan holds the start of -from */
    memcpy(solve->plan.start.x, solve->arguments + solver->model.parameters, sizeof(double) * solver->model.dim);
  PetscCall(LfFirstPassageTimesSolve(&solver->study, &solve->plan, &times));
  if (times.unsuited) {
    PetscCall(Improvise(solver, &solve->plan));
    PetscCall(LfFirstPassageTimesSolve(&solver->study, &solve->plan, &times));
  }
  LfRequire(!times.unsuited, PETSC_COMM_SELF, "no box and mesh suit the model");
  CompleteCurves(densities, times.probability, solve->curves);
  LfRequire(LfAllFinite((solver->design->targets + 1) * times.times, solve->curves), PETSC_COMM_SELF,
            "the densities are not finite");
  return PETSC_SUCCESS;
}

PetscErrorCode LfFitSolverSolve(const LfDensities *densities, LfKeptSolve *solve, LfMessage *failure)
{
  return Attempt(densities->solver, solve->arguments, Solve, &(Solving){densities, solve}, failure);
}
