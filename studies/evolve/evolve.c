/* The time courses, as a question for the driver. */
#include "solvers/linear/ksp.h"
#include "studies/document.h"
#include "studies/evolve/time_courses.h"

/* By dimension. A run costs hundreds of solves, so by default it stops at a smaller mesh than a single solve would. */
static const double MAX_CELLS[] = {0, 1 << 15, 1 << 21, 1 << 21};

/* How much looser the time steps are in the run that measures their error. */
static const double LOOSER = 8;

/* Enough to see the density down to 1e-7 of its peak. */
static const LfStepAccuracy ROUGH = {1e-3, 1e-4};

typedef struct {
  LfEvolvePlan plan;
  LfEvolveSolution solution; /* the latest of the refinement */
  LfCourseRecord *latest;    /* its record */
  LfCourse course;
} Run;

static void ReleaseRun(Run *run)
{
  LfEvolveSolutionRelease(&run->solution);
  LfProblemRelease(&run->plan.problem);
}

/* Repeats the latest solution with other orders, and counts what changes as error. */
static PetscErrorCode AddStepError(Run *run, LfStepAccuracy accuracy, double doubt, double *final_change)
{
  LfScoped(LfEvolveSolutionRelease)
      LfEvolveSolution other = {.grid = run->solution.grid, .accuracy = accuracy, .doubt = doubt};
  const LfEvolveSolution *solution = &run->solution;

  PetscCall(LfEvolveSolve(&run->plan, &other));
  for (ptrdiff_t i = 0; i < run->plan.times * LfReadingColumns(&run->plan); i++) {
    const int axis = LfMeanAxis(&run->plan, (int)(i % LfReadingColumns(&run->plan)));
    const double a = other.readings[i], b = solution->readings[i];
    run->course.doubt[i] += fmax(fabs(axis < 0 ? a - b : LfGridDifference(&solution->grid, axis, a, b)), 0);
  }
  for (int i = 0; i < LfBlockSize(&solution->owned); i++)
    final_change[i] += other.frame[LF_FRAMES - 1][i] - solution->frame[LF_FRAMES - 1][i];
  return PETSC_SUCCESS;
}

/* The errors of the time steps and of a saved start hardly depend on the mesh, so a coarse one measures them. */
static PetscErrorCode MeasureStepErrors(Run *run)
{
  LfEvolvePlan *plan = &run->plan;
  LfProblem *problem = &plan->problem;
  const LfStepAccuracy accuracy = plan->accuracy;
  double *change = LfArenaTake(&run->solution.arena, (size_t)LfBlockSize(&run->solution.owned), sizeof(double));

  PetscCall(LfArenaCheckAll(problem->model->comm, &run->solution.arena));
  memset(run->course.doubt, 0, sizeof(double) * plan->times * LfReadingColumns(plan));
  PetscCall(AddStepError(run, (LfStepAccuracy){LOOSER * accuracy.relative, accuracy.depth}, 0, change));
  if (plan->start.error.values) PetscCall(AddStepError(run, accuracy, 1, change));
  return LfCellMeansCreate(problem->model->comm, &run->solution.grid, &run->solution.owned, change, &problem->arena,
                           &run->course.final_doubt);
}

static PetscErrorCode KeepRecord(LfEvolvePlan *plan, const LfEvolveSolution *solution, LfSolve *solve)
{
  LfProblem *problem = &plan->problem;
  const size_t count = (size_t)plan->times * LfReadingColumns(plan);
  LfCourseRecord *record = LfArenaTake(&problem->arena, 1, sizeof *record);
  double *readings = LfArenaTake(&problem->arena, count, sizeof(double));

  PetscCall(LfArenaCheckAll(problem->model->comm, &problem->arena));
  *record = (LfCourseRecord){memcpy(readings, solution->readings, sizeof(double) * count), .order = solution->order};
  solve->record = record;
  return PETSC_SUCCESS;
}

static PetscErrorCode KeepFinal(LfProblem *problem, const LfEvolveSolution *solution, LfCourseRecord *record)
{
  return LfCellMeansCreate(problem->model->comm, &solution->grid, &solution->owned, solution->frame[LF_FRAMES - 1],
                           &problem->arena, &record->final);
}

