/* Refines the mesh until the time courses meet the tolerance. */
#include "solvers/linear.h"
#include "studies/document.h"
#include "studies/evolve/course.h"
#include "studies/guard.h"
#include "studies/refine.h"

enum { MOST_GROWTHS = 40, MOST_CELLS = 1 << 21 };

/* How much looser the time steps are in the run that measures their error. */
static const double LOOSER = 8;

typedef struct {
  LfExperiment experiment;
  LfMarch march; /* the latest */
  LfCourse course;
  LfMessage obstacle; /* why refinement stopped short of the tolerance */
} Run;

static void ReleaseRun(Run *run)
{
  LfMarchRelease(&run->march);
  LfExperimentRelease(&run->experiment);
}

/* Of the peak's density. */
static double NegligibleAtWall(const LfProblem *problem)
{
  return fmin(problem->study->tolerance, 0.01) / 10;
}

/* The largest density on a wall, weighed by the tail's share of the variance when that is largest. */
static double WeighWall(const LfExperiment *experiment, const LfMarch *march, int wall)
{
  const ptrdiff_t columns = LfReadingColumns(experiment), variance = LfCovarianceColumn(wall / 2, wall / 2);
  const double *widest = march->readings;

  for (const double *row = widest; row < march->readings + experiment->times * columns; row += columns)
    if (row[variance] > widest[variance]) widest = row;
  const double weight = LfTailWeight(&march->grid, wall, widest[LF_READ_MEAN + wall / 2], widest[variance]);
  return march->wall[wall] * exp(fmin(weight, LF_MOST_TAIL_WEIGHT));
}

/* Widens a guessed box until the density on a coarse mesh stays clear of its walls. */
static PetscErrorCode GrowBox(LfExperiment *experiment)
{
  LfProblem *problem = &experiment->problem;

  for (int growths = 0; growths < MOST_GROWTHS; growths++) {
    LfScoped(LfMarchRelease) LfMarch scout = {.accuracy = {1e-3, NegligibleAtWall(problem)}, .scouting = true};
    double share[2 * LF_MAX_DIM] = {0};
    PetscCall(LfProblemCoarseGrid(problem, &scout.grid));
    PetscCall(LfMarchRun(experiment, &scout));
    for (int wall = 0; wall < 2 * problem->box.dim; wall++)
      if (WeighWall(experiment, &scout, wall) >= NegligibleAtWall(problem) / 10)
        share[wall] = scout.wall[wall] > 0.1 ? 0.4 : 0.15;
    if (!LfMoveWalls(problem, share)) return PETSC_SUCCESS;
  }
  LfRefuse(problem->model->comm,
           "the density of %s follows the walls as the box grows; give a -box, whose walls reflect",
           problem->model->ode.source.name);
}

static PetscErrorCode KeepFinal(LfExperiment *experiment, const LfMarch *march, LfCellMeans *whole)
{
  return LfCellMeansCreate(experiment->problem.model->comm, &march->grid, &march->owned, march->frame[LF_FRAMES - 1],
                           &experiment->problem.arena, whole);
}

/* Repeats the latest march with other orders, and counts what changes as error. */
static PetscErrorCode AddDoubt(Run *run, LfStepAccuracy accuracy, double doubt, double *final_change)
{
  LfScoped(LfMarchRelease) LfMarch other = {.grid = run->march.grid, .accuracy = accuracy, .doubt = doubt};
  const LfMarch *march = &run->march;

  PetscCall(LfMarchRun(&run->experiment, &other));
  for (ptrdiff_t i = 0; i < run->experiment.times * LfReadingColumns(&run->experiment); i++) {
    const int axis = LfMeanAxis(&run->experiment, (int)(i % LfReadingColumns(&run->experiment)));
    const double a = other.readings[i], b = march->readings[i];
    run->course.doubt[i] += fmax(fabs(axis < 0 ? a - b : LfGridDifference(&march->grid, axis, a, b)), 0);
  }
  for (int i = 0; i < LfBlockSize(&march->owned); i++)
    final_change[i] += other.frame[LF_FRAMES - 1][i] - march->frame[LF_FRAMES - 1][i];
  return PETSC_SUCCESS;
}

