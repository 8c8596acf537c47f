/* The modes of one mesh, which the first rank finds and then tells the others. */
#include "solvers/reset_spectrum/norm.h"
#include "solvers/spectrum/slow_modes.h"
#include "studies/reset_spectrum/run.h"
#include "support/catch_error.h"

/* A slower mode than this share of the last counts as no slower, since the steady state's roughness speaks for it. */
static const double SLOWEST_FOR_ROUGHNESS = 1e-2;

/* The modes' roughness counts so many times: a mesh that just resolves the rate may still have spurious ones. */
static const double OF_MODES = 3;

void LfResetModesRelease(LfResetModes *modes)
{
  LfModesRelease(&modes->modes);
  LfFiringSolutionRelease(&modes->firing);
}

typedef struct {
  LfResetSpectrumRun *run;
  LfResetModes *solution;
  LfSolve *solve;
  LfResetSpectrumRecord *record;
} Task;

/* Where each mode needs narrow elements, and where it keeps the walls away. */
static PetscErrorCode NoteModes(const Task *task)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfFiringSolution *firing = &task->solution->firing;
  const LfCircuit *circuit = &firing->circuit;
  const LfModes *modes = &task->solution->modes;
  const int count = 1 + task->record->spectrum.discrete;
  double *density;

  PetscCall(LfAllocate(&arena, LfCircuitNodes(circuit), &density));
  for (int k = 1; k < count; k++) {
    const double decay = fmax(-creal(modes->value[k]), -SLOWEST_FOR_ROUGHNESS * creal(modes->value[count - 1]));
    for (int i = 0; i < LfCircuitNodes(circuit); i++) density[i] = LfVector(modes->forward, k)[i] / circuit->weight[i];
    PetscCall(
        LfRoughnessAddProduct(circuit, density, LfVector(modes->backward, k), OF_MODES / decay, &firing->roughness));
    for (int i = 0; i < LfCircuitNodes(circuit); i++) density[i] = LfModePresence(modes, k, i) / circuit->weight[i];
    PetscCall(LfNoteMarginals(circuit, density, task->solve));
  }
  return PETSC_SUCCESS;
}

/* Regular events ring at the multiples of their rate. The wanted modes may all be such pairs. */
static PetscErrorCode FindModes(const Task *task)
{
  LfScoped(LfCircuitResolventRelease) LfCircuitResolvent resolvent = {0};
  LfModeSearch *search = &task->run->plan.search;
  const double ringing = 2 * M_PI * exp(task->record->firing->number[LF_FIRING_LN_RATE].value);
  const double cv = task->record->firing->number[LF_FIRING_CV].value;

  search->frequency = fmax(search->frequency, ringing);
  if (!search->learned) search->decay = fmax(search->decay, ringing * M_PI * fmin(cv * cv, 0.1));
  PetscCall(LfCircuitResolventCreate(&task->solution->firing.circuit, ringing * (search->wanted + 2), &resolvent));
  PetscCall(LfWeighRows(&resolvent, &task->solution->firing.renewal, 0, &resolvent.arena, &resolvent.base.root));
  PetscCall(LfModesFind(&resolvent.base, search, NULL, &task->solution->modes));
  return task->solution->modes.agreed ? LfRefineSlowModes(&resolvent.base, search, &task->solution->modes)
                                      : PETSC_SUCCESS;
}

static PetscErrorCode SolveOnFirstRank(void *context)
{
  const Task *task = context;
  LfSpectrumPlan *plan = &task->run->plan;
  LfFiringSolution *firing = &task->solution->firing;
  const LfModes *modes = &task->solution->modes;
  LfSpectrumRecord *record = &task->record->spectrum;

  PetscCall(FindModes(task));
  if (!modes->agreed || !(creal(modes->value[1]) < 0)) return PETSC_SUCCESS;
  PetscCall(LfKeepEigenvalues(plan, modes, record));
  PetscCall(LfSpectrumRecordPrepare(plan, record));
  PetscCall(NoteModes(task));
  if (plan->observables) PetscCall(LfObserveResetSpectra(task->run, firing, record));
  memcpy(task->record->firing->roughness, firing->roughness.total, sizeof firing->roughness.total);
  return firing->guides ? LfLearnSpacing(&task->run->firing.setup, &firing->circuit.mesh, &firing->roughness)
                        : PETSC_SUCCESS;
}

