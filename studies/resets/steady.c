/* `steady` for a model with resets: on meshes if they can hold its thresholds and resolve it, and else by trials. */
#include "studies/document.h"
#include "studies/resets/fields.h"
#include "studies/resets/firing.h"
#include "studies/resets/resets.h"
#include "studies/sampled/sampled.h"
#include "support/catch_error.h"

/* Fields with a larger share of negative values get a warning. */
static const double RIPPLES = 0.02;

static void AddRates(LfResetSetup *setup, const LfFiringRecord *record, LfResult result)
{
  const LfEstimate ln_rate = record->number[LF_FIRING_LN_RATE].estimate;
  const double rate = exp(ln_rate.value);
  const LfEstimate total =
      record->too_rare ? (LfEstimate){0, LF_LEAST_RATE} : (LfEstimate){rate, rate * expm1(ln_rate.error)};
  LfEstimate lines[LF_MAX_RESETS];

  for (int k = 0; k < LF_MAX_RESETS; k++) {
    const LfEstimate share = record->number[LF_FIRING_LINES + k].estimate;
    lines[k] =
        (LfEstimate){fmax(share.value, 0) * total.value, share.error * total.value + fabs(share.value) * total.error};
  }
  LfDocumentAddEvents(result, &setup->model, total, record->number[LF_FIRING_CV].estimate, lines);
  if (record->too_rare)
    LfWarn(&setup->problem.warnings, "the rate of events is below %g, or there are none; it is given as 0",
           LF_LEAST_RATE);
}

PetscErrorCode LfBeginFiringReport(LfResetSetup *setup, LfStudy asked, const char *command, const LfAnswer *answer,
                                   const LfFiringRecord *record, LfResult *result)
{
  LfRequire(record && isfinite(record->number[LF_FIRING_LN_RATE].value), asked->model->comm,
            "a mesh of %s cells is too coarse for the rate of events; give a larger -%s",
            LfFormatGrid(&answer->solve[LF_FINEST].grid).text, asked->grid[0] ? "grid" : "max_grid");
  PetscCall(LfJudgeLandings(setup, record->odd, record->trapped_line));
  PetscCall(LfDocumentBegin(asked->model->comm, command, asked->model, result));
  LfDocumentAddMesh(*result, &setup->problem, answer);
  AddRates(setup, record, *result);
  return PETSC_SUCCESS;
}

static void AddNumbers(LfStudy asked, const LfFiringRecord *record, LfValue *document)
{
  const int dim = asked->model->dim;
  LfEstimate number[LF_FIRING_PROBES];

  for (int i = 0; i < LF_FIRING_PROBES; i++) number[i] = record->number[i].estimate;
  for (int a = 0; a < dim; a++)
    if (number[LF_FIRING_COVARIANCE + a * dim + a].value < 0) number[LF_FIRING_COVARIANCE + a * dim + a].value = 0;
  LfValueAdd(document, "points", LF_VALUE_LIST);
  LfValueAdd(document, "valleys", LF_VALUE_LIST);
  LfValueAdd(document, "barriers", LF_VALUE_LIST);
  LfValue *probes = LfValueAdd(document, "probes", LF_VALUE_LIST);
  for (int i = 0; i < asked->probes; i++) {
    LfValue *probe = LfValueAdd(probes, NULL, LF_VALUE_RECORD);
    LfValueAddNumbers(probe, "x", dim, asked->probe[i].x);
    LfValueAddEstimate(probe, "U", record->number[LF_FIRING_PROBES + i].estimate);
  }
  LfValueAsDetail(LfValueAddEstimate(document, "entropy_production", LF_UNKNOWN));
  LfValueAsDetail(LfValueAddFlag(document, "detailed_balance", false));
  LfValueAddEstimates(document, "mean", dim, number + LF_FIRING_MEAN);
  LfValueAddMatrix(document, "covariance", dim, dim, number + LF_FIRING_COVARIANCE);
}

/* On the first rank, for the whole grid. */
typedef struct {
  const LfFiringRun *run;
  LfGrid grid;
  LfArena arena;
  double *P, *flux, ripples;
} Fields;

static void ReleaseFields(Fields *fields)
{
  LfArenaRelease(&fields->arena);
}

/* What is refractory is left out, so P adds up to less than 1. */
static PetscErrorCode FindFields(void *context)
{
  Fields *fields = context;
  const LfCircuit *circuit = &fields->run->finest.circuit;
  const LfRenewal *renewal = &fields->run->finest.renewal;
  const ptrdiff_t dim = fields->grid.dim, nodes = LfCircuitNodes(circuit);
  double *p, *flux;

  PetscCall(LfAllocate(&fields->arena, nodes, &p));
  PetscCall(LfAllocate(&fields->arena, dim * nodes, &flux));
  PetscCall(LfAllocate(&fields->arena, LfGridSize(&fields->grid), &fields->P));
  PetscCall(LfAllocate(&fields->arena, (double)dim * LfGridSize(&fields->grid), &fields->flux));
  for (int i = 0; i < nodes; i++) p[i] = renewal->p[i] / (1 + renewal->rate * fields->run->setup.model.refractory);
  PetscCall(LfCircuitFlux(circuit, p, flux));
  LfAddCellMeans(circuit, p, &fields->grid, 1, fields->P);
  for (int d = 0; d < dim; d++) LfAddCellMeans(circuit, flux + d * nodes, &fields->grid, dim, fields->flux + d);
  fields->ripples = LfClipDensity(&fields->grid, fields->P);
  return PETSC_SUCCESS;
}

