#include "studies/resets/firing.h"

#include "support/catch_error.h"

/* By dimension: the default limit on the nodes, at which the factors take about a gigabyte. */
static const double MOST_NODES[] = {0, 1 << 16, 4e5, 7e4};

/* The density's own roughness counts for no more than that of the rate, or than this share of the tolerance: a thread
   that no mesh resolves does the numbers no harm. */
static const double FOR_DENSITY = 0.1;

/* A small mesh that is the first, or too rough, is laid again for as long as that lowers its roughness or its rate by
   this factor, and so many times at most. */
static const double WORTH_RELAYING = 1.5, SMALL_MESH = 4100;
enum { MOST_RELAYINGS = 5 };

/* Of the tolerance. The walls are measured on a coarse mesh, whose tails are too rough to show less than this. */
static const double UNSEEN_OF_WALLS[] = {0, 0, 1e-3, 1e-2};

/* A CV below this is held to the tolerance as if it were this. */
static const double LEAST_CV = 1e-3;

void LfFiringSolutionRelease(LfFiringSolution *solution)
{
  LfCircuitRelease(&solution->circuit);
  LfArenaRelease(&solution->arena);
}

void LfFiringRunRelease(LfFiringRun *run)
{
  LfFiringSolutionRelease(&run->finest);
  LfResetSetupRelease(&run->setup);
}

/* One solve, as the first rank sees it. */
typedef struct {
  LfFiringRun *run;
  LfSolve *solve;
  LfFiringRecord *record;
  LfFiringSolution *solution;
} Task;

static double RateOrLeast(const LfRenewal *renewal)
{
  return fmax(fabs(renewal->rate), LF_LEAST_RATE);
}

static PetscErrorCode MeasureRoughness(const Task *task, bool learn)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfResetSetup *setup = &task->run->setup;
  const LfCircuit *circuit = &task->solution->circuit;
  const LfRenewal *renewal = &task->solution->renewal;
  LfRoughness *roughness = &task->solution->roughness, of_density;

  PetscCall(LfRoughnessCreate(&circuit->mesh, &task->solution->arena, roughness));
  PetscCall(LfRoughnessCreate(&circuit->mesh, &arena, &of_density));
  PetscCall(LfRoughnessAddProduct(circuit, renewal->p, renewal->lead, 1 / RateOrLeast(renewal), roughness));
  LfRoughnessAddDensity(circuit, renewal->p, 1, &of_density);
  const double room = fmax(LfRoughnessSum(roughness), FOR_DENSITY * setup->study.tolerance);
  LfRoughnessAdd(&circuit->mesh, fmin(room / LfRoughnessSum(&of_density), 1), &of_density, roughness);
  memcpy(task->record->roughness, roughness->total, sizeof roughness->total);
  task->solution->guides = learn;
  if (!learn) return PETSC_SUCCESS;
  const int top = LfCircuitTopNode(circuit, renewal->p);
  const LfElement element = LfElementOf(&circuit->mesh, top / circuit->mesh.nodes);
  task->run->pin = LfNodePlace(&circuit->mesh, &element, top % circuit->mesh.nodes);
  return LfLearnSpacing(setup, &circuit->mesh, roughness);
}

static PetscErrorCode SolveOnce(const Task *task, bool afresh)
{
  LfScoped(LfRenewalFactorsRelease) LfRenewalFactors factors = {0};
  LfFiringSolution *solution = task->solution;
  const LfGrid *grid = &task->solve->grid;

  LfFiringSolutionRelease(solution);
  PetscCall(LfLayCircuit(&task->run->setup, grid, afresh, &solution->circuit));
  PetscCall(LfRenewalSolve(&solution->circuit, task->run->pin, &solution->arena, &factors, &solution->renewal));
  PetscCall(MeasureRoughness(task, afresh));
  return PetscInfo(NULL, "%s cells give the rate %.10g and the CV %.8g, with the roughness %s\n",
                   LfFormatGrid(grid).text, solution->renewal.rate, solution->renewal.cv,
                   LfFormatPoint(grid->dim, task->record->roughness).text);
}