/* The errors of the time steps and of a saved start hardly depend on the mesh, so a coarse one measures them. */
static PetscErrorCode MeasureDoubts(Run *run)
{
  LfExperiment *experiment = &run->experiment;
  LfProblem *problem = &experiment->problem;
  const LfStepAccuracy accuracy = experiment->accuracy;
  double *change = LfArenaTake(&run->march.arena, (size_t)LfBlockSize(&run->march.owned), sizeof(double));

  PetscCall(LfArenaCheckAll(problem->model->comm, &run->march.arena));
  memset(run->course.doubt, 0, sizeof(double) * experiment->times * LfReadingColumns(experiment));
  PetscCall(AddDoubt(run, (LfStepAccuracy){LOOSER * accuracy.relative, accuracy.depth}, 0, change));
  if (experiment->start.error.values) PetscCall(AddDoubt(run, accuracy, 1, change));
  return LfCellMeansCreate(problem->model->comm, &run->march.grid, &run->march.owned, change, &problem->arena,
                           &run->course.final_doubt);
}

/* Makes room for a finer mesh. What came of one that misses a target does not count. */
static PetscErrorCode Retire(Run *run)
{
  LfExperiment *experiment = &run->experiment;
  LfCourse *course = &run->course;
  const size_t count = (size_t)experiment->times * LfReadingColumns(experiment);
  double *kept;

  if (run->march.unresolved == LF_NO_TARGET) {
    PetscCall(LfAllocate(&experiment->problem.arena, count, &kept));
    course->readings[0] = course->readings[1], course->final[0] = course->final[1];
    course->readings[1] = memcpy(kept, run->march.readings, sizeof(double) * count);
    PetscCall(KeepFinal(experiment, &run->march, &course->final[1]));
  }
  LfMarchRelease(&run->march);
  return PETSC_SUCCESS;
}

static PetscErrorCode MarchNext(Run *run, const LfGrid *grid, bool may_be_last)
{
  LfExperiment *experiment = &run->experiment;
  LfCourse *course = &run->course;

  run->march = (LfMarch){.grid = *grid,
                         .accuracy = experiment->accuracy,
                         .save_path = may_be_last ? experiment->problem.study->evolve.snapshot_file : NULL};
  PetscCall(LfMarchRun(experiment, &run->march));
  course->meshes = run->march.unresolved == LF_NO_TARGET ? course->meshes + 1 : 0;
  if (!course->meshes) course->readings[0] = course->readings[1] = NULL;
  course->readings[LF_LEVELS - 1] = run->march.readings, course->order = run->march.order;
  if (course->meshes == 2) PetscCall(MeasureDoubts(run));
  LfCourseEstimate(experiment, course);
  return PetscInfo(NULL, "the error of %s is %g of what is allowed\n", course->worst.text, course->excess);
}

/* A run costs hundreds of solves, so by default it stops at a smaller mesh than a single solve would. */
static PetscErrorCode NextGrid(const LfProblem *problem, LfGrid *grid, LfMessage *obstacle)
{
  const double most = grid->dim == 1 ? MOST_CELLS >> 6 : MOST_CELLS;

  if (problem->study->max_grid || ldexp(LfGridSize(grid), grid->dim) <= most)
    return LfProblemRefine(problem, grid, obstacle);
  LfAppend(obstacle, "a finer mesh needs -max_grid %d",
           2 * PetscMax(grid->cells[0], PetscMax(grid->cells[1], grid->cells[2])));
  return PETSC_SUCCESS;
}

