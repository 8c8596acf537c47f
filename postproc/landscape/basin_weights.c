/* The probability of each basin: the mass that runs down -D grad U to its minimum. The density is taken as multilinear
   between the cells' centres, and a cube of centres that a border cuts is divided along that border. So the error is of
   second order wherever the border lies, and the answer does not depend on the variables' units. */
#include "postproc/landscape/basin_field.h"

/* Cells this far above a minimum add nothing to its basin. */
static const double NEGLIGIBLE_RISE = 36;

enum { CORNERS = 1 << LF_MAX_DIM };

/* The unit cube between neighbouring centres. A corner's bits are its coordinates, and a face is given by its lowest
   corner and the bits of the axes that it spans. */
typedef struct {
  int dim, index[CORNERS], basin[CORNERS];
  double size;                        /* in cells: beyond the last centres, only half a cube is in the box */
  double border[CORNERS][LF_MAX_DIM]; /* its place on the edge from a corner, if the basins at the ends differ */
  double share[CORNERS][CORNERS];     /* of the first corner's mass, that lies in the basin of the second */
} Cube;

/* The mean of the border's points on the edges of a face, or the face's middle if it has none. */
static LfPoint Apex(const Cube *cube, int lowest, int spans)
{
  LfPoint sum = {0};
  int count = 0;

  for (int corner = 0; corner < 1 << cube->dim; corner++)
    for (int d = 0; d < cube->dim && (corner & ~spans) == lowest; d++) {
      if (!((spans & ~corner) >> d & 1) || cube->basin[corner] == cube->basin[corner | 1 << d]) continue;
      for (int a = 0; a < cube->dim; a++) sum.x[a] += a == d ? cube->border[corner][d] : corner >> a & 1;
      count++;
    }
  for (int a = 0; a < cube->dim; a++) sum.x[a] = count ? sum.x[a] / count : spans >> a & 1 ? 0.5 : lowest >> a & 1;
  return sum;
}

/* The simplex over the part of an edge from a corner to the border; `vertices` is the sum of its other vertices. */
static void AddSimplex(Cube *cube, int corner, int axis, double scale, LfPoint vertices)
{
  const double border = cube->border[corner & ~(1 << axis)][axis];

  for (int a = 0; a < cube->dim; a++) vertices.x[a] += (corner >> a & 1) + (a == axis ? border : corner >> a & 1);
  for (int giver = 0; giver < 1 << cube->dim; giver++) {
    double mass = scale * fabs(border - (corner >> axis & 1));
    for (int a = 0; a < cube->dim; a++) {
      const double centroid = vertices.x[a] / (cube->dim + 1);
      mass *= giver >> a & 1 ? centroid : 1 - centroid;
    }
    cube->share[giver][corner] += mass;
  }
}

/* Cuts a face into cones over its own faces, from an apex on the border. That is exact for a plane border, and needs
   no table of cases for any number of basins. The recursion is as deep as the dimension. */
static void Divide(Cube *cube, int lowest, int spans, double scale, LfPoint vertices)
{
  const int dim = __builtin_popcount((unsigned)spans);

  if (dim == 1) {
    AddSimplex(cube, lowest, __builtin_ctz((unsigned)spans), scale, vertices);
    AddSimplex(cube, lowest | spans, __builtin_ctz((unsigned)spans), scale, vertices);
    return;
  }
  const LfPoint apex = Apex(cube, lowest, spans);
  for (int a = 0; a < cube->dim; a++) vertices.x[a] += apex.x[a];
  for (int d = 0; d < cube->dim; d++)
    for (int side = 0; side < 2 && spans >> d & 1; side++)
      Divide(cube, lowest | side << d, spans & ~(1 << d), scale * fabs(apex.x[d] - side) / dim, vertices);
}

/* Returns whether a border cuts the cube whose lowest corner is this cell. Beyond a wall the last centres repeat. */
static bool FindCut(const LfMesh *mesh, const LfWatershed *watershed, const LfCell *cell, Cube *cube)
{
  bool cut = false;

  cube->dim = mesh->grid.dim;
  cube->size = 1;
  cube->index[0] = cell->index;
  for (int d = 0; d < cube->dim; d++) {
    const bool below = cell->at[d] < mesh->open.lo[d], halved = below || cell->at[d] + 1 == mesh->open.hi[d];
    for (int corner = 0; corner < 1 << d; corner++) {
      if (below) cube->index[corner] += mesh->stride[d];
      cube->index[corner | 1 << d] = cube->index[corner] + (halved ? 0 : mesh->stride[d]);
    }
    if (halved) cube->size /= 2;
  }
  for (int corner = 0; corner < 1 << cube->dim; corner++) {
    cube->basin[corner] = watershed->basin[cube->index[corner]];
    if (cube->basin[corner] == LF_NO_BASIN) return false;
    cut |= cube->basin[corner] != cube->basin[0];
  }
  return cut;
}

