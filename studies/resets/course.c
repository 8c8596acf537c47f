#include "studies/resets/course.h"

#include "solvers/resets/renewal.h"
#include "solvers/resets/transient.h"
#include "studies/resets/fields.h"
#include "support/catch_error.h"

/* By dimension: the default limit on the nodes; and the nodes along an axis at which a time step may use up the share
   of the tolerance that follows. */
static const double MOST_NODES[] = {0, 1 << 13, 1e5, 5e4}, FIRST_NODES[] = {0, 32, 32, 16}, FOR_STEPS = 0.1;

/* Steps that the outputs or the refractory time keep short are the same on all meshes. They may leave this many times
   their tolerance. */
static const double UNSEEN_OF_STEPS = 2;

/* As in firing.c. */
static const double BEARABLE = 0.3, FOR_DENSITY = 0.1;

/* The output times at which the roughness is measured. */
enum { LOOKS = 12 };

/* A rate that gives fewer events than this in the whole run is held to the tolerance as if it gave so many. */
static const double FEWEST_EVENTS = 1e-9;

/* What one mesh gives. */
typedef struct {
  double roughness[LF_MAX_DIM], odd[LF_ODD_LANDINGS], peak_rate, step_tolerance;
  int trapped_line, steps;
  double value[]; /* a row for each output time */
} Record;

/* One solve, as the first rank sees it. */
typedef struct {
  LfCourseRun *run;
  LfSolve *solve;
  Record *record;
  bool keeps;
  LfArena arena;
  LfCircuit circuit;
  LfTransient transient;
  double *prospect, *routes; /* the chance of an event soon; and that times the density, summed over the looks */
  LfRoughness of_rate, of_density;
} Task;

static void ReleaseTask(Task *task)
{
  LfTransientRelease(&task->transient);
  LfCircuitRelease(&task->circuit);
  LfArenaRelease(&task->arena);
}

void LfCourseRunRelease(LfCourseRun *run)
{
  LfCircuitRelease(&run->circuit);
  LfArenaRelease(&run->kept);
  LfResetSetupRelease(&run->setup);
}

/* It says where the rate is sensitive to the mesh. */
static PetscErrorCode FindProspect(Task *task)
{
  LfScoped(LfNestedRelease) LfNested nested = {0};
  const LfCircuit *circuit = &task->circuit;
  const LfCourseRun *run = task->run;

  PetscCall(LfAllocate(&task->arena, circuit->mesh.unknowns, &task->prospect));
  PetscCall(LfAllocate(&task->arena, circuit->mesh.unknowns, &task->routes));
  LfTimedModelSet(&run->setup.timed, (run->begin + 2 * run->end) / 3);
  PetscCall(LfCircuitFactor(circuit, LOOKS / (run->end - run->begin), false, &nested));
  for (int j = 0; j < circuit->landings.exits; j++) task->prospect[circuit->landings.exit[j].unknown] = 1;
  LfNestedSubstitute(&nested, LF_BACKWARD, nested.fronts, task->prospect);
  return PETSC_SUCCESS;
}

/* Of the model as it is just before the start. */
static PetscErrorCode StartSteady(Task *task)
{
  LfScoped(LfRenewalFactorsRelease) LfRenewalFactors factors = {0};
  const LfCourseRun *run = task->run;
  LfRenewal renewal;

  LfTimedModelSet(&run->setup.timed, run->begin - 1e-12 * run->end);
  PetscCall(LfRenewalSolve(&task->circuit, run->point, &task->arena, &factors, &renewal));
  for (int i = 0; i < task->circuit.mesh.unknowns; i++)
    task->transient.p[i] = renewal.p[i] / (1 + renewal.rate * run->setup.model.refractory);
  return LfTransientFillPast(&task->transient);
}