/* The other ranks get a copy of an array, in place of the first rank's pointer. */
static PetscErrorCode ShareArray(LfProblem *problem, size_t bytes, void *pointer)
{
  MPI_Comm comm = problem->model->comm;
  char *copy;

  PetscCall(LfAllocateAll(comm, &problem->arena, bytes, &copy));
  if (!LfRank(comm) && bytes) memcpy(copy, *(void **)pointer, bytes);
  PetscCallMPI(MPI_Bcast(copy, (int)bytes, MPI_BYTE, 0, comm));
  *(void **)pointer = copy;
  return PETSC_SUCCESS;
}

static PetscErrorCode Share(const Task *task)
{
  LfSpectrumPlan *plan = &task->run->plan;
  LfSpectrumRecord *record = &task->record->spectrum;
  MPI_Comm comm = plan->problem->model->comm;

  PetscCallMPI(MPI_Bcast(&plan->search, sizeof plan->search, MPI_BYTE, 0, comm));
  PetscCallMPI(MPI_Bcast(task->record->firing->roughness, LF_MAX_DIM, MPI_DOUBLE, 0, comm));
  PetscCallMPI(MPI_Bcast(record, sizeof *record, MPI_BYTE, 0, comm));
  if (!record->modes) return PETSC_SUCCESS;
  PetscCall(ShareArray(plan->problem, sizeof *record->value * record->modes, (void *)&record->value));
  PetscCall(ShareArray(plan->problem, sizeof *record->doubt * record->modes, (void *)&record->doubt));
  for (int k = 0; k < 2 * plan->observables; k++) {
    LfPoles *poles = k % 2 ? &record->observation[k / 2].rougher : &record->observation[k / 2].fast;
    PetscCall(ShareArray(plan->problem, sizeof *poles->pole * poles->count, (void *)&poles->pole));
  }
  return LfSpectrumRecordPrepare(plan, record);
}

PetscErrorCode LfResetSpectrumSolve(void *context, LfSolve *solve)
{
  LfScoped(LfResetModesRelease) LfResetModes passing = {0};
  LfResetSpectrumRun *run = context;
  LfProblem *problem = run->plan.problem;
  Task task = {run, solve->purpose == LF_TO_REFINE ? &run->finest : &passing, solve, NULL};

  LfModesRelease(&task.solution->modes);
  PetscCall(LfAllocateAll(problem->model->comm, &problem->arena, 1, &task.record));
  PetscCall(LfSolveFiring(&run->firing, solve, &task.solution->firing));
  *task.record = (LfResetSpectrumRecord){solve->record, {.order = LF_ELEMENT_ORDER}};
  solve->record = task.record;
  for (int k = 0; k < run->plan.observables; k++)
    if (run->plan.observable[k].kinked) solve->scatter = task.record->spectrum.order = 1;
  solve->serves_both =
      solve->purpose != LF_TO_SCOUT && !(solve->may_skip && LfWidest(solve->coarseness) > LF_UNRESOLVED);
  if (solve->trouble.text[0] || !solve->serves_both) return PETSC_SUCCESS;
  PetscCall(LfOnFirstRank(problem->model->comm, SolveOnFirstRank, &task));
  PetscCall(Share(&task));
  if (!task.record->spectrum.modes) LfAppend(&solve->trouble, "the eigenvalues cannot be told from rounding");
  LfAdviseLadder(&run->firing.setup, task.record->firing->roughness, LF_BEARABLE_ROUGHNESS, solve);
  return PETSC_SUCCESS;
}
