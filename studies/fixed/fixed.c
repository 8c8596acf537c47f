#include "solvers/deterministic/delay_roots.h"
#include "studies/document.h"
#include "studies/fixed/cycles.h"
#include "studies/problem/targets.h"

static void AddPoint(LfValue *points, int dim, const char *name, const LfFixedPoint *point)
{
  LfEstimate x[LF_MAX_VARIABLES], eigenvalues[LF_MAX_VARIABLES][2];

  for (int d = 0; d < dim; d++) x[d] = (LfEstimate){point->x[d], point->error[d]};
  for (int d = 0; d < point->eigenvalues; d++) {
    eigenvalues[d][0] = (LfEstimate){point->real[d], point->eigenvalue_error};
    eigenvalues[d][1] = (LfEstimate){point->imaginary[d], point->eigenvalue_error};
  }
  LfValue *record = LfValueAddRow(points, "name", name);
  LfValueAddText(record, "kind", LF_STABILITY_NAMES[point->stability]);
  LfValueAddEstimates(record, "x", dim, x);
  LfValueAddMatrix(record, "eigenvalues", point->eigenvalues, 2, *eigenvalues);
  LfValueAsDetail(LfValueAddFlag(record, "marginal", point->marginal));
}

static void AddCrossing(const LfDelayed *delayed, const LfCriticalDelay *crossing, LfValue *record)
{
  double phases[LF_MAX_VARIABLES];

  for (int d = 0; d < delayed->model->dim; d++) phases[d] = NAN;
  for (int i = 0; i < delayed->size; i++) phases[delayed->variable[i]] = crossing->phase[i];
  LfValueAddEstimate(record, "delay", (LfEstimate){crossing->delay, crossing->delay * crossing->relative_error});
  LfValueAddEstimate(record, "frequency",
                     (LfEstimate){crossing->frequency, crossing->frequency * crossing->relative_error});
  LfValueAddFlag(record, "destabilises", crossing->destabilises);
  LfValueAddNumbers(record, "phases", delayed->model->dim, phases);
}

/* The delays at which a pair of roots crosses the imaginary axis, for each of the model's delays. */
static void AddCriticalDelays(const LfDelayed *delayed, const char *name, const double *x, LfValue *list,
                              LfWarnings *warnings)
{
  LfLinearDelays *linear = LfDelayedLinearise(delayed, x, delayed->model->values);
  LfCriticalDelay crossings[LF_MAX_CROSSINGS];
  LfRoots roots;

  if (!LfCharacteristicRoots(linear, &roots) || !roots.certain)
    LfWarn(warnings, "at %s the delay spans too many time scales to find all roots, so its kind may be wrong", name);
  for (int term = 1; linear && term < linear->terms; term++) {
    const int count = LfCharacteristicCrossings(linear, term, crossings);
    if (count == LF_MAX_CROSSINGS) LfWarn(warnings, "%s has more critical delays than these", name);
    for (int c = 0; c < count; c++) {
      LfValue *record = LfValueAddRow(list, "point", name);
      LfValueAddText(record, "of", delayed->name[term]);
      AddCrossing(delayed, &crossings[c], record);
    }
  }
}

static PetscErrorCode AddPoints(LfResult result, const LfDynamics *dynamics, const LfFixedPoints *found,
                                LfWarnings *warnings)
{
  LfModel model = dynamics->model;
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfValue *points = LfValueAdd(result->document, "points", LF_VALUE_LIST);
  LfValue *delays = dynamics->delayed ? LfValueAdd(result->document, "critical_delays", LF_VALUE_LIST) : NULL;
  LfMessage marginal = {0}, *names;
  int *order;

  PetscCall(LfNameFixedPoints(model, found, &arena, &names, &order));
  for (int k = 0; k < found->count; k++) {
    const LfFixedPoint *point = &found->point[order[k]];
    const char *name = names[order[k]].text;
    AddPoint(points, model->dim, name, point);
    if (point->marginal) LfAppendItem(&marginal, "%s", name);
  }
  if (marginal.text[0])
    LfWarn(warnings, "an eigenvalue with zero real part leaves the stability open at %s", marginal.text);
  for (int k = 0; delays && k < found->count; k++)
    AddCriticalDelays(dynamics->delayed, names[order[k]].text, found->point[order[k]].x, delays, warnings);
  return PETSC_SUCCESS;
}

static PetscErrorCode StudyFixed(LfStudy study, LfResult *result)
{
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const double start = MPI_Wtime();
  LfModel model = study->model;
  LfWarnings warnings = model->warnings;
  LfFixedPoints found;

  PetscCall(LfDynamicsCompileAtRest(model, &dynamics));
  PetscCall(LfFindFixedPoints(&dynamics, &arena, &found));
  PetscCall(LfFindNamedCycles(&dynamics, LF_ALL_CYCLES, &arena, &found));
  if (found.incomplete) LfWarn(&warnings, "the fixed points are too many, or are not isolated; these are only some");
  if (!found.count && !found.cycles->count)
    LfWarn(&warnings, "no fixed point was found%s", model->box_origin ? " in the box" : "");
  PetscCall(LfDocumentBegin(model->comm, "fixed", model, result));
  if (model->box_origin) LfValueAsDetail(LfDocumentAddBox(*result, model->dim, model->lo, model->hi));
  PetscCall(AddPoints(*result, &dynamics, &found, &warnings));
  const bool stands_alone = !model->cache || study->snapshot_file; /* a sweep keeps only the numbers of its runs */
  LfReportCycles(&dynamics, &found, stands_alone, (*result)->document, &warnings);
  if (stands_alone) PetscCall(LfAddDriftField(&dynamics, &found, *result));
  LfResultVouch(*result, !found.incomplete);
  return LfDocumentFinish(*result, &warnings, start);
}

PetscErrorCode LfStudyFixed(LfStudy study, LfResult *result)
{
  return LfStudyGuard(study, StudyFixed, result);
}
