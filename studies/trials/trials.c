#include "studies/document.h"
#include "studies/guard.h"
#include "studies/trials/census.h"

static PetscErrorCode Simulate(LfTrialPlan *plan, LfRecorder *recorder, LfWarnings *warnings, LfResult *result)
{
  LfScoped(LfCensusRelease) LfCensus census = {0};

  PetscCall(LfDocumentBegin(plan->model->comm, "trials", plan->model, result));
  PetscCall(LfCensusTake(plan, *recorder, &census));
  PetscCall(LfRecorderFinish(recorder, *result));
  PetscCall(LfPlanJudgeStep(plan, &census.sketch));
  return LfCensusReport(&census, warnings, *result);
}

/* Twice the change covers an error of first order or more. */
static void SetErrors(const LfValue *value, const LfValue *finer, LfValue *error)
{
  const LfValue *other = finer->first;
  LfValue *item_error = error ? error->first : NULL;

  if (error && value->kind == LF_VALUE_NUMBER) error->number = 2 * fabs(value->number - finer->number);
  for (const LfValue *item = value->first; item && other; item = item->next, other = other->next) {
    SetErrors(item, other, item->key ? (LfValue *)LfValueErrorOf(item) : item_error);
    if (item_error) item_error = item_error->next;
  }
}

/* Without noise there is no sampling error, and that of the step takes its place. */
static PetscErrorCode AddStepErrors(LfTrialPlan *plan, LfResult result)
{
  LfScoped(LfResultDestroy) LfResult finer = NULL;
  double *step = &plan->protocol.table.interval[LF_BEAT_STEP];
  LfRecorder none = NULL;

  *step /= 2;
  PetscCall(Simulate(plan, &none, &(LfWarnings){0}, &finer));
  *step *= 2;
  SetErrors(result->document, finer->document, NULL);
  SetErrors(result->series, finer->series, NULL);
  return PETSC_SUCCESS;
}

static PetscErrorCode StudyTrials(LfStudy study, LfResult *finished)
{
  LfScoped(LfTrialPlanRelease) LfTrialPlan plan = {0};
  LfScoped(LfRecorderDestroy) LfRecorder recorder = NULL;
  LfScoped(LfResultDestroy) LfResult result = NULL;
  const double start = MPI_Wtime();

  PetscCall(LfTrialPlanCreate(study, &plan));
  PetscCall(LfLogbookCreateRecorder(&plan, &recorder));
  PetscCall(Simulate(&plan, &recorder, &plan.warnings, &result));
  const LfWarnings warnings = plan.warnings;
  if (plan.repeats) PetscCall(AddStepErrors(&plan, result));
  if (study->trials.save_csv) PetscCall(LfLogbookWriteTable(&plan, study->trials.save_csv));
  PetscCall(LfDocumentFinish(result, &warnings, start));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudyTrials(LfStudy study, LfResult *result)
{
  return LfStudyGuard(study, StudyTrials, result);
}
