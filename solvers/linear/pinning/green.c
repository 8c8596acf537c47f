#include "solvers/linear/pinning/green.h"

#include "solvers/linear/ksp.h"
#include "support/simd.h"

/* Each jump ends the shifted chain with this chance, which is just above rounding: its equations are then never
 * singular. */
static const double SHIFT = 1e-13;

/* Each pin costs a right-hand side, so of many attractors only a few get one unless the rest turn out to need it. */
enum { FIRST_PINS = 8 };

/* The iteration finds traps one by one, and a coarse mesh for a stiff model can have hundreds. */
enum { FEW_TRAPS = 3 };

/* exp(-708) underflows; the difference is for the sum of all that is lost to underflow. */
static const double RANGE_OF_DOUBLE = 680, RANGE_OF_DEEPENING = 600;

/* If one walker starts in every cell, no cell may be visited more often than this before all have stopped. The count
   bounds both the condition number and the growth of underflow errors. */
static double MostVisits(const LfMesh *mesh, bool strict)
{
  const int longest = PetscMax(mesh->all.hi[0], PetscMax(mesh->all.hi[1], mesh->all.hi[2]));
  return strict ? LfGridSize(&mesh->grid) * fmax(1e4, 10.0 * longest) : 1e25;
}

typedef struct {
  double visits; /* infinite if the solve broke down */
  int at[LF_MAX_DIM];
  double slowest_exit;
} Trap;

/* No cell counts as left more slowly than at `least_rate`. */
static PetscErrorCode FindTrap(const LfChain *chain, const double *occupation, double least_rate, Trap *trap)
{
  const LfMesh *mesh = chain->mesh;
  double most = 0, slowest = INFINITY, number = 0;

  LfForEachCell (cell, mesh, &mesh->owned) {
    const double exit_rate = LfChainExitRate(chain, cell.index);
    const double visits = fabs(occupation[cell.ordinal]) * PetscMax(exit_rate, least_rate);
    if (!(visits <= most)) {
      most = isnan(visits) ? INFINITY : visits;
      number = (double)LfMeshNumber(mesh, cell.at);
    }
    slowest = PetscMin(slowest, exit_rate);
  }
  trap->visits = most;
  trap->slowest_exit = slowest;
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &trap->visits));
  PetscCall(LfReduce(mesh->comm, MPI_MIN, 1, &trap->slowest_exit));
  if (most < trap->visits) number = INFINITY;
  PetscCall(LfReduce(mesh->comm, MPI_MIN, 1, &number));
  LfMeshCellOfNumber(mesh, (int64_t)number, trap->at);
  return PETSC_SUCCESS;
}

static PetscErrorCode CopyChain(const LfChain *chain, LfArena *arena, LfChain *copy)
{
  PetscCall(LfChainCreate(chain->mesh, &chain->stencil, arena, copy));
  memcpy(copy->rates, chain->rates, sizeof(double) * chain->mesh->field_size * LfChainWidth(chain));
  return PETSC_SUCCESS;
}

/* Finds the basin where most walkers gather, however deep it is, by letting them die slowly. It is their deaths
   that count: a dead end is visited only once. */
static PetscErrorCode SearchForTrap(const LfChain *chain, Trap *trap)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = chain->mesh;
  const int rows = LfBlockSize(&mesh->owned);
  double *vectors, fastest = 0;
  LfChain shifted;

  PetscCall(CopyChain(chain, &arena, &shifted));
  PetscCall(LfAllocateAll(mesh->comm, &arena, 2 * rows, &vectors));
  LfForEachCell (cell, mesh, &mesh->owned) fastest = fmax(fastest, LfChainExitRate(chain, cell.index));
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &fastest));
  LfForEachCell (cell, mesh, &mesh->owned) {
    *LfChainAbsorption(&shifted, cell.index) += SHIFT * fmax(LfChainExitRate(chain, cell.index), LF_DEAD_END * fastest);
    vectors[cell.ordinal] = 1;
  }
  PetscCall(LfLinearSolve(&shifted, 1, vectors, vectors + rows));
  return FindTrap(&shifted, vectors + rows, LF_DEAD_END * fastest, trap);
}

