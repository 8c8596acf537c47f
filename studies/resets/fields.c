#include "studies/resets/fields.h"

#include "support/dense.h"

/* By dimension: the fewest cells along an axis of the fields. */
static const int FEWEST_CELLS[] = {0, 1024, 160, 48};

LfGrid LfResetFieldGrid(const LfResetSetup *setup, const LfGrid *grid)
{
  LfGrid saved = LfFrameHull(&setup->frame, grid);

  for (int d = 0; d < saved.dim && !setup->study.grid[0]; d++)
    saved.cells[d] = PetscMax(saved.cells[d], FEWEST_CELLS[saved.dim]);
  return saved;
}

/* A walk over the pieces into which a grid's cells cut an element. */
typedef struct Walk {
  const LfCircuit *circuit;
  const LfGrid *grid;
  void (*visit)(const struct Walk *walk, ptrdiff_t cell, const double *integral);
  const double *from;
  double *to;
  ptrdiff_t stride;

  int order[LF_MAX_DIM]; /* an axis that slants comes last */
  LfElement element;
  LfPoint middle; /* of the piece */
  int at[LF_MAX_DIM];
  double integral[LF_MAX_DIM][LF_NODES]; /* of each cubic, over the piece */
} Walk;

static void VisitPiece(const Walk *walk)
{
  const LfBlock cells = LfGridBlock(walk->grid);
  double integral[LF_ELEMENT_NODES] = {1};

  for (int d = 0, filled = 1; d < walk->grid->dim; d++, filled *= LF_NODES)
    for (int k = LF_NODES - 1; k >= 0; k--)
      for (int i = 0; i < filled; i++) integral[k * filled + i] = walk->integral[d][k] * integral[i];
  walk->visit(walk, LfBlockOrdinal(&cells, walk->at), integral);
}

/* Gauss's rule of two points. */
static void IntegrateCubics(double lo, double hi, double width, double *integral)
{
  const double middle = (lo + hi) / 2 / width, half = (hi - lo) / width / sqrt(12);

  for (int k = 0; k < LF_NODES; k++)
    integral[k] = (hi - lo) / 2 *
                  (LfLagrangeWeight(LF_NODES, LF_NODE_PLACE, k, middle - half) +
                   LfLagrangeWeight(LF_NODES, LF_NODE_PLACE, k, middle + half));
}

static void CutAlong(Walk *walk, int depth)
{
  const LfGrid *grid = walk->grid;
  const int d = walk->order[depth];
  const double width = walk->element.width[d], cell = LfGridWidth(grid, d);

  walk->middle.x[d] = walk->element.lo[d];
  const double start = LfPlaceInModel(walk->circuit->domain, walk->middle).x[d] - grid->lo[d];
  for (int i = (int)fmax(start / cell, 0); i < grid->cells[d] && i * cell < start + width; i++) {
    const double lo = fmax(i * cell - start, 0), hi = fmin((i + 1) * cell - start, width);
    walk->at[d] = i;
    walk->middle.x[d] = walk->element.lo[d] + (lo + hi) / 2;
    IntegrateCubics(lo, hi, width, walk->integral[d]);
    if (depth + 1 < PetscMin(grid->dim, LF_MAX_DIM))
      CutAlong(walk, depth + 1);
    else
      VisitPiece(walk);
  }
}

static void WalkAll(Walk *walk)
{
  const LfMeshFrame *frame = walk->circuit->domain->frame;
  const int dim = walk->grid->dim;
  int last = 0;

  for (int a = 0; a < dim && frame; a++)
    for (int b = 0; b < dim; b++)
      if (a != b && frame->to_model.entry[a][b] != 0) last = a;
  for (int depth = 0; depth < dim; depth++) walk->order[depth] = (last + 1 + depth) % dim;
  for (int e = 0; e < walk->circuit->mesh.elements; e++) {
    walk->element = LfElementOf(&walk->circuit->mesh, e);
    CutAlong(walk, 0);
  }
}