static PetscErrorCode Solve(void *context, LfSolve *solve)
{
  Run *run = context;
  LfEvolvePlan *plan = &run->plan;
  LfProblem *problem = &plan->problem;
  LfScoped(LfEvolveSolutionRelease) LfEvolveSolution passing = {0};
  const bool refines = solve->purpose == LF_TO_REFINE;
  LfEvolveSolution *solution = refines ? &run->solution : &passing;

  if (refines && run->latest && solve->coarser == run->latest) PetscCall(KeepFinal(problem, solution, run->latest));
  LfEvolveSolutionRelease(solution);
  *solution = (LfEvolveSolution){.grid = solve->grid,
                                 .accuracy = solve->purpose == LF_TO_SCOUT ? ROUGH : plan->accuracy,
                                 .profile = solve->profile.rise[0] ? &solve->profile : NULL,
                                 .save_path = solve->may_be_last ? problem->study->snapshot_file : NULL};
  PetscCall(LfEvolveSolve(plan, solution));
  PetscCall(KeepRecord(plan, solution, solve));
  if (solution->unresolved != LF_NO_TARGET)
    LfAppend(&solve->trouble, "the target '%s' is smaller than a cell, in whole or in part",
             plan->targets.name[solution->unresolved]);
  solve->scatter = solution->scatter;
  solve->serves_both = solve->purpose != LF_TO_SCOUT;
  if (solve->purpose == LF_TO_COMPARE) return KeepFinal(problem, solution, solve->record);
  if (refines) run->latest = solve->record;
  return solve->meshes == 1 && !solve->trouble.text[0] ? MeasureStepErrors(run) : PETSC_SUCCESS;
}

static PetscErrorCode Read(void *context, const void *record, void *reference, LfReadings *readings)
{
  const Run *run = context;

  LfCourseRead(&run->plan, &run->course, record, reference, readings);
  return PETSC_SUCCESS;
}

static void Amend(void *context, void *reference, int meshes)
{
  const Run *run = context;
  LfCourseAmend(&run->plan, &run->course, reference, meshes);
}

static void WarnOfAccuracy(LfEvolvePlan *plan, const LfSolve *finest)
{
  LfProblem *problem = &plan->problem;

  if (finest->trouble.text[0]) LfWarn(&problem->warnings, "%s, so this mesh may miss it", finest->trouble.text);
  if (plan->start.kind == LF_START_SAVED && !plan->start.error.values && !problem->study->grid[0])
    LfWarn(&problem->warnings, "the density in '%s' is taken as exact: the error of its mesh is not in the error bars",
           problem->study->from);
}

static void WarnOfMasks(Run *run)
{
  LfEvolvePlan *plan = &run->plan;
  const LfEstimate *last = run->course.estimate + (plan->times - 1) * LfReadingColumns(plan);

  for (int i = 0; i < plan->problem.study->probes; i++)
    if (isnan(last[LfProbeColumn(plan, i)].value))
      LfWarn(&plan->problem.warnings,
             "at the end the density round a probe is below the integrator's tolerance, so U is given as null");
  for (int k = 0; k < plan->times; k++) {
    if (run->solution.readings[k * LfReadingColumns(plan) + LF_READ_BOTTOMLESS] != 1) continue;
    LfWarn(&plan->problem.warnings,
           "while the density has no bound at a wall, first at t = %g, U at the probes is "
           "measured from its value at the mean",
           LfOutputTime(plan, k));
    break;
  }
}

static PetscErrorCode Converge(Run *run, LfAnswer *answer)
{
  LfEvolvePlan *plan = &run->plan;
  const LfQuestion question = {run,
                               Solve,
                               Read,
                               Amend,
                               .transient = true,
                               .span = plan->timeline.end - plan->timeline.begin,
                               .most_cells = MAX_CELLS[plan->problem.box.dim],
                               .doubts =
                                   plan->start.error.values ? "the saved start or the time steps" : "the time steps",
                               .unconfined = "its density follows the walls as the box grows, so it runs off to "
                                             "infinity, or spreads faster than a mesh can follow"};

  PetscCall(LfCourseCreate(plan, &run->course));
  PetscCall(LfConverge(&plan->problem, &question, answer));
  LfCourseSettle(plan, &run->course, answer->solve[LF_FINEST].record);
  return PETSC_SUCCESS;
}

static PetscErrorCode StudyEvolve(LfStudy study, LfResult *result)
{
  LfScoped(ReleaseRun) Run run = {0};
  const double start = MPI_Wtime();
  bool default_solver;
  LfAnswer answer;

  PetscCall(LfEvolvePlanCreate(study, &run.plan));
  PetscCall(LfLinearReadOptions(study->model->comm, &default_solver));
  PetscCall(Converge(&run, &answer));
  WarnOfAccuracy(&run.plan, &answer.solve[LF_FINEST]);
  WarnOfMasks(&run);
  PetscCall(LfDocumentBegin(study->model->comm, "evolve", study->model, result));
  LfDocumentAddMesh(*result, &run.plan.problem, &answer);
  PetscCall(LfCourseReport(&run.plan, &run.course, &answer, &run.solution, *result));
  return LfDocumentFinish(*result, &run.plan.problem.warnings, start);
}

PetscErrorCode LfStudyEvolve(LfStudy study, LfResult *result)
{
  return LfStudyGuard(study, StudyEvolve, result);
}
