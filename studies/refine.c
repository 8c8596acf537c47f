#include "studies/refine.h"

#include "solvers/scheme.h"
#include "studies/document.h"

/* Relative to a number's scale: differences between meshes need not show it. */
static const double ROUNDING = 1e-10;

void LfAssess(LfAccuracy *accuracy, LfEstimate *estimate, double scale, const char *what, const char *whose)
{
  estimate->error += ROUNDING * (scale + fabs(estimate->value));
  const double excess = isnan(estimate->error) ? INFINITY : estimate->error / (scale * accuracy->tolerance);
  if (!(excess > accuracy->excess)) return;
  accuracy->excess = excess;
  accuracy->worst = (LfMessage){0};
  LfAppend(&accuracy->worst, "%s%s", what, whose);
}

static PetscErrorCode Step(LfStudy study, LfMeshStep step, void *context, const LfGrid *grid, LfRefinement *refinement)
{
  LfMessage line = {0};

  LfAppend(&line, "solving on %s cells", LfFormatGrid(grid).text);
  if (refinement->meshes >= LF_LEVELS) LfAppend(&line, " for %s", refinement->accuracy.worst.text);
  LfStudyShowProgress(study, line.text);
  refinement->accuracy = (LfAccuracy){.tolerance = study->tolerance};
  const PetscErrorCode code = step(context, grid, refinement);
  LfStudyShowProgress(study, "");
  return code;
}

void LfWarnOfAccuracy(LfProblem *problem, const LfRefinement *refinement)
{
  const LfAccuracy *accuracy = &refinement->accuracy;
  LfMessage cause = {0};

  if (refinement->meshes < LF_LEVELS)
    LfAppend(&cause, "a reliable error takes three meshes");
  else if (accuracy->excess == INFINITY)
    LfAppend(&cause, "the error of %s is unknown", accuracy->worst.text);
  else
    LfAppend(&cause, "the error of %s is %.3g times too large", accuracy->worst.text, accuracy->excess);
  LfWarn(&problem->warnings, "the tolerance %g was not reached: %s, and %s", accuracy->tolerance, cause.text,
         refinement->obstacle.text);
}

PetscErrorCode LfWarnOfNoise(LfProblem *problem)
{
  LfScheme scheme;

  PetscCall(LfSchemeCreate(&problem->dynamics, &problem->box, &scheme));
  if (scheme.hollow)
    LfWarn(&problem->warnings,
           "the noise vanishes inside the box, near %s; if the system lingers there the error bars are less sure, "
           "and a -box that ends there does better",
           LfFormatPoint(problem->box.dim, scheme.hole).text);
  return PETSC_SUCCESS;
}

PetscErrorCode LfRefine(LfProblem *problem, LfMeshStep step, void *context, LfRefinement *refinement)
{
  LfGrid grid;

  PetscCall(LfProblemFirstGrid(problem, &grid));
  PetscCall(LfWarnOfNoise(problem));
  while (!refinement->obstacle.text[0]) {
    PetscCall(Step(problem->study, step, context, &grid, refinement));
    if (problem->study->grid[0]) return PETSC_SUCCESS;
    if (refinement->meshes >= LF_LEVELS && refinement->accuracy.excess <= 1) return PETSC_SUCCESS;
    PetscCall(LfProblemRefine(problem, &grid, &refinement->obstacle));
  }
  LfWarnOfAccuracy(problem, refinement);
  return PETSC_SUCCESS;
}

/* Noise that depends on the state has no one tensor, and is given as null. */
static void AddDiffusion(LfValue *document, const LfDynamics *dynamics)
{
  const int dim = dynamics->dim;
  double x[LF_MAX_DIM] = {0}, diffusion[LF_MAX_DIM * LF_MAX_DIM];

  if (dynamics->noise.varies) {
    LfValueAsDetail(LfValueAddNumber(document, "diffusion", NAN));
    return;
  }
  LfValue *rows = LfValueAsDetail(LfValueAdd(document, "diffusion", LF_VALUE_LIST));
  (void)LfDynamicsDiffusion(dynamics, 1, x, diffusion);
  for (int d = 0; d < dim; d++) LfValueAddNumbers(rows, NULL, dim, &diffusion[(ptrdiff_t)d * dim]);
}

void LfDocumentAddMesh(LfResult result, const LfProblem *problem, const LfGrid *grid, bool converged)
{
  LfValue *document = result->document, *cells = LfValueAsDetail(LfValueAdd(document, "grid", LF_VALUE_LIST));
  const bool raw = problem->study->grid[0];
  LfMessage method = {0};

  LfValueAsDetail(LfDocumentAddBox(result, grid->dim, grid->lo, grid->hi));
  AddDiffusion(document, &problem->dynamics);
  LfValueAsDetail(LfValueAddNumber(document, "tol", problem->study->tolerance));
  LfValueAsDetail(raw ? LfValueAddNumber(document, "converged", NAN)
                      : LfValueAddFlag(document, "converged", converged));
  LfAppend(&method, raw ? "raw values on %s cells" : "extrapolated from meshes of up to %s cells",
           LfFormatGrid(grid).text);
  for (int d = 0; d < grid->dim; d++) {
    LfValueAddNumber(cells, NULL, grid->cells[d]);
    LfAppendItem(&method, "%s from %g to %g", LfModelVariable(problem->model, d)->name, grid->lo[d], grid->hi[d]);
  }
  LfValueAddText(result->inputs, "method", method.text);
}
