#include "studies/evolve/solve.h"

/* U is shown where the density stands this far above its deepest ripple. */
static const double CLEAR_OF_RIPPLES = 30;

PetscErrorCode LfEvolveSolutionPrepare(const LfEvolvePlan *plan, const LfMesh *mesh, LfEvolveSolution *solution)
{
  const size_t cells = (size_t)LfBlockSize(&mesh->owned);

  solution->began = MPI_Wtime();
  solution->field_grid = mesh->grid;
  solution->owned = mesh->owned;
  solution->unresolved = LF_NO_TARGET;
  solution->readings = LfArenaTake(&solution->arena, (size_t)plan->times * LfReadingColumns(plan), sizeof(double));
  solution->final = solution->final_means = LfArenaTake(&solution->arena, cells, sizeof(double));
  if (solution->shown) solution->U = LfArenaTake(&solution->arena, cells, sizeof(double));
  for (int f = 0; f < LF_FRAMES && solution->shown; f++)
    solution->frame[f] = LfArenaTake(&solution->arena, cells, sizeof(double));
  PetscCall(LfArenaCheckAll(mesh->comm, &solution->arena));
  if (!solution->save_path) return PETSC_SUCCESS;
  return LfSnapshotsBegin(mesh->comm, solution->save_path, &mesh->grid, plan->times, &solution->snapshots);
}

void LfEvolveSolutionRelease(LfEvolveSolution *solution)
{
  LfSnapshotsDiscard(&solution->snapshots);
  LfArenaRelease(&solution->arena);
}

bool LfOutputIsDue(const LfEvolvePlan *plan, const LfEvolveSolution *solution, const LfEpoch *epoch, double time)
{
  if (time == epoch->end) time += LfTimelineResolution(&plan->timed.timeline, time);
  return solution->outputs < plan->times && LfOutputTime(plan, solution->outputs) <= time;
}

bool LfKeepsDensity(const LfEvolvePlan *plan, const LfEvolveSolution *solution)
{
  bool framed = false;

  for (int f = 0; f < LF_FRAMES; f++) framed |= LfFrameIndex(plan, f) == solution->outputs;
  return solution->save_path || (solution->shown && framed);
}

PetscErrorCode LfRemoveNegatives(MPI_Comm comm, int cells, double *density)
{
  double sums[2] = {0};

  for (int i = 0; i < cells; i++) {
    sums[0] += density[i];
    sums[1] += density[i] = PetscMax(density[i], 0);
  }
  PetscCall(LfReduce(comm, MPI_SUM, 2, sums));
  const double scale = sums[0] > 0 ? sums[0] / sums[1] : 0;
  for (int i = 0; i < cells; i++) density[i] *= scale;
  return PETSC_SUCCESS;
}

PetscErrorCode LfKeepDensity(const LfEvolvePlan *plan, LfEvolveSolution *solution, double *density)
{
  const int cells = LfBlockSize(&solution->owned);

  PetscCall(LfRemoveNegatives(plan->problem.model->comm, cells, density));
  for (int f = 0; f < LF_FRAMES && solution->shown; f++)
    if (LfFrameIndex(plan, f) == solution->outputs) memcpy(solution->frame[f], density, sizeof(double) * cells);
  if (!solution->save_path) return PETSC_SUCCESS;
  PetscCall(LfSnapshotsAdd(&solution->snapshots, &solution->owned, density));
  return solution->outputs == plan->times - 1 ? LfSnapshotsEnd(&solution->snapshots) : PETSC_SUCCESS;
}

PetscErrorCode LfKeepLandscape(const LfMesh *mesh, LfEvolveSolution *solution)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  double extremes[2], *density, *U;

  PetscCall(LfAllocateAll(mesh->comm, &arena, mesh->field_size, &density));
  PetscCall(LfAllocateAll(mesh->comm, &arena, mesh->field_size, &U));
  LfMeshPad(mesh, solution->final, density);
  LfFieldExtremes(mesh, density, extremes);
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 2, extremes));
  const double known = fmax(CLEAR_OF_RIPPLES * extremes[0], solution->accuracy.relative * extremes[1]);
  PetscCall(LfDensityLandscape(mesh, fmin(known, extremes[1] / 10), density, U));
  LfMeshUnpad(mesh, U, solution->U);
  return PETSC_SUCCESS;
}

void LfShowPoint(const LfMesh *mesh, const double *x, double mass, double *shown)
{
  LfBlock near = {.hi = {1, 1, 1}};
  double place[LF_MAX_DIM] = {0};

  for (int d = 0; d < mesh->grid.dim; d++) {
    place[d] = (x[d] - mesh->grid.lo[d]) / mesh->width[d] - 0.5;
    if (!mesh->grid.periodic[d]) place[d] = PetscClipInterval(place[d], 0, mesh->all.hi[d] - 1);
    near.lo[d] = (int)floor(place[d]);
    near.hi[d] = near.lo[d] + 2;
  }
  LfForEachInBlock (i, at, &near) {
    double share = mass / mesh->volume;
    int cell[LF_MAX_DIM];
    for (int d = 0; d < LF_MAX_DIM; d++) share *= 1 - fabs(at[d] - place[d]);
    LfMeshWrap(mesh, at, cell);
    if (LfBlockContains(&mesh->owned, cell)) shown[LfBlockOrdinal(&mesh->owned, cell)] += share;
  }
}

void LfReportSolveProgress(const LfEvolvePlan *plan, LfEvolveSolution *solution, double time)
{
  const LfTimeline *timeline = &plan->timed.timeline;

  if (!LfStudyProgressIsDue(plan->problem.study, &solution->shown_at)) return;
  const LfMessage line =
      LfFormat("evolving on %s cells: t = %.4g of %g", LfFormatGrid(&solution->grid).text, time, timeline->end);
  const double done = (time - timeline->begin) / (timeline->end - timeline->begin);
  LfStudyReportProgress(plan->problem.study, line.text, LfSecondsLeft(solution->began, done));
}
