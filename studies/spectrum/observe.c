/* The poles of each observable: those within the wells from solvers/spectrum/transfer.h, and those of the jumps between
   them from the small chain. */
#include "studies/spectrum/solve.h"
#include "support/dense.h"

/* The means in two wells count as the same if they differ by less than this share of the spread within them. Otherwise
   rounding would show as a huge power at the frequency of the jumps. */
static const double SAME_MEAN = 1e-6;

typedef struct {
  LfSpectrumPlan *plan;
  LfSpectrumSolution *solution;
  LfArena arena;
  LfVectors mass, source, values, work; /* one vector each */
  double weight[LF_MAX_TARGETS];        /* of each well */
  double growth[LF_MAX_TARGETS];        /* the derivative of its logarithm by the parameter */
  double swiftest;                      /* the largest such derivative of a rate */
} Observer;

static void ReleaseObserver(Observer *observer)
{
  LfArenaRelease(&observer->arena);
}

/* Takes from each well's value their mean, without losing the little that a light well adds to that. */
static void Centre(const Observer *observer, double *value)
{
  const int count = observer->solution->wells.count;
  double centred[LF_MAX_TARGETS] = {0};

  for (int i = 0; i < count * count; i++)
    centred[i / count] += observer->weight[i % count] * (value[i / count] - value[i % count]);
  memcpy(value, centred, sizeof(double) * count);
}

static PetscErrorCode WeighWells(const LfSmallChain *jumps, double *ln_weight)
{
  double ln_total = -INFINITY;

  PetscCall(LfSmallChainSteadyState(jumps, -DBL_MAX / 1e3, ln_weight));
  for (int i = 0; i < jumps->states; i++) ln_total = LfLnSum(ln_total, ln_weight[i]);
  for (int i = 0; i < jumps->states; i++) ln_weight[i] -= ln_total;
  return PETSC_SUCCESS;
}

static PetscErrorCode FindMasses(Observer *observer)
{
  const LfWells *wells = &observer->solution->wells;
  const LfVectors mass = observer->mass;
  double total = 0;

  if (wells->count) {
    PetscCall(WeighWells(&wells->jumps, observer->weight));
    for (int i = 0; i < wells->count; i++) observer->weight[i] = exp(observer->weight[i]);
    LfCombine(wells->density, observer->weight, wells->count, 1, 0, mass);
    return PETSC_SUCCESS;
  }
  LfCopyVectors(LfSomeOf(observer->solution->modes->forward, 0, 1), mass);
  for (ptrdiff_t i = 0; i < mass.rows; i++) total += mass.data[i];
  PetscCall(LfReduce(mass.comm, MPI_SUM, 1, &total));
  for (ptrdiff_t i = 0; i < mass.rows; i++) mass.data[i] /= total;
  return PETSC_SUCCESS;
}

/* Adds a variant's L^T P to the source, times a factor. */
static PetscErrorCode AddToSource(const Observer *observer, const LfDynamics *dynamics, double factor)
{
  LfScoped(LfGeneratorRelease) LfGenerator generator = {0};
  LfScoped(LfWideChainRelease) LfWideChain wide = {.damping = observer->solution->wide.damping};
  LfScoped(LfChainFilterRelease) LfChainFilter filter = {.chain = &generator.chain};
  const LfMesh *mesh = observer->solution->filter.chain->mesh;

  PetscCall(LfGeneratorCreate(dynamics, &mesh->grid, &generator));
  const bool fits = LfWidenStencil(&generator.chain.stencil, &mesh->grid, &(LfStencil){0});
  if (observer->plan->problem->high_order && fits) {
    PetscCall(LfWideChainCreate(&generator.scheme, &generator.chain.stencil, 0, NULL, &wide));
    filter.chain = &wide.chain;
  }
  LfRequire(!memcmp(filter.chain->mesh->ghost_width, mesh->ghost_width, sizeof mesh->ghost_width), mesh->comm,
            "-modulate: at this value, the parameter changes the directions of the noise; try another value");
  PetscCall(LfChainFilterCreate(&filter));
  PetscCall(filter.base.generate(&filter.base, LF_FORWARD, observer->mass, observer->work));
  LfCombine(observer->work, &factor, 1, 1, 1, observer->source);
  return PETSC_SUCCESS;
}

