#include "solvers/discretisation/end_rows.h"

enum { REACH = LF_ROW_REACH, FIRST_END = LF_ROW_CELLS };

/* The cells that an upwind difference takes against the drift, by the number that lie ahead of it before a surface, or
   before a wall; and those that it takes ahead, by the number that lie behind. With these no mode grows, whatever the
   Peclet number and wherever the surface cuts its link. */
static const int BEHIND_BEFORE_SURFACE[REACH] = {2, 2, 3, 3}, BEHIND_BEFORE_WALL[REACH] = {0, 0, 1, 2};
static const int AHEAD[REACH + 1] = {3, 3, 3, 4, 4};

/* One side of a cell's line. */
typedef struct {
  int cells; /* that it may use */
  enum { OPEN, SURFACE, WALL } end;
  double distance; /* to the end */
  int last;        /* the cell whose link crosses the surface */
  bool exact;      /* the end calls for a row */
} Side;

typedef struct {
  const LfMesh *mesh;
  const LfStencil *stencil;
  const LfSurfaces *surfaces;
  const bool *exact;
  LfEndRows *rows;
  double *nearest; /* a field: the least fraction of a cell's links that a surface leaves, or 1 */

  /* For one direction, down and up. */
  int direction, offset;
  double *fraction[2]; /* fields; zero where no surface cuts the link */
  double *share[2];    /* a field for each target */
} Finder;

/* The nodes of a polynomial beside the cell itself, which is at 0. */
typedef struct {
  int count, slot[LF_ROW_SLOTS];
  double place[LF_ROW_SLOTS];
  int wall; /* the node at which it has no slope, or -1 */
} Nodes;

static void AddNode(Nodes *nodes, int slot, double place)
{
  nodes->slot[nodes->count] = slot;
  nodes->place[nodes->count++] = place;
}

static void AddSide(Nodes *nodes, const Side *sides, int up, int cells, bool with_end)
{
  const int sense = up ? 1 : -1;

  for (int k = 1; k <= PetscMin(cells, sides[up].cells); k++) AddNode(nodes, REACH + sense * k, sense * k);
  if (!with_end || sides[up].end == OPEN || (sides[up].end == WALL && nodes->wall >= 0)) return;
  if (sides[up].end == WALL) nodes->wall = nodes->count;
  AddNode(nodes, FIRST_END + up, sense * sides[up].distance);
}

/* The slope at 0 of the polynomial that is 1 at one node, and zero at the others and at 0. */
static double SlopeWeight(int count, const double *place, int node)
{
  double above = 1, below = place[node];

  for (int k = 0; k < count; k++) {
    above *= k == node ? 1 : place[k];
    below *= k == node ? 1 : place[k] - place[node];
  }
  return above / below;
}

/* Replaces the value at the wall by the one that leaves the polynomial no slope there. */
static void FoldWall(const Nodes *nodes, double *row)
{
  const int wall = nodes->wall;
  const double amount = row[nodes->slot[wall]];
  double place[LF_ROW_SLOTS] = {0}, slope[LF_ROW_SLOTS], total = 0;

  for (int k = 0; k < nodes->count; k++) place[k] = (k == wall ? 0 : nodes->place[k]) - nodes->place[wall];
  for (int k = 0; k < nodes->count; k++) total += slope[k] = SlopeWeight(nodes->count, place, k);
  for (int k = 0; k < nodes->count; k++) row[k == wall ? REACH : nodes->slot[k]] += amount * slope[k] / total;
  row[nodes->slot[wall]] = 0;
}

/* Fills rows of zeros. `second` may be NULL. */
static void Differentiate(const Nodes *nodes, double *first, double *second)
{
  double reciprocals = 0;

  for (int k = 0; k < nodes->count; k++) reciprocals += 1 / nodes->place[k];
  for (int k = 0; k < nodes->count; k++) {
    const int slot = nodes->slot[k];
    first[REACH] -= first[slot] = SlopeWeight(nodes->count, nodes->place, k);
    if (second) second[REACH] -= second[slot] = -2 * first[slot] * (reciprocals - 1 / nodes->place[k]);
  }
  if (nodes->wall >= 0) FoldWall(nodes, first);
  if (nodes->wall >= 0 && second) FoldWall(nodes, second);
}

