#include "studies/trials/choices.h"

#include "postproc/samples/choices.h"
#include "postproc/samples/outcomes.h"

enum { MOST_CHOICES = 5000000, CHUNK = 8 * LF_BLOCK };

static bool IsInSweep(const LfTrialPlan *plan)
{
  return plan->model->cache;
}

PetscErrorCode LfPlanChoices(LfTrialPlan *plan)
{
  LfModel model = plan->model;

  LfRequire(plan->targets.count, model->comm, "-save_choices needs targets, as in -target_up \"x>1\"");
  LfRequire(plan->trials <= MOST_CHOICES, model->comm, "-save_choices takes at most %d trials", MOST_CHOICES);
  if (IsInSweep(plan)) {
    plan->protocol.seed = LfHash(plan->protocol.seed, model->values, sizeof(double) * model->parameters);
    plan->protocol.seed = LfHash(plan->protocol.seed, model->noise, sizeof(double) * model->dim);
  }
  return LfFileCheckWritable(model->comm, plan->study->trials.save_choices);
}

typedef struct {
  const LfTimetable *table;
  double nondecision;
  double *target, *time;
} Choices;

static void Ignore(void *context, const LfTile *tile)
{
  (void)context, (void)tile;
}

static void EndTrial(void *context, const LfTile *tile, int lane)
{
  const Choices *choices = context;
  const LfTrialOutcome *fate = &tile->fate[lane];
  const double time = fate->first >= 0 ? fate->time : fate->diverged ? NAN : choices->table->end;

  choices->target[tile->trial[lane]] = fate->first >= 0 ? fate->first : fate->diverged ? LF_DIVERGED : LF_UNDECIDED;
  choices->time[tile->trial[lane]] = time - choices->table->begin + choices->nondecision;
}

/* As in a fit, a parameter of that name serves unless the option is given. */
static double Nondecision(LfStudy study)
{
  const int parameter = LfModelParameterIndex(study->model, "nondecision");
  return study->trials.has_nondecision || parameter < 0 ? study->trials.nondecision : study->model->values[parameter];
}

PetscErrorCode LfReportChoices(const LfTrialPlan *plan, LfResult result)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  MPI_Comm comm = plan->model->comm;
  Choices choices = {.table = &plan->protocol.table, .nondecision = Nondecision(plan->study)};
  LfBatch *batch;

  PetscCall(LfAllocateAll(comm, &arena, 2 * plan->trials, &choices.target));
  choices.time = choices.target + plan->trials;
  PetscCall(LfBatchCreate(&plan->protocol, (LfWatcher){&choices, Ignore, EndTrial, NULL, NULL}, CHUNK, &arena, &batch));
  for (int64_t first = (int64_t)LfRank(comm) * CHUNK; first < plan->trials; first += (int64_t)LfRanks(comm) * CHUNK)
    (void)LfBatchRun(batch, (uint32_t)first, (int)PetscMin(CHUNK, plan->trials - first));
  PetscCall(LfReduce(comm, MPI_SUM, 2 * plan->trials, choices.target));
  LfValue *record = LfValueAsDetail(LfValueAdd(result->document, "choices", LF_VALUE_RECORD));
  LfValueAddNumbers(record, "target", plan->trials, choices.target);
  LfValueAddNumbers(record, "rt", plan->trials, choices.time);
  PetscCall(LfArenaCheckAll(comm, &result->arena));
  return IsInSweep(plan) ? PETSC_SUCCESS : LfSaveChoices(result, plan->study->trials.save_choices);
}
