/* Fits the box, and then refines the mesh until every number meets the tolerance. */
#include "solvers/discretisation/scheme.h"
#include "studies/driver/driver.h"
#include "support/catch_error.h"

/* By dimension: the walls are checked again on a finer mesh if they take more than this share of the tolerance. */
static const double WORTH_RECHECKING[] = {0, 0.02, 0.02, 0.2};

/* An error this many times too large, from three meshes or from two, takes at least two more. Starting again in a
   smaller box then costs little beside them. */
static const double FAR_FROM_DONE[] = {6, 40};

/* A mesh of this many cells takes seconds. Before one, the error's trend is judged at its order and this much more. */
static const double COSTLY_CELLS = 4e5, HOPE = 2;

static bool HaveSameCells(const LfGrid *a, const LfGrid *b)
{
  bool same = true;
  for (int d = 0; d < a->dim; d++) same &= a->cells[d] == b->cells[d];
  return same;
}

static PetscErrorCode SolveNext(LfDriver *driver, const LfGrid *grid, bool must_be_last, LfAnswer *answer,
                                LfAccuracy *accuracy)
{
  LfStudy study = driver->problem->study;
  const LfSolve *known = &driver->check.base;
  LfSolve solve = {.grid = *grid,
                   .purpose = LF_TO_REFINE,
                   .coarser = answer->meshes ? answer->solve[LF_FINEST].record : NULL,
                   .meshes = answer->meshes,
                   .may_be_last = must_be_last || answer->meshes >= LF_FINEST,
                   .may_skip =
                       !answer->meshes && !must_be_last && !driver->replays && LfProblemMaySkip(driver->problem, grid)};
  LfMessage line = {0};

  if (!answer->meshes && !must_be_last && known->serves_both && HaveSameCells(&known->grid, grid)) {
    LfAppendSolve(answer, known);
    return PETSC_SUCCESS;
  }
  if (study->knobs && answer->meshes)
    PetscCall(LfAllocateCopy(&driver->problem->arena, 1, &answer->solve[LF_FINEST], (LfSolve **)&solve.before));
  LfAppend(&line, "solving on %s cells", LfFormatGrid(grid).text);
  if (answer->meshes >= LF_LEVELS) LfAppend(&line, " for %s", accuracy->name.text);
  LfStudyReportProgress(study, line.text, driver->pace > 0 ? driver->pace * LfGridSize(grid) : NAN);
  const double start = MPI_Wtime();
  const PetscErrorCode code = LfDriverSolve(driver, &solve);
  driver->pace = (MPI_Wtime() - start) / LfGridSize(grid);
  LfStudyShowProgress(study, "");
  PetscCall(code);
  if (solve.may_skip && LfWidest(solve.coarseness) > LF_UNRESOLVED) LfAppend(&solve.trouble, "the cells are too wide");
  LfAppendSolve(answer, &solve);
  PetscCall(LfAssess(driver, answer, accuracy));
  return PetscInfo(NULL, "the error of %s is %g of what is allowed\n", accuracy->name.text, accuracy->excess);
}

/* The coarsest of the answer's meshes that is finer than the check's, if the check was too coarse to be relied on: it
   lacks a number, or the walls' effect is large enough to need measuring well. Otherwise NULL.

   The cells at a wall are of low order. In a scheme of high order their error on the first mesh can cancel the wall's
   effect, so there one measurement is not enough. */
static PetscErrorCode ChooseRecheck(const LfDriver *driver, const LfAnswer *answer, bool first, const LfSolve **chosen)
{
  const LfSolve *base = &driver->check.base, *finest = &answer->solve[LF_FINEST];
  LfWallVerdict verdict;

  *chosen = NULL;
  if (answer->meshes < LF_LEVELS || !LfBoxCanChange(driver->problem)) return PETSC_SUCCESS;
  PetscCall(LfJudgeWalls(driver, finest->record, &verdict));
  const double checked = base->record ? LfLeastClearance(driver->problem, base) : INFINITY;
  const double now = LfLeastClearance(driver->problem, finest);
  const bool has_sunk = now < checked - 2 && now < 2 * LfSafeRise(driver->problem);
  const bool may_cancel = first && LfTrustsDensity(driver) && !has_sunk;
  const int last = verdict.unknown ? LF_FINEST : verdict.excess > 0.5 || may_cancel ? LF_FINEST - 1 : 0;
  if (!verdict.unknown && !has_sunk && verdict.excess <= WORTH_RECHECKING[driver->problem->box.dim])
    return PETSC_SUCCESS;
  for (int level = last; level >= 0; level--)
    if (!base->record || answer->solve[level].grid.cells[0] > base->grid.cells[0]) *chosen = &answer->solve[level];
  return PETSC_SUCCESS;
}

