#include "studies/steady/solve.h"

#include "studies/problem/box.h"
#include "studies/sampled/sampled.h"
#include "studies/steady/moments.h"
#include "studies/steady/settle.h"
#include "support/phase.h"

/* A basin this deep needs a pin with some solvers; finding it again on the next mesh would cost a solve. */
static const double DEEP_BASIN = 10;

/* Unless U has risen by this much at a wall where the noise vanishes, the density's power there must be fitted. */
static const double CLEAR_OF_WALL = 36;

/* A mesh just resolves a density whose U has this mean curvature, in cells: the error of a barrier is then about 0.01.
 */
static const double RESOLVED_CURVATURE = 1.5;

/* Cells above this hold too little of the density to count in a mean. */
static const double COUNTED = 10;

/* A mesh this many times too wide gains nothing from a higher order. */
static const double HOPELESS = 2.5;

/* An entropy production below this share of the activity is that of rounding. */
static const double IN_BALANCE = 1e-9;

/* How far U is settled: on a line, where a few steps leave only rounding; for raw values; as shares of the tolerance,
   for numbers to refine, or to compare between two boxes; and on a mesh that resolves nothing. */
static const double ON_A_LINE = 1e-12, FOR_RAW = 1e-10, TO_REFINE = 5e-3, TO_COMPARE = 1e-3, AT_A_GLANCE = 0.2;

/* The first change of a guide is the error of the mesh before. This share of it is far below the next mesh's. */
static const double OF_FIRST_CHANGE = 3e-3;

/* The flux of high order is unfit for a problem if a mesh has more than this share of the probability in threads
   thinner than its cells, or leaves U this unsettled; unless it has so few cells that the next may do better. */
static const double MOST_IN_THREADS = 0.05, MOST_UNSETTLED = 0.05, MUST_COUNT = 1e4;

/* Where the order is two in any case, plain rates cost less if this many cells along an axis resolve the density. */
static const double FEW_CELLS = 32;

static PetscErrorCode AllocateFields(LfSolution *solution)
{
  const LfMesh *mesh = &solution->generator.mesh;

  solution->U = LfArenaTake(&solution->arena, (size_t)mesh->field_size, sizeof(double));
  solution->P = LfArenaTake(&solution->arena, (size_t)mesh->field_size, sizeof(double));
  solution->basin_field = (LfBasinField){
      mesh, solution->U, LfArenaTake(&solution->arena, (size_t)mesh->field_size, sizeof(int)), solution->U};
  return LfArenaCheckAll(mesh->comm, &solution->arena);
}

PetscErrorCode LfSolutionSolve(const LfProblem *problem, LfSolution *solution)
{
  const LfDensityHints hints = LfProblemDensityHints(problem);

  PetscCall(AllocateFields(solution));
  return LfSteadyDensity(&solution->generator.chain, &hints, solution->U);
}

/* The sum over the chain's edges is of second order. But in detailed balance it is zero to rounding, while that from U
   has the square of U's own error. */
static PetscErrorCode MeasureEntropyFromU(const LfSolution *solution, LfSteadySummary *summary)
{
  double sum, *production = &summary->statistics.entropy_production;

  if (summary->order < LF_LOG_FLUX_ORDER || summary->singular) return PETSC_SUCCESS;
  PetscCall(LfLogFluxDissipation(&solution->flux, solution->U, &sum));
  const double from_U = sum * exp(-summary->ln_total);
  if (*production > IN_BALANCE * summary->statistics.activity || from_U < 2 * *production) *production = from_U;
  return PETSC_SUCCESS;
}

/* By the mean curvature of U. It normalises U, and fills P. */
static PetscErrorCode MeasureCoarseness(const LfSolution *solution, double *coarseness)
{
  const LfMesh *mesh = &solution->generator.mesh;
  const double *U = solution->U;
  double curvature[LF_MAX_DIM] = {0}, ln_total;

  PetscCall(LfNormalise(mesh, solution->U, solution->P, &ln_total));
  LfForEachCell (cell, mesh, &mesh->owned)
    for (int d = 0, i = cell.index; d < mesh->grid.dim && U[i] < COUNTED; d++) {
      const double second = fabs(U[i + mesh->stride[d]] + U[i - mesh->stride[d]] - 2 * U[i]);
      if (second < INFINITY) curvature[d] += second * solution->P[i] * mesh->volume;
    }
  PetscCall(LfReduce(mesh->comm, MPI_SUM, LF_MAX_DIM, curvature));
  for (int d = 0; d < LF_MAX_DIM; d++) coarseness[d] = sqrt(curvature[d] / RESOLVED_CURVATURE);
  return PETSC_SUCCESS;
}