/* The refractory time adds the places of the resets to the density, and itself to each interval. */
void LfMeasureFiring(const LfResetSetup *setup, const LfCircuit *circuit, const LfRenewal *renewal,
                     LfFiringRecord *record)
{
  const double refractory = setup->model.refractory, stretch = 1 + renewal->rate * refractory;
  LfMassMoments moments = LfCircuitMoments(circuit, renewal->p);
  double value[LF_FIRING_PROBES] = {0};

  record->too_rare = fabs(renewal->rate) < LF_LEAST_RATE;
  value[LF_FIRING_LN_RATE] = log(record->too_rare ? LF_LEAST_RATE : renewal->rate / stretch);
  value[LF_FIRING_CV] = renewal->cv / stretch;
  for (const LfExit *exit = circuit->landings.exit; exit < circuit->landings.exit + circuit->landings.exits; exit++) {
    LfMassMomentsAdd(refractory * renewal->p[exit->unknown], &exit->landed, &moments);
    value[LF_FIRING_LINES + exit->line] += renewal->p[exit->unknown] / RateOrLeast(renewal);
  }
  LfReadMassMoments(setup, &moments, value + LF_FIRING_MEAN, value + LF_FIRING_COVARIANCE);
  for (int i = 0; i < LF_FIRING_PROBES; i++) record->number[i].value = value[i];
  const double peak = setup->settings.probes ? LfCircuitPeak(circuit, renewal->p) : NAN;
  for (int i = 0; i < setup->settings.probes; i++)
    record->number[LF_FIRING_PROBES + i].value =
        log(peak / LfElementsValue(&circuit->mesh, renewal->p, setup->settings.probe[i].x));
  record->trapped_line = LfShareOddLandings(circuit, renewal->p, record->odd);
}

/* The walls must clear the density, and the routes that end in an event: p times the lead over the pin. */
static PetscErrorCode NoteProfile(const Task *task)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfCircuit *circuit = &task->solution->circuit;
  const LfRenewal *renewal = &task->solution->renewal;
  double *routes;

  PetscCall(LfNoteMarginals(circuit, renewal->p, task->solve));
  if (task->record->too_rare) return PETSC_SUCCESS;
  PetscCall(LfAllocate(&arena, LfCircuitNodes(circuit), &routes));
  for (int i = 0; i < LfCircuitNodes(circuit); i++)
    routes[i] = renewal->p[i] * fmin(renewal->lead[i], 0) / renewal->rate;
  return LfNoteMarginals(circuit, routes, task->solve);
}

static double TotalRoughness(const LfFiringRecord *record)
{
  return record->roughness[0] + record->roughness[1] + record->roughness[2];
}

static PetscErrorCode SolveOnFirstRank(void *context)
{
  const Task *task = context;
  const LfGrid *grid = &task->solve->grid;
  const bool first = !task->run->setup.layouts, fresh = !LfHasMeshFor(&task->run->setup, grid);

  PetscCall(SolveOnce(task, fresh));
  bool again =
      first || (fresh && TotalRoughness(task->record) > LF_BEARABLE_ROUGHNESS && LfGridSize(grid) < SMALL_MESH);
  for (int i = 0; again && i < MOST_RELAYINGS && LfGridSize(grid) < 4 * SMALL_MESH; i++) {
    const double roughness = TotalRoughness(task->record), rate = RateOrLeast(&task->solution->renewal);
    PetscCall(SolveOnce(task, true));
    again = WORTH_RELAYING * TotalRoughness(task->record) < roughness ||
            WORTH_RELAYING * RateOrLeast(&task->solution->renewal) < rate;
  }
  LfMeasureFiring(&task->run->setup, &task->solution->circuit, &task->solution->renewal, task->record);
  return NoteProfile(task);
}

PetscErrorCode LfSolveFiring(LfFiringRun *run, LfSolve *solve, LfFiringSolution *solution)
{
  LfProblem *problem = &run->setup.problem;
  Task task = {run, solve, NULL, solution};
  const size_t bytes = LfFiringRecordBytes(&run->setup);

  task.record = LfArenaTake(&problem->arena, 1, bytes);
  PetscCall(LfArenaCheckAll(problem->model->comm, &problem->arena));
  PetscCall(LfOnFirstRank(problem->model->comm, SolveOnFirstRank, &task));
  PetscCallMPI(MPI_Bcast(task.record, (int)bytes, MPI_BYTE, 0, problem->model->comm));
  solve->record = task.record;
  if (!isfinite(task.record->number[LF_FIRING_LN_RATE].value))
    LfAppend(&solve->trouble, "the cells are too wide for the rate");
  solve->scatter = problem->dynamics.kinked || task.record->odd[LF_SETS_OFF] > LF_STRAY_RESETS;
  LfAdviseLadder(&run->setup, task.record->roughness, LF_BEARABLE_ROUGHNESS, solve);
  return PETSC_SUCCESS;
}