/* Solves for the Green's functions, and in the same pass for one walker from every cell. */
static PetscErrorCode SolvePinned(LfGreen *green, Trap *trap)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfPins *pins = &green->pins;
  const ptrdiff_t rows = LfBlockSize(&pins->chain->mesh->owned), length = (pins->count + 1) * rows;

  LfArenaRelease(&green->arena);
  double *sources = LfArenaTake(&arena, (size_t)length, sizeof(double));
  green->ln_green = LfArenaTake(&green->arena, (size_t)length + LF_LANES, sizeof(double));
  arena.exhausted |= green->arena.exhausted;
  PetscCall(LfArenaCheckAll(pins->chain->mesh->comm, &arena));
  for (int pin = 0; pin < pins->count; pin++) LfPinsSource(pins, pin, sources + pin * rows);
  for (ptrdiff_t i = length - rows; i < length; i++) sources[i] = 1;
  PetscCall(LfLinearSolve(pins->chain, pins->count + 1, sources, green->ln_green));
  return FindTrap(pins->chain, green->ln_green + length - rows, 0, trap);
}

/* The array must have room for whole lanes. */
LF_VECTORISED static void TakeLogarithms(ptrdiff_t count, double *values)
{
  const ptrdiff_t lanes = (count + LF_LANES - 1) / LF_LANES * LF_LANES;
#pragma omp simd
  for (ptrdiff_t i = 0; i < lanes; i++) {
    const double logarithm = log(values[i] > 1e-307 ? values[i] : 1);
    values[i] = logarithm + (values[i] > 1e-307 ? 0 : -INFINITY);
  }
}

