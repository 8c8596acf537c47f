/* A run with the plain rates. */
#include "studies/evolve/solve.h"

#include "support/simd.h"

typedef struct {
  LfEvolvePlan *plan;
  LfEvolveSolution *solution;
  LfArena arena;
  LfForward forward;
  LfStepper stepper;
  double *state, *between, *scratch; /* `between` is the state at an output time */
  double *open;                      /* a field: 1, or 0 next to a target, which may stand in for a wall */
  double *seen;                      /* a field: the largest open density so far, over the peak's at that time */
} Integrator;

static void ReleaseIntegrator(Integrator *integrator)
{
  LfStepperDestroy(&integrator->stepper);
  LfForwardRelease(&integrator->forward);
  LfArenaRelease(&integrator->arena);
}

static PetscErrorCode Prepare(Integrator *integrator)
{
  LfEvolvePlan *plan = integrator->plan;
  LfEvolveSolution *solution = integrator->solution;
  const LfMesh *mesh = &integrator->forward.generator.mesh;
  double **states[] = {&integrator->state, &integrator->between, &integrator->scratch, &integrator->open,
                       &integrator->seen};

  PetscCall(LfForwardCreate(&plan->timed, &solution->grid, &integrator->forward));
  for (int i = 0; i < LfLength(states); i++)
    *states[i] = LfArenaTake(&integrator->arena, (size_t)LfOdeSize(&integrator->forward.ode), sizeof(double));
  PetscCall(LfArenaCheckAll(mesh->comm, &integrator->arena));
  PetscCall(LfEvolveSolutionPrepare(plan, mesh, solution));
  PetscCall(LfStartFill(&plan->start, &integrator->forward, solution->doubt, integrator->state));
  return LfStepperCreate(&integrator->forward.ode, solution->accuracy, &integrator->stepper);
}

static PetscErrorCode EnterEpoch(Integrator *integrator, const LfEpoch *epoch)
{
  LfEvolvePlan *plan = integrator->plan;
  LfForward *forward = &integrator->forward;
  int unresolved = LF_NO_TARGET;

  PetscCall(LfForwardEnter(forward, epoch));
  PetscCall(LfTargetsJudge(plan->problem.model, &plan->targets, &forward->surfaces, &unresolved));
  const double scatter = forward->sweeps ? 1 : LfSurfacesScatter(&forward->surfaces, plan->problem.box.dim == 3);
  integrator->solution->scatter = fmax(integrator->solution->scatter, scatter);
  if (unresolved != LF_NO_TARGET) integrator->solution->unresolved = unresolved;
  for (int i = 0; i < forward->generator.mesh.field_size; i++) integrator->open[i] = 1;
  for (int c = 0; c < forward->surfaces.crossings; c++) integrator->open[forward->surfaces.crossing[c].cell.index] = 0;
  LfForwardCapture(forward, integrator->state);
  return LfStepperRestart(integrator->stepper, &plan->timed.timeline, epoch, forward->jump_rate, integrator->state);
}

static PetscErrorCode KeepFinal(Integrator *integrator, const double *state)
{
  const LfMesh *mesh = &integrator->forward.generator.mesh;
  LfEvolveSolution *solution = integrator->solution;
  double peak;

  LfMeshUnpad(mesh, state, solution->final);
  if (!solution->shown) return PETSC_SUCCESS;
  PetscCall(LfStatePeak(&integrator->forward.ode, state, &peak));
  PetscCall(LfDensityLandscape(mesh, LfLeastKnown(solution->accuracy) * peak, state, integrator->scratch));
  LfMeshUnpad(mesh, integrator->scratch, solution->U);
  return PETSC_SUCCESS;
}

static PetscErrorCode Record(Integrator *integrator, const double *state)
{
  const LfEvolvePlan *plan = integrator->plan;
  LfEvolveSolution *solution = integrator->solution;
  const int k = solution->outputs;

  PetscCall(LfForwardSetTime(&integrator->forward, LfOutputTime(plan, k)));
  PetscCall(LfTakePlainReadings(plan, &integrator->forward, state, integrator->scratch,
                                solution->readings + k * LfReadingColumns(plan)));
  if (k == plan->times - 1) PetscCall(KeepFinal(integrator, state));
  if (LfKeepsDensity(plan, solution)) {
    LfMeshUnpad(&integrator->forward.generator.mesh, state, integrator->scratch);
    PetscCall(LfKeepDensity(plan, solution, integrator->scratch));
  }
  solution->outputs++;
  return PETSC_SUCCESS;
}

/* After every step, since the density may meet a wall and leave it between two outputs. */
LF_VECTORISED static PetscErrorCode Watch(Integrator *integrator)
{
  const LfMesh *mesh = &integrator->forward.generator.mesh;
  const double *state = integrator->state, *open = integrator->open;
  double peak, *seen = integrator->seen;

  PetscCall(LfStatePeak(&integrator->forward.ode, state, &peak));
  const double scale = peak * mesh->volume * LfGridSize(&mesh->grid) > LF_FAINT_MASS ? 1 / peak : 0;
#pragma omp simd
  for (int i = 0; i < mesh->field_size; i++) seen[i] = PetscMax(seen[i], open[i] * state[i] * scale);
  return PETSC_SUCCESS;
}

static void NoteProfile(const Integrator *integrator)
{
  const LfMesh *mesh = &integrator->forward.generator.mesh;

  LfForEachCell (cell, mesh, &mesh->owned)
    if (integrator->seen[cell.index] > 0)
      LfProfileNote(integrator->solution->profile, cell.at, -log(integrator->seen[cell.index]));
}

PetscErrorCode LfSolveWithPlainRates(LfEvolvePlan *plan, LfEvolveSolution *solution)
{
  LfScoped(ReleaseIntegrator) Integrator integrator = {.plan = plan, .solution = solution};

  PetscCall(Prepare(&integrator));
  for (LfEpoch epoch = {0}; LfTimelineNextEpoch(&plan->timed.timeline, &epoch);) {
    PetscCall(EnterEpoch(&integrator, &epoch));
    if (!solution->outputs) PetscCall(Record(&integrator, integrator.state));
    for (double time = epoch.begin; time < epoch.end; solution->steps++) {
      PetscCall(LfStepperStep(integrator.stepper, &time, integrator.state));
      if (solution->profile) PetscCall(Watch(&integrator));
      while (LfOutputIsDue(plan, solution, &epoch, time)) {
        PetscCall(LfStepperInterpolate(integrator.stepper, LfOutputTime(plan, solution->outputs), integrator.between));
        PetscCall(Record(&integrator, integrator.between));
      }
      LfReportSolveProgress(plan, solution, time);
    }
  }
  solution->order = integrator.forward.order;
  if (solution->profile) NoteProfile(&integrator);
  return PETSC_SUCCESS;
}
