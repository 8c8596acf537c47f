/* Builds the levels. Each has aggregates of the rows before it; or, once a rank has too few rows to be worth their
   messages, the same rows on fewer ranks. So aggregates come to cross the ranks' borders, and the coarsest level is as
   small on a thousand ranks as on one. */
#include "solvers/linear/multigrid/multigrid.h"

/* A level that keeps more than this share of the rows has not coarsened. */
static const double STAGNANT = 0.9;

/* Rows of the coarsest level: what is aimed for, and the most that can be held. */
enum { FEW_ROWS = 150, MAX_ROWS = 16000 };

/* A sweep over this many rows takes about as long as an exchange of ghosts. */
enum { ROWS_WORTH_A_RANK = 400 };

/* What goes with the newest level, to make the next. */
typedef struct {
  LfMultigrid *multigrid;
  LfArena arena;
  float *strength;  /* of each entry's tie */
  int *basin;       /* of each row */
  int used, stride; /* of the first `used` ranks, every stride-th has rows */
} Builder;

static void ReleaseBuilder(Builder *builder)
{
  LfArenaRelease(&builder->arena);
}

static LfLevel *Newest(const Builder *builder)
{
  return &builder->multigrid->level[builder->multigrid->levels - 1];
}

static PetscErrorCode AllocateLevel(LfMultigrid *multigrid)
{
  const int l = multigrid->levels++;
  LfLevel *level = &multigrid->level[l];
  LfArena *arena = &multigrid->arena;
  const size_t rows = (size_t)level->coupling.rows, columns = rows + level->coupling.ghosts;

  level->share = LfArenaTake(arena, (size_t)LfCouplingEntries(&level->coupling), sizeof(double));
  level->ln_weight = LfArenaTake(arena, rows, sizeof(double));
  level->restriction = LfArenaTake(arena, rows, sizeof(double));
  level->b = LfArenaTake(arena, rows, sizeof(double));
  level->y = LfArenaTake(arena, columns, sizeof(double));
  if (l > 0) {
    level->extent[0] = level->coupling.rows;
    level->extent[1] = level->extent[2] = 1;
    multigrid->work[l] = LfArenaTake(arena, columns, sizeof(double));
  }
  return LfArenaCheckAll(multigrid->comm, arena);
}

/* The rates both ways together, relative to the fastest cell's so that a float holds them. */
static void MeasureTies(const LfChain *chain, const LfMultigrid *multigrid, float *strength)
{
  const LfCoupling *coupling = &multigrid->level[0].coupling;
  double fastest = 0;

  LfForEachCell (cell, chain->mesh, &chain->mesh->owned) fastest = fmax(fastest, LfChainExitRate(chain, cell.index));
  LfForEachCell (cell, chain->mesh, &chain->mesh->owned)
    LfForEachCoupled (e, coupling, cell.ordinal) {
      const int link = multigrid->link[e];
      strength[e] =
          (float)((LfChainRates(chain, cell.index)[link] + *LfChainRateInto(chain, cell.index, link)) / fastest +
                  1e-30);
    }
}

/* Rows with different labels never share an aggregate, on whichever ranks they are now. */
static PetscErrorCode Untie(const LfCoupling *coupling, int *label, float *strength)
{
  PetscCall(LfCouplingShare(coupling, MPI_INT, label));
  for (int row = 0; row < coupling->rows; row++)
    LfForEachCoupled (e, coupling, row)
      if (label[coupling->column[e]] != label[row]) strength[e] = 0;
  return PETSC_SUCCESS;
}

/* A pin can cut the chain in two, as it always does in one variable. An aggregate across it would tie the side that
   nothing reaches to the other, and it would never fall to its value. So each pin has a label of its own. */
static PetscErrorCode BeginTies(const LfChain *chain, const LfPartition *partition, Builder *builder)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfMesh *mesh = chain->mesh;
  const LfCoupling *coupling = &builder->multigrid->level->coupling;
  int *label;

  PetscCall(LfAllocateAll(mesh->comm, &builder->arena, LfCouplingEntries(coupling), &builder->strength));
  PetscCall(LfAllocateAll(mesh->comm, &builder->arena, coupling->rows, &builder->basin));
  PetscCall(LfAllocateAll(mesh->comm, &scratch, coupling->rows + coupling->ghosts, &label));
  MeasureTies(chain, builder->multigrid, builder->strength);
  for (int row = 0; row < coupling->rows && partition->basins; row++)
    label[row] = builder->basin[row] = partition->basin[row];
  for (int p = 0; p < partition->pins; p++)
    if (LfBlockContains(&mesh->owned, partition->pin[p]))
      label[LfBlockOrdinal(&mesh->owned, partition->pin[p])] = -1 - p;
  return Untie(coupling, label, builder->strength);
}

