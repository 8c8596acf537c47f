#include "studies/steady/solve.h"

#include "solvers/steady/density.h"
#include "support/phase.h"

/* A basin this deep needs a pin with some solvers; finding it again on the next mesh would cost a solve. */
static const double DEEP_BASIN = 10;

/* The deferred correction gains nothing if the entropy production is less than this share of the activity, or if U
   rises by less than the second number towards a wall, whose error is of second order in any case. */
static const double NEAR_BALANCE = 1e-4, CLEAR_OF_WALL = 7;

/* The first mesh has no coarser one to guide it, so it is solved this many times more, guided by itself. */
enum { FIRST_CORRECTIONS = 2 };

/* In cells. A coarse mesh can smear the density to the walls, so the correction may begin on one as fine as this. */
enum { LATEST_START = 512 * 512 };

PetscErrorCode LfSolutionSolve(const LfProblem *problem, LfSolution *solution)
{
  const LfMesh *mesh = &solution->generator.mesh;
  const LfDensityHints hints = {LfProblemHints(problem), problem->study->probes, problem->study->probe};

  solution->U = LfArenaTake(&solution->arena, (size_t)mesh->field_size, sizeof(double));
  solution->P = LfArenaTake(&solution->arena, (size_t)mesh->field_size, sizeof(double));
  solution->basin_field =
      (LfBasinField){mesh, solution->U, LfArenaTake(&solution->arena, (size_t)mesh->field_size, sizeof(int))};
  PetscCall(LfArenaCheckAll(mesh->comm, &solution->arena));
  return LfSteadyDensity(&solution->generator.chain, &hints, solution->U);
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
  PetscCall(LfMeasureDeviation(chain->mesh, solution->P, &summary->statistics.centre, summary->deviation));
  PetscCall(LfMeasureWinding(chain, solution->P, summary->winding));
  PetscCall(LfFindBasinGraph(&solution->basin_field, &chain->stencil, &problem->arena, &summary->landscape));
  LfDropWallPockets(problem, &summary->landscape);
  PetscCall(LfMeshSample(chain->mesh, solution->U, 1, &summary->statistics.centre, &summary->at_centre));
  PetscCall(LfAllocate(&problem->arena, study->probes, &summary->probe));
  return LfMeshSample(chain->mesh, solution->U, study->probes, study->probe, summary->probe);
}

/* Refuses a model whose probability ends up on a wall, a line or a point. */
static PetscErrorCode RequireDensity(const LfGenerator *generator)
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

static PetscErrorCode SolveChain(LfProblem *problem, LfSolution *solution, LfSteadySummary *summary)
{
  const LfLandscape *landscape = &summary->landscape;

  PetscCall(LfSolutionSolve(problem, solution));
  PetscCall(LfSolutionAnalyse(problem, solution, summary));
  for (int m = 0; m < landscape->minima; m++) {
    const bool lowest = landscape->minimum[m].U <= 0 && !problem->attractors;
    if (LfLandscapeKeeps(landscape, m) && (lowest || LfLandscapeDepth(landscape, m) > DEEP_BASIN))
      LfProblemAddAttractor(problem, &landscape->minimum[m].point);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfSteadySolve(LfProblem *problem, const LfGrid *grid, LfSolution *solution, LfSteadySummary *summary)
{
  PetscCall(LfGeneratorCreate(&problem->dynamics, grid, &solution->generator));
  PetscCall(RequireDensity(&solution->generator));
  return SolveChain(problem, solution, summary);
}

bool LfRepaysCorrection(const LfGenerator *generator, const LfSteadySummary *summary)
{
  if (!LfGeneratorCanCorrect(generator)) return false;
  for (int wall = 0; wall < 2 * generator->mesh.grid.dim; wall++)
    if (!generator->mesh.grid.periodic[wall / 2] && LfRiseToWall(&summary->landscape, wall) < CLEAR_OF_WALL)
      return false;
  return summary->statistics.entropy_production > NEAR_BALANCE * summary->statistics.activity;
}

/* Replaces a solution by one whose rates it has corrected. */
static PetscErrorCode SolveCorrected(LfProblem *problem, const LfGrid *grid, LfSolution *solution,
                                     LfSteadySummary *summary)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = &solution->generator.mesh;
  LfCellMeans guide;

  LfMeshUnpad(mesh, solution->U, solution->P);
  PetscCall(LfCellMeansCreate(mesh->comm, &mesh->grid, &mesh->owned, solution->P, &arena, &guide));
  LfSolutionRelease(solution);
  PetscCall(LfGeneratorCreate(&problem->dynamics, grid, &solution->generator));
  PetscCall(LfGeneratorCorrect(&guide, &solution->generator));
  return SolveChain(problem, solution, summary);
}

/* Whether a sequence of corrected meshes may begin this late. */
static bool HasRoomForThree(const LfProblem *problem, const LfGrid *grid)
{
  const int longest = PetscMax(grid->cells[0], grid->cells[1]), most = problem->study->max_grid;
  return LfGridSize(grid) <= LATEST_START && (!most || 4 * longest <= most);
}

PetscErrorCode LfSteadySolveNext(LfProblem *problem, const LfGrid *grid, int order, LfSolution *solution,
                                 LfSteadySummary *summary)
{
  if (order == LF_CORRECTED_ORDER) return SolveCorrected(problem, grid, solution, summary);
  LfSolutionRelease(solution);
  PetscCall(LfSteadySolve(problem, grid, solution, summary));
  if (problem->study->grid[0] || (order && !HasRoomForThree(problem, grid)) ||
      !LfRepaysCorrection(&solution->generator, summary))
    return PETSC_SUCCESS;
  for (int pass = 0; pass < FIRST_CORRECTIONS; pass++) PetscCall(SolveCorrected(problem, grid, solution, summary));
  return PETSC_SUCCESS;
}

void LfSolutionRelease(LfSolution *solution)
{
  LfArenaRelease(&solution->arena);
  LfGeneratorRelease(&solution->generator);
}
