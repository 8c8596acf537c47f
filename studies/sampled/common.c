#include "studies/document.h"
#include "studies/sampled/sampled.h"

bool LfMaySample(const LfProblem *problem)
{
  LfStudy study = problem->study;
  LfModel model = problem->model;

  return model->dim == 3 && !study->grid[0] && !study->max_grid && !study->plain_rates && !model->box_origin &&
         !memchr(model->periodic, true, (size_t)model->dim) && !problem->fixed.incomplete && problem->region.attracts &&
         !problem->region.endless;
}

PetscErrorCode LfFindCycleToSample(const LfProblem *problem, bool *lone, LfPoint *point)
{
  LfAttractorRegion region = problem->region;
  return LfModelAgree(problem->model, LfFindLoneCycle(&problem->dynamics, &problem->fixed, &region, lone, point->x));
}

struct _n_LfStudy LfSettingsForTrials(const LfProblem *problem, const double *start, LfMessage *from)
{
  struct _n_LfStudy settings = *problem->study;

  *from = (LfMessage){0};
  for (int d = 0; d < problem->model->dim; d++) LfAppend(from, "%s%.17g", d ? "," : "", start[d]);
  settings.from = from->text;
  settings.trials = (LfTrialSettings){.seed = 1};
  settings.until = 0;
  settings.times = settings.schedules = 0;
  settings.snapshot_file = NULL;
  return settings;
}

PetscErrorCode LfFinishSampled(const LfProblem *problem, const LfSampling *sampling, const char *blind, double began,
                               LfResult result)
{
  LfValue *document = result->document, *record = LfValueAsDetail(LfValueAdd(document, "simulation", LF_VALUE_RECORD));
  const double tolerance = problem->study->tolerance;
  LfWarnings warnings = problem->model->warnings;

  LfValueAddNumber(record, "trials", sampling->trials);
  LfValueAddNumber(record, "dt", sampling->step);
  LfValueAddNumber(record, "until", sampling->until);
  LfValueAsDetail(LfValueAddNumber(document, "tol", tolerance));
  LfValueAsDetail(LfValueAddFlag(document, "converged", sampling->excess <= 1));
  LfValueAddText(
      result->inputs, "method",
      LfFormat("simulated: %.0f trials to t = %g in steps of %g", sampling->trials, sampling->until, sampling->step)
          .text);
  LfWarn(&warnings,
         "no mesh resolves this model, so these numbers come from simulated trials, with error bars of %g standard "
         "errors; they leave out %s; -max_grid insists on a mesh",
         LF_STANDARD_ERRORS, blind);
  if (problem->region.leaks)
    LfWarn(&warnings, "from %s the flow runs off to infinity; no trial did, and the results hold until that happens",
           LfFormatPoint(problem->model->dim, problem->region.runaway).text);
  if (!(sampling->excess <= 1))
    LfWarn(&warnings,
           "the tolerance %g was not reached: the largest error is %.3g times too large, and more trials would take "
           "too long",
           tolerance, sampling->excess);
  return LfDocumentFinish(result, &warnings, began);
}
