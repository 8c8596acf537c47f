/* The spectrum of a model with resets as a question for the driver; and the public function, for any model. */
#include "studies/document.h"
#include "studies/reset_spectrum/run.h"
#include "studies/spectrum/solve.h"
#include "support/dense.h"

#include <landflux/spectrum.h>

/* Of the nodes that `steady` may take: several factorisations and many vectors are held at once. */
static const double OF_MOST_NODES[] = {0, 0.25, 0.25, 0.6};

enum { SAMPLES = 8 };

static void ReleaseRun(LfResetSpectrumRun *run)
{
  LfResetModesRelease(&run->finest);
  LfSpectrumPlanRelease(&run->plan);
  LfFiringRunRelease(&run->firing);
}

static PetscErrorCode Read(void *context, const void *record, void *reference, LfReadings *readings)
{
  LfResetSpectrumRun *run = context;
  const LfResetSpectrumRecord *own = record;
  LfResetSpectrumRecord *usual = reference;

  LfReadFiringRates(&run->firing.setup, own->firing, usual->firing, readings);
  return LfSpectrumRecordRead(&run->plan, &own->spectrum, &usual->spectrum, readings);
}

static void Amend(void *context, void *reference, int meshes)
{
  (void)meshes;
  LfSpectrumRecordAmend(&((LfResetSpectrumRun *)context)->plan, &((LfResetSpectrumRecord *)reference)->spectrum);
}

/* The walls are always measured, as for any spectrum. */
static LfQuestion Ask(LfResetSpectrumRun *run)
{
  const double most = OF_MOST_NODES[run->firing.setup.model.dim] * LfFiringQuestion(&run->firing).most_cells;

  return (LfQuestion){run,
                      LfResetSpectrumSolve,
                      Read,
                      Amend,
                      .stationary = true,
                      .span = INFINITY,
                      .most_cells = most,
                      .doubts = "rounding, or the walls",
                      .unconfined = "its eigenvalues follow the walls as the box grows, as they do if nothing confines "
                                    "it, or if its spectrum is continuous"};
}

static bool ResetAlike(const LfResetSetup *setup, const LfResetVariant *variant)
{
  const LfGrid *box = &setup->problem.box;
  bool alike = true;

  for (int n = 0; n < SAMPLES * setup->resets.count; n++) {
    LfPoint x[2] = {};
    LfSpreadPoint(box->dim, n + 1, x->x);
    for (int d = 0; d < box->dim; d++) x->x[d] = box->lo[d] + x->x[d] * (box->hi[d] - box->lo[d]);
    x[0] = x[1] = LfPlaceInModel(&setup->domain, x[0]);
    alike &= LfResetsLevel(&variant[0].resets, n / SAMPLES, x->x, NULL) ==
             LfResetsLevel(&variant[1].resets, n / SAMPLES, x->x, NULL);
    for (int side = 0; side < 2; side++) (void)LfResetsFire(&variant[side].resets, n / SAMPLES, x[side].x);
    alike &= !(LfDistance(box->dim, x[0].x, x[1].x) > 0);
  }
  return alike;
}

static PetscErrorCode Vary(void *context, int side)
{
  LfResetSpectrumRun *run = context;
  return LfResetSetupVary(&run->firing.setup, &run->plan.problem->arena, &run->nudged[side]);
}

static PetscErrorCode Modulate(LfResetSpectrumRun *run)
{
  LfResetSetup *setup = &run->firing.setup;
  const char *name = setup->study.spectrum.modulated;

  PetscCall(
      LfNudgeEachWay(&setup->model.values[LfModelParameterIndex(&setup->model, name)], run->plan.nudge, Vary, run));
  LfRequire(ResetAlike(setup, run->nudged), setup->model.comm,
            "-modulate: %s moves a threshold or a reset, which may change in time only in 'trials'; "
            "'steady -sensitivity %s' gives the response to a slow change",
            name, name);
  return PETSC_SUCCESS;
}

/* From the flow where the system is most often, and from the time that the noise takes to cross the box. */
static void BeginSearch(LfResetSpectrumRun *run)
{
  const LfResetSetup *setup = &run->firing.setup;
  const LfProblem *problem = &setup->problem;
  const int dim = problem->box.dim;
  double drift[LF_MAX_DIM], matrix[LF_MAX_DIM * LF_MAX_DIM], real[LF_MAX_DIM], imaginary[LF_MAX_DIM];
  double slowest = INFINITY, frequency = 0;

  if (LfDynamicsLinearise(&problem->dynamics, setup->scouts.median.x, drift, matrix) &&
      LfDenseEigenvalues(dim, matrix, real, imaginary))
    for (int d = 0; d < dim; d++) {
      slowest = fmin(slowest, fabs(real[d]));
      frequency = fmax(frequency, imaginary[d]);
    }
  const double decay = 3 * fmax(isfinite(slowest) ? slowest : 0, LfCrossingRate(problem, setup->scouts.median.x));
  LfBeginModeSearch(&run->plan, 0, decay > 0 ? decay : 1 / setup->scouts.span);
  run->plan.search.frequency = frequency;
}

static PetscErrorCode Plan(LfStudy study, LfResetSpectrumRun *run)
{
  LfResetSetup *setup = &run->firing.setup;

  LfRequire(!study->targets && !study->to, study->model->comm,
            "targets are not for a model with a reset ('global'); for the rate of escape, make the threshold a target "
            "in its place");
  PetscCall(LfResetSetupCreate(study, 0, 0, setup));
  LfRequire(!setup->obstacle, study->model->comm, "no mesh holds %s, since %s", study->model->ode.source.name,
            setup->obstacle);
  PetscCall(LfScoutSteadyState(&setup->study, &setup->domain, &setup->scouts));
  PetscCall(LfResetSetupChooseBox(setup));
  run->plan.problem = &setup->problem;
  PetscCall(LfPlanObservables(&run->plan, true));
  BeginSearch(run);
  return run->plan.nudge ? Modulate(run) : PETSC_SUCCESS;
}

static PetscErrorCode Report(LfResetSpectrumRun *run, LfStudy asked, const LfAnswer *answer, double began,
                             LfResult *finished)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  const LfSolve *finest = &answer->solve[LF_FINEST];
  const LfResetSpectrumRecord *record = finest->record;
  int *order;

  PetscCall(
      LfBeginFiringReport(&run->firing.setup, asked, "spectrum", answer, record ? record->firing : NULL, &result));
  PetscCall(LfRequireModes(run->plan.problem, answer));
  PetscCall(LfAllocate(&run->plan.problem->arena, asked->spectrum.count, &order));
  LfSpectrumReport(&run->plan, &record->spectrum, order, result);
  PetscCall(LfAddResetModeFields(run, &finest->grid, order, result));
  PetscCall(LfDocumentFinish(result, &run->plan.problem->warnings, began));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}

static PetscErrorCode SpectrumWithResets(LfStudy study, LfResult *result)
{
  LfScoped(ReleaseRun) LfResetSpectrumRun run = {0};
  const double began = MPI_Wtime();
  LfAnswer answer;

  PetscCall(Plan(study, &run));
  const LfQuestion question = Ask(&run);
  PetscCall(LfConverge(run.plan.problem, &question, &answer));
  return Report(&run, study, &answer, began, result);
}

PetscErrorCode LfStudySpectrum(LfStudy study, LfResult *result)
{
  return LfStudyGuard(study, study->model->ode.resets ? SpectrumWithResets : LfSpectrumWithoutResets, result);
}
