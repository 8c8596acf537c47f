#include "solvers/trials/sample_paths.h"

#include "models/periodic.h"

static int Numbers(const LfSamplePaths *paths)
{
  return LF_SAMPLE_PATHS * LF_SAMPLE_PATH_POINTS * (1 + paths->columns);
}

PetscErrorCode LfSamplePathsCreate(int columns, LfArena *arena, LfSamplePaths *paths)
{
  paths->columns = columns;
  for (int trial = 0; trial < LF_SAMPLE_PATHS; trial++) paths->path[trial].stride = 1;
  return LfAllocate(arena, Numbers(paths), &paths->values);
}

static void Thin(LfSamplePaths *paths, int trial)
{
  paths->path[trial].points /= 2;
  paths->path[trial].stride *= 2;
  for (int k = 1; k < paths->path[trial].points; k++)
    memcpy(LfSamplePathsPoint(paths, trial, k), LfSamplePathsPoint(paths, trial, 2 * k),
           sizeof(double) * (1 + paths->columns));
}

/* Packing keeps the trials in order, so the first are in the first lanes. */
void LfSamplePathsLook(LfSamplePaths *paths, const LfTile *tile, const double *const *rows)
{
  for (int lane = 0; lane < tile->count && tile->trial[lane] < LF_SAMPLE_PATHS; lane++) {
    const int trial = (int)tile->trial[lane];
    const bool last = tile->ending & LfLane(lane) || tile->clock.ended;
    if (!last && (tile->past_jump || tile->clock.steps & (paths->path[trial].stride - 1))) continue;
    if (!((tile->alive | tile->ending) & LfLane(lane)) || tile->fate[lane].diverged) continue;
    if (paths->path[trial].points == LF_SAMPLE_PATH_POINTS) Thin(paths, trial);
    double *point = LfSamplePathsPoint(paths, trial, paths->path[trial].points++);
    point[0] = tile->clock.time;
    paths->path[trial].target = tile->fate[lane].first;
    for (int c = 0; c < paths->columns; c++)
      point[1 + c] = c < tile->system->dim ? LfModelWrap(tile->system->model, c, tile->x[c][lane]) : rows[c][lane];
  }
}

PetscErrorCode LfSamplePathsBroadcast(MPI_Comm comm, LfSamplePaths *paths)
{
  PetscCallMPI(MPI_Bcast(paths->path, sizeof paths->path, MPI_BYTE, 0, comm));
  PetscCallMPI(MPI_Bcast(paths->values, Numbers(paths), MPI_DOUBLE, 0, comm));
  return PETSC_SUCCESS;
}
