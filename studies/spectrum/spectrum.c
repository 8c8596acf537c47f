/* The slowest modes and the spectra, as a question for the driver. */
#include "studies/document.h"
#include "studies/problem/slant.h"
#include "studies/spectrum/solve.h"
#include "studies/steady/solve.h"
#include "support/options.h"

#include <landflux/spectrum.h>

/* By dimension, the most cells by default: with the rates of high order, and with plain ones. */
static const double MOST_CELLS[][LF_MAX_DIM + 1] = {{0, 1 << 15, 1.7e5, 6e5}, {0, 1 << 16, 1 << 20, 6e5}};

/* Starts as {0}, and must not be copied. */
typedef struct {
  LfSpectrumPlan plan;
  LfModeFields fields; /* of the latest mesh of the refinement */
  LfQuestion question;
} Run;

static void ReleaseRun(Run *run)
{
  LfModesRelease(&run->fields.modes);
  LfSpectrumPlanRelease(&run->plan);
}

static void ReleaseFields(LfModeFields *fields)
{
  LfModesRelease(&fields->modes);
}

static PetscErrorCode Solve(void *context, LfSolve *solve)
{
  LfScoped(ReleaseFields) LfModeFields passing = {0};
  Run *run = context;

  run->question.most_cells = MOST_CELLS[!run->plan.problem->high_order][solve->grid.dim];
  return LfSpectrumSolve(&run->plan, solve, solve->purpose == LF_TO_REFINE ? &run->fields : &passing);
}

static PetscErrorCode Read(void *context, const void *record, void *reference, LfReadings *readings)
{
  return LfSpectrumRecordRead(&((Run *)context)->plan, record, reference, readings);
}

static void Amend(void *context, void *reference, int meshes)
{
  (void)meshes;
  LfSpectrumRecordAmend(&((Run *)context)->plan, reference);
}

/* The modes grow towards the walls, so the density there is no bound on what they do: the span has no end, and they are
   always measured. */
static const LfQuestion *Ask(Run *run)
{
  const LfProblem *problem = run->plan.problem;
  const bool absorbs = run->plan.targets.count;

  run->question =
      (LfQuestion){run,
                   Solve,
                   Read,
                   Amend,
                   .transient = !problem->attractors || !LfAttractorsGuide(&problem->fixed, &problem->region),
                   .stationary = !absorbs,
                   .span = INFINITY,
                   .doubts = "rounding, or the time that a jump between wells takes",
                   .unconfined = "its eigenvalues follow the walls as the box grows, as they do if nothing "
                                 "confines it, or if its spectrum is continuous"};
  return &run->question;
}

static PetscErrorCode ConvergeSlanted(const Run *original, LfFraming *framing, Run *run, LfAnswer *answer, bool *holds)
{
  const LfProblem *problem = original->plan.problem;
  LfFrameOutcome outcome;

  *holds = !original->plan.targets.count && LfMayUseFrame(problem->study) && LfChooseSlant(problem, &framing->frame);
  if (!*holds) return PETSC_SUCCESS;
  PetscCall(LfSpectrumPlanInFrame(&original->plan, framing, &run->plan));
  PetscCall(LfConvergeInFrame(run->plan.problem, Ask(run), answer, &outcome));
  *holds = outcome == LF_FRAME_HOLDS;
  return PETSC_SUCCESS;
}

PetscErrorCode LfRequireModes(const LfProblem *problem, const LfAnswer *answer)
{
  const LfSolve *finest = &answer->solve[LF_FINEST];

  LfRequire(!finest->trouble.text[0], problem->model->comm, "%s on %s cells; %s", finest->trouble.text,
            LfFormatGrid(&finest->grid).text, problem->study->grid[0] ? "take a finer -grid" : answer->obstacle.text);
  return PETSC_SUCCESS;
}

static PetscErrorCode Report(Run *run, const LfAnswer *answer, double began, LfResult *finished)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  LfProblem *problem = run->plan.problem;
  const LfSolve *finest = &answer->solve[LF_FINEST];
  int *order;

  PetscCall(LfRequireModes(problem, answer));
  PetscCall(LfAllocate(&problem->arena, problem->study->spectrum.count, &order));
  PetscCall(LfDocumentBegin(problem->model->comm, "spectrum", problem->model, &result));
  LfDocumentAddMesh(result, problem, answer);
  LfSpectrumReport(&run->plan, finest->record, order, result);
  PetscCall(LfAddModeFields(&run->plan, &run->fields, order, result));
  PetscCall(LfDocumentFinish(result, &problem->warnings, began));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}

PetscErrorCode LfSpectrumWithoutResets(LfStudy study, LfResult *result)
{
  LfFraming framing = {0};
  LfScoped(ReleaseRun) Run straight = {0}, slanted = {0};
  const double began = MPI_Wtime();
  LfAnswer answer;
  bool slants;

  PetscCall(LfSpectrumPlanCreate(study, &straight.plan));
  PetscCall(ConvergeSlanted(&straight, &framing, &slanted, &answer, &slants));
  if (!slants) PetscCall(LfConverge(straight.plan.problem, Ask(&straight), &answer));
  Run *run = slants ? &slanted : &straight;
  straight.plan.problem->box = LfProblemHull(run->plan.problem);
  if (!study->model->box_origin && !straight.plan.targets.count)
    LfWarnOfEscape(straight.plan.problem, &run->plan.problem->warnings);
  return Report(run, &answer, began, result);
}

PetscErrorCode LfStudySetModeCount(LfStudy study, PetscInt count)
{
  PetscCall(LfOptionCheck(study->model->comm, "-count", (double)count));
  study->spectrum.count = (int)count;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetFrequencies(LfStudy study, PetscInt count, const PetscReal frequencies[])
{
  LfRequire(count >= 0, study->model->comm, "the number of frequencies cannot be negative");
  for (PetscInt i = 0; i < count; i++) PetscCall(LfOptionCheck(study->model->comm, "-frequencies", frequencies[i]));
  if (count) PetscCall(LfAllocateCopy(&study->arena, count, frequencies, &study->spectrum.frequency));
  study->spectrum.frequencies = (int)count;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetModulated(LfStudy study, const char *parameter)
{
  return LfStudyKeepText(study, parameter, &study->spectrum.modulated);
}
