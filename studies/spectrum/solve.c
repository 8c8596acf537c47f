#include "studies/spectrum/solve.h"

#include "solvers/discretisation/high_order_rates.h"
#include "solvers/passage/settle.h"
#include "solvers/spectrum/rare_modes.h"
#include "studies/problem/box.h"

/* A sawtooth on the mesh decays at least so many times as fast as the last mode. */
static const double SAWTOOTH_DECAY = 6;

/* The wells' own eigenvalue is taken unless its doubt is above this share of the tolerance. */
static const double MOST_DOUBT = 0.25;

/* A mesh on which the jumps do not settle is passed over, unless it has more cells than this; by dimension. */
static const double MAX_PASSED_OVER[] = {0, 1e3, 3e4, 1.2e5};

/* A wall at which U has risen by less than this must be checked on any mesh. */
static const double AGAINST_WALL = 2;

/* A mode is present where it has this share of its peak. U counts as no more than the second number there, which is
   high enough to move no wall, and low enough that none goes unmeasured. */
static const double LEAST_PRESENCE = 1e-4, WHERE_PRESENT = 25;

/* The vectors that a search holds for each mode, and beside those. */
static const double VECTORS_PER_MODE = 10, OTHER_VECTORS = 160;

static void ReleaseSolution(LfSpectrumSolution *solution)
{
  LfModesRelease(&solution->coarser.modes);
  LfWellsRelease(&solution->wells);
  LfChainFilterRelease(&solution->filter);
  LfWideChainRelease(&solution->wide);
  LfSurveyRelease(&solution->survey);
}

