#include "studies/sensitivity/sensitivity.h"

/* Places move with the knobs too, but nobody ranks parameters by that. */
static const char PLACES[] = "x,exit_mean,exit_covariance";

PetscErrorCode LfStudySetSensitivity(LfStudy study, const char *parameters)
{
  return LfStudyKeepText(study, parameters, &study->sensitivity);
}

static bool TakesDerivatives(const LfValue *member)
{
  if (!LfValueErrorOf(member) || member->kind == LF_VALUE_RECORD || LfListHas(PLACES, member->key)) return false;
  return member->first || !isnan(member->number);
}

static const LfValue *AddOpenDerivatives(const LfKnobs *knobs, const LfValue *record, const LfValue *member)
{
  const char **names = LfArenaTake(record->arena, (size_t)knobs->count, sizeof *names);

  if (!names) return NULL;
  for (int k = 0; k < knobs->count; k++) names[k] = knobs->knob[k].name;
  return LfValueAddDerivatives(record, member, knobs->count, names, LF_OPEN.value);
}

void LfSetDerivatives(const LfKnobs *knobs, const LfValue *record, const char *path, const LfEstimate *by,
                      LfEstimate factor)
{
  const int length = (int)strcspn(path, "/");
  const LfValue *member = LfValueFind(record, LfFormat("%.*s", length, path).text);
  const char *within = path + length + (path[length] == '/');

  if (!by || !member || !TakesDerivatives(member) || isnan(LfValueNumber(member, within))) return;
  const LfValue *values = LfValueDerivativesOf(member);
  if (!values) values = AddOpenDerivatives(knobs, record, member);
  LfForEachChild (value, values) {
    const LfEstimate product = LfEstimateProduct(by[value->index], factor);
    if (LfIsOpen(by[value->index].value)) continue;
    LfValueSetNumber(value, within, isfinite(product.value) ? product.value : NAN);
    LfValueSetNumber(LfValueItem(LfValueErrorOf(values), value->index), within,
                     isfinite(product.error) ? product.error : NAN);
  }
}

static void OpenTheRest(const LfKnobs *knobs, const LfValue *parent)
{
  LfForEachChild (member, parent) {
    if (TakesDerivatives(member) && !LfValueDerivativesOf(member)) (void)AddOpenDerivatives(knobs, parent, member);
    if (!LfValueErrorOf(member)) OpenTheRest(knobs, member);
  }
}

PetscErrorCode LfKnobsSurveyResult(LfKnobs *knobs, const LfValue *document)
{
  const double time = LfValueNumber(document, "mean_time");
  double lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES];

  for (int d = 0; d < knobs->study->model->dim; d++) {
    const LfValue *box = LfValueFind(document, "path") ? NULL : LfValueFind(document, "box");
    lo[d] = LfValueNumber(LfValueItem(box, 2 * d), "");
    hi[d] = LfValueNumber(LfValueItem(box, 2 * d + 1), "");
    LfForEachChild (point, LfValueFind(document, "path"))
      LfWiden(LfValueNumber(LfValueItem(point, d), ""), &lo[d], &hi[d]);
  }
  return LfKnobsSurvey(knobs, lo, hi, isfinite(time) ? 2 * time : 0);
}

static PetscErrorCode Complete(LfKnobs *knobs, LfCompute compute, LfResult result)
{
  const LfValue *document = result->document;
  const double began = MPI_Wtime();

  if (LfValueFind(document, "simulation")) {
    LfWarn(&knobs->warnings, "there are no sensitivities: these numbers come from trials, whose scatter hides them");
  } else {
    PetscCall(LfKnobsSurveyResult(knobs, document));
    OpenTheRest(knobs, document);
    PetscCall(LfArenaCheckAll(result->comm, &result->arena));
    PetscCall(LfDifferByRuns(knobs, compute, document));
    LfValue *values = LfValueAsDetail(LfValueAdd(result->document, "sensitivity", LF_VALUE_RECORD));
    for (int k = 0; k < knobs->count; k++) LfValueAddNumber(values, knobs->knob[k].name, knobs->knob[k].value);
    LfResultSummariseDerivatives(result);
  }
  for (int i = 0; i < knobs->warnings.count; i++)
    LfValueAddText((LfValue *)LfValueFind(document, "warnings"), NULL, knobs->warnings.items[i].text);
  double seconds = MPI_Wtime() - began;
  PetscCall(LfReduce(result->comm, MPI_MAX, 1, &seconds));
  LfValueSetNumber(document, "seconds", round((LfValueNumber(document, "seconds") + seconds) * 1e6) / 1e6);
  return LfArenaCheckAll(result->comm, &result->arena);
}

PetscErrorCode LfStudyWithSensitivities(LfStudy study, LfCompute compute, LfResult *result)
{
  LfScoped(LfKnobsRelease) LfKnobs knobs = {0};
  LfScoped(LfResultDestroy) LfResult computed = NULL;
  LfKnobs *outer = study->knobs;

  if (study->sensitivity) PetscCall(LfKnobsCreate(study, &knobs));
  study->knobs = study->sensitivity ? &knobs : NULL;
  const PetscErrorCode code = LfStudyGuard(study, compute, &computed);
  study->knobs = outer;
  PetscCall(code);
  if (study->sensitivity) PetscCall(Complete(&knobs, compute, computed));
  LfMove(result, computed);
  return PETSC_SUCCESS;
}
