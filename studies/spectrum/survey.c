#include "studies/spectrum/survey.h"

#include "solvers/linear/factored.h"
#include "solvers/spectrum/wide_chain.h"
#include "studies/steady/settle.h"
#include "studies/steady/solve.h"
#include "support/dense.h"

/* A mesh just resolves a density whose U has this curvature, in cells; or the second, the rare ways out of it. */
static const double RESOLVED_CURVATURE = 1.5, FOR_RARE_EVENTS = 1;

/* From a uniform start, so many solves come near the quasi-stationary density. */
enum { INVERSE_STEPS = 3 };

/* Unless U has risen by this much at a wall where the noise vanishes, the density's power there must be fitted. */
static const double CLEAR_OF_WALL = 30;

/* Each mode lets the eigenfunctions grow towards the walls, by about this much in U along one axis; up to a limit. */
static const double LEVERAGE_OF_MODE = 2, MOST_LEVERAGE = 40;

/* The walls must stand as high above a fixed point as above the lowest; see LfProfileNoteRoute. */
static const double AS_ABOVE_MINIMUM = 6;

void LfSurveyRelease(LfSurvey *survey)
{
  LfArenaRelease(&survey->arena);
  LfSurfacesRelease(&survey->surfaces);
  LfGeneratorRelease(&survey->generator);
}

/* The field's index of the cell that holds a point, if this rank owns it; otherwise -1. */
static int OwnedCell(const LfMesh *mesh, const double *x, int *ordinal)
{
  int at[LF_MAX_DIM];

  LfMeshLocate(mesh, x, at);
  if (!LfGridContains(&mesh->grid, x) || !LfBlockContains(&mesh->owned, at)) return -1;
  *ordinal = LfBlockOrdinal(&mesh->owned, at);
  return LfMeshIndex(mesh, at);
}

static PetscErrorCode StartAtAttractors(const LfProblem *problem, const LfSurvey *survey, double *stay, double *starts)
{
  const LfMesh *mesh = &survey->generator.mesh;

  *starts = 0;
  for (int i = 0, ordinal; i < problem->attractors; i++)
    if (OwnedCell(mesh, problem->attractor[i].x, &ordinal) >= 0 && survey->surfaces.inside[ordinal] == LF_NO_TARGET)
      *starts += stay[ordinal] = 1;
  return LfReduce(mesh->comm, MPI_SUM, 1, starts);
}

static PetscErrorCode MeasureStay(const LfProblem *problem, LfSurvey *survey)
{
  LfScoped(LfFactoredChainRelease) LfFactoredChain factored = {0};
  const LfMesh *mesh = &survey->generator.mesh;
  const LfPinHints hints = LfProblemHints(problem);
  const int cells = LfBlockSize(&mesh->owned);
  double *stay, starts;

  PetscCall(LfAllocateAll(mesh->comm, &survey->arena, cells, &stay));
  PetscCall(StartAtAttractors(problem, survey, stay, &starts));
  for (int i = 0; i < cells && !starts; i++) stay[i] = survey->surfaces.inside[i] == LF_NO_TARGET;
  PetscCall(LfFactoredChainCreate(&survey->generator.chain, &hints, &factored));
  for (int step = 0; step < (starts ? 1 : INVERSE_STEPS); step++) {
    double most = DBL_MIN;
    PetscCall(LfFactoredChainSolve(&factored, LF_FORWARD, 1, stay));
    for (int i = 0; i < cells; i++) most = isnan(stay[i]) ? INFINITY : fmax(most, stay[i]);
    PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &most));
    PetscCheck(
        most < INFINITY, mesh->comm, PETSC_ERR_NOT_CONVERGED,
        "the escape rate is zero, or below the range of a double; raise the noise, or use 'path' for the action");
    for (int i = 0; i < cells; i++) stay[i] /= most;
  }
  for (int i = 0; i < mesh->field_size; i++) survey->U[i] = INFINITY;
  LfForEachCell (cell, mesh, &mesh->owned) survey->U[cell.index] = -log(fmax(stay[cell.ordinal], 0));
  return LfMeshUpdateGhosts(mesh, MPI_DOUBLE, survey->U);
}

static PetscErrorCode MeasureDensity(const LfProblem *problem, LfSurvey *survey)
{
  const LfMesh *mesh = &survey->generator.mesh;
  const LfDensityHints hints = {.pins = LfProblemHints(problem)};
  double lowest = INFINITY;

  PetscCall(LfRequireDensity(&survey->generator));
  PetscCall(LfSteadyDensity(&survey->generator.chain, &hints, survey->U));
  LfForEachCell (cell, mesh, &mesh->owned) lowest = fmin(lowest, survey->U[cell.index]);
  PetscCall(LfReduce(mesh->comm, MPI_MIN, 1, &lowest));
  for (int i = 0; i < mesh->field_size; i++) survey->U[i] -= lowest;
  return PETSC_SUCCESS;
}