/* The driver counts on the factors of the plain rates alone. */
static PetscErrorCode CheckMemory(const LfSpectrumPlan *plan, const LfGrid *grid, const LfStencil *stencil,
                                  bool *fits_factors)
{
  const double vectors = VECTORS_PER_MODE * plan->search.wanted + OTHER_VECTORS + 2 * stencil->links;
  const double bytes = sizeof(double) * vectors * LfGridSize(grid), spare = plan->problem->memory.bytes - bytes;

  PetscCheck(spare >= 0, plan->problem->model->comm, PETSC_ERR_MEM, "a mesh of %s cells needs about %.3g GB of memory",
             LfFormatGrid(grid).text, bytes / 1e9);
  *fits_factors = 2 * LfDissectionMemory(grid, stencil).total <= spare;
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateFilter(const LfSpectrumPlan *plan, LfSpectrumSolution *solution)
{
  const LfGenerator *generator = &solution->survey.generator;
  const LfGrid *grid = &generator->mesh.grid;
  const bool wide = plan->problem->high_order;
  LfStencil stencil = generator->chain.stencil;
  bool fits_factors;

  if (wide) (void)LfWidenStencil(&generator->chain.stencil, grid, &stencil);
  solution->wide.damping = SAWTOOTH_DECAY * plan->search.decay;
  PetscCall(CheckMemory(plan, grid, &stencil, &fits_factors));
  if (wide)
    PetscCall(LfWideChainCreate(&generator->scheme, &generator->chain.stencil, plan->targets.count,
                                plan->targets.region, &solution->wide));
  solution->filter = (LfChainFilter){.chain = wide ? &solution->wide.chain : &generator->chain,
                                     (wide ? &solution->wide.surfaces : &solution->survey.surfaces)->inside,
                                     .may_eliminate = fits_factors};
  return LfChainFilterCreate(&solution->filter);
}

/* The independent noise that is added to flat noise is an error of first order. */
static int OrderOf(const LfProblem *problem, const LfScheme *scheme)
{
  if (!problem->high_order) return scheme->order;
  return scheme->flat ? 1 : problem->dynamics.kinked ? 2 : LF_HIGH_ORDER;
}

static bool IsPassedOver(const LfProblem *problem, const LfSolve *solve, const LfSurvey *survey)
{
  bool passed = solve->may_skip && LfWidest(survey->coarseness) > LF_UNRESOLVED;

  for (int wall = 0; wall < 2 * solve->grid.dim; wall++)
    passed &= !LfWallCanMove(problem, wall) || survey->at_wall[wall] >= AGAINST_WALL;
  return passed || solve->purpose == LF_TO_SCOUT;
}

/* A finer mesh may do better, if this one is small. Otherwise the plain rates may. A larger box would not. */
static PetscErrorCode GiveUp(const LfProblem *problem, LfSolve *solve, const char *why)
{
  const bool small =
      !solve->meshes && !problem->study->grid[0] && LfGridSize(&solve->grid) <= MAX_PASSED_OVER[solve->grid.dim];

  PetscCheck(small || problem->high_order, problem->model->comm, PETSC_ERR_NOT_CONVERGED, "%s", why);
  solve->unfit = !small;
  solve->profile.climb = 0;
  LfAppend(&solve->trouble, "%s", why);
  return PETSC_SUCCESS;
}

static PetscErrorCode TakeRareModes(LfSpectrumPlan *plan, LfSpectrumSolution *solution, LfSpectrumRecord *record)
{
  LfWells *wells = &solution->wells;
  LfModes *modes = solution->modes;
  const int first = LfCountSteadyModes(plan);

  PetscCall(LfRareModesFind(&wells->jumps, &wells->arena, &wells->system));
  LfWellsReplaceModes(wells, modes);
  for (int k = first; k < wells->count; k++) {
    if (wells->settling * cabs(modes->value[k]) > MOST_DOUBT * plan->problem->study->tolerance) break;
    record->value[k - first] = modes->value[k];
    record->doubt[k - first] = modes->doubt[k];
    record->jumps++;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Search(LfSpectrumPlan *plan, const LfSolve *solve, LfSpectrumSolution *solution)
{
  LfScoped(LfModesRelease) LfModes guess = {0};
  LfChainFilter *filter = &solution->filter;

  plan->search.frequency = fmax(plan->search.frequency, solution->survey.frequency);
  PetscCall(CreateFilter(plan, solution));
  solution->mesh = filter->chain->mesh;
  if (plan->continuum < INFINITY)
    PetscCall(LfWeighTails(&solution->survey, solve->profile.climb, &filter->arena, &filter->base.root));
  if (LfMayGuessModes(plan, solve->coarser)) PetscCall(LfInterpolateModes(&solution->coarser, solution->mesh, &guess));
  return LfModesFind(&filter->base, &plan->search, guess.count ? &guess : NULL, solution->modes);
}

static PetscErrorCode FindModes(LfSpectrumPlan *plan, LfSolve *solve, LfSpectrumSolution *solution,
                                LfSpectrumRecord *record)
{
  LfWells *wells = &solution->wells;

  solution->mesh = &solution->survey.generator.mesh;
  PetscCall(LfMayInheritModes(plan, solve)
                ? LfInheritModes(&solution->coarser, solve->coarser, solution->mesh, solution->modes)
                : Search(plan, solve, solution));
  if (!solution->modes->agreed || !isfinite(creal(solution->modes->value[0])))
    return GiveUp(plan->problem, solve,
                  "the eigenvalues cannot be told from rounding, as happens where a strong drift carries everything "
                  "to a target or a wall; 'passage' and 'evolve' give the times");
  PetscCall(LfKeepEigenvalues(plan, solution->modes, record));
  PetscCall(LfWellsFind(plan, solution->mesh, solution->modes, wells));
  if (!wells->count) return PETSC_SUCCESS;
  PetscCall(LfMeasureJumps(plan, plan->usual.dynamics, solve, wells, &wells->jumps));
  if (wells->unsettled <= LF_MOST_UNSETTLED) return TakeRareModes(plan, solution, record);
  return GiveUp(plan->problem, solve, "the rates between the wells do not settle");
}

static PetscErrorCode MeasureSpread(const LfModes *modes, double *ln_cells)
{
  double sum[2] = {0};

  for (const double *mass = modes->forward.data; mass < LfVector(modes->forward, 1); mass++) {
    sum[0] += *mass;
    sum[1] += *mass * *mass;
  }
  PetscCall(LfReduce(modes->forward.comm, MPI_SUM, LfLength(sum), sum));
  *ln_cells = log(sum[0] * sum[0] / sum[1]);
  return PETSC_SUCCESS;
}

/* The walls must be measured wherever a mode is present, and not only where the density is. */
static PetscErrorCode NoteModes(const LfMesh *mesh, const LfModes *modes, int count, LfProfile *profile)
{
  for (int k = 0; k < count; k++) {
    double most = DBL_MIN;
    for (ptrdiff_t i = 0; i < modes->forward.rows; i++) most = fmax(most, LfModePresence(modes, k, i));
    PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &most));
    LfForEachCell (cell, mesh, &mesh->owned)
      if (LfModePresence(modes, k, cell.ordinal) > LEAST_PRESENCE * most)
        LfProfileNote(profile, cell.at, LfProfileMargin(profile) + WHERE_PRESENT);
  }
  return PETSC_SUCCESS;
}

static bool IsKinked(const LfSpectrumPlan *plan)
{
  bool kinked = plan->problem->dynamics.kinked;

  for (int k = 0; k < plan->observables; k++) kinked |= plan->observable[k].kinked;
  return kinked;
}

PetscErrorCode LfSpectrumSolve(LfSpectrumPlan *plan, LfSolve *solve, LfModeFields *fields)
{
  LfScoped(ReleaseSolution) LfSpectrumSolution solution = {.coarser = *fields, .modes = &fields->modes};
  LfProblem *problem = plan->problem;
  const LfSurvey *survey = &solution.survey;
  LfSpectrumRecord *record;

  fields->modes = (LfModes){0};
  PetscCall(LfSurveyMesh(plan, solve, &solution.survey));
  solve->unfit = solve->wants_plain = problem->high_order && survey->wants_plain;
  if (solve->trouble.text[0] || solve->unfit) return PETSC_SUCCESS;
  PetscCall(LfAllocate(&problem->arena, 1, &record));
  record->order = OrderOf(problem, &survey->generator.scheme);
  if (problem->high_order) memcpy(solve->coarseness, survey->coarseness, sizeof solve->coarseness);
  if (IsKinked(plan)) solve->scatter = 1;
  if (IsPassedOver(problem, solve, survey)) {
    solve->record = record;
    return PETSC_SUCCESS;
  }
  PetscCall(FindModes(plan, solve, &solution, record));
  if (solve->trouble.text[0]) return PETSC_SUCCESS;
  PetscCall(LfCompareModes(plan, solve->coarser, record));
  PetscCall(NoteModes(solution.mesh, solution.modes, LfCountSteadyModes(plan) + record->discrete, &solve->profile));
  PetscCall(MeasureSpread(solution.modes, &record->ln_cells));
  PetscCall(LfSpectrumRecordPrepare(plan, record));
  if (plan->observables) PetscCall(LfObserveSpectra(plan, solve, &solution, record));
  fields->grid = solve->grid;
  fields->owned = solution.mesh->owned;
  solve->record = record;
  solve->serves_both = true;
  return PETSC_SUCCESS;
}