/* The landscape is that of the density in the model's variables, which is the mesh's over the volume of its cells. */
static PetscErrorCode UnstretchLandscape(const LfMeshFrame *frame, LfSolution *solution)
{
  const LfMesh *mesh = &solution->generator.mesh;
  double *U, lowest = INFINITY;

  if (!LfFrameStretches(frame)) return PETSC_SUCCESS;
  PetscCall(LfAllocateAll(mesh->comm, &solution->arena, mesh->field_size, &U));
  for (int i = 0; i < mesh->field_size; i++) U[i] = INFINITY;
  LfForEachCell (cell, mesh, &mesh->owned) {
    U[cell.index] = solution->U[cell.index] + log(LfFrameVolume(frame, LfGridCentre(&mesh->grid, cell.at)));
    lowest = fmin(lowest, U[cell.index]);
  }
  PetscCall(LfReduce(mesh->comm, MPI_MIN, 1, &lowest));
  LfForEachCell (cell, mesh, &mesh->owned) U[cell.index] -= lowest;
  solution->basin_field.U = U;
  return LfMeshUpdateGhosts(mesh, MPI_DOUBLE, U);
}

PetscErrorCode LfSolutionAnalyse(LfProblem *problem, LfSolution *solution, LfSteadySummary *summary)
{
  LfDuring(LF_PHASE_LANDSCAPE);
  const LfChain *chain = &solution->generator.chain;
  LfStudy study = problem->study;

  summary->order = solution->generator.scheme.order;
  summary->singular = solution->generator.scheme.singular;
  memcpy(summary->unbounded, solution->generator.unbounded, sizeof summary->unbounded);
  PetscCall(LfNormalise(chain->mesh, solution->U, solution->P, &summary->ln_total));
  PetscCall(LfMeasureStatistics(chain, solution->P, &summary->statistics));
  PetscCall(
      LfMeasureModelMoments(LfFrameOf(problem), chain->mesh, solution->P, &summary->statistics, &summary->moments));
  PetscCall(MeasureEntropyFromU(solution, summary));
  PetscCall(LfMeasureDeviation(chain->mesh, solution->P, &summary->statistics.centre, summary->deviation));
  PetscCall(LfMeasureWinding(chain, solution->P, summary->winding));
  PetscCall(UnstretchLandscape(LfFrameOf(problem), solution));
  PetscCall(LfFindBasinGraph(&solution->basin_field, &chain->stencil, &problem->arena, &summary->landscape));
  LfDropWallPockets(problem, &summary->landscape);
  PetscCall(LfMeshSample(chain->mesh, solution->basin_field.U, 1, &summary->statistics.centre, &summary->at_centre));
  PetscCall(LfAllocate(&problem->arena, study->probes, &summary->probe));
  return LfMeshSample(chain->mesh, solution->basin_field.U, study->probes, study->probe, summary->probe);
}

PetscErrorCode LfRequireDensity(const LfGenerator *generator)
{
  const LfDynamics *dynamics = generator->scheme.dynamics;
  const int wall = LfGeneratorAbsorbingWall(generator);

  for (int d = 0; d < dynamics->dim; d++) {
    const char *name = LfModelVariable(dynamics->model, d)->name;
    LfRequire(!dynamics->noise.unreached[d] || generator->mesh.grid.periodic[d], dynamics->model->comm,
              "no noise reaches %s, so there is no steady density; give it noise, or use -freeze %s=VALUE", name, name);
  }
  LfRequire(
      wall < 0, dynamics->model->comm,
      "all probability ends at the wall %s, which neither noise nor drift leads away from, so there is no steady "
      "density; 'passage' gives the time to get there, and a -box that stops short of it the landscape until then",
      LfGeneratorWallName(generator, wall).text);
  return PETSC_SUCCESS;
}

