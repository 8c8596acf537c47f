#include "studies/steady/landmarks.h"

#include "support/phase.h"

/* A multigrid cycle leaves the weight of a basin this deep nearly as it is. */
static const double DEEP_BASIN = 2;

static int LowestBasin(const LfLandscape *landscape)
{
  int lowest = 0;

  for (int m = 0; m < landscape->minima; m++)
    if (landscape->minimum[m].U < landscape->minimum[lowest].U) lowest = m;
  return LfLandscapeOwner(landscape, lowest);
}

static PetscErrorCode NumberDeepBasins(const LfBasinField *field, const LfLandscape *all, LfLandmarks *landmarks)
{
  const LfMesh *mesh = field->mesh;
  LfLandscape deep;
  int *number, *basin, basins = 1;

  PetscCall(LfLandscapeCopy(all, &landmarks->arena, &deep));
  PetscCall(LfAllocate(&landmarks->arena, deep.minima, &number));
  PetscCall(LfAllocateAll(mesh->comm, &landmarks->arena, LfBlockSize(&mesh->owned), &basin));
  for (int m = 0; m < deep.minima; m++) deep.minimum[m].least_depth = DEEP_BASIN;
  LfLandscapePrune(&deep);
  for (int m = 0, lowest = LowestBasin(&deep); m < deep.minima; m++)
    if (LfLandscapeKeeps(&deep, m) && m != lowest) number[m] = basins++;
  PetscCall(LfAllocate(&landmarks->arena, basins, &landmarks->bottom));
  for (int m = 0; m < deep.minima; m++)
    if (LfLandscapeKeeps(&deep, m)) landmarks->bottom[number[m]] = deep.minimum[m].point;
  for (int m = 0; m < deep.minima; m++) number[m] = number[LfLandscapeOwner(&deep, m)];
  LfForEachCell (cell, mesh, &mesh->owned) basin[cell.ordinal] = number[PetscMax(field->basin[cell.index], 0)];
  landmarks->deep = (LfPartition){.basins = basins, .basin = basin};
  return PETSC_SUCCESS;
}

static PetscErrorCode ListPoints(const LfProblem *problem, LfLandscape *landscape, LfLandmarks *landmarks)
{
  LfStudy study = problem->study;
  bool connected;

  LfDropWallPockets(problem, landscape);
  for (int m = 0; m < landscape->minima; m++)
    landscape->minimum[m].least_depth = landscape->minimum[m].stray ? INFINITY : 0;
  LfLandscapePrune(landscape);
  PetscCall(LfLandscapeSelectSaddles(landscape, &connected));
  PetscCall(LfAllocate(&landmarks->arena, landscape->minima + landscape->passes + study->probes + problem->attractors,
                       &landmarks->point));
  for (int m = 0; m < landscape->minima; m++)
    if (LfLandscapeKeeps(landscape, m)) landmarks->point[landmarks->count++] = landscape->minimum[m].point;
  for (int p = 0; p < landscape->passes; p++) landmarks->point[landmarks->count++] = landscape->pass[p].point;
  for (int i = 0; i < study->probes; i++) landmarks->point[landmarks->count++] = study->probe[i];
  for (int i = 0; i < problem->attractors; i++)
    if (LfGridContains(&landscape->grid, problem->attractor[i].x))
      landmarks->point[landmarks->count++] = problem->attractor[i];
  return PETSC_SUCCESS;
}

PetscErrorCode LfLandmarksFind(const LfProblem *problem, const LfMesh *mesh, const double *U, double ceiling,
                               LfLandmarks *landmarks)
{
  LfDuring(LF_PHASE_LANDSCAPE);
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  double *capped = LfArenaTake(&scratch, (size_t)mesh->field_size, sizeof(double));
  const LfBasinField field = {mesh, capped, LfArenaTake(&scratch, (size_t)mesh->field_size, sizeof(int)), capped};
  LfLandscape landscape;

  PetscCall(LfArenaCheckAll(mesh->comm, &scratch));
  LfLandmarksRelease(landmarks);
  *landmarks = (LfLandmarks){.mesh = mesh};
  for (int i = 0; i < mesh->field_size; i++) capped[i] = INFINITY;
  LfForEachCell (cell, mesh, &mesh->owned) capped[cell.index] = PetscMin(U[cell.ordinal], ceiling);
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, capped));
  PetscCall(LfFindWatershed(&field, &scratch, &landscape));
  PetscCall(NumberDeepBasins(&field, &landscape, landmarks));
  return ListPoints(problem, &landscape, landmarks);
}

PetscErrorCode LfLandmarksLargest(const LfLandmarks *landmarks, const double *vector, double *largest)
{
  const LfMesh *mesh = landmarks->mesh;

  *largest = 0;
  for (const LfPoint *point = landmarks->point; point < landmarks->point + landmarks->count; point++) {
    int at[LF_MAX_DIM];
    LfMeshLocate(mesh, point->x, at);
    const double value = LfBlockContains(&mesh->owned, at) ? fabs(vector[LfBlockOrdinal(&mesh->owned, at)]) : 0;
    if (value < INFINITY) *largest = fmax(*largest, value);
  }
  return LfReduce(mesh->comm, MPI_MAX, 1, largest);
}

void LfLandmarksRelease(LfLandmarks *landmarks)
{
  LfArenaRelease(&landmarks->arena);
}
