/* The passages that the study asks for, as a question for the driver. */
#include "studies/document.h"
#include "studies/passage/exit_place.h"
#include "studies/passage/nudge.h"
#include "studies/passage/over_time.h"
#include "studies/passage/solve.h"
#include "studies/passage/with_currents.h"
#include "studies/problem/attractors.h"
#include "studies/problem/box.h"
#include "studies/problem/frame.h"
#include "studies/problem/stretch.h"
#include "studies/sampled/sampled.h"

#include <landflux/passage.h>

typedef struct {
  LfProblem problem;
  int passages;
  LfFirstPassage *passage;
  bool pairs;
  LfResult result; /* with the fields of the latest mesh of the refinement */
} Run;

static void ReleaseRun(Run *run)
{
  (void)LfResultDestroy(&run->result);
  LfProblemRelease(&run->problem);
}

PetscErrorCode LfStudySetEnergyCost(LfStudy study, PetscBool wanted)
{
  study->energy_cost = wanted;
  return PETSC_SUCCESS;
}

static PetscErrorCode PlanPassage(Run *run)
{
  LfProblem *problem = &run->problem;
  LfStudy study = problem->study;
  LfMessage initial = {0};

  PetscCall(LfAllocate(&problem->arena, 1, &run->passage));
  LfFirstPassage *passage = run->passage;
  PetscCall(LfAllocate(&problem->arena, 1, &passage->start));
  run->passages = passage->starts = 1;
  for (int d = 0; d < problem->model->dim; d++)
    LfAppend(&initial, "%s%.17g", d ? "," : "", LfModelVariable(problem->model, d)->value);
  PetscCall(LfResolvePlace(problem->model, &problem->fixed, study->from ? "-from" : "without -from, the initial state",
                           study->from ? study->from : initial.text, &passage->start->place));
  PetscCall(LfTargetsCreate(study, &problem->fixed, &problem->arena, &passage->targets));
  PetscCall(LfTargetsLocate(problem->model, &passage->targets, passage->start->place.x, &passage->start->inside));
  if (passage->start->inside != LF_NO_TARGET)
    LfWarnOfStartInTarget(problem->model, passage->start->place.x, passage->targets.name[passage->start->inside],
                          &problem->warnings);
  return PETSC_SUCCESS;
}

