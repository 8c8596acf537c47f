/* The landscape behind a picture of paths. */
#include "studies/document.h"
#include "studies/path/journey.h"

static PetscErrorCode SolveOnOneMesh(LfStudy study, const LfNetwork *network, LfResult *steady)
{
  static const PetscInt cells[LF_MAX_DIM] = {1024, 256, 40};
  LfScoped(LfStudyDestroy) LfStudy sketch = NULL;
  const int dim = study->model->dim;

  PetscCall(LfStudyCreate(study->model, &sketch));
  PetscCall(LfStudySetGrid(sketch, 1, &cells[dim - 1]));
  if (study->grid[0]) memcpy(sketch->grid, study->grid, sizeof sketch->grid);
  sketch->terminal = study->terminal;
  /* A model without a box gets one that holds its probes. */
  for (; !study->model->box_origin && sketch->probes < network->nodes; sketch->probes++)
    memcpy(sketch->probe[sketch->probes].x, network->node[sketch->probes].place.x, sizeof(double) * dim);
  return LfStudySteady(sketch, steady);
}

PetscErrorCode LfAddBackdrop(LfStudy study, const LfNetwork *network, LfResult result, LfWarnings *warnings)
{
  LfScoped(LfResultDestroy) LfResult steady = NULL;
  double *U;

  if (study->model->dim > LF_MAX_DIM) return PETSC_SUCCESS;
  /* A model can have paths and no steady state. That must not cost the user the paths. */
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  const PetscErrorCode code = SolveOnOneMesh(study, network, &steady);
  PetscCall(PetscPopErrorHandler());
  const LfField *field = code ? NULL : LfResultFindField(steady, "U");
  if (!field) {
    LfWarn(warnings, "there is no landscape to go with the paths; 'landflux steady' on the same mesh says why");
    return PETSC_SUCCESS;
  }
  result->grid = steady->grid, result->owned = steady->owned;
  LfValue *cells = LfValueAsDetail(LfValueAdd(result->document, "grid", LF_VALUE_LIST));
  for (int d = 0; d < result->grid.dim; d++) LfValueAddNumber(cells, NULL, result->grid.cells[d]);
  LfValueAsDetail(LfDocumentAddBox(result, result->grid.dim, result->grid.lo, result->grid.hi));
  PetscCall(LfResultAddField(result, "U", field->unit, false, &U));
  memcpy(U, field->data, sizeof(double) * LfBlockSize(&result->owned));
  return PETSC_SUCCESS;
}
