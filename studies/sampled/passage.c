/* Runs `trials` with more and more trials, until its numbers meet the tolerance. */
#include "studies/document.h"
#include "studies/sampled/sampled.h"
#include "support/catch_error.h"

enum { FIRST_TRIALS = 4096, TRIALS_FROM_CYCLE = 8, MAX_ROUNDS = 4 };

bool LfMaySamplePassage(const LfProblem *problem, const LfTargets *targets)
{
  for (const LfPoint *attractor = problem->attractor; attractor < problem->attractor + problem->attractors;
       attractor++) {
    bool inside = false;
    for (int t = 0; t < targets->count; t++) inside |= LfRegionLevel(targets->region[t], attractor->x) <= 0;
    if (!inside) return false;
  }
  return LfMaySample(problem) && !problem->study->energy_cost;
}

/* Leaves the result NULL unless every trial has reached a target. The file's end time is not meant for this. */
static PetscErrorCode RunTrials(const LfProblem *problem, const double *start, double count, LfResult *trials)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  struct _n_LfModel endless = *problem->model;
  LfMessage from;
  struct _n_LfStudy settings = LfSettingsForTrials(problem, start, &from);

  endless.ode.total_time = 0;
  settings.model = &endless;
  settings.trials.count = (int)count;
  PetscCall(LfResultDestroy(trials));
  PetscCall(LfErrorCatcherBegin(endless.comm, &catcher));
  const PetscErrorCode code = LfStudyTrials(&settings, trials);
  if (code) return catcher.escaped || code != PETSC_ERR_USER_INPUT ? code : PETSC_SUCCESS;
  const LfValue *document = (*trials)->document;
  return LfValueNumber(document, "undecided") + LfValueNumber(document, "diverged") > 0 ? LfResultDestroy(trials)
                                                                                        : PETSC_SUCCESS;
}

/* Raises the excess to the number's relative error, over the tolerance. */
static void CopyEstimate(const LfValue *from, const char *key, double least_error, LfValue *to, double *largest)
{
  const double value = LfValueNumber(from, key);
  const double error = fmax(LF_STANDARD_ERRORS * LfValueNumber(from, LfFormat("%s_error", key).text), least_error);

  LfValueAddEstimate(to, key, (LfEstimate){value, error});
  *largest = fmax(*largest, value > 0 ? error / value : INFINITY);
}

/* Returns the largest relative error. A share of none or all is known only to 3 / trials. */
static double CopyNumbers(const LfValue *trials, const LfTargets *targets, LfValue *document)
{
  const double unseen = targets->count > 1 ? 3 / LfValueNumber(trials, "trials") : 0;
  double largest = 0;

  CopyEstimate(trials, "mean_time", 0, document, &largest);
  CopyEstimate(trials, "sd_time", 0, document, &largest);
  LfValue *list = LfValueAdd(document, "targets", LF_VALUE_LIST);
  for (int t = 0; t < targets->count; t++) {
    const LfValue *simulated = LfValueItem(LfValueFind(trials, "targets"), t);
    LfValue *target = LfValueAddRow(list, "name", targets->name[t]);
    CopyEstimate(simulated, "probability", unseen, target, &largest);
    CopyEstimate(simulated, "mean_time", 0, target, &largest);
    LfValueAddNumber(target, "radius", targets->radius[t] > 0 ? targets->radius[t] : NAN);
  }
  return largest;
}

static LfSampling Describe(const LfProblem *problem, const LfTargets *targets, const LfValue *trials, LfValue *document)
{
  return (LfSampling){LfValueNumber(trials, "trials"), LfValueNumber(trials, "dt"), LfValueNumber(trials, "until"),
                      CopyNumbers(trials, targets, document) / problem->study->tolerance};
}

static PetscErrorCode Converge(const LfProblem *problem, const LfTargets *targets, const double *start,
                               LfResult *trials)
{
  double count = FIRST_TRIALS;

  for (int round = 0; round < MAX_ROUNDS; round++) {
    PetscCall(RunTrials(problem, start, count, trials));
    if (!*trials) break;
    const double excess = Describe(problem, targets, (*trials)->document, NULL).excess;
    const double affordable = fmin(LF_MAX_SAMPLED_STEPS / 2 / LfValueNumber((*trials)->document, "steps"), 1e8 / count);
    if (excess <= 1 || affordable < 1.5) break;
    count = ceil(count * fmin(fmax(1.4 * excess * excess, 1.5), affordable));
  }
  return PETSC_SUCCESS;
}

/* A cycle is no trap if trials from it reach the targets. */
static PetscErrorCode RuleOutTraps(const LfProblem *problem, bool *ruled_out)
{
  LfScoped(LfResultDestroy) LfResult trials = NULL;
  LfPoint on_cycle;

  *ruled_out = !problem->region.restless;
  if (*ruled_out) return PETSC_SUCCESS;
  PetscCall(LfFindCycleToSample(problem, ruled_out, &on_cycle));
  if (*ruled_out) PetscCall(RunTrials(problem, on_cycle.x, TRIALS_FROM_CYCLE, &trials));
  *ruled_out = trials;
  return PETSC_SUCCESS;
}

PetscErrorCode LfSamplePassage(const LfProblem *problem, const LfTargets *targets, const double *start, double began,
                               LfResult *finished)
{
  LfScoped(LfResultDestroy) LfResult trials = NULL, result = NULL;
  bool safe;

  PetscCall(RuleOutTraps(problem, &safe));
  if (safe) PetscCall(Converge(problem, targets, start, &trials));
  if (!trials) return PETSC_SUCCESS;
  PetscCall(LfDocumentBegin(problem->model->comm, "passage", problem->model, &result));
  LfDocumentAddTimeUnits(result);
  LfValueAddNumbers(result->document, "start", problem->model->dim, start);
  const LfSampling sampling = Describe(problem, targets, trials->document, result->document);
  const LfMessage blind = LfFormat("routes that none of %.0f trials took, and there are no fields", sampling.trials);
  PetscCall(LfFinishSampled(problem, &sampling, blind.text, began, result));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}
