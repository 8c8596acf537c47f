#include "solvers/linear/elimination/dissection.h"

/* Blocks of up to this many cells are eliminated as one dense front. */
enum { LEAF_CELLS = 8 };

/* All that a plan depends on: the block's extent, and how many layers of cells lie on each side, up to the reach. */
typedef struct {
  int extent[LF_MAX_DIM], below[LF_MAX_DIM], above[LF_MAX_DIM];
} Shape;

typedef struct Known {
  Shape shape;
  LfPlan plan;
  struct Known *next;
} Known;

typedef struct {
  const LfChain *chain;
  LfArena *arena;
  Known *known;
  int *place; /* a field: for the cells of the front under construction their place in it plus one, elsewhere zero */
} Planner;

void LfNeedsAddFront(LfNeeds *needs, const LfFront *front)
{
  const double p = front->pivots, b = LfFrontBoundary(front);

  needs->triangles += LfTriangleSize(front);
  needs->panel = PetscMax(needs->panel, LfPanelSize(front));
  needs->front = PetscMax(needs->front, front->size);
  needs->flops += 2 * p * (b * b + p * b + p * p / 3);
}

static Shape ShapeOf(const LfChain *chain, const LfBlock *block)
{
  Shape shape;

  for (int d = 0; d < LF_MAX_DIM; d++) {
    shape.extent[d] = LfBlockExtent(block, d);
    shape.below[d] = PetscMin(chain->stencil.reach[d], block->lo[d] - chain->mesh->open.lo[d]);
    shape.above[d] = PetscMin(chain->stencil.reach[d], chain->mesh->open.hi[d] - block->hi[d]);
  }
  return shape;
}

/* Cuts the block in two by the smallest slab that no link crosses. Returns false for a leaf. */
static bool Bisect(const LfStencil *stencil, const LfBlock *block, LfBlock *separator, LfBlock *halves)
{
  double longest = 0;
  int axis = -1;

  *separator = halves[0] = halves[1] = *block;
  for (int d = 0; d < LF_MAX_DIM && LfBlockSize(block) > LEAF_CELLS; d++) {
    if (LfBlockExtent(block, d) < stencil->reach[d] + 2) continue;
    const double length = (double)LfBlockExtent(block, d) / stencil->reach[d];
    if (length >= longest) {
      longest = length;
      axis = d;
    }
  }
  if (axis < 0) return false;
  separator->lo[axis] += (LfBlockExtent(block, axis) - stencil->reach[axis]) / 2;
  separator->hi[axis] = separator->lo[axis] + stencil->reach[axis];
  halves[0].hi[axis] = separator->lo[axis];
  halves[1].lo[axis] = separator->hi[axis];
  return true;
}

static bool Touches(const LfStencil *stencil, const LfBlock *block, const int *at)
{
  for (int link = 0; link < stencil->links; link++)
    if (LfBlockReaches(block, at, stencil->step[link])) return true;
  return false;
}

/* Lists the cells linked to the block, one face, edge or corner at a time: a child's faces are then stretches of its
   parent's. */
static int ListNeighbours(const LfChain *chain, const LfBlock *block, const LfBlock *surround, int origin, int *cells)
{
  int count = 0;

  for (int code = 0; code < 27; code++) {
    LfBlock zone;
    for (int d = 0, digits = code; d < LF_MAX_DIM; d++, digits /= 3) {
      const int edges[] = {surround->lo[d], block->lo[d], block->hi[d], surround->hi[d]};
      zone.lo[d] = edges[digits % 3];
      zone.hi[d] = edges[digits % 3 + 1];
    }
    if (LfBlockContains(block, zone.lo) && LfBlockSize(&zone)) continue;
    LfForEachCell (cell, chain->mesh, &zone)
      if (Touches(&chain->stencil, block, cell.at)) cells[count++] = cell.index - origin;
  }
  return count;
}

static PetscErrorCode ListCells(Planner *planner, const LfBlock *block, const LfBlock *separator, LfPlan *plan)
{
  const LfMesh *mesh = planner->chain->mesh;
  const LfBlock surround = LfBlockOverlap(LfBlockGrown(*block, planner->chain->stencil.reach), &mesh->open);
  const int origin = LfMeshIndex(mesh, block->lo), pivots = LfBlockSize(separator);

  PetscCall(LfAllocate(planner->arena, pivots + LfBlockSize(&surround) - LfBlockSize(block), &plan->cell));
  LfForEachCell (cell, mesh, separator) plan->cell[cell.ordinal] = cell.index - origin;
  plan->front.pivots = pivots;
  plan->front.size = pivots + ListNeighbours(planner->chain, block, &surround, origin, plan->cell + pivots);
  return PETSC_SUCCESS;
}