static PetscErrorCode Start(Task *task)
{
  const LfCourseRun *run = task->run;
  const LfCircuit *circuit = &task->circuit;
  const LfElement element = LfElementAround(&circuit->mesh, run->point.x);
  const int nodes = LfCircuitNodes(circuit);
  double *p = task->transient.p, total = 0;

  if (run->start == LF_FROM_STEADY) return StartSteady(task);
  if (run->start == LF_FROM_POINT)
    LfNodeShares(&circuit->mesh, &element, run->point.x, LF_SKIP_NONE,
                 p + (ptrdiff_t)element.index * circuit->mesh.nodes);
  if (run->start == LF_FROM_UNIFORM) memcpy(p, circuit->weight, sizeof(double) * nodes);
  if (run->start == LF_FROM_FILE) LfAddNodeMasses(circuit, &run->saved_grid, run->saved, p);
  for (int i = 0; i < nodes; i++) total += p[i];
  LfRequire(run->start != LF_FROM_FILE || total > 0.999, PETSC_COMM_SELF,
            "-from: only a probability of %.3g in '%s' lies within the thresholds and the box, and is not refractory; "
            "'-from steady' starts from the steady state with all of it",
            total, run->setup.study.from);
  for (int i = 0; i < nodes; i++) p[i] /= total * circuit->weight[i];
  return PETSC_SUCCESS;
}

static PetscErrorCode Look(Task *task)
{
  const LfCircuit *circuit = &task->circuit;
  const double *p = task->transient.p;

  PetscCall(LfRoughnessAddProduct(circuit, p, task->prospect, 1.0 / LOOKS, &task->of_rate));
  LfRoughnessAddDensity(circuit, p, 1.0 / LOOKS, &task->of_density);
  for (int i = 0; i < LfCircuitNodes(circuit); i++) task->routes[i] += p[i] * task->prospect[i];
  for (int i = LfCircuitNodes(circuit); i < circuit->mesh.unknowns; i++) task->routes[i] += p[i];
  return LfNoteMarginals(circuit, p, task->solve);
}

static PetscErrorCode Output(Task *task, int k)
{
  LfCourseRun *run = task->run;
  const LfMassMoments moments = LfTransientMoments(&task->transient);
  const int last = run->times - 1, nodes = LfCircuitNodes(&task->circuit);
  const bool has_rate = k || run->start == LF_FROM_POINT || run->start == LF_FROM_STEADY;
  double *row = task->record->value + (ptrdiff_t)k * LF_COURSE_COLUMNS;

  row[LF_COURSE_RATE] = has_rate ? LfTransientRate(&task->transient) / moments.mass : NAN;
  task->record->peak_rate = fmax(task->record->peak_rate, row[LF_COURSE_RATE]);
  LfReadMassMoments(&run->setup, &moments, row + LF_COURSE_MEAN, row + LF_COURSE_COVARIANCE);
  if (task->keeps && (k == last || run->setup.study.snapshot_file))
    PetscCall(LfAllocateCopy(&run->kept, nodes, task->transient.p, &run->density[k]));
  const bool looks = k ? k == 1 || k * LOOKS / last != (k - 1) * LOOKS / last : run->start == LF_FROM_STEADY;
  return looks ? Look(task) : PETSC_SUCCESS;
}

static PetscErrorCode Integrate(Task *task)
{
  const LfCourseRun *run = task->run;
  const LfTimeline *timeline = &run->setup.timed.timeline;
  LfTransient *transient = &task->transient;
  int k = 0;

  PetscCall(Output(task, k++));
  for (LfEpoch epoch = {0}; LfTimelineNextEpoch(timeline, &epoch);) {
    LfTransientRestart(transient);
    for (int s = epoch.first_stop; s <= epoch.last_stop && k < run->times;) {
      const double stop = timeline->stop[s].time, output = LfCourseTime(run, k),
                   slack = LfTimelineResolution(timeline, stop);
      if (fmin(stop, output) > transient->time + slack)
        PetscCall(LfTransientAdvance(transient, &epoch, fmin(stop, output)));
      s += stop <= output + slack;
      if (output <= stop + slack) PetscCall(Output(task, k++));
    }
  }
  return PETSC_SUCCESS;
}

