#include "studies/evolve/solve.h"

#include "support/simd.h"

/* A progress line is renewed no more often than this, in seconds. */
static const double PROGRESS_INTERVAL = 0.2;

typedef struct {
  LfExperiment *experiment;
  LfMarch *march;
  LfArena arena;
  LfForward forward;
  LfStepper stepper;
  double *state, *between, *scratch; /* `between` is the state at an output time */
  double *open;                      /* a field: 1, or 0 next to a target, which may stand in for a wall */
  double *seen;                      /* a field: the largest open density so far, over the peak's at that time */
  int next_output;
  double shown;
} Marcher;

static void ReleaseMarcher(Marcher *marcher)
{
  LfStudyShowProgress(marcher->experiment->problem.study, "");
  LfStepperDestroy(&marcher->stepper);
  LfForwardRelease(&marcher->forward);
  LfArenaRelease(&marcher->arena);
}

static PetscErrorCode Prepare(Marcher *marcher)
{
  LfExperiment *experiment = marcher->experiment;
  LfMarch *march = marcher->march;
  const LfMesh *mesh = &marcher->forward.generator.mesh;

  PetscCall(LfForwardCreate(&experiment->timeline, &march->grid, experiment->targets.count, &marcher->forward));
  const size_t size = (size_t)LfForwardStateSize(&marcher->forward), cells = (size_t)LfBlockSize(&mesh->owned);
  double **states[] = {&marcher->state, &marcher->between, &marcher->scratch, &marcher->open, &marcher->seen};
  for (int i = 0; i < LfLength(states); i++) *states[i] = LfArenaTake(&marcher->arena, size, sizeof(double));
  PetscCall(LfArenaCheckAll(mesh->comm, &marcher->arena));
  march->owned = mesh->owned, march->unresolved = LF_NO_TARGET;
  march->readings =
      LfArenaTake(&march->arena, (size_t)experiment->times * LfReadingColumns(experiment), sizeof(double));
  march->U = LfArenaTake(&march->arena, cells, sizeof(double));
  for (int f = 0; f < LF_FRAMES; f++) march->frame[f] = LfArenaTake(&march->arena, cells, sizeof(double));
  PetscCall(LfArenaCheckAll(mesh->comm, &march->arena));
  if (march->save_path)
    PetscCall(LfSnapshotsBegin(mesh->comm, march->save_path, &march->grid, experiment->times, &march->snapshots));
  PetscCall(LfStartFill(&experiment->start, &marcher->forward, march->doubt, marcher->state));
  return LfStepperCreate(&marcher->forward, march->accuracy, &marcher->stepper);
}

static PetscErrorCode EnterEpoch(Marcher *marcher, const LfEpoch *epoch)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfExperiment *experiment = marcher->experiment;
  LfForward *forward = &marcher->forward;
  LfTargets targets = {0};
  int unresolved = LF_NO_TARGET;

  if (forward->targets)
    PetscCall(LfExperimentTargetsAt(experiment, LfTimelineInside(&experiment->timeline, epoch, epoch->begin), &arena,
                                    &targets));
  PetscCall(LfForwardEnter(forward, epoch, targets.region));
  if (forward->targets) PetscCall(LfTargetsJudge(experiment->problem.model, &targets, &forward->surfaces, &unresolved));
  marcher->march->corners |= LfSurfacesHaveCorners(&forward->surfaces);
  if (unresolved != LF_NO_TARGET) marcher->march->unresolved = unresolved;
  for (int i = 0; i < forward->generator.mesh.field_size; i++) marcher->open[i] = 1;
  for (int c = 0; c < forward->surfaces.crossings; c++) marcher->open[forward->surfaces.crossing[c].cell.index] = 0;
  LfForwardCapture(forward, marcher->state);
  return LfStepperRestart(marcher->stepper, marcher->state);
}

/* Pictures and snapshots leave out the integrator's small negative values. */
static void CopyDensity(const LfMesh *mesh, const double *state, double *owned)
{
  LfMeshUnpad(mesh, state, owned);
  for (int i = 0, cells = LfBlockSize(&mesh->owned); i < cells; i++) owned[i] = PetscMax(owned[i], 0);
}