static PetscErrorCode Recheck(LfDriver *driver, LfAnswer *answer, LfAccuracy *accuracy, bool *moved)
{
  for (bool first = true;; first = false) {
    const LfSolve *chosen;
    PetscCall(ChooseRecheck(driver, answer, first, &chosen));
    if (!chosen) return PETSC_SUCCESS;
    PetscCall(LfRefitBox(driver, chosen, moved));
    if (*moved) return PETSC_SUCCESS;
    PetscCall(LfAssess(driver, answer, accuracy));
  }
}

/* Whether the finest mesh that is allowed by default would still miss the tolerance, even if the error fell faster than
   it has or should. Only a costly next mesh is worth sparing, and who sets -max_grid is willing to wait. */
static bool IsOutOfReach(const LfDriver *driver, const LfAnswer *answer, const LfAccuracy *accuracy, double before,
                         const LfGrid *next)
{
  const LfProblem *problem = driver->problem;

  if (problem->study->max_grid || answer->meshes < LF_LEVELS || LfGridSize(next) < COSTLY_CELLS) return false;
  if (accuracy->excess == INFINITY) return before == INFINITY && answer->meshes > LF_LEVELS;
  const double shown = log(before / accuracy->excess) / log(answer->width[LF_FINEST - 1] / answer->width[LF_FINEST]);
  const double order = fmax(isfinite(shown) ? shown : 0, accuracy->order) + HOPE;
  return accuracy->excess >
         pow(LfProblemRoomToGrow(problem, driver->question->most_cells, &answer->solve[LF_FINEST].grid), order);
}

/* Ends the refinement on the answer's finest mesh, by solving that again as the last: a command lets go of a mesh's
   fields when it takes up the next, and keeps its snapshots only of one that may be the last. `earlier` is the answer
   before that mesh. */
static PetscErrorCode FallBack(LfDriver *driver, const LfAnswer *earlier, LfAnswer *answer, LfAccuracy *accuracy)
{
  const LfGrid grid = answer->solve[LF_FINEST].grid;
  const LfMessage obstacle = answer->obstacle;

  *answer = *earlier;
  answer->obstacle = obstacle;
  return SolveNext(driver, &grid, true, answer, accuracy);
}

/* The memory that a mesh needs is only estimated. If it runs out all the same, that is the answer's obstacle. */
static PetscErrorCode SolveIfItFits(LfDriver *driver, const LfGrid *grid, LfAnswer *answer, LfAccuracy *accuracy)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  LfProblem *problem = driver->problem;
  const LfSolve *finest = &answer->solve[LF_FINEST];
  const bool last = !LfProblemMayRefine(problem, finest->coarseness, driver->question->most_cells, grid);

  if (!answer->meshes) return SolveNext(driver, grid, last, answer, accuracy);
  PetscCall(LfErrorCatcherBegin(problem->model->comm, &catcher));
  const PetscErrorCode code = SolveNext(driver, grid, last, answer, accuracy);
  LfErrorCatcherEnd(&catcher);
  if (!code || catcher.escaped) return code;
  PetscCheck(code == PETSC_ERR_MEM, problem->model->comm, code, "%s", catcher.error.text);
  problem->study->starved = true;
  problem->arena.exhausted = false;
  LfAppend(&answer->obstacle, "a mesh of %s cells does not fit in memory", LfFormatGrid(grid).text);
  return PETSC_SUCCESS;
}

/* Solves on the mesh `next`, and makes that the one to follow, or else gives the answer its obstacle. */
static PetscErrorCode Climb(LfDriver *driver, LfGrid *next, LfAnswer *earlier, LfAnswer *answer, LfAccuracy *accuracy)
{
  const LfSolve *finest = &answer->solve[LF_FINEST];
  const LfAnswer present = *answer;
  const double before = accuracy->excess;

  PetscCall(SolveIfItFits(driver, next, answer, accuracy));
  if (answer->obstacle.text[0]) return FallBack(driver, earlier, answer, accuracy);
  if (driver->unfit) return PETSC_SUCCESS;
  *earlier = present;
  PetscCall(
      LfProblemRefine(driver->problem, finest->coarseness, driver->question->most_cells, next, &answer->obstacle));
  if (!answer->obstacle.text[0] && IsOutOfReach(driver, answer, accuracy, before, next))
    LfAppend(&answer->obstacle,
             "it falls too slowly for the finest mesh that is allowed by default; -max_grid would go on");
  const bool unprepared = !finest->may_be_last || finest->purpose != LF_TO_REFINE;
  return answer->obstacle.text[0] && unprepared ? FallBack(driver, earlier, answer, accuracy) : PETSC_SUCCESS;
}