static PetscErrorCode AddFields(LfFiringRun *run, const LfGrid *grid, LfResult result)
{
  LfScoped(ReleaseFields) Fields fields = {.run = run, .grid = LfResetFieldGrid(&run->setup, grid)};
  LfModel model = &run->setup.model;

  PetscCall(LfOnFirstRank(model->comm, FindFields, &fields));
  PetscCall(LfReduce(model->comm, MPI_MAX, 1, &fields.ripples));
  if (fields.ripples > RIPPLES)
    LfWarn(&run->setup.problem.warnings,
           "the density has ridges that are thinner than the mesh, so its fields show ripples; the numbers do not "
           "depend on that, and a lower -tol sharpens them");
  LfResetResultSetGrid(result, &fields.grid);
  PetscCall(LfAddWholeField(result, "P", LfDensityUnit(model, false).text, false, fields.P));
  PetscCall(LfAddLandscapeOfDensity(result, 0));
  return LfAddWholeField(result, "flux", LfDensityUnit(model, true).text, true, fields.flux);
}

static PetscErrorCode Report(LfFiringRun *run, LfStudy asked, const LfAnswer *answer, double began, LfResult *result)
{
  const LfSolve *finest = &answer->solve[LF_FINEST];
  const LfFiringRecord *record = finest->record;

  PetscCall(LfBeginFiringReport(&run->setup, asked, "steady", answer, record, result));
  AddNumbers(asked, record, (*result)->document);
  PetscCall(AddFields(run, &finest->grid, *result));
  PetscCall(LfAddFiringDerivatives(run, answer, (*result)->document));
  return LfDocumentFinish(*result, &run->setup.problem.warnings, began);
}

/* Who sets a mesh gets a mesh. */
static bool MaySample(const LfResetSetup *setup)
{
  const struct _n_LfStudy *study = &setup->study;

  return setup->scouts.fire && !study->grid[0] && !study->max_grid && !study->probes &&
         !memchr(setup->model.periodic, true, (size_t)setup->model.dim);
}

static PetscErrorCode Sample(LfResetSetup *setup, double began, LfResult *result)
{
  return LfSampleFiring(&setup->straight, LfPlaceInModel(&setup->domain, setup->scouts.median), setup->scouts.span,
                        began, result);
}

/* Trials replace meshes that have missed the tolerance only if they meet it. */
static PetscErrorCode SolveOrSample(LfFiringRun *run, LfStudy asked, double began, LfResult *result)
{
  LfResetSetup *setup = &run->setup;
  LfQuestion question = LfFiringQuestion(run);
  LfAnswer answer;

  question.may_give_up = MaySample(setup);
  PetscCall(LfConverge(&setup->problem, &question, &answer));
  if (question.may_give_up && (LfHasGivenUp(&answer) || answer.obstacle.text[0]))
    PetscCall(Sample(setup, began, result));
  if (*result && (LfHasGivenUp(&answer) || !LfMissesTolerance((*result)->document))) return PETSC_SUCCESS;
  PetscCall(LfResultDestroy(result));
  question.may_give_up = false;
  if (LfHasGivenUp(&answer)) PetscCall(LfConverge(&setup->problem, &question, &answer));
  return Report(run, asked, &answer, began, result);
}

PetscErrorCode LfSteadyWithResets(LfStudy study, LfResult *result)
{
  LfScoped(LfFiringRunRelease) LfFiringRun run = {0};
  LfResetSetup *setup = &run.setup;
  const double began = MPI_Wtime();

  *result = NULL;
  PetscCall(LfResetSetupCreate(study, 0, 0, setup));
  PetscCall(LfScoutSteadyState(&setup->study, &setup->domain, &setup->scouts));
  if (!setup->obstacle) {
    PetscCall(LfResetSetupChooseBox(setup));
    return SolveOrSample(&run, study, began, result);
  }
  if (MaySample(setup)) PetscCall(Sample(setup, began, result));
  LfRequire(*result, study->model->comm, "no mesh holds %s, since %s; and trials %s", study->model->ode.source.name,
            setup->obstacle,
            setup->scouts.fire && !MaySample(setup) ? "take no -grid, -max_grid, -probe or periodic variable"
                                                    : "see too few events, or do not settle");
  return PETSC_SUCCESS;
}
