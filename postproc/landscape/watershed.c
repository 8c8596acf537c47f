/* The watershed transform of U: each cell drains to its lowest neighbour, and two basins meet at the lowest
   max(U_i, U_j) over their touching cells.

   Cells drain across the ranks' borders, so the basins are those of one rank. Only the small graph of the basins is
   shared. One that is cut off by the end of a periodic axis has no depth, and disappears in the flooding. */
#include "postproc/landscape/basin_field.h"

enum { MAX_BASINS = 20000, UNLABELLED = -2 };

/* A slope below any that matters, but above rounding errors, so that a plateau drains to one corner. */
static const double TILT = 1e-11, NO_DEPTH = 1e-9;

/* The cells that touch a cell. The first half come before it in a field. */
typedef struct {
  int count, step[26][LF_MAX_DIM], offset[26];
  double tilt[26];
} Neighbours;

static Neighbours ListNeighbours(const LfMesh *mesh)
{
  Neighbours near = {0};

  for (int code = 0; code < 27; code++) {
    const int step[] = {code % 3 - 1, code / 3 % 3 - 1, code / 9 - 1};
    if (code == 13 || (step[1] && mesh->grid.dim < 2) || (step[2] && mesh->grid.dim < 3)) continue;
    memcpy(near.step[near.count], step, sizeof step);
    near.offset[near.count] = LfMeshOffset(mesh, step);
    near.tilt[near.count++] = TILT * (step[0] + 2 * step[1] + 4 * step[2]);
  }
  return near;
}

static LfPoint Centre(const LfMesh *mesh, const int *at, const int *step, double fraction)
{
  LfPoint point = {0};
  for (int d = 0; d < mesh->grid.dim; d++) point.x[d] = LfMeshCoordinate(mesh, d, at[d] + fraction * step[d]);
  return point;
}

/* Points each owned cell at its lowest neighbour in the box, or at itself. Returns the number that point at themselves.
 */
static int PointDownhill(const LfBasinField *field, const Neighbours *near, int *downhill)
{
  const double *U = field->U;
  int bottoms = 0;

  LfForEachCell (cell, field->mesh, &field->mesh->owned) {
    const int i = cell.index;
    double lowest = U[i];
    int best = i;
    if (lowest == INFINITY) continue;
    for (int n = 0; n < near->count; n++) {
      const int j = i + near->offset[n];
      const bool lower = (U[j] + near->tilt[n] < lowest) & (field->basin[j] == UNLABELLED);
      lowest = lower ? U[j] + near->tilt[n] : lowest;
      best = lower ? j : best;
    }
    downhill[i] = best;
    bottoms += best == i;
  }
  return bottoms;
}

static void LabelBottoms(const LfBasinField *field, const int *downhill, int first_label, LfMinimum *minima)
{
  int *basin = field->basin, count = 0;

  LfForEachCell (cell, field->mesh, &field->mesh->owned) {
    if (basin[cell.index] != UNLABELLED || downhill[cell.index] != cell.index) continue;
    basin[cell.index] = first_label + count;
    minima[count++] = (LfMinimum){.point = Centre(field->mesh, cell.at, cell.at, 0),
                                  .U = field->U[cell.index],
                                  .least_depth = NO_DEPTH,
                                  .owner = basin[cell.index]};
  }
}

/* Points each owned cell at the end of its way on this rank: a bottom, or a ghost. */
static void Shortcut(const LfMesh *mesh, int *downhill)
{
  LfForEachCell (cell, mesh, &mesh->owned) {
    int end = cell.index;
    while (downhill[end] != end) end = downhill[end];
    for (int i = cell.index, next; i != end; i = next) {
      next = downhill[i];
      downhill[i] = end;
    }
  }
}

