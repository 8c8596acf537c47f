#include "studies/evolve/solve.h"

#include "support/phase.h"

typedef struct {
  LfEvolvePlan *plan;
  LfEvolveSolution *solution;
  LfArena arena;
  LfForward forward;
  LfStepper stepper;
  double *state, *between, *scratch; /* `between` is the state at an output time */
  double *open;                      /* a field: 1, or 0 next to a target, which may stand in for a wall */
  double *seen;                      /* a field: the largest open density so far, over the peak's at that time */
  int next_output;
} Integrator;

static void ReleaseIntegrator(Integrator *integrator)
{
  LfStudyShowProgress(integrator->plan->problem.study, "");
  LfStepperDestroy(&integrator->stepper);
  LfForwardRelease(&integrator->forward);
  LfArenaRelease(&integrator->arena);
}

static PetscErrorCode Prepare(Integrator *integrator)
{
  LfEvolvePlan *plan = integrator->plan;
  LfEvolveSolution *solution = integrator->solution;
  const LfMesh *mesh = &integrator->forward.generator.mesh;

  PetscCall(LfForwardCreate(&plan->timeline, &solution->grid, plan->targets.count, &integrator->forward));
  const size_t size = (size_t)LfForwardStateSize(&integrator->forward), cells = (size_t)LfBlockSize(&mesh->owned);
  double **states[] = {&integrator->state, &integrator->between, &integrator->scratch, &integrator->open,
                       &integrator->seen};
  for (int i = 0; i < LfLength(states); i++) *states[i] = LfArenaTake(&integrator->arena, size, sizeof(double));
  PetscCall(LfArenaCheckAll(mesh->comm, &integrator->arena));
  solution->owned = mesh->owned;
  solution->unresolved = LF_NO_TARGET;
  solution->readings = LfArenaTake(&solution->arena, (size_t)plan->times * LfReadingColumns(plan), sizeof(double));
  solution->U = LfArenaTake(&solution->arena, cells, sizeof(double));
  for (int f = 0; f < LF_FRAMES; f++) solution->frame[f] = LfArenaTake(&solution->arena, cells, sizeof(double));
  PetscCall(LfArenaCheckAll(mesh->comm, &solution->arena));
  if (solution->save_path)
    PetscCall(LfSnapshotsBegin(mesh->comm, solution->save_path, &solution->grid, plan->times, &solution->snapshots));
  PetscCall(LfStartFill(&plan->start, &integrator->forward, solution->doubt, integrator->state));
  return LfStepperCreate(&integrator->forward, solution->accuracy, &integrator->stepper);
}

static PetscErrorCode EnterEpoch(Integrator *integrator, const LfEpoch *epoch)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfEvolvePlan *plan = integrator->plan;
  LfForward *forward = &integrator->forward;
  LfTargets targets = {0};
  int unresolved = LF_NO_TARGET;

  if (forward->targets)
    PetscCall(LfEvolvePlanTargetsAt(plan, LfTimelineInside(&plan->timeline, epoch, epoch->begin), &arena, &targets));
  PetscCall(LfForwardEnter(forward, epoch, targets.region));
  if (forward->targets) PetscCall(LfTargetsJudge(plan->problem.model, &targets, &forward->surfaces, &unresolved));
  const double scatter = LfSurfacesScatter(&forward->surfaces, plan->problem.box.dim == 3);
  integrator->solution->scatter = fmax(integrator->solution->scatter, scatter);
  if (unresolved != LF_NO_TARGET) integrator->solution->unresolved = unresolved;
  for (int i = 0; i < forward->generator.mesh.field_size; i++) integrator->open[i] = 1;
  for (int c = 0; c < forward->surfaces.crossings; c++) integrator->open[forward->surfaces.crossing[c].cell.index] = 0;
  LfForwardCapture(forward, integrator->state);
  return LfStepperRestart(integrator->stepper, integrator->state);
}

/* Pictures and snapshots leave out the integrator's small negative values. */
static void CopyDensity(const LfMesh *mesh, const double *state, double *owned)
{
  LfMeshUnpad(mesh, state, owned);
  for (int i = 0, cells = LfBlockSize(&mesh->owned); i < cells; i++) owned[i] = PetscMax(owned[i], 0);
}