static PetscErrorCode Absorb(const LfSpectrumPlan *plan, LfSolve *solve, LfSurvey *survey)
{
  const LfTargets *targets = &plan->targets;
  LfGenerator *generator = &survey->generator;
  int unresolved;

  PetscCall(
      LfSurfacesFind(&generator->mesh, &generator->chain.stencil, targets->count, targets->region, &survey->surfaces));
  PetscCall(LfTargetsJudge(plan->problem->model, targets, &survey->surfaces, &unresolved));
  if (unresolved != LF_NO_TARGET)
    LfAppend(&solve->trouble, "the target '%s', or a piece of it, is empty or smaller than a cell",
             targets->name[unresolved]);
  solve->scatter = LfSurfacesScatter(&survey->surfaces, !plan->problem->high_order && solve->grid.dim == 3);
  return LfAbsorb(generator, &survey->surfaces);
}

static PetscErrorCode CountCells(const LfSpectrumPlan *plan, const LfSurvey *survey, LfSolve *solve)
{
  const LfMesh *mesh = &survey->generator.mesh;
  double open = 0;

  for (int i = 0; i < LfBlockSize(&mesh->owned); i++)
    open += !plan->targets.count || survey->surfaces.inside[i] == LF_NO_TARGET;
  PetscCall(LfReduce(mesh->comm, MPI_SUM, 1, &open));
  LfRequire(open > 0, mesh->comm, "the targets cover the whole box; give a -box that reaches out of them");
  if (open < 2 * plan->search.wanted && !solve->trouble.text[0])
    LfAppend(&solve->trouble, "there are too few cells for %d eigenvalues", plan->problem->study->spectrum.count);
  return PETSC_SUCCESS;
}

static double Curvature(const LfMesh *mesh, const double *U, int axis)
{
  const double second = fabs(U[mesh->stride[axis]] + U[-mesh->stride[axis]] - 2 * U[0]);
  return second < INFINITY ? second : 0;
}

/* The circulation along an axis is the mean speed of the net flow, over the width of the density. */
static PetscErrorCode MeasureAxis(int axis, LfSurvey *survey)
{
  const LfChain *chain = &survey->generator.chain;
  const LfMesh *mesh = chain->mesh;
  enum { MASS, CURVATURE, FLOW, PLACE, SQUARE };
  double sum[SQUARE + 1] = {0};

  LfForEachCell (cell, mesh, &mesh->owned) {
    const int i = cell.index;
    const double mass = exp(-survey->U[i]);
    double net = 0;
    for (int link = 0; link < chain->stencil.links; link += 2)
      net += chain->stencil.step[link][axis] *
             (mass * LfChainRates(chain, i)[link] -
              exp(-survey->U[i + chain->offset[link]]) * *LfChainRateInto(chain, i, link));
    sum[MASS] += mass;
    sum[CURVATURE] += mass * Curvature(mesh, survey->U + i, axis);
    sum[FLOW] += fabs(net);
    sum[PLACE] += mass * cell.at[axis];
    sum[SQUARE] += mass * cell.at[axis] * cell.at[axis];
  }
  PetscCall(LfReduce(mesh->comm, MPI_SUM, LfLength(sum), sum));
  const double width = sqrt(fmax(sum[SQUARE] / sum[MASS] - PetscSqr(sum[PLACE] / sum[MASS]), 1) * 2 / M_PI);
  const double radius = mesh->grid.periodic[axis] ? fmin(width, mesh->all.hi[axis] / (2 * M_PI)) : width;
  survey->coarseness[axis] = fmax(sqrt(sum[CURVATURE] / sum[MASS] / RESOLVED_CURVATURE), 1e-3);
  survey->frequency = fmax(survey->frequency, sum[FLOW] / sum[MASS] / radius);
  return PETSC_SUCCESS;
}

/* Plain rates smear the density where the drift is strong, so this goes by the linear noise approximation. */
static void ResolveWell(const LfProblem *problem, const LfFixedPoint *point, LfSurvey *survey)
{
  const LfMesh *mesh = &survey->generator.mesh;
  const int dim = mesh->grid.dim;
  const double resolved = problem->attractors > 1 || survey->surfaces.targets ? FOR_RARE_EVENTS : RESOLVED_CURVATURE;
  double covariance[LF_MAX_DIM * LF_MAX_DIM], curvature[LF_MAX_DIM * LF_MAX_DIM];

  if (!LfSolveLyapunov(&problem->dynamics, point->x, covariance) || !LfDenseInvert(dim, covariance, curvature)) return;
  for (int d = 0; d < dim; d++)
    survey->coarseness[d] = fmax(survey->coarseness[d], mesh->width[d] * sqrt(curvature[d * dim + d] / resolved));
}