/* The labels climb from the bottoms, across one border between ranks in each round. */
static PetscErrorCode SpreadLabels(const LfBasinField *field, const int *end)
{
  for (double left = 1; left > 0;) {
    left = 0;
    LfForEachCell (cell, field->mesh, &field->mesh->owned) {
      field->basin[cell.index] = field->basin[end[cell.index]];
      left += field->basin[cell.index] == UNLABELLED;
    }
    PetscCall(LfMeshUpdateGhosts(field->mesh, MPI_INT, field->basin));
    PetscCall(LfReduce(field->mesh->comm, MPI_SUM, 1, &left));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode FindBasins(const LfBasinField *field, const Neighbours *near, LfArena *arena,
                                 LfLandscape *landscape)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfMesh *mesh = field->mesh;
  const LfBlock in_box = LfBlockOverlap(mesh->padded, &mesh->all);
  int *downhill, up_to_mine, total;
  LfMinimum *mine;

  PetscCall(LfAllocateAll(mesh->comm, &scratch, mesh->field_size, &downhill));
  for (int i = 0; i < mesh->field_size; i++) {
    field->basin[i] = LF_NO_BASIN;
    downhill[i] = i;
  }
  LfForEachCell (cell, mesh, &in_box)
    if (field->U[cell.index] < INFINITY) field->basin[cell.index] = UNLABELLED;
  const int count = PointDownhill(field, near, downhill);
  PetscCallMPI(MPI_Scan(&count, &up_to_mine, 1, MPI_INT, MPI_SUM, mesh->comm));
  PetscCallMPI(MPI_Allreduce(&count, &total, 1, MPI_INT, MPI_SUM, mesh->comm));
  PetscCheck(total > 0 && total <= MAX_BASINS, mesh->comm, PETSC_ERR_NOT_CONVERGED,
             "the landscape has %d minima on this mesh; up to %d can be analysed", total, MAX_BASINS);
  PetscCall(LfAllocate(&scratch, count, &mine));
  LabelBottoms(field, downhill, up_to_mine - count, mine);
  Shortcut(mesh, downhill);
  PetscCall(SpreadLabels(field, downhill));
  return LfGatherAll(mesh->comm, arena, sizeof *mine, count, mine, &landscape->minima, (void **)&landscape->minimum);
}

/* Counts the pairs of touching cells in different basins, and lists them if there is a list. */
static int ListCrossings(const LfBasinField *field, const Neighbours *near, LfSaddle *list)
{
  const int *basin = field->basin;
  int count = 0;

  LfForEachCell (cell, field->mesh, &field->mesh->owned)
    for (int n = 0; n < near->count / 2; n++) {
      const int i = cell.index, j = i + near->offset[n];
      if (basin[i] == basin[j] || basin[i] == LF_NO_BASIN || basin[j] == LF_NO_BASIN) continue;
      if (list)
        list[count] = (LfSaddle){.point = Centre(field->mesh, cell.at, near->step[n], field->U[j] > field->U[i]),
                                 .U = fmax(field->U[i], field->U[j]),
                                 .side = {basin[i], basin[j]},
                                 .saddle = true};
      count++;
    }
  return count;
}

PetscErrorCode LfFindWatershed(const LfBasinField *field, LfArena *arena, LfLandscape *landscape)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const Neighbours near = ListNeighbours(field->mesh);

  *landscape = (LfLandscape){.grid = field->mesh->grid};
  PetscCall(FindBasins(field, &near, arena, landscape));
  LfLandscape mine = *landscape;
  mine.passes = ListCrossings(field, &near, NULL);
  PetscCall(LfAllocate(&scratch, mine.passes, &mine.pass));
  if (mine.passes) (void)ListCrossings(field, &near, mine.pass);
  LfLandscapeTidySaddles(&mine);
  PetscCall(LfGatherAll(field->mesh->comm, arena, sizeof(LfSaddle), mine.passes, mine.pass, &landscape->passes,
                        (void **)&landscape->pass));
  LfLandscapePrune(landscape);
  return PETSC_SUCCESS;
}