static PetscErrorCode ReviewWalls(LfDriver *driver, LfAnswer *answer, LfAccuracy *accuracy, bool *moved)
{
  if (driver->question->without_walls) return PETSC_SUCCESS;
  if (!accuracy->refinable || answer->obstacle.text[0]) return Recheck(driver, answer, accuracy, moved);
  if (answer->meshes > 1 && accuracy->excess > FAR_FROM_DONE[answer->meshes < LF_LEVELS])
    return LfTightenBox(driver, &answer->solve[LF_FINEST], moved);
  return PETSC_SUCCESS;
}

/* Stops early if the walls turn out to matter, and have moved. */
static PetscErrorCode Refine(LfDriver *driver, LfAnswer *answer, LfAccuracy *accuracy, bool *moved)
{
  LfProblem *problem = driver->problem;
  LfAnswer earlier = {0};
  LfGrid next;

  *answer = earlier;
  *moved = false;
  PetscCall(LfProblemFirstGrid(problem, &next));
  if (problem->study->grid[0]) return SolveNext(driver, &next, true, answer, accuracy);
  if (driver->check.base.coarseness[0] > 0 && LfProblemHasRoomForThree(problem, &driver->check.base.grid))
    next = driver->check.base.grid;
  while (!answer->obstacle.text[0]) {
    const bool starved = problem->study->starved;
    PetscCall(Climb(driver, &next, &earlier, answer, accuracy));
    if (driver->unfit) break;
    PetscCall(ReviewWalls(driver, answer, accuracy, moved));
    if (*moved) break;
    if (answer->meshes < LF_LEVELS || accuracy->refinable) continue;
    answer->obstacle = (LfMessage){0};
    problem->study->starved = starved; /* the next mesh was not needed */
    if (accuracy->excess > 1)
      LfAppend(&answer->obstacle, "it comes from %s, so a finer mesh would not help", accuracy->source);
    break;
  }
  return PETSC_SUCCESS;
}

static void WarnOfAccuracy(LfProblem *problem, const LfAnswer *answer, const LfAccuracy *accuracy)
{
  LfMessage cause = {0};

  if (accuracy->absent.text[0])
    LfWarn(&problem->warnings,
           "the tails fall so slowly that what follows seems not to exist, since it alone goes on growing with the "
           "box, and is given as null: %s",
           accuracy->absent.text);
  if (!answer->obstacle.text[0]) return;
  if (answer->meshes < LF_LEVELS)
    LfAppend(&cause, "a reliable error takes three meshes");
  else if (accuracy->excess == INFINITY)
    LfAppend(&cause, "the error of %s is unknown", accuracy->name.text);
  else
    LfAppend(&cause, "the error of %s is %.3g times too large", accuracy->name.text, accuracy->excess);
  LfWarn(&problem->warnings, "the tolerance %g was not reached: %s, and %s", problem->study->tolerance, cause.text,
         answer->obstacle.text);
  if (answer->meshes >= LF_LEVELS && accuracy->met)
    LfWarn(&problem->warnings, "all numbers have met the tolerance but these: %s", accuracy->missed.text);
}

static PetscErrorCode WarnOfNoise(LfProblem *problem)
{
  LfScheme scheme;

  PetscCall(LfSchemeCreate(&problem->dynamics, &problem->box, &scheme));
  if (scheme.vanishes_inside)
    LfWarn(&problem->warnings,
           "the noise vanishes inside the box, near %s; if the system lingers there the error bars are less sure, "
           "and a -box that ends there does better",
           LfFormatPoint(problem->box.dim, scheme.hole).text);
  return PETSC_SUCCESS;
}

/* Meshes that end short of the tolerance may not have reached their order. What they get wrong at one time reaches all
   numbers later, so none may count on that order, however well its own extrapolations agree. Bars of first order do
   not. */
