#include "studies/document.h"
#include "studies/fixed/critical_delays.h"
#include "studies/problem/places.h"
#include "studies/study.h"

static void AddPoint(LfValue *record, int dim, const char *name, const char *kind, const LfFixedPoint *point)
{
  LfEstimate x[LF_MAX_VARIABLES], eigenvalues[LF_MAX_VARIABLES][2];

  for (int d = 0; d < dim; d++) x[d] = (LfEstimate){point->x[d], point->error[d]};
  for (int d = 0; d < point->eigenvalues; d++) {
    eigenvalues[d][0] = (LfEstimate){point->real[d], point->eigenvalue_error};
    eigenvalues[d][1] = (LfEstimate){point->imaginary[d], point->eigenvalue_error};
  }
  LfValueAddText(record, "name", name);
  LfValueAddText(record, "kind", kind);
  LfValueAddEstimates(record, "x", dim, x);
  LfValueAddMatrix(record, "eigenvalues", point->eigenvalues, 2, *eigenvalues);
  LfValueAsDetail(LfValueAddFlag(record, "marginal", point->marginal));
}

static PetscErrorCode AddPoints(LfResult result, LfModel model, const LfFixedPoints *found, LfWarnings *warnings)
{
  static const char *const kinds[] = {[LF_STABLE] = "stable", [LF_SADDLE] = "saddle", [LF_UNSTABLE] = "unstable"};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfValue *points = LfValueAdd(result->document, "points", LF_VALUE_LIST);
  LfMessage marginal = {0}, *names;
  int *order;

  PetscCall(LfNameFixedPoints(model, found, &arena, &names, &order));
  for (int k = 0; k < found->count; k++) {
    const LfFixedPoint *point = &found->point[order[k]];
    const char *name = names[order[k]].text;
    AddPoint(LfValueAdd(points, NULL, LF_VALUE_RECORD), model->dim, name, kinds[point->stability], point);
    if (point->marginal) LfAppendItem(&marginal, "%s", name);
  }
  if (marginal.text[0])
    LfWarn(warnings, "an eigenvalue with zero real part leaves the stability open at %s", marginal.text);
  return PETSC_SUCCESS;
}

static PetscErrorCode StudyFixed(LfStudy study, LfResult *finished)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const double start = MPI_Wtime();
  LfModel model = study->model;
  LfWarnings warnings = model->warnings;
  LfFixedPoints found;

  PetscCall(LfDynamicsCompileAtRest(model, &dynamics));
  PetscCall(LfFindFixedPoints(&dynamics, &arena, &found));
  if (found.incomplete) LfWarn(&warnings, "the fixed points are too many, or are not isolated; these are only some");
  if (!found.count) LfWarn(&warnings, "no fixed point was found%s", model->box_origin ? " in the box" : "");
  PetscCall(LfDocumentBegin(model->comm, "fixed", model, &result));
  if (model->box_origin) LfValueAsDetail(LfDocumentAddBox(result, model->dim, model->lo, model->hi));
  PetscCall(AddPoints(result, model, &found, &warnings));
  if (dynamics.delayed) PetscCall(LfAddCriticalDelays(dynamics.delayed, &found, result->document, &warnings));
  LfResultVouch(result, !found.incomplete);
  PetscCall(LfDocumentFinish(result, &warnings, start));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudyFixed(LfStudy study, LfResult *result)
{
  return LfStudyGuard(study, StudyFixed, result);
}
