/* Walks the dissection tree: up to factor and to spread the right-hand sides, down to substitute. */
#include "solvers/linear/elimination/elimination.h"

#include "support/cache.h"
#include "support/catch_error.h"

enum { QUAD = sizeof(LfQuad) / sizeof(double) };

typedef struct {
  const LfElimination *elimination;
  bool factoring;
  LfSide first, second; /* the sides that the way up and the way down use */
  ptrdiff_t stored;     /* the length of the triangles of all fronts before the present one */
  LfFrontWork work;
  double *stack[2]; /* the two ends of one array: a front's update goes on one, and its children's on the other */
  double *updates[LF_MAX_JOINS + 1], *incoming; /* of the separators' fronts */

  int count;                        /* of vectors, each with four systems */
  LfQuad *fields;                   /* the right-hand sides, which become the solutions */
  LfQuad *values[LF_MAX_JOINS + 1]; /* the same on the separators' fronts */
  LfQuad *scratch;                  /* and on any other front, or in a message */
} Walk;

static void FactorAndStore(const Walk *walk, const LfFront *front, const double *const *children, const double *rates,
                           double *update)
{
  LfFrontFactor(front, children, rates, &walk->work, update);
  for (LfSide side = LF_OUT; side <= LF_IN; side++)
    if (walk->elimination->triangles[side])
      LfFrontPack(front, LfFrontPanel(front, walk->work.panels, side),
                  walk->elimination->triangles[side] + walk->stored);
}

static void Spread(Walk *walk, const LfFront *front, LfQuad *values)
{
  const LfTriangle triangle = walk->factoring
                                  ? LfFrontPanel(front, walk->work.panels, walk->first)
                                  : LfFrontPacked(front, walk->elimination->triangles[walk->first] + walk->stored);
  LfFrontSpread(front, triangle, walk->first, walk->count, values);
  walk->stored += LfTriangleSize(front);
}

static void Substitute(Walk *walk, const LfFront *front, LfQuad *values)
{
  walk->stored -= LfTriangleSize(front);
  LfFrontSubstitute(front, LfFrontPacked(front, walk->elimination->triangles[walk->second] + walk->stored),
                    walk->second, walk->count, values);
}

static LfQuad *Field(const Walk *walk, ptrdiff_t which)
{
  return walk->fields + which * walk->elimination->chain->mesh->field_size;
}

LF_VECTORISED static void Gather(const Walk *walk, const int *cells, int origin, int size, LfQuad *values)
{
  for (ptrdiff_t v = 0; v < walk->count; v++) {
    const LfQuad *field = Field(walk, v) + origin;
    for (int i = 0; i < size; i++) values[v * size + i] = field[cells[i]];
  }
}

/* Writes back the first `changed` cells. */
LF_VECTORISED static void Scatter(const Walk *walk, const int *cells, int origin, int size, int changed,
                                  const LfQuad *values)
{
  for (ptrdiff_t v = 0; v < walk->count; v++) {
    LfQuad *field = Field(walk, v) + origin;
    for (int i = 0; i < changed; i++) field[cells[i]] = values[v * size + i];
  }
}

static double *Push(Walk *walk, int end, ptrdiff_t size)
{
  return end ? walk->stack[1] -= size : (walk->stack[0] += size) - size;
}

/* Returns the front's update, on the given end of the stack. */
static double *AscendInterior(Walk *walk, const LfPlan *plan, int origin, int end)
{
  const LfFront *front = &plan->front;
  double *other_end = walk->stack[!end], *update = NULL;
  const double *children[2] = {0};

  for (int c = 0; c < front->children; c++)
    children[c] = AscendInterior(walk, plan->child[c], origin + plan->child_origin[c], !end);
  if (walk->factoring) {
    update = Push(walk, end, LfUpdateSize(LfFrontBoundary(front)));
    FactorAndStore(walk, front, children, LfChainRates(walk->elimination->chain, origin), update);
    walk->stack[!end] = other_end;
  }
  Gather(walk, plan->cell, origin, front->size, walk->scratch);
  Spread(walk, front, walk->scratch);
  Scatter(walk, plan->cell, origin, front->size, front->size, walk->scratch);
  return update;
}

static void DescendInterior(Walk *walk, const LfPlan *plan, int origin)
{
  const LfFront *front = &plan->front;

  Gather(walk, plan->cell, origin, front->size, walk->scratch);
  Substitute(walk, front, walk->scratch);
  Scatter(walk, plan->cell, origin, front->size, front->pivots, walk->scratch);
  for (int c = front->children - 1; c >= 0; c--) DescendInterior(walk, plan->child[c], origin + plan->child_origin[c]);
}