/* A link enters the front in which the first of its two cells is eliminated. `place` starts at the block's origin. */
static PetscErrorCode ListEntries(Planner *planner, const int *place, LfPlan *plan)
{
  const LfChain *chain = planner->chain;
  const ptrdiff_t width = LfChainWidth(chain);
  const int links = chain->stencil.links;
  LfFront *front = &plan->front;

  PetscCall(LfAllocate(planner->arena, front->pivots * (2 * links + 1), &front->entry));
  for (int k = 0; k < front->pivots; k++) {
    const ptrdiff_t row = k * LfRowStride(front->size), cell = plan->cell[k];
    for (int link = 0; link < links; link++) {
      const ptrdiff_t neighbour = cell + chain->offset[link], column = place[neighbour] - 1;
      if (column <= k) continue;
      front->entry[front->entries++] = (LfFrontEntry){row + column, cell * width + link};
      front->entry[front->entries++] =
          (LfFrontEntry){LfPanelSize(front) + row + column, neighbour * width + (link ^ 1)};
    }
    front->entry[front->entries++] = (LfFrontEntry){row + front->size, cell * width + links};
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode EmbedChild(Planner *planner, const int *place, int which, LfPlan *plan)
{
  const LfPlan *child = plan->child[which];
  const int size = LfFrontBoundary(&child->front), *boundary = child->cell + child->front.pivots;
  int *places;

  PetscCall(LfAllocate(planner->arena, size + 1, &places));
  for (int i = 0; i < size; i++) places[i] = place[plan->child_origin[which] + boundary[i]] - 1;
  return LfFrontAdopt(&plan->front, size, places, planner->arena);
}

static void CountNeeds(LfPlan *plan)
{
  LfNeeds *needs = &plan->needs;
  ptrdiff_t waiting = 0;

  for (int c = 0; c < plan->front.children; c++) {
    const LfNeeds *child = &plan->child[c]->needs;
    needs->triangles += child->triangles;
    needs->flops += child->flops;
    needs->panel = PetscMax(needs->panel, child->panel);
    needs->front = PetscMax(needs->front, child->front);
    needs->stack = PetscMax(needs->stack, waiting + child->stack);
    waiting += LfUpdateSize(plan->front.child[c].size);
  }
  needs->stack = PetscMax(needs->stack, waiting + LfUpdateSize(LfFrontBoundary(&plan->front)));
  LfNeedsAddFront(needs, &plan->front);
}

static PetscErrorCode FindPlan(Planner *planner, const LfBlock *block, const LfPlan **plan);

static PetscErrorCode MakePlan(Planner *planner, const LfBlock *block, LfPlan *plan)
{
  const LfMesh *mesh = planner->chain->mesh;
  const int origin = LfMeshIndex(mesh, block->lo);
  int *place = planner->place + origin;
  LfBlock separator, halves[2];
  const int children = Bisect(&planner->chain->stencil, block, &separator, halves) ? 2 : 0;

  for (int c = 0; c < children; c++) {
    PetscCall(FindPlan(planner, &halves[c], &plan->child[c]));
    plan->child_origin[c] = LfMeshIndex(mesh, halves[c].lo) - origin;
  }
  PetscCall(ListCells(planner, block, &separator, plan));
  for (int i = 0; i < plan->front.size; i++) place[plan->cell[i]] = i + 1;
  PetscCall(ListEntries(planner, place, plan));
  for (int c = 0; c < children; c++) PetscCall(EmbedChild(planner, place, c, plan));
  for (int i = 0; i < plan->front.size; i++) place[plan->cell[i]] = 0;
  CountNeeds(plan);
  return PETSC_SUCCESS;
}

static PetscErrorCode FindPlan(Planner *planner, const LfBlock *block, const LfPlan **plan)
{
  const Shape shape = ShapeOf(planner->chain, block);
  Known *known = planner->known;

  while (known && memcmp(&known->shape, &shape, sizeof shape) != 0) known = known->next;
  if (!known) {
    PetscCall(LfAllocate(planner->arena, 1, &known));
    known->shape = shape;
    known->next = planner->known;
    planner->known = known;
    PetscCall(MakePlan(planner, block, &known->plan));
  }
  *plan = &known->plan;
  return PETSC_SUCCESS;
}

PetscErrorCode LfDissect(const LfChain *chain, const LfBlock *block, LfArena *arena, const LfPlan **plan)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  Planner planner = {.chain = chain, .arena = arena};

  PetscCall(LfAllocate(&scratch, chain->mesh->field_size, &planner.place));
  return FindPlan(&planner, block, plan);
}

/* Follows the dissection level by level, with the mean sizes of each level's fronts. */
LfDissectionBytes LfDissectionMemory(const LfGrid *grid, const LfStencil *stencil)
{
  double pieces[LF_MAX_DIM] = {1, 1, 1}, triangles = 0, one_of_each = 0, largest = 0;

  for (int level = 0; LfGridSize(grid) >= ldexp(2, level); level++) {
    const double fronts = ldexp(1, level);
    double face[LF_MAX_DIM] = {0}, boundary = 0;
    int axis = 0;
    for (int d = 0; d < PetscMin(grid->dim, LF_MAX_DIM); d++) {
      face[d] = LfGridSize(grid) / fronts / (grid->cells[d] / pieces[d]) * stencil->reach[d];
      boundary += 2 * face[d] * (1 - !grid->periodic[d] / pieces[d]);
      if (face[d] <= face[axis]) axis = d;
    }
    triangles += fronts * face[axis] * (boundary + face[axis] / 2);
    one_of_each += face[axis] * (boundary + face[axis] / 2);
    largest = fmax(largest, face[axis] + boundary);
    pieces[axis] *= 2;
  }
  const double work = 4 * largest * largest;
  return (LfDissectionBytes){sizeof(double) * (triangles + work), sizeof(double) * (one_of_each + work)};
}
