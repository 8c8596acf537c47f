#include "studies/evolve/question.h"

#include "studies/evolve/following.h"
#include "support/catch_error.h"
#include "support/phase.h"

/* By dimension. A run costs hundreds of solves, so by default it stops at a smaller mesh than a single solve would. */
static const double MAX_CELLS[] = {0, 1 << 15, 1 << 21, 1 << 21};

/* How much looser the time steps are in the run that measures their error. */
static const double LOOSER = 8;

/* Ripples that meet a wall change the numbers by up to this many times their height. That is the mesh's error, and no
   reason to move the wall: the density there then says what the wall does. */
static const double REACH_OF_RIPPLES = 1e3;

/* Enough to see the density down to 1e-7 of its peak. */
static const LfStepAccuracy ROUGH = {1e-3, 1e-4};

void LfEvolveRunRelease(LfEvolveRun *run)
{
  LfEvolveSolutionRelease(&run->solution);
  LfProblemRelease(&run->plan.problem);
}

/* Plain rates give an answer on any mesh, so it is for them to say what is wrong with a problem. */
static PetscErrorCode TryHighOrder(LfEvolvePlan *plan, LfEvolveSolution *solution)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};

  PetscCall(LfErrorCatcherBegin(plan->problem.model->comm, &catcher));
  const PetscErrorCode code = (plan->frame ? LfSolveFollowing : LfSolveWithHighOrder)(plan, solution);
  LfErrorCatcherEnd(&catcher);
  if (catcher.escaped) return code;
  PetscCheck(code != PETSC_ERR_MEM, plan->problem.model->comm, code, "%s", catcher.error.text);
  if (code) solution->unfit = "they fail";
  if (!solution->unfit) return PETSC_SUCCESS;
  return PetscInfo(NULL, "the rates of high order do not suit: %s\n", code ? catcher.error.text : solution->unfit);
}

static PetscErrorCode SolveOnMesh(LfEvolvePlan *plan, LfEvolveSolution *solution)
{
  LfDuring(LF_PHASE_EVOLVE);
  const PetscErrorCode code = (plan->problem.high_order ? TryHighOrder : LfSolveWithPlainRates)(plan, solution);

  LfStudyShowProgress(plan->problem.study, "");
  PetscCall(code);
  return PetscInfo(NULL, "%d steps on %s cells\n", solution->steps, LfFormatGrid(&solution->grid).text);
}

/* Repeats the latest solution with other orders, and counts what changes as error. */
static PetscErrorCode AddStepError(LfEvolveRun *run, LfStepAccuracy accuracy, double doubt, double *final_change)
{
  LfScoped(LfEvolveSolutionRelease)
      LfEvolveSolution other = {run->solution.grid, run->solution.fineness, .accuracy = accuracy, .doubt = doubt};
  const LfEvolveSolution *solution = &run->solution;

  PetscCall(SolveOnMesh(&run->plan, &other));
  PetscCheck(!other.unfit, run->plan.problem.model->comm, PETSC_ERR_NOT_CONVERGED, "%s", other.unfit);
  for (ptrdiff_t i = 0; i < run->plan.times * LfReadingColumns(&run->plan); i++) {
    const int axis = LfMeanAxis(&run->plan, (int)(i % LfReadingColumns(&run->plan)));
    const double a = other.readings[i], b = solution->readings[i];
    run->course.doubt[i] += fmax(fabs(axis < 0 ? a - b : LfGridDifference(&solution->grid, axis, a, b)), 0);
  }
  for (int i = 0; i < LfBlockSize(&solution->owned); i++)
    final_change[i] += other.final_means[i] - solution->final_means[i];
  return PETSC_SUCCESS;
}

/* The errors of the time steps and of a saved start hardly depend on the mesh, so a coarse one measures them. */
static PetscErrorCode MeasureStepErrors(LfEvolveRun *run)
{
  LfEvolvePlan *plan = &run->plan;
  LfProblem *problem = &plan->problem;
  const LfStepAccuracy accuracy = plan->accuracy;
  double *change = LfArenaTake(&run->solution.arena, (size_t)LfBlockSize(&run->solution.owned), sizeof(double));

  PetscCall(LfArenaCheckAll(problem->model->comm, &run->solution.arena));
  memset(run->course.doubt, 0, sizeof(double) * plan->times * LfReadingColumns(plan));
  if (!run->solution.exact_steps)
    PetscCall(AddStepError(run, (LfStepAccuracy){LOOSER * accuracy.relative, accuracy.depth}, 0, change));
  if (plan->start.error.values) PetscCall(AddStepError(run, accuracy, 1, change));
  return LfCellMeansCreate(problem->model->comm, &run->solution.field_grid, &run->solution.owned, change,
                           &problem->arena, &run->course.final_doubt);
}

static PetscErrorCode KeepRecord(LfEvolvePlan *plan, const LfEvolveSolution *solution, LfSolve *solve)
{
  LfProblem *problem = &plan->problem;
  const size_t count = (size_t)plan->times * LfReadingColumns(plan);
  LfCourseRecord *record = LfArenaTake(&problem->arena, 1, sizeof *record);
  double *readings = LfArenaTake(&problem->arena, count, sizeof(double));

  PetscCall(LfArenaCheckAll(problem->model->comm, &problem->arena));
  *record = (LfCourseRecord){memcpy(readings, solution->readings, sizeof(double) * count), .order = solution->order};
  record->widened = solve->grid.added[0] || solve->grid.added[1] || solve->grid.added[2];
  solve->record = record;
  return PETSC_SUCCESS;
}

