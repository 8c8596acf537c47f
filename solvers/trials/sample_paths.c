#include "solvers/trials/sample_paths.h"

#include "models/periodic.h"

static int Numbers(const LfSamplePaths *sample_paths)
{
  return LF_SAMPLE_PATHS * LF_SAMPLE_PATH_POINTS * (1 + sample_paths->columns);
}

PetscErrorCode LfSamplePathsCreate(int columns, LfArena *arena, LfSamplePaths *sample_paths)
{
  sample_paths->columns = columns;
  for (int trial = 0; trial < LF_SAMPLE_PATHS; trial++) sample_paths->path[trial].stride = 1;
  return LfAllocate(arena, Numbers(sample_paths), &sample_paths->values);
}

static void Thin(LfSamplePaths *sample_paths, int trial)
{
  sample_paths->path[trial].points /= 2;
  sample_paths->path[trial].stride *= 2;
  for (int k = 1; k < sample_paths->path[trial].points; k++)
    memcpy(LfSamplePathsPoint(sample_paths, trial, k), LfSamplePathsPoint(sample_paths, trial, 2 * k),
           sizeof(double) * (1 + sample_paths->columns));
}

/* Packing keeps the trials in order, so the first are in the first lanes. */
void LfSamplePathsLook(LfSamplePaths *sample_paths, const LfTile *tile, const double *const *rows)
{
  for (int lane = 0; lane < tile->count && tile->trial[lane] < LF_SAMPLE_PATHS; lane++) {
    const int trial = (int)tile->trial[lane];
    const bool last = tile->ending & LfLane(lane) || tile->clock.ended;
    if (!last && (tile->past_jump || tile->clock.steps & (sample_paths->path[trial].stride - 1))) continue;
    if (!((tile->alive | tile->ending) & LfLane(lane)) || tile->fate[lane].diverged) continue;
    if (sample_paths->path[trial].points == LF_SAMPLE_PATH_POINTS) Thin(sample_paths, trial);
    double *point = LfSamplePathsPoint(sample_paths, trial, sample_paths->path[trial].points++);
    point[0] = tile->clock.time;
    sample_paths->path[trial].target = tile->fate[lane].first;
    for (int c = 0; c < sample_paths->columns; c++)
      point[1 + c] = c < tile->system->dim ? LfModelWrap(tile->system->model, c, tile->x[c][lane]) : rows[c][lane];
  }
}

PetscErrorCode LfSamplePathsBroadcast(MPI_Comm comm, LfSamplePaths *sample_paths)
{
  PetscCallMPI(MPI_Bcast(sample_paths->path, sizeof sample_paths->path, MPI_BYTE, 0, comm));
  PetscCallMPI(MPI_Bcast(sample_paths->values, Numbers(sample_paths), MPI_DOUBLE, 0, comm));
  return PETSC_SUCCESS;
}
