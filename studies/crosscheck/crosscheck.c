/* Gets the data and the model of each of the three cases, and writes the result. */
#include "studies/crosscheck/crosscheck.h"

#include "studies/document.h"
#include "support/options.h"

#include <landflux/estimate.h>

/* What a fit takes of a spiking network: its gates are nearly Markovian, and its rates are not. */
static const char GATES[] = "nmda_s1,nmda_s2";

/* Starts as {0}. */
typedef struct {
  MPI_Comm comm;
  LfArena arena;
  LfWarnings warnings;
  LfEstimateSettings settings;
  LfAnalysis data;
  const char *fit_data;
  LfMessage against;
  LfModel fitted;
  LfStudy of_fitted;
  LfCrosscheck crosscheck;
} Run;

static void ReleaseRun(Run *run)
{
  (void)LfResultDestroy(&run->crosscheck.steady);
  (void)LfStudyDestroy(&run->of_fitted);
  (void)LfModelDestroy(&run->fitted);
  LfArenaRelease(&run->arena);
}

static LfMessage FavouredColumns(LfStudy study)
{
  LfMessage columns = {0};

  if (!study) LfAppend(&columns, "%s", GATES);
  for (int d = 0; study && d < study->model->dim; d++) {
    const LfSymbol *variable = LfModelVariable(study->model, d);
    LfAppend(&columns, "%s%s", d ? "," : "", variable->column ? variable->column : variable->name);
  }
  return columns;
}

static PetscErrorCode ReadOwnOptions(Run *run, const char *data, LfStudy study)
{
  static const char *const of_fits[] = {"-fit_data", "-fit", "-lag", "-drift_degree", "-noise_degree"};
  LfMessage problem = {0};

  for (int i = 0; study && i < LfLength(of_fits); i++) {
    const char *text;
    PetscCall(LfOptionText(run->comm, of_fits[i], &text));
    LfRequire(!text, run->comm, "%s is for a model that is fitted here; leave out -model", of_fits[i]);
  }
  run->crosscheck.margin = LfOptionNamed("-margin")->fallback;
  PetscCall(LfOptionNumber(run->comm, "-margin", &run->crosscheck.margin));
  PetscCall(LfOptionText(run->comm, "-fit_data", &run->fit_data));
  if (run->fit_data && LfSameFile(run->fit_data, data))
    LfAppend(&problem, "-fit_data must be other trajectories than -data; without it, the data are cut in two");
  return LfFailTogether(run->comm, PETSC_ERR_USER_INPUT, problem.text);
}

/* Takes the first half away from the data if there is no other recording. */
static PetscErrorCode ReadFitData(Run *run, LfSeries *series)
{
  const LfSeries whole = run->data.series;

  if (!run->fit_data) {
    LfRequire(whole.samples >= 4L * LF_SEGMENTS, run->comm, "'%s' is too short to be cut in two", whole.path);
    LfAppend(&run->against, "the fit to its first half");
    PetscCall(LfSeriesSlice(&whole, 0, whole.samples / 2, &run->arena, series));
    return LfSeriesSlice(&whole, whole.samples / 2, whole.samples, &run->arena, &run->data.series);
  }
  LfAppend(&run->against, "the fit to %s", LfFileName(run->fit_data));
  PetscCall(LfSeriesForEstimate(run->comm, run->fit_data, GATES, NULL, &run->arena, &run->warnings, series));
  for (int d = 0; d < whole.dim; d++)
    LfRequire(series->dim == whole.dim && !strcmp(series->name[d], whole.name[d]), run->comm,
              "'%s' and '%s' have different variables; choose with -columns", whole.path, series->path);
  return PETSC_SUCCESS;
}

static PetscErrorCode FitModel(Run *run)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfWarnings of_landscape = {0};
  LfEstimateSettings settings;
  LfAnalysis other = {&settings, &arena, &of_landscape, .series = {0}};
  const char *text;

  PetscCall(ReadFitData(run, &other.series));
  PetscCall(LfEstimateSettingsRead(run->comm, &other.series, &arena, &settings));
  PetscCall(LfAnalyseLandscape(&other));
  other.warnings = &run->warnings;
  PetscCall(LfAnalyseFit(&other, true));
  LfAppend(&run->against, " at a lag of %g", (double)other.fit.check[other.fit.chosen].lag * other.series.interval);
  PetscCall(LfFittedModelText(&other, &text));
  PetscCall(LfModelCreateFromText(run->comm, "fitted", text, &run->fitted));
  PetscCall(LfStudyCreate(run->fitted, &run->of_fitted));
  run->crosscheck.study = run->of_fitted;
  return LfStudySetFromOptions(run->of_fitted);
}