static void RememberAttractors(LfProblem *problem, const LfLandscape *landscape)
{
  for (int m = 0; m < landscape->minima; m++) {
    const bool lowest = landscape->minimum[m].U <= 0 && !problem->attractors;
    if (LfLandscapeKeeps(landscape, m) && !landscape->minimum[m].stray &&
        (lowest || LfLandscapeDepth(landscape, m) > DEEP_BASIN))
      LfProblemAddAttractor(problem, &landscape->minimum[m].point);
  }
}

/* The lowest U at each wall. */
static PetscErrorCode MeasureWalls(const LfSolution *solution, double *lowest)
{
  const LfMesh *mesh = &solution->generator.mesh;

  for (int wall = 0; wall < 2 * mesh->grid.dim; wall++) {
    const LfBlock layer = LfMeshWallLayer(mesh, wall);
    lowest[wall] = INFINITY;
    LfForEachCell (cell, mesh, &layer) lowest[wall] = PetscMin(lowest[wall], solution->U[cell.index]);
  }
  return LfReduce(mesh->comm, MPI_MIN, 2 * mesh->grid.dim, lowest);
}

static LfSettleGoal ChooseGoal(const LfProblem *problem, const LfSolve *solve, const double *coarseness)
{
  const double tolerance = problem->study->tolerance;

  if (solve->grid.dim == 1) return (LfSettleGoal){ON_A_LINE, 0};
  if (solve->may_skip && LfWidest(coarseness) > LF_UNRESOLVED) return (LfSettleGoal){AT_A_GLANCE, 0};
  if (solve->purpose == LF_TO_COMPARE) return (LfSettleGoal){TO_COMPARE * tolerance, 0};
  if (solve->purpose == LF_TO_REFINE && problem->study->grid[0]) return (LfSettleGoal){FOR_RAW, 0};
  return (LfSettleGoal){TO_REFINE * tolerance, OF_FIRST_CHANGE};
}

static bool GainsNothing(const LfSolve *solve, const LfScheme *scheme, const double *coarseness)
{
  const LfGrid *grid = &solve->grid;

  if (scheme->order != 2 || scheme->singular || grid->dim == 3) return false;
  return grid->dim == 1 || (solve->purpose == LF_TO_REFINE && coarseness[0] * grid->cells[0] < FEW_CELLS &&
                            coarseness[1] * grid->cells[1] < FEW_CELLS);
}

/* A cycle that a coarse mesh cannot settle is seldom thick enough for a fine one, and trials follow it sooner. */
static bool IsWorthFinerMesh(const LfProblem *problem, const LfGrid *grid)
{
  return LfProblemMaySkip(problem, grid) && !(problem->region.restless && LfMaySampleSteady(problem));
}

static PetscErrorCode JudgeFitness(const LfProblem *problem, const LfSolve *solve, const LfSolution *solution,
                                   LfSteadySummary *summary)
{
  const bool raw = problem->study->grid[0] && solve->purpose == LF_TO_REFINE;
  double in_threads;

  PetscCall(LfLogFluxShareInThreads(&solution->flux, solution->P, &in_threads));
  const bool fails =
      summary->unsettled > MOST_UNSETTLED || (solution->generator.scheme.singular && in_threads > MOST_IN_THREADS);
  summary->unfit = raw ? fails || LfWidest(summary->coarseness) > HOPELESS
                       : fails && LfGridSize(&solve->grid) > MUST_COUNT && !IsWorthFinerMesh(problem, &solve->grid);
  summary->unfit |= !raw && GainsNothing(solve, &solution->generator.scheme, summary->coarseness);
  return PETSC_SUCCESS;
}

/* The error next to a wall is of second order. To extrapolate it takes doubled meshes, which three variables cannot
   afford; the bar then covers it. */
static bool LeansOnOwnWall(const LfProblem *problem, const double *rise)
{
  for (int wall = 0; wall < 2 * problem->box.dim && problem->box.dim < 3; wall++)
    if (!problem->box.periodic[wall / 2] && LfKindOfWall(problem, wall) != LF_WALL_ARTIFICIAL &&
        exp(-rise[wall]) > problem->study->tolerance)
      return true;
  return false;
}