static PetscErrorCode Solve(void *context, LfSolve *solve)
{
  LfScoped(LfFiringSolutionRelease) LfFiringSolution passing = {0};
  LfFiringRun *run = context;

  return LfSolveFiring(run, solve, solve->purpose == LF_TO_REFINE ? &run->finest : &passing);
}

typedef struct {
  const LfFiringRecord *record;
  LfFiringRecord *reference;
  LfReadings *readings;
  double doubt; /* relative to a number's scale */
} Reader;

static void List(const Reader *reader, const char *what, const char *whose, int number, double scale, unsigned flags)
{
  LfRead(reader->readings, (LfReading){.what = what,
                                       .whose = whose,
                                       .estimate = &reader->reference->number[number].estimate,
                                       .value = reader->record->number[number].value,
                                       .scale = scale,
                                       .doubt = reader->doubt * scale,
                                       .order = LF_ELEMENT_ORDER,
                                       .flags = flags});
}

static Reader ReaderOf(const LfResetSetup *setup, const void *record, void *reference, LfReadings *readings)
{
  return (Reader){record, reference, readings, UNSEEN_OF_WALLS[setup->model.dim] * setup->study.tolerance};
}

void LfReadFiringRates(const LfResetSetup *setup, const LfFiringRecord *record, LfFiringRecord *reference,
                       LfReadings *readings)
{
  const Reader reader = ReaderOf(setup, record, reference, readings);

  List(&reader, "the rate of events", NULL, LF_FIRING_LN_RATE, 1, 0);
  List(&reader, "the CV of the intervals", NULL, LF_FIRING_CV, fmax(reference->number[LF_FIRING_CV].value, LEAST_CV),
       reference->too_rare ? LF_OPTIONAL : 0);
  for (int k = 0; k < setup->resets.count; k++) List(&reader, "the rate of one line", NULL, LF_FIRING_LINES + k, 1, 0);
}

static PetscErrorCode Read(void *context, const void *record, void *reference, LfReadings *readings)
{
  LfResetSetup *setup = &((LfFiringRun *)context)->setup;
  const Reader reader = ReaderOf(setup, record, reference, readings);
  const LfFiringRecord *own = reference;
  const int dim = setup->model.dim;
  double spread[LF_MAX_DIM];

  LfReadFiringRates(setup, record, reference, readings);
  for (int a = 0; a < dim; a++)
    spread[a] = LfLeastSpread(setup, a, own->number[LF_FIRING_COVARIANCE + a * dim + a].value);
  for (int a = 0; a < dim; a++) {
    const char *name = LfModelVariable(&setup->model, a)->name;
    List(&reader, "the mean of ", name, LF_FIRING_MEAN + a,
         fmax(spread[a], fabs(own->number[LF_FIRING_MEAN + a].value)),
         LF_MAY_DIVERGE | (setup->model.periodic[a] ? LF_OPTIONAL : 0));
    for (int b = 0; b < dim; b++)
      List(&reader, a == b ? "the variance of " : "a covariance of ", name, LF_FIRING_COVARIANCE + a * dim + b,
           spread[a] * spread[b],
           LF_MAY_DIVERGE | (setup->model.periodic[a] || setup->model.periodic[b] ? LF_OPTIONAL : 0));
  }
  for (int i = 0; i < setup->settings.probes; i++)
    List(&reader, "U at a probe", NULL, LF_FIRING_PROBES + i, 1, LF_LOCAL | LF_OPTIONAL);
  return PETSC_SUCCESS;
}

LfQuestion LfFiringQuestion(LfFiringRun *run)
{
  if (!run->setup.layouts) run->pin = run->setup.domain.typical;
  return (LfQuestion){.context = run,
                      .solve = Solve,
                      .read = Read,
                      .stationary = true,
                      .doubts = "the walls",
                      .most_cells = MOST_NODES[run->setup.model.dim],
                      .unconfined = "nothing seems to confine it, and its density follows the walls as the box grows"};
}
