#include "solvers/linear/multigrid/multigrid.h"

/* A level that keeps more than this share of the rows has not coarsened, and is the last. */
static const double STAGNANT = 0.9;

/* Rows of the coarsest level: what is aimed for beside two for each rank, and the most that can be held. */
enum { FEW_ROWS = 150, MAX_ROWS = 16000 };

/* Aggregates make the coarse diffusion too fast, and so its corrections too small. Choosing this factor by the least
   residual, as the K-cycle does, stalls where the drift is strong. */
static const double OVERCORRECTION = 1.35;

/* One cycle changes nothing by more than this factor, so that products of three factors are in range. */
static const double LARGEST_FACTOR = 1e70;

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

/* A pin can cut the chain in two, as it always does in one variable. An aggregate across it would tie the side that
   nothing reaches to the other, and it would never fall to its value. */
static void UntiePin(const LfMesh *mesh, const LfCoupling *coupling, const int *at, float *strength)
{

  if (!LfBlockContains(&mesh->owned, at)) return;
  const int pin = LfBlockOrdinal(&mesh->owned, at);
  LfForEachCoupled (e, coupling, pin) {
    const int other = coupling->column[e];
    strength[e] = 0;
    if (other >= coupling->rows) continue;
    LfForEachCoupled (back, coupling, other)
      if (coupling->column[back] == pin) strength[back] = 0;
  }
}

static void UntieBasins(const LfCoupling *coupling, const int *basin, float *strength)
{
  for (int row = 0; row < coupling->rows; row++)
    LfForEachCoupled (e, coupling, row)
      if (coupling->column[e] < coupling->rows && basin[coupling->column[e]] != basin[row]) strength[e] = 0;
}