static PetscErrorCode Record(Marcher *marcher, const double *state)
{
  const LfExperiment *experiment = marcher->experiment;
  const LfMesh *mesh = &marcher->forward.generator.mesh;
  LfMarch *march = marcher->march;
  const int k = marcher->next_output++;

  PetscCall(LfForwardSetTime(&marcher->forward, LfOutputTime(experiment, k)));
  PetscCall(LfTakeReadings(experiment, &marcher->forward, state, marcher->scratch,
                           march->readings + k * LfReadingColumns(experiment)));
  for (int f = 0; f < LF_FRAMES; f++)
    if (LfFrameIndex(experiment, f) == k) CopyDensity(mesh, state, march->frame[f]);
  if (k == experiment->times - 1) {
    PetscCall(LfStateLandscape(mesh, march->accuracy, state, marcher->scratch));
    LfMeshUnpad(mesh, marcher->scratch, march->U);
  }
  if (!march->save_path) return PETSC_SUCCESS;
  CopyDensity(mesh, state, marcher->scratch);
  return LfSnapshotsAdd(&march->snapshots, &mesh->owned, marcher->scratch);
}

/* An output at the time of a jump shows the state just before it. */
static PetscErrorCode RecordUpTo(Marcher *marcher, double time)
{
  const LfExperiment *experiment = marcher->experiment;

  if (time == marcher->forward.epoch.end) time += LfTimelineResolution(&experiment->timeline, time);
  while (marcher->next_output < experiment->times && LfOutputTime(experiment, marcher->next_output) <= time) {
    PetscCall(LfStepperInterpolate(marcher->stepper, LfOutputTime(experiment, marcher->next_output), marcher->between));
    PetscCall(Record(marcher, marcher->between));
  }
  return PETSC_SUCCESS;
}

/* After every step, since the density may meet a wall and leave it between two outputs. */
LF_VECTORISED static PetscErrorCode Watch(Marcher *marcher)
{
  const LfMesh *mesh = &marcher->forward.generator.mesh;
  const double *state = marcher->state, *open = marcher->open;
  double peak, *seen = marcher->seen;

  PetscCall(LfStatePeak(mesh, state, &peak));
  const double scale = peak * mesh->volume * LfGridSize(&mesh->grid) > LF_FAINT_MASS ? 1 / peak : 0;
#pragma omp simd
  for (int i = 0; i < mesh->field_size; i++) seen[i] = PetscMax(seen[i], open[i] * state[i] * scale);
  return PETSC_SUCCESS;
}

static void NoteProfile(const Marcher *marcher)
{
  const LfMesh *mesh = &marcher->forward.generator.mesh;

  LfForEachCell (cell, mesh, &mesh->owned)
    if (marcher->seen[cell.index] > 0) LfProfileNote(marcher->march->profile, cell.at, -log(marcher->seen[cell.index]));
}

static void ShowProgress(Marcher *marcher, double time)
{
  LfMessage line = {0};

  if (MPI_Wtime() < marcher->shown + PROGRESS_INTERVAL) return;
  marcher->shown = MPI_Wtime();
  LfAppend(&line, "evolving on %s cells: t = %.4g of %g", LfFormatGrid(&marcher->march->grid).text, time,
           marcher->experiment->timeline.end);
  LfStudyShowProgress(marcher->experiment->problem.study, line.text);
}

PetscErrorCode LfMarchRun(LfExperiment *experiment, LfMarch *march)
{
  LfScoped(ReleaseMarcher) Marcher marcher = {.experiment = experiment, .march = march};

  PetscCall(Prepare(&marcher));
  for (LfEpoch epoch = {0}; LfTimelineNextEpoch(&experiment->timeline, &epoch);) {
    PetscCall(EnterEpoch(&marcher, &epoch));
    if (!marcher.next_output) PetscCall(Record(&marcher, marcher.state));
    for (double time = epoch.begin; time < epoch.end; march->steps++) {
      PetscCall(LfStepperStep(marcher.stepper, &time, marcher.state));
      if (march->profile) PetscCall(Watch(&marcher));
      PetscCall(RecordUpTo(&marcher, time));
      ShowProgress(&marcher, time);
    }
  }
  PetscCall(PetscInfo(NULL, "%d steps on %s cells\n", march->steps, LfFormatGrid(&march->grid).text));
  march->order = marcher.forward.first_order ? 1 : 2;
  if (march->profile) NoteProfile(&marcher);
  return march->save_path ? LfSnapshotsEnd(&march->snapshots) : PETSC_SUCCESS;
}

void LfMarchRelease(LfMarch *march)
{
  LfSnapshotsDiscard(&march->snapshots);
  LfArenaRelease(&march->arena);
}