static PetscErrorCode DoubtOrder(const LfDriver *driver, LfAnswer *answer, LfAccuracy *accuracy)
{
  if (!(driver->question->span > 0) || answer->meshes < LF_LEVELS || !accuracy->refinable) return PETSC_SUCCESS;
  if (accuracy->order == 1) return PETSC_SUCCESS;
  answer->solve[LF_FINEST].scatter = 1;
  return LfAssess(driver, answer, accuracy);
}

static PetscErrorCode Pursue(LfDriver *driver, LfAnswer *answer, LfAccuracy *accuracy)
{
  const LfProblem *problem = driver->problem;
  /* Who gives the mesh, and has a box, gets that mesh. */
  const bool given = problem->study->grid[0] && problem->model->box_origin;

  if (!given && !driver->question->without_walls) PetscCall(LfFitBox(driver));
  for (bool moved = true; moved && !driver->unfit;) PetscCall(Refine(driver, answer, accuracy, &moved));
  return DoubtOrder(driver, answer, accuracy);
}

/* Plain rates give an answer on any mesh, so it is for them to say that there is none. If the scheme of high order
   fails or is unfit, the problem is left as it was, but for that scheme. */
static PetscErrorCode PursueHighOrder(LfDriver *driver, LfAnswer *answer, LfAccuracy *accuracy, bool *gives_up)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  LfProblem *problem = driver->problem;
  const LfGrid box = problem->box, held = problem->held;
  const LfLimits limits = problem->limits;

  PetscCall(LfErrorCatcherBegin(problem->model->comm, &catcher));
  const PetscErrorCode code = Pursue(driver, answer, accuracy);
  if (catcher.escaped || (!code && !driver->unfit)) return code;
  problem->high_order = problem->study->starved = false;
  problem->box = box;
  problem->held = held;
  problem->limits = limits;
  LfProblemResetAttractors(problem);
  *gives_up = driver->question->may_give_up && !driver->wants_plain;
  *driver = (LfDriver){problem, driver->question, .scouted = false};
  *answer = (LfAnswer){0};
  return PetscInfo(NULL, "starting again with plain rates: %s\n", code ? catcher.error.text : "high order is unfit");
}

PetscErrorCode LfConverge(LfProblem *problem, const LfQuestion *question, LfAnswer *answer)
{
  LfDriver driver = {problem, question, .scouted = false};
  LfAccuracy accuracy = {0};
  bool gives_up = false;

  if (problem->high_order) PetscCall(PursueHighOrder(&driver, answer, &accuracy, &gives_up));
  if (gives_up) return PETSC_SUCCESS;
  if (!problem->high_order) PetscCall(Pursue(&driver, answer, &accuracy));
  PetscCall(WarnOfNoise(problem));
  WarnOfAccuracy(problem, answer, &accuracy);
  LfWarnOfWalls(&driver, &answer->solve[LF_FINEST]);
  if (!problem->study->knobs) return PETSC_SUCCESS;
  return LfAllocateCopy(&problem->arena, 1, &driver, (LfDriver **)&answer->driver);
}

static PetscErrorCode SolveAgain(LfDriver *driver, LfAnswer *answer)
{
  const LfAnswer plan = *answer;
  LfAccuracy accuracy = {0};

  *answer = (LfAnswer){0};
  for (int level = PetscMax(LF_LEVELS - plan.meshes, 0); level < LF_LEVELS; level++)
    PetscCall(SolveNext(driver, &plan.solve[level].grid, level == LF_FINEST, answer, &accuracy));
  if (accuracy.excess > 1) LfAppend(&answer->obstacle, "the meshes were chosen for other parameters");
  return PETSC_SUCCESS;
}

/* The records go to an arena of their own, so that a long series of replays takes no more memory than one. */
PetscErrorCode LfReplay(LfProblem *problem, const LfQuestion *question, LfAnswer *answer)
{
  LfDriver driver = {.problem = problem, .question = question, .replays = true};
  LfCache *outer = problem->model->cache;
  const LfArena lasting = problem->arena;

  LfArenaRelease(&problem->replayed);
  problem->arena = (LfArena){0};
  problem->model->cache = &problem->cache;
  const PetscErrorCode code = SolveAgain(&driver, answer);
  problem->model->cache = outer;
  problem->replayed = problem->arena;
  problem->arena = lasting;
  LfCacheEvict(&problem->cache);
  return code;
}