static PetscErrorCode NudgeWells(Observer *observer, LfSolve *solve)
{
  const LfSpectrumPlan *plan = observer->plan;
  LfWells *wells = &observer->solution->wells;
  double ln_weight[2][LF_MAX_TARGETS];
  LfSmallChain jumps[2];

  for (int side = 0; side < 2; side++) {
    PetscCall(LfMeasureJumps(plan, plan->nudged[side].dynamics, solve, wells, &jumps[side]));
    PetscCall(WeighWells(&jumps[side], ln_weight[side]));
  }
  for (int i = 0; i < wells->count; i++) observer->growth[i] = (ln_weight[1][i] - ln_weight[0][i]) / (2 * plan->nudge);
  Centre(observer, observer->growth);
  for (int i = 0; i < wells->count * (wells->count + 1); i++) {
    const double change = fabs(jumps[1].ln_rate[i] - jumps[0].ln_rate[i]) / (2 * plan->nudge);
    if (isfinite(change)) observer->swiftest = fmax(observer->swiftest, change);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Modulate(Observer *observer, LfSolve *solve)
{
  const LfSpectrumPlan *plan = observer->plan;

  for (int side = 0; side < 2; side++)
    PetscCall(AddToSource(observer, plan->nudged[side].dynamics, LfOutwards(side) / (2 * plan->nudge)));
  return observer->solution->wells.count ? NudgeWells(observer, solve) : PETSC_SUCCESS;
}

/* The product of a value in each well with one side of a mode of the jumps, under the wells' weights for the right. */
static double complex AlongMode(const Observer *observer, const double *value, int k, bool left)
{
  const LfEigensystem *system = &observer->solution->wells.system;
  double complex sum = 0;

  for (int i = 0; i < system->size; i++)
    sum += (left ? 1 : observer->weight[i]) * value[i] *
           LfComplexEntry(system->value, k, (left ? system->left : system->right) + i, system->size, left);
  return sum;
}

/* With pi K = 0, the change K' of the jumps acts as -pi' K. */
static PetscErrorCode FindSlowPoles(const Observer *observer, const LfSpectrumRecord *record,
                                    LfObservedSpectrum *observation)
{
  const LfWells *wells = &observer->solution->wells;
  const double spread = sqrt(fabs(LfPolesCorrelation(&observation->fast, 0)));
  double mean[LF_MAX_TARGETS];

  PetscCall(LfInnerProducts(wells->density, observer->values, mean));
  Centre(observer, mean);
  PetscCall(
      LfAllocate(&observer->plan->problem->arena, observation->slow.count = wells->count - 1, &observation->slow.pole));
  for (int k = 1; k < wells->count; k++) {
    const double complex place = record->value[k - 1], contrast = AlongMode(observer, mean, k, true);
    const double complex share = cabs(contrast) > SAME_MEAN * spread ? contrast : 0;
    double moved = 0;
    for (int i = 0; i < wells->count; i++)
      moved += observer->weight[i] *
               cabs(LfComplexEntry(wells->system.value, k, wells->system.right + i, wells->count, false));
    observation->slow.pole[k - 1] = (LfPole){place, share * AlongMode(observer, mean, k, false),
                                             -place * share * AlongMode(observer, observer->growth, k, false),
                                             .sensitivity = cabs(place * share) * moved * observer->swiftest};
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode MeasureMean(const Observer *observer, const LfVariant *variant, int k, double *mean)
{
  PetscCall(
      LfEvaluateObservable(observer->plan, variant, k, observer->solution->filter.chain->mesh, observer->values.data));
  return LfInnerProducts(observer->mass, observer->values, mean);
}

static PetscErrorCode Observe(const Observer *observer, const LfTransferGoal *goal, int k, LfSpectrumRecord *record)
{
  LfSpectrumPlan *plan = observer->plan;
  LfObservedSpectrum *observation = &record->observation[k];

  for (int side = 0; side < 2 && plan->nudge; side++) {
    double mean;
    PetscCall(MeasureMean(observer, &plan->nudged[side], k, &mean));
    observation->direct += LfOutwards(side) * mean / (2 * plan->nudge);
  }
  PetscCall(MeasureMean(observer, &plan->usual, k, &observation->mean));
  for (ptrdiff_t i = 0; i < observer->values.rows; i++) observer->values.data[i] -= observation->mean;
  PetscCall(
      LfTransferFind(goal, observer->values.data, &plan->problem->arena, &observation->fast, &observation->rougher));
  return observer->solution->wells.count ? FindSlowPoles(observer, record, observation) : PETSC_SUCCESS;
}

PetscErrorCode LfObserveSpectra(LfSpectrumPlan *plan, LfSolve *solve, LfSpectrumSolution *solution,
                                LfSpectrumRecord *record)
{
  LfScoped(ReleaseObserver) Observer observer = {plan, solution, .swiftest = 0};
  LfVectors *vectors[] = {&observer.mass, &observer.source, &observer.values, &observer.work};
  const LfWells *wells = &solution->wells;
  const int slow = PetscMax(wells->count, 1);

  for (int i = 0; i < LfLength(vectors); i++)
    PetscCall(LfVectorsCreate(solution->filter.base.shape, 1, &observer.arena, vectors[i]));
  PetscCall(FindMasses(&observer));
  if (plan->nudge) PetscCall(Modulate(&observer, solve));
  LfTransferGoal goal = {&solution->filter.base,
                         LfSomeOf(solution->modes->backward, 0, slow),
                         LfSomeOf(solution->modes->forward, 0, slow),
                         observer.mass.data,
                         observer.source.data,
                         plan->search.decay,
                         plan->effect,
                         .accuracy = {0}};
  PetscCall(LfAskAccuracyOfPoles(plan, record, &observer.arena, &goal.accuracy));
  for (int k = 0; k < plan->observables; k++) PetscCall(Observe(&observer, &goal, k, record));
  if (!wells->count) return PETSC_SUCCESS;
  record->slow_doubt = wells->settling * cabs(wells->system.value[wells->count - 1]) + 2 * wells->unsettled;
  if (observer.swiftest > 0)
    record->slow_response_doubt = record->slow_doubt + wells->unsettled / (plan->nudge * observer.swiftest);
  return PETSC_SUCCESS;
}
