/* The landscape behind a picture of paths. */
#include "models/compiled/natural_boundaries.h"
#include "models/periodic.h"
#include "studies/document.h"
#include "studies/path/routes.h"

/* The point of all the paths that lies furthest towards a wall. */
static LfPoint Outermost(LfModel model, const LfValue *document, int wall)
{
  static const char *const keys[] = {"path", "back/path", "versus/path"};
  double furthest = -INFINITY;
  LfPoint point = {0};

  for (int k = 0; k < LfLength(keys); k++)
    LfForEachChild (item, LfValueFind(document, keys[k])) {
      const double reach = LfOutwards(wall) * LfValueNumber(LfValueItem(item, wall / 2), "");
      for (int d = 0; d < model->dim && reach > furthest; d++)
        point.x[d] = LfModelWrap(model, d, LfValueNumber(LfValueItem(item, d), ""));
      furthest = fmax(furthest, reach);
    }
  return point;
}

static PetscErrorCode SolveOnOneMesh(LfStudy study, const LfValue *document, LfResult *steady)
{
  static const PetscInt cells[LF_MAX_DIM] = {1024, 256, 40};
  LfScoped(LfStudyDestroy) LfStudy coarse = NULL;
  const int dim = study->model->dim;

  PetscCall(LfStudyCreate(study->model, &coarse));
  PetscCall(LfStudySetGrid(coarse, 1, &cells[dim - 1]));
  if (study->grid[0]) memcpy(coarse->grid, study->grid, sizeof coarse->grid);
  coarse->terminal = study->terminal;
  /* A model without a box gets one that holds its probes. */
  for (; !study->model->box_origin && coarse->probes < 2 * dim; coarse->probes++)
    coarse->probe[coarse->probes] = Outermost(study->model, document, coarse->probes);
  return LfStudySteady(coarse, steady);
}

PetscErrorCode LfAddBackground(LfStudy study, LfResult result, LfWarnings *warnings)
{
  LfScoped(LfResultDestroy) LfResult steady = NULL;
  double *U;

  if (study->model->dim > LF_MAX_DIM) return PETSC_SUCCESS;
  /* A model can have paths and no steady state. That must not cost the user the paths. */
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  const PetscErrorCode code = SolveOnOneMesh(study, result->document, &steady);
  PetscCall(PetscPopErrorHandler());
  const LfField *field = code ? NULL : LfResultFindField(steady, "U");
  if (!field) {
    LfWarn(warnings, "there is no landscape to go with the paths; 'landflux steady' on the same mesh says why");
    return PETSC_SUCCESS;
  }
  result->grid = steady->grid;
  result->owned = steady->owned;
  LfValue *cells = LfValueAsDetail(LfValueAdd(result->document, "grid", LF_VALUE_LIST));
  for (int d = 0; d < result->grid.dim; d++) LfValueAddNumber(cells, NULL, result->grid.cells[d]);
  LfValueAsDetail(LfDocumentAddBox(result, result->grid.dim, result->grid.lo, result->grid.hi));
  PetscCall(LfResultAddField(result, "U", field->unit, false, &U));
  memcpy(U, field->data, sizeof(double) * LfBlockSize(&result->owned));
  return PETSC_SUCCESS;
}
