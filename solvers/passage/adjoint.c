#include "solvers/passage/adjoint.h"

#include "solvers/linear/corrector.h"
#include "support/anderson.h"
#include "support/phase.h"
#include "support/simd.h"

/* An iteration that has not gained a factor of two in PATIENCE steps has stalled. */
enum { MAX_STEPS = 80, PATIENCE = 16 };

/* By which the multigrid lessens the residual in a step. */
static const double FOR_A_STEP = 0.1;

/* Of its part in MeasureStep: what a cell beside a surface counts in the acceleration, which adds up squares. */
static const double FOR_SURFACES = 0.2;

/* The plain rates' part in an equation is left out below this weight. */
static const double LEAST_WEIGHT = 1e-4;

/* The adjoint equations of one solution, for several numbers. Vectors are over the owned cells, one for each number
   after another. Starts as {0}, and must not be copied. */
typedef struct {
  LfArena arena;
  const LfSurfaces *surfaces;
  const LfProbed *probed;
  LfFolded folded;
  LfCorrector corrector;
  LfTermJacobian jacobian;
  int count;
  LfAnderson *anderson;
  /* g times the size of its cell's terms: what that cell contributes. This is what the iteration measures. */
  double *effect;
  double *step, *ln_scale, *weight, *shift;
  double *image; /* a field */
} Solver;

static void ReleaseSolver(Solver *solver)
{
  for (int n = 0; solver->anderson && n < solver->count; n++) LfAndersonRelease(&solver->anderson[n]);
  LfCorrectorRelease(&solver->corrector);
  LfArenaRelease(&solver->arena);
}

/* The operator must have been applied to the solution. */
static PetscErrorCode CreateChain(const LfBackwardOperator *high, const LfBackwardMemory *memory,
                                  const LfSettledEquation *settled, Solver *solver)
{
  const LfChain *plain = &high->surfaces->generator->chain;
  LfChain *chain = &solver->folded.chain;
  LfPins *pins;

  PetscCall(LfChainCreate(plain->mesh, &plain->stencil, &solver->arena, chain));
  solver->folded.reward = LfArenaTake(&solver->arena, (size_t)LfBlockSize(&plain->mesh->owned), sizeof(double));
  PetscCall(LfAllocateAll(plain->mesh->comm, &solver->arena, 1, &pins));
  PetscCall(LfFold(high, &settled->equation, &solver->probed->u, &solver->folded));
  pins->chain = chain;
  for (int pin = 0; pin < memory->plateaus.count; pin++) (void)LfPinsAdd(pins, memory->plateaus.at[pin]);
  return LfCorrectorCreate(chain, &(LfPartition){.pins = memory->plateaus.count, .pin = memory->plateaus.at},
                           &solver->corrector);
}

static PetscErrorCode CreateVectors(const LfBackwardMemory *memory, Solver *solver)
{
  const LfMesh *mesh = solver->probed->mesh;
  const size_t cells = LfBlockSize(&mesh->owned);
  LfArena *arena = &solver->arena;

  solver->effect = LfArenaTake(arena, solver->count * cells, sizeof(double));
  solver->step = LfArenaTake(arena, solver->count * cells, sizeof(double));
  solver->ln_scale = LfArenaTake(arena, cells, sizeof(double));
  solver->weight = LfArenaTake(arena, cells, sizeof(double));
  solver->shift = LfArenaTake(arena, cells, sizeof(double));
  solver->image = LfArenaTake(arena, (size_t)mesh->field_size, sizeof(double));
  PetscCall(LfAllocateAll(mesh->comm, arena, solver->count, &solver->anderson));
  for (size_t i = 0; i < cells; i++) solver->weight[i] = 1, solver->ln_scale[i] = -memory->rise[i];
  for (int n = 0; n < solver->count; n++) PetscCall(LfAndersonCreate(mesh->comm, (int)cells, &solver->anderson[n]));
  return PETSC_SUCCESS;
}

