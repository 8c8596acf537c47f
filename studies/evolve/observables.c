#include "studies/evolve/observables.h"

#include "support/dense.h"

/* The lowest value of U between the cells' centres, from a parabola at the lowest cell. */
static PetscErrorCode FindFloor(const LfMesh *mesh, const double *U, double *floor)
{
  const int dim = mesh->grid.dim;
  double lowest = INFINITY, number = INFINITY, hessian[LF_MAX_DIM * LF_MAX_DIM], step[LF_MAX_DIM], fall = 0;
  int at[LF_MAX_DIM];
  LfPoint centre = {0};
  LfSample sample;

  LfForEachCell (cell, mesh, &mesh->owned)
    if (U[cell.index] < lowest) {
      lowest = U[cell.index];
      number = (double)LfMeshNumber(mesh, cell.at);
    }
  *floor = lowest;
  PetscCall(LfReduce(mesh->comm, MPI_MIN, 1, floor));
  if (lowest > *floor) number = INFINITY;
  PetscCall(LfReduce(mesh->comm, MPI_MIN, 1, &number));
  if (number == INFINITY) return PETSC_SUCCESS;
  LfMeshCellOfNumber(mesh, (int64_t)number, at);
  for (int d = 0; d < dim; d++) centre.x[d] = LfMeshCentre(mesh, d, at[d]);
  PetscCall(LfMeshSample(mesh, U, 1, &centre, &sample));
  for (int i = 0; i < dim * dim; i++) hessian[i] = sample.hessian[i / dim][i % dim];
  memcpy(step, sample.gradient, sizeof step);
  if (!LfAllFinite(dim * dim, hessian) || !LfDenseSolve(dim, hessian, step)) return PETSC_SUCCESS;
  for (int d = 0; d < dim; d++) {
    const double place = at[d] - step[d];
    const bool within =
        fabs(step[d]) < 2 && (mesh->grid.periodic[d] || (place > -0.5 && place < mesh->grid.cells[d] - 0.5));
    fall += within ? sample.gradient[d] * step[d] / 2 : NAN;
  }
  *floor -= fmax(fall, 0);
  return PETSC_SUCCESS;
}

PetscErrorCode LfDensityLandscape(const LfMesh *mesh, double known, const double *density, double *U)
{
  double floor;

  for (int i = 0; i < mesh->field_size; i++) U[i] = density[i] > known ? -log(density[i]) : NAN;
  PetscCall(FindFloor(mesh, U, &floor));
  for (int i = 0; i < mesh->field_size; i++) U[i] -= floor;
  return PETSC_SUCCESS;
}

/* Whether the density is highest at a wall where it has no bound. */
static PetscErrorCode IsBottomless(const LfGenerator *generator, const double *state, double peak, bool *bottomless)
{
  const LfMesh *mesh = &generator->mesh;
  double at_walls = -INFINITY;

  for (int wall = 0; wall < 2 * mesh->grid.dim; wall++) {
    const LfBlock layer = generator->unbounded[wall] ? LfMeshWallLayer(mesh, wall) : (LfBlock){0};
    LfForEachCell (cell, mesh, &layer) at_walls = fmax(at_walls, state[cell.index]);
  }
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &at_walls));
  *bottomless = at_walls >= peak;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadProbes(const LfEvolvePlan *plan, const LfForward *forward, const double *state,
                                 const LfPoint *mean, double *U, double *row)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = &forward->generator.mesh;
  LfStudy study = plan->problem.study;
  LfSample *samples, zero = {0};
  bool bottomless = false;
  double peak;

  PetscCall(LfAllocate(&arena, study->probes, &samples));
  PetscCall(LfStatePeak(&forward->ode, state, &peak));
  PetscCall(LfDensityLandscape(mesh, LfLeastKnown(plan->accuracy) * peak, state, U));
  PetscCall(LfMeshSample(mesh, U, study->probes, study->probe, samples));
  PetscCall(IsBottomless(&forward->generator, state, peak, &bottomless));
  if (bottomless) PetscCall(LfMeshSample(mesh, U, 1, mean, &zero));
  row[LF_READ_BOTTOMLESS] = bottomless;
  for (int i = 0; i < study->probes; i++) row[LfProbeColumn(plan, i)] = samples[i].value - zero.value;
  return PETSC_SUCCESS;
}

