/* The result of `estimate`. */
#include "studies/document.h"
#include "studies/estimate/analysis.h"

static void AddPeriodic(const LfSeries *series, LfValue *document)
{
  LfValue *names = NULL;

  for (int d = 0; d < series->dim; d++) {
    if (series->period[d] == 0) continue;
    if (!names) names = LfValueAdd(document, "periodic", LF_VALUE_LIST);
    LfValueAddText(names, NULL, series->name[d]);
  }
}

static void DescribeData(const LfAnalysis *analysis, LfResult result)
{
  const LfSeries *series = &analysis->series;
  const LfGrid *grid = &analysis->histogram.grid;
  LfValue *document = result->document, *units = LfValueAsDetail(LfValueAdd(document, "units", LF_VALUE_RECORD));
  const int64_t pieces = series->pieces * series->recorded / series->samples;

  if (*series->time_unit) LfValueAddText(units, "t", series->time_unit);
  for (int d = 0; d < series->dim; d++) {
    LfValueAddText((LfValue *)LfValueFind(document, "variables"), NULL, series->name[d]);
    if (*series->unit[d] && strcmp(series->name[d], "t") != 0) LfValueAddText(units, series->name[d], series->unit[d]);
  }
  LfForEachChild (parameter, LfValueFind(series->origin, "result/parameters"))
    LfValueAddNumber((LfValue *)LfValueFind(document, "parameters"), parameter->key, parameter->number);
  LfValueAsDetail(LfValueAddText(document, "data", series->path));
  LfSeriesDescribe(series, document);
  AddPeriodic(series, document);
  LfValueAddNumber(document, "duration", LfSeriesDuration(series));
  LfValueAddNumber(document, "interval", series->interval);
  LfValueAsDetail(LfValueAddNumber(document, "samples", (double)series->recorded));
  LfValueAddNumber(document, "trials", (double)series->trials);
  LfValueAddNumber(document, "pieces", (double)pieces);
  LfValueAddNumber(document, "blocks", analysis->moments.blocks);
  LfValueAsDetail(LfValueAddFlag(document, "mirrored", analysis->settings->mirror));

  LfValue *bins = LfValueAdd(document, "grid", LF_VALUE_LIST);
  for (int d = 0; d < series->dim; d++) LfValueAddNumber(bins, NULL, grid->cells[d]);
  LfDocumentAddBox(result, series->dim, grid->lo, grid->hi);
}

static LfMessage PerVolume(const LfSeries *series, bool flux)
{
  LfMessage unit = LfFormat(flux ? "[x_i] / ([%s]" : "1 / (", *series->time_unit ? series->time_unit : "t");
  for (int d = 0; d < series->dim; d++)
    LfAppend(&unit, "%s[%s]", d || flux ? " " : "", *series->unit[d] ? series->unit[d] : series->name[d]);
  LfAppend(&unit, ")");
  return unit;
}

