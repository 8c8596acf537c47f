/* The time courses, as a question for the driver. */
#include "solvers/linear/ksp.h"
#include "studies/document.h"
#include "studies/evolve/time_courses.h"
#include "studies/guard.h"

/* By dimension. A run costs hundreds of solves, so by default it stops at a smaller mesh than a single solve would. */
static const double MOST_CELLS[] = {0, 1 << 15, 1 << 21, 1 << 21};

/* How much looser the time steps are in the run that measures their error. */
static const double LOOSER = 8;

/* Enough to see the density down to 1e-7 of its peak. */
static const LfStepAccuracy ROUGH = {1e-3, 1e-4};

typedef struct {
  LfExperiment experiment;
  LfMarch march;          /* the latest of the refinement */
  LfCourseRecord *latest; /* its record */
  LfCourse course;
} Run;

static void ReleaseRun(Run *run)
{
  LfMarchRelease(&run->march);
  LfExperimentRelease(&run->experiment);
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

static PetscErrorCode KeepRecord(LfExperiment *experiment, const LfMarch *march, LfSolve *solve)
{
  LfProblem *problem = &experiment->problem;
  const size_t count = (size_t)experiment->times * LfReadingColumns(experiment);
  LfCourseRecord *record = LfArenaTake(&problem->arena, 1, sizeof *record);
  double *readings = LfArenaTake(&problem->arena, count, sizeof(double));

  PetscCall(LfArenaCheckAll(problem->model->comm, &problem->arena));
  *record = (LfCourseRecord){memcpy(readings, march->readings, sizeof(double) * count), .order = march->order};
  solve->record = record;
  return PETSC_SUCCESS;
}

static PetscErrorCode KeepFinal(LfProblem *problem, const LfMarch *march, LfCourseRecord *record)
{
  return LfCellMeansCreate(problem->model->comm, &march->grid, &march->owned, march->frame[LF_FRAMES - 1],
                           &problem->arena, &record->final);
}

static PetscErrorCode Solve(void *context, LfSolve *solve)
{
  Run *run = context;
  LfExperiment *experiment = &run->experiment;
  LfProblem *problem = &experiment->problem;
  LfScoped(LfMarchRelease) LfMarch passing = {0};
  const bool refines = solve->purpose == LF_TO_REFINE;
  LfMarch *march = refines ? &run->march : &passing;

  if (refines && run->latest && solve->coarser == run->latest) PetscCall(KeepFinal(problem, march, run->latest));
  LfMarchRelease(march);
  *march = (LfMarch){.grid = solve->grid,
                     .accuracy = solve->purpose == LF_TO_SCOUT ? ROUGH : experiment->accuracy,
                     .profile = solve->profile.rise[0] ? &solve->profile : NULL,
                     .save_path = solve->may_be_last ? problem->study->evolve.snapshot_file : NULL};
  PetscCall(LfMarchRun(experiment, march));
  PetscCall(KeepRecord(experiment, march, solve));
  if (march->unresolved != LF_NO_TARGET)
    LfAppend(&solve->trouble, "the target '%s' is smaller than a cell, in whole or in part",
             experiment->targets.name[march->unresolved]);
  solve->erratic = march->corners;
  solve->serves_both = solve->purpose != LF_TO_SCOUT;
  if (solve->purpose == LF_TO_COMPARE) return KeepFinal(problem, march, solve->record);
  if (refines) run->latest = solve->record;
  return solve->meshes == 1 && !solve->trouble.text[0] ? MeasureDoubts(run) : PETSC_SUCCESS;
}

static PetscErrorCode Read(void *context, const void *record, void *reference, LfReadings *readings)
{
  const Run *run = context;

  LfCourseRead(&run->experiment, &run->course, record, reference, readings);
  return PETSC_SUCCESS;
}

static void Amend(void *context, void *reference, int meshes)
{
  const Run *run = context;
  LfCourseAmend(&run->experiment, &run->course, reference, meshes);
}

static void WarnOfAccuracy(LfExperiment *experiment, const LfSolve *finest)
{
  LfProblem *problem = &experiment->problem;

  if (finest->trouble.text[0]) LfWarn(&problem->warnings, "%s, so this mesh may miss it", finest->trouble.text);
  if (experiment->start.kind == LF_START_SAVED && !experiment->start.error.values && !problem->study->grid[0])
    LfWarn(&problem->warnings, "the density in '%s' is taken as exact: the error of its mesh is not in the error bars",
           problem->study->from);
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

static PetscErrorCode Converge(Run *run, LfAnswer *answer)
{
  LfExperiment *experiment = &run->experiment;
  const LfQuestion question = {run,
                               Solve,
                               Read,
                               Amend,
                               .transient = true,
                               .span = experiment->timeline.end - experiment->timeline.begin,
                               .most_cells = MOST_CELLS[experiment->problem.box.dim],
                               .doubts = experiment->start.error.values ? "the saved start or the time steps"
                                                                        : "the time steps",
                               .unconfined = "its density follows the walls as the box grows, so it runs off to "
                                             "infinity, or spreads faster than a mesh can follow"};

  PetscCall(LfCourseCreate(experiment, &run->course));
  PetscCall(LfConverge(&experiment->problem, &question, answer));
  LfCourseSettle(experiment, &run->course, answer->solve[LF_FINEST].record);
  return PETSC_SUCCESS;
}

static PetscErrorCode StudyEvolve(LfStudy study, LfResult *result)
{
  LfScoped(LfResultDestroy) LfResult built = NULL;
  LfScoped(ReleaseRun) Run run = {0};
  const double start = MPI_Wtime();
  bool default_solver;
  LfAnswer answer;

  PetscCall(LfExperimentCreate(study, &run.experiment));
  PetscCall(LfLinearReadOptions(study->model->comm, &default_solver));
  PetscCall(Converge(&run, &answer));
  WarnOfAccuracy(&run.experiment, &answer.solve[LF_FINEST]);
  WarnOfMasks(&run);
  PetscCall(LfDocumentBegin(study->model->comm, "evolve", study->model, &built));
  LfDocumentAddMesh(built, &run.experiment.problem, &answer);
  PetscCall(LfCourseReport(&run.experiment, &run.course, &answer, &run.march, built));
  PetscCall(LfDocumentFinish(built, &run.experiment.problem.warnings, start));
  LfMove(result, built);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudyEvolve(LfStudy study, LfResult *result)
{
  return LfStudyGuard(study, StudyEvolve, result);
}