/* For a drift towards the side `up`. An end behind it says nothing of what lies ahead. */
static void DifferentiateUpwind(const Side *sides, int up, double *row)
{
  const Side *ahead = &sides[up];
  const int behind = ahead->end == OPEN   ? REACH - 1
                     : ahead->end == WALL ? BEHIND_BEFORE_WALL[ahead->cells]
                                          : BEHIND_BEFORE_SURFACE[ahead->cells];
  Nodes nodes = {.wall = -1};

  AddSide(&nodes, sides, up, AHEAD[sides[!up].cells], ahead->end == SURFACE);
  AddSide(&nodes, sides, !up, behind, false);
  Differentiate(&nodes, row, NULL);
}

/* The wall through which a cell's link leaves the box, or -1. */
static int WallAhead(const LfMesh *mesh, const int *at, const int *step, int steps)
{
  for (int d = 0; d < mesh->grid.dim; d++) {
    const int there = at[d] + steps * step[d];
    if (there < mesh->open.lo[d] || there >= mesh->open.hi[d]) return 2 * d + (there > at[d]);
  }
  return -1;
}

/* A cell that hangs on this line's surface is passed over. */
static Side Walk(const Finder *finder, const LfCell *cell, int up)
{
  const int *step = finder->stencil->step[2 * finder->direction + !up];

  for (int k = 0;; k++) {
    const int here = cell->index + (up ? k : -k) * finder->offset;
    const double fraction = finder->fraction[up][here];
    const int usable = k && fraction > 0 && fraction < LF_HANGING_DEPTH ? k - 1 : k;
    if (usable == REACH) return (Side){.cells = REACH};
    if (fraction > 0) return (Side){usable, SURFACE, k + fraction, here, true};
    const int wall = WallAhead(finder->mesh, cell->at, step, k + 1);
    if (wall >= 0) return (Side){k, WALL, k + 0.5, here, finder->exact[wall]};
  }
}

static double *TakeShares(const Finder *finder)
{
  return LfArenaTake(&finder->rows->arena, (size_t)finder->surfaces->targets, sizeof(double));
}

static double ShareAt(const Finder *finder, int up, int target, int cell)
{
  return finder->share[up][(ptrdiff_t)target * finder->mesh->field_size + cell];
}

static void AddRow(const Finder *finder, const LfCell *cell, const Side *sides)
{
  LfEndRows *rows = finder->rows;
  LfEndRow *grown = LfArenaExtend(&rows->arena, rows->row, rows->count, sizeof *grown);
  Nodes nodes = {.wall = -1};

  if (!grown) return;
  LfEndRow *row = &(rows->row = grown)[rows->count++];
  *row = (LfEndRow){finder->direction, .spread = {cell->index, finder->offset, .to_target = TakeShares(finder)}};
  for (int up = 0; up < 2; up++) {
    double *share = sides[up].end == SURFACE ? TakeShares(finder) : NULL;
    for (int t = 0; t < finder->surfaces->targets && share; t++) share[t] = ShareAt(finder, up, t, sides[up].last);
    row->share[up] = share;
    AddSide(&nodes, sides, up, REACH, true);
    if (finder->direction < finder->mesh->grid.dim) DifferentiateUpwind(sides, up, row->upwind[up]);
  }
  Differentiate(&nodes, row->first, row->second);
}

static void AddHanger(const Finder *finder, const LfCell *cell, const Side *sides)
{
  LfEndRows *rows = finder->rows;
  LfSpread *grown = LfArenaExtend(&rows->arena, rows->hanger, rows->hanging, sizeof *grown);
  Nodes nodes = {.wall = -1};

  if (!grown) return;
  LfSpread *hanger = &(rows->hanger = grown)[rows->hanging++];
  *hanger = (LfSpread){cell->index, finder->offset, .to_target = TakeShares(finder)};
  for (int up = 0, sense = -1; up < 2; up++, sense += 2) {
    for (int k = sense; abs(k) <= sides[up].cells; k += sense)
      if (finder->nearest[cell->index + k * finder->offset] >= LF_HANGING_DEPTH) AddNode(&nodes, REACH + k, k);
    if (sides[up].end == SURFACE) AddNode(&nodes, FIRST_END + up, sense * sides[up].distance);
  }
  for (int k = 0; k < nodes.count; k++) {
    const double weight = LfLagrangeWeight(nodes.count, nodes.place, k, 0);
    const int up = nodes.slot[k] - FIRST_END;
    if (up < 0) hanger->to_cell[nodes.slot[k]] = weight;
    for (int t = 0; t < finder->surfaces->targets && up >= 0 && hanger->to_target; t++)
      hanger->to_target[t] += weight * ShareAt(finder, up, t, sides[up].last);
  }
}

