#include "solvers/passage/adjoint.h"

#include "solvers/linear/corrector.h"
#include "support/anderson.h"
#include "support/phase.h"

/* An iteration that has not gained a factor of two in PATIENCE steps has stalled. */
enum { MAX_STEPS = 80, PATIENCE = 16 };

/* By which the multigrid lessens the residual in a step. */
static const double FOR_A_STEP = 0.1;

/* Of its part in MeasureStep: what a cell beside a surface counts in the acceleration, which adds up squares. */
static const double FOR_SURFACES = 0.2;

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

PetscErrorCode LfSettleAdjoints(const LfBackwardOperator *high, const LfBackwardMemory *memory,
                                const LfAdjointEquations *equations, double goal, double *unsettled)
{
  LfScoped(ReleaseSolver)
      Solver solver = {.surfaces = high->surfaces, .probed = equations->probed, .count = equations->count};

  PetscCall(CreateChain(high, memory, equations->settled, &solver));
  PetscCall(CreateVectors(memory, &solver));
  PetscCall(LfTermJacobianCreate(equations->term, high, solver.probed, &solver.arena, &solver.jacobian));
  return Iterate(&solver, equations->b, goal, equations->g, unsettled);
}