/* One passage to each attractor, from all the others. */
static PetscErrorCode PlanPairs(Run *run)
{
  LfProblem *problem = &run->problem;
  LfArena *arena = &problem->arena;
  LfTargets all = {0};
  LfPlace *attractor;
  int count;

  LfRequire(!problem->study->from && !problem->study->energy_cost, problem->model->comm,
            "%s needs a target: give -to STATE, or -target_NAME \"x>1\"",
            problem->study->from ? "-from" : "-energy_cost");
  PetscCall(LfListAttractors(problem, &count, &attractor));
  LfRequire(count >= 2, problem->model->comm,
            "give a target, as -target_NAME \"x>1\"; without one the times between attractors are found, and there %s",
            count ? "is only one" : "are none");
  for (int k = 0; k < count; k++)
    PetscCall(LfTargetsAddPlace(problem->study, &problem->fixed, &attractor[k], arena, &all));
  PetscCall(LfAllocate(arena, count, &run->passage));
  for (run->passages = 0; run->passages < count; run->passages++) {
    const int to = run->passages;
    LfFirstPassage *passage = &run->passage[to];
    passage->targets = LfTargetsPick(&all, to);
    passage->paired = true;
    PetscCall(LfAllocate(arena, count - 1, &passage->start));
    for (int from = 0; from < count; from++) {
      if (from == to) continue;
      LfPassageStart *start = &passage->start[passage->starts++];
      start->inside = LF_NO_TARGET;
      start->place = attractor[from];
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode GuessBox(Run *run)
{
  LfProblem *problem = &run->problem;
  const double *first = run->passage->start->place.x;

  if (LfLimitsPassed(&problem->region.limits, first) >= 0) PetscCall(LfProblemSettle(problem, first));
  if (!problem->fixed.incomplete) LfGuessAddAttractors(problem, &problem->dynamics, &problem->fixed, &problem->region);
  for (const LfFirstPassage *passage = run->passage; passage < run->passage + run->passages; passage++) {
    for (int s = 0; s < passage->starts; s++) LfGuessAddPoint(problem, passage->start[s].place.x);
    const double time = LfGuessAddTargets(problem, &passage->targets, passage->start->place.x);
    if (!LfAttractorsGuide(&problem->fixed, &problem->region)) LfGuessAddSpan(problem, &problem->dynamics, first, time);
  }
  return LfGuessFinish(problem);
}

static PetscErrorCode Solve(void *context, LfSolve *solve)
{
  Run *run = context;
  LfProblem *problem = &run->problem;
  const bool keeps_fields = solve->purpose == LF_TO_REFINE;
  LfPassageRecord *record;

  PetscCall(LfAllocate(&problem->arena, 1, &record));
  PetscCall(LfAllocate(&problem->arena, run->passages, &record->values));
  if (problem->study->knobs) PetscCall(LfAllocate(&problem->arena, run->passages, &record->memory));
  if (keeps_fields) PetscCall(LfResultDestroy(&run->result));
  if (keeps_fields) PetscCall(LfDocumentBegin(problem->model->comm, "passage", problem->model, &run->result));
  for (int j = 0; j < run->passages; j++) {
    LfScoped(LfPassageSolutionRelease)
        LfPassageSolution solution = {.memory = record->memory ? &record->memory[j] : NULL};
    if (solution.memory) solution.memory->arena = &problem->arena;
    PetscCall(LfAllocate(&problem->arena, run->passage[j].starts, &record->values[j]));
    PetscCall(LfFirstPassageSolve(problem, &run->passage[j], solve, &solution, record->values[j]));
    if (solve->trouble.text[0] || solve->unfit) return PETSC_SUCCESS;
    record->order = solution.generator.scheme.order;
    record->exit = solution.exit;
    if (keeps_fields) PetscCall(LfFirstPassageAddFields(&run->passage[j], &solution, run->result));
  }
  PetscCall(LfExitPlaceRefine(problem, run->passage, record->exit));
  solve->record = record;
  solve->serves_both = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode Read(void *context, const void *record, void *reference, LfReadings *readings)
{
  const Run *run = context;
  const LfPassageRecord *own = record, *usual = reference;

  for (int j = 0; j < run->passages; j++) {
    const LfFirstPassage *passage = &run->passage[j];
    for (int s = 0; s < passage->starts; s++)
      LfFirstPassageRead(&passage->targets, &own->values[j][s], &usual->values[j][s], usual->order, &passage->start[s],
                         readings);
  }
  LfExitPlaceRead(&run->problem, &run->passage->targets, own->exit, usual->exit, readings);
  return PETSC_SUCCESS;
}

static void Amend(void *context, void *reference, int meshes)
{
  const Run *run = context;
  const LfPassageRecord *record = reference;

  (void)meshes;
  for (int j = 0; j < run->passages; j++)
    for (int s = 0; s < run->passage[j].starts; s++)
      LfFirstPassageAmend(&run->passage[j].targets, &record->values[j][s], &run->passage[j].start[s]);
}

/* Yan et al.'s measure of what a decision costs. Its relative error is the sum of two, so each gets half. */
static PetscErrorCode AddEnergyCost(Run *run, LfStudy halved, LfAnswer *answer)
{
  LfScoped(LfResultDestroy) LfResult steady = NULL;
  LfValue *document = run->result->document;
  const LfEstimate time = LfExponentiate(run->passage->start->time);

  PetscCall(LfStudySteady(halved, &steady));
  const LfEstimate rate = {LfValueNumber(steady->document, "entropy_production"),
                           LfValueNumber(steady->document, "entropy_production_error")};
  LfValueAddEstimate(document, "entropy_production", rate);
  LfValueAddEstimate(
      document, "energy_cost",
      (LfEstimate){rate.value * time.value, rate.error * (time.value + time.error) + rate.value * time.error});
  LfEnergyCostAddDerivatives(halved->knobs, steady->document, document);
  LfForEachChild (warning, LfValueFind(steady->document, "warnings"))
    LfWarn(&run->problem.warnings, "for the entropy production: %s", warning->text);
  if (LfValueNumber(steady->document, "converged") == 0) LfAppend(&answer->obstacle, "the entropy production");
  return PETSC_SUCCESS;
}

static void WarnOfRange(Run *run)
{
  for (int t = 0; t < run->passage->targets.count; t++)
    if (isnan(run->passage->start->probability[t].value))
      LfWarn(&run->problem.warnings, "the probability of '%s' is too small for a double, and is given as null",
             run->passage->targets.name[t]);
}

static LfQuestion Question(Run *run, bool may_give_up)
{
  const LfProblem *problem = &run->problem;

  return (LfQuestion){run,
                      Solve,
                      Read,
                      Amend,
                      .transient = !LfAttractorsGuide(&problem->fixed, &problem->region),
                      .may_give_up = may_give_up,
                      .unconfined = "the system drifts away from the targets, or wanders off, and nothing seems to "
                                    "confine it, so the mean time follows the walls"};
}

static bool MaySample(const Run *run)
{
  return !run->pairs && run->passage->start->inside == LF_NO_TARGET &&
         LfMaySamplePassage(&run->problem, &run->passage->targets);
}

/* Starts as {0}. */
typedef struct {
  LfFraming framing;
  Run run;
  LfFrameOutcome outcome;
} Stretched;

static void ReleaseStretched(Stretched *stretched)
{
  ReleaseRun(&stretched->run);
}

static PetscErrorCode StretchPassage(const Run *original, Stretched *stretched)
{
  Run *run = &stretched->run;
  LfProblem *problem = &run->problem;

  PetscCall(LfProblemInFrame(&original->problem, &stretched->framing, problem));
  run->passages = 1;
  PetscCall(LfAllocateCopy(&problem->arena, 1, original->passage, &run->passage));
  PetscCall(LfAllocateCopy(&problem->arena, 1, original->passage->start, &run->passage->start));
  LfMoveIntoFrame(problem, run->passage->start->place.x);
  problem->high_order = true;
  LfMakeRoomForWideCells(problem);
  return LfTargetsStretch(problem, &run->passage->targets);
}

/* If the frame holds, its passage ends with the start in the model's variables, and its fields too. */
static PetscErrorCode ConvergeStretched(const Run *original, Stretched *stretched, LfAnswer *answer)
{
  const LfFirstPassage *passage = original->passage;
  Run *run = &stretched->run;

  if (original->pairs || passage->start->inside != LF_NO_TARGET || !LfMayUseFrame(original->problem.study) ||
      !LfStretchForTargets(&original->problem, &passage->targets, passage->start->place.x, &stretched->framing.frame))
    return PETSC_SUCCESS;
  PetscCall(StretchPassage(original, stretched));
  const LfQuestion question = Question(run, MaySample(original));
  PetscCall(LfConvergeInFrame(&run->problem, &question, answer, &stretched->outcome));
  if (stretched->outcome != LF_FRAME_HOLDS) return PETSC_SUCCESS;
  run->passage->start->place = passage->start->place;
  return LfFirstPassageUnstretchFields(&run->problem, &passage->targets, run->result);
}

/* If the trials stand in for the meshes, they give `sampled`. */
static PetscErrorCode ConvergeStraight(Run *run, bool gave_up, double began, LfAnswer *answer, LfResult *sampled)
{
  LfProblem *problem = &run->problem;
  const LfFirstPassage *passage = run->passage;
  const LfSolve *finest = &answer->solve[LF_FINEST];
  LfQuestion question = Question(run, MaySample(run));

  problem->high_order = !problem->study->plain_rates;
  if (!gave_up) PetscCall(LfConverge(problem, &question, answer));
  if (LfHasGivenUp(answer)) {
    PetscCall(LfSamplePassage(problem, &passage->targets, passage->start->place.x, began, sampled));
    if (*sampled) return PETSC_SUCCESS;
    question.may_give_up = false;
    PetscCall(LfConverge(problem, &question, answer));
  }
  LfRequire(!finest->trouble.text[0], problem->model->comm, "%s on %s cells; %s", finest->trouble.text,
            LfFormatGrid(&finest->grid).text, problem->study->grid[0] ? "take a finer -grid" : answer->obstacle.text);
  return PETSC_SUCCESS;
}

static PetscErrorCode Report(Run *run, LfStudy settings, LfAnswer *answer, double began)
{
  const LfPassageRecord *finest = answer->solve[LF_FINEST].record;

  WarnOfRange(run);
  LfDocumentAddTimeUnits(run->result);
  if (run->pairs)
    LfPairsReport(run->passages, run->passage, run->result->document);
  else
    LfFirstPassageReport(run->passage, settings->model->dim, run->result->document);
  if (!run->pairs) PetscCall(LfExitPlaceReport(&run->problem, run->passage, finest->exit, run->result));
  const LfQuestion question = Question(run, false);
  PetscCall(
      LfPassageAddDerivatives(&run->problem, &question, answer, run->passages, run->passage, run->result->document));
  if (settings->energy_cost) PetscCall(AddEnergyCost(run, settings, answer));
  LfDocumentAddMesh(run->result, &run->problem, answer);
  return LfDocumentFinish(run->result, &run->problem.warnings, began);
}

static PetscErrorCode Answer(LfStudy settings, LfResult *result)
{
  LfScoped(ReleaseRun) Run straight = {.pairs = !settings->targets && !settings->to};
  LfScoped(ReleaseStretched) Stretched stretched = {0};
  const double start = MPI_Wtime();
  LfAnswer answer;

  PetscCall(LfProblemCreate(settings, &straight.problem));
  straight.problem.keeps_factors = true;
  PetscCall(straight.pairs ? PlanPairs(&straight) : PlanPassage(&straight));
  if (!settings->model->box_origin) PetscCall(GuessBox(&straight));
  PetscCall(ConvergeStretched(&straight, &stretched, &answer));
  Run *run = stretched.outcome == LF_FRAME_HOLDS ? &stretched.run : &straight;
  if (run == &straight)
    PetscCall(ConvergeStraight(run, stretched.outcome == LF_FRAME_GIVES_UP, start, &answer, result));
  if (*result) return PETSC_SUCCESS;
  PetscCall(Report(run, settings, &answer, start));
  LfMove(result, run->result);
  return PETSC_SUCCESS;
}

static PetscErrorCode SolveBackward(LfStudy study, LfResult *result)
{
  struct _n_LfStudy settings = *study;

  settings.probes = 0;
  if (study->energy_cost) settings.tolerance /= 2;
  *result = NULL;
  const PetscErrorCode code = Answer(&settings, result);
  study->starved |= settings.starved;
  return code;
}

static PetscErrorCode StudyPassage(LfStudy study, LfResult *result)
{
  bool needs_time;

  if (study->reactive) return LfPassageWithCurrents(study, StudyPassage, result);
  PetscCall(LfPassageNeedsTime(study, &needs_time));
  PetscCall(needs_time ? LfPassageOverTime(study, result) : SolveBackward(study, result));
  LfExitPlaceAddNulls(*result);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudyPassage(LfStudy study, LfResult *result)
{
  return LfStudyWithSensitivities(study, StudyPassage, result);
}