static PetscErrorCode CheckModelSuitsData(Run *run, LfModel model)
{
  const LfSeries *series = &run->data.series;
  const char *time_unit = model->ode.time_unit;

  LfRequire(model->dim == series->dim, run->comm,
            "%s has %d variable%s, and the data have %d; choose with -columns from %s", model->ode.source.name,
            model->dim, model->dim == 1 ? "" : "s", series->dim, series->offered.text);
  if (time_unit && *series->time_unit && strcmp(time_unit, series->time_unit) != 0)
    LfWarn(&run->warnings, "the model counts time in %s and the data in %s, and nothing is converted", time_unit,
           series->time_unit);
  for (int d = 0; d < model->dim; d++) {
    const LfSymbol *variable = LfModelVariable(model, d);
    if (*series->unit[d] && strcmp(series->unit[d], "1") != 0 &&
        (!variable->unit || strcmp(variable->unit, series->unit[d]) != 0))
      LfWarn(&run->warnings, "the data's %s is in %s, and the model does not say that its %s is", series->name[d],
             series->unit[d], variable->name);
  }
  if (strcmp(LfValueText(series->origin, "result/model"), model->ode.source.name) != 0) return PETSC_SUCCESS;
  for (int i = 0; i < model->parameters; i++) {
    const char *name = LfModelParameter(model, i)->name;
    const double then = LfValueNumber(LfValueFind(series->origin, "result/parameters"), name);
    if (fabs(then - model->values[i]) > 0)
      LfWarn(&run->warnings, "the trials had %s = %g, and the model has %g", name, then, model->values[i]);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode AddModelFields(const LfCrosscheck *crosscheck, LfResult result)
{
  const LfHistogram *histogram = &crosscheck->data->histogram;
  const double *mass = crosscheck->mass + LfFirstOwnedBin(histogram, result);
  double *P, *U, most = 0;

  PetscCall(LfResultAddField(result, "P_model", LfResultFindField(result, "P")->unit, false, &P));
  PetscCall(LfResultAddField(result, "U_model", "1", false, &U));
  for (int bin = 0; bin < histogram->bins; bin++) most = fmax(most, crosscheck->mass[bin]);
  for (int k = 0; k < LfBlockSize(&result->owned); k++) {
    P[k] = mass[k] / histogram->volume;
    U[k] = mass[k] > 0 ? log(most) - log(mass[k]) : NAN;
  }
  return PETSC_SUCCESS;
}

static void DescribeModel(const Run *run, LfResult result)
{
  const LfValue *steady = run->crosscheck.steady->document;
  LfValue *document = result->document;

  LfValueAsDetail(LfValueAddCopy(document, "model_parameters", LfValueFind(steady, "parameters")));
  LfValue *points = LfValueAsDetail(LfValueAdd(document, "model_points", LF_VALUE_LIST));

  LfForEachChild (point, LfValueFind(steady, "points")) {
    LfValue *copy = LfValueAddRow(points, "name", LfValueText(point, "name"));
    LfValueAddText(copy, "kind", LfValueText(point, "kind"));
    LfValueAddCopy(copy, "x", LfValueFind(point, "x"));
    LfValueAddNumber(copy, "U", LfValueNumber(point, "U"));
  }
  LfValueAddText(document, "against", run->against.text);
  LfValueAddText(result->inputs, "model_text", run->crosscheck.study->model->ode.source.text);
}

static PetscErrorCode Compare(Run *run, LfResult result)
{
  LfCrosscheck *crosscheck = &run->crosscheck;
  const double fitted = LfFittedDuration(crosscheck->study->model->ode.source.text);

  crosscheck->data = &run->data;
  crosscheck->converged = true;
  crosscheck->fit_noise = fitted > 0 ? sqrt(LfSeriesDuration(&run->data.series) / fitted) : 0;
  PetscCall(LfStudySteady(crosscheck->study, &crosscheck->steady));
  LfCrosscheckHeed(crosscheck, crosscheck->steady);
  if (!run->fitted) LfAppend(&run->against, "%s", LfValueText(crosscheck->steady->inputs, "title"));
  DescribeModel(run, result);
  crosscheck->checks = LfValueAdd(result->document, "checks", LF_VALUE_LIST);
  PetscCall(LfCrosscheckBinModel(crosscheck));
  PetscCall(LfCrosscheckBasins(crosscheck));
  PetscCall(LfCrosscheckDensities(crosscheck));
  PetscCall(LfCrosscheckFlux(crosscheck));
  LfValueAddText(result->document, "verdict", LfVerdictName(crosscheck->verdict));
  LfValueAsDetail(LfValueAddNumber(result->document, "tol", crosscheck->study->tolerance));
  LfValueAsDetail(LfValueAddFlag(result->document, "converged", crosscheck->converged));
  return AddModelFields(crosscheck, result);
}

PetscErrorCode LfCrosscheckData(MPI_Comm comm, const char *data, LfStudy study, LfResult *finished)
{
  LfScoped(ReleaseRun) Run run = {.comm = comm, .crosscheck.study = study};
  LfScoped(LfResultDestroy) LfResult result = NULL;
  const double start = MPI_Wtime();

  run.data = (LfAnalysis){&run.settings, &run.arena, &run.warnings, .series = {0}};
  PetscCall(ReadOwnOptions(&run, data, study));
  PetscCall(LfSeriesForEstimate(comm, data, FavouredColumns(study).text, study ? study->model : NULL, &run.arena,
                                &run.warnings, &run.data.series));
  PetscCall(LfEstimateSettingsRead(comm, &run.data.series, &run.arena, &run.settings));
  run.settings.states = 0; /* the states must be the basins, which the model's minima are paired with */
  PetscCall(study ? CheckModelSuitsData(&run, study->model) : FitModel(&run));
  PetscCall(LfAnalyseLandscape(&run.data));
  PetscCall(LfAnalyseMotion(&run.data));
  PetscCall(LfAnalysisBeginResult(&run.data, "crosscheck", &result));
  LfAnalysisAddPoints(&run.data, true, result->document);
  PetscCall(Compare(&run, result));
  PetscCall(LfDocumentFinish(result, &run.warnings, start));
  LfMove(finished, result);
  return PETSC_SUCCESS;
}