/* A pin inside a target, which no link reaches, would cost a solve for nothing. */
static PetscErrorCode PinAttractors(LfPins *pins, int count, const LfPoint *attractor)
{
  const LfChain *chain = pins->chain;
  const LfMesh *mesh = chain->mesh;

  for (int i = 0; i < count; i++) {
    int at[LF_MAX_DIM];
    double inflow = 0;
    LfMeshLocate(mesh, attractor[i].x, at);
    for (int link = 0; link < chain->stencil.links && LfBlockContains(&mesh->owned, at); link++)
      inflow += *LfChainRateInto(chain, LfMeshIndex(mesh, at), link);
    PetscCall(LfReduce(mesh->comm, MPI_SUM, 1, &inflow));
    if (inflow > 0) (void)LfPinsAdd(pins, at);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode PinTrap(LfPins *pins, const int *at)
{
  PetscCheck(LfPinsAdd(pins, at), pins->chain->mesh->comm, PETSC_ERR_NOT_CONVERGED,
             "the landscape has more than %d deep basins on this mesh, or is too steep for it", pins->count);
  return PETSC_SUCCESS;
}

static PetscErrorCode IteratePinned(LfGreen *green, LfTrap *trap)
{
  const LfPins *pins = &green->pins;
  const ptrdiff_t rows = LfBlockSize(&pins->chain->mesh->owned);

  LfArenaRelease(&green->arena);
  green->ln_green = LfArenaTake(&green->arena, (size_t)(PetscMax(pins->count, 1) * rows) + LF_LANES, sizeof(double));
  PetscCall(LfArenaCheckAll(pins->chain->mesh->comm, &green->arena));
  PetscCall(LfRescaledPartition(&green->iteration, &(LfPartition){.pins = pins->count, .pin = pins->at}));
  if (!pins->count) return LfRescaledSolve(&green->iteration, LF_FORWARD, NULL, green->ln_green, trap);
  for (int pin = 0; pin < pins->count && !trap->found; pin++) {
    double *vector = green->ln_green + pin * rows;
    LfPinsSource(pins, pin, vector);
    PetscCall(LfRescaledSolve(&green->iteration, LF_FORWARD, vector, vector, trap));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Iterate(LfGreen *green, bool may_give_up)
{
  for (int traps = 0;; traps++) {
    LfTrap trap = {0};
    PetscCall(IteratePinned(green, &trap));
    if (!trap.found) break;
    green->gave_up = may_give_up && traps == FEW_TRAPS;
    if (green->gave_up) return PETSC_SUCCESS;
    PetscCall(PinTrap(&green->pins, trap.at));
  }
  green->range = LfRescaledRange(&green->iteration);
  return PETSC_SUCCESS;
}

static PetscErrorCode Eliminate(LfGreen *green, const LfPinHints *hints, bool strict)
{
  LfPins *pins = &green->pins;
  const LfMesh *mesh = pins->chain->mesh;
  Trap trap = {.visits = INFINITY};

  PetscCall(
      PinAttractors(pins, strict ? hints->attractors : PetscMin(hints->attractors, FIRST_PINS), hints->attractor));
  for (;;) {
    const int before = pins->count;
    if (pins->count) PetscCall(SolvePinned(green, &trap));
    if (trap.visits <= MostVisits(mesh, strict)) break;
    PetscCall(PinAttractors(pins, hints->attractors, hints->attractor));
    if (pins->count > before) continue;
    if (trap.visits == INFINITY) PetscCall(SearchForTrap(pins->chain, &trap));
    PetscCall(PinTrap(pins, trap.at));
    trap.visits = INFINITY;
  }
  TakeLogarithms((ptrdiff_t)pins->count * LfBlockSize(&mesh->owned), green->ln_green);
  green->range = RANGE_OF_DOUBLE - log(fmax(trap.visits, 1)) + fmin(log(trap.slowest_exit), 0);
  return PETSC_SUCCESS;
}

PetscErrorCode LfGreenSolve(LfGreen *green, const LfPinHints *hints, bool strict)
{
  const LfChain *chain = green->pins.chain;
  bool iterates, may_eliminate;

  PetscCall(LfLinearIterates(chain->mesh->comm, &chain->mesh->grid, &iterates));
  if (!iterates || green->gave_up) return Eliminate(green, hints, strict);
  if (green->iteration.chain) return PETSC_SUCCESS; /* its pins are always strict */
  PetscCall(LfRescaledCreate(chain, &green->iteration));
  green->iteration.terminal = hints->terminal;
  PetscCall(PinAttractors(&green->pins, hints->attractors, hints->attractor));
  PetscCall(LfLinearMayEliminate(chain->mesh->comm, &chain->mesh->grid, &may_eliminate));
  PetscCall(Iterate(green, may_eliminate));
  if (!green->gave_up) return PETSC_SUCCESS;
  LfPinsRemove(&green->pins);
  LfRescaledRelease(&green->iteration);
  green->iteration = (LfRescaled){0};
  return Eliminate(green, hints, strict);
}

/* The equations for x / exp(scale). They keep their exit rates, so the absorption takes up the difference and may be
   negative; the pins keep the cancellation that this brings harmless. */
static void Rescale(const LfChain *chain, const double *scale, LfChain *scaled)
{
  const LfMesh *mesh = chain->mesh;

  LfForEachCell (cell, mesh, &mesh->owned) {
    const int i = cell.index;
    double absorption = LfChainExitRate(chain, i);
    for (int link = 0; link < chain->stencil.links; link++) {
      const double fall = scale[i] - scale[i + chain->offset[link]];
      *LfChainRateInto(scaled, i, link) = exp(log(*LfChainRateInto(chain, i, link)) - fall);
      LfChainRates(scaled, i)[link] = exp(log(LfChainRates(chain, i)[link]) + fall);
      absorption -= LfChainRates(scaled, i)[link];
    }
    *LfChainAbsorption(scaled, i) = absorption;
  }
}

/* Divides one Green's function by what is known of it, so that the unknown is 1 as far as the range reaches, and has a
   double's whole range to fall through beyond. */
static PetscErrorCode DeepenOne(LfGreen *green, int pin)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfChain *chain = green->pins.chain;
  const LfMesh *mesh = chain->mesh;
  const ptrdiff_t rows = LfBlockSize(&mesh->owned);
  double *ln_green = green->ln_green + pin * rows, *scale, *source, *ratio;
  LfChain scaled;

  PetscCall(LfChainCreate(mesh, &chain->stencil, &arena, &scaled));
  PetscCall(LfAllocateAll(mesh->comm, &arena, mesh->field_size, &scale));
  PetscCall(LfAllocateAll(mesh->comm, &arena, rows, &source));
  PetscCall(LfAllocateAll(mesh->comm, &arena, rows + LF_LANES, &ratio));
  for (int i = 0; i < rows; i++) ln_green[i] = fmax(ln_green[i], -green->range);
  LfMeshPad(mesh, ln_green, scale);
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, scale));
  Rescale(chain, scale, &scaled);
  LfPinsSource(&green->pins, pin, source);
  PetscCall(LfLinearSolve(&scaled, 1, source, ratio));
  TakeLogarithms(rows, ratio);
  for (int i = 0; i < rows; i++) ln_green[i] += ratio[i];
  return PETSC_SUCCESS;
}

PetscErrorCode LfGreenDeepen(LfGreen *green)
{
  if (green->iteration.chain) {
    green->iteration.depth += RANGE_OF_DEEPENING;
    return Iterate(green, false);
  }
  for (int pin = 0; pin < green->pins.count; pin++) PetscCall(DeepenOne(green, pin));
  green->range += fmin(RANGE_OF_DEEPENING, green->range);
  return PETSC_SUCCESS;
}

void LfGreenRelease(LfGreen *green)
{
  LfPinsRemove(&green->pins);
  LfRescaledRelease(&green->iteration);
  LfArenaRelease(&green->arena);
}