/*  An empty bin is unknown. */
static PetscErrorCode AddLandscapeFields(const LfAnalysis *analysis, LfResult result)
{
  const LfHistogram *histogram = &analysis->histogram;

  double *P, *U, *U_error;

  LfResultOwnSlab(result, &histogram->grid);
  PetscCall(LfResultAddField(result, "P", PerVolume(&analysis->series, false).text, false, &P));
  PetscCall(LfResultAddField(result, "U", "1", false, &U));
  PetscCall(LfResultAddField(result, "U_error", "1", false, &U_error));
  for (int k = 0, bin = LfFirstOwnedBin(histogram, result); k < LfBlockSize(&result->owned); k++, bin++) {
    const LfEstimate count =
        histogram->count[bin] > 0
            ? LfBlockSum(analysis->moments.blocks, histogram->block_sums.sums + bin, histogram->block_sums.width)
            : LF_UNKNOWN;
    P[k] = count.value / (double)analysis->series.samples / histogram->volume;
    U[k] = analysis->landscape.peak - log(count.value);
    U_error[k] = count.error / count.value;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfAnalysisBeginResult(const LfAnalysis *analysis, const char *command, LfResult *result)
{
  const LfSeries *series = &analysis->series;
  const char *model = LfValueText(series->origin, "result/model"), *run = LfValueText(series->origin, "inputs/title");

  PetscCall(LfDocumentBegin(analysis->settings->comm, command, NULL, result));
  LfValueSetText((*result)->inputs, "title", LfFormat("%s%s%s", LfFileName(series->path), *run ? ": " : "", run).text);
  if (*model) LfValueSetText((*result)->document, "model", model);
  PetscCall(LfDocumentAddOptions(*result));
  DescribeData(analysis, *result);
  return AddLandscapeFields(analysis, *result);
}

PetscErrorCode LfAnalysisAddFlux(const LfAnalysis *analysis, LfResult result)
{
  const LfHistogram *histogram = &analysis->histogram;
  const int dim = histogram->grid.dim, first = LfFirstOwnedBin(histogram, result) * dim;
  const LfMessage unit = PerVolume(&analysis->series, true);
  double *flux, *error;

  PetscCall(LfResultAddField(result, "flux", unit.text, true, &flux));
  PetscCall(LfResultAddField(result, "flux_error", unit.text, true, &error));
  for (int k = 0; k < LfBlockSize(&result->owned) * dim; k++) {
    const LfEstimate J =
        histogram->count[(first + k) / dim] > 0
            ? LfBlockSum(analysis->moments.blocks, analysis->flux.sums + first + k, analysis->flux.width)
            : LF_UNKNOWN;
    flux[k] = J.value;
    error[k] = J.error;
  }
  return PETSC_SUCCESS;
}

static void AddPoint(LfValue *list, int dim, const char *name, const LfDataLandscapePoint *point, bool saddle)
{
  LfValue *record = LfValueAddRow(list, "name", name);

  LfValueAddText(record, "kind", saddle ? "saddle" : "minimum");
  LfValueAddEstimates(record, "x", dim, point->x);
  LfValueAddEstimate(record, "U", point->U);
  LfValueAddEstimate(record, "weight", saddle ? LF_UNKNOWN : point->weight);
}

void LfAnalysisAddPoints(const LfAnalysis *analysis, bool as_detail, LfValue *document)
{
  const LfDataLandscape *landscape = &analysis->landscape;
  LfValue *points = LfValueAdd(document, "points", LF_VALUE_LIST),
          *barriers = LfValueAdd(document, "barriers", LF_VALUE_LIST);

  if (as_detail) LfValueAsDetail(points);
  if (as_detail) LfValueAsDetail(barriers);
  for (int w = 0; w < landscape->basins; w++)
    AddPoint(points, analysis->series.dim, analysis->basin_name[w], &landscape->basin[w], false);
  for (int s = 0; s < landscape->saddles; s++) {
    const LfDataLandscapePoint *saddle = &landscape->saddle[s];
    const LfMessage name = LfFormat("saddle%d", s + 1);
    AddPoint(points, analysis->series.dim, name.text, saddle, true);
    for (int k = 0; k < 2; k++) {
      LfValue *barrier = LfValueAddRow(barriers, "from", analysis->basin_name[saddle->side[k]]);
      LfValueAddText(barrier, "over", name.text);
      LfValueAddText(barrier, "to", analysis->basin_name[saddle->side[!k]]);
      LfValueAddEstimate(barrier, "height", saddle->barrier[k]);
    }
  }
}

static void AddProbes(const LfAnalysis *analysis, LfValue *document)
{
  const LfLocalFit unknown = {{LF_UNKNOWN, LF_UNKNOWN, LF_UNKNOWN}, {LF_UNKNOWN, LF_UNKNOWN, LF_UNKNOWN}};
  const int dim = analysis->series.dim;
  LfValue *probes = LfValueAdd(document, "probes", LF_VALUE_LIST);

  for (int p = 0; p < analysis->settings->probes; p++) {
    const bool known = analysis->fit.found && !isnan(analysis->probe_U[p].value);
    const LfLocalFit *local = known ? &analysis->fit.at_probe[p] : &unknown;
    LfValue *probe = LfValueAdd(probes, NULL, LF_VALUE_RECORD);
    LfValueAddNumbers(probe, "x", dim, analysis->settings->probe[p].x);
    LfValueAddEstimate(probe, "U", analysis->probe_U[p]);
    LfValueAddEstimates(probe, "drift", dim, local->drift);
    LfValueAddEstimates(probe, "diffusion", dim, local->diffusion);
  }
}

static void AddVisits(const LfVisits *visits, int dim, LfValue *document)
{
  LfValue *states = LfValueAdd(document, "states", LF_VALUE_LIST),
          *pairs = LfValueAdd(document, "pairs", LF_VALUE_LIST);

  for (const LfCore *core = visits->core; core < visits->core + visits->cores; core++) {
    LfValue *state = LfValueAddRow(states, "name", core->name);
    LfValueAsDetail(LfValueAddNumbers(state, "x", dim, core->centre));
    LfValueAddNumbers(state, "radius", dim, core->radius);
    LfValueAddEstimate(state, "occupancy", core->occupancy);
    LfValueAddNumber(state, "exits", core->exits);
    LfValueAddEstimate(state, "mean_dwell", core->dwell);
    LfValueAddEstimate(state, "circulation", core->circulation);
  }
  for (const LfTransition *way = visits->transition; way < visits->transition + visits->transitions; way++) {
    LfValue *pair = LfValueAddRow(pairs, "from", visits->core[way->from].name);
    LfValueAddText(pair, "to", visits->core[way->to].name);
    LfValueAddNumber(pair, "count", way->count);
    LfValueAddNumber(pair, "direct", way->direct);
    LfValueAddEstimate(pair, "mean_time", way->mean_time);
    LfValueAddEstimate(pair, "transit_time", way->transit_time);
    LfValueAddEstimate(pair, "loop_area", way->loop_area);
    LfValueAddEstimate(pair, "squared_gap", way->squared_gap);
    LfValueAsDetail(LfValueAddMatrix(pair, "path", way->count > 0 ? LF_PATH_POINTS : 0, dim, way->path));
  }
}

static void AddFit(const LfFit *fit, const LfSeries *series, LfValue *document)
{
  const int dim = series->dim;

  LfValueAddNumber(document, "lag", fit->found ? (double)fit->check[fit->chosen].lag * series->interval : NAN);
  LfValueAddNumber(document, "drift_degree", fit->found ? (double)fit->degree : NAN);
  LfValueAddNumber(document, "noise_degree", fit->found ? (double)fit->noise_degree : NAN);
  LfValueAsDetail(
      LfValueAddMatrix(document, "diffusion", fit->found ? dim : 0, dim, fit->check[fit->chosen].diffusion));
  LfValue *lags = LfValueAdd(document, "lags", LF_VALUE_LIST);
  for (const LfLagCheck *check = fit->check; check < fit->check + fit->lags; check++) {
    LfValue *row = LfValueAdd(lags, NULL, LF_VALUE_RECORD);
    LfEstimate diagonal[LF_MAX_DIM];
    for (int d = 0; d < dim; d++) diagonal[d] = check->diffusion[d * dim + d];
    LfValueAddNumber(row, "lag", (double)check->lag * series->interval);
    LfValueAddEstimates(row, "diffusion", dim, diagonal);
    LfValueAddEstimate(row, "memory", check->memory);
    LfValueAddText(row, "check", LfLagIsLong(check) ? "too long" : LfLagHasMemory(check) ? "has memory" : "passes");
  }
}

void LfAnalysisReport(const LfAnalysis *analysis, const LfConvergence *convergence, LfResult result)
{
  const int dim = analysis->series.dim;
  LfValue *document = result->document;

  LfAnalysisAddPoints(analysis, false, document);
  AddVisits(&analysis->visits, dim, document);
  AddProbes(analysis, document);
  LfValueAddEstimate(document, "entropy_production", analysis->currents.entropy_production);
  LfValueAddEstimate(document, "rotation", analysis->currents.rotation);
  LfValueAddEstimates(document, "mean", dim, analysis->moments.mean);
  LfValueAddMatrix(document, "covariance", dim, dim, analysis->moments.covariance);
  LfValueAddEstimate(document, "sigma", convergence->last);
  LfValueAddNumber(document, "sigma_step", convergence->step);
  LfValue *list = LfValueAsDetail(LfValueAdd(document, "convergence", LF_VALUE_LIST));
  for (int k = 0; k < convergence->count; k++) {
    LfValue *row = LfValueAdd(list, NULL, LF_VALUE_RECORD);
    LfValueAddNumber(row, "time", (k + 1) * convergence->step);
    LfValueAddNumber(row, "sigma", convergence->sigma[k]);
  }
  AddFit(&analysis->fit, &analysis->series, document);
  LfResultVouch(result, !analysis->moments.blocks_correlated && !analysis->moments.transient && !analysis->wraps);
}