static double ScaleOfRate(const LfCourseRun *run, double peak_rate)
{
  return fmax(peak_rate, FEWEST_EVENTS / (run->end - run->begin));
}

static PetscErrorCode Conclude(Task *task)
{
  LfResetSetup *setup = &task->run->setup;
  Record *record = task->record;
  const LfElements *mesh = &task->circuit.mesh;
  LfRoughness sum;

  PetscCall(LfRoughnessCreate(mesh, &task->arena, &sum));
  LfRoughnessAdd(mesh, 1 / ScaleOfRate(task->run, record->peak_rate), &task->of_rate, &sum);
  const double room = fmax(LfRoughnessSum(&sum), FOR_DENSITY * setup->study.tolerance);
  LfRoughnessAdd(mesh, fmin(room / LfRoughnessSum(&task->of_density), 1), &task->of_density, &sum);
  memcpy(record->roughness, sum.total, sizeof sum.total);
  record->trapped_line = LfShareOddLandings(&task->circuit, task->routes, record->odd);
  record->steps = task->transient.steps;
  if (record->peak_rate >= ScaleOfRate(task->run, 0))
    PetscCall(LfNoteMarginals(&task->circuit, task->routes, task->solve));
  return LfWidensGrid(&task->solve->grid) ? PETSC_SUCCESS : LfLearnSpacing(setup, mesh, &sum);
}

static double StepTolerance(const LfCourseRun *run, const LfGrid *grid)
{
  double growth = 1;

  for (int d = 0; d < grid->dim; d++) growth *= fmax((grid->cells[d] - grid->added[d]) / FIRST_NODES[grid->dim], 1);
  return fmax(FOR_STEPS * fmin(run->setup.study.tolerance, 0.01) * pow(growth, -3.0 / grid->dim), 1e-11);
}

static PetscErrorCode SolveOnFirstRank(void *context)
{
  Task *task = context;
  LfCourseRun *run = task->run;

  if (task->keeps) {
    LfArenaRelease(&run->kept);
    PetscCall(LfAllocate(&run->kept, run->times, &run->density));
  }
  PetscCall(LfLayCircuit(&run->setup, &task->solve->grid, false, &task->circuit));
  PetscCall(LfRoughnessCreate(&task->circuit.mesh, &task->arena, &task->of_rate));
  PetscCall(LfRoughnessCreate(&task->circuit.mesh, &task->arena, &task->of_density));
  PetscCall(FindProspect(task));
  task->record->step_tolerance = StepTolerance(run, &task->solve->grid);
  task->transient = (LfTransient){.circuit = &task->circuit,
                                  .tolerance = task->record->step_tolerance,
                                  .rate_scale = run->peak_rate,
                                  .time = run->begin};
  PetscCall(LfTransientCreate(&task->transient));
  PetscCall(Start(task));
  PetscCall(Integrate(task));
  PetscCall(Conclude(task));
  if (!task->keeps) return PETSC_SUCCESS;
  LfCircuitRelease(&run->circuit);
  run->circuit = task->circuit;
  task->circuit = (LfCircuit){0};
  return PETSC_SUCCESS;
}