static double CellVolume(const LfGrid *grid)
{
  double volume = 1;

  for (int d = 0; d < grid->dim; d++) volume *= LfGridWidth(grid, d);
  return volume;
}

static void AddToCell(const Walk *walk, ptrdiff_t cell, const double *integral)
{
  const ptrdiff_t nodes = walk->circuit->mesh.nodes;
  walk->to[cell * walk->stride] +=
      LfDot((int)nodes, integral, walk->from + walk->element.index * nodes) / CellVolume(walk->grid);
}

static void AddToNodes(const Walk *walk, ptrdiff_t cell, const double *integral)
{
  const int nodes = walk->circuit->mesh.nodes;
  for (int i = 0; i < nodes; i++) walk->to[walk->element.index * nodes + i] += integral[i] * walk->from[cell];
}

void LfAddCellMeans(const LfCircuit *circuit, const double *nodal, const LfGrid *grid, ptrdiff_t stride, double *means)
{
  WalkAll(&(Walk){.circuit = circuit, .grid = grid, .visit = AddToCell, .from = nodal, .to = means, .stride = stride});
}

void LfAddNodeMasses(const LfCircuit *circuit, const LfGrid *grid, const double *means, double *masses)
{
  WalkAll(&(Walk){.circuit = circuit, .grid = grid, .visit = AddToNodes, .from = means, .to = masses});
}

double LfClipDensity(const LfGrid *grid, double *density)
{
  const ptrdiff_t cells = (ptrdiff_t)LfGridSize(grid);
  double positive = DBL_MIN, negative = 0;

  for (ptrdiff_t i = 0; i < cells; i++) *(density[i] > 0 ? &positive : &negative) += fabs(density[i]);
  for (ptrdiff_t i = 0; i < cells; i++) density[i] = fmax(density[i], 0) * fmax(1 - negative / positive, 0);
  return negative / positive;
}

void LfResetResultSetGrid(LfResult result, const LfGrid *grid)
{
  LfResultOwnSlab(result, grid);
  for (int d = 0; d < grid->dim; d++) LfValueSetNumber(result->document, LfFormat("grid/%d", d).text, grid->cells[d]);
}

PetscErrorCode LfAddWholeField(LfResult result, const char *name, const char *unit, bool vector, const double *whole)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfBlock all = LfGridBlock(&result->grid);
  const ptrdiff_t components = vector ? result->grid.dim : 1, count = components * LfBlockSize(&all);
  double *copy, *own;

  PetscCall(LfAllocateAll(result->comm, &arena, count, &copy));
  if (!result->rank) memcpy(copy, whole, sizeof(double) * count);
  PetscCallMPI(MPI_Bcast(copy, (int)count, MPI_DOUBLE, 0, result->comm));
  PetscCall(LfResultAddField(result, name, unit, vector, &own));
  if (LfBlockSize(&result->owned))
    memcpy(own, copy + components * LfBlockOrdinal(&all, result->owned.lo),
           sizeof(double) * components * LfBlockSize(&result->owned));
  return PETSC_SUCCESS;
}

PetscErrorCode LfAddLandscapeOfDensity(LfResult result, double least)
{
  const double *P = LfResultFindField(result, "P")->data;
  double *U, peak = 0, masked = 0;

  PetscCall(LfResultAddField(result, "U", "1", false, &U));
  for (int i = 0; i < LfBlockSize(&result->owned); i++) peak = fmax(peak, P[i]);
  PetscCall(LfReduce(result->comm, MPI_MAX, 1, &peak));
  for (int i = 0; i < LfBlockSize(&result->owned); i++) {
    U[i] = P[i] > least * peak ? log(peak / P[i]) : NAN;
    masked += isnan(U[i]);
  }
  PetscCall(LfReduce(result->comm, MPI_SUM, 1, &masked));
  LfValueAsDetail(LfValueAddNumber(result->document, "masked_cells", masked));
  return PETSC_SUCCESS;
}