static PetscErrorCode Record(Integrator *integrator, const double *state)
{
  const LfEvolvePlan *plan = integrator->plan;
  const LfMesh *mesh = &integrator->forward.generator.mesh;
  LfEvolveSolution *solution = integrator->solution;
  const int k = integrator->next_output++;

  PetscCall(LfForwardSetTime(&integrator->forward, LfOutputTime(plan, k)));
  PetscCall(LfTakeReadings(plan, &integrator->forward, state, integrator->scratch,
                           solution->readings + k * LfReadingColumns(plan)));
  for (int f = 0; f < LF_FRAMES; f++)
    if (LfFrameIndex(plan, f) == k) CopyDensity(mesh, state, solution->frame[f]);
  if (k == plan->times - 1) {
    PetscCall(LfStateLandscape(mesh, solution->accuracy, state, integrator->scratch));
    LfMeshUnpad(mesh, integrator->scratch, solution->U);
  }
  if (!solution->save_path) return PETSC_SUCCESS;
  CopyDensity(mesh, state, integrator->scratch);
  return LfSnapshotsAdd(&solution->snapshots, &mesh->owned, integrator->scratch);
}

/* An output at the time of a jump shows the state just before it. */
static PetscErrorCode RecordUpTo(Integrator *integrator, double time)
{
  const LfEvolvePlan *plan = integrator->plan;

  if (time == integrator->forward.epoch.end) time += LfTimelineResolution(&plan->timeline, time);
  while (integrator->next_output < plan->times && LfOutputTime(plan, integrator->next_output) <= time) {
    PetscCall(
        LfStepperInterpolate(integrator->stepper, LfOutputTime(plan, integrator->next_output), integrator->between));
    PetscCall(Record(integrator, integrator->between));
  }
  return PETSC_SUCCESS;
}

/* After every step, since the density may meet a wall and leave it between two outputs. */
LF_VECTORISED static PetscErrorCode Watch(Integrator *integrator)
{
  const LfMesh *mesh = &integrator->forward.generator.mesh;
  const double *state = integrator->state, *open = integrator->open;
  double peak, *seen = integrator->seen;

  PetscCall(LfStatePeak(mesh, state, &peak));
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

PetscErrorCode LfEvolveSolve(LfEvolvePlan *plan, LfEvolveSolution *solution)
{
  LfDuring(LF_PHASE_EVOLVE);
  LfScoped(ReleaseIntegrator) Integrator integrator = {.plan = plan, .solution = solution};
  const double start = MPI_Wtime();
  double shown = 0;

  PetscCall(Prepare(&integrator));
  for (LfEpoch epoch = {0}; LfTimelineNextEpoch(&plan->timeline, &epoch);) {
    PetscCall(EnterEpoch(&integrator, &epoch));
    if (!integrator.next_output) PetscCall(Record(&integrator, integrator.state));
    for (double time = epoch.begin; time < epoch.end; solution->steps++) {
      PetscCall(LfStepperStep(integrator.stepper, &time, integrator.state));
      if (solution->profile) PetscCall(Watch(&integrator));
      PetscCall(RecordUpTo(&integrator, time));
      if (!LfStudyProgressIsDue(plan->problem.study, &shown)) continue;
      const LfMessage line = LfFormat("evolving on %s cells: t = %.4g of %g", LfFormatGrid(&solution->grid).text, time,
                                      plan->timeline.end);
      const double done = (time - plan->timeline.begin) / (plan->timeline.end - plan->timeline.begin);
      LfStudyReportProgress(plan->problem.study, line.text, LfSecondsLeft(start, done));
    }
  }
  PetscCall(PetscInfo(NULL, "%d steps on %s cells\n", solution->steps, LfFormatGrid(&solution->grid).text));
  solution->order = integrator.forward.order;
  if (solution->profile) NoteProfile(&integrator);
  return solution->save_path ? LfSnapshotsEnd(&solution->snapshots) : PETSC_SUCCESS;
}

void LfEvolveSolutionRelease(LfEvolveSolution *solution)
{
  LfSnapshotsDiscard(&solution->snapshots);
  LfArenaRelease(&solution->arena);
}