/* Begins a row. */
static PetscErrorCode ReadMasses(const LfEvolvePlan *plan, const LfMesh *mesh, const LfSurfaces *surfaces,
                                 const LfOutflow *outflow, const double *density, double *row)
{
  const LfCutLink *crossing = surfaces->crossing;
  const int targets = plan->targets.count;
  double sums[2 + 2 * LF_MAX_TARGETS], mass = 0, rim = 0;

  for (int column = 0; column < LfReadingColumns(plan); column++) row[column] = NAN;
#pragma omp simd reduction(+ : mass)
  for (int i = 0; i < mesh->field_size; i++) mass += density[i];
  for (int c = 0; c < surfaces->crossings; c++)
    if (!c || crossing[c].cell.index != crossing[c - 1].cell.index) rim += fabs(density[crossing[c].cell.index]);
  sums[0] = mass;
  sums[1] = rim;
  for (int t = 0; t < targets; t++) {
    sums[2 + 2 * t] = outflow->absorbed[t];
    sums[3 + 2 * t] = outflow->flow[t];
  }
  PetscCall(LfReduce(mesh->comm, MPI_SUM, 2 + 2 * targets, sums));
  row[LF_READ_MASS] = sums[0] * mesh->volume;
  row[LF_READ_RIM] = sums[0] > 0 ? sums[1] / sums[0] : 0;
  memcpy(row + LfProbabilityColumn(0), sums + 2, sizeof(double) * 2 * targets);
  return PETSC_SUCCESS;
}

static void CopyMoments(int dim, const LfStatistics *statistics, double *row)
{
  for (int a = 0; a < dim; a++) {
    row[LF_READ_MEAN + a] = statistics->mean[a];
    for (int b = 0; b < dim; b++) row[LfCovarianceColumn(a, b)] = statistics->covariance[a][b];
  }
}

PetscErrorCode LfTakePlainReadings(const LfEvolvePlan *plan, const LfForward *forward, const double *state,
                                   double *scratch, double *row)
{
  const LfMesh *mesh = &forward->generator.mesh;
  LfStatistics statistics = {0};
  LfOutflow outflow = {0};

  for (int t = 0; t < forward->targets; t++) outflow.absorbed[t] = state[mesh->field_size + t] * mesh->volume;
  LfForwardAddOutflow(forward, mesh->volume, state, outflow.flow);
  PetscCall(ReadMasses(plan, mesh, &forward->surfaces, &outflow, state, row));
  if (!(row[LF_READ_MASS] > plan->faint_mass) || plan->passages_only) return PETSC_SUCCESS;
  const double scale = 1 / row[LF_READ_MASS];
  for (int i = 0; i < mesh->field_size; i++) scratch[i] = scale * state[i];
  if (forward->targets || forward->generator.scheme.singular || LfGeneratorAbsorbingWall(&forward->generator) >= 0) {
    /* The entropy production is infinite: a flux meets a density of zero at an absorbing surface, or has no noise. */
    PetscCall(LfMeasureMoments(mesh, scratch, &statistics));
  } else {
    PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, scratch));
    PetscCall(LfMeasureStatistics(&forward->generator.chain, scratch, &statistics));
    row[LF_READ_ENTROPY] = statistics.entropy_production;
    row[LF_READ_ACTIVITY] = statistics.activity;
  }
  CopyMoments(mesh->grid.dim, &statistics, row);
  if (!plan->problem.study->probes) return PETSC_SUCCESS;
  return ReadProbes(plan, forward, state, &statistics.centre, scratch, row);
}

static void LeavePose(const LfPose *pose, LfStatistics *statistics)
{
  LfLinearMap covariance;

  memcpy(covariance.entry, statistics->covariance, sizeof covariance.entry);
  covariance = LfMapTensor(&pose->axes, &covariance);
  memcpy(statistics->covariance, covariance.entry, sizeof covariance.entry);
  statistics->centre = LfPoseToModel(pose, statistics->centre);
  memcpy(statistics->mean, statistics->centre.x, sizeof statistics->mean);
}

PetscErrorCode LfTakeReadings(const LfEvolvePlan *plan, const LfEvolution *evolution, const LfOutflow *outflow,
                              double *density, double *row)
{
  const LfMesh *mesh = &evolution->mesh;
  LfStatistics statistics = {0};

  PetscCall(ReadMasses(plan, mesh, &evolution->surfaces, outflow, density, row));
  if (!(row[LF_READ_MASS] > plan->faint_mass) || plan->passages_only) return PETSC_SUCCESS;
  const double scale = 1 / row[LF_READ_MASS];
  for (int i = 0; i < mesh->field_size && plan->targets.count; i++) density[i] *= scale;
  PetscCall(LfMeasureMoments(mesh, density, &statistics));
  if (!plan->targets.count) PetscCall(LfReadEntropyProduction(&evolution->rates, &statistics, density, row));
  if (evolution->frame) LeavePose(&evolution->pose, &statistics);
  CopyMoments(mesh->grid.dim, &statistics, row);
  return PETSC_SUCCESS;
}
