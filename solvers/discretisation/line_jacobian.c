#include "solvers/discretisation/line_jacobian.h"

#include "support/simd.h"

/* A cell's colour depends only on its place along one axis. */
typedef struct {
  const LfMesh *mesh;
  int axis, step, cells, colours;
  int *colour; /* of each place */
} Colouring;

/* The colour so many steps on; -1 beyond a wall. */
static int ColourAt(const Colouring *colouring, int place, int steps)
{
  const int cells = colouring->cells, there = place + steps * colouring->step;

  if (colouring->mesh->grid.periodic[colouring->axis]) return colouring->colour[(there % cells + cells) % cells];
  return there >= 0 && there < cells ? colouring->colour[there] : -1;
}

/* Each place takes the first colour that is free. A periodic axis needs a few more where it closes. */
static PetscErrorCode Colour(const LfMesh *mesh, const int *step, LfArena *arena, Colouring *colouring)
{
  int axis = -1;

  for (int d = 0; d < mesh->grid.dim; d++)
    if (step[d] && (axis < 0 || !mesh->grid.periodic[d])) axis = d;
  axis = PetscMax(axis, 0);
  *colouring = (Colouring){mesh, axis, step[axis], .cells = mesh->all.hi[axis]};
  PetscCall(LfAllocate(arena, colouring->cells, &colouring->colour));
  for (int place = 0; place < colouring->cells; place++) colouring->colour[place] = -1;
  for (int place = 0; place < colouring->cells; place++) {
    unsigned taken = 0;
    for (int steps = -2 * LF_LINE_REACH; steps <= 2 * LF_LINE_REACH; steps++)
      if (ColourAt(colouring, place, steps) >= 0) taken |= 1U << ColourAt(colouring, place, steps);
    colouring->colour[place] = __builtin_ctz(~taken);
    colouring->colours = PetscMax(colouring->colours, colouring->colour[place] + 1);
  }
  return PETSC_SUCCESS;
}

/* The band of each place's rows that holds their column of one colour; NULL if they have none. */
static void FindBands(const Colouring *colouring, int colour, double *const *band, double **of_place)
{
  for (int place = 0; place < colouring->cells; place++) {
    of_place[place] = NULL;
    for (int steps = -LF_LINE_REACH; steps <= LF_LINE_REACH; steps++)
      if (ColourAt(colouring, place, steps) == colour) of_place[place] = band[LF_LINE_REACH + steps];
  }
}

static PetscErrorCode Probe(const Colouring *colouring, int colour, const double *probes, double *probe)
{
  const LfMesh *mesh = colouring->mesh;
  const int along_row = colouring->axis == 0;

  LfForEachRow (row, mesh, &mesh->owned) {
    const int *own = colouring->colour + row.at[colouring->axis];
    for (ptrdiff_t i = 0, length = LfBlockExtent(&mesh->owned, 0); i < length; i++)
      probe[row.index + i] = own[i * along_row] == colour ? probes[row.index + i] : 0;
  }
  return LfMeshUpdateGhosts(mesh, MPI_DOUBLE, probe);
}

static void Record(const Colouring *colouring, double *const *of_place, const double *usual, const double *probed)
{
  const LfMesh *mesh = colouring->mesh;
  const int along_row = colouring->axis == 0;

  LfForEachRow (row, mesh, &mesh->owned) {
    double *const *band = of_place + row.at[colouring->axis];
    for (ptrdiff_t i = 0, length = LfBlockExtent(&mesh->owned, 0); i < length; i++)
      if (band[i * along_row]) band[i * along_row][row.index + i] = probed[row.index + i] - usual[row.index + i];
  }
}

static PetscErrorCode FillDirection(const LfLineJacobian *jacobian, LfLineFunction function, const void *context,
                                    int direction, const double *probes, double *probe)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = jacobian->chain->mesh;
  double *usual = jacobian->work[0], *probed = jacobian->work[1], **of_place;
  Colouring colouring;

  PetscCall(Colour(mesh, jacobian->chain->stencil.step[(ptrdiff_t)2 * direction], &arena, &colouring));
  PetscCall(LfAllocate(&arena, colouring.cells, &of_place));
  PetscCall(PetscArrayzero(usual, mesh->field_size));
  PetscCall(function(context, direction, NULL, usual));
  for (int colour = 0; colour < colouring.colours; colour++) {
    PetscCall(Probe(&colouring, colour, probes, probe));
    PetscCall(PetscArrayzero(probed, mesh->field_size));
    PetscCall(function(context, direction, probe, probed));
    FindBands(&colouring, colour, jacobian->band[direction], of_place);
    Record(&colouring, of_place, usual, probed);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfLineJacobianCreate(const LfChain *chain, LfLineFunction function, const void *context,
                                    const double *probes, LfArena *arena, LfLineJacobian *jacobian)
{
  const LfMesh *mesh = chain->mesh;
  const int directions = chain->stencil.directions;
  double *field;

  PetscCall(LfAllocateAll(mesh->comm, arena, (size_t)(directions * LF_LINE_WIDTH + 3) * mesh->field_size, &field));
  *jacobian = (LfLineJacobian){.chain = chain};
  for (int w = 0; w < 2; w++, field += mesh->field_size) jacobian->work[w] = field;
  for (int b = 0; b < directions * LF_LINE_WIDTH; b++, field += mesh->field_size)
    jacobian->band[b / LF_LINE_WIDTH][b % LF_LINE_WIDTH] = field;
  for (int direction = 0; direction < directions; direction++)
    PetscCall(FillDirection(jacobian, function, context, direction, probes, field));
  /* From now on they must be zero beyond the walls. */
  return PetscArrayzero(jacobian->work[0], 2 * (size_t)mesh->field_size);
}

/* Over the owned cells: to = from + band * weight. */
LF_VECTORISED static void Accumulate(const LfMesh *mesh, const double *from, const double *band, const double *weight,
                                     double *to)
{
  const int length = LfBlockExtent(&mesh->owned, 0);

  LfForEachRow (row, mesh, &mesh->owned) {
#pragma omp simd
    for (int i = row.index; i < row.index + length; i++)
      to[i] = (from ? from[i] : 0) + (band ? band[i] : 1) * weight[i];
  }
}

/* The ghost cells reach one step. So the terms are handed on from cell to cell, the farthest first, as in Horner's
 * rule.
 */
static PetscErrorCode AddSide(const LfLineJacobian *jacobian, int link, const double *weight, double *image)
{
  const LfMesh *mesh = jacobian->chain->mesh;
  const double *arriving = NULL;

  for (int steps = LF_LINE_REACH; steps > 0; steps--) {
    double *leaving = jacobian->work[steps % 2];
    Accumulate(mesh, arriving, jacobian->band[link / 2][LF_LINE_REACH + (link % 2 ? -steps : steps)], weight, leaving);
    PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, leaving));
    arriving = leaving - jacobian->chain->offset[link];
  }
  Accumulate(mesh, image, NULL, arriving, image);
  return PETSC_SUCCESS;
}

PetscErrorCode LfLineJacobianAddTransposed(const LfLineJacobian *jacobian, const double *weight, double *image)
{
  const LfChain *chain = jacobian->chain;

  for (int direction = 0; direction < chain->stencil.directions; direction++)
    Accumulate(chain->mesh, image, jacobian->band[direction][LF_LINE_REACH], weight, image);
  for (int link = 0; link < chain->stencil.links; link++) PetscCall(AddSide(jacobian, link, weight, image));
  return PETSC_SUCCESS;
}
