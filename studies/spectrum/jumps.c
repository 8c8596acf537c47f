/* The rates of the jumps between deep wells. */
#include "solvers/discretisation/absorbing_boundary.h"
#include "solvers/passage/backward.h"
#include "solvers/passage/occupation.h"
#include "studies/spectrum/wells.h"

/* The radius of a ball, in cells. No centre lies near its surface. */
static const double BALL = 2.6;

/* How far the logarithms are settled, as shares of the tolerance: by dimension, where they are slow, and for a
   derivative. */
static const double OF_TOLERANCE[] = {0, 3e-3, 3e-3, 1e-2}, IF_SLOW = 0.1, FOR_DERIVATIVE = 1e-3;

/* A jump does not count if a way round by other wells is this much more likely. */
static const double SURELY_RARER = 1e3;

/* The passage out of one well. Its targets are the study's, and then the balls of the other wells. */
typedef struct {
  LfArena arena;
  LfGenerator generator;
  LfSurfaces surfaces;
  LfBackward backward;
  LfSettler settler;
  const int *start;
  double *source;
} Passage;

static void ReleasePassage(Passage *passage)
{
  LfSettlerRelease(&passage->settler);
  LfBackwardRelease(&passage->backward);
  LfSurfacesRelease(&passage->surfaces);
  LfGeneratorRelease(&passage->generator);
  LfArenaRelease(&passage->arena);
}

static PetscErrorCode CompileBall(LfModel model, const LfGrid *grid, const int *at, LfArena *arena, LfRegion *region)
{
  LfScoped(LfGraphRelease) LfGraph graph = {0};
  LfPoint semi_axes = LfGridWidths(grid);

  for (int d = 0; d < grid->dim; d++) semi_axes.x[d] *= BALL;
  PetscCall(LfGraphInitialise(&graph));
  const LfNode level = LfBallLevel(model, &graph, LfGridCentre(grid, at).x, semi_axes.x, NULL);
  PetscCall(LfArenaCheck(&graph.arena));
  return LfProgramCompile(&graph, grid->dim, 1, &level, arena, (LfProgram **)region);
}

static PetscErrorCode Discretise(const LfSpectrumPlan *plan, const LfDynamics *dynamics, const LfGrid *grid,
                                 const LfWells *wells, int from, Passage *passage)
{
  LfGenerator *generator = &passage->generator;
  LfRegion region[LF_MAX_TARGETS];
  int count = plan->targets.count;

  memcpy(region, plan->targets.region, sizeof region);
  for (int to = 0; to < wells->count; to++)
    if (to != from) PetscCall(CompileBall(dynamics->model, grid, wells->peak[to], &passage->arena, &region[count++]));
  passage->start = wells->peak[from];
  PetscCall(LfGeneratorCreate(dynamics, grid, generator));
  PetscCall(LfSurfacesFind(&generator->mesh, &generator->chain.stencil, count, region, &passage->surfaces));
  PetscCall(LfAbsorb(generator, &passage->surfaces));
  return LfBackwardCreate(&generator->chain, count, LfProblemHints(plan->problem), &passage->backward);
}

static PetscErrorCode ReadAtStart(const Passage *passage, const double *solution, double *ln_value)
{
  const LfMesh *mesh = &passage->generator.mesh;

  *ln_value =
      LfBlockContains(&mesh->owned, passage->start) ? solution[LfBlockOrdinal(&mesh->owned, passage->start)] : 0;
  PetscCall(LfReduce(mesh->comm, MPI_SUM, 1, ln_value));
  *ln_value = log(*ln_value);
  return PETSC_SUCCESS;
}

static PetscErrorCode BeginSettling(const LfSpectrumPlan *plan, const double *rise, Passage *passage)
{
  const LfMesh *mesh = &passage->generator.mesh;
  const double tolerance = plan->problem->study->tolerance * (plan->nudge ? FOR_DERIVATIVE : 1);
  const LfPassageGoal goal = {1, (const int (*)[LF_MAX_DIM])passage->start, rise,
                              OF_TOLERANCE[mesh->grid.dim] * tolerance, .if_slow = IF_SLOW * tolerance};
  LfPlateaus plateaus = {0};

  PetscCall(LfAllocateAll(mesh->comm, &passage->arena, LfBlockSize(&mesh->owned), &passage->source));
  for (int i = 0; i < LfBlockSize(&mesh->owned); i++) passage->source[i] = passage->surfaces.inside[i] == LF_NO_TARGET;
  PetscCall(LfFindPlateaus(&passage->surfaces, &passage->backward, &plateaus));
  PetscCheck(plateaus.count <= LF_MAX_PLATEAUS, mesh->comm, PETSC_ERR_NOT_CONVERGED, "a well has too many basins");
  return LfSettlerCreate(&passage->surfaces, &plateaus, &goal, &passage->settler);
}