static PetscErrorCode KeepFinal(LfProblem *problem, const LfEvolveSolution *solution, LfCourseRecord *record)
{
  return LfCellMeansCreate(problem->model->comm, &solution->field_grid, &solution->owned, solution->final_means,
                           &problem->arena, &record->final);
}

/* The walls of a mesh that follows the density move out with each refinement, but too slowly for such a tail. */
static bool HasLongTail(const LfEvolveRun *run, double walls_error_before)
{
  static const double least_fall = 4;

  return run->solution.walls_error > fmax(run->plan.problem.study->tolerance, walls_error_before / least_fall);
}

static PetscErrorCode Solve(void *context, LfSolve *solve)
{
  LfEvolveRun *run = context;
  LfEvolvePlan *plan = &run->plan;
  LfProblem *problem = &plan->problem;
  LfScoped(LfEvolveSolutionRelease) LfEvolveSolution passing = {0};
  const bool refines = solve->purpose == LF_TO_REFINE;
  LfEvolveSolution *solution = refines ? &run->solution : &passing;
  const double walls_error_before = solution->walls_error;

  if (refines && run->latest && solve->coarser == run->latest) PetscCall(KeepFinal(problem, solution, run->latest));
  LfEvolveSolutionRelease(solution);
  if (run->first_cells == 0) run->first_cells = LfGridSize(&solve->grid);
  *solution =
      (LfEvolveSolution){.grid = solve->grid,
                         .fineness = pow(LfGridSize(&solve->grid) / run->first_cells, 1.0 / solve->grid.dim),
                         .accuracy = solve->purpose == LF_TO_SCOUT && !problem->high_order ? ROUGH : plan->accuracy,
                         .profile = solve->profile.rise[0] ? &solve->profile : NULL,
                         .shown = solve->may_be_last && !plan->passages_only,
                         .save_path = solve->may_be_last ? problem->study->snapshot_file : NULL};
  PetscCall(SolveOnMesh(plan, solution));
  solve->unfit = solution->unfit || (solve->meshes >= LF_LEVELS && HasLongTail(run, walls_error_before));
  if (solve->unfit) return PETSC_SUCCESS;
  memcpy(solve->coarseness, solution->coarseness, sizeof solve->coarseness);
  PetscCall(KeepRecord(plan, solution, solve));
  if (solution->unresolved != LF_NO_TARGET)
    LfAppend(&solve->trouble, "the target '%s' is smaller than a cell, in whole or in part",
             plan->targets.name[solution->unresolved]);
  solve->scatter = solution->scatter;
  solve->unsettled =
      fmin(solve->purpose == LF_TO_COMPARE ? REACH_OF_RIPPLES * solution->ripple : solution->walls_error, 1);
  solve->serves_both = solve->purpose != LF_TO_SCOUT;
  if (solve->purpose == LF_TO_COMPARE) return KeepFinal(problem, solution, solve->record);
  if (refines) run->latest = solve->record;
  return solve->meshes == 1 && !solve->trouble.text[0] ? MeasureStepErrors(run) : PETSC_SUCCESS;
}

static PetscErrorCode Read(void *context, const void *record, void *reference, LfReadings *readings)
{
  const LfEvolveRun *run = context;

  LfCourseRead(&run->plan, &run->course, record, reference, readings);
  return PETSC_SUCCESS;
}

static void Amend(void *context, void *reference, int meshes)
{
  const LfEvolveRun *run = context;
  LfCourseAmend(&run->plan, &run->course, reference, meshes);
}

/* Leaves the plan without a frame if the density does not keep to it. */
static PetscErrorCode TryFollowing(LfEvolveRun *run, LfQuestion question, LfAnswer *answer)
{
  LfEvolvePlan *plan = &run->plan;

  PetscCall(LfPlanFollowing(plan));
  if (!plan->frame) return PETSC_SUCCESS;
  question.may_give_up = question.without_walls = true;
  PetscCall(LfConverge(&plan->problem, &question, answer));
  if (!LfHasGivenUp(answer)) return PETSC_SUCCESS;
  plan->frame = NULL;
  plan->problem.high_order = true;
  run->latest = NULL;
  return PETSC_SUCCESS;
}

PetscErrorCode LfEvolveConverge(LfEvolveRun *run, LfAnswer *answer)
{
  LfEvolvePlan *plan = &run->plan;
  const LfQuestion question = {run,
                               Solve,
                               Read,
                               Amend,
                               .transient = true,
                               .span = LfTimelineSpan(&plan->timed.timeline),
                               .most_cells = MAX_CELLS[plan->problem.box.dim],
                               .doubts =
                                   plan->start.error.values ? "the saved start or the time steps" : "the time steps",
                               .unconfined = "its density follows the walls as the box grows, so it runs off to "
                                             "infinity, or spreads faster than a mesh can follow"};

  PetscCall(LfCourseCreate(plan, &run->course));
  PetscCall(TryFollowing(run, question, answer));
  if (!plan->frame) PetscCall(LfConverge(&plan->problem, &question, answer));
  LfCourseSettle(plan, &run->course, answer->solve[LF_FINEST].record);
  return PETSC_SUCCESS;
}