static PetscErrorCode LabelCoarsest(const LfPartition *partition, LfMultigrid *multigrid)
{
  LfCoarsest *coarsest = &multigrid->coarsest;
  const LfCoupling *coupling = &coarsest->level->coupling;

  coarsest->basins = partition->basins;
  for (int cell = 0; cell < multigrid->level->coupling.rows; cell++) {
    int row = cell;
    for (int l = 0; l < multigrid->levels - 1 && row != LF_DROPPED; l++)
      row = multigrid->level[l].contraction.parent[row];
    if (row != LF_DROPPED) coarsest->basin[coupling->number[row]] = partition->basin[cell];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, coarsest->basin, (int)coupling->total, MPI_INT, MPI_MAX, multigrid->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode LfMultigridCreate(const LfChain *chain, const LfPartition *partition, LfMultigrid *multigrid)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  MPI_Comm comm = multigrid->comm = chain->mesh->comm;
  LfLevel *level = multigrid->level;
  const int ranks = LfRanks(comm);

  PetscCall(LfCouplingOfChain(chain, &multigrid->arena, &level->coupling, &multigrid->link));
  float *strength = LfArenaTake(&scratch, (size_t)LfCouplingEntries(&level->coupling), sizeof(float));
  PetscCall(LfArenaCheckAll(comm, &scratch));
  for (int d = 0; d < LF_MAX_DIM; d++) level->extent[d] = LfBlockExtent(&chain->mesh->owned, d);
  MeasureTies(chain, multigrid, strength);
  for (int p = 0; p < partition->pins; p++) UntiePin(chain->mesh, &level->coupling, partition->pin[p], strength);
  if (partition->basins) UntieBasins(&level->coupling, partition->basin, strength);
  PetscCall(AllocateLevel(multigrid));
  for (bool more = true; more; level++) {
    PetscCall(
        LfAggregate(comm, &level->coupling, strength, &multigrid->arena, &level->contraction, &level[1].coupling));
    PetscCall(AllocateLevel(multigrid));
    const PetscInt rows = level[1].coupling.total;
    more = rows > FEW_ROWS + 2 * ranks && rows < STAGNANT * level->coupling.total && multigrid->levels < LF_MAX_LEVELS;
  }
  PetscCheck(level->coupling.total <= MAX_ROWS, comm, PETSC_ERR_NOT_CONVERGED,
             "multigrid cannot coarsen this mesh below %" PetscInt_FMT
             " unknowns; use fewer ranks, or -pc_type positive",
             level->coupling.total);
  PetscCall(LfCoarsestCreate(comm, level, &multigrid->arena, &multigrid->coarsest));
  return partition->basins ? LabelCoarsest(partition, multigrid) : PETSC_SUCCESS;
}

void LfMultigridRelease(LfMultigrid *multigrid)
{
  for (int l = 0; l < LF_MAX_LEVELS; l++) LfCouplingRelease(&multigrid->level[l].coupling);
  LfArenaRelease(&multigrid->arena);
}

static void FillWithOnes(const LfLevel *level)
{
  for (int row = 0; row < level->coupling.rows; row++) level->y[row] = 1;
}

static void KeepInRange(const LfLevel *level, double largest)
{
  for (double *y = level->y; y < level->y + level->coupling.rows; y++)
    *y = *y < largest ? PetscMax(*y, 1 / largest) : largest;
}

/* Sweeps there and back, between `pairs` pairs of opposite corners of the block. Where the drift is strong, a sweep
   that runs the right way solves the equations in one go. */
static PetscErrorCode SweepPairs(const LfLevel *level, unsigned first, unsigned pairs)
{
  for (unsigned pair = first; pair < first + pairs; pair++) {
    PetscCall(LfLevelSweep(level, 2 * pair, level->b, level->y));
    PetscCall(LfLevelSweep(level, 2 * pair ^ LF_ALL_REVERSED, level->b, level->y));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfMultigridSpread(const LfMultigrid *multigrid)
{
  const LfLevel *level = multigrid->level;

  memset(level->y, 0, sizeof(double) * level->coupling.rows);
  PetscCall(SweepPairs(level, 0, LF_SWEEP_ORDERS / 2));
  KeepInRange(level, 1e300);
  return PETSC_SUCCESS;
}

static PetscErrorCode Relax(const LfLevel *level, int l, bool after)
{
  PetscCall(l ? SweepPairs(level, 0, 1) : SweepPairs(level, 2 * after, 2));
  KeepInRange(level, LARGEST_FACTOR);
  return PETSC_SUCCESS;
}

static PetscErrorCode Improve(const LfMultigrid *multigrid, int l)
{
  const LfLevel *level = &multigrid->level[l], *coarse = level + 1;

  if (l == multigrid->levels - 1) {
    PetscCall(LfCoarsestFactor(&multigrid->coarsest));
    PetscCall(LfCoarsestSolve(&multigrid->coarsest, level->b, level->y));
    KeepInRange(level, LARGEST_FACTOR);
    return LfCoarsestBalance(&multigrid->coarsest);
  }
  FillWithOnes(level);
  PetscCall(Relax(level, l, false));
  for (int visit = 0; visit < (l ? 2 : 1); visit++) {
    PetscCall(LfLevelLump(level, coarse));
    PetscCall(Improve(multigrid, l + 1));
    for (int row = 0; row < coarse->coupling.rows; row++) coarse->y[row] = pow(coarse->y[row], OVERCORRECTION);
    for (int row = 0; row < level->coupling.rows; row++)
      if (level->contraction.parent[row] != LF_DROPPED) level->y[row] *= coarse->y[level->contraction.parent[row]];
    PetscCall(Relax(level, l, true));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfMultigridImprove(const LfMultigrid *multigrid)
{
  return Improve(multigrid, 0);
}

PetscErrorCode LfMultigridLinearise(const LfMultigrid *multigrid)
{
  for (const LfLevel *level = multigrid->level; level < multigrid->level + multigrid->levels - 1; level++) {
    FillWithOnes(level);
    PetscCall(LfLevelLump(level, level + 1));
  }
  return LfCoarsestFactor(&multigrid->coarsest);
}

static PetscErrorCode Cycle(const LfMultigrid *multigrid, int l, const double *b, double *y);

/* Solves a coarse level for its b, by two cycles. */
static PetscErrorCode SolveCoarse(const LfMultigrid *multigrid, int l)
{
  const LfLevel *level = &multigrid->level[l];
  const int rows = level->coupling.rows;
  double *work = multigrid->work[l];

  if (l == multigrid->levels - 1) return LfCoarsestSolve(&multigrid->coarsest, level->b, level->y);
  PetscCall(Cycle(multigrid, l, level->b, level->y));
  PetscCall(LfLevelMultiply(level, level->y, work));
  for (int i = 0; i < rows; i++) level->b[i] -= work[i];
  PetscCall(Cycle(multigrid, l, level->b, work));
  for (int i = 0; i < rows; i++) level->y[i] = OVERCORRECTION * (level->y[i] + work[i]);
  return PETSC_SUCCESS;
}

static PetscErrorCode Cycle(const LfMultigrid *multigrid, int l, const double *b, double *y)
{
  const LfLevel *level = &multigrid->level[l], *coarse = level + 1;

  PetscCall(LfLevelDescend(level, b, y, coarse));
  PetscCall(SolveCoarse(multigrid, l + 1));
  for (int row = 0; row < level->coupling.rows; row++)
    if (level->contraction.parent[row] != LF_DROPPED) y[row] += coarse->y[level->contraction.parent[row]];
  return LfLevelSweep(level, LF_ALL_REVERSED, b, y);
}

PetscErrorCode LfMultigridApply(const LfMultigrid *multigrid, const double *b)
{
  return Cycle(multigrid, 0, b, multigrid->level[0].y);
}
