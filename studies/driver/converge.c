/* Fits the box, and then refines the mesh until every number meets the tolerance. */
#include "solvers/discretisation/scheme.h"
#include "studies/driver/driver.h"

/* The walls are checked again on a finer mesh if they take more than this share of the tolerance. */
static const double WORTH_RECHECKING = 0.02;

/* An error this many times too large, from three meshes or from two, takes at least two more. Starting again in a
   smaller box then costs little beside them. */
static const double FAR_FROM_DONE[] = {6, 40};

static bool HaveSameCells(const LfGrid *a, const LfGrid *b)
{
  bool same = true;
  for (int d = 0; d < a->dim; d++) same &= a->cells[d] == b->cells[d];
  return same;
}

/* A mesh that is too coarse to count starts the sequence afresh. */
static void Append(LfAnswer *answer, const LfSolve *solve)
{
  const int kept = solve->trouble.text[0] || solve->afresh ? 0 : answer->meshes;

  for (int level = 0; level < LF_FINEST; level++) {
    answer->solve[level] = level + kept >= LF_FINEST ? answer->solve[level + 1] : (LfSolve){0};
    answer->width[level] = level + kept >= LF_FINEST ? answer->width[level + 1] : NAN;
  }
  answer->solve[LF_FINEST] = *solve;
  answer->width[LF_FINEST] = pow(LfGridSize(&solve->grid), -1.0 / solve->grid.dim);
  answer->meshes = solve->trouble.text[0] ? 0 : kept + 1;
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
                   .may_be_last = must_be_last || answer->meshes >= LF_FINEST};
  LfMessage line = {0};

  if (!answer->meshes && !must_be_last && known->serves_both && HaveSameCells(&known->grid, grid)) {
    Append(answer, known);
    return PETSC_SUCCESS;
  }
  LfAppend(&line, "solving on %s cells", LfFormatGrid(grid).text);
  if (answer->meshes >= LF_LEVELS) LfAppend(&line, " for %s", accuracy->name.text);
  LfStudyShowProgress(study, line.text);
  const PetscErrorCode code = LfDriverSolve(driver, &solve);
  LfStudyShowProgress(study, "");
  PetscCall(code);
  Append(answer, &solve);
  PetscCall(LfAssess(driver, answer, accuracy));
  return PetscInfo(NULL, "the error of %s is %g of what is allowed\n", accuracy->name.text, accuracy->excess);
}

/* The coarsest of the answer's meshes that is finer than the check's, if the check was too coarse to be relied on: it
   lacks a number, or the walls' effect is large enough to need measuring well. Otherwise NULL. */
static PetscErrorCode ChooseRecheck(const LfDriver *driver, const LfAnswer *answer, const LfSolve **chosen)
{
  const LfSolve *base = &driver->check.base, *finest = &answer->solve[LF_FINEST];
  LfWallVerdict verdict;

  *chosen = NULL;
  if (answer->meshes < LF_LEVELS || !LfBoxCanChange(driver->problem)) return PETSC_SUCCESS;
  PetscCall(LfJudgeWalls(driver, finest->record, &verdict));
  const double checked = base->record ? LfLeastClearance(driver->problem, base) : INFINITY;
  const double now = LfLeastClearance(driver->problem, finest);
  const bool has_sunk = now < checked - 2 && now < 2 * LfSafeRise(driver->problem);
  const int last = verdict.unknown ? LF_FINEST : verdict.excess > 0.5 ? LF_FINEST - 1 : 0;
  if (!verdict.unknown && !has_sunk && verdict.excess <= WORTH_RECHECKING) return PETSC_SUCCESS;
  for (int level = last; level >= 0; level--)
    if (!base->record || answer->solve[level].grid.cells[0] > base->grid.cells[0]) *chosen = &answer->solve[level];
  return PETSC_SUCCESS;
}

static PetscErrorCode Recheck(LfDriver *driver, LfAnswer *answer, LfAccuracy *accuracy, bool *moved)
{
  for (const LfSolve *chosen;;) {
    PetscCall(ChooseRecheck(driver, answer, &chosen));
    if (!chosen) return PETSC_SUCCESS;
    PetscCall(LfRefitBox(driver, chosen, moved));
    if (*moved) return PETSC_SUCCESS;
    PetscCall(LfAssess(driver, answer, accuracy));
  }
}

/* Stops early if the walls turn out to matter, and have moved. */
static PetscErrorCode Refine(LfDriver *driver, LfAnswer *answer, LfAccuracy *accuracy, bool *moved)
{
  LfProblem *problem = driver->problem;
  LfGrid next;

  *answer = (LfAnswer){0};
  *moved = false;
  PetscCall(LfProblemFirstGrid(problem, &next));
  if (problem->study->grid[0]) return SolveNext(driver, &next, true, answer, accuracy);
  while (!answer->obstacle.text[0]) {
    const LfGrid grid = next;
    const bool starved = problem->study->starved;
    PetscCall(LfProblemRefine(problem, driver->question->most_cells, &next, &answer->obstacle));
    PetscCall(SolveNext(driver, &grid, answer->obstacle.text[0], answer, accuracy));
    if (!accuracy->refinable || answer->obstacle.text[0])
      PetscCall(Recheck(driver, answer, accuracy, moved));
    else if (answer->meshes > 1 && accuracy->excess > FAR_FROM_DONE[answer->meshes < LF_LEVELS])
      PetscCall(LfTightenBox(driver, &answer->solve[LF_FINEST], moved));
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

PetscErrorCode LfConverge(LfProblem *problem, const LfQuestion *question, LfAnswer *answer)
{
  LfDriver driver = {problem, question, .scouted = false};
  LfAccuracy accuracy = {0};

  /* Who gives the mesh, and has a box, gets that mesh. */
  if (!problem->study->grid[0] || !problem->model->box_origin) PetscCall(LfFitBox(&driver));
  for (bool moved = true; moved;) PetscCall(Refine(&driver, answer, &accuracy, &moved));
  PetscCall(WarnOfNoise(problem));
  WarnOfAccuracy(problem, answer, &accuracy);
  LfWarnOfWalls(&driver, &answer->solve[LF_FINEST]);
  return PETSC_SUCCESS;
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
  LfDriver driver = {.problem = problem, .question = question};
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
