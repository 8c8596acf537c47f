#include "solvers/passage/adjoint.h"

#include "support/simd.h"

/* The plain rates' part in an equation is left out below this weight. */
static const double LEAST_WEIGHT = 1e-4;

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
  const LfAdjointEquations equations = {&pair->settled[which], &adjoint->probed[which],
                                        &adjoint->term[which], which ? adjoint->of_both : adjoint->count,
                                        pair->b[which],        adjoint->adjoint[which]};

  PetscCall(FreezeEquation(pair, which));
  return LfSettleAdjoints(pair->high, pair->memory, &equations, pair->goal, &adjoint->unsettled);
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
