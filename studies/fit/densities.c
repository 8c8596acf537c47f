#include "studies/fit/densities.h"

void LfDensitiesRelease(LfDensities *densities)
{
  LfArenaRelease(&densities->arena);
  *densities = (LfDensities){0};
}

static PetscErrorCode GroupDraws(LfDensities *densities)
{
  const LfDesign *design = densities->solver->design;
  const int spreads = design->parameters->spreads, draws = densities->draws.count;
  double *deviates;

  PetscCall(LfAllocateCopy(&densities->arena, draws * spreads + 1, densities->draws.node, &deviates));
  PetscCall(LfAllocate(&densities->arena, draws, &densities->group_of_draw));
  for (int i = 0; i < draws * spreads; i++) deviates[i] *= design->in_solves[i % spreads];
  return LfNumberTuples(draws, spreads, deviates, densities->group_of_draw, &densities->groups_in_cell);
}

static size_t CurveNumbers(const LfDensities *densities)
{
  return (size_t)(densities->solver->design->targets + 1) * densities->times;
}

static PetscErrorCode AllocateSlots(LfDensities *densities)
{
  enum { MOST_SLOTS = 200000 };
  const LfDesign *design = densities->solver->design;
  const size_t groups = (size_t)design->cells * densities->groups_in_cell, numbers = CurveNumbers(densities);
  const size_t slots = groups * densities->slots_in_group;
  MPI_Comm comm = densities->solver->comm;
  LfArena *arena = &densities->arena;
  double *curves, *arguments;

  LfRequire(slots <= MOST_SLOTS, comm, "each likelihood would take %zu solves; use fewer covariates or spreads", slots);
  densities->slots = (int)slots;
  densities->lo = LfArenaTake(arena, groups * design->varied + 1, sizeof(double));
  densities->hi = LfArenaTake(arena, groups * design->varied + 1, sizeof(double));
  densities->rows =
      LfArenaTake(arena, (size_t)design->conditions * densities->draws.count * LfDesignWidth(design), sizeof(double));
  densities->slot = LfArenaTake(arena, slots, sizeof *densities->slot);
  arguments = LfArenaTake(arena, 2 * slots * design->arguments, sizeof(double));
  PetscCall(LfAllocateAll(comm, arena, 2 * slots * numbers, &curves));
  for (size_t i = 0; i < 2 * slots; i++)
    densities->slot[i / 2].kept[i % 2] =
        (LfKeptSolve){.arguments = arguments + i * design->arguments, .curves = curves + i * numbers};
  return PETSC_SUCCESS;
}

PetscErrorCode LfDensitiesCreate(LfFitSolver *solver, LfResolution resolution, LfDensities *densities)
{
  const LfDesign *design = solver->design;
  const int gauss_nodes = LfGaussNodesAt(resolution.level[LF_BY_SPREADS]);
  const int intervals = solver->intervals << resolution.level[LF_BY_TIMES];

  LfDensitiesRelease(densities);
  *densities = (LfDensities){solver, resolution, .times = intervals + 1, .step = solver->until / intervals,
                             .nodes = LfChebyshevNodesAt(resolution.level[LF_BY_COVARIATES])};
  densities->slots_in_group = (int)pow(densities->nodes, design->interpolated);
  LfChebyshevNodes(densities->nodes, densities->node);
  PetscCall(LfQuadratureCreate(design->parameters->spreads, design->parameters->shape, gauss_nodes, &densities->arena,
                               &densities->draws));
  PetscCall(LfQuadratureCreate(design->spread_starts, design->start_shape, gauss_nodes, &densities->arena,
                               &densities->start));
  PetscCall(GroupDraws(densities));
  return AllocateSlots(densities);
}

static ptrdiff_t GroupOf(const LfDensities *densities, int condition, int draw)
{
  return (ptrdiff_t)densities->solver->design->condition[condition].cell * densities->groups_in_cell +
         densities->group_of_draw[draw];
}

/* Returns whether all values are finite. */
static bool FindRanges(LfDensities *densities)
{
  const LfDesign *design = densities->solver->design;
  bool finite = true;

  for (int i = 0; i < design->cells * densities->groups_in_cell * design->varied; i++) {
    densities->lo[i] = INFINITY;
    densities->hi[i] = -INFINITY;
  }
  for (int c = 0; c < design->conditions; c++)
    for (int q = 0; q < densities->draws.count; q++) {
      const double *row = LfDensitiesRow(densities, c, q);
      const ptrdiff_t first = GroupOf(densities, c, q) * design->varied;
      for (int k = 0; k < LfDesignWidth(design); k++) finite &= isfinite(row[k]) != 0;
      for (int v = 0; v < design->varied; v++) {
        densities->lo[first + v] = PetscMin(densities->lo[first + v], row[LF_FIRST_VARIED + v]);
        densities->hi[first + v] = PetscMax(densities->hi[first + v], row[LF_FIRST_VARIED + v]);
      }
    }
  return finite;
}

