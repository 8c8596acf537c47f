#include "solvers/trials/sample_paths.h"

#include "models/periodic.h"

static int Numbers(const LfSketch *sketch)
{
  return LF_SKETCH_TRIALS * LF_SKETCH_POINTS * (1 + sketch->columns);
}

PetscErrorCode LfSketchCreate(int columns, LfArena *arena, LfSketch *sketch)
{
  sketch->columns = columns;
  for (int trial = 0; trial < LF_SKETCH_TRIALS; trial++) sketch->path[trial].stride = 1;
  return LfAllocate(arena, Numbers(sketch), &sketch->values);
}

static void Thin(LfSketch *sketch, int trial)
{
  sketch->path[trial].points /= 2, sketch->path[trial].stride *= 2;
  for (int k = 1; k < sketch->path[trial].points; k++)
    memcpy(LfSketchPoint(sketch, trial, k), LfSketchPoint(sketch, trial, 2 * k),
           sizeof(double) * (1 + sketch->columns));
}

/* Packing keeps the trials in order, so the first are in the first lanes. */
void LfSketchLook(LfSketch *sketch, const LfTile *tile, const double *const *rows)
{
  for (int lane = 0; lane < tile->count && tile->trial[lane] < LF_SKETCH_TRIALS; lane++) {
    const int trial = (int)tile->trial[lane];
    const bool last = tile->ending & LfLane(lane) || tile->clock.ended;
    if (!last && (tile->past_jump || tile->clock.steps & (sketch->path[trial].stride - 1))) continue;
    if (!((tile->alive | tile->ending) & LfLane(lane)) || tile->fate[lane].diverged) continue;
    if (sketch->path[trial].points == LF_SKETCH_POINTS) Thin(sketch, trial);
    double *point = LfSketchPoint(sketch, trial, sketch->path[trial].points++);
    point[0] = tile->clock.time, sketch->path[trial].target = tile->fate[lane].first;
    for (int c = 0; c < sketch->columns; c++)
      point[1 + c] = c < tile->system->dim ? LfModelWrap(tile->system->model, c, tile->x[c][lane]) : rows[c][lane];
  }
}

PetscErrorCode LfSketchBroadcast(MPI_Comm comm, LfSketch *sketch)
{
  PetscCallMPI(MPI_Bcast(sketch->path, sizeof sketch->path, MPI_BYTE, 0, comm));
  PetscCallMPI(MPI_Bcast(sketch->values, Numbers(sketch), MPI_DOUBLE, 0, comm));
  return PETSC_SUCCESS;
}