/* Takes the solution's U, which is normalised, as the first guide. */
static PetscErrorCode RaiseOrder(const LfProblem *problem, const LfSolve *solve, LfSolution *solution,
                                 LfSteadySummary *summary)
{
  const LfSettleGoal goal = ChooseGoal(problem, solve, summary->coarseness);
  LfScheme *scheme = &solution->generator.scheme;
  bool spared[2 * LF_MAX_DIM] = {};
  double rise[2 * LF_MAX_DIM], coarseness[LF_MAX_DIM];

  PetscCall(MeasureWalls(solution, rise));
  for (int wall = 0; wall < 2 * solve->grid.dim; wall++)
    spared[wall] = scheme->vanishes[wall] && rise[wall] < CLEAR_OF_WALL;
  PetscCall(LfLogFluxCreate(&solution->generator, spared, &solution->flux));
  PetscCall(LfSettleDensity(problem, &solution->flux, goal, solution->U, &summary->unsettled));
  const bool smooth =
      !memchr(spared, true, sizeof spared) && !problem->dynamics.kinked && !LeansOnOwnWall(problem, rise);
  scheme->order = smooth ? LF_LOG_FLUX_ORDER : 2;
  PetscCall(MeasureCoarseness(solution, coarseness));
  /* A mesh that has had only a glance stays one that is unresolved. */
  for (int d = 0; d < LF_MAX_DIM; d++)
    summary->coarseness[d] = fmax(coarseness[d], goal.tolerance == AT_A_GLANCE ? summary->coarseness[d] : 0);
  return JudgeFitness(problem, solve, solution, summary);
}

/* The first guide comes from plain rates, and so does one for a mesh that is hopeless for the guide at hand. If the
   mesh is to be passed over in any case, they are all that it gets. */
static PetscErrorCode SolveToHighOrder(const LfProblem *problem, const LfSolve *solve, const LfGuide *guide,
                                       LfSolution *solution, LfSteadySummary *summary)
{
  const LfDensityHints hints = LfProblemDensityHints(problem);

  PetscCall(AllocateFields(solution));
  if (guide->U.values) {
    PetscCall(LfGuideFollow(guide, &solution->generator.mesh, solution->U));
    PetscCall(MeasureCoarseness(solution, summary->coarseness));
  }
  if (!guide->U.values || LfWidest(summary->coarseness) > HOPELESS) {
    PetscCall(LfSteadyDensity(&solution->generator.chain, &hints, solution->U));
    PetscCall(MeasureCoarseness(solution, summary->coarseness));
  }
  return solve->may_skip && LfWidest(summary->coarseness) > HOPELESS ? PETSC_SUCCESS
                                                                     : RaiseOrder(problem, solve, solution, summary);
}

/* The independent noise that is added to flat noise is an error of first order in any case. */
PetscErrorCode LfSteadySolve(LfProblem *problem, const LfSolve *solve, LfGuide *guide, LfSolution *solution,
                             LfSteadySummary *summary)
{
  const LfScheme *scheme = &solution->generator.scheme;

  PetscCall(LfGeneratorCreate(&problem->dynamics, &solve->grid, &solution->generator));
  PetscCall(LfRequireDensity(&solution->generator));
  /* Each step of the iteration eliminates in the same order. */
  if (!solution->generator.mesh.cache && solve->grid.dim == 2) solution->generator.mesh.cache = &solution->cache;
  summary->unfit = summary->wants_plain = problem->high_order && (scheme->flat || scheme->vanishes_inside);
  if (summary->unfit) return PETSC_SUCCESS;
  PetscCall(problem->high_order ? SolveToHighOrder(problem, solve, guide, solution, summary)
                                : LfSolutionSolve(problem, solution));
  if (summary->unfit) return PETSC_SUCCESS;
  PetscCall(LfSolutionAnalyse(problem, solution, summary));
  RememberAttractors(problem, &summary->landscape);
  LfGuideRelease(guide);
  if (!problem->high_order || (solve->may_skip && LfWidest(summary->coarseness) > HOPELESS)) return PETSC_SUCCESS;
  return LfGuideKeep(&solution->generator.mesh, solution->U, guide);
}

void LfSolutionRelease(LfSolution *solution)
{
  LfArenaRelease(&solution->arena);
  LfLogFluxRelease(&solution->flux);
  LfGeneratorRelease(&solution->generator);
  LfCacheRelease(&solution->cache);
}