static void FindArguments(const LfDensities *densities, int slot, double *arguments)
{
  const LfDesign *design = densities->solver->design;
  const ptrdiff_t first = (ptrdiff_t)(slot / densities->slots_in_group) * design->varied;

  memcpy(arguments, design->constant, sizeof(double) * design->arguments);
  for (int v = 0, rest = slot % densities->slots_in_group; v < design->varied; v++, rest /= densities->nodes) {
    const double lo = densities->lo[first + v], hi = densities->hi[first + v];
    const double share = v < design->interpolated ? (1 + densities->node[rest % densities->nodes]) / 2 : 0;
    arguments[design->vary[v].argument] = lo + share * (hi - lo);
  }
}

/* Makes the slot's solve for these arguments its current one, which is not filled if it has yet to be done. */
static void Select(LfDensities *densities, int index, const double *arguments)
{
  const size_t size = sizeof(double) * densities->solver->design->arguments;
  LfSolveSlot *slot = &densities->slot[index];
  const LfKeptSolve *anchor = &slot->kept[slot->anchored];
  LfKeptSolve *other = &slot->kept[!slot->anchored];

  slot->current = anchor->filled && !memcmp(anchor->arguments, arguments, size) ? slot->anchored : !slot->anchored;
  if (slot->current == slot->anchored || (other->filled && !memcmp(other->arguments, arguments, size))) return;
  other->filled = false;
  other->plan = anchor->filled ? anchor->plan : densities->solver->plan[index / LfSlotsInCell(densities)];
  memcpy(other->arguments, arguments, size);
}

static LfKeptSolve *Current(const LfDensities *densities, int slot)
{
  return &densities->slot[slot].kept[densities->slot[slot].current];
}

PetscErrorCode LfDensitiesUpdate(LfDensities *densities, const double *x, LfMessage *failure)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfFitSolver *solver = densities->solver;
  const int rank = LfRank(solver->comm), ranks = LfRanks(solver->comm);
  double *arguments;

  *failure = (LfMessage){0};
  LfDesignEvaluate(solver->design, x, densities->draws.count, densities->draws.node, densities->rows);
  if (!FindRanges(densities)) {
    LfAppend(failure, "a formula of -set_NAME is not a number in some trial");
    return PETSC_SUCCESS;
  }
  PetscCall(LfAllocate(&arena, solver->design->arguments, &arguments));
  for (int s = 0; s < densities->slots; s++) {
    FindArguments(densities, s, arguments);
    Select(densities, s, arguments);
    if (s % ranks == rank && !Current(densities, s)->filled && !failure->text[0])
      PetscCall(LfFitSolverSolve(densities, Current(densities, s), failure));
  }
  PetscCall(LfShareFailure(solver->comm, failure));
  for (int s = 0; s < densities->slots && !failure->text[0]; s++) {
    LfKeptSolve *solve = Current(densities, s);
    if (solve->filled) continue;
    PetscCallMPI(MPI_Bcast(solve->curves, (int)CurveNumbers(densities), MPI_DOUBLE, s % ranks, solver->comm));
    solve->filled = true;
    solver->solves++;
  }
  return PETSC_SUCCESS;
}

void LfDensitiesAnchor(LfDensities *densities)
{
  for (int s = 0; s < densities->slots; s++) densities->slot[s].anchored = densities->slot[s].current;
}

void LfDensitiesWeigh(const LfDensities *densities, int condition, double *weights)
{
  const LfDesign *design = densities->solver->design;
  double along[LF_MAX_INTERPOLATED][LF_MOST_CHEBYSHEV_NODES];

  memset(weights, 0, sizeof(double) * LfSlotsInCell(densities));
  for (int q = 0; q < densities->draws.count; q++) {
    const double *values = LfDensitiesRow(densities, condition, q) + LF_FIRST_VARIED;
    const ptrdiff_t first = GroupOf(densities, condition, q) * design->varied;
    double *group = weights + (ptrdiff_t)densities->group_of_draw[q] * densities->slots_in_group;
    int index[LF_MAX_INTERPOLATED + 1] = {0};
    for (int v = 0; v < design->interpolated; v++) {
      const double lo = densities->lo[first + v], hi = densities->hi[first + v];
      LfChebyshevWeights(densities->nodes, densities->node, hi > lo ? 2 * (values[v] - lo) / (hi - lo) - 1 : -1,
                         along[v]);
    }
    for (int s = 0; s < densities->slots_in_group; s++) {
      double weight = densities->draws.weight[q];
      for (int v = 0; v < design->interpolated; v++) weight *= along[v][index[v]];
      group[s] += weight;
      for (int v = 0; ++index[v] == densities->nodes; v++) index[v] = 0;
    }
  }
}