static PetscErrorCode AddAggregates(Builder *builder)
{
  LfMultigrid *multigrid = builder->multigrid;
  LfLevel *fine = Newest(builder), *coarse = fine + 1;
  int *basin;

  PetscCall(LfAggregate(multigrid->comm, &fine->coupling, builder->strength, &multigrid->arena, &fine->contraction,
                        &coarse->coupling));
  PetscCall(LfAllocateAll(multigrid->comm, &multigrid->arena, coarse->coupling.rows, &basin));
  for (int row = 0; row < fine->coupling.rows; row++)
    if (fine->contraction.parent[row] != LF_DROPPED) basin[fine->contraction.parent[row]] = builder->basin[row];
  builder->basin = basin;
  return AllocateLevel(multigrid);
}

static PetscErrorCode AddMerged(Builder *builder, int stride)
{
  LfMultigrid *multigrid = builder->multigrid;
  LfLevel *spread = Newest(builder), *merged = spread + 1;
  float *strength;
  int *basin;

  PetscCall(LfMergerCreate(multigrid->comm, &spread->coupling, stride, &multigrid->arena, &spread->merger,
                           &merged->coupling));
  PetscCall(LfAllocateAll(multigrid->comm, &builder->arena, LfCouplingEntries(&merged->coupling), &strength));
  PetscCall(LfAllocateAll(multigrid->comm, &multigrid->arena, merged->coupling.rows, &basin));
  PetscCall(LfMerge(spread->merger.entries, MPI_FLOAT, builder->strength, strength));
  PetscCall(LfMerge(spread->merger.rows, MPI_INT, builder->basin, basin));
  builder->strength = strength;
  builder->basin = basin;
  builder->stride = stride;
  return AllocateLevel(multigrid);
}

static int Holders(const Builder *builder, int stride)
{
  return (builder->used + stride - 1) / stride;
}

/* Onto as many ranks as the rows are worth, but no more than `most`. */
static PetscErrorCode MergeIfDue(Builder *builder, int most)
{
  const double worth = fmax(fmin((double)Newest(builder)->coupling.total / ROWS_WORTH_A_RANK, most), 1);
  int stride = builder->stride;

  while (Holders(builder, stride) > worth) stride *= 2;
  return stride > builder->stride ? AddMerged(builder, stride) : PETSC_SUCCESS;
}

/* Aggregates end at the ranks' borders, so a level that has not coarsened may still do so on fewer ranks. */
static PetscErrorCode Coarsen(Builder *builder)
{
  for (bool last = false; !last;) {
    const double before = (double)Newest(builder)->coupling.total;
    const int holders = Holders(builder, builder->stride);
    PetscCall(AddAggregates(builder));
    const double rows = (double)Newest(builder)->coupling.total;
    const bool stagnant = rows >= STAGNANT * before;
    last = rows <= FEW_ROWS || (stagnant && holders == 1) || builder->multigrid->levels + 3 > LF_MAX_LEVELS;
    PetscCall(MergeIfDue(builder, last ? 1 : stagnant ? holders / 2 : holders));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfMultigridCreate(const LfChain *chain, const LfPartition *partition, LfMultigrid *multigrid)
{
  const LfMesh *mesh = chain->mesh;
  LfScoped(ReleaseBuilder)
      Builder builder = {multigrid, .used = mesh->ranks[0] * mesh->ranks[1] * mesh->ranks[2], .stride = 1};
  LfLevel *finest = multigrid->level;

  multigrid->comm = mesh->comm;
  PetscCall(LfCouplingOfChain(chain, &multigrid->arena, &finest->coupling, &multigrid->link));
  for (int d = 0; d < LF_MAX_DIM; d++) finest->extent[d] = LfBlockExtent(&mesh->owned, d);
  PetscCall(BeginTies(chain, partition, &builder));
  PetscCall(AllocateLevel(multigrid));
  PetscCall(Coarsen(&builder));

  const LfCoupling *last = &Newest(&builder)->coupling;
  PetscCheck(last->total <= MAX_ROWS, mesh->comm, PETSC_ERR_NOT_CONVERGED,
             "multigrid cannot coarsen this mesh below %" PetscInt_FMT " unknowns; use -pc_type positive", last->total);
  multigrid->coarsest = (LfCoarsest){Newest(&builder), NULL, partition->basins, builder.basin};
  return LfAllocateAll(mesh->comm, &multigrid->arena, (size_t)last->rows * last->rows, &multigrid->coarsest.factors);
}

void LfMultigridRelease(LfMultigrid *multigrid)
{
  for (LfLevel *level = multigrid->level; level < multigrid->level + LF_MAX_LEVELS; level++) {
    LfCouplingRelease(&level->coupling);
    LfMergerRelease(&level->merger);
  }
  LfArenaRelease(&multigrid->arena);
}
