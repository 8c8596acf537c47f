/* Puts the command's question to one mesh. */
#include "studies/driver/driver.h"
#include "support/catch_error.h"

static bool WantsProfile(const LfProblem *problem)
{
  for (int wall = 0; wall < 2 * problem->box.dim; wall++)
    if (problem->limits.kind[wall] != LF_LIMIT_GIVEN) return true;
  return false;
}

static PetscErrorCode AllocateProfile(LfProblem *problem, const LfGrid *grid, LfProfile *profile)
{
  for (int d = 0; d < grid->dim; d++)
    profile->rise[d] = LfArenaTake(&problem->arena, (size_t)grid->cells[d], sizeof(double));
  PetscCall(LfArenaCheckAll(problem->model->comm, &problem->arena));
  for (int d = 0; d < grid->dim; d++)
    for (int i = 0; i < grid->cells[d]; i++) profile->rise[d][i] = INFINITY;
  return PETSC_SUCCESS;
}

static PetscErrorCode Solve(LfDriver *driver, LfSolve *solve)
{
  LfProblem *problem = driver->problem;
  const LfGrid *grid = &solve->grid;

  if (WantsProfile(problem)) PetscCall(AllocateProfile(problem, grid, &solve->profile));
  PetscCall(driver->question->solve(driver->question->context, solve));
  driver->unfit |= solve->unfit;
  driver->wants_plain |= solve->wants_plain;
  if (solve->unfit) LfAppend(&solve->trouble, "the scheme is unfit");
  for (int d = 0; d < grid->dim && solve->profile.rise[d]; d++)
    PetscCall(LfReduce(problem->model->comm, MPI_MIN, grid->cells[d], solve->profile.rise[d]));
  return PetscInfo(NULL, "from %s to %s on %s cells, the walls clear %g\n", LfFormatPoint(grid->dim, grid->lo).text,
                   LfFormatPoint(grid->dim, grid->hi).text, LfFormatGrid(grid).text, LfLeastClearance(problem, solve));
}

PetscErrorCode LfDriverTrySolve(LfDriver *driver, LfSolve *solve, LfMessage *failure)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};

  PetscCall(LfErrorCatcherBegin(driver->problem->model->comm, &catcher));
  const PetscErrorCode code = Solve(driver, solve);
  if (catcher.escaped) return code;
  if (code) LfAppend(failure, "%s", catcher.error.text[0] ? catcher.error.text : "the solve fails");
  return PETSC_SUCCESS;
}

/* A failure may be the fault of a mesh that is far too coarse. If it is not, a finer one will fail too. */
PetscErrorCode LfDriverSolve(LfDriver *driver, LfSolve *solve)
{
  return solve->may_skip ? LfDriverTrySolve(driver, solve, &solve->trouble) : Solve(driver, solve);
}

/* An error may belong to any axis, so it is that which has been refined least that counts. */
static double LeastGrowth(const LfGrid *coarse, const LfGrid *fine)
{
  double least = INFINITY;
  for (int d = 0; d < coarse->dim; d++) least = fmin(least, (double)fine->cells[d] / coarse->cells[d]);
  return least;
}

void LfAppendSolve(LfAnswer *answer, const LfSolve *solve)
{
  const int kept = solve->trouble.text[0] || solve->afresh ? 0 : answer->meshes;

  for (int level = 0; level < LF_FINEST; level++) {
    answer->solve[level] = level + kept >= LF_FINEST ? answer->solve[level + 1] : (LfSolve){0};
    answer->width[level] = level + kept >= LF_FINEST ? answer->width[level + 1] : NAN;
  }
  answer->width[LF_FINEST] =
      kept ? answer->width[LF_FINEST] / LeastGrowth(&answer->solve[LF_FINEST].grid, &solve->grid) : 1;
  answer->solve[LF_FINEST] = *solve;
  answer->meshes = solve->trouble.text[0] ? 0 : kept + 1;
}

PetscErrorCode LfListReadings(const LfQuestion *question, void *reference, LfArena *arena, LfReadings *readings)
{
  LfReadings counted = {0};

  *readings = counted;
  PetscCall(question->read(question->context, reference, reference, &counted));
  PetscCall(LfAllocate(arena, counted.count, &readings->item));
  return question->read(question->context, reference, reference, readings);
}

PetscErrorCode LfListValues(const LfQuestion *question, const LfSolve *solve, void *reference, int count,
                            LfArena *arena, double **values)
{
  PetscCall(LfAllocate(arena, count, values));
  if (solve->record)
    return question->read(question->context, solve->record, reference, &(LfReadings){.value = *values});
  for (int i = 0; i < count; i++) (*values)[i] = NAN;
  return PETSC_SUCCESS;
}

LfMessage LfReadingName(const LfReading *reading)
{
  LfMessage name = {0};

  LfAppend(&name, "%s%s", reading->what, reading->whose ? reading->whose : "");
  return name;
}

/* A point moves by cells, not by the box. */
double LfUnsettledIn(const LfSolve *solve, const LfReading *reading)
{
  static const double cells_moved = 4;

  return solve->unsettled * (reading->per_cell > 0 ? cells_moved * reading->per_cell : reading->scale);
}

double LfRiseAtWall(const LfSolve *solve, int wall)
{
  const double *rise = solve->profile.rise[wall / 2];
  return rise ? rise[wall % 2 ? solve->grid.cells[wall / 2] - 1 : 0] : INFINITY;
}

double LfClearance(const LfSolve *solve, int wall)
{
  return LfRiseAtWall(solve, wall) - LfProfileMargin(&solve->profile);
}

double LfLeastClearance(const LfProblem *problem, const LfSolve *solve)
{
  double least = INFINITY;

  for (int wall = 0; wall < 2 * solve->grid.dim; wall++)
    if (LfWallCanMove(problem, wall)) least = fmin(least, LfClearance(solve, wall));
  return least;
}