/* What g leaves of b. The latter is a field of the changes that the probes make. */
static PetscErrorCode FindResidual(const Solver *solver, const double *b, const double *g, double *residual)
{
  const LfProbed *probed = solver->probed;
  const LfMesh *mesh = probed->mesh;

  PetscCall(PetscArraycpy(solver->image, b, mesh->field_size));
  if (solver->anderson->steps) PetscCall(LfTermJacobianAddTransposed(&solver->jacobian, g, solver->image));
  LfForEachCell (cell, mesh, &mesh->owned) {
    double probe = probed->probes[cell.index];
    for (int pin = 0; probe == 0 && pin < probed->u.plateaus; pin++)
      if (probed->pin[pin].index == cell.index) probe = probed->pin[pin].probe;
    residual[cell.ordinal] = probe > 0 ? solver->image[cell.index] / probe : 0;
  }
  return PETSC_SUCCESS;
}

/* A step as a share of the whole. Little time is spent beside a surface, but a move of that surface acts there alone,
   and more strongly by the square of the cells along an axis. So those cells must settle by themselves too, and this
   weighs them for the acceleration. */
static PetscErrorCode MeasureStep(const Solver *solver, const double *effect, const double *step, double *moved)
{
  const LfSurfaces *surfaces = solver->surfaces;
  const LfMesh *mesh = solver->probed->mesh;
  const double along = PetscMax(mesh->all.hi[0], PetscMax(mesh->all.hi[1], mesh->all.hi[2]));
  struct {
    double step, effect;
  } sums[2] = {}, *all = sums, *cut = sums + 1;

  for (int i = 0, cells = LfBlockSize(&mesh->owned); i < cells; i++) {
    all->step += fabs(step[i]);
    all->effect += fabs(effect[i]);
  }
  for (const LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings;
       crossing++) {
    cut->step += fabs(step[crossing->cell.ordinal]) / crossing->fraction;
    cut->effect += fabs(effect[crossing->cell.ordinal]) / crossing->fraction;
  }
  PetscCall(LfReduce(mesh->comm, MPI_SUM, 4, (double *)sums));
  cut->effect += all->effect / (along * along);
  *moved = all->step == 0 ? 0 : fmax(all->step / all->effect, cut->step / cut->effect);
  for (const LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings; crossing++)
    solver->weight[crossing->cell.ordinal] = fmax(FOR_SURFACES * all->effect / (cut->effect * crossing->fraction), 1);
  return PETSC_SUCCESS;
}