static double ShareOf(const LfCutLink *crossing, int target)
{
  LfCutLink unit = *crossing;

  unit.rate = 1;
  return LfCutLinkRateTo(&unit, target);
}

/* Lays out the crossings of a direction as fields, so that each rank sees those of its ghost cells too. */
static PetscErrorCode TurnTo(Finder *finder, int direction)
{
  const LfMesh *mesh = finder->mesh;
  const LfSurfaces *surfaces = finder->surfaces;
  const ptrdiff_t size = mesh->field_size;

  finder->direction = direction;
  finder->offset = LfMeshOffset(mesh, finder->stencil->step[(ptrdiff_t)2 * direction]);
  for (int up = 0; up < 2 && surfaces->targets; up++) {
    memset(finder->fraction[up], 0, sizeof(double) * size);
    for (const LfCutLink *cut = surfaces->crossing; cut < surfaces->crossing + surfaces->crossings; cut++) {
      if (cut->link != 2 * direction + !up) continue;
      finder->fraction[up][cut->cell.index] = cut->fraction;
      for (int t = 0; t < surfaces->targets; t++) finder->share[up][t * size + cut->cell.index] = ShareOf(cut, t);
    }
    PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, finder->fraction[up]));
    for (int t = 0; t < surfaces->targets; t++)
      PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, finder->share[up] + t * size));
  }
  return PETSC_SUCCESS;
}

/* A cell hangs on the first direction in which it is nearest to a surface. It then counts as on the surface itself. */
static void AddRowsAlong(const Finder *finder)
{
  LfForEachCell (cell, finder->mesh, &finder->mesh->owned) {
    const int i = cell.index;
    double *nearest = &finder->nearest[i];
    if (finder->rows->open[i] == 0 || *nearest == 0) continue;
    const Side sides[] = {Walk(finder, &cell, 0), Walk(finder, &cell, 1)};
    if (*nearest >= LF_HANGING_DEPTH) {
      if (sides[0].exact || sides[1].exact) AddRow(finder, &cell, sides);
    } else if (*nearest == finder->fraction[0][i] || *nearest == finder->fraction[1][i]) {
      AddHanger(finder, &cell, sides);
      *nearest = 0;
    }
  }
}

static PetscErrorCode MarkCells(const Finder *finder)
{
  const LfMesh *mesh = finder->mesh;
  const LfSurfaces *surfaces = finder->surfaces;

  LfForEachCell (cell, mesh, &mesh->owned) {
    finder->rows->open[cell.index] = !surfaces->targets || surfaces->inside[cell.ordinal] == LF_NO_TARGET;
    finder->nearest[cell.index] = 1;
  }
  for (const LfCutLink *cut = surfaces->crossing; cut < surfaces->crossing + surfaces->crossings; cut++)
    finder->nearest[cut->cell.index] = fmin(finder->nearest[cut->cell.index], cut->fraction);
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, finder->nearest));
  return LfMeshUpdateGhosts(mesh, MPI_DOUBLE, finder->rows->open);
}

PetscErrorCode LfEndRowsFind(const LfMesh *mesh, const LfStencil *stencil, const LfSurfaces *surfaces,
                             const bool *exact, LfEndRows *rows)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  Finder finder = {mesh, stencil, surfaces, exact, rows, .direction = 0};
  const size_t size = (size_t)mesh->field_size;
  const bool any = surfaces->targets || memchr(exact, true, 2 * (size_t)mesh->grid.dim);

  LfEndRowsRelease(rows);
  *rows = (LfEndRows){0};
  for (int up = 0; up < 2 && any; up++) {
    finder.fraction[up] = LfArenaTake(&scratch, size, sizeof(double));
    finder.share[up] = LfArenaTake(&scratch, size * surfaces->targets, sizeof(double));
  }
  PetscCall(LfAllocateAll(mesh->comm, &scratch, size, &finder.nearest));
  PetscCall(LfAllocateAll(mesh->comm, &rows->arena, size, &rows->open));
  PetscCall(MarkCells(&finder));
  for (int direction = 0; direction < stencil->directions && any; direction++) {
    PetscCall(TurnTo(&finder, direction));
    AddRowsAlong(&finder);
  }
  return LfArenaCheckAll(mesh->comm, &rows->arena);
}

void LfEndRowsRelease(LfEndRows *rows)
{
  LfArenaRelease(&rows->arena);
}