/* A logarithm, and what it may still change by. */
typedef struct {
  double ln, unsettled;
} Settled;

/* The mean time, or for a target its chance. */
static PetscErrorCode Solve(Passage *passage, int target, Settled *result)
{
  LfSettler *settler = &passage->settler;
  const double *source = target == LF_NO_TARGET ? passage->source : NULL;
  double *solution = target == LF_NO_TARGET ? passage->backward.time : passage->backward.probability[target];

  *result = (Settled){0};
  if (target != LF_NO_TARGET && passage->surfaces.targets == 1) return PETSC_SUCCESS;
  settler->unsettled = 0;
  if (passage->source)
    PetscCall(LfSettleBackward(settler, &(LfBackwardEquation){source, source, target}, false, solution));
  result->unsettled = settler->unsettled;
  return ReadAtStart(passage, solution, &result->ln);
}

/* Of all wells. */
typedef struct {
  Settled time[LF_MAX_TARGETS];
  Settled chance[LF_MAX_TARGETS][LF_MAX_TARGETS + 1]; /* of each well, and then of the study's targets together */
} Passages;

static PetscErrorCode Leave(const LfSpectrumPlan *plan, const LfDynamics *dynamics, LfSolve *solve,
                            const LfWells *wells, int from, Passages *passages)
{
  LfScoped(ReleasePassage) Passage passage = {0};
  const LfMesh *mesh = &passage.generator.mesh;
  double *rise, deepest;

  PetscCall(Discretise(plan, dynamics, &solve->grid, wells, from, &passage));
  PetscCall(LfAllocateAll(mesh->comm, &passage.arena, LfBlockSize(&mesh->owned), &rise));
  PetscCall(LfMeasureOccupation(&passage.backward, &passage.surfaces, passage.start, rise, &deepest));
  PetscCall(plan->problem->high_order ? BeginSettling(plan, rise, &passage)
                                      : LfBackwardSolve(&passage.surfaces, &passage.backward));
  PetscCall(Solve(&passage, LF_NO_TARGET, &passages->time[from]));
  LfProfileNoteRoute(&solve->profile, passages->time[from].ln - log(wells->settling / 100));
  for (int to = 0; to <= wells->count; to++) passages->chance[from][to] = (Settled){-INFINITY, 0};
  for (int t = 0; t < passage.surfaces.targets; t++) {
    const int other = t - plan->targets.count;
    Settled part, *chance = &passages->chance[from][other < 0 ? wells->count : other + (other >= from)];
    PetscCall(Solve(&passage, t, &part));
    if (part.ln > -INFINITY) *chance = (Settled){LfLnSum(chance->ln, part.ln), fmax(chance->unsettled, part.unsettled)};
  }
  return PETSC_SUCCESS;
}

static bool HasDetour(const Passages *passages, int count, int from, int to)
{
  double best[LF_MAX_TARGETS + 1];

  for (int k = 0; k <= count; k++) best[k] = passages->chance[from][k].ln;
  for (int steps = 0; steps < count; steps++)
    for (int by = 0; by < count; by++)
      for (int k = 0; k <= count; k++) best[k] = fmax(best[k], best[by] + passages->chance[by][k].ln);
  return best[to] > passages->chance[from][to].ln + log(SURELY_RARER);
}

PetscErrorCode LfMeasureJumps(const LfSpectrumPlan *plan, const LfDynamics *dynamics, LfSolve *solve, LfWells *wells,
                              LfSmallChain *jumps)
{
  static const double ln_longest = 620;
  const int count = wells->count;
  Passages passages;

  PetscCall(LfSmallChainCreate(count, &wells->arena, jumps));
  for (int from = 0; from < count; from++) PetscCall(Leave(plan, dynamics, solve, wells, from, &passages));
  for (int from = 0; from < count; from++) {
    const Settled time = passages.time[from];
    PetscCheck(fabs(time.ln) < ln_longest || time.unsettled > LF_MOST_UNSETTLED, dynamics->model->comm,
               PETSC_ERR_NOT_CONVERGED,
               "a rate is out of range, below 1e-270; raise the noise, or use 'steady' for the barrier");
    for (int to = 0; to <= count; to++) {
      const Settled chance = passages.chance[from][to];
      *LfSmallRate(jumps, from, to) = chance.ln - time.ln;
      if (!HasDetour(&passages, count, from, to))
        wells->unsettled = fmax(wells->unsettled, time.unsettled + chance.unsettled);
    }
  }
  return PETSC_SUCCESS;
}