static PetscErrorCode Send(const Walk *walk, int rank, ptrdiff_t count, const void *data)
{
  const LfElimination *elimination = walk->elimination;
  PetscCallMPI(MPI_Send(data, (int)count, MPI_DOUBLE, rank, elimination->tag, elimination->chain->mesh->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode Receive(const Walk *walk, int rank, ptrdiff_t count, void *data)
{
  MPI_Comm comm = walk->elimination->chain->mesh->comm;
  PetscCallMPI(MPI_Recv(data, (int)count, MPI_DOUBLE, rank, walk->elimination->tag, comm, MPI_STATUS_IGNORE));
  return PETSC_SUCCESS;
}

typedef enum { TO_SCRATCH, FROM_SCRATCH } Way;

/* Moves the boundary part of the values of the separator front before a join. */
static void MoveBoundary(const Walk *walk, int join, Way way)
{
  const LfFront *front = LfSeparatorsFrontBefore(&walk->elimination->separators, join);
  const int size = LfFrontBoundary(front);

  for (ptrdiff_t v = 0; v < walk->count; v++) {
    LfQuad *part = walk->values[join] + v * front->size + front->pivots, *scratch = walk->scratch + v * size;
    memcpy(way == TO_SCRATCH ? scratch : part, way == TO_SCRATCH ? part : scratch, sizeof(LfQuad) * size);
  }
}

/* Adds a child's values to a join's, or picks them out of it. */
static void MoveChild(const Walk *walk, int join, int which, Way way)
{
  const LfFront *front = &walk->elimination->separators.join[join];
  const LfEmbedding *child = &front->child[which];

  for (ptrdiff_t v = 0; v < walk->count; v++)
    for (int i = 0; i < child->size; i++) {
      LfQuad *value = &walk->values[join + 1][v * front->size + child->place[i]];
      if (way == TO_SCRATCH)
        walk->scratch[v * child->size + i] = *value;
      else
        *value += walk->scratch[v * child->size + i];
    }
}

static PetscErrorCode AscendJoin(Walk *walk, int join)
{
  const LfSeparators *separators = &walk->elimination->separators;
  const LfFront *front = &separators->join[join];

  if (walk->factoring) {
    PetscCall(Receive(walk, separators->partner[join], LfUpdateSize(front->child[1].size), walk->incoming));
    FactorAndStore(walk, front, (const double *[]){walk->updates[join], walk->incoming}, NULL, walk->updates[join + 1]);
  }
  MoveBoundary(walk, join, TO_SCRATCH);
  MoveChild(walk, join, 0, FROM_SCRATCH);
  PetscCall(
      Receive(walk, separators->partner[join], (ptrdiff_t)QUAD * walk->count * front->child[1].size, walk->scratch));
  MoveChild(walk, join, 1, FROM_SCRATCH);
  Spread(walk, front, walk->values[join + 1]);
  return PETSC_SUCCESS;
}

static PetscErrorCode DescendJoin(Walk *walk, int join)
{
  const LfSeparators *separators = &walk->elimination->separators;
  const LfFront *front = &separators->join[join];

  Substitute(walk, front, walk->values[join + 1]);
  MoveChild(walk, join, 1, TO_SCRATCH);
  PetscCall(Send(walk, separators->partner[join], (ptrdiff_t)QUAD * walk->count * front->child[1].size, walk->scratch));
  MoveChild(walk, join, 0, TO_SCRATCH);
  MoveBoundary(walk, join, FROM_SCRATCH);
  return PETSC_SUCCESS;
}

/* Hands this rank's last update and right-hand sides to its parent, and waits for the solutions there. */
static PetscErrorCode ConsultParent(Walk *walk)
{
  const LfSeparators *separators = &walk->elimination->separators;
  const int size = LfFrontBoundary(LfSeparatorsFrontBefore(separators, separators->joins));

  if (walk->factoring) PetscCall(Send(walk, separators->parent, LfUpdateSize(size), walk->updates[separators->joins]));
  MoveBoundary(walk, separators->joins, TO_SCRATCH);
  PetscCall(Send(walk, separators->parent, (ptrdiff_t)QUAD * walk->count * size, walk->scratch));
  PetscCall(Receive(walk, separators->parent, (ptrdiff_t)QUAD * walk->count * size, walk->scratch));
  MoveBoundary(walk, separators->joins, FROM_SCRATCH);
  return PETSC_SUCCESS;
}

typedef enum { FROM_FIELDS, TO_FIELDS } Transfer;

/* What has reached a cell's images counts for the cell, and they all get its solution. */
static void MoveSeparatorCells(const Walk *walk, Transfer transfer)
{
  const LfSeparators *separators = &walk->elimination->separators;

  for (ptrdiff_t v = 0; v < walk->count; v++)
    for (int i = 0; i < separators->copies; i++) {
      LfQuad *value = &walk->values[0][v * separators->own.size + separators->place[i]],
             *copy = Field(walk, v) + separators->cell[i];
      if (transfer == FROM_FIELDS)
        *value += *copy;
      else
        *copy = *value;
    }
}

static PetscErrorCode SolveSeparators(Walk *walk, const double *interior_update)
{
  const LfSeparators *separators = &walk->elimination->separators;

  if (walk->factoring) {
    LfFrontFactor(&separators->own, &interior_update, NULL, &walk->work, walk->updates[0]);
    for (const LfFrontEntry *entry = separators->entry; entry < separators->entry + separators->entries; entry++)
      walk->updates[0][entry->target] += walk->elimination->chain->rates[entry->source];
  }
  MoveSeparatorCells(walk, FROM_FIELDS);
  for (int join = 0; join < separators->joins; join++) PetscCall(AscendJoin(walk, join));
  if (separators->parent != LF_NO_RANK) PetscCall(ConsultParent(walk));
  for (int join = separators->joins - 1; join >= 0; join--) PetscCall(DescendJoin(walk, join));
  MoveSeparatorCells(walk, TO_FIELDS);
  return PETSC_SUCCESS;
}

/* With a margin at both ends, for the kernels that read whole vectors. */
static double *Numbers(LfArena *arena, ptrdiff_t count)
{
  double *numbers = LfArenaTake(arena, (size_t)count + LF_LANES + LF_OVERREAD, sizeof(double));
  return numbers ? numbers + LF_LANES : NULL;
}

static LfQuad *Quads(LfArena *arena, ptrdiff_t count)
{
  return LfArenaTake(arena, (size_t)count, sizeof(LfQuad));
}

/* All memory is taken before the first message, so that a rank that runs out cannot leave another waiting. */
static PetscErrorCode Prepare(LfElimination *elimination, bool cache, LfArena *arena, Walk *walk)
{
  const LfNeeds *needs = &elimination->needs;
  const LfSeparators *separators = &elimination->separators;
  const ptrdiff_t count = walk->count;

  walk->fields = Quads(arena, count * elimination->chain->mesh->field_size);
  walk->scratch = Quads(arena, count * needs->front);
  for (int join = 0; join <= separators->joins; join++) {
    const LfFront *front = LfSeparatorsFrontBefore(separators, join);
    walk->values[join] = Quads(arena, count * front->size);
    if (walk->factoring) walk->updates[join] = Numbers(arena, LfUpdateSize(LfFrontBoundary(front)));
  }
  if (walk->factoring) {
    /* The stack is free again by the time that updates arrive from other ranks. */
    walk->stack[0] = walk->incoming = Numbers(arena, needs->stack);
    walk->stack[1] = walk->stack[0] ? walk->stack[0] + needs->stack : NULL;
    walk->work.panels = Numbers(arena, 2 * needs->panel);
    walk->work.embedding = Numbers(arena, LfEmbeddingWorkSize(needs->front));
    if (LfMultiplyWorkSize() && !elimination->use_blas) walk->work.multiply = Numbers(arena, LfMultiplyWorkSize());
    elimination->triangles[walk->second] = Numbers(&elimination->factor_arena, needs->triangles);
    if (cache) elimination->triangles[walk->first] = Numbers(&elimination->factor_arena, needs->triangles);
  }
  arena->exhausted |= elimination->factor_arena.exhausted;
  return LfArenaCheckAll(elimination->chain->mesh->comm, arena);
}

/* The right-hand sides go to the fields, and the solutions come from them. */
static void MoveSystems(const Walk *walk, const LfSystems *systems, Transfer transfer)
{
  const LfMesh *mesh = walk->elimination->chain->mesh;
  const int length = LfBlockExtent(&mesh->owned, 0);

  LfForEachRow (row, mesh, &mesh->owned)
    for (int s = 0; s < systems->count; s++) {
      const double *b = systems->b + s * systems->b_stride + row.ordinal;
      double *x = systems->x + s * systems->x_stride + row.ordinal;
      LfQuad *field = Field(walk, s / QUAD) + row.index;
      if (transfer == TO_FIELDS)
        for (int i = 0; i < length; i++) field[i][s % QUAD] = b[i];
      else
        for (int i = 0; i < length; i++) x[i] = field[i][s % QUAD];
    }
}

static PetscErrorCode Solve(LfElimination *elimination, LfEquation equation, const LfSystems *systems, bool cache)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Walk walk = {.elimination = elimination, .count = (systems->count + QUAD - 1) / QUAD};
  const LfMesh *mesh = elimination->chain->mesh;
  const int origin = LfMeshIndex(mesh, mesh->owned.lo);

  walk.factoring = !elimination->triangles[LF_OUT];
  walk.first = equation == LF_FORWARD ? LF_OUT : LF_IN;
  walk.second = equation == LF_FORWARD ? LF_IN : LF_OUT;
  PetscCall(Prepare(elimination, cache, &arena, &walk));
  if (LfMeshIsIdle(mesh)) return PETSC_SUCCESS;
  MoveSystems(&walk, systems, TO_FIELDS);
  PetscCall(SolveSeparators(&walk, AscendInterior(&walk, elimination->interior, origin, 0)));
  DescendInterior(&walk, elimination->interior, origin);
  MoveSystems(&walk, systems, FROM_FIELDS);
  return PetscLogFlops(walk.factoring * elimination->needs.flops +
                       4.0 * systems->count * (double)elimination->needs.triangles);
}

PetscErrorCode LfEliminationSolve(LfElimination *elimination, LfEquation equation, const LfSystems *systems)
{
  const PetscErrorCode code = Solve(elimination, equation, systems, true);
  if (code) LfEliminationForget(elimination);
  return code;
}

PetscErrorCode LfEliminationSolveOnce(LfElimination *elimination, LfEquation equation, const LfSystems *systems)
{
  const PetscErrorCode code = Solve(elimination, equation, systems, false);
  LfEliminationForget(elimination);
  return code;
}

static PetscErrorCode PlanInterior(const LfChain *chain, LfElimination *elimination)
{
  const LfBlock interior = LfSeparatorsInterior(chain->mesh);
  struct {
    LfMeshShape shape;
    int step[LF_MAX_LINKS][LF_MAX_DIM];
  } key = {.shape = LfShapeOfMesh(chain->mesh)};
  LfCacheEntry *kept;

  memcpy(key.step, chain->stencil.step, sizeof *key.step * chain->stencil.links);
  PetscCall(LfCacheFind(chain->mesh->cache, "symbolic analysis", &key, sizeof key, &kept));
  if (kept && kept->content)
    elimination->interior = kept->content;
  else
    PetscCall(LfDissect(chain, &interior, kept ? &kept->arena : &elimination->plan_arena, &elimination->interior));
  if (kept) kept->content = (void *)elimination->interior;
  return PETSC_SUCCESS;
}

/* A rank that has no memory for its plan must not leave the others waiting at the separators. */
static PetscErrorCode PlanAllInteriors(const LfChain *chain, LfElimination *elimination)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};

  PetscCall(LfErrorCatcherBegin(PETSC_COMM_SELF, &catcher));
  if (!LfMeshIsIdle(chain->mesh)) (void)PlanInterior(chain, elimination);
  LfErrorCatcherEnd(&catcher);
  return LfFailTogether(chain->mesh->comm, PETSC_ERR_MEM, catcher.error.text);
}

