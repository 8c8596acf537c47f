#include "studies/document.h"
#include "studies/guard.h"
#include "studies/trials/census.h"

static PetscErrorCode Simulate(const LfTrialPlan *plan, LfRecorder *recorder, LfWarnings *warnings, LfResult *result)
{
  LfScoped(LfCensusRelease) LfCensus census = {0};

  PetscCall(LfDocumentBegin(plan->model->comm, "trials", plan->model, result));
  PetscCall(LfCensusTake(plan, *recorder, &census));
  PetscCall(LfRecorderFinish(recorder, *result));
  PetscCall(LfPlanJudgeStep(plan, &census.sketch, warnings));
  return LfCensusReport(&census, warnings, *result);
}

/* With these ratios of the steps, three times the larger change covers an error of first order or more. */
static const double OTHER_STEPS[] = {0.618, 1.414}, SAFETY = 3;

static void WidenErrors(const LfValue *value, const LfValue *rival, LfValue *error)
{
  const LfValue *other = rival->first;
  LfValue *item_error = error ? error->first : NULL;

  if (error && value->kind == LF_VALUE_NUMBER)
    error->number = fmax(error->number, SAFETY * fabs(value->number - rival->number));
  for (const LfValue *item = value->first; item && other; item = item->next, other = other->next) {
    WidenErrors(item, other, item->key ? (LfValue *)LfValueErrorOf(item) : item_error);
    if (item_error) item_error = item_error->next;
  }
}

/* Without noise there is no sampling error, and that of the step takes its place. */
static PetscErrorCode AddStepErrors(LfTrialPlan *plan, double ratio, LfResult result)
{
  LfScoped(LfResultDestroy) LfResult rival = NULL;
  double *step = &plan->protocol.table.interval[LF_BEAT_STEP];
  const double own = *step;
  LfRecorder none = NULL;

  *step *= ratio;
  PetscCall(Simulate(plan, &none, &(LfWarnings){0}, &rival));
  *step = own;
  WidenErrors(result->document, rival->document, NULL);
  WidenErrors(result->series, rival->series, NULL);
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
  for (int i = 0; i < LfLength(OTHER_STEPS) && plan.repeats; i++)
    PetscCall(AddStepErrors(&plan, OTHER_STEPS[i], result));
  if (study->trials.save_csv) PetscCall(LfLogbookWriteTable(&plan, study->trials.save_csv));
  PetscCall(LfDocumentFinish(result, &plan.warnings, start));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudyTrials(LfStudy study, LfResult *result)
{
  return LfStudyGuard(study, StudyTrials, result);
}
