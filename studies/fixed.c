#include "solvers/fixed.h"

#include "models/names.h"
#include "studies/document.h"
#include "studies/study.h"

static void AddPoint(LfValue *record, int dim, const char *name, const char *kind, const LfFixedPoint *point)
{
  LfEstimate x[LF_MAX_VARIABLES], eigenvalues[LF_MAX_VARIABLES][2];

  for (int d = 0; d < dim; d++) {
    x[d] = (LfEstimate){point->x[d], point->error[d]};
    eigenvalues[d][0] = (LfEstimate){point->real[d], point->eigenvalue_error};
    eigenvalues[d][1] = (LfEstimate){point->imaginary[d], point->eigenvalue_error};
  }
  LfValueAddText(record, "name", name);
  LfValueAddText(record, "kind", kind);
  LfValueAddEstimates(record, "x", dim, x);
  LfValueAddMatrix(record, "eigenvalues", dim, 2, *eigenvalues);
  LfValueAsDetail(LfValueAddFlag(record, "marginal", point->marginal));
}

/* For each point, the index of the named state that it is, or -1. Only attractors get those names. */
static PetscErrorCode MatchStates(LfModel model, const LfFixedPoints *found, LfArena *arena, int **state)
{
  int stable = 0;
  double *x;

  PetscCall(LfAllocate(arena, found->count, state));
  PetscCall(LfAllocate(arena, found->count * model->dim, &x));
  for (int i = 0; i < found->count; i++) (*state)[i] = -1;
  for (; stable < found->count && found->point[stable].stability == LF_STABLE; stable++)
    memcpy(x + (ptrdiff_t)stable * model->dim, found->point[stable].x, sizeof(double) * model->dim);
  LfModelMatchStates(model, found->lo, found->hi, stable, x, *state);
  return PETSC_SUCCESS;
}

static PetscErrorCode AddPoints(LfResult result, LfModel model, const LfFixedPoints *found, LfWarnings *warnings)
{
  static const char *const kinds[] = {"stable", "saddle", "unstable"}, *const stems[] = {"state", "saddle", "source"};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfValue *points = LfValueAdd(result->document, "points", LF_VALUE_LIST);
  LfMessage marginal = {0};
  int counters[LfLength(kinds)] = {0}, *state;

  PetscCall(MatchStates(model, found, &arena, &state));
  for (int s = 0; s <= model->ode.states; s++)
    for (int i = 0; i < found->count; i++) {
      const LfFixedPoint *point = &found->point[i];
      LfMessage name = {0};
      if (state[i] != (s < model->ode.states ? s : -1)) continue;
      if (state[i] < 0)
        name = LfNextName(model, stems[point->stability], &counters[point->stability]);
      else
        LfAppend(&name, "%s", model->ode.state[s].name);
      AddPoint(LfValueAdd(points, NULL, LF_VALUE_RECORD), model->dim, name.text, kinds[point->stability], point);
      if (point->marginal) LfAppendItem(&marginal, "%s", name.text);
    }
  if (marginal.text[0])
    LfWarn(warnings, "an eigenvalue with zero real part leaves the stability open at %s", marginal.text);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudyFixed(LfStudy study, LfResult *finished)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const double start = MPI_Wtime();
  LfModel model = study->model;
  LfWarnings warnings = model->warnings;
  LfFixedPoints found;

  PetscCall(LfDynamicsCompile(model, &dynamics));
  PetscCall(LfFindFixedPoints(&dynamics, &arena, &found));
  if (found.incomplete) LfWarn(&warnings, "the fixed points are too many, or are not isolated; these are only some");
  if (!found.count) LfWarn(&warnings, "no fixed point was found%s", model->box_origin ? " in the box" : "");
  PetscCall(LfDocumentBegin(model->comm, "fixed", model, &result));
  if (model->box_origin) LfValueAsDetail(LfDocumentAddBox(result, model->dim, model->lo, model->hi));
  PetscCall(AddPoints(result, model, &found, &warnings));
  LfValueAsDetail(LfValueAddFlag(result->document, "converged", true));
  PetscCall(LfDocumentFinish(result, &warnings, start));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}