static PetscErrorCode Solve(void *context, LfSolve *solve)
{
  LfCourseRun *run = context;
  LfProblem *problem = &run->setup.problem;
  LfScoped(ReleaseTask) Task task = {.run = run, .solve = solve, .keeps = solve->purpose == LF_TO_REFINE};
  const size_t bytes = sizeof(Record) + sizeof(double) * LF_COURSE_COLUMNS * run->times;

  task.record = LfArenaTake(&problem->arena, 1, bytes);
  PetscCall(LfArenaCheckAll(problem->model->comm, &problem->arena));
  PetscCall(LfOnFirstRank(problem->model->comm, SolveOnFirstRank, &task));
  PetscCallMPI(MPI_Bcast(task.record, (int)bytes, MPI_BYTE, 0, problem->model->comm));
  const Record *record = solve->record = task.record;
  if (solve->may_be_last) PetscCall(LfJudgeLandings(&run->setup, record->odd, record->trapped_line));
  if (!LfWidensGrid(&solve->grid)) run->peak_rate = ScaleOfRate(run, record->peak_rate);
  if (task.keeps) run->steps = record->steps;
  solve->scatter = problem->dynamics.kinked || record->odd[LF_SETS_OFF] > LF_STRAY_RESETS;
  LfAdviseLadder(&run->setup, record->roughness, BEARABLE, solve);
  return PetscInfo(NULL, "%d steps on %s cells, with the roughness %s\n", record->steps,
                   LfFormatGrid(&solve->grid).text, LfFormatPoint(solve->grid.dim, record->roughness).text);
}

/* Each number's error counts beside the largest that it, or its spread, gets in the run. */
static void FindScales(const LfCourseRun *run, const Record *record, double *scale)
{
  const int dim = run->setup.model.dim;
  double spread[LF_MAX_DIM] = {0};

  scale[LF_COURSE_RATE] = ScaleOfRate(run, record->peak_rate);
  for (int a = 0; a < dim; a++) {
    for (ptrdiff_t k = 0; k < run->times; k++) {
      const double *row = record->value + k * LF_COURSE_COLUMNS;
      spread[a] = fmax(spread[a], LfLeastSpread(&run->setup, a, row[LF_COURSE_COVARIANCE + a * dim + a]));
      scale[LF_COURSE_MEAN + a] = fmax(scale[LF_COURSE_MEAN + a], fmax(spread[a], fabs(row[LF_COURSE_MEAN + a])));
    }
  }
  for (int i = 0; i < dim * dim; i++) scale[LF_COURSE_COVARIANCE + i] = spread[i / dim] * spread[i % dim];
}

static PetscErrorCode Read(void *context, const void *record, void *reference, LfReadings *readings)
{
  const LfCourseRun *run = context;
  const Record *own = reference, *other = record;
  const bool rough_start = run->start == LF_FROM_UNIFORM || run->start == LF_FROM_FILE;
  double scale[LF_COURSE_COLUMNS] = {0};

  FindScales(run, own, scale);
  for (int i = 0; i < run->times * LF_COURSE_COLUMNS; i++) {
    const int column = i % LF_COURSE_COLUMNS, k = i / LF_COURSE_COLUMNS;
    const bool early = rough_start && column == LF_COURSE_RATE && k < 0.099 * (run->times - 1);
    if (scale[column] == 0) continue;
    LfRead(readings,
           (LfReading){.what = column == LF_COURSE_RATE        ? "the rate of events"
                               : column < LF_COURSE_COVARIANCE ? "a mean"
                                                               : "a covariance",
                       .estimate = &run->estimate[i],
                       .value = other->value[i],
                       .scale = scale[column],
                       .doubt = UNSEEN_OF_STEPS * own->step_tolerance * scale[column],
                       .order = LF_ELEMENT_ORDER,
                       .flags = LF_IN_SERIES | (early ? LF_UNJUDGED : 0) | (isnan(own->value[i]) ? LF_OPTIONAL : 0)});
  }
  return PETSC_SUCCESS;
}

LfQuestion LfResetCourseQuestion(LfCourseRun *run)
{
  return (LfQuestion){.context = run,
                      .solve = Solve,
                      .read = Read,
                      .span = run->end - run->begin,
                      .most_cells = MOST_NODES[run->setup.model.dim],
                      .doubts = "the time steps",
                      .unconfined = "its density follows the walls as the box grows"};
}