static PetscErrorCode Refine(Run *run)
{
  LfProblem *problem = &run->experiment.problem;
  LfCourse *course = &run->course;
  const size_t count = (size_t)run->experiment.times * LfReadingColumns(&run->experiment);
  LfGrid grid;

  course->estimate = LfArenaTake(&problem->arena, count, sizeof(LfEstimate));
  course->doubt = LfArenaTake(&problem->arena, count, sizeof(double));
  PetscCall(LfArenaCheckAll(problem->model->comm, &problem->arena));
  PetscCall(LfProblemFirstGrid(problem, &grid));
  PetscCall(LfWarnOfNoise(problem));
  if (problem->study->grid[0]) return MarchNext(run, &grid, true);
  for (;;) {
    const LfGrid present = grid;
    PetscCall(NextGrid(problem, &grid, &run->obstacle));
    PetscCall(MarchNext(run, &present, course->meshes >= LF_LEVELS - 1 || run->obstacle.text[0]));
    if (course->meshes >= LF_LEVELS && !course->refinable) {
      run->obstacle = (LfMessage){0};
      if (course->excess > 1)
        LfAppend(&run->obstacle, "it comes from the %s, so a finer mesh would not help",
                 run->experiment.start.error.values ? "saved start or the time steps" : "time steps");
      return PETSC_SUCCESS;
    }
    if (run->obstacle.text[0]) return PETSC_SUCCESS;
    PetscCall(Retire(run));
  }
}

static void WarnOfAccuracy(Run *run)
{
  LfExperiment *experiment = &run->experiment;
  LfProblem *problem = &experiment->problem;
  const LfRefinement refinement = {
      run->course.meshes, {problem->study->tolerance, run->course.excess, run->course.worst}, run->obstacle};

  if (run->march.unresolved != LF_NO_TARGET)
    LfWarn(&problem->warnings, "the target '%s' is smaller than a cell, in whole or in part, so this mesh may miss it",
           experiment->targets.name[run->march.unresolved]);
  if (experiment->start.kind == LF_START_SAVED && !experiment->start.error.values && !problem->study->grid[0])
    LfWarn(&problem->warnings, "the density in '%s' is taken as exact: the error of its mesh is not in the error bars",
           problem->study->from);
  if (run->obstacle.text[0]) LfWarnOfAccuracy(problem, &refinement);
}

static void WarnOfMasks(Run *run)
{
  LfExperiment *experiment = &run->experiment;
  const LfEstimate *last = run->course.estimate + (experiment->times - 1) * LfReadingColumns(experiment);

  for (int i = 0; i < experiment->problem.study->probes; i++)
    if (isnan(last[LfProbeColumn(experiment, i)].value))
      LfWarn(&experiment->problem.warnings,
             "at the end the density round a probe is below the integrator's tolerance, so U is given as null");
  for (int k = 0; k < experiment->times; k++) {
    if (run->march.readings[k * LfReadingColumns(experiment) + LF_READ_BOTTOMLESS] != 1) continue;
    LfWarn(&experiment->problem.warnings,
           "while the density has no bound at a wall, first at t = %g, U at the probes is "
           "measured from its value at the mean",
           LfOutputTime(experiment, k));
    break;
  }
}

static void WarnOfWalls(Run *run)
{
  LfProblem *problem = &run->experiment.problem;
  double clearance[2 * LF_MAX_DIM] = {0};

  for (int wall = 0; wall < 2 * problem->box.dim; wall++)
    clearance[wall] =
        LfNegligibleRise(problem) - log(WeighWall(&run->experiment, &run->march, wall) / NegligibleAtWall(problem));
  LfWarnOfWalls(problem, "the density", clearance);
}

static PetscErrorCode StudyEvolve(LfStudy study, LfResult *result)
{
  LfScoped(LfResultDestroy) LfResult built = NULL;
  LfScoped(ReleaseRun) Run run = {0};
  const double start = MPI_Wtime();
  bool default_solver;

  PetscCall(LfExperimentCreate(study, &run.experiment));
  PetscCall(LfLinearReadOptions(study->model->comm, &default_solver));
  if (!study->model->box_origin) PetscCall(GrowBox(&run.experiment));
  PetscCall(Refine(&run));
  WarnOfAccuracy(&run);
  WarnOfMasks(&run);
  WarnOfWalls(&run);
  PetscCall(LfDocumentBegin(study->model->comm, "evolve", study->model, &built));
  LfDocumentAddMesh(built, &run.experiment.problem, &run.march.grid, !run.obstacle.text[0]);
  PetscCall(LfCourseReport(&run.experiment, &run.course, &run.march, built));
  PetscCall(LfDocumentFinish(built, &run.experiment.problem.warnings, start));
  LfMove(result, built);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudyEvolve(LfStudy study, LfResult *result)
{
  return LfStudyGuard(study, StudyEvolve, result);
}