/* Adds the chain's correction to one number's g. */
static PetscErrorCode Accelerate(const Solver *solver, ptrdiff_t number, double *g, double *moved)
{
  const LfMesh *mesh = solver->probed->mesh;
  const double *flow = solver->probed->flow;
  const ptrdiff_t cells = LfBlockSize(&mesh->owned);
  double *effect = solver->effect + number * cells, *step = solver->step + number * cells;

  LfForEachCell (cell, mesh, &mesh->owned) effect[cell.ordinal] += step[cell.ordinal] *= flow[cell.index];
  PetscCall(MeasureStep(solver, effect, step, moved));
  PetscCall(LfAndersonMix(&solver->anderson[number], effect, step, solver->weight, solver->shift));
  LfForEachCell (cell, mesh, &mesh->owned) {
    effect[cell.ordinal] += solver->shift[cell.ordinal];
    g[cell.index] = flow[cell.index] > 0 ? effect[cell.ordinal] / flow[cell.index] : 0;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Step(Solver *solver, const double *b, double *g, double *moved)
{
  const LfMesh *mesh = solver->probed->mesh;
  const ptrdiff_t cells = LfBlockSize(&mesh->owned), size = mesh->field_size;

  for (ptrdiff_t n = 0; n < solver->count; n++)
    PetscCall(FindResidual(solver, b + n * size, g + n * size, solver->step + n * cells));
  PetscCall(LfCorrectorSolve(&solver->corrector, LF_FORWARD, solver->ln_scale, false, FOR_A_STEP, solver->count,
                             solver->step));
  *moved = 0;
  for (ptrdiff_t n = 0; n < solver->count; n++) {
    double own = NAN;
    PetscCall(Accelerate(solver, n, g + n * size, &own));
    *moved = isnan(own) ? INFINITY : fmax(*moved, own);
  }
  return PETSC_SUCCESS;
}

/* A single small step may be chance. */
static PetscErrorCode Iterate(Solver *solver, const double *b, double goal, double *g, double *unsettled)
{
  LfDuring(LF_PHASE_BACKWARD);
  double moved = INFINITY, best = INFINITY, left = INFINITY;
  int steps = 0;

  for (int best_step = 0; steps < PetscMin(MAX_STEPS, best_step + PATIENCE) && left > goal; steps++) {
    const double before = moved;
    PetscCall(Step(solver, b, g, &moved));
    left = fmax(moved, before / 4);
    if (moved < best / 2) best = moved, best_step = steps;
  }
  *unsettled = fmax(*unsettled, left);
  return PetscInfo(NULL, "%d adjoint solutions have settled to %.2g in %d steps\n", solver->count, left, steps);
}

/* One pair of equations while its adjoints are found. */
typedef struct {
  const LfBackwardOperator *high;
  const LfBackwardMemory *memory;
  const LfSettledEquation *settled; /* both */
  double goal;
  LfBackwardAdjoint *adjoint;
  LfArena arena;
  double *b[2];        /* as the adjoints: what the probes change of each number */
  double *high_weight; /* a field: of the operator of high order in the latest equation */
} Pair;

static void ReleasePair(Pair *pair)
{
  LfArenaRelease(&pair->arena);
}

static PetscErrorCode FreezeEquation(const Pair *pair, int which)
{
  const LfBackwardOperator *high = pair->high;
  LfBackwardAdjoint *adjoint = pair->adjoint;
  const LfProbed *probed = &adjoint->probed[which];
  LfFrozenTerm *term = &adjoint->term[which];

  PetscCall(LfAllocateAll(probed->mesh->comm, &adjoint->arena, probed->mesh->field_size, &term->plain_weight));
  PetscCall(LfBackwardOperatorApply(high, &probed->u));
  LfForEachCell (cell, probed->mesh, &probed->mesh->owned) {
    const double trust = high->trust[cell.index];
    pair->high_weight[cell.index] = trust > 0 ? trust * high->pace[cell.index] : 0;
    term->plain_weight[cell.index] = 1 - trust > LEAST_WEIGHT ? 1 - trust : 0;
  }
  return LfFreezeOperator(high, &probed->u, 0, pair->high_weight, &adjoint->arena, &term->frozen);
}

static PetscErrorCode SolveEquation(const Pair *pair, int which)
{
  LfBackwardAdjoint *adjoint = pair->adjoint;
  LfScoped(ReleaseSolver) Solver solver = {.surfaces = pair->high->surfaces,
                                           .probed = &adjoint->probed[which],
                                           .count = which ? adjoint->of_both : adjoint->count};

  PetscCall(FreezeEquation(pair, which));
  PetscCall(CreateChain(pair->high, pair->memory, &pair->settled[which], &solver));
  PetscCall(CreateVectors(pair->memory, &solver));
  PetscCall(LfTermJacobianCreate(&adjoint->term[which], pair->high, solver.probed, &solver.arena, &solver.jacobian));
  return Iterate(&solver, pair->b[which], pair->goal, adjoint->adjoint[which], &adjoint->unsettled);
}

/* Of the first solution, for one of the numbers that depend on both. */
static double *FirstOfBoth(const LfBackwardAdjoint *adjoint, double *fields, ptrdiff_t number)
{
  return fields + (adjoint->count - adjoint->of_both + number) * adjoint->probed->mesh->field_size;
}

/* The variance's source is twice the square of the time's gradient, as far as that is trusted; see SettleVariance. */
static PetscErrorCode PassBackGradient(const Pair *pair)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfBackwardAdjoint *adjoint = pair->adjoint;
  const LfProbed *time = adjoint->probed;
  const LfMesh *mesh = time->mesh;
  LfFrozenTerm *source = &adjoint->source;
  LfTermJacobian jacobian;

  PetscCall(LfAllocateAll(mesh->comm, &adjoint->arena, mesh->field_size, &source->plain_weight));
  PetscCall(LfBackwardOperatorSquare(pair->high, &time->u, pair->memory->solutions.longest_time));
  LfForEachCell (cell, mesh, &mesh->owned) {
    const int i = cell.index;
    const double plain = pair->high_weight[i] * (1 - pair->high->trust[i]) + adjoint->term[1].plain_weight[i];
    source->plain_weight[i] = plain > LEAST_WEIGHT && !isnan(time->u.value[i]) ? plain : 0;
    pair->high_weight[i] *= 2 * pair->high->trust[i];
  }
  PetscCall(LfFreezeOperator(pair->high, &time->u, pair->memory->solutions.longest_time, pair->high_weight,
                             &adjoint->arena, &source->frozen));
  PetscCall(LfTermJacobianCreate(source, pair->high, time, &arena, &jacobian));
  for (ptrdiff_t n = 0; n < adjoint->of_both; n++)
    PetscCall(LfTermJacobianAddTransposed(&jacobian, adjoint->adjoint[1] + n * mesh->field_size,
                                          FirstOfBoth(adjoint, pair->b[0], n)));
  return PETSC_SUCCESS;
}

/* Any other second solution has a multiple of the first as its source. The variance is then the mean square less T^2.
 */
static void PassBackValues(const Pair *pair, bool of_times, LfReadNumbers numbers)
{
  const LfBackwardAdjoint *adjoint = pair->adjoint;
  const LfMesh *mesh = adjoint->probed->mesh;
  const double factor = of_times ? 2 / pair->memory->solutions.longest_time : 1, *first = adjoint->probed->u.value;

  for (ptrdiff_t n = 0, start = 0; n < numbers.of_both; n++, start += mesh->field_size) {
    double *gradient = FirstOfBoth(adjoint, numbers.gradient[0], n);
    LfForEachCell (cell, mesh, &mesh->owned) {
      const int i = cell.index;
      gradient[i] +=
          factor * adjoint->adjoint[1][start + i] * (pair->high_weight[i] + adjoint->term[1].plain_weight[i]);
      if (of_times && numbers.gradient[1][start + i] != 0)
        gradient[i] -= factor * first[i] * numbers.gradient[1][start + i];
    }
  }
}

static PetscErrorCode AddGradients(const Pair *pair, int which, LfReadNumbers numbers)
{
  const LfProbed *probed = &pair->adjoint->probed[which];

  for (ptrdiff_t n = 0, start = 0; n < (which ? numbers.of_both : numbers.count);
       n++, start += probed->mesh->field_size)
    PetscCall(LfProbedAddValues(probed, numbers.gradient[which] + start, pair->b[which] + start));
  return PETSC_SUCCESS;
}

/* Fields for both equations, one after the other. */
static PetscErrorCode AddUpTerms(const LfBackwardAdjoint *adjoint, const LfBackwardOperator *high, double *sums)
{
  double *second = sums + adjoint->probed->mesh->field_size;

  PetscCall(LfFrozenTermAdd(&adjoint->term[0], high, sums));
  PetscCall(LfFrozenTermAdd(&adjoint->term[1], high, second));
  return adjoint->source.plain_weight ? LfFrozenTermAdd(&adjoint->source, high, second) : PETSC_SUCCESS;
}

static PetscErrorCode CreatePair(Pair *pair)
{
  const LfMesh *mesh = &pair->high->surfaces->generator->mesh;
  LfBackwardAdjoint *adjoint = pair->adjoint;

  pair->high_weight = LfArenaTake(&pair->arena, (size_t)mesh->field_size, sizeof(double));
  adjoint->usual = LfArenaTake(&adjoint->arena, 2 * (size_t)mesh->field_size, sizeof(double));
  for (int which = 0; which < 2; which++) {
    const size_t size = (size_t)(which ? adjoint->of_both : adjoint->count) * mesh->field_size;
    const LfSettledEquation *settled = &pair->settled[which];
    PetscCall(LfAllocateAll(mesh->comm, &pair->arena, size, &pair->b[which]));
    PetscCall(LfAllocateAll(mesh->comm, &adjoint->arena, size, &adjoint->adjoint[which]));
    PetscCall(LfProbedCreate(pair->high->surfaces, &pair->memory->plateaus, settled->ln_parts, settled->equation.target,
                             &adjoint->arena, &adjoint->probed[which]));
  }
  return PETSC_SUCCESS;
}

/* The second equation depends on the first solution, so its adjoints come first. */
PetscErrorCode LfBackwardAdjointSolve(const LfBackwardOperator *high, const LfBackwardMemory *memory, int target,
                                      LfReadNumbers numbers, double goal, LfBackwardAdjoint *adjoint)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  LfScoped(ReleasePair) Pair pair = {high, memory, memory->pair[1 + target], goal, .adjoint = adjoint};

  adjoint->count = numbers.count;
  adjoint->of_both = numbers.of_both;
  PetscCall(CreatePair(&pair));
  PetscCall(AddGradients(&pair, 1, numbers));
  PetscCall(SolveEquation(&pair, 1));
  if (target == LF_NO_TARGET && !memory->by_mean_square)
    PetscCall(PassBackGradient(&pair));
  else
    PassBackValues(&pair, target == LF_NO_TARGET, numbers);
  PetscCall(AddGradients(&pair, 0, numbers));
  PetscCall(SolveEquation(&pair, 0));
  return AddUpTerms(adjoint, high, adjoint->usual);
}

