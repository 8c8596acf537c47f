#include "studies/spectrum/wells.h"

/* The least gap after the modes of the wells. */
static const double NARROW_GAP = 10;

/* A crossing and the fall to a ball take no more than so many times the slowest relaxation within a well. */
static const double SETTLING = 20;

void LfWellsRelease(LfWells *wells)
{
  LfArenaRelease(&wells->arena);
}

/* The last gap after which all the modes before are deep; or else the last after which the first of them is. */
static int CountWells(const LfSpectrumPlan *plan, const LfModes *modes)
{
  const int steady = LfCountSteadyModes(plan), room = LF_MAX_TARGETS - plan->targets.count;
  int all_deep = 0, first_deep = 0;
  double fastest = 0, first = 0;

  for (int count = 1; count < modes->count && count <= room; count++) {
    const double next = -creal(modes->value[count]);
    fastest = fmax(fastest, cabs(modes->value[count - 1]));
    if (count <= steady) continue;
    if (count == steady + 1) first = fastest;
    if (fastest < plan->search.deep * next) all_deep = count;
    if (first < plan->search.deep * next && NARROW_GAP * fastest < next) first_deep = count;
  }
  return all_deep ? all_deep : first_deep;
}

static PetscErrorCode FindPeak(const LfMesh *mesh, const double *vector, int *at)
{
  double highest = 0, number = INFINITY;

  for (int i = 0; i < LfBlockSize(&mesh->owned); i++) highest = fmax(highest, fabs(vector[i]));
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &highest));
  LfForEachCell (cell, mesh, &mesh->owned)
    if (fabs(vector[cell.ordinal]) == highest) number = fmin(number, (double)LfMeshNumber(mesh, cell.at));
  PetscCall(LfReduce(mesh->comm, MPI_MIN, 1, &number));
  LfMeshCellOfNumber(mesh, (int64_t)number, at);
  return PETSC_SUCCESS;
}

/* Any mixture of the wells' densities is highest at the peak of one. So Gauss and Jordan's elimination, with pivots,
   finds the peaks and parts the densities. */
static PetscErrorCode PartDensities(const LfMesh *mesh, const LfWells *wells)
{
  const LfVectors density = wells->density;

  for (int well = 0; well < wells->count; well++) {
    const double *own = LfVector(density, well);
    double at_peak[LF_MAX_TARGETS] = {0};
    PetscCall(FindPeak(mesh, own, wells->peak[well]));
    for (int k = 0; k < wells->count && LfBlockContains(&mesh->owned, wells->peak[well]); k++)
      at_peak[k] = LfVector(density, k)[LfBlockOrdinal(&mesh->owned, wells->peak[well])];
    PetscCall(LfReduce(mesh->comm, MPI_SUM, wells->count, at_peak));
    for (int k = 0; k < wells->count; k++)
      for (ptrdiff_t i = 0; i < density.rows && k != well; i++)
        LfVector(density, k)[i] -= at_peak[k] / at_peak[well] * own[i];
  }
  return PETSC_SUCCESS;
}

/* Gives each density the mass 1, and makes the shares dual to them. */
static PetscErrorCode Normalise(const LfWells *wells)
{
  const int count = wells->count;
  double mass[LF_MAX_TARGETS] = {0}, overlap[LF_MAX_TARGETS * LF_MAX_TARGETS], inverse[LfLength(overlap)];

  for (ptrdiff_t i = 0; i < wells->density.rows * count; i++) mass[i / wells->density.rows] += wells->density.data[i];
  PetscCall(LfReduce(wells->density.comm, MPI_SUM, count, mass));
  for (ptrdiff_t i = 0; i < wells->density.rows * count; i++) wells->density.data[i] /= mass[i / wells->density.rows];
  for (int i = 0; i < count * count; i++) inverse[i] = i / count == i % count;
  PetscCall(LfInnerProducts(wells->density, wells->share, overlap));
  PetscCall(LfSolveSmall(count, overlap, count, inverse));
  return LfRecombine(wells->share, inverse, count);
}

PetscErrorCode LfWellsFind(const LfSpectrumPlan *plan, const LfMesh *mesh, const LfModes *modes, LfWells *wells)
{
  const int count = wells->count = CountWells(plan, modes);

  if (!count) return PETSC_SUCCESS;
  wells->settling = -SETTLING / creal(modes->value[count]);
  PetscCall(LfAllocate(&wells->arena, count, &wells->peak));
  PetscCall(LfVectorsCreate(modes->forward, count, &wells->arena, &wells->density));
  PetscCall(LfVectorsCreate(modes->forward, count, &wells->arena, &wells->share));
  LfCopyVectors(LfSomeOf(modes->forward, 0, count), wells->density);
  LfCopyVectors(LfSomeOf(modes->backward, 0, count), wells->share);
  PetscCall(PartDensities(mesh, wells));
  return Normalise(wells);
}

void LfWellsReplaceModes(const LfWells *wells, LfModes *modes)
{
  const int count = wells->count;

  LfCombine(wells->density, wells->system.left, count, 1, 0, LfSomeOf(modes->forward, 0, count));
  LfCombine(wells->share, wells->system.right, count, 1, 0, LfSomeOf(modes->backward, 0, count));
  for (int k = 0; k < count; k++) {
    modes->value[k] = wells->system.value[k];
    modes->doubt[k] = cabs(modes->value[k]) * (wells->settling * cabs(modes->value[k]) + 2 * wells->unsettled);
  }
}