/* Gives the length of the largest update that this rank will receive. */
static PetscErrorCode PlanSeparators(const LfChain *chain, LfElimination *elimination, double *largest_message)
{
  const LfSeparators *separators = &elimination->separators;
  LfNeeds *needs = &elimination->needs;

  PetscCall(LfSeparatorsPlan(chain, elimination->interior, elimination->tag, &elimination->plan_arena,
                             &elimination->separators));
  *needs = elimination->interior->needs;
  LfNeedsAddFront(needs, &separators->own);
  for (int join = 0; join < separators->joins; join++) {
    const ptrdiff_t incoming = LfUpdateSize(separators->join[join].child[1].size);
    LfNeedsAddFront(needs, &separators->join[join]);
    needs->stack = PetscMax(needs->stack, incoming);
    *largest_message = fmax(*largest_message, (double)incoming);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfEliminationPlan(const LfChain *chain, LfElimination *elimination)
{
  double largest_message = 0;

  elimination->chain = chain;
  elimination->needs = (LfNeeds){0};
  elimination->separators = (LfSeparators){0};
  PetscCall(PetscCommGetNewTag(chain->mesh->comm, &elimination->tag));
  PetscCall(PlanAllInteriors(chain, elimination));
  if (!LfMeshIsIdle(chain->mesh)) PetscCall(PlanSeparators(chain, elimination, &largest_message));
  PetscCall(LfReduce(chain->mesh->comm, MPI_MAX, 1, &largest_message));
  LfRequire(largest_message <= INT_MAX, chain->mesh->comm, "the mesh is too large for direct elimination");
  return PETSC_SUCCESS;
}

void LfEliminationForget(LfElimination *elimination)
{
  LfArenaRelease(&elimination->factor_arena);
  elimination->triangles[LF_OUT] = elimination->triangles[LF_IN] = NULL;
}

void LfEliminationRelease(LfElimination *elimination)
{
  LfEliminationForget(elimination);
  LfArenaRelease(&elimination->plan_arena);
}