void LfBackwardAdjointRelease(LfBackwardAdjoint *adjoint)
{
  LfArenaRelease(&adjoint->arena);
}

/* The error gets the sum of the terms' sizes. */
LF_VECTORISED static void AddProducts(int size, const double *g, const double *residual, LfEstimate *change)
{
  double sum = 0, sizes = 0;

#pragma omp simd reduction(+ : sum, sizes)
  for (int i = 0; i < size; i++) {
    const double term = g[i] != 0 ? g[i] * residual[i] : 0;
    sum += term;
    sizes += fabs(term);
  }
  *change = LfEstimateSum(*change, (LfEstimate){sum, sizes});
}

PetscErrorCode LfBackwardAdjointChanges(const LfBackwardAdjoint *adjoint, const LfBackwardOperator *other,
                                        LfEstimate *changes)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = adjoint->probed->mesh;
  const ptrdiff_t size = mesh->field_size;
  double *residual;

  PetscCall(LfAllocateAll(mesh->comm, &arena, 2 * size, &residual));
  PetscCall(AddUpTerms(adjoint, other, residual));
  for (ptrdiff_t i = 0; i < 2 * size; i++) residual[i] -= adjoint->usual[i];
  for (ptrdiff_t n = 0, second = adjoint->of_both - adjoint->count; n < adjoint->count; n++, second++) {
    changes[n] = (LfEstimate){0, 0};
    AddProducts((int)size, adjoint->adjoint[0] + n * size, residual, &changes[n]);
    if (second >= 0) AddProducts((int)size, adjoint->adjoint[1] + second * size, residual + size, &changes[n]);
    changes[n].error *= adjoint->unsettled;
  }
  return LfReduce(mesh->comm, MPI_SUM, 2 * adjoint->count, (double *)changes);
}