/* Wells and saddles have modes of their own, wherever the probability lies. */
static PetscErrorCode VisitFixedPoints(const LfProblem *problem, LfSurvey *survey, LfProfile *profile)
{
  const LfMesh *mesh = &survey->generator.mesh;
  double highest = 0;

  for (const LfFixedPoint *point = problem->fixed.point; point < problem->fixed.point + problem->fixed.count; point++) {
    int ordinal;
    const int i = OwnedCell(mesh, point->x, &ordinal);
    if (i < 0 || survey->U[i] == INFINITY) continue;
    for (int d = 0; d < mesh->grid.dim; d++) survey->frequency = fmax(survey->frequency, point->imaginary[d]);
    if (mesh->grid.dim == 1 || point->real[1] < 0) highest = fmax(highest, survey->U[i]);
    if (point->stability == LF_STABLE && !point->marginal) ResolveWell(problem, point, survey);
  }
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &highest));
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &survey->frequency));
  LfProfileNoteRoute(profile, highest + AS_ABOVE_MINIMUM);
  return LfReduce(mesh->comm, MPI_MAX, LF_MAX_DIM, survey->coarseness);
}

/* A wall that is a target's surface does not reflect, so the cells beside a surface are left out. */
static PetscErrorCode Profile(const LfSpectrumPlan *plan, LfSurvey *survey, LfProfile *profile)
{
  const LfChain *chain = &survey->generator.chain;
  const LfMesh *mesh = chain->mesh;

  profile->leverage = fmin(LEVERAGE_OF_MODE * plan->problem->study->spectrum.count / mesh->grid.dim, MOST_LEVERAGE);
  LfForEachCell (cell, mesh, &mesh->owned)
    if (*LfChainAbsorption(chain, cell.index) == 0) LfProfileNote(profile, cell.at, survey->U[cell.index]);
  for (int wall = 0; wall < 2 * mesh->grid.dim; wall++) {
    const LfBlock layer = LfMeshWallLayer(mesh, wall);
    survey->at_wall[wall] = INFINITY;
    LfForEachCell (cell, mesh, &layer)
      if (*LfChainAbsorption(chain, cell.index) == 0)
        survey->at_wall[wall] = fmin(survey->at_wall[wall], survey->U[cell.index]);
  }
  return LfReduce(mesh->comm, MPI_MIN, 2 * mesh->grid.dim, survey->at_wall);
}

/* Only the plain rates are fitted to noise that vanishes and to a window in a wall, and reflect correlated noise. At a
   kink the order is low in any case. */
static bool WantsPlainRates(const LfProblem *problem, const LfSurvey *survey)
{
  const LfScheme *scheme = &survey->generator.scheme;
  const LfGrid *grid = &scheme->grid;
  bool wants = scheme->vanishes_inside || survey->surfaces.windows || problem->dynamics.noise.switches ||
               (problem->dynamics.kinked && !scheme->singular && grid->dim < 3) ||
               !LfWidenStencil(&survey->generator.chain.stencil, grid, &(LfStencil){0});

  for (int wall = 0; wall < 2 * grid->dim; wall++)
    wants |= (scheme->vanishes[wall] && survey->at_wall[wall] < CLEAR_OF_WALL) ||
             (problem->dynamics.noise.correlated && LfKindOfWall(problem, wall) != LF_WALL_ARTIFICIAL &&
              survey->at_wall[wall] < LfNegligibleRise(problem));
  return wants;
}

PetscErrorCode LfSurveyMesh(const LfSpectrumPlan *plan, LfSolve *solve, LfSurvey *survey)
{
  const LfProblem *problem = plan->problem;
  const LfMesh *mesh = &survey->generator.mesh;

  PetscCall(LfGeneratorCreate(&problem->dynamics, &solve->grid, &survey->generator));
  if (plan->targets.count) PetscCall(Absorb(plan, solve, survey));
  PetscCall(CountCells(plan, survey, solve));
  if (solve->trouble.text[0]) return PETSC_SUCCESS;
  PetscCall(LfAllocateAll(mesh->comm, &survey->arena, mesh->field_size, &survey->U));
  PetscCall(plan->targets.count ? MeasureStay(problem, survey) : MeasureDensity(problem, survey));
  for (int d = 0; d < mesh->grid.dim; d++) PetscCall(MeasureAxis(d, survey));
  PetscCall(VisitFixedPoints(problem, survey, &solve->profile));
  PetscCall(Profile(plan, survey, &solve->profile));
  survey->wants_plain = WantsPlainRates(problem, survey);
  return PETSC_SUCCESS;
}