/* Moves each corner's mass in the cube from its own basin to those that hold it. */
static void ShareCube(const LfBasinField *field, const LfWatershed *watershed, const LfMinimum *minimum, Cube *cube,
                      double *mass)
{
  const int corners = 1 << cube->dim;

  memset(cube->share, 0, sizeof cube->share);
  for (int corner = 0; corner < corners; corner++)
    for (int d = 0; d < cube->dim; d++) cube->border[corner][d] = 0.5 + watershed->border[d][cube->index[corner]];
  Divide(cube, 0, corners - 1, 1, (LfPoint){0});
  for (int giver = 0; giver < corners; giver++) {
    const double U = field->U[cube->index[giver]], U_of_cell = field->U_of_cells[cube->index[giver]];
    double total = 0;
    for (int taker = 0; taker < corners; taker++) total += cube->share[giver][taker];
    for (int taker = 0; taker < corners; taker++) {
      const int from = cube->basin[giver], to = cube->basin[taker];
      if (from == to || !LfCanDrainTo(&minimum[to], U)) continue;
      const double part = cube->share[giver][taker] / total * cube->size / corners;
      mass[from] -= part * exp(minimum[from].U - U_of_cell);
      mass[to] += part * exp(minimum[to].U - U_of_cell);
    }
  }
}

static bool HasWeight(const LfBasinField *field, const LfMinimum *minimum, const Cube *cube)
{
  double lowest_corner = INFINITY, highest_minimum = -INFINITY;

  for (int corner = 0; corner < 1 << cube->dim; corner++) {
    lowest_corner = fmin(lowest_corner, field->U[cube->index[corner]]);
    highest_minimum = fmax(highest_minimum, minimum[cube->basin[corner]].U);
  }
  return lowest_corner < highest_minimum + NEGLIGIBLE_RISE;
}

static void ShareCutCubes(const LfBasinField *field, const LfWatershed *watershed, const LfMinimum *minimum,
                          double *mass)
{
  const LfMesh *mesh = field->mesh;
  LfBlock lowest = mesh->owned;
  Cube cube = {0};

  for (int d = 0; d < mesh->grid.dim; d++) lowest.lo[d] -= lowest.lo[d] == mesh->open.lo[d];
  LfForEachCell (cell, mesh, &lowest)
    if (FindCut(mesh, watershed, &cell, &cube) && HasWeight(field, minimum, &cube))
      ShareCube(field, watershed, minimum, &cube, mass);
}

PetscErrorCode LfWeighBasins(const LfBasinField *field, const LfStencil *stencil, LfLandscape *landscape)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = field->mesh;
  LfMinimum *minimum = landscape->minimum;
  LfWatershed watershed;

  /* In units of the density at each minimum, so that no height can underflow it. */
  double *mass = LfArenaTake(&arena, (size_t)landscape->minima, sizeof(double));
  PetscCall(LfArenaCheckAll(mesh->comm, &arena));
  PetscCall(LfWatershedFind(field, stencil, landscape, &arena, &watershed));
  LfForEachCell (cell, mesh, &mesh->owned) {
    const int m = watershed.basin[cell.index];
    const double rise = m == LF_NO_BASIN ? INFINITY : field->U[cell.index] - minimum[m].U;
    if (rise < NEGLIGIBLE_RISE + (m == LF_NO_BASIN ? 0 : minimum[m].roughness))
      mass[m] += exp(minimum[m].U - field->U_of_cells[cell.index]);
  }
  if (watershed.border[0]) ShareCutCubes(field, &watershed, minimum, mass);
  PetscCall(LfReduce(mesh->comm, MPI_SUM, landscape->minima, mass));
  for (int m = 0; m < landscape->minima; m++) minimum[m].ln_mass = log(mass[m]) - minimum[m].U;
  return PETSC_SUCCESS;
}
